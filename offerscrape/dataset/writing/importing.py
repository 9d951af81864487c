"""Stores pages that were not crawled. They add and update offers, and never end one."""

from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from offerscrape.dataset.connection import explained, open_dataset, transaction
from offerscrape.dataset.crawl_state.crawls import Outcome, Sweep, end_sweep, finish_crawl, start_crawl, start_sweep
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.verdicts.unjudged import believe
from offerscrape.model import Finding, PageResult, clock

from .batch import Batch
from .pages.revisits import confirm_revisit
from .sweep_end.tiles import settle_deferred
from .visits import Visit


class Importer:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._db = open_dataset(path)
        self._batch = Batch(self._db)
        with explained(path), transaction(self._db):
            self.sweep = Sweep(start_crawl(self._db, "extract"), shop="", name="", scope="")
            # No other run has this plan, so nothing is resumed; a week on, a killed run's leavings are cleared.
            start_sweep(self._db, self.sweep, self.sweep.crawl_id, timedelta(days=7))

    def add(self, result: PageResult, observed_at: str | None, *, failed: bool) -> None:
        failed = failed or any(finding.code == "page_cut_off" for finding in result.findings)
        findings: list[Finding] = result.findings if failed else []
        visit = Visit(Task(result.url, Kind.SAVED), result.url, observed_at or clock.now(), findings=findings)
        visit.result = None if failed else result
        self._batch.add(self.sweep, visit)
        if self._batch.is_full:
            with explained(self._path):
                self._batch.flush()

    def add_revisits(self, revisits: Iterable[tuple[str, str, str | None]]) -> list[bool]:
        """Each is an address, its time and its original's. Returns for each whether it was known."""
        with explained(self._path):
            self._batch.flush()
            with transaction(self._db):
                return [confirm_revisit(self._db, self.sweep, *revisit) for revisit in revisits]

    def close(self, outcome: Outcome, reason: str | None) -> None:
        with explained(self._path):
            self._batch.flush()
            with transaction(self._db):
                settle_deferred(self._db, self.sweep)
                believe(self._db, self.sweep.shop, self.sweep.crawl_id)
                end_sweep(self._db, self.sweep)
                finish_crawl(self._db, self.sweep.crawl_id, outcome, reason, self.sweep.counts)
        self._db.close()
