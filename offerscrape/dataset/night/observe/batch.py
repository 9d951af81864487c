"""Gathers visits and writes them in one transaction, with the progress that they make."""

import dataclasses
import logging
import sqlite3

from sqlite_utils import Database

from offerscrape.dataset.connection import transaction
from offerscrape.dataset.crawl_state.crawls import Outcome, ShopCrawl, log_shop, save_progress
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.model import Finding

from .pages import observe

logger = logging.getLogger(__name__)

_MOST_VISITS = 100
_MOST_ROWS = 5_000


class Batch:
    def __init__(self, db: Database) -> None:
        self.db = db
        self._waiting: list[tuple[ShopCrawl, Visit]] = []
        self._rows = 0

    def add(self, shop_crawl: ShopCrawl, visit: Visit) -> None:
        self._waiting.append((shop_crawl, visit))
        self._rows += len(visit.found) + (len(visit.result.offers) if visit.result else 0)

    @property
    def is_full(self) -> bool:
        return len(self._waiting) >= _MOST_VISITS or self._rows >= _MOST_ROWS

    def flush(self) -> None:
        """Raises sqlite3.OperationalError where the file cannot be written; nothing of the batch is then stored."""
        waiting, self._waiting, self._rows = self._waiting, [], 0
        if not waiting:
            return
        shop_crawls = {shop_crawl.id: (shop_crawl, dataclasses.replace(shop_crawl.counts)) for shop_crawl, _ in waiting}
        try:
            with transaction(self.db):
                for shop_crawl, visit in waiting:
                    self._write(shop_crawl, visit)
                for shop_crawl, _ in shop_crawls.values():
                    save_progress(self.db, shop_crawl)
                    if shop_crawl.shop:
                        log_shop(self.db, shop_crawl, Outcome.RUNNING)
        except sqlite3.Error:
            for shop_crawl, counts in shop_crawls.values():
                shop_crawl.counts = counts
            raise

    def _write(self, shop_crawl: ShopCrawl, visit: Visit) -> None:
        """If a bug of ours keeps a page from being stored, it gets a finding and the rest of the batch goes on."""
        counts = dataclasses.replace(shop_crawl.counts)
        self.db.conn.execute("SAVEPOINT visit")
        try:
            observe(self.db, shop_crawl, visit)
        except sqlite3.OperationalError:
            raise
        except Exception as error:
            logger.exception("Could not store %s", visit.task.url)
            self.db.conn.execute("ROLLBACK TO visit")
            shop_crawl.counts = counts
            finding = Finding(code="internal_error", message="offerscrape failed to store this page", raw=repr(error))
            observe(self.db, shop_crawl, Visit(visit.task, visit.task.url, findings=[finding], raised=True))
        self.db.conn.execute("RELEASE visit")
