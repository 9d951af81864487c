"""Reverses a shop's crawl. `crawls.py` picks one of two ways.

`journal.py` is exact, but only a shop's last crawl has a journal, and only in the file that it ran in. `by_history.py`
is for all others, such as a crawl that came by a merge.
"""
