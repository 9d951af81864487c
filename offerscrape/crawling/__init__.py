"""Scrapy's components, the reader processes, and a shop's crawl with its verdict."""
