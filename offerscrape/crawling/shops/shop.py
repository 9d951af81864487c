"""One shop during a run: what the spider, the middlewares and the pipelines all need to know of it."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from scrapy.exceptions import IgnoreRequest

from offerscrape.config.storefronts import Storefront
from offerscrape.crawling.readers.page import Body, ParsedPage
from offerscrape.dataset.crawl_state.crawls import Outcome, ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Validators
from offerscrape.dataset.crawl_state.shop_crawl_state import ShopCrawlState
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.model import ReadingOptions, UrlStatus
from offerscrape.model.finding import internal_error
from offerscrape.model.web.addresses import address_key, site_of, web_url
from offerscrape.model.web.network import Endpoint

from .private_addresses import is_private

logger = logging.getLogger("offerscrape")


class Refused(IgnoreRequest):
    """One of our own rules, such as robots.txt or the budget, stopped a request. `code` is that of the finding."""

    def __init__(self, code: str, message: str, url: str, status: UrlStatus = UrlStatus.UNCHECKED) -> None:
        super().__init__(message)
        self.code = code
        self.url = url
        self.status = status


class Objection(NamedTuple):
    """Why an address must not be requested."""

    code: str
    """That of the finding."""
    reason: str


@dataclass(eq=False)
class Shop:
    storefront: Storefront
    shop_crawl: ShopCrawl
    options: ReadingOptions
    url_limit: int
    pages: list[str] | None = None
    """The only pages wanted, where the operator gave a list."""
    check_before: str | None = None
    """For `check-urls`: only stored addresses last checked before this time are wanted."""
    reader: str = ""
    """A hash of the reading code and the shop's options, from `conditional_requests.reader_fingerprint`."""
    has_outdated_offers: bool = False
    """Whether some of its rows were last read by an older release."""
    listed_sites: frozenset[str] = frozenset()
    """Those of the whole storefront list, and of this run."""
    named_urls: list[str] = field(default_factory=list)
    """The addresses that the operator wrote down. Only these may be on a private network."""
    allowed: set[Endpoint] = field(default_factory=set)
    """The IP addresses and ports that have passed the guard."""
    robots_allow: Callable[[str], bool] = lambda _: True
    crawl_delay: float = 0
    slowdown: float = 0
    """The least delay, in seconds, after a rate limit or a 503. It shrinks with each other answer."""
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    proxy: str | None = field(default=None, repr=False)
    sitemaps: list[str] = field(default_factory=list)
    """Those that robots.txt names."""
    open_shapes: set[str] = field(default_factory=set)
    """The shapes of address that have answered with a page, or hold stored offers."""
    outcome: Outcome = Outcome.RUNNING
    reason: str | None = None
    left_out: list[str] = field(default_factory=list)
    """What discovery chose not to fetch, and why."""
    halted: str | None = None
    """Why the crawl gave up on the shop."""

    @property
    def label(self) -> str:
        return self.storefront.name or self.storefront.site

    @property
    def state(self) -> ShopCrawlState:
        return self.shop_crawl.state

    @property
    def discovers(self) -> bool:
        """Whether the whole shop is wanted, rather than addresses that are known beforehand."""
        return self.pages is None and self.check_before is None

    def request_meta(self, **flags: bool) -> dict[str, Any]:
        """`Request.meta` for our middlewares. The flags that they read are `is_page`, `is_robots`, `may_leave_site`."""
        return {"shop": self, "download_slot": self.shop_crawl.shop, **flags}

    def is_on_site(self, url: str) -> bool:
        return site_of(url) == self.shop_crawl.site

    def lists_promotions_at(self, url: str) -> bool:
        """Whether it is `promotions_url`, or a later page of that list with the same scheme and host."""
        first, later = self.storefront.promotions_url, self.state.promotion_pages
        if first is None or urlsplit(url)[:2] != urlsplit(first)[:2]:
            return False
        return url == first or address_key(web_url("", url) or url) in later

    def objection_to(self, url: str) -> Objection | None:
        if self.lists_promotions_at(url):
            return None  # the operator named it, wherever it is
        if not self.is_on_site(url):
            return Objection("url_off_site", "it is on another site")
        if len(url) > self.url_limit:
            return Objection("url_too_long", f"it is longer than {self.url_limit} characters")
        if is_private(url, self.storefront.url, self.storefront.locale):
            return Objection("url_private", "it belongs to a cart, a checkout or an account")
        return None

    def excludes(self, url: str) -> bool:
        return any(re.search(pattern, url) for pattern in self.storefront.exclude)

    def includes(self, url: str) -> bool:
        """Whether the storefront's `include` and `exclude` patterns keep this page's offers."""
        patterns = self.storefront.include
        return not self.excludes(url) and (not patterns or any(re.search(pattern, url) for pattern in patterns))


@dataclass(eq=False)
class Fetched:
    """The item that the spider hands to the pipelines: one address and what came back from it."""

    shop: Shop = field(repr=False)
    visit: Visit = field(repr=False)
    url: str
    body: Body | None = field(default=None, repr=False)
    """Set to None once `NormalizePipeline` has read it into `page`."""
    page: ParsedPage | None = field(default=None, repr=False)
    is_challenge: bool = False
    """Whether the headers say that a bot challenge answered."""
    failure: BaseException | None = field(default=None, repr=False)
    next_page: str | None = None
    """The `rel="next"` address of its `Link` header."""
    gathers_links: bool = False
    gathers_all_links: bool = False
    """Whether its links are wanted even if it is a product's page."""
    stored: bool = False
    validators: Validators | None = field(default=None, repr=False)
    """To keep for the next crawl, if the page turns out to be sound."""

    def note_fault(self, fault: str) -> None:
        """For an exception in our own code. The page's stored offers stay as they are, and the shop ends unhealthy."""
        logger.error("Could not process %s\n%s", self.url, fault)
        finding = internal_error(fault.splitlines()[-1])
        task = self.visit.task
        self.visit = Visit(task, task.url, findings=[finding], found=self.visit.found, raised=True)
        self.body = self.page = None
