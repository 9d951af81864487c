"""Blocks of markup into records."""

from .page import normalize_page

__all__ = ["normalize_page"]
