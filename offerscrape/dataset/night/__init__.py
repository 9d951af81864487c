"""A crawl's way into the dataset. `steps` shows the five steps in order; each imports only those before it."""
