"""From an offer's shipping terms to its cost, lead time and countries."""
