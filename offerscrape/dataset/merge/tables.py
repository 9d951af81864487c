"""Merges the tables around the offers, each by its own idea of which row is newer."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import STANDS
from offerscrape.dataset.records.orders import store_order
from offerscrape.dataset.rows import select
from offerscrape.dataset.undo.by_history import UNKNOWN
from offerscrape.model.order import Order

from .sql import columns, in_order, keep_best, listed, outranks

_BELIEVED = f"{STANDS} AND outcome IN ('healthy', 'unhealthy')"
_STARTED = in_order("c.started_at", "c.site")
_SEEN = in_order("{row}.last_seen_at", "{row}.site")


def merge_crawls(db: Database) -> None:
    """The later state of a log row wins: a file may have been copied in mid-crawl, or before `accept` or `undo`."""
    rank = ["ifnull({row}.finished_at, '')", "{row}.outcome != 'running'", "{row}.pages"]
    keep_best(db, "crawls", rank)
    keep_best(db, "crawl_shops", ["{row}.undone_at IS NOT NULL", "{row}.accepted_at IS NOT NULL", *rank])


def merge_retirements(db: Database) -> None:
    keep_best(db, "retirements", ["{row}.retired_at"])


def merge_links(db: Database) -> None:
    """The user's decision beats a link from `match`, and a later decision beats an earlier one."""
    keep_best(db, "link_decisions", ["{row}.decided_at", "{row}.state = 'rejected'"])
    keep_best(db, "product_links", ["{row}.state IN ('confirmed', 'rejected')", "{row}.decided_at"])


def merge_stores(db: Database) -> None:
    """The name that an operator gave last wins, and any name beats the bare site."""
    named = "SELECT max(crawl_id) FROM main.crawl_shops AS c WHERE c.site = {row}.site AND c.name = {row}.name"
    keep_best(db, "online_stores", ["{row}.name != {row}.site", f"ifnull(({named}), '')"])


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
            WHERE f.site = c.moved_from AND f.crawl_id < c.crawl_id AND {STANDS}
        )"""
    )


def merge_products(db: Database) -> None:
    """Products carry no time, so the fuller description wins. One that no offer names any more is dropped."""
    filled = " + ".join(f"({{row}}.{name} IS NOT NULL)" for name in columns(db, "products"))
    sold = "EXISTS (SELECT 1 FROM main.online_offers WHERE product_id = s.id)"
    keep_best(db, "products", [f"{{row}}.name IS NOT '{UNKNOWN}'", filled], where=sold)
    db.execute(f"DELETE FROM main.products AS s WHERE id IN (SELECT product_id FROM displaced) AND NOT {sold}")


def merge_promotions(db: Database) -> None:
    # A promotion ends without a new sighting, so of two seen at one time the ended one is the later.
    keep_best(db, "promotions", [_SEEN, "{row}.is_active IS 0"], where="offer_id IS NULL")
    # One that only an undone crawl saw goes with the row that was set back.
    db.execute(
        f"""DELETE FROM main.promotions
        WHERE last_seen_at = '{UNKNOWN}' AND offer_id IN (SELECT id FROM pairs WHERE wins)"""
    )
    # A markdown is active only if the file whose offer won says so.
    names = columns(db, "promotions", without=["offer_id", "is_active"])
    db.execute(
        f"""INSERT INTO main.promotions AS t (offer_id, is_active, {listed(names)}) SELECT p.id, 0, {listed(names, "s")}
        FROM source.promotions AS s JOIN pairs AS p ON p.theirs = s.offer_id
        WHERE p.wins OR s.last_seen_at IS NOT '{UNKNOWN}'
        ON CONFLICT DO UPDATE SET ({listed(names)}) = ({listed(names, "excluded")})
        WHERE {outranks([_SEEN], names, "excluded")}"""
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

    def last_seen(schema: str) -> str:
        return f"""max(
            ifnull((SELECT max(last_seen_at) FROM {schema}.online_offers WHERE site = p.site), ''),
            ifnull((SELECT max({_STARTED}) FROM {schema}.crawl_shops AS c WHERE site = p.site AND {_BELIEVED}), '')
        )"""

    db.execute(
        f"""CREATE TEMP TABLE sites AS SELECT site, {last_seen("source")} AS theirs, {last_seen("main")} AS ours
        FROM (SELECT DISTINCT site FROM source.shop_policies) AS p"""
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
    db.execute(
        """CREATE TEMP TABLE their_sites AS SELECT site FROM source.online_stores
        UNION SELECT site FROM source.crawl_shops UNION SELECT site FROM source.findings"""
    )
    db.execute("CREATE TEMP TABLE readings (page_url TEXT, is_theirs INTEGER, at TEXT, crawl_id TEXT)")
    for schema, other in (("main", "source"), ("source", "main")):
        ours = schema == "main"
        offers = f"{schema}.online_offers AS o WHERE site IN their_sites"
        # A saved page may be far older than the run that imported it; its offers tell how old.
        db.execute(
            f"""INSERT INTO readings SELECT page_url, {not ours}, {_SEEN.format(row="o")}, '' FROM {offers}
            UNION ALL SELECT page_url, {not ours},
                iif(kind = 'extract' AND page_url IN (SELECT page_url FROM {offers}), '',
                    ifnull(sort_override, started_at)), crawl_id
            FROM {schema}.findings JOIN {schema}.crawls ON crawls.id = crawl_id WHERE site IN their_sites"""
        )
        # A page without offers leaves no trace once it is mended, except that a file which knows the crawl
        # that faulted it, and a later one, no longer has the finding.
        db.execute(
            f"""INSERT INTO readings SELECT page_url, {ours}, (
                SELECT max({_STARTED}) FROM {other}.crawl_shops AS c
                WHERE site = f.site AND crawl_id > f.crawl_id AND {_BELIEVED}
            ), '' FROM {schema}.findings AS f
            WHERE site IN their_sites AND crawl_id IN (SELECT id FROM {other}.crawls)
                AND NOT EXISTS (SELECT 1 FROM {other}.findings WHERE page_url = f.page_url)"""
        )

    def latest(side: str) -> str:
        return listed(f"ifnull(max({name}) FILTER (WHERE {side}), '')" for name in ("at", "crawl_id"))

    db.execute(
        f"""CREATE TEMP TABLE reread AS SELECT page_url FROM readings GROUP BY page_url
        HAVING max(crawl_id) != '' AND ({latest("is_theirs")}) > ({latest("NOT is_theirs")})"""
    )
    names = listed(columns(db, "findings", without=["id"]))
    db.execute("DELETE FROM main.findings WHERE page_url IN reread")
    db.execute(
        f"INSERT INTO main.findings ({names}) SELECT {names} FROM source.findings WHERE page_url IN reread ORDER BY id"
    )
