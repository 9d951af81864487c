"""Reads offers from schema.org markup, once `offerscrape.markup` has parsed it. Start at `witness.py`."""

from .witness import read_markup, unsold_product

__all__ = ["read_markup", "unsold_product"]
