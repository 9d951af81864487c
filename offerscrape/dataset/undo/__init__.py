"""Takes a crawl back: exactly by its journal, or by the history where the journal is gone."""
