"""Reads a fetched page, in this process or in one on another core."""
