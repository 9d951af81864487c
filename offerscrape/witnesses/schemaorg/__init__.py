"""Reads offers from schema.org markup, once `offerscrape.markup` has parsed it. Start at `witness.py`."""

from .witness import product_without_offer, read_markup

__all__ = ["product_without_offer", "read_markup"]
