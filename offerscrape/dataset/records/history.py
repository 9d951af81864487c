"""An offer's history, and the marks on the rows that are no change at the shop."""

from enum import StrEnum

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, insert, select, select_one
from offerscrape.model import Condition, clock

from .packs import pack_after, pack_columns

PRICE_COLUMNS = ("price_amount", "price_currency", "regular_price")
STOCK_COLUMNS = ("stock_level", "status")
COMPARED_COLUMNS = {"condition": Condition.NEW}
"""Two prices are compared only if these columns and the pack size agree. Each has the value that NULL stands for."""
HISTORY_COLUMNS = (*PRICE_COLUMNS, *STOCK_COLUMNS, *COMPARED_COLUMNS)
OLDEST_FIRST = "ORDER BY sort_key, id"
LATEST_FIRST = "ORDER BY sort_key DESC, id DESC"
MISSES_TO_DISCONTINUE = 2


class Correction(StrEnum):
    """Marks a history row that comes from a better reading, and from no change at the shop."""

    PRICE = "price"
    """The prices before this row were misread."""
    DETAILS = "details"
    """The stock level or the regular price was misread, or a price was not read at all."""
    FOUND = "found"
    """The offer may have been on sale before we first saw it."""
    WITHDRAWN = "withdrawn"
    """The row never was an offer."""


def correction_between(old: Row, new: Row) -> Correction:
    """Which kind of correction it is, given that the difference is one."""
    is_repriced = any(old[name] != new[name] for name in ("price_amount", "price_currency"))
    return Correction.PRICE if is_repriced and old["price_amount"] is not None else Correction.DETAILS


def state_of(row: Row) -> Row:
    """The columns in which a difference makes a history row."""
    return {name: row[name] or COMPARED_COLUMNS.get(name) for name in HISTORY_COLUMNS}


def history_of(db: Database, offer_id: str) -> list[Row]:
    return list(select(db, f"SELECT * FROM offer_history WHERE offer_id = ? {OLDEST_FIRST}", [offer_id]))


def latest_history(db: Database, offer: Row) -> Row | None:
    return select_one(db, f"SELECT * FROM offer_history WHERE offer_id = :id {LATEST_FIRST}", offer)


def count_history(db: Database) -> int:
    return int(db.conn.execute("SELECT count(*) FROM main.offer_history").fetchone()[0])


def add_history(db: Database, row: Row, crawl_id: str, observed_at: str, correction: Correction | None = None) -> None:
    """Adds the offer's latest row."""
    last = latest_history(db, row)
    override = clock.sort_override(observed_at, last["sort_key"] if last else None)
    event = {"crawl_id": crawl_id, "observed_at": observed_at, "correction": correction, "sort_override": override}
    insert_history(db, row, event, last)


def insert_history(db: Database, row: Row, event: Row, before: Row | None) -> None:
    """Inserts a row after `before`. If the user struck that row's price as wrong, the same price stays struck."""
    if before and all(before[name] == row[name] for name in ("price_amount", "price_currency")):
        event = event | {"struck_at": before["struck_at"]}
    state = {name: row[name] for name in HISTORY_COLUMNS} | pack_columns(pack_after(before, row))
    insert(db, "offer_history", event | {"offer_id": row["id"]} | state)


def rewind_alerts(db: Database) -> None:
    """Call it after deleting history rows: SQLite reuses the highest ids, and alerts would take those for sent."""
    db.conn.execute("UPDATE _notified SET history_id = min(history_id, (SELECT ifnull(max(id), 0) FROM offer_history))")
