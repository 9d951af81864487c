"""Merges the tables around the offers, each by its own idea of which row is newer.

An empty time or name is one that `undo` could not restore (see `undo/by_history.py`). Any known value beats it.
"""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import IS_APPLIED, IS_BELIEVED
from offerscrape.dataset.records.orders import store_order
from offerscrape.dataset.rows import select
from offerscrape.model.order import Order

from .sql import columns, keep_best, listed, outranks

_LAST_SEEN = "sortable_time({row}.last_seen_at, {row}.site)"
# When a file last saw the site `p.site`.
_SITE_SEEN_AT = """max(
    ifnull((SELECT max(last_seen_at) FROM {schema}.online_offers WHERE site = p.site), ''),
    ifnull((
        SELECT max(sortable_time(started_at, site)) FROM {schema}.crawl_shops WHERE site = p.site AND {is_believed}
    ), '')
)"""
# The pages of the source's sites on which the two files have other findings.
_DIFFERING_FINDINGS = """
    CREATE TEMP TABLE differing AS SELECT DISTINCT site, page_url FROM (
        SELECT site, page_url, crawl_id, code, message, raw, 1 AS side FROM source.findings
        UNION ALL SELECT site, page_url, crawl_id, code, message, raw, -1 FROM main.findings WHERE site IN (
            SELECT site FROM source.online_stores UNION SELECT site FROM source.crawl_shops
            UNION SELECT site FROM source.findings
        )
    ) GROUP BY page_url, site, crawl_id, code, message, raw HAVING sum(side) != 0"""
# Three ways to tell when the file `schema` read such a page:
_FIND_READINGS = (
    # by its offers;
    """INSERT INTO readings SELECT page_url, '{schema}', sortable_time(last_seen_at, site), ''
    FROM {schema}.online_offers
    WHERE site IN (SELECT site FROM differing) AND page_url IN (SELECT page_url FROM differing)""",
    # by the run that made its findings, unless it is a saved page with offers, which may be far older than its import;
    """INSERT INTO readings SELECT page_url, '{schema}', iif(
        kind = 'extract' AND page_url IN (SELECT page_url FROM readings WHERE file = '{schema}'),
        '', ifnull(sort_override, started_at)
    ), crawl_id FROM {schema}.findings JOIN {schema}.crawls ON crawls.id = crawl_id
    WHERE page_url IN (SELECT page_url FROM differing)""",
    # or, for a mended page without offers, by a crawl later than the one that gave the other file its finding.
    """INSERT INTO readings SELECT page_url, '{schema}', (
        SELECT max(sortable_time(started_at, site)) FROM {schema}.crawl_shops
        WHERE site = f.site AND crawl_id > f.crawl_id AND {is_believed}
    ), '' FROM {other}.findings AS f
    WHERE page_url IN (SELECT page_url FROM differing) AND crawl_id IN (SELECT id FROM {schema}.crawls)
        AND NOT EXISTS (SELECT 1 FROM {schema}.findings WHERE page_url = f.page_url)""",
)
_READ_LATER_BY_SOURCE = """
    CREATE TEMP TABLE reread AS SELECT page_url FROM readings GROUP BY page_url HAVING (
        ifnull(max(at) FILTER (WHERE file = 'source'), ''), ifnull(max(crawl_id) FILTER (WHERE file = 'source'), '')
    ) > (
        ifnull(max(at) FILTER (WHERE file = 'main'), ''), ifnull(max(crawl_id) FILTER (WHERE file = 'main'), '')
    )"""


def merge_crawls(db: Database) -> None:
    """The later state of a log row wins: a file may have been copied in mid-crawl, or before `accept` or `undo`."""
    progress = "ifnull({row}.finished_at, ''), {row}.outcome != 'running', {row}.pages"
    keep_best(db, "crawls", progress)
    keep_best(db, "crawl_shops", "{row}.undone_at IS NOT NULL, {row}.accepted_at IS NOT NULL, " + progress)


def merge_retirements(db: Database) -> None:
    keep_best(db, "retirements", "{row}.retired_at")


def merge_links(db: Database) -> None:
    """The user's decision beats a link from `match`, and a later decision beats an earlier one."""
    keep_best(db, "link_decisions", "{row}.decided_at, {row}.state = 'rejected'")
    keep_best(db, "product_links", "{row}.state IN ('confirmed', 'rejected'), {row}.decided_at")


def merge_stores(db: Database) -> None:
    """The name that an operator gave last wins, and any name beats the bare site."""
    rank = """{row}.name != {row}.site,
        ifnull((SELECT max(crawl_id) FROM main.crawl_shops WHERE site = {row}.site AND name = {row}.name), '')"""
    keep_best(db, "online_stores", rank)


def drop_stale_rows(db: Database) -> None:
    """Deletes the stores and findings that an older file brought back: those of a former host or an undone crawl."""
    db.execute(
        """DELETE FROM main.online_stores AS s WHERE site IN (
            SELECT moved_from FROM main.crawl_shops UNION SELECT site FROM main.crawl_shops WHERE undone_at IS NOT NULL
        ) AND NOT EXISTS (SELECT 1 FROM main.online_offers WHERE site = s.site AND online_store_id = s.id)"""
    )
    db.execute(
        f"""DELETE FROM main.findings WHERE id IN (
            SELECT f.id FROM main.crawl_shops AS c CROSS JOIN main.findings AS f
            WHERE f.site = c.moved_from AND f.crawl_id < c.crawl_id AND {IS_APPLIED}
        )"""
    )


def merge_products(db: Database) -> None:
    """Products carry no time, so the fuller description wins. One that no offer names any more is dropped."""
    rank = """{row}.name IS NOT '',
        ({row}.name IS NOT NULL) + ({row}.brand IS NOT NULL) + ({row}.mpn IS NOT NULL) + ({row}.gtin IS NOT NULL)"""
    is_sold = "EXISTS (SELECT 1 FROM main.online_offers WHERE product_id = s.id)"
    keep_best(db, "products", rank, where=is_sold)
    db.execute(f"DELETE FROM main.products AS s WHERE id IN (SELECT product_id FROM displaced) AND NOT {is_sold}")


def merge_promotions(db: Database) -> None:
    # A promotion ends without a new sighting, so of two seen at one time the ended one is the later.
    keep_best(db, "promotions", _LAST_SEEN + ", {row}.is_active IS 0", where="offer_id IS NULL")
    # One that only an undone crawl saw goes with the row that was reset.
    db.execute("DELETE FROM main.promotions WHERE last_seen_at = '' AND offer_id IN (SELECT id FROM pairs WHERE wins)")
    # A markdown is active only if the file whose offer won says so.
    names = columns(db, "promotions", without=["offer_id", "is_active"])
    db.execute(
        f"""INSERT INTO main.promotions AS t (offer_id, is_active, {listed(names)})
        SELECT ifnull(p.id, s.offer_id), 0, {listed(names, "s")}
        FROM source.promotions AS s LEFT JOIN pairs AS p ON p.theirs = s.offer_id
        WHERE s.offer_id IS NOT NULL AND (p.wins OR s.last_seen_at != '')
        ON CONFLICT DO UPDATE SET ({listed(names)}) = ({listed(names, "excluded")})
        WHERE {outranks(_LAST_SEEN, names)}"""
    )
    db.execute(
        """UPDATE main.promotions AS t
        SET is_active = ifnull((SELECT is_active FROM source.promotions WHERE promotion_id = t.promotion_id), 0)
        WHERE offer_id IN (SELECT id FROM pairs WHERE wins)"""
    )


def merge_orders(db: Database) -> None:
    """An order that both files hold is joined as two messages about it would be. The rest are copied."""
    names, item_names = listed(columns(db, "orders")), listed(columns(db, "order_items"))
    db.execute(
        f"""CREATE TEMP TABLE disputed AS SELECT {names} FROM source.orders WHERE id IN (SELECT id FROM main.orders)
        EXCEPT SELECT {names} FROM main.orders WHERE id IN (SELECT id FROM source.orders)"""
    )
    for table, listing, key in (("order_items", item_names, "order_id"), ("orders", names, "id")):
        db.execute(
            f"""INSERT INTO main.{table} ({listing}) SELECT {listing} FROM source.{table}
            WHERE {key} NOT IN (SELECT id FROM main.orders)"""
        )
    for row in select(db, "SELECT * FROM disputed"):
        items = select(db, "SELECT * FROM source.order_items WHERE order_id = ? ORDER BY position", [row["id"]])
        store_order(db, Order.model_validate(row | {"items": list(items)}), row["updated_at"])
        db.execute("UPDATE main.orders SET first_seen_at = min(first_seen_at, :first_seen_at) WHERE id = :id", row)


def merge_policies(db: Database) -> None:
    """Policies carry no time, so those of the file that saw the site last win."""
    theirs, ours = (_SITE_SEEN_AT.format(schema=schema, is_believed=IS_BELIEVED) for schema in ("source", "main"))
    db.execute(
        f"""CREATE TEMP TABLE sites AS SELECT site, {theirs} AS theirs, {ours} AS ours FROM (
            SELECT DISTINCT site FROM (
                SELECT site, key, page_url, policy FROM source.shop_policies
                EXCEPT SELECT site, key, page_url, policy FROM main.shop_policies
            )
        ) AS p"""
    )
    db.execute(
        """INSERT INTO main.shop_policies (site, key, page_url, policy)
        SELECT s.site, s.key, s.page_url, s.policy FROM source.shop_policies AS s JOIN sites USING (site)
        LEFT JOIN main.shop_policies AS t ON t.site = s.site AND t.key = s.key
        WHERE t.key IS NULL OR (theirs, t.page_url, t.policy) > (ours, s.page_url, s.policy)
        ON CONFLICT DO UPDATE SET page_url = excluded.page_url, policy = excluded.policy"""
    )


def merge_findings(db: Database) -> None:
    """A dataset keeps only a page's latest findings, so each page takes them from the file that read it last."""
    db.execute(_DIFFERING_FINDINGS)
    db.execute("CREATE TEMP TABLE readings (page_url TEXT, file TEXT, at TEXT, crawl_id TEXT)")
    for schema, other in (("main", "source"), ("source", "main")):
        for sql in _FIND_READINGS:
            db.execute(sql.format(schema=schema, other=other, is_believed=IS_BELIEVED))
    db.execute(_READ_LATER_BY_SOURCE)
    db.execute("DELETE FROM main.findings WHERE page_url IN reread")
    db.execute(
        """INSERT INTO main.findings (crawl_id, site, page_url, code, message, raw)
        SELECT crawl_id, site, page_url, code, message, raw FROM source.findings WHERE page_url IN reread ORDER BY id"""
    )
