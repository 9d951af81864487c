"""The online-offer record and its enums."""

from decimal import ROUND_HALF_UP, Decimal
from enum import StrEnum

from pydantic import BaseModel, Field, computed_field

from .fields import CountryCode, CurrencyCode, Gtin, Metadata, Money, ShortId, Sku, Url
from .terms import OfferTerms

CHOICE_PROPERTIES = ("color", "size", "material", "pattern")
"""What a buyer picks a variant by. `raw` keeps them, so that a variant is recognised after the others have gone."""


class OfferStatus(StrEnum):
    ACTIVE = "active"
    DISCONTINUED = "discontinued"
    SEASONAL = "seasonal"
    OUT_OF_STOCK = "out_of_stock"


class Source(StrEnum):
    BRAND = "brand"
    AFFILIATE_FEED = "affiliate_feed"
    SCRAPE = "scrape"
    POS_SYNC = "pos_sync"
    MANUAL = "manual"
    USER_FEEDBACK = "user_feedback"


class FulfillmentType(StrEnum):
    STANDARD = "standard"
    SAME_DAY = "same_day"
    NEXT_DAY = "next_day"
    PRIME = "prime"
    SHIP_TO_STORE = "ship_to_store"
    STORE_PICKUP = "store_pickup"
    DIGITAL_DOWNLOAD = "digital_download"
    SUBSCRIBE_AND_SAVE = "subscribe_and_save"


class StockLevel(StrEnum):
    IN_STOCK = "in_stock"
    LOW_STOCK = "low_stock"
    PRE_ORDER = "pre_order"
    BACKORDERED = "backordered"
    OUT_OF_STOCK = "out_of_stock"
    UNKNOWN = "unknown"


class Condition(StrEnum):
    NEW = "new"
    USED = "used"
    REFURBISHED = "refurbished"
    DAMAGED = "damaged"


class Role(StrEnum):
    MAIN = "main"
    LISTED = "listed"
    ORDERED = "ordered"


class Method(StrEnum):
    """Where a price came from, most trusted first."""

    SELECTOR = "selector"
    JSON_LD = "json-ld"
    MICRODATA = "microdata"
    RDFA = "rdfa"
    SCRIPT = "script"
    OPENGRAPH = "opengraph"
    PAGE = "page"
    CATALOGUE = "catalogue"
    """A variant that only the shop's catalogue lists."""


class PriceEvidence(StrEnum):
    """How far to trust a price. The kinds of source are markup or meta tags, scripts, and the visible page."""

    CONFIRMED = "confirmed"
    """Two kinds of source agree."""
    SINGLE = "single"
    """Only one kind of source gives a price."""
    CORRECTED = "corrected"
    """The markup was overruled; its amount is in a finding."""
    DISPUTED = "disputed"
    """They disagree and nothing settles it; the markup's is kept."""


class UrlStatus(StrEnum):
    UNCHECKED = "unchecked"
    OK = "ok"
    REDIRECTED = "redirected"
    NOT_FOUND = "not_found"
    SOFT_404 = "soft_404"
    BLOCKED = "blocked"
    ERROR = "error"


DEAD_STATUSES = frozenset({UrlStatus.NOT_FOUND, UrlStatus.SOFT_404})
UNREAD_STATUSES = frozenset({UrlStatus.BLOCKED, UrlStatus.ERROR})


class Price(BaseModel):
    amount: Money | None = None
    currency: CurrencyCode | None = None


class OfferOption(BaseModel):
    """One of a page's several offers for one SKU: a seller, a condition or a price tier, in the row's currency."""

    price_amount: Money | None = None
    seller: str | None = None
    condition: Condition | None = None
    stock_level: StockLevel = StockLevel.UNKNOWN
    min_quantity: int = Field(default=1, ge=1)
    max_quantity: int | None = None
    member_tier: str | None = None
    """Who may pay this price, where not everyone may."""
    chosen: bool = False
    """Whether the row shows this option."""


class OnlineOffer(BaseModel):
    """An offer for one product in one online store: the online-offer fields first, then ours."""

    id: ShortId
    product_id: ShortId
    online_store_id: ShortId
    metadata: Metadata = Field(default_factory=dict)
    organization_id: ShortId | None = None
    sku: Sku = ""
    url: Url = ""
    price: Price = Field(default_factory=Price)
    status: OfferStatus = OfferStatus.ACTIVE
    is_verified: bool = False
    source: Source = Source.SCRAPE
    fulfillment_type: FulfillmentType = FulfillmentType.STANDARD
    stock_level: StockLevel = StockLevel.UNKNOWN
    delivery_countries: list[CountryCode] = Field(default_factory=list)
    shipping_cost: Money | None = None
    lead_time_days: int | None = Field(default=None, ge=0)
    min_order_quantity: int = Field(default=1, ge=1)

    name: str | None = None
    brand: str | None = None
    mpn: str | None = None
    gtin: Gtin | None = None
    image: str | None = None
    category: str | None = None
    condition: Condition | None = None
    seller: str | None = None
    parent_sku: Sku = ""
    variant: str = ""
    """What tells this offer from others at the same address when it has no SKU: its name or attributes."""
    regular_price: Money | None = None
    price_high: Money | None = None
    free_shipping: bool | None = None
    role: Role = Role.MAIN
    method: Method = Method.JSON_LD
    price_evidence: PriceEvidence | None = None
    """None without a price."""
    markup_amount: Money | None = Field(default=None, exclude=True)
    """The markup's price, where it was corrected only because the page does not show it. Dumps leave it out."""
    markup_method: Method | None = Field(default=None, exclude=True)
    """The syntax that stated `markup_amount`."""
    url_status: UrlStatus = UrlStatus.UNCHECKED
    language: str | None = None
    """Of the name, as the page declares it."""
    availability: str | None = None
    """The schema.org term, which can say more than `stock_level`: `SoldOut`, `InStoreOnly`."""
    feed_item: str | None = None
    """The RPDE item that holds the offer."""
    terms: OfferTerms | None = None
    """None where the page states none."""
    page_url: str = ""
    """The page on which the offer was read."""
    options: list[OfferOption] = Field(default_factory=list)
    """Every offer on the page for this SKU, such as other sellers'. Empty if there is only this one."""
    pack_amount: Money | None = None
    """How many of `unit` the price buys."""
    unit: str | None = None
    """`kg`, `l`, `m` or `item`; None where the pack size is unknown."""
    raw: str = Field(default="", exclude=True, repr=False)
    """The block that the offer was read from, as JSON. The dataset keeps it; dumps leave it out."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def unit_price(self) -> Money | None:
        """The price of one `unit`, to four decimal places."""
        if self.price.amount is None or not self.pack_amount:
            return None
        return (self.price.amount / self.pack_amount).quantize(Decimal("0.0001"), ROUND_HALF_UP)
