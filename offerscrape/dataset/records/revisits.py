"""A WARC revisit record says that a page was fetched again and had not changed since an earlier record."""

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select, update
from offerscrape.model.web.addresses import address_key, web_url

_TO_THE_SECOND = len("2030-12-31T23:59:59")


def confirm_revisit(db: Database, url: str, at: str, original_at: str | None) -> list[Row]:
    """Advances `last_seen_at` of the page's offers, if they are stored as they were at `original_at`. Returns those."""
    address = web_url("", url)
    rows = _last_reading(db, address_key(address)) if address else []
    known = [row for row in rows if row["last_seen_at"] >= at or _is_unchanged_since(db, row, original_at)]
    for row in known:
        if row["last_seen_at"] < at:
            update(db, "online_offers", row["id"], {"last_seen_at": at})
            db.conn.execute("UPDATE promotions SET last_seen_at = ? WHERE offer_id = ? AND is_active", [at, row["id"]])
    return known


def _last_reading(db: Database, key: str) -> list[Row]:
    on_page = "SELECT * FROM online_offers WHERE page_key = ? AND missed_crawls = 0"
    at_address = "SELECT * FROM online_offers WHERE url_key = ? AND role = 'main' AND missed_crawls = 0"
    rows = list(select(db, on_page, [key])) or list(select(db, at_address, [key]))
    latest = max((row["last_seen_at"] for row in rows), default=None)
    return [row for row in rows if row["last_seen_at"] == latest]


def _is_unchanged_since(db: Database, row: Row, original_at: str | None) -> bool:
    """A revisit of a version that was never stored, or has since changed, says nothing of the stored price."""
    if original_at is None:
        return True
    (changed_at,) = db.conn.execute(
        "SELECT max(observed_at) FROM offer_history WHERE offer_id = ?", [row["id"]]
    ).fetchone()
    since: str = changed_at or row["first_seen_at"]
    return bool(since[:_TO_THE_SECOND] <= original_at[:_TO_THE_SECOND] <= row["last_seen_at"][:_TO_THE_SECOND])
