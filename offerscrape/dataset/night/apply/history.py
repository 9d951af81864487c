"""Adds an offer's history rows."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.records.history import (
    PRICE_COLUMNS,
    STOCK_COLUMNS,
    Correction,
    add_history,
    correction_between,
    state_of,
)
from offerscrape.dataset.rows import Row, select_one, update
from offerscrape.dataset.schema import READER_VERSION


def note(db: Database, sweep: Sweep, row: Row, old: Row | None, resolved: Row) -> None:
    at = row["last_seen_at"]
    if old is None:
        add_history(db, row, sweep.crawl_id, at, Correction.FOUND if resolved["is_found_late"] else None)
        return
    # First the old state as it should have been read, so that a real change is told from there.
    corrected = PRICE_COLUMNS * resolved["is_price_corrected"] + STOCK_COLUMNS * resolved["is_stock_corrected"]
    reread = old | {name: row[name] for name in corrected}
    if state_of(reread) != state_of(old):
        add_history(db, reread, sweep.crawl_id, at, correction_between(old, reread))
    if state_of(row) != state_of(reread):
        add_history(db, row, sweep.crawl_id, at)


def add_to_the_past(db: Database, sweep: Sweep, row: Row, old: Row) -> None:
    """A page that was saved before the row's last sighting adds history, and leaves the present alone."""
    at = row["last_seen_at"]
    later = "SELECT 1 FROM offer_history WHERE offer_id = ? AND observed_at > ?"
    is_misread = old["reader_version"] < READER_VERSION or select_one(
        db, f"{later} AND correction != 'found'", [old["id"], at]
    )
    sql = "SELECT * FROM offer_history WHERE offer_id = ? AND observed_at <= ? ORDER BY observed_at DESC, id DESC"
    then = select_one(db, sql, [old["id"], at])
    # Among an older reader's rows, a better reading would look like two changes.
    if then is None or (state_of(then) != state_of(row) and not is_misread):
        add_history(db, row, sweep.crawl_id, at)
        if select_one(db, later, [old["id"], at]) is None:
            add_history(db, old, sweep.crawl_id, old["last_seen_at"])
    update(db, "online_offers", old["id"], {"first_seen_at": min(at, old["first_seen_at"])})
