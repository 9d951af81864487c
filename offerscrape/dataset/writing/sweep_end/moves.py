"""Follows a shop to another host. The host is read as a new one, and at the sweep's end its offers are the evidence."""

from collections.abc import Collection

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.rows import Row, address_columns, insert, select_one, update
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.dataset.writing.identity.across_hosts import pair_across_hosts, paired_rows
from offerscrape.dataset.writing.identity.folding import drop_empty_stores
from offerscrape.dataset.writing.identity.former_sites import former_sites
from offerscrape.dataset.writing.offers import OfferWriter
from offerscrape.dataset.writing.sightings import note_lost
from offerscrape.model import ids
from offerscrape.model.web.addresses import site_of

_ROWS_AT_ONCE = 500


def follow_move(db: Database, sweep: Sweep, listed: Collection[str], *, is_whole: bool) -> None:
    """Gives the sweep's site the rows of the one that the shop has left, if it sells the same things.

    `listed` are the sites of the storefront list. `is_whole` says that every page was found and read.
    """
    for former in former_sites(db, sweep, listed):
        if pair_across_hosts(db, former, sweep.site):
            _hand_over(db, sweep, former, is_whole=is_whole)
            sweep.moved_from = former
            return


def _hand_over(db: Database, sweep: Sweep, former: str, *, is_whole: bool) -> None:
    for fresh, old in paired_rows(db):
        OfferWriter(db, sweep, fresh["last_seen_at"]).replace(fresh, old)
    sql = f"SELECT * FROM online_offers WHERE site = ? LIMIT {_ROWS_AT_ONCE}"
    while unseen := list(offers_as_read(db, sql, [former])):
        for old in unseen:
            _rehost(db, sweep, old)
            if is_whole and not old["feed_item"]:
                note_lost(db, sweep, old, "gone")
    _move_promotions(db, former, sweep.site)
    _forget_site(db, former)


def _rehost(db: Database, sweep: Sweep, old: Row) -> None:
    """An offer that the new host has not shown is looked for there from now on, under its old path."""
    origin = "/".join((sweep.state.home or f"https://{sweep.site}").split("/")[:3])

    def moved(url: str) -> str:
        return "/".join([origin, *url.split("/", 3)[3:]]) if site_of(url) == old["site"] else url

    store = {"id": ids.store_id(sweep.site, old["price_currency"]), "site": sweep.site}
    insert(
        db, "online_stores", store | {"currency": old["price_currency"], "name": sweep.name}, "ON CONFLICT DO NOTHING"
    )
    changes = address_columns(moved(old["url"]), moved(old["page_url"])) | {"site": sweep.site}
    if old["feed_item"]:
        changes["page_key"] = changes["feed_item"] = old["feed_item"].replace(old["site"], sweep.site, 1)
    sql = "SELECT 1 FROM online_offers WHERE product_id = ? AND online_store_id = ? AND sku = ?"
    if select_one(db, sql, [old["product_id"], store["id"], old["sku"]]):  # its codes are on another product now
        product = {name: old[name] for name in ("name", "brand", "mpn", "gtin")}
        changes["product_id"] = ids.product_id_by_address(old["page_url"], old["id"])
        insert(db, "products", product | {"id": changes["product_id"]}, "ON CONFLICT DO NOTHING")
    update(db, "online_offers", old["id"], changes | {"online_store_id": store["id"]})


def _move_promotions(db: Database, former: str, site: str) -> None:
    """Where the new host has given a list of its own, that says which of the old ones go on."""
    listed = "SELECT 1 FROM promotions AS n WHERE n.site = :site AND n.origin = 'api'"
    for sql in (
        f"""DELETE FROM promotions AS p WHERE site = :former AND origin = 'api'
            AND EXISTS ({listed} AND coalesce(n.id, n.title) = coalesce(p.id, p.title))""",
        f"UPDATE promotions SET is_active = 0 WHERE site = :former AND origin = 'api' AND EXISTS ({listed})",
        "UPDATE promotions SET site = :site WHERE site = :former AND origin != 'order'",
        "UPDATE folded_offers SET site = :site WHERE site = :former",
    ):
        db.conn.execute(sql, {"former": former, "site": site})


def _forget_site(db: Database, site: str) -> None:
    """What was known of the old host's pages. The new host's have just spoken for themselves."""
    for table in ("findings", "shop_policies"):
        db.conn.execute(f"DELETE FROM {table} WHERE site = ?", [site])
    for table in ("_pages", "_page_ties", "_addresses"):  # "/" sorts just before "0"
        db.conn.execute(f"DELETE FROM {table} WHERE key = ?1 OR (key >= ?1 || '/' AND key < ?1 || '0')", [site])
    drop_empty_stores(db, site)
