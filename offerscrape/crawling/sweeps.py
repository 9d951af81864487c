"""The beginning and the end of one shop's sweep: its lock, its place in the crawl log, its verdict."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta

from filelock import Timeout
from scrapy.settings import BaseSettings

from offerscrape.dataset import transaction
from offerscrape.dataset.connection import lock
from offerscrape.dataset.crawls import Outcome, Sweep, end_sweep, log_shop, save_progress, start_sweep
from offerscrape.dataset.visits import Visit, store_tiles
from offerscrape.demo.server import serving_demo
from offerscrape.model import UrlStatus
from offerscrape.model.errors import OfferscrapeError

from .plan import Plan
from .progress import in_words
from .run import Run
from .shop import Shop
from .storefronts import Storefront

logger = logging.getLogger("offerscrape")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Sweeper:
    def __init__(self, storefront: Storefront, plan: Plan, run: Run, settings: BaseSettings) -> None:
        pages = plan.pages.get(storefront.site)
        scope = storefront.fingerprint("include", "exclude", "max_pages") + ("\n".join(sorted(pages)) if pages else "")
        sweep = Sweep(
            run.crawl_id, storefront.site, storefront.name or storefront.site, _digest(scope), site=storefront.site
        )
        options = storefront.reading_options(page_fallback=settings.getbool("OFFERSCRAPE_PAGE_FALLBACK"))
        self.shop = Shop(storefront, sweep, options, settings.getint("URLLENGTH_LIMIT"), pages)
        self._run = run
        self._settings = settings
        self._held = ExitStack()
        run.shops.append(self.shop)

    def begin(self, seed: Callable[[], None]) -> bool:
        """Starts or resumes the sweep. False where the shop cannot be crawled now, with the reason logged."""
        shop, run = self.shop, self._run
        try:
            self._held.enter_context(lock(run.path, _digest(shop.sweep.shop)).acquire(blocking=False))
            if shop.storefront.demo:
                self._held.enter_context(serving_demo(shop.storefront.url))
        except Timeout:
            self._close(Outcome.SKIPPED, "another run is crawling it")
            return False
        except OfferscrapeError as error:
            self._close(Outcome.UNHEALTHY, str(error))
            return False
        plan = shop.sweep.scope + shop.storefront.fingerprint("url", "discovery")
        with run.writing(), transaction(run.db):
            start_sweep(run.db, shop.sweep, plan, timedelta(hours=self._settings.getfloat("OFFERSCRAPE_RESUME_HOURS")))
            if not shop.sweep.resumed:
                seed()
            save_progress(run.db, shop.sweep)
            log_shop(run.db, shop.sweep, Outcome.RUNNING)
        resumed = f", resuming after {in_words(shop.sweep.counts)}" if shop.sweep.resumed else ""
        logger.info("%s: crawling %s%s", shop.label, shop.storefront.url, resumed)
        return True

    def observe(self, visit: Visit) -> None:
        if (
            visit.url_status in {UrlStatus.BLOCKED, UrlStatus.ERROR, UrlStatus.NOT_FOUND}
            and not visit.task.kind.is_sitemap
        ):
            cause = visit.findings[0].message if visit.findings else f"it answered {visit.http_status}"
            self.shop.sweep.notes.setdefault("first_failure", f"{visit.task.url}: {cause}")

    def finish(self, limited: str | None) -> None:
        shop, run = self.shop, self._run
        run.flush()
        with run.writing(), transaction(run.db):
            if run.failure is None:
                store_tiles(run.db, shop.sweep)
                fault = shop.halted or self._no_offer()
                shop.outcome, shop.reason = Outcome.UNHEALTHY if fault else Outcome.HEALTHY, fault or limited
                log_shop(run.db, shop.sweep, shop.outcome, shop.reason, complete=not shop.halted and not limited)
                end_sweep(run.db, shop.sweep)
        self._held.close()
        logger.info("%s: %s, %s", shop.label, shop.outcome, in_words(shop.sweep.counts))

    def _no_offer(self) -> str | None:
        counts, notes = self.shop.sweep.counts, self.shop.sweep.notes
        if counts.exceptions:
            return "offerscrape raised an exception"
        return None if counts.offers else f"no offer found ({notes.get('first_failure', 'no markup')})"

    def interrupt(self) -> None:
        self._close(Outcome.INTERRUPTED, "stopped early; the same command resumes it")

    def _close(self, outcome: Outcome, reason: str) -> None:
        shop, run = self.shop, self._run
        shop.outcome, shop.reason = outcome, reason
        with run.writing(), transaction(run.db):
            log_shop(run.db, shop.sweep, outcome, reason)
        self._held.close()
