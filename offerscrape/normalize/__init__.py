"""Turns a parsed page into records: offers, orders and promotions. Start at `page.py`."""

from .page import explain_page, normalize_page

__all__ = ["explain_page", "normalize_page"]
