"""Deletes offers, and folds a duplicate row into the one that stays. `folded_offers` keeps its id and history."""

import json

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select_one, upsert
from offerscrape.model import clock

from .details import delete_details
from .history import history_of, rewind_alerts
from .packs import fill_in_packs


def fold(db: Database, duplicate: Row, kept_id: str) -> None:
    history = [
        {name: value for name, value in event.items() if name not in {"id", "offer_id", "sort_key", "compared_as"}}
        for event in history_of(db, duplicate["id"])
    ]
    record = {name: duplicate[name] for name in ("id", "site", "page_url", "first_seen_at", "last_seen_at")}
    record |= {"offer_id": kept_id, "folded_at": clock.now(), "history": json.dumps(history)}
    upsert(db, "folded_offers", record, "id")
    remove_duplicate(db, duplicate, kept_id)


def remove_duplicate(db: Database, duplicate: Row, kept_id: str) -> None:
    """Deletes the duplicate. The kept row gets only the history from before its own, or changes would show twice."""
    names = {"duplicate": duplicate["id"], "kept": kept_id} | duplicate
    for sql in (
        """UPDATE offer_history SET offer_id = :kept WHERE offer_id = :duplicate
            AND NOT EXISTS (
                SELECT 1 FROM offer_history AS own WHERE own.offer_id = :kept
                AND (own.crawl_id <= offer_history.crawl_id OR own.sort_key <= offer_history.sort_key)
            )""",
        "DELETE FROM offer_history WHERE offer_id = :duplicate",
        "UPDATE online_offers SET first_seen_at = min(first_seen_at, :first_seen_at) WHERE id = :kept",
        "UPDATE folded_offers SET offer_id = :kept WHERE offer_id = :duplicate",
    ):
        db.conn.execute(sql, names)
    force_refetch(db, duplicate["page_key"])
    fill_in_packs(db, kept_id)
    rewind_alerts(db)
    delete_offer(db, duplicate)


def delete_offer(db: Database, offer: Row) -> None:
    """Deletes an offer with its details. Its history must be deleted or moved first."""
    delete_details(db, offer["id"])
    for table in ("promotions", "folded_offers", "_pairings"):
        db.conn.execute(f"DELETE FROM {table} WHERE offer_id = :id", offer)
    db.conn.execute("DELETE FROM online_offers WHERE id = :id", offer)
    drop_unsold_product(db, offer["product_id"])


def force_refetch(db: Database, page_key: str) -> None:
    """Has the next crawl read the page in full. A 304 confirms only the rows that its last reading gave."""
    db.conn.execute("UPDATE _pages SET reader = NULL WHERE key = ? AND reader IS NOT NULL", [page_key])


def drop_unsold_product(db: Database, product_id: str) -> None:
    sql = "DELETE FROM products WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM online_offers WHERE product_id = ?1)"
    db.conn.execute(sql, [product_id])


def drop_empty_stores(db: Database, site: str) -> None:
    """Deletes the site's stores that have no offer, such as that of a currency which only a switch link showed."""
    sql = """DELETE FROM online_stores WHERE site = ?1
        AND id NOT IN (SELECT online_store_id FROM online_offers WHERE site = ?1)"""
    db.conn.execute(sql, [site])


def current_id(db: Database, offer_id: str) -> str:
    """The id of the row that holds this offer now."""
    folded = select_one(db, "SELECT offer_id FROM folded_offers WHERE id = ?", [offer_id])
    return str(folded["offer_id"]) if folded else offer_id
