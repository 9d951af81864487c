"""Joins datasets."""
