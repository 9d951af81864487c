"""Notes on their rows the prices that are doubted, and keeps their observations for `accept`."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.rows import select_one

_DOUBTED_PAGES = """SELECT key FROM answers WHERE key IN (
    SELECT page_key FROM online_offers WHERE site = :site AND doubted_as IS NOT NULL AND doubted_at = :started_at
)"""


def note_doubts(db: Database, shop_crawl: ShopCrawl) -> None:
    """A doubt ends when the offer is read again without it, or is missed."""
    db.conn.execute(
        """UPDATE online_offers SET (doubted_as, doubted_price, doubted_currency, doubted_crawls, doubted_at) =
            (NULL, NULL, NULL, 0, NULL)
        WHERE doubted_as IS NOT NULL
            AND id IN (SELECT id FROM resolved WHERE sighting NOT IN ('unvisited', 'unread'))"""
    )
    db.conn.execute(
        """UPDATE online_offers AS o SET (doubted_as, doubted_price, doubted_currency, doubted_crawls, doubted_at) =
            (a.label, a.new_price, a.currency, a.crawls, ?)
        FROM anomalies AS a WHERE a.id = o.id AND a.is_doubted""",
        [shop_crawl.started_at],
    )
    names = {"site": shop_crawl.site, "started_at": shop_crawl.started_at}
    # The next crawl must read these pages in full, or a 304 would confirm the old price.
    db.conn.execute(f"UPDATE _pages SET reader = NULL WHERE key IN ({_DOUBTED_PAGES})", names)
    sql = "SELECT count(*) FROM online_offers WHERE site = ? AND doubted_as IS NOT NULL"
    shop_crawl.counts.doubted_prices = db.conn.execute(sql, [shop_crawl.site]).fetchone()[0]


def keep_doubted_visits(db: Database, shop_crawl: ShopCrawl) -> bool:
    """If the crawl has doubted a price, deletes all its working rows but those pages' visits, and returns True."""
    names = {"sweep": shop_crawl.id, "site": shop_crawl.site, "started_at": shop_crawl.started_at}
    if not select_one(db, _DOUBTED_PAGES, names):
        return False
    db.conn.execute(
        f"""DELETE FROM _visits WHERE sweep = :sweep AND key NOT IN ({_DOUBTED_PAGES})
        AND key NOT IN (SELECT leads_to FROM answers WHERE leads_to IS NOT NULL AND key IN ({_DOUBTED_PAGES}))""",
        names,
    )
    for table in ("_frontier", "_shown", "_shapes", "_fingerprints", "_observed_hints"):
        db.conn.execute(f"DELETE FROM {table} WHERE sweep = :sweep", names)
    return True
