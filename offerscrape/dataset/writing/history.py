"""Notes an offer's changes, and marks a newer reader's corrections. They become history at the crawl's verdict."""

from dataclasses import dataclass

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.rows import Row, insert, select, select_one, update
from offerscrape.dataset.verdicts.unjudged import HISTORY_COLUMNS, WAITING_COLUMNS

from .upgrades.corrections import Correction, Rereading, correction_between, is_outdated

_LATEST_FIRST = "ORDER BY observed_at DESC, id DESC"


def note_state(db: Database, sweep: Sweep, row: Row, observed_at: str, correction: Correction | None = None) -> None:
    event = {"shop": sweep.shop, "offer_id": row["id"], "observed_at": observed_at, "correction": correction}
    insert(db, "_unjudged", event | _waiting(row))


def _state(row: Row) -> Row:
    return {name: row[name] for name in HISTORY_COLUMNS}


def _waiting(row: Row) -> Row:
    return {name: row[name] for name in WAITING_COLUMNS}


@dataclass(frozen=True)
class HistoryWriter:
    """For the offers of one page, as observed at one time."""

    db: Database
    sweep: Sweep
    at: str
    page: Rereading

    def note_new(self, row: Row) -> None:
        self._add(row, Correction.FOUND if self.page.was_overlooked(row) else None)

    def note(self, row: Row, old: Row) -> bool:
        """Returns whether the offer's state now waits for the verdict."""
        if old["is_unjudged"]:
            return self._revise(row, old)
        if _state(row) == _state(old):
            return False
        if self.page.covers(row, old):
            # First the old state as it should have been read, so that a real change is told from there.
            reread = row | {name: old[name] for name in self.page.real_changes(self.db, row, old)}
            if _state(reread) != _state(old):
                self._add(reread, correction_between(old, reread))
            if _state(reread) == _state(row):
                return True
        self._add(row)
        return True

    def _revise(self, row: Row, old: Row) -> bool:
        """What was said of the offer a moment ago, and never believed, was no earlier price."""
        self.db.conn.execute("UPDATE _unjudged SET shop = ? WHERE offer_id = ?", [self.sweep.shop, row["id"]])
        *earlier, last = select(self.db, "SELECT * FROM _unjudged WHERE offer_id = ? ORDER BY id", [row["id"]])
        sql = f"SELECT * FROM offer_history WHERE offer_id = ? {_LATEST_FIRST}"
        before = earlier[-1] if earlier else select_one(self.db, sql, [row["id"]])
        if last["correction"] is None and before and _state(before) == _state(row):
            self.db.conn.execute("DELETE FROM _unjudged WHERE id = :id", last)
            return bool(earlier)
        if last["correction"] and old["page_key"] == row["page_key"] and _state(row) != _state(old):
            self._add(row)  # one reader has read one page twice, so the shop made the difference
        else:
            update(self.db, "_unjudged", last["id"], _waiting(row))
        return True

    def note_past(self, row: Row, old: Row) -> None:
        """For a page that was saved before the row's last sighting. No verdict is awaited for what is past."""
        later = "SELECT 1 FROM offer_history WHERE offer_id = ? AND observed_at > ?"
        is_misread = is_outdated(old) or select_one(self.db, f"{later} AND correction != 'found'", [old["id"], self.at])
        sql = f"SELECT * FROM offer_history WHERE offer_id = ? AND observed_at <= ? {_LATEST_FIRST}"
        then = select_one(self.db, sql, [old["id"], self.at])
        # Among an older reader's rows, a better reading would look like two changes.
        if then is None or (_state(then) != _state(row) and not is_misread):
            event = {"offer_id": old["id"], "crawl_id": self.sweep.crawl_id}
            insert(self.db, "offer_history", event | {"observed_at": self.at} | _state(row))
            if not old["is_unjudged"] and select_one(self.db, later, [old["id"], self.at]) is None:
                insert(self.db, "offer_history", event | {"observed_at": old["last_seen_at"]} | _state(old))

    def _add(self, row: Row, correction: Correction | None = None) -> None:
        note_state(self.db, self.sweep, row, self.at, correction)
