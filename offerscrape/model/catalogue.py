"""What a shop's own list of its products says, such as Shopify's `/products.json`."""

from dataclasses import dataclass, field
from typing import NamedTuple


class CatalogueItem(NamedTuple):
    """A product or one of its variants, by what a shopper would notice. It has no dates: they move for nothing."""

    product: str
    """The platform's id."""
    variant_id: str = ""
    """Empty for the product itself."""
    url: str = ""
    name: str = ""
    label: str = ""
    """Such as `S / Red`."""
    sku: str = ""
    price: str | None = None
    regular_price: str | None = None
    currency: str | None = None
    stock_level: str = "unknown"
    variants: int = 0
    """How many the product has. They may come in another reply."""


@dataclass
class CatalogueReply:
    items: list[CatalogueItem] = field(default_factory=list)
    following: list[str] = field(default_factory=list)
    """The addresses to ask next."""
    fault: str | None = None
    """Why the catalogue is not whole."""
