"""The crawl log, and where each shop's crawl stands."""
