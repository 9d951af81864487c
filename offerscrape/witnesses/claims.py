"""The types in which each reader reports what its source says. They are immutable: the judge makes changed copies."""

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


class PriceKind(StrEnum):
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
    kind: PriceKind = PriceKind.CURRENT
    high: Decimal | None = None
    """The top, where it is a range."""


@dataclass(frozen=True, slots=True)
class Subject:
    """What is already known of the page's product, so that a reader can tell it from others. Any part may be empty."""

    name: str | None = None
    codes: frozenset[str] = frozenset()
    """SKUs and ids, of the product and of its variants."""
    amounts: frozenset[Decimal] = frozenset()
    """The prices that other sources gave, to be looked for."""
    currency: str | None = None


class VariantClaim(NamedTuple):
    """What data in a script says of the page's own product, or of one of its variants."""

    price: PriceClaim | None = None
    former: Decimal | None = None
    stock: StockLevel = StockLevel.UNKNOWN
    id: str | None = None
    """The platform's id for the variant, as in `?variant=11` and the order form."""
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
    """The page's own product, as one script describes it."""

    source: str
    """A label for `--explain`, such as "Shopify's product JSON"."""
    variants: tuple[VariantClaim, ...]
    """In the source's order. A product without variants has one."""
    is_platform_list: bool = False
    """Whether it is a platform's own list of all the variants, in a format whose units and meaning are known."""
    name: str | None = None
    sku: str | None = None
    """The product's own, where that is not a variant's."""
    brand: str | None = None


class ButtonState(StrEnum):
    NONE = "none"
    ENABLED = "enabled"
    DISABLED = "disabled"
    """Disabled without sold-out wording, often because a size must be picked first."""
    SOLD_OUT = "sold out"
    """Disabled or replaced, with sold-out wording on it or beside it."""


class PageClaim(NamedTuple):
    """What a shopper sees of the page's own product."""

    price: PriceClaim | None = None
    """What an anonymous shopper pays now for one item, where the witness is more sure than not."""
    is_plain: bool = False
    """Whether `price` is almost surely the buy box's only price, so that it may overrule the markup."""
    is_captioned: bool = False
    """Whether unknown words come before `price`, as in "Order a sample $2". It may then be something else's."""
    percents: tuple[int, ...] = ()
    """The percentages that stand beside `price`."""
    former: Decimal | None = None
    """The struck-out or former price that belongs to `price`."""
    unit_price: UnitPrice | None = None
    """The one that stands beside `price`."""
    amounts: tuple[PriceClaim, ...] = ()
    """Every amount in and by the buy box with its kind, `price` too, and the subject's amounts where they are shown."""
    tile_prices: tuple[Decimal, ...] = ()
    """The prices of other products below the heading, on a page with no price or buy button of its own."""
    stock: StockLevel = StockLevel.UNKNOWN
    """By the page's words about this product; a badge that the theme prints on every page is left out."""
    stock_text: str = ""
    button: ButtonState = ButtonState.NONE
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
    """Whether the visible page alone shows that it sells one product, and is no listing, article or cart."""


class OfferClaim(NamedTuple):
    """What markup, meta tags or selectors say of one offer. The judge's answer has the same shape."""

    source: Method
    block: "Block | None" = None
    position: int = 0
    """Its order among the markup's offers."""
    role: Role = Role.MAIN
    is_aside: bool = False
    """Whether it is in a list or a "related products" box."""
    amount: Decimal | None = None
    currency: str | None = None
    currency_is_assumed: bool = False
    """Whether the currency is unknown, or only inferred from the country domain or the page's language."""
    price_text: str = ""
    kind: PriceKind = PriceKind.CURRENT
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
    """Set by our own schema.org export on an offer that is one of a row's `options`, and no row itself."""
    is_sale: bool = True
    """False for a lease, a repair or another business function."""
    min_quantity: int = 1
    max_quantity: int | None = None
    pack_size: PackSize | None = None
    terms: OfferTerms | None = None
    feed_item: str | None = None
    options: tuple[OfferOption, ...] = ()
    raw: str = ""
    origins: Mapping[str, Method] = MappingProxyType({})
    """Where a field came from, if not from `source`."""

    @property
    def family(self) -> Node | None:
        """The node for the product as a whole, which its variants share. Each line of an order has its own."""
        if self.block is None:
            return None
        return self.block.offer if self.block.order else self.block.family

    @property
    def can_be_bought(self) -> bool:
        return self.stock is not StockLevel.OUT_OF_STOCK and not self.out_of_season

    def origin(self, field: str) -> Method:
        return self.origins.get(field, self.source)

    def with_fields_from(self, source: Method, **fields: Any) -> "OfferClaim":
        """A copy with these fields replaced, and `source` noted as their origin."""
        return self._replace(origins={**self.origins, **dict.fromkeys(fields, source)}, **fields)


def grouped(claims: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for claim in claims:
        groups.setdefault(key(claim), []).append(claim)
    return groups
