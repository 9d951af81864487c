"""An offer's history, and the marks on the rows that are no change at the shop."""

from enum import StrEnum

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, insert

PRICE_COLUMNS = ("price_amount", "price_currency", "regular_price")
STOCK_COLUMNS = ("stock_level", "status")
HISTORY_COLUMNS = (*PRICE_COLUMNS, *STOCK_COLUMNS)
MISSES_TO_DISCONTINUE = 2


class Correction(StrEnum):
    """Says that we came to know better, and that the shop changed nothing."""

    PRICE = "price"
    """The prices before this row were misread."""
    DETAILS = "details"
    FOUND = "found"
    WITHDRAWN = "withdrawn"


def correction_between(old: Row, new: Row) -> Correction:
    is_repriced = any(old[name] != new[name] for name in ("price_amount", "price_currency"))
    return Correction.PRICE if is_repriced and old["price_amount"] is not None else Correction.DETAILS


def state_of(row: Row) -> Row:
    return {name: row[name] for name in HISTORY_COLUMNS}


def add_history(db: Database, row: Row, crawl_id: str, observed_at: str, correction: Correction | None = None) -> None:
    event = {"offer_id": row["id"], "crawl_id": crawl_id, "observed_at": observed_at, "correction": correction}
    insert(db, "offer_history", event | state_of(row))


def rewind_alerts(db: Database) -> None:
    """After history rows are deleted: SQLite gives the highest ids out again, and those would pass for told already."""
    db.conn.execute("UPDATE _notified SET history_id = min(history_id, (SELECT ifnull(max(id), 0) FROM offer_history))")
