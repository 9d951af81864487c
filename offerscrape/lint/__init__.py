"""`offerscrape lint`: the faults in a shop's markup, and how to mend them.

A fault is either a finding from reading the page, or a breach of Google's rules for merchant listings.
"""
