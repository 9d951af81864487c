"""The crawl log, and where each shop's sweep stands."""
