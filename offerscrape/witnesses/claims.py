"""What witnesses say. Nothing here is ever changed: the judge makes new claims out of old ones."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from offerscrape.markup import Node
from offerscrape.model import Condition, Method, OfferOption, Role, StockLevel
from offerscrape.model.terms import OfferTerms
from offerscrape.values.pack_size import PackSize
from offerscrape.values.unit_prices import UnitPrice

if TYPE_CHECKING:
    from .schemaorg.blocks import Block

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


class Kind(StrEnum):
    """What an amount is the price of."""

    CURRENT = "current"
    FORMER = "former"
    NET = "net"
    MEMBERS = "members'"
    """For members, or with a code or a card."""
    INSTALMENT = "instalment"
    SUBSCRIPTION = "subscription"
    PER_UNIT = "per unit"
    TIER = "tier"
    LOWEST = "lowest of 30 days"
    PART = "part"
    """A saving, a fee, a delivery rate, a threshold or an extra."""
    OTHER_PRODUCT = "another product's"


class PriceClaim(NamedTuple):
    amount: Decimal
    currency: str | None
    """Only where the source itself names it, by a code or an unmistakable sign."""
    text: str
    kind: Kind = Kind.CURRENT
    high: Decimal | None = None
    """The top, where it is a range."""


@dataclass(frozen=True, slots=True)
class Subject:
    """What the page is taken to be about, so that a witness can tell it from other products. Any part may be empty."""

    name: str | None = None
    codes: frozenset[str] = frozenset()
    """SKUs and ids, of the product and of its variants."""
    amounts: frozenset[Decimal] = frozenset()
    """The amounts to look for."""
    currency: str | None = None


class VariantClaim(NamedTuple):
    """What data in a script says of the page's own product, or of one of its variants."""

    price: PriceClaim | None = None
    former: Decimal | None = None
    stock: StockLevel = StockLevel.UNKNOWN
    id: str | None = None
    """The platform's own, as in `?variant=` and the order form."""
    sku: str | None = None
    gtin: str | None = None
    """Fourteen digits, checked."""
    options: tuple[tuple[str, str], ...] = ()
    """Each choice's name and value, as a shopper reads them. A name may be empty."""
    query: str = ""
    """What selects the variant when added to the page's address, such as `variant=11`."""
    is_selected: bool = False
    """Whether the data itself calls it the selected or default one."""
    raw: str = ""
    """The fields that were read, as short JSON."""


class ProductClaim(NamedTuple):
    """One piece of data in a script that is tied to the page's own product."""

    source: str
    """For a person, such as "Shopify's product JSON"."""
    variants: tuple[VariantClaim, ...]
    """In the source's order. A product without variants has one."""
    is_platform_list: bool = False
    """Whether it is a platform's own list of all the variants, in a format whose units and meaning are known."""
    name: str | None = None
    sku: str | None = None
    """The product's own, where that is not a variant's."""
    brand: str | None = None


class Button(StrEnum):
    NONE = "none"
    ENABLED = "enabled"
    DISABLED = "disabled"
    """With nothing to say why; often a size must be picked first."""
    SOLD_OUT = "sold out"
    """Disabled or replaced, with sold-out wording on it or beside it."""


class PageClaim(NamedTuple):
    """What a shopper sees of the page's own product."""

    price: PriceClaim | None = None
    """What an anonymous shopper pays now for one item, where the witness is more sure than not."""
    is_plain: bool = False
    """Whether `price` is beyond fair doubt the buy box's one plain price, and so may overrule the markup."""
    is_captioned: bool = False
    """Whether words that we do not know lead up to `price`, as they would to that of a sample or a service."""
    percents: tuple[int, ...] = ()
    """The percentages that stand beside `price`."""
    former: Decimal | None = None
    """The struck-out or former price that belongs to `price`."""
    unit_price: UnitPrice | None = None
    """The one that stands beside `price`."""
    amounts: tuple[PriceClaim, ...] = ()
    """Every amount in and by the buy box with its kind, `price` too, and the subject's amounts where they are shown."""
    tile_prices: tuple[Decimal, ...] = ()
    """Those of the other products that follow the heading, on a page with no price or button of its own."""
    stock: StockLevel = StockLevel.UNKNOWN
    """By the page's words about this product; a badge that the theme prints on every page is left out."""
    stock_text: str = ""
    button: Button = Button.NONE
    says_free: bool = False
    says_on_request: bool = False
    selected: frozenset[str] = frozenset()
    """The values and labels of the chosen options and of the order form's hidden variant field."""
    sku: str | None = None
    """An article number that the page labels, or an id that the page and its address share."""
    gtin: str | None = None
    """Fourteen digits, checked, from a line such as "EAN: 4006381333931"."""
    name: str | None = None
    """The product's heading."""
    sells: bool = False
    """Whether, with no markup at all, this is plainly the page of one product: no listing, article or cart."""


class OfferClaim(NamedTuple):
    """What markup, meta tags or selectors say of one offer. The judge's answer has the same shape."""

    source: Method
    block: "Block | None" = None
    place: int = 0
    """Its turn on the page."""
    role: Role = Role.MAIN
    is_aside: bool = False
    """Whether it hangs from a list, or stands in a "related" box."""
    amount: Decimal | None = None
    currency: str | None = None
    currency_is_assumed: bool = False
    """Nothing but the country domain names it, or nothing at all."""
    price_text: str = ""
    kind: Kind = Kind.CURRENT
    alternatives: tuple[Decimal, ...] = ()
    """Other amounts that the source gives for this item, among which the page may choose."""
    markup_amount: Decimal | None = None
    """The markup's own amount, where it was overruled only because the page does not show it."""
    markup_method: Method | None = None
    regular: Decimal | None = None
    high: Decimal | None = None
    stock: StockLevel = StockLevel.UNKNOWN
    availability: str | None = None
    discontinued: bool = False
    out_of_season: bool = False
    sku: str | None = None
    parent_sku: str | None = None
    gtin: str | None = None
    mpn: str | None = None
    name: str | None = None
    offer_name: str | None = None
    attributes: str = ""
    anchor: str = ""
    """The fragment of its address, by which some shops select a variant."""
    variant: str = ""
    brand: str | None = None
    image: str | None = None
    category: str | None = None
    url: str | None = None
    condition: Condition | None = None
    seller: str | None = None
    member_tier: str | None = None
    is_current: bool = True
    """False outside its `validFrom` and `validThrough`."""
    is_only_option: bool = False
    is_sale: bool = True
    """False for a lease, a repair or another business function."""
    least: int = 1
    most: int | None = None
    pack_size: PackSize | None = None
    terms: OfferTerms | None = None
    feed_item: str | None = None
    options: tuple[OfferOption, ...] = ()
    raw: str = ""
    origins: Mapping[str, Method] = MappingProxyType({})
    """Where a field came from, if not from `source`."""

    @property
    def family(self) -> Node | None:
        """The node that all the variants and rivals of one product share. Each line of an order stands alone."""
        if self.block is None:
            return None
        return self.block.offer if self.block.order else self.block.family

    @property
    def can_be_bought(self) -> bool:
        return self.stock is not StockLevel.OUT_OF_STOCK and not self.out_of_season

    def origin(self, field: str) -> Method:
        return self.origins.get(field, self.source)

    def taking(self, source: Method, **fields: Any) -> "OfferClaim":
        """A copy with some fields as another source has them."""
        return self._replace(origins={**self.origins, **dict.fromkeys(fields, source)}, **fields)


def grouped(claims: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for claim in claims:
        groups.setdefault(key(claim), []).append(claim)
    return groups
