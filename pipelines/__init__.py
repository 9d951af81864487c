"""The steps that each fetched page goes through: normalize, url_status, store."""
