"""One run of the crawler: its dataset, its shops and its outcome."""

import logging
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path
from typing import Self

from offerscrape.config.plan import Plan
from offerscrape.dataset import open_dataset, transaction
from offerscrape.dataset.connection import as_dataset_error
from offerscrape.dataset.crawl_state.crawls import Counts, Outcome, finish_crawl, log_shop, start_crawl
from offerscrape.dataset.night.observe.batch import Batch
from offerscrape.demo.separation import set_demo_aside
from offerscrape.model.plurals import counted

from .shop import Shop

logger = logging.getLogger(__name__)


class Run:
    def __init__(self, path: Path, kind: str) -> None:
        self.path = path
        self.kind = kind
        self.db = open_dataset(path)
        self.batch = Batch(self.db)
        self.shops: list[Shop] = []
        self.failure: str | None = None
        """What stopped the whole run."""
        self.outcome = Outcome.RUNNING
        self.closing = False
        self.failed_items = 0
        """Offers on which a pipeline of the user's raised."""
        self.logs_summary = False
        """Whether the summary goes to the log. Our own command prints it to the terminal in any case."""
        with as_dataset_error(path), transaction(self.db):
            self.crawl_id = start_crawl(self.db, kind)

    @classmethod
    def from_plan(cls, plan: Plan) -> Self:
        sys.stderr.writelines(f"{line}\n" for line in (plan.notice, *plan.list_notices) if line)
        if plan.brings_only_real_offers:
            set_demo_aside(plan.db)
        return cls(plan.db, plan.kind)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Turns an SQLite error into `failure`, which stops the run. The next run resumes from the last commit."""
        try:
            yield
        except sqlite3.Error as error:
            if self.failure is None:
                self.failure = f"{self.path} could not be written: {error}. Run the same command again to resume."
                logger.error(self.failure)  # noqa: TRY400 - a full disk needs no traceback

    def flush(self) -> None:
        if self.failure is None:
            with self.writing():
                self.batch.flush()

    @property
    def totals(self) -> Counts:
        return Counts(*map(sum, zip(*(astuple(shop.shop_crawl.counts) for shop in self.shops), strict=True)))

    @property
    def problem(self) -> str | None:
        """A failure of the run as a whole, such as a full disk."""
        lost = f"An item pipeline raised on {counted(self.failed_items, 'offer')}; the log says why. All are stored."
        return self.failure or (lost if self.failed_items else None)

    def finish(self) -> None:
        outcomes = {shop.outcome for shop in self.shops}
        troubled = [shop for shop in self.shops if shop.outcome not in {Outcome.HEALTHY, Outcome.SKIPPED}]
        if self.failure or outcomes & {Outcome.INTERRUPTED, Outcome.RUNNING}:
            self.outcome = Outcome.INTERRUPTED
        elif troubled or self.failed_items:
            self.outcome = Outcome.UNHEALTHY
        else:
            self.outcome = Outcome.SKIPPED if outcomes == {Outcome.SKIPPED} else Outcome.HEALTHY
        reason = self.problem or "; ".join(f"{shop.label}: {shop.reason}" for shop in troubled) or None
        with self.writing(), transaction(self.db):
            finish_crawl(self.db, self.crawl_id, self.outcome, reason, self.totals)
        self.db.close()

    def end_shop(self, shop: Shop, outcome: Outcome, reason: str) -> None:
        """Logs a shop that ended without a verdict: skipped, interrupted, or unable to start."""
        shop.outcome, shop.reason = outcome, reason
        with self.writing(), transaction(self.db):
            log_shop(self.db, shop.shop_crawl, outcome, reason)

    def abandon(self) -> None:
        """For a run that Scrapy dropped without closing its spider, as after a second Ctrl-C."""
        self.flush()
        self.failure = self.failure or "The crawl was cut short, so a feed is not whole. The same command resumes it."
        for shop in self.shops:
            if shop.outcome is Outcome.RUNNING:
                self.end_shop(shop, Outcome.INTERRUPTED, "stopped early")
        self.finish()

    @property
    def succeeded(self) -> bool:
        return self.failure is None and self.outcome in {Outcome.HEALTHY, Outcome.SKIPPED}
