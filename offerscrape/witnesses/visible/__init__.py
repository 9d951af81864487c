"""What a shopper sees of the page's own product: the buy box, and the text around its title."""

from .codes import ids_in
from .witness import read_visible

__all__ = ["ids_in", "read_visible"]
