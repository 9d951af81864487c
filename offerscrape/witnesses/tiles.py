"""What a shopper sees on the tile of a listed product."""

from decimal import Decimal

from offerscrape.markup import Node
from offerscrape.markup.elements import price_text
from offerscrape.values.money import amounts_in

from .context import PageContext


def read_tile(product: Node | None, currency: str | None, context: PageContext) -> list[Decimal]:
    """The amounts in the element that the product's markup stands on, if it stands on one."""
    if product is None or product.element is None:
        return []
    return amounts_in(price_text(product.element), currency, context.language, signed=True)
