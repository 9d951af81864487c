"""What came of one address, as the pipelines hand it to the dataset."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

from offerscrape.dataset.records.page_content import PageContent
from offerscrape.model import Finding, PageResult, Role, UrlStatus, clock
from offerscrape.model.catalogue import CatalogueReply
from offerscrape.model.offer import DEAD_STATUSES
from offerscrape.model.web.addresses import address_key, without_variant
from offerscrape.values.words import NoticeWord

from .frontier import Task, Validators


class Reading(StrEnum):
    """What a visit says of a page's offers."""

    NONE = auto()
    FRESH = auto()
    UNCHANGED = auto()
    """They are as they were last read."""
    DELETED = auto()
    """An RPDE feed has marked the item as deleted."""


@dataclass(frozen=True, slots=True)
class Notice:
    """What a page without an offer looks like, to tell a login wall or a maintenance page from a removed product."""

    heading: str
    in_headlines: frozenset[NoticeWord]
    text: str
    """The start of it, without menus."""
    is_bare: bool = True
    """Whether it lacks a shop's menus."""
    links: tuple[str, ...] = ()
    """Those outside the menus, as written."""
    has_tiles: bool = False
    has_form: bool = False
    """One that is posted, as a search is not, and asks for no e-mail address, as a newsletter's does."""
    asks_to_return: bool = False
    """Whether a form asks for a password, or carries the address that was asked for."""
    refreshes_to: str | None = None


@dataclass(slots=True)
class Visit:
    """One address and its answer. The spider makes it, the pipelines fill it in, and `night/observe/` stores it."""

    task: Task
    final_url: str
    at: str = field(default_factory=clock.now)
    http_status: int | None = None
    url_status: UrlStatus = UrlStatus.UNCHECKED
    result: PageResult | None = None
    """None where the page was not read, so that it says nothing about its offers."""
    findings: list[Finding] = field(default_factory=list)
    found: list[Task] = field(default_factory=list)
    canonical: str | None = None
    """The address that the page's canonical link names."""
    translations: tuple[str, ...] = ()
    """The addresses that its hreflang links name, as a rule with its own among them."""
    written_url: str | None = None
    """`final_url` as it was requested."""
    validators: Validators | None = None
    content: PageContent | None = None
    """Kept only while the shop has rows from an older reader."""
    catalogue: CatalogueReply | None = None
    tiles: dict[str, str] = field(default_factory=dict)
    """What a listing shows of each page that it links to. Gathered only when a limit binds."""
    is_spared: bool = False
    """Whether the shop's catalogue says that the page is unchanged, so that it was not requested."""
    is_put_off: bool = False
    """Whether the budget ran out before its redirect or retry."""
    requested: bool = True
    """False for an address that robots.txt or the crawl's own rules kept us from asking for."""
    raised: bool = False
    """Whether our own code raised on it."""
    notice: Notice | None = None
    """What the page is like, where it loaded without an offer of its own."""
    moved_for_good: bool = False
    """Whether every redirect on the way was a permanent one."""
    remembers_way_back: bool = False
    """Whether a redirect's query or cookie, or a refresh tag, carries the address that was asked for."""
    is_gated: bool = False
    """Whether it leads to a login or a waiting room. Every visitor gets that, so it is no sign that we are blocked."""
    is_private_link: bool = False
    """Whether it is a link to a members' area or a cart that never sold anything. Its refusal is not counted."""

    @property
    def unchanged(self) -> bool:
        return self.http_status == 304 or self.is_spared

    @property
    def sells(self) -> bool:
        """Whether the page was read, and has an offer of its own."""
        return self.result is not None and any(offer.role is Role.MAIN for offer in self.result.offers)

    @property
    def failed(self) -> bool:
        """Whether the address leads nowhere as it is spelled."""
        unanswered = self.url_status is UrlStatus.ERROR and self.http_status is None
        return unanswered or self.url_status in DEAD_STATUSES

    @property
    def keys(self) -> list[str]:
        """The address that was asked for, and the one whose page was read."""
        return [self.task.key, *([address_key(self.final_url)] if self.result else [])]

    @property
    def moved(self) -> bool:
        """Whether it redirected to another page, and not just to one of its own variants."""
        return address_key(without_variant(self.final_url)) != address_key(without_variant(self.task.url))
