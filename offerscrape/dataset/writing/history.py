"""Writes an offer's history: a row for each change, and a marked one for each correction."""

from dataclasses import dataclass

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.rows import Row, insert, select_one, update

from .upgrades.corrections import PRICE_COLUMNS, STOCK_COLUMNS, Correction, Rereading, correction_between, is_outdated

_COLUMNS = (*PRICE_COLUMNS, *STOCK_COLUMNS)


def add_history(db: Database, row: Row, crawl_id: str, observed_at: str, correction: Correction | None = None) -> None:
    event = {"offer_id": row["id"], "crawl_id": crawl_id, "observed_at": observed_at, "correction": correction}
    insert(db, "offer_history", event | _state(row))


def _state(row: Row) -> Row:
    return {name: row[name] for name in _COLUMNS}


@dataclass(frozen=True)
class HistoryWriter:
    """For the offers of one page, as observed at one time."""

    db: Database
    sweep: Sweep
    at: str
    page: Rereading

    def note(self, row: Row, old: Row | None) -> None:
        if old is None:
            self._add(row, Correction.FOUND if self.page.was_overlooked(row) else None)
            return
        if _state(row) == _state(old) or self._replace_other_page(row, old):
            return
        if self.page.covers(row, old):
            # First the old state as it should have been read, so that a real change is told from there.
            reread = row | {name: old[name] for name in self.page.real_changes(self.db, row, old)}
            if _state(reread) != _state(old):
                self._add(reread, correction_between(old, reread))
            if _state(reread) == _state(row):
                return
        self._add(row)

    def _replace_other_page(self, row: Row, old: Row) -> bool:
        """What another page said of the offer a moment ago, in this crawl, was no earlier price."""
        if old["page_key"] == row["page_key"] or not self.sweep.shop:
            return False
        sql = "SELECT id FROM offer_history WHERE offer_id = ? AND observed_at = ? AND crawl_id = ? ORDER BY id DESC"
        said = select_one(self.db, sql, [old["id"], old["last_seen_at"], self.sweep.crawl_id])
        if said:
            update(self.db, "offer_history", said["id"], _state(row))
        return said is not None

    def note_past(self, row: Row, old: Row) -> None:
        """For a page that was saved before the row's last sighting."""
        later = "SELECT 1 FROM offer_history WHERE offer_id = ? AND observed_at > ?"
        is_misread = is_outdated(old) or select_one(self.db, f"{later} AND correction != 'found'", [old["id"], self.at])
        sql = "SELECT * FROM offer_history WHERE offer_id = ? AND observed_at <= ? ORDER BY observed_at DESC, id DESC"
        then = select_one(self.db, sql, [old["id"], self.at])
        # Among an older reader's rows, a better reading would look like two changes.
        if then is None or (_state(then) != _state(row) and not is_misread):
            self._add(row)
            if select_one(self.db, later, [old["id"], self.at]) is None:
                add_history(self.db, old, self.sweep.crawl_id, old["last_seen_at"])

    def _add(self, row: Row, correction: Correction | None = None) -> None:
        add_history(self.db, row, self.sweep.crawl_id, self.at, correction)
