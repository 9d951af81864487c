"""Moves a shop's rows to its new host, so that they keep their ids and history."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.survey.candidates import on_new_host
from offerscrape.dataset.records.folding import drop_empty_stores
from offerscrape.dataset.rows import Row, insert, select, update
from offerscrape.model import ids
from offerscrape.model.web.addresses import site_of

_ROWS_AT_ONCE = 500


def move_to_new_host(db: Database, shop_crawl: ShopCrawl, former: str) -> None:
    while rows := list(select(db, f"SELECT * FROM online_offers WHERE site = ? LIMIT {_ROWS_AT_ONCE}", [former])):
        for row in rows:
            _rehost(db, shop_crawl, row)
    _move_promotions(db, former, shop_crawl.site)
    _forget_site(db, former)


def _rehost(db: Database, shop_crawl: ShopCrawl, old: Row) -> None:
    """Puts the row on the new host under its old path. If tonight found it at another, `write_offers` corrects that."""
    origin = "/".join((shop_crawl.state.home or f"https://{shop_crawl.site}").split("/")[:3])

    def moved(url: str) -> str:
        return "/".join([origin, *url.split("/", 3)[3:]]) if site_of(url) == old["site"] else url

    store_id = ids.store_id(shop_crawl.site, old["price_currency"])
    store = {"id": store_id, "site": shop_crawl.site, "currency": old["price_currency"], "name": shop_crawl.name}
    insert(db, "online_stores", store, "ON CONFLICT DO NOTHING")
    addresses = {"url": moved(old["url"]), "page_url": moved(old["page_url"])} | on_new_host(old, shop_crawl.site)
    update(db, "online_offers", old["id"], addresses | {"online_store_id": store_id})


def _move_promotions(db: Database, former: str, site: str) -> None:
    """If the new host has listed its promotions, that list replaces the old host's."""
    for sql in (
        """DELETE FROM promotions AS p WHERE site = :former AND origin = 'api' AND EXISTS (
            SELECT 1 FROM promotions WHERE site = :site AND origin = 'api' AND ifnull(id, title) = ifnull(p.id, p.title)
        )""",
        """UPDATE promotions SET is_active = 0 WHERE site = :former AND origin = 'api'
            AND EXISTS (SELECT 1 FROM promotions WHERE site = :site AND origin = 'api')""",
        "UPDATE promotions SET site = :site WHERE site = :former AND origin != 'order'",
        "UPDATE folded_offers SET site = :site WHERE site = :former",
    ):
        db.conn.execute(sql, {"former": former, "site": site})


def _forget_site(db: Database, site: str) -> None:
    """Deletes what was known of the old host's pages, as this crawl has read the new host's."""
    for table in ("findings", "shop_policies", "_shop_facts"):
        db.conn.execute(f"DELETE FROM {table} WHERE site = ?", [site])
    for table in ("_pages", "_addresses"):  # "/" sorts just before "0"
        db.conn.execute(f"DELETE FROM {table} WHERE key = ?1 OR (key >= ?1 || '/' AND key < ?1 || '0')", [site])
    drop_empty_stores(db, site)
