"""Offers in the formats of other systems, one JSON object each."""
