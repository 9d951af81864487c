"""The beginning and the end of one shop's crawl: its lock, its place in the crawl log, its verdict."""

import hashlib
import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta

from filelock import Timeout
from scrapy.settings import BaseSettings

from offerscrape.config.plan import Plan
from offerscrape.config.storefronts import Storefront
from offerscrape.crawling.progress import describe_counts, describe_left_out
from offerscrape.crawling.rendering import check_browser
from offerscrape.dataset import transaction
from offerscrape.dataset.connection import shop_lock
from offerscrape.dataset.crawl_state import frontier, sampling, signals, turns
from offerscrape.dataset.crawl_state.crawls import (
    CHECK,
    LISTING_FORBIDDEN,
    LISTING_UNREAD,
    SITEMAP_UNREAD,
    Outcome,
    ShopCrawl,
    last_site_of,
    log_shop,
    save_progress,
)
from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.dataset.crawl_state.older_readers import has_outdated_offers, has_unrecorded_pages
from offerscrape.dataset.crawl_state.shapes import shape_of
from offerscrape.dataset.crawl_state.shop_crawl_state import Ending
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.dataset.night import steps
from offerscrape.demo.server import serving_demo
from offerscrape.model import UrlStatus
from offerscrape.model.errors import OfferscrapeError
from offerscrape.model.offer import UNREAD_STATUSES
from offerscrape.publish.cells import printable

from .conditional_requests import reader_fingerprint
from .run import Run
from .shop import Shop

logger = logging.getLogger("offerscrape")

_LISTING_KINDS = {Kind.NEXT_PAGE, Kind.LINK, Kind.MAYBE_NEXT}
_SITEMAP_CUT = {"sitemap_broken", "sitemap_too_large", "sitemap_too_deep"}


class ShopCrawlRunner:
    def __init__(self, storefront: Storefront, plan: Plan, run: Run, settings: BaseSettings) -> None:
        pages = plan.pages.get(storefront.site)
        wanted = storefront.fingerprint("include", "exclude", "max_pages") + "\n".join(sorted(pages or ()))
        scope = CHECK if plan.check_before else hashlib.sha256(wanted.encode()).hexdigest()[:16]
        site = plan.real_sites.get(storefront.site, storefront.site)
        shop_crawl = ShopCrawl(run.crawl_id, storefront.site, storefront.name or storefront.site, scope, site=site)
        options = storefront.reading_options(
            page_fallback=settings.getbool("OFFERSCRAPE_PAGE_FALLBACK"),
            personal_data=settings.getbool("OFFERSCRAPE_KEEP_PERSONAL_DATA"),
        )
        self.shop = Shop(storefront, shop_crawl, options, settings.getint("URLLENGTH_LIMIT"), pages, plan.check_before)
        self.shop.reader = reader_fingerprint(self.shop)
        self.shop.listed_sites = plan.listed_sites
        if storefront.site not in plan.unnamed:
            self.shop.named_urls = [
                storefront.url,
                *storefront.allow_addresses,
                *filter(None, [storefront.promotions_url]),
            ]
        self._run = run
        self._settings = settings
        self._resources = ExitStack()
        self._locked: set[str] = set()
        self._deadline = 0.0
        self._failures_in_a_row = 0
        self._forbidden_shapes: set[str] = set()
        run.shops.append(self.shop)

    def begin(self, seed: Callable[[], None]) -> bool:
        """Starts or resumes the crawl. False where the shop cannot be crawled now, with the reason logged."""
        shop, run = self.shop, self._run
        try:
            if not self._lock(shop.shop_crawl.shop):
                self._close(Outcome.SKIPPED, "another run is crawling it")
                return False
            shop.headers, shop.proxy = shop.storefront.secrets()
            if shop.storefront.render:
                check_browser(self._settings)
            if shop.storefront.demo:
                self._resources.enter_context(serving_demo(shop.storefront.url, shop.storefront.name))
        except (OfferscrapeError, OSError) as error:
            self._close(Outcome.UNHEALTHY, str(error))
            return False
        plan = shop.shop_crawl.scope + shop.storefront.fingerprint("url", "discovery") + shop.reader
        with run.writing(), transaction(run.db):
            self._start(plan, seed)
        self._deadline = time.monotonic() + 3600 * self._settings.getfloat("OFFERSCRAPE_SHOP_HOURS")
        resumed = f", resuming after {describe_counts(shop.shop_crawl.counts)}" if shop.shop_crawl.resumed else ""
        logger.info(
            "%s: %s %s%s", shop.label, "checking" if shop.check_before else "crawling", shop.storefront.url, resumed
        )
        return True

    def _start(self, plan: str, seed: Callable[[], None]) -> None:
        shop, db = self.shop, self._run.db
        if steps.begin(db, shop.shop_crawl, plan, timedelta(hours=self._settings.getfloat("OFFERSCRAPE_RESUME_HOURS"))):
            logger.info("%s: what its unfinished crawl read looks wrong, so it starts again", shop.label)
        site = last_site_of(db, shop.shop_crawl.shop)
        shop.has_outdated_offers = any(has_outdated_offers(db, name) for name in {site, shop.shop_crawl.shop})
        if not shop.shop_crawl.resumed:
            state = shop.state
            state.reader, state.discovers = shop.reader, shop.discovers
            state.has_unrecorded_pages = has_unrecorded_pages(db, shop.shop_crawl.shop, site)
            if not shop.check_before:
                signals.load(db, shop.shop_crawl)
                state.expected_requests = turns.expected_requests(
                    db, shop.shop_crawl, site, shop.storefront.budget, shop.storefront.max_pages
                )
            seed()
        save_progress(db, shop.shop_crawl)
        log_shop(db, shop.shop_crawl, Outcome.RUNNING)

    def _lock(self, site: str) -> bool:
        if site not in self._locked:
            try:
                self._resources.enter_context(shop_lock(self._run.path, site).acquire(blocking=False))
            except Timeout:
                return False
            self._locked.add(site)
        return True

    @property
    def is_out_of_time(self) -> bool:
        return time.monotonic() > self._deadline

    def note_answer(self, visit: Visit) -> None:
        """Notes the first failures for the verdict, and gives up on a shop that blocks us or is down."""
        shop, status = self.shop, visit.url_status
        if (
            visit.task.kind in {Kind.GUESSED_SITEMAP, Kind.CATALOGUE, Kind.FORMER_SITE}
            or visit.is_put_off
            or self._is_for_members(visit)
        ):
            return
        if visit.task.kind is Kind.START:
            shop.state.start_answers = status in {UrlStatus.OK, UrlStatus.REDIRECTED}
        cause = visit.findings[0].message if visit.findings else f"it answered {visit.http_status}"
        self._note_first_failures(visit, cause)
        if visit.requested and not visit.is_gated:
            # A run of 500s may be one broken section of a shop that otherwise works.
            refused = status is UrlStatus.BLOCKED or (status is UrlStatus.ERROR and visit.http_status in {None, 503})
            self._failures_in_a_row = self._failures_in_a_row + 1 if refused else 0
        if self._failures_in_a_row >= self._settings.getint("OFFERSCRAPE_GIVE_UP_AFTER"):
            state = "blocks us" if status is UrlStatus.BLOCKED else "seems to be down"
            shop.halted = (
                shop.halted
                or f"the shop {state}; gave up after {self._failures_in_a_row} failures in a row (last: {cause})"
            )
        elif not self._lock(shop.shop_crawl.site):
            shop.halted = f"it redirects to {shop.shop_crawl.site}, which another entry or run is crawling"

    def _is_for_members(self, visit: Visit) -> bool:
        """Whether a refused link is just a members' area. A shape's first 403 is not: it may be a new block."""
        if not visit.is_private_link or visit.http_status != 403:
            return visit.is_private_link
        shape = shape_of(visit.task.url)
        is_known = shape in self._forbidden_shapes
        self._forbidden_shapes.add(shape)
        return is_known

    def _note_first_failures(self, visit: Visit, cause: str) -> None:
        """Keeps the first failure of each kind, as the example in the crawl's `reason`."""
        state, url = self.shop.state, visit.task.url
        failed = visit.url_status in UNREAD_STATUSES
        if failed:
            state.first_failure = state.first_failure or f"{url}: {cause}"
            logger.debug("%s: %s, %s", url, visit.url_status, printable(cause))
        elif visit.url_status is UrlStatus.NOT_FOUND:
            state.first_not_found = state.first_not_found or f"{url}: {cause}"
        cut = next((finding.message for finding in visit.findings if finding.code in _SITEMAP_CUT), None)
        if visit.task.kind.is_sitemap and visit.requested and (failed or cut):
            state.unread_sitemap = state.unread_sitemap or f"{SITEMAP_UNREAD} ({url}: {cut or cause})"
        elif failed and visit.requested and state.follows_links and visit.task.kind in _LISTING_KINDS:
            state.unread_listing = state.unread_listing or f"{LISTING_UNREAD} ({url}: {cause})"

    def _note_forbidden_pages(self) -> None:
        """A listing that robots.txt cuts short hides products, unless a sitemap has listed all that were found."""
        db, shop_crawl = self._run.db, self.shop.shop_crawl
        if shop_crawl.state.sitemap_sells and not frontier.sells_unlisted(db, shop_crawl.id):
            return
        if url := frontier.forbidden_next_page(db, shop_crawl.id):
            shop_crawl.state.unread_listing = (
                f"{LISTING_FORBIDDEN} ({url}), and no sitemap lists all products; "
                "ask the shop for a sitemap, or give the missing products in a list of pages"
            )

    def finish(self, limited: str | None) -> None:
        """Runs the night's steps on what was fetched. `limited` is the limit that stopped the fetching, if any."""
        shop, run = self.shop, self._run
        run.flush()
        if run.failure is not None:
            self.interrupt()
            return
        with run.writing():
            with transaction(run.db):
                if shop.discovers and not (limited or shop.halted):
                    shop.left_out = describe_left_out(sampling.left_out(run.db, shop.shop_crawl), shop.state)
                    self._note_forbidden_pages()
                state = shop.state
                is_unread = state.unread_sitemap or frontier.take(run.db, shop.shop_crawl.id, 1, frontier.SITEMAPS)
                state.has_read_sitemaps = state.has_sitemap and not is_unread
                ending = Ending(
                    halted=shop.halted,
                    limited=limited,
                    is_out_of_time=self.is_out_of_time,
                    listed_sites=shop.listed_sites,
                )
                verdict = steps.finish(run.db, shop.shop_crawl, ending)
            shop.outcome, shop.reason = verdict.outcome, verdict.reason
        self._resources.close()
        logger.info("%s: done, %s", shop.label, describe_counts(shop.shop_crawl.counts))

    def interrupt(self) -> None:
        run, shop_crawl = self._run, self.shop.shop_crawl
        if shop_crawl.id and run.failure is None:
            with run.writing(), transaction(run.db):
                steps.interrupt(run.db, shop_crawl)
        self._close(Outcome.INTERRUPTED, "stopped early; the same command resumes it")

    def _close(self, outcome: Outcome, reason: str) -> None:
        self._run.end_shop(self.shop, outcome, reason)
        self._resources.close()
