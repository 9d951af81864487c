"""Fetches the addresses that `extract` and `lint` are given, under the same robots.txt rules and limits as a crawl."""
