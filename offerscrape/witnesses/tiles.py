"""Reads the visible amounts on a tile: one product's card in a category or a row of related products."""

from decimal import Decimal

from offerscrape.markup import Node
from offerscrape.markup.elements import price_text
from offerscrape.values.money import amounts_in

from .context import PageContext


def read_tile(product: Node | None, currency: str | None, context: PageContext) -> list[Decimal]:
    """The amounts inside the product's microdata or RDFa element. JSON-LD has no element, and gives none."""
    if product is None or product.element is None:
        return []
    return amounts_in(price_text(product.element), currency, context.language, signed=True)
