"""What the schema.org markup says."""

from .witness import read_markup, unsold_product

__all__ = ["read_markup", "unsold_product"]
