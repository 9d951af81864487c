"""Blocks of markup into records."""

from .page import explain_page, normalize_page

__all__ = ["explain_page", "normalize_page"]
