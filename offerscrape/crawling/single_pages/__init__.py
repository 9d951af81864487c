"""Fetches the addresses that `extract` and `lint` are given, with a crawl's manners."""
