"""Picks the next address of one shop, within its limits. `stages` and `following` say which addresses there are."""

from collections import deque
from collections.abc import Callable

from sqlite_utils import Database

from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.shop import Shop
from offerscrape.dataset import transaction
from offerscrape.dataset.crawl_state import frontier, signals, turns
from offerscrape.dataset.crawl_state.crawls import ShopCrawl, save_progress
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.shop_crawl_state import Stage
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.dataset.night.observe.pages import spare_unchanged
from offerscrape.model import Finding, UrlStatus
from offerscrape.model.web.addresses import address_key

from . import following, stages

_MOST_LINKS_WITHOUT_NEW_OFFER = 2_000
_GAVE_UP = f"stopped following links after {_MOST_LINKS_WITHOUT_NEW_OFFER} pages in a row without a new offer"
_TAKEN_AT_ONCE = 200
_SIGNALS = (Kind.START, Kind.PROMOTIONS, Kind.CATALOGUE, Kind.TILES, *frontier.SITEMAPS)


class Discovery:
    """One shop's scheduler. The queue is the dataset's `_frontier`; only the next few tasks are held in memory.

    The order is that of `Kind`, within each `Stage`.
    """

    def __init__(self, shop: Shop, run: Run, concurrency: int) -> None:
        self.shop = shop
        self.limited: str | None = None
        """Why pages were left unread, in a crawl that is otherwise sound."""
        self.run = run
        self._concurrency = concurrency
        self._queue: deque[Task] = deque()
        self._in_flight: dict[str, Task] = {}
        self._redirect_targets: set[str] = set()
        """Read by way of a redirect since the last flush, so the frontier does not yet know that they are done."""
        self._pages_requested = 0
        self._offers_so_far = 0
        self._links_without_new_offer = 0
        self._may_audit = True
        """False after an audit, until another page with offers answers 304. The audit skips pages without any."""
        self._exhausted = False

    def restore_progress(self) -> None:
        """Takes over the counts of a crawl that was resumed."""
        self._pages_requested = self.shop.shop_crawl.counts.pages
        self.limited = _GAVE_UP if self.shop.state.links_given_up else None

    def stop_at(self, limit: str) -> None:
        """Fetches nothing more. The requests in flight are still read."""
        if not self._exhausted:
            self.limited, self._exhausted = limit, True

    def stop_at_budget(self) -> None:
        self.stop_at(f"stopped at the budget of {self.shop.storefront.budget} requests")

    @property
    def is_finished(self) -> bool:
        return not self._in_flight and (self._exhausted or self.shop.halted is not None)

    def next_task(self) -> Task | None:
        """None while enough requests are in flight, or while the answer to one may change what is next."""
        while len(self._in_flight) < self._concurrency and not self._exhausted and not self.shop.halted:
            self._ration_requests()
            if not self._queue and not self._refill():
                return None
            task = self._queue[0]
            if any(_must_precede(other, task) for other in self._in_flight.values()):
                return None
            most = self.shop.storefront.max_pages
            if most and self._pages_requested >= most:
                self.stop_at(f"stopped at the limit of {most} pages")
                return None
            budget = self.shop.storefront.budget
            if budget and self.shop.state.requests_made + len(self._in_flight) >= budget:
                if not self._in_flight:  # those in flight may or may not have been counted
                    self.stop_at_budget()
                return None
            self._queue.popleft()
            if task.key not in self._redirect_targets and self._admit(task):
                self._in_flight[task.key] = task
                self._pages_requested += _is_page(task)
                return task
        return None

    def _ration_requests(self) -> None:
        """Under a limit, keeps requests for the known pages and for the audit.

        The catalogue, sitemaps and listings get two thirds at most, and links that lead to nothing a quarter.
        """
        db, shop_crawl, state = self.run.db, self.shop.shop_crawl, self.shop.state
        if state.expected_requests is None:
            return
        is_late = 3 * state.requests_made >= 2 * state.expected_requests
        steps: list[Callable[[Database, ShopCrawl], object]] = []
        if is_late and state.signals_go_first:
            steps.append(turns.defer_signals)
        is_in_vain = 4 * state.barren_links >= state.expected_requests or (
            is_late and state.stage >= Stage.SITEMAP_CHECK
        )
        if is_in_vain and not state.fetches_deferred:
            steps.append(turns.release_deferred)
        if is_late and self._may_audit and not state.audited and shop_crawl.counts.unchanged > signals.LEAST_AUDITED:
            self._may_audit = False
            steps.append(self._audit)
        if steps:
            self.run.flush()
            self._queue.clear()
            with transaction(db):
                for step in steps:
                    step(db, shop_crawl)

    def mark_done(self, visit: Visit) -> None:
        """Notes that a request has been answered, or has failed."""
        task = visit.task
        del self._in_flight[task.key]
        self._pages_requested -= not visit.requested and _is_page(task)
        if visit.url_status is UrlStatus.REDIRECTED and task.kind is not Kind.CHECK:
            self._redirect_targets.add(address_key(visit.final_url))
        kinds = [found.kind for found in visit.found] + [task.kind] * (task.kind is Kind.CATALOGUE)
        if self._queue and kinds and min(kinds) < self._queue[0].kind:
            self._queue.clear()  # something more pressing has turned up
        if visit.http_status == 304 and task.validators and task.validators.offers_digest:
            self._may_audit = True
        if task.in_sitemap and visit.sells:
            self.shop.state.sitemap_sells = True  # known at once, as gathering links costs as much as the offers
        if task.kind.is_link:
            self.shop.state.barren_links += not (visit.sells or visit.tiles)
            offers = self.shop.shop_crawl.counts.offers
            self._links_without_new_offer = self._links_without_new_offer + 1 if offers == self._offers_so_far else 0
            self._offers_so_far = offers

    def _admit(self, task: Task) -> bool:
        """Whether the address may be requested. If not, it is marked as done, with a finding unless it is excluded."""
        objection = following.objection_to(self.shop, task)
        if not objection and (task.kind <= Kind.CATALOGUE or task.kind.is_sitemap or not self.shop.excludes(task.url)):
            return True
        findings = [Finding(code=objection.code, message=f"not requested: {objection.reason}")] if objection else []
        self.run.batch.add(self.shop.shop_crawl, Visit(task, task.url, findings=findings, requested=False))
        return False

    def _refill(self) -> bool:
        """Takes the next tasks from the frontier. False if there are none for now, or none at all."""
        while True:
            self.run.flush()
            if self.run.failure:
                return False
            self._redirect_targets.clear()
            tasks = self._waiting_tasks()
            # One sitemap at a time: its pages may use up the page limit, or name all that the next would.
            is_sitemap = bool(tasks) and tasks[0].kind.is_sitemap
            self._queue.extend(tasks[:1] if is_sitemap else [task for task in tasks if task.kind == tasks[0].kind])
            if self._queue or self._in_flight:
                return bool(self._queue)
            if not (self.shop.discovers and self._find_more()) and not self._queue_audit():
                self._exhausted = True
                return False

    def _waiting_tasks(self) -> list[Task]:
        """The waiting tasks of the kinds that may go now."""
        db, shop_crawl, state = self.run.db, self.shop.shop_crawl, self.shop.state

        def waiting(*kinds: Kind) -> list[Task]:
            return frontier.take(db, shop_crawl.id, _TAKEN_AT_ONCE + len(self._in_flight), kinds)

        if state.awaits_catalogue and not waiting(Kind.CATALOGUE):
            with transaction(db):
                spare_unchanged(db, shop_crawl, adds_pages=self.shop.storefront.discovery in {"auto", "both"})
                self._audit(db, shop_crawl)
        elif state.needs_rereading:
            self._queue_audit()
        is_last = state.stage is Stage.OLD_LISTINGS or not self.shop.discovers
        first = waiting(*_SIGNALS) if state.expected_requests and state.signals_go_first else []
        tasks = first or waiting(
            *(kind for kind in Kind if kind < Kind.LISTING or (is_last and kind is not Kind.DEFERRED))
        )
        return [task for task in tasks if task.key not in self._in_flight]

    def _queue_audit(self) -> bool:
        with transaction(self.run.db):
            return self._audit(self.run.db, self.shop.shop_crawl) > 0

    def _audit(self, db: Database, shop_crawl: ShopCrawl) -> int:
        """Queues some of the pages that were skipped as unchanged, and returns how many."""
        pages = shop_crawl.counts.pages
        reopened = signals.audit(db, shop_crawl)
        self._pages_requested -= pages - shop_crawl.counts.pages
        save_progress(db, shop_crawl)
        return reopened

    def _find_more(self) -> bool:
        """For an empty frontier. False if there is nowhere else to look."""
        if self._links_without_new_offer >= _MOST_LINKS_WITHOUT_NEW_OFFER:
            self.limited, self.shop.state.links_given_up = _GAVE_UP, True
        with transaction(self.run.db):
            return stages.advance(self.run.db, self.shop)


def _is_page(task: Task) -> bool:
    return not task.kind.is_sitemap and task.kind is not Kind.CATALOGUE


def _must_precede(in_flight: Task, waiting: Task) -> bool:
    """Whether a task has to wait for the answer to a request in flight.

    The start address decides the site, a catalogue or sitemap decides what is next, and known pages go before their
    copies.
    """
    if in_flight.kind is Kind.START or not _is_page(in_flight) or not _is_page(waiting):
        return True
    return in_flight.kind <= Kind.KNOWN and waiting.kind != in_flight.kind
