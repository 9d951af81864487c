"""Decides what to fetch."""
