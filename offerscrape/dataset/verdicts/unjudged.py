"""The prices and stock levels that wait for a crawl's verdict. Only the write path sees them until then."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select

PRICE_COLUMNS = ("price_amount", "price_currency", "regular_price")
STOCK_COLUMNS = ("stock_level", "status")
HISTORY_COLUMNS = (*PRICE_COLUMNS, *STOCK_COLUMNS)
WAITING_COLUMNS = (*HISTORY_COLUMNS, "price_high", "price_evidence", "availability")

_HISTORY, _WAITING = ", ".join(HISTORY_COLUMNS), ", ".join(WAITING_COLUMNS)
_LATEST = f"SELECT {_WAITING} FROM _unjudged WHERE offer_id = ? ORDER BY id DESC LIMIT 1"


def offers_as_read(db: Database, sql: str, parameters: Sequence[Any] | Mapping[str, Any]) -> Iterator[Row]:
    """Rows of `online_offers`, each with the state in which it was last read, believed or not."""
    for row in select(db, sql, parameters):
        waiting = db.conn.execute(_LATEST, [row["id"]]).fetchall()
        row["is_unjudged"] = bool(waiting)
        if waiting:
            row.update(zip(WAITING_COLUMNS, waiting[0], strict=True))
        yield row


def believe(db: Database, shop: str, crawl_id: str) -> int:
    """Makes them history, and the offers' present state. Returns the number of history rows.

    History ids are given only now, so an alert that has been told up to an id has missed nothing below it.
    """
    ours = "FROM _unjudged AS u WHERE shop = :shop"
    names = {"shop": shop, "crawl_id": crawl_id}
    added = db.conn.execute(
        f"""INSERT INTO offer_history (offer_id, crawl_id, observed_at, correction, {_HISTORY})
        SELECT offer_id, :crawl_id, observed_at, correction, {_HISTORY} {ours}
            AND EXISTS (SELECT 1 FROM online_offers WHERE id = u.offer_id) ORDER BY id""",
        names,
    ).rowcount
    latest = f"SELECT {_WAITING} FROM _unjudged WHERE offer_id = o.id ORDER BY id DESC LIMIT 1"
    db.conn.execute(
        f"""UPDATE online_offers AS o SET ({_WAITING}) = ({latest})
        WHERE id IN (SELECT offer_id {ours}) AND ({_WAITING}) IS NOT ({latest})""",
        names,
    )
    discard(db, shop)
    return added


def discard(db: Database, shop: str) -> None:
    db.conn.execute("DELETE FROM _unjudged WHERE shop = ?", [shop])
