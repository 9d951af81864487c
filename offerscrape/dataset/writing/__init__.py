"""From a visit to its rows: `batch`, then `visits`, `offers` and `history`; `lifecycle` at a sweep's end."""
