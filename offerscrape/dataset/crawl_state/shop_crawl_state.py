"""Where a crawl stands. It is saved with every batch of pages, so that a killed crawl goes on from the same place."""

from enum import IntEnum

from pydantic import BaseModel


class Stage(IntEnum):
    """Each begins when the one before has nothing left to fetch."""

    SITEMAPS = 0
    """The start address, the pages of stored offers, and the sitemaps that the shop names, with their pages."""
    USUAL_PLACES = 1
    """Where no sitemap has listed a page: the other places that one may be."""
    SITEMAP_CHECK = 2
    """Where sitemaps have led to offers: a sample of the links that they do not list."""
    LINKS = 3
    """Where sitemaps are missing or partial: every link whose shape is worth it."""
    OLD_LISTINGS = 4
    """The pages that showed a stored tile, and that nothing has led to again."""


class Ending(BaseModel):
    """How the fetching ended."""

    halted: str | None = None
    """Why the crawl gave up on the shop."""
    limited: str | None = None
    """Why pages were left unread, in a crawl that is otherwise sound."""
    is_out_of_time: bool = False
    """Whether the time limit has passed. Unlike `budget` or `max_pages`, the operator may not expect it."""
    listed_sites: frozenset[str] = frozenset()
    """All sites of the storefront list. One that is still listed is no shop's former host."""


class ShopCrawlState(BaseModel):
    stage: Stage = Stage.SITEMAPS
    reader: str = ""
    """The version and configuration that read the pages."""
    discovers: bool = False
    """Whether the whole shop is wanted, rather than addresses that are known beforehand."""
    earlier_crawls: int = 0
    """How often the shop was crawled before, for `frontier.is_retry_due`."""
    ending: Ending | None = None
    """None until the fetching has ended. A crawl that is interrupted has none."""

    home: str | None = None
    """Where the start address led."""
    start_answers: bool = False
    sitemap_sites: set[str] = set()
    """Where robots.txt says that the shop's sitemaps are."""
    has_sitemap: bool = False
    sitemap_sells: bool = False
    """Whether a page that a sitemap lists has shown an offer of its own."""

    gathers_links: bool = False
    """Whether links are kept at all. They are followed only once that proves necessary."""
    follows_links: bool = False
    followed_links_before: bool = False
    """Whether the last crawl had to follow links. That is the best guess until the sitemaps are read."""
    checked_links: int = 0
    """How many links were fetched in `Stage.SITEMAP_CHECK`."""
    spared_copies: int = 0
    """How many addresses were not fetched, as they are known to repeat another page."""
    links_given_up: bool = False

    read_a_feed: bool = False
    awaited_feed_pages: dict[str, str] = {}
    """The feed pages that another has named as `next`, and that are not read yet: their addresses, by key."""
    reached_feed_end: bool = False
    empty_feed_pages: int = 0
    """In a row."""
    promotion_pages: set[str] = set()
    """The keys of the pages that `promotions_url` has led to."""
    lost_promotions: bool = False
    """Whether an entry of that list could not be read."""
    read_all_promotions: bool = False
    has_unrecorded_pages: bool = False
    """Whether it is unknown which pages an older reader found empty."""

    has_asked_former_sites: bool = False
    sites_leading_here: set[str] = set()
    sites_still_selling: set[str] = set()
    """Of the hosts that the shop may have left: those that redirect here, and those that still sell by themselves."""

    catalogue: str | None = None
    """The platform whose catalogue a page has named."""
    awaits_catalogue: bool = False
    catalogue_fault: str | None = None
    """Why the catalogue was not read to its end."""
    distrusts_signals: bool = False
    """Whether every page is read in full, as a 304 or the catalogue has hidden a change."""
    stale_page: str | None = None
    """The page on which this crawl found such a change."""
    needs_rereading: bool = False
    """Whether the pages that were skipped before that are still to be queued again."""
    audited: int = 0
    """How many skipped pages the audit has queued again."""
    signals_checked: int = 0
    """How many pages that were called unchanged have been compared with their last reading."""

    requests_made: int = 0
    expected_requests: int | None = None
    """How many requests the crawl will get, where a limit is likely to bind."""
    signals_go_first: bool = True
    """Whether the catalogue, sitemaps and listings still go first. Under a limit they get only a share."""
    barren_links: int = 0
    """How many followed links showed neither an offer nor a tile."""
    fetches_deferred: bool = False
    """Whether the known pages that were put last, as `Kind.DEFERRED`, are being fetched."""
    has_read_sitemaps: bool = False
    """Whether the shop has sitemaps, and all were read to their end."""

    # The first trouble of each kind, for the verdict.
    first_failure: str | None = None
    first_not_found: str | None = None
    unread_sitemap: str | None = None
    unread_listing: str | None = None
    unread_promotions: str | None = None

    @property
    def reached_end(self) -> bool:
        """Whether the crawl fetched all that it meant to."""
        return self.ending is not None and not (self.ending.halted or self.ending.limited or self.awaited_feed_pages)

    @property
    def gap(self) -> str | None:
        """Why a crawl that reached its end may have missed new products."""
        return self.unread_sitemap or self.unread_listing
