"""Works through one shop: which address is next, and what each answer adds."""

import re
from collections import deque
from collections.abc import Callable, Mapping
from urllib.parse import urljoin

from sqlite_utils import Database

from offerscrape import catalogues
from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.shop import Shop
from offerscrape.dataset import transaction
from offerscrape.dataset.crawl_state import frontier, sampling, signals, turns, yields
from offerscrape.dataset.crawl_state.crawls import ShopCrawl, last_complete, save_progress
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.shapes import FOREIGN, locale_of, shape_of
from offerscrape.dataset.crawl_state.shop_crawl_state import ShopCrawlState, Stage
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.dataset.night.observe.catalogue import lists_whole_shop
from offerscrape.dataset.night.observe.pages import spare_unchanged
from offerscrape.dataset.night.survey.former_sites import addresses_to_ask
from offerscrape.model import Finding, Findings, UrlStatus
from offerscrape.model.web.addresses import address_key, site_of, web_url

from . import sitemaps

BARREN_PAGES = 2_000
"""Pages reached by links, in a row, without a new offer, after which following links stops."""
_GAVE_UP = f"stopped following links after {BARREN_PAGES} pages in a row without a new offer"
_TAKEN_AT_ONCE = 200
_SIGNALS = (Kind.START, Kind.PROMOTIONS, Kind.CATALOGUE, Kind.TILES, *frontier.SITEMAPS)
_PAGES_TO_NAME_A_CATALOGUE = 30
_WEB_PAGE = re.compile(rb"<html|<!doctype html", re.IGNORECASE)
_SITEMAP = re.compile(rb"<(?:\w+:)?(?:urlset|sitemapindex)|\A\x1f\x8b|\A\s*https?://", re.IGNORECASE)


class Discovery:
    """One shop's scheduler. The queue is the dataset's `_frontier`; only the next few tasks are held in memory.

    `window` is how many requests may be in flight at once. The order is that of `Kind`, within each `Stage`.
    """

    def __init__(self, shop: Shop, run: Run, window: int) -> None:
        self.shop = shop
        self.limited: str | None = None
        """Why pages were left unread, in a crawl that is otherwise sound."""
        self._run = run
        self._window = window
        self._queue: deque[Task] = deque()
        self._in_flight: dict[str, Task] = {}
        self._redirect_targets: set[str] = set()
        self._requested = 0
        self._barren = (0, 0)
        self._exhausted = False

    @property
    def _state(self) -> ShopCrawlState:
        return self.shop.shop_crawl.state

    def restore_progress(self) -> None:
        """Goes on from where the crawl stands, which is not its beginning if it was resumed."""
        self._requested = self.shop.shop_crawl.counts.pages
        self.limited = _GAVE_UP if self._state.links_given_up else None

    def seed(self) -> None:
        """Fills a new crawl's frontier, in the transaction that starts it."""
        shop, db = self.shop, self._run.db
        mode = shop.storefront.discovery
        if shop.check_before:
            frontier.add_unchecked(db, shop.shop_crawl.id, shop.shop_crawl.site, shop.check_before)
            return
        if shop.storefront.promotions_url:
            frontier.add(db, shop.shop_crawl.id, [Task(shop.storefront.promotions_url, Kind.PROMOTIONS)])
        if shop.pages is not None:
            listed = [Task(url, Kind.PAGE) for url in shop.pages]
            frontier.add(db, shop.shop_crawl.id, turns.longest_ago_first(db, listed) if self._state.room else listed)
            return
        before = last_complete(db, shop.shop_crawl)
        self._state.follows_links = mode in {"links", "both"}
        self._state.gathers_links = mode != "sitemap"
        self._state.followed_links_before = before is None or bool(before["followed_links"])
        yields.load(db, shop.shop_crawl, shop.reader)
        frontier.add(db, shop.shop_crawl.id, [Task(shop.storefront.url, Kind.START)])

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
        while len(self._in_flight) < self._window and not self._exhausted and not self.shop.halted:
            self._ration_requests()
            if not self._queue and not self._refill():
                return None
            task = self._queue[0]
            if any(_must_precede(other, task) for other in self._in_flight.values()):
                return None
            most = self.shop.storefront.max_pages
            if most and self._requested >= most:
                self.stop_at(f"stopped at the limit of {most} pages")
                return None
            budget = self.shop.storefront.budget
            if budget and self._state.requests_made + len(self._in_flight) >= budget:
                if not self._in_flight:  # those in flight may or may not have been counted
                    self.stop_at_budget()
                return None
            self._queue.popleft()
            if task.key not in self._redirect_targets and self._admit(task):
                self._in_flight[task.key] = task
                self._requested += _is_page(task)
                return task
        return None

    def _ration_requests(self) -> None:
        """Under a limit, keeps requests for the known pages.

        The catalogue, sitemaps and listings get two thirds at most, and links that lead to nothing a quarter.
        """
        db, shop_crawl, state = self._run.db, self.shop.shop_crawl, self._state
        if state.room is None:
            return
        is_late = 3 * self._state.requests_made >= 2 * state.room
        steps: list[Callable[[Database, ShopCrawl], object]] = []
        if is_late and state.signals_go_first:
            steps.append(turns.put_off_signals)
        is_in_vain = 4 * state.barren_links >= state.room or (is_late and state.stage >= Stage.SITEMAP_CHECK)
        if is_in_vain and not state.has_begun_turns:
            steps.append(turns.begin_turns)
        if is_late and not state.audited and shop_crawl.counts.unchanged > signals.LEAST_AUDITED:
            steps.append(self._audit)
        if steps:
            self._run.flush()
            self._queue.clear()
            with transaction(db):
                for step in steps:
                    step(db, shop_crawl)

    def settle(self, visit: Visit) -> None:
        """Notes that a request has been answered, or has failed."""
        task = visit.task
        del self._in_flight[task.key]
        self._requested -= not visit.requested and _is_page(task)
        if visit.url_status is UrlStatus.REDIRECTED and task.kind is not Kind.CHECK:
            self._redirect_targets.add(address_key(visit.final_url))
        kinds = [found.kind for found in visit.found] + [task.kind] * (task.kind is Kind.CATALOGUE)
        if self._queue and kinds and min(kinds) < self._queue[0].kind:
            self._queue.clear()  # something more pressing has turned up
        if task.in_sitemap and visit.sells:
            self._state.sitemap_sells = True  # known at once, as gathering links costs as much as the offers
        if task.kind.is_link:
            self._state.barren_links += not (visit.sells or visit.tiles)
            offers, count = self.shop.shop_crawl.counts.offers, self._barren[1] + 1
            self._barren = (offers, count if offers == self._barren[0] else 0)

    def _admit(self, task: Task) -> bool:
        """Whether the address may be requested.

        If not, it is marked as done, with a finding unless `exclude` is why.
        """
        objection = self._objection_to(task)
        if not objection and (task.kind <= Kind.CATALOGUE or task.kind.is_sitemap or not self.shop.excludes(task.url)):
            return True
        findings = [Finding(code=objection[0], message=f"not requested: {objection[1]}")] if objection else []
        self._run.batch.add(self.shop.shop_crawl, Visit(task, task.url, findings=findings, requested=False))
        return False

    def _refill(self) -> bool:
        """Takes the next tasks from the frontier. False if there are none for now, or none at all."""
        while True:
            self._run.flush()
            if self._run.failure:
                return False
            self._redirect_targets.clear()
            tasks = self._take()
            # One sitemap at a time: its pages may use up the page limit, or name all that the next would.
            self._queue.extend(
                tasks[:1] if tasks and tasks[0].kind.is_sitemap else [t for t in tasks if t.kind == tasks[0].kind]
            )
            if self._queue or self._in_flight:
                return bool(self._queue)
            if not (self.shop.discovers and self._find_more()) and not self._reopen_spared():
                self._exhausted = True
                return False

    def _take(self) -> list[Task]:
        """The waiting tasks of the kinds that may go now."""
        db, shop_crawl, state = self._run.db, self.shop.shop_crawl, self._state

        def waiting(*kinds: Kind) -> list[Task]:
            return frontier.take(db, shop_crawl.id, _TAKEN_AT_ONCE + len(self._in_flight), kinds)

        if state.awaits_catalogue and not waiting(Kind.CATALOGUE):
            with transaction(db):
                spare_unchanged(db, shop_crawl, adds_pages=self.shop.storefront.discovery in {"auto", "both"})
                self._audit(db, shop_crawl)
        elif state.owes_rereading:
            self._reopen_spared()
        is_last = state.stage is Stage.OLD_LISTINGS or not self.shop.discovers
        first = waiting(*_SIGNALS) if state.room and state.signals_go_first else []
        tasks = first or waiting(*(kind for kind in Kind if kind < Kind.LISTING or (is_last and kind is not Kind.TURN)))
        return [task for task in tasks if task.key not in self._in_flight]

    def _reopen_spared(self) -> bool:
        with transaction(self._run.db):
            return self._audit(self._run.db, self.shop.shop_crawl) > 0

    def _audit(self, db: Database, shop_crawl: ShopCrawl) -> int:
        pages = shop_crawl.counts.pages
        reopened = signals.audit(db, shop_crawl)
        self._requested -= pages - shop_crawl.counts.pages
        save_progress(db, shop_crawl)
        return reopened

    def _find_more(self) -> bool:
        """When nothing is queued: samples the held links, or else goes on to the next stage. False at the end."""
        db, shop_crawl, state = self._run.db, self.shop.shop_crawl, self._state
        if self._barren[1] >= BARREN_PAGES:
            self.limited, state.links_given_up = _GAVE_UP, True
        with transaction(db):
            is_partial = state.stage is Stage.SITEMAP_CHECK and frontier.sells_unlisted(db, shop_crawl.id)
            if is_partial or not sampling.draw(db, shop_crawl):
                if state.stage is Stage.OLD_LISTINGS:
                    return self._ask_former_sites()
                self._enter(Stage.LINKS if is_partial else self._next_stage())
            save_progress(db, shop_crawl)
        return True

    def _ask_former_sites(self) -> bool:
        """Queues pages of hosts that the shop may have left.

        If the list was updated first, no crawl saw the redirect.
        """
        db, shop_crawl, state = self._run.db, self.shop.shop_crawl, self._state
        addresses = [] if state.has_asked_former_sites else addresses_to_ask(db, shop_crawl, self.shop.listed_sites)
        state.has_asked_former_sites = True
        frontier.add(db, shop_crawl.id, [Task(url, Kind.FORMER_SITE) for url in addresses])
        return bool(addresses)

    def _next_stage(self) -> Stage:
        state = self._state
        if (
            state.stage is Stage.SITEMAPS
            and self.shop.storefront.discovery == "auto"
            and lists_whole_shop(self._run.db, self.shop.shop_crawl)
        ):
            return Stage.OLD_LISTINGS
        may_guess = self.shop.storefront.discovery != "links" and state.home and not state.read_a_feed
        if state.stage is Stage.SITEMAPS and may_guess and not state.has_sitemap:
            return Stage.USUAL_PLACES
        if state.stage <= Stage.USUAL_PLACES and state.gathers_links:
            state.sitemap_sells = state.sitemap_sells or frontier.sells_listed(self._run.db, self.shop.shop_crawl.id)
            return Stage.SITEMAP_CHECK if state.sitemap_sells and not state.follows_links else Stage.LINKS
        return Stage.OLD_LISTINGS

    def _enter(self, stage: Stage) -> None:
        db, shop_crawl, state = self._run.db, self.shop.shop_crawl, self._state
        state.stage = stage
        if stage is Stage.USUAL_PLACES:
            places = [urljoin(state.home or "", place) for place in sitemaps.USUAL_PLACES]
            frontier.add(db, shop_crawl.id, [Task(url, Kind.GUESSED_SITEMAP) for url in places])
        elif stage is Stage.LINKS:
            state.follows_links = True
            sampling.reopen(db, shop_crawl)
        elif stage is Stage.OLD_LISTINGS:
            turns.begin_turns(db, shop_crawl)

    @property
    def wants_catalogue(self) -> bool:
        """Whether pages are still searched for a catalogue's address. It is never guessed at."""
        shop = self.shop
        is_early = shop.shop_crawl.counts.pages < _PAGES_TO_NAME_A_CATALOGUE
        return shop.discovers and shop.storefront.catalogue and self._state.catalogue is None and is_early

    def wants_tiles(self, task: Task) -> bool:
        return bool(self._state.room) and self.shop.discovers and task.kind is not Kind.VIEW

    def wants_links(self, task: Task) -> bool:
        """Whether the page's links are wanted if it sells nothing itself, as a listing does."""
        return self._state.gathers_links and task.kind not in {Kind.CHECK, Kind.PROMOTIONS}

    def wants_all_links(self, task: Task) -> bool:
        """Whether they are wanted even from a product's page."""
        state = self._state
        if not self.wants_links(task):
            return False
        if task.kind is Kind.KNOWN:  # these come before any sitemap is read
            return state.follows_links or state.followed_links_before
        return state.follows_links or not state.sitemap_sells

    def from_start(self, visit: Visit, *, is_feed: bool = False) -> None:
        """Settles the shop's real site, and queues its stored pages and its sitemaps. A feed leads on by itself."""
        shop, db = self.shop, self._run.db
        home = self._state.home = visit.final_url
        with self._run.writing(), transaction(db):
            shop.shop_crawl.site = site_of(home)
            frontier.add_known(db, shop.shop_crawl.id, shop.shop_crawl.site)
            if self._state.room:
                turns.defer_known_pages(db, shop.shop_crawl)
            save_progress(db, shop.shop_crawl)
        if is_feed and shop.storefront.discovery == "auto":
            self._state.gathers_links = False
        elif shop.storefront.discovery != "links":
            self._state.sitemap_sites = set(map(site_of, shop.sitemaps))
            named = [Task.at(url, sitemaps.sitemap_kind(url)) for url in dict.fromkeys(shop.sitemaps)]
            visit.found += [task for task in named if self._fits(task, visit, "robots.txt")]
            places = ("sitemap.xml", "/sitemap.xml", *(sitemaps.USUAL_PLACES if self._state.follows_links else ()))
            visit.found += [Task(urljoin(home, place), Kind.GUESSED_SITEMAP) for place in places]
        if self._state.gathers_links:
            visit.found.append(Task(urljoin(home, "/"), Kind.LINK, shape="/"))

    def from_unchanged(self, task: Task) -> list[Task]:
        """What the page led to when it was last read."""
        known = frontier.unpack(task.validators.links) if task.validators and task.validators.links else []
        known = [found for found in known if found.kind is not Kind.CATALOGUE or self.wants_catalogue]
        return [found for found in known if not found.kind.is_link or self.wants_links(task)]

    def from_catalogue(self, visit: Visit, body: bytes, headers: Mapping[str, str]) -> None:
        shop, task = self.shop, visit.task
        reply = catalogues.read_reply(self._state.catalogue or "", task.address, visit.http_status or 0, body, headers)

        def is_wanted(address: str) -> bool:
            url = web_url("", address)
            return url is not None and not shop.objection_to(url) and shop.includes(url)

        reply.items = [item for item in reply.items if item.variant_id or is_wanted(item.url)]
        visit.catalogue = reply

    def from_sitemap(self, visit: Visit, body: bytes) -> None:
        findings, task = Findings(), visit.task
        sitemap = sitemaps.read_sitemap(body, visit.final_url, findings)
        is_empty = not sitemap.pages and not sitemap.sitemaps
        if visit.http_status != 200:
            if is_empty or not _SITEMAP.search(body, 0, 2000):
                if task.kind is not Kind.GUESSED_SITEMAP:
                    message = f"the sitemap answered {visit.http_status}"
                    visit.findings.append(Finding(code="sitemap_unavailable", message=message))
                return
            visit.http_status = 200  # WordPress serves whole sitemaps with a 404
        if sitemap.sitemaps and task.depth >= sitemaps.MOST_DEPTH:
            findings.add("sitemap_too_deep", f"sitemap indexes nest deeper than {sitemaps.MOST_DEPTH} levels")
            sitemap.sitemaps = []
        elif is_empty and task.kind is not Kind.GUESSED_SITEMAP:
            if task.depth and _WEB_PAGE.search(body, 0, 2000):
                findings.add("sitemap_broken", "a web page answered in the sitemap's place")
            else:
                findings.add("sitemap_empty", "the sitemap lists no address")
        visit.findings += findings.to_list()
        visit.found += self._listed_pages(visit, sitemap)
        inner = [Task.at(url, sitemaps.sitemap_kind(url), depth=task.depth + 1) for url in sitemap.sitemaps]
        visit.found += [found for found in inner if self._fits(found, visit, "the sitemap")]

    def _listed_pages(self, visit: Visit, sitemap: sitemaps.Sitemap) -> list[Task]:
        """Plain addresses in the start page's language come first. Those in others may prove to be copies."""
        pages = [Task.at(url, Kind.PAGE) for url in sitemap.pages]
        pages = [page for page in pages if self._fits(page, visit, "the sitemap") and self.shop.includes(page.url)]
        locale = locale_of(self._state.home or visit.final_url)
        for page in pages:
            page.in_sitemap, page.modified = True, sitemap.modified.get(page.address)
            page.shape = FOREIGN * (locale_of(page.url) != locale) + shape_of(page.url)
        self._state.has_sitemap |= bool(pages)
        return sorted(pages, key=lambda page: "?" in page.url)

    def _objection_to(self, task: Task) -> tuple[str, str] | None:
        """A sitemap may be on a host that robots.txt names for one: sitemaps.org's cross-submission."""
        objection = None if task.kind is Kind.FORMER_SITE else self.shop.objection_to(task.url)
        if objection and objection[0] == "url_off_site" and task.kind.is_sitemap:
            return None if site_of(task.url) in self._state.sitemap_sites else objection
        return objection

    def _fits(self, task: Task, visit: Visit, source: str) -> bool:
        objection = self._objection_to(task)
        if objection and len(visit.findings) < 20:
            message = f"{source} lists an address that was not requested: {objection[1]}"
            visit.findings.append(Finding(code=objection[0], message=message, raw=task.url))
        return objection is None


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
