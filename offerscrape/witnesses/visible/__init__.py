"""Reads what a shopper sees of the page's own product: its price, stock, button and article number.

`witness.read_visible` takes these steps:

1. `title` finds the product's heading, and `text_runs` walks the text around it.
2. `buttons` finds the button that buys it.
3. `amounts` finds what looks like money. `other_products`, `kinds` and `neighbours` say what each amount is for.
4. `prices` scores the amounts that remain by the `clues`, and picks one.
5. `stock` and `codes` read the rest of the buy box, and `selling` says whether the page sells a product at all.
"""

from .codes import ids_in
from .witness import read_visible

__all__ = ["ids_in", "read_visible"]
