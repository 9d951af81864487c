"""What a shop's own list of its products says, such as Shopify's `/products.json`."""

from dataclasses import dataclass, field
from typing import NamedTuple


class CatalogueItem(NamedTuple):
    """A product or a variant. It holds only what a shopper would notice: dates change though nothing else does."""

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
    """One response of a catalogue."""

    items: list[CatalogueItem] = field(default_factory=list)
    following: list[str] = field(default_factory=list)
    """The addresses to ask next."""
    fault: str | None = None
    """Why the catalogue is not whole."""
