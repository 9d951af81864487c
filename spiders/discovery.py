"""Works through one shop: which address is next, and what each answer adds."""

import re
from collections import deque
from urllib.parse import urljoin

from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.shop import Shop
from offerscrape.dataset import frontier, transaction
from offerscrape.dataset.crawls import last_complete, save_progress
from offerscrape.dataset.frontier import Kind, Task
from offerscrape.dataset.visits import Visit
from offerscrape.model import Finding, Findings, UrlStatus
from offerscrape.model.addresses import address_key, site_of

from . import sitemaps

BARREN_PAGES = 2_000
"""Pages reached by links, in a row, without a new offer, after which following links stops."""
_TAKEN_AT_ONCE = 200
_WEB_PAGE = re.compile(rb"<html|<!doctype html", re.IGNORECASE)


class Discovery:
    def __init__(self, shop: Shop, run: Run, window: int) -> None:
        self.shop = shop
        self.limited: str | None = None
        """Why pages were left unread, in a sweep that is otherwise sound."""
        self._run = run
        self._window = window
        self._queue: deque[Task] = deque()
        self._flying: dict[str, Task] = {}
        self._landed: set[str] = set()
        self._requested = 0
        self._barren = (0, 0)
        self._exhausted = False

    @property
    def _notes(self) -> dict[str, str | int]:
        return self.shop.sweep.notes

    def take_up(self) -> None:
        """Goes on from where the sweep stands, which is not its beginning if it was resumed."""
        self._requested = self.shop.sweep.counts.pages

    def seed(self) -> None:
        """Fills a new sweep's frontier, in the transaction that starts it."""
        shop, db = self.shop, self._run.db
        mode = shop.storefront.discovery
        if shop.check_before:
            frontier.add_unchecked(db, shop.sweep.id, shop.sweep.site, shop.check_before)
            return
        if shop.storefront.promotions_url:
            frontier.add(db, shop.sweep.id, [Task(shop.storefront.promotions_url, Kind.PROMOTIONS)])
        if shop.pages is not None:
            frontier.add(db, shop.sweep.id, [Task(url, Kind.PAGE) for url in shop.pages])
            return
        before = last_complete(db, shop.sweep)
        self._notes["follows_links"] = mode in {"links", "both"}
        self._notes["collects_links"] = mode != "sitemap"
        self._notes["needed_links"] = before is None or before["followed_links"]
        frontier.add(db, shop.sweep.id, [Task(shop.storefront.url, Kind.START)])

    @property
    def is_finished(self) -> bool:
        return not self._flying and (self._exhausted or self.shop.halted is not None)

    def next_task(self) -> Task | None:
        """None while the shop's window is full, or the answers on their way must be known first."""
        while len(self._flying) < self._window and not self._exhausted and not self.shop.halted:
            if not self._queue and not self._refill():
                return None
            task = self._queue[0]
            if any(_must_precede(other, task) for other in self._flying.values()):
                return None
            most = self.shop.storefront.max_pages
            if most and self._requested >= most:
                self.limited, self._exhausted = f"stopped at the limit of {most} pages", True
                return None
            self._queue.popleft()
            if task.key not in self._landed and self._admit(task):
                self._flying[task.key] = task
                self._requested += not task.kind.is_sitemap
                return task
        return None

    def settle(self, visit: Visit) -> None:
        task = visit.task
        del self._flying[task.key]
        self._requested -= not visit.requested and not task.kind.is_sitemap
        if visit.url_status is UrlStatus.REDIRECTED and task.kind is not Kind.CHECK:
            self._landed.add(address_key(visit.final_url))
        if self._queue and visit.found and min(found.kind for found in visit.found) < self._queue[0].kind:
            self._queue.clear()  # something more pressing has turned up
        if self._holds_links and task.in_sitemap and visit.sells:
            self._queue.clear()  # the refill ends the gathering of links, which costs as much as the offers
        if Kind.PRODUCT_LINK <= task.kind <= Kind.LINK:
            offers, count = self.shop.sweep.counts.offers, self._barren[1] + 1
            self._barren = (offers, count if offers == self._barren[0] else 0)

    def _admit(self, task: Task) -> bool:
        """Marks an address that must not be requested as done, and says why where it is one the operator expects."""
        objection = self.shop.objection_to(task.url)
        if not objection and (task.kind <= Kind.PROMOTIONS or task.kind.is_sitemap or not self.shop.excludes(task.url)):
            return True
        findings = [Finding(code=objection[0], message=f"not requested: {objection[1]}")] if objection else []
        self._run.batch.add(self.shop.sweep, Visit(task, task.url, findings=findings, requested=False))
        return False

    def _refill(self) -> bool:
        db, sweep = self._run.db, self.shop.sweep
        while True:
            self._run.flush()
            if self._run.failure:
                return False
            self._landed.clear()
            self._stop_needless_links()
            tasks = frontier.take(db, sweep.id, _TAKEN_AT_ONCE + len(self._flying), with_links=self._links_released)
            tasks = [task for task in tasks if task.key not in self._flying]
            # One sitemap at a time: its pages may use up the page limit, or name all that the next would.
            self._queue.extend(
                tasks[:1] if tasks and tasks[0].kind.is_sitemap else [t for t in tasks if t.kind == tasks[0].kind]
            )
            if self._queue or self._flying:
                return bool(self._queue)
            if not self._next_stage():
                self._exhausted = True
                return False

    @property
    def _links_released(self) -> bool:
        return bool(self._notes.get("follows_links") or self._notes.get("last_stage"))

    @property
    def _holds_links(self) -> bool:
        """In `auto`, links are held in reserve until a sitemap has led to an offer."""
        return bool(self._notes.get("collects_links") and not self._notes.get("follows_links"))

    def _stop_needless_links(self) -> None:
        db, sweep, in_reserve = self._run.db, self.shop.sweep, self._holds_links
        gave_up = self._barren[1] >= BARREN_PAGES and self._notes.get("collects_links")
        if gave_up:
            self.limited = f"stopped following links after {BARREN_PAGES} pages in a row without a new offer"
        if gave_up or (in_reserve and frontier.sitemap_sells(db, sweep.id)):
            self._notes["collects_links"] = False
        if not self._notes.get("collects_links") and (gave_up or in_reserve or self.limited):
            with transaction(db):
                frontier.drop_links(db, sweep.id)
                save_progress(db, sweep)

    def _next_stage(self) -> bool:
        """When nothing is left: first the usual places for a sitemap, then the links held in reserve."""
        notes, db, sweep = self._notes, self._run.db, self.shop.sweep
        if not self.shop.discovers or notes.get("last_stage"):
            return False
        with transaction(db):
            if self._may_guess_sitemaps:
                self._guess_sitemaps()
            else:
                notes["last_stage"] = True
                if notes.get("collects_links"):
                    notes["follows_links"] = True
                else:
                    frontier.drop_links(db, sweep.id)
            save_progress(db, sweep)
        return True

    @property
    def _may_guess_sitemaps(self) -> bool:
        wanted = self.shop.storefront.discovery != "links" and "home" in self._notes
        return wanted and not self._notes.get("has_sitemap") and not self._notes.get("guessed")

    def _guess_sitemaps(self) -> None:
        self._notes["guessed"] = True
        places = [urljoin(str(self._notes["home"]), place) for place in sitemaps.USUAL_PLACES]
        frontier.add(self._run.db, self.shop.sweep.id, [Task(url, Kind.GUESSED_SITEMAP) for url in places])

    def wants_links(self, task: Task) -> bool:
        if not self._notes.get("collects_links") or task.kind in {Kind.CHECK, Kind.PROMOTIONS}:
            return False
        # Known pages come before any sitemap is read; the last sweep tells whether their links will be needed.
        return task.kind is not Kind.KNOWN or bool(self._notes.get("follows_links") or self._notes.get("needed_links"))

    def from_start(self, visit: Visit, *, is_feed: bool = False) -> None:
        """Settles the shop's real site, and queues its stored pages and its sitemaps. A feed leads on by itself."""
        shop, db = self.shop, self._run.db
        home = visit.final_url
        self._notes["home"] = home
        with self._run.writing(), transaction(db):
            shop.sweep.site = site_of(home)
            frontier.add_known(db, shop.sweep.id, shop.sweep.site)
            save_progress(db, shop.sweep)
        if is_feed and shop.storefront.discovery == "auto":
            self._notes.update(collects_links=False, guessed=True)
        elif shop.storefront.discovery != "links":
            named = [url for url in dict.fromkeys(shop.sitemaps) if self._fits(url, visit, "robots.txt")]
            visit.found += [Task(url, sitemaps.sitemap_kind(url)) for url in named]
            visit.found += [
                Task(urljoin(home, place), Kind.GUESSED_SITEMAP) for place in ("sitemap.xml", "/sitemap.xml")
            ]
            if self._notes.get("follows_links"):
                self._notes["guessed"] = True
                visit.found += [Task(urljoin(home, place), Kind.GUESSED_SITEMAP) for place in sitemaps.USUAL_PLACES]
        if self._notes.get("collects_links"):
            visit.found.append(Task(urljoin(home, "/"), Kind.LINK))

    def from_unchanged(self, task: Task) -> list[Task]:
        """What the page led to when it was last read."""
        known = frontier.unpack(task.validators.links) if task.validators and task.validators.links else []
        return [found for found in known if found.kind < Kind.PRODUCT_LINK or self.wants_links(task)]

    def from_sitemap(self, visit: Visit, body: bytes) -> None:
        findings, task = Findings(), visit.task
        sitemap = sitemaps.read_sitemap(body, visit.final_url, findings)
        if sitemap.sitemaps and task.depth >= sitemaps.MOST_DEPTH:
            findings.add("sitemap_too_deep", f"sitemap indexes nest deeper than {sitemaps.MOST_DEPTH} levels")
            sitemap.sitemaps = []
        elif not sitemap.pages and not sitemap.sitemaps and task.kind is not Kind.GUESSED_SITEMAP:
            if task.depth and _WEB_PAGE.search(body, 0, 2000):
                findings.add("sitemap_broken", "a web page answered in the sitemap's place")
            else:
                findings.add("sitemap_empty", "the sitemap lists no address")
        visit.findings += findings.to_list()
        pages = [url for url in sitemap.pages if self._fits(url, visit, "the sitemap") and self.shop.includes(url)]
        visit.found += [Task(url, Kind.PAGE, in_sitemap=True) for url in pages]
        visit.found += [
            Task(url, sitemaps.sitemap_kind(url), task.depth + 1)
            for url in sitemap.sitemaps
            if self._fits(url, visit, "the sitemap")
        ]
        if pages:
            self._notes["has_sitemap"] = True

    def _fits(self, url: str, visit: Visit, source: str) -> bool:
        objection = self.shop.objection_to(url)
        if objection and len(visit.findings) < 20:
            message = f"{source} lists an address that was not requested: {objection[1]}"
            visit.findings.append(Finding(code=objection[0], message=message, raw=url))
        return objection is None


def _must_precede(flying: Task, waiting: Task) -> bool:
    """The start settles the site; known pages show moves; a sitemap decides what comes next."""
    if flying.kind is Kind.START or flying.kind.is_sitemap or waiting.kind.is_sitemap:
        return True
    return flying.kind is Kind.KNOWN and waiting.kind is not Kind.KNOWN
