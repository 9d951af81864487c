"""Stores pages that were not crawled. They add and update offers, and never end one."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from offerscrape.model import Finding, PageResult, clock

from .connection import as_dataset_error, open_dataset, transaction
from .crawl_state import crawls
from .crawl_state.crawls import Counts, Outcome, ShopCrawl
from .crawl_state.frontier import Kind, Task
from .crawl_state.visits import Visit
from .night import steps
from .night.observe.batch import Batch
from .records.revisits import confirm_revisit
from .rows import empty_temp_table
from .undo import journal

# An archive may hold one page many times. The first copy of each page is stored first, then the second, and so on.
_NUMBER_COPIES = """
    INSERT INTO copies SELECT id, iif(is_about_offers, row_number() OVER (
        PARTITION BY key, is_about_offers ORDER BY visited_at, id
    ), 1) FROM (
        SELECT id, key, visited_at, sells OR has_tiles AS is_about_offers FROM _visits WHERE sweep = ?
    )"""


class Importer:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._db = open_dataset(path)
        self._batch = Batch(self._db)
        with as_dataset_error(path), transaction(self._db):
            self.shop_crawl = ShopCrawl(crawls.start_crawl(self._db, "extract"), shop="", name="", scope="")
            # No other run has this plan, so nothing is resumed; a week on, what a killed run left is cleared.
            crawls.unfinished_shop_crawl(self._db, self.shop_crawl, self.shop_crawl.crawl_id, timedelta(days=7))
            crawls.start_shop_crawl(self._db, self.shop_crawl, self.shop_crawl.crawl_id)
            empty_temp_table(self._db, "imported", "id TEXT PRIMARY KEY")

    def add(self, result: PageResult, observed_at: str | None, *, failed: bool) -> None:
        failed = failed or any(finding.code == "page_cut_off" for finding in result.findings)
        findings: list[Finding] = result.findings if failed else []
        visit = Visit(Task(result.url, Kind.SAVED), result.url, observed_at or clock.now(), findings=findings)
        visit.result = None if failed else result
        self._batch.add(self.shop_crawl, visit)
        if self._batch.is_full:
            with as_dataset_error(self._path):
                self._batch.flush()

    def _store(self) -> None:
        """Takes the added pages through survey, resolve and apply, the earliest copy of each page first."""
        db = self._db
        self._batch.flush()
        with transaction(db):
            empty_temp_table(db, "copies", "visit INTEGER PRIMARY KEY, nth INTEGER", "nth")
            db.conn.execute(_NUMBER_COPIES, [self.shop_crawl.id])
            for (nth,) in db.conn.execute("SELECT DISTINCT nth FROM copies ORDER BY nth").fetchall():
                part = replace(self.shop_crawl, counts=Counts())
                crawls.start_shop_crawl(db, part, f"{self.shop_crawl.crawl_id} {nth}")
                sql = "UPDATE _visits SET sweep = ? WHERE id IN (SELECT visit FROM copies WHERE nth = ?)"
                db.conn.execute(sql, [part.id, nth])
                steps.import_pages(db, part)
                db.conn.execute("INSERT OR IGNORE INTO imported SELECT id FROM resolved WHERE observation IS NOT NULL")
                self.shop_crawl.counts.findings += part.counts.findings
                for (site,) in db.conn.execute(
                    "SELECT DISTINCT site_of(url) FROM _visits WHERE sweep = ?", [part.id]
                ).fetchall():
                    journal.forget(db, site)
                crawls.end_shop_crawl(db, part)

    def add_revisits(self, revisits: Iterable[tuple[str, str, str | None]]) -> list[bool]:
        """Stores WARC revisit records (address, time, the original's time). Returns which of them matched an offer."""
        known = []
        with as_dataset_error(self._path):
            self._store()
            with transaction(self._db):
                for revisit in revisits:
                    offers = confirm_revisit(self._db, *revisit)
                    self._db.conn.executemany("INSERT OR IGNORE INTO imported VALUES (:id)", offers)
                    for site in {offer["site"] for offer in offers}:
                        journal.forget(self._db, site)
                    known.append(bool(offers))
        return known

    def close(self, outcome: Outcome, reason: str | None) -> None:
        with as_dataset_error(self._path):
            self._store()
            with transaction(self._db):
                self.shop_crawl.counts.offers = self._db.conn.execute("SELECT count(*) FROM imported").fetchone()[0]
                crawls.end_shop_crawl(self._db, self.shop_crawl)
                crawls.finish_crawl(self._db, self.shop_crawl.crawl_id, outcome, reason, self.shop_crawl.counts)
        self._db.close()
