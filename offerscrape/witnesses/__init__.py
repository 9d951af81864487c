"""Readers of a page's sources: schema.org markup, meta tags, scripts, CSS selectors and the visible text.

Each reader (a "witness") reports what its own source says, as the types in `claims.py`, and ignores the others.
`offerscrape.normalize.judge` compares their claims and decides.
"""
