"""How one crawl of one shop (a "night") gets into the dataset. Start at `steps.py`."""
