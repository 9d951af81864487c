"""Folds a row that turned out to be a double into the row that stays. `folded_offers` remembers it."""

import json

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.frontier import forget_reading
from offerscrape.dataset.reading.receipts import rewind_receipts
from offerscrape.dataset.records.details import delete_details
from offerscrape.dataset.rows import Row, select, select_one, upsert
from offerscrape.model import clock


def fold(db: Database, double: Row, kept_id: str) -> None:
    sql = "SELECT * FROM offer_history WHERE offer_id = ? ORDER BY observed_at, id"
    history = [
        {name: value for name, value in event.items() if name not in {"id", "offer_id"}}
        for event in select(db, sql, [double["id"]])
    ]
    record = {name: double[name] for name in ("id", "site", "page_url", "first_seen_at", "last_seen_at")}
    upsert(
        db,
        "folded_offers",
        record | {"offer_id": kept_id, "folded_at": clock.now(), "history": json.dumps(history)},
        "id",
    )
    absorb(db, double, kept_id)


def absorb(db: Database, double: Row, kept_id: str) -> None:
    remove(db, double, kept_id)
    forget_reading(db, double["page_key"])  # a 304 would no longer say that the page sells


def remove(db: Database, double: Row, kept_id: str) -> None:
    """The row that stays takes the double's history from before its own. The rest would tell each change twice."""
    names = {"double": double["id"], "kept": kept_id} | double
    for sql in (
        """UPDATE offer_history SET offer_id = :kept WHERE offer_id = :double
            AND NOT EXISTS (
                SELECT 1 FROM offer_history AS own WHERE own.offer_id = :kept
                AND (own.crawl_id <= offer_history.crawl_id OR own.observed_at <= offer_history.observed_at)
            )""",
        "DELETE FROM offer_history WHERE offer_id = :double",
        "DELETE FROM _unjudged WHERE offer_id = :double",
        "UPDATE online_offers SET first_seen_at = min(first_seen_at, :first_seen_at) WHERE id = :kept",
        "UPDATE folded_offers SET offer_id = :kept WHERE offer_id = :double",
        "DELETE FROM promotions WHERE offer_id = :double",
    ):
        db.conn.execute(sql, names)
    rewind_receipts(db)
    delete_details(db, double["id"])
    for sql in (
        "DELETE FROM online_offers WHERE id = :double",
        """DELETE FROM products WHERE id = :product_id
            AND NOT EXISTS (SELECT 1 FROM online_offers WHERE product_id = :product_id)""",
    ):
        db.conn.execute(sql, names)


def drop_empty_stores(db: Database, site: str) -> None:
    """A currency that only a switch showed is no store."""
    sql = """DELETE FROM online_stores WHERE site = ?1
        AND id NOT IN (SELECT online_store_id FROM online_offers WHERE site = ?1)"""
    db.conn.execute(sql, [site])


def has_folded_since(db: Database, site: str, since: str) -> bool:
    return select_one(db, "SELECT 1 FROM folded_offers WHERE site = ? AND folded_at >= ?", [site, since]) is not None


def count_folded_since(db: Database, earlier: Row) -> int:
    """The rows that an earlier sweep counted, and that have been folded since. `earlier` is from `crawl_shops`."""
    sql = """SELECT count(*) FROM folded_offers WHERE site = :site AND folded_at > :finished_at
        AND first_seen_at <= :finished_at AND last_seen_at >= :started_at"""
    return int(db.conn.execute(sql, earlier).fetchone()[0])


def current_id(db: Database, offer_id: str) -> str:
    """The id of the row that holds this offer now."""
    folded = select_one(db, "SELECT offer_id FROM folded_offers WHERE id = ?", [offer_id])
    return str(folded["offer_id"]) if folded else offer_id
