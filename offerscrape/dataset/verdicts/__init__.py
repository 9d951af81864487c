"""Keeps a crawl apart until it is believed, and takes one back."""
