"""Small queries, each for one command or route."""

import json
from collections.abc import Iterator

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select

from .selection import NOT_RETIRED, Selection


def offer_overview(db: Database, site: str) -> list[Row]:
    return list(select(db, "SELECT * FROM offers WHERE site = ? ORDER BY name, sku", [site]))


def cheapest_by_gtin(db: Database, sites: tuple[str, ...]) -> list[Row]:
    selection = Selection(sites)
    sql = f"SELECT * FROM cheapest_offers WHERE gtin IS NOT NULL AND {selection.where_site} ORDER BY name"
    return list(select(db, sql, selection.parameters))


def last_runs(db: Database) -> list[Row]:
    return list(select(db, "SELECT * FROM shop_status ORDER BY name, shop"))


def stored_sites(db: Database) -> list[Row]:
    """Each unretired site with offers, one of its pages, and the shop by which a crawl reached it, if any did."""
    sql = f"""SELECT site, (SELECT page_url FROM online_offers AS o WHERE o.site = s.site LIMIT 1) AS url,
            (SELECT shop FROM crawl_shops AS c WHERE c.site = s.site AND scope != 'check'
                ORDER BY crawl_id DESC) AS shop
        FROM online_stores AS s WHERE {NOT_RETIRED} GROUP BY site HAVING url LIKE 'http%'"""
    return list(select(db, sql))


def findings_and_offers(db: Database, sites: tuple[str, ...]) -> Iterator[Row]:
    """One stream in page order: a page's findings, and with no `code` the offers of its last reading."""
    selection = Selection(sites)
    sql = f"""SELECT page_url, code, message, raw, NULL AS name, NULL AS image, NULL AS brand, NULL AS gtin
        FROM findings WHERE {selection.where_site}
        UNION ALL SELECT page_url, NULL, NULL, raw, name, image, brand, gtin FROM online_offers WHERE rowid IN (
            SELECT offer FROM (
                SELECT rowid AS offer, rank() OVER (PARTITION BY page_url ORDER BY last_seen_at DESC) AS recency
                FROM online_offers
                WHERE {selection.where_site} AND role = 'main' AND missed_crawls = 0 AND feed_item IS NULL
            ) WHERE recency = 1
        ) ORDER BY page_url"""
    return select(db, sql, selection.parameters)


def findings_by_code(db: Database, crawl_id: str, sites: list[str]) -> dict[str, int]:
    """Counts the findings that the run made, together with all those of these sites."""
    sql = """SELECT code, count(*) FROM findings
        WHERE crawl_id = ? OR site IN (SELECT value FROM json_each(?)) GROUP BY code"""
    return dict(db.conn.execute(sql, [crawl_id, json.dumps(sites)]))


def offer_page(db: Database, equal: dict[str, str], after_id: str, limit: int) -> list[Row]:
    """Offers in the order of their ids. The keys of `equal` are columns that the caller chose, never a client."""
    where = "".join(f"{column} = ? AND " for column in equal)
    sql = f"SELECT * FROM online_offers WHERE {where} id > ? ORDER BY id LIMIT ?"
    return list(select(db, sql, [*equal.values(), after_id, limit]))
