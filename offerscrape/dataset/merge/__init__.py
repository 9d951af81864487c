"""Joins datasets."""

from .datasets import Merged, merge

__all__ = ["Merged", "merge"]
