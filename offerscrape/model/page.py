"""The result of reading one page."""

from pydantic import BaseModel, Field

from .finding import Finding
from .offer import OnlineOffer
from .order import Order
from .promotion import Promotion
from .terms import Policy


class FeedItem(BaseModel):
    key: str
    """The feed and the item's id in it; its offers carry this as `feed_item`."""
    modified: str = ""
    deleted: bool = False


class FeedPage(BaseModel):
    """One page of an RPDE feed."""

    next: str | None = None
    items: list[FeedItem] = Field(default_factory=list)
    is_last: bool = Field(default=False, exclude=True)
    """It has no items, and names itself as the next."""


class PageResult(BaseModel):
    url: str
    offers: list[OnlineOffer] = Field(default_factory=list)
    """The offer that the page presents comes first."""
    orders: list[Order] = Field(default_factory=list)
    promotions: list[Promotion] = Field(default_factory=list)
    findings: list[Finding] = Field(default_factory=list)
    policies: list[Policy] = Field(default_factory=list)
    feed: FeedPage | None = None
    chosen_options: str = Field(default="", exclude=True)
    """Which variant the page's one main offer is, as in "S / White". Empty if none is preselected or all are offers."""
    variant_pages: list[str] = Field(default_factory=list, exclude=True)
    """The absolute addresses of the product's other variants that the page names but does not describe."""
    lists_promotions: bool = Field(default=False, exclude=True)
    """The page is a shop's list of active promotions, or a part of it."""
    next_promotions: str | None = Field(default=None, exclude=True)
    """Where that list goes on, as written."""
    continues_list: bool = Field(default=False, exclude=True)
    """Whether this page of the list names an earlier one."""
