"""Detects a shop that has moved to a new host, so that its offers keep their ids and history."""

import json
from collections.abc import Collection

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import IS_BELIEVED, ShopCrawl
from offerscrape.dataset.rows import Row, select, select_one

_SAMPLE = 50
_MOST_ASKED = 3
_OTHER_SITES = """
    SELECT site, json_group_array(DISTINCT shop) AS shops,
        max(shop IN (SELECT :shop UNION SELECT shop FROM crawl_shops WHERE site = :site)) AS has_led_here,
        max(name = :name) AND NOT max(moved_from IS :site) AS has_same_name
    FROM crawl_shops AS c WHERE site != :site GROUP BY site
    HAVING EXISTS (SELECT 1 FROM online_offers WHERE site = c.site AND status != 'discontinued')
    ORDER BY max(crawl_id) DESC"""


def moved_from(db: Database, shop_crawl: ShopCrawl, listed: Collection[str]) -> str | None:
    """The shop's old site: one that leads here or has left the list, and that sold mostly the same products.

    `listed` are the sites of the storefront list. Call it when the observed offers are in `candidates`.
    """
    sql = """WITH observed AS (SELECT name, gtin FROM candidates WHERE observation IS NOT NULL)
        SELECT count(*), (SELECT count(*) FROM observed),
            total(name IN (SELECT name FROM observed) OR gtin IN (SELECT gtin FROM observed))
        FROM online_offers WHERE site = ? AND status != 'discontinued'"""
    for site in _former_sites(db, shop_crawl, listed):
        stored, observed, shared = db.conn.execute(sql, [site]).fetchone()
        if 2 * shared > min(stored, observed):
            return site
    return None


def may_have_moved(db: Database, shop_crawl: ShopCrawl) -> bool:
    return bool(_former_sites(db, shop_crawl, ()) or addresses_to_ask(db, shop_crawl, ()))


def _former_sites(db: Database, shop_crawl: ShopCrawl, listed: Collection[str]) -> list[str]:
    """The sites that redirect here, then those of the same shop name that have left the list and no longer sell."""
    others, state = _other_sites(db, shop_crawl), shop_crawl.state
    led = [other["site"] for other in others if other["has_led_here"] or other["site"] in state.sites_leading_here]
    named = [other["site"] for other in others if other["has_same_name"] and _is_unlisted(other, listed)]
    return led + [site for site in named if site not in {*led, *state.sites_still_selling}]


def addresses_to_ask(db: Database, shop_crawl: ShopCrawl, listed: Collection[str]) -> list[str]:
    """What to fetch to learn whether an old site redirects here: its home page and one product's page.

    Only sites that have left the storefront list, and that sold what this one sells, are asked.
    """
    others = _other_sites(db, shop_crawl)
    if any(other["has_led_here"] for other in others):
        return []
    unlisted = sorted(
        (other for other in others if _is_unlisted(other, listed)), key=lambda one: not one["has_same_name"]
    )
    sql = f"""SELECT DISTINCT name FROM _visits AS v JOIN _observations ON visit = v.id
        WHERE sweep = ? AND name IS NOT NULL ORDER BY name LIMIT {_SAMPLE}"""
    names = [row["name"] for row in select(db, sql, [shop_crawl.id])] if unlisted else []
    pages = [page for other in unlisted if (page := _page_selling(db, other, names))]
    return [url for page in pages[:_MOST_ASKED] for url in ("/".join(page.split("/")[:3]) + "/", page)]


def site_left_behind(db: Database, shop_crawl: ShopCrawl) -> str | None:
    """If the shop's address has just begun to redirect to another shop: the site that its offers are stored under."""
    sql = f"SELECT site FROM crawl_shops WHERE shop = ? AND offers AND {IS_BELIEVED} ORDER BY crawl_id DESC"
    last = select_one(db, sql, [shop_crawl.shop])
    if last is None or not shop_crawl.counts.offers or shop_crawl.site == shop_crawl.shop:
        return None
    if last["site"] in {shop_crawl.site, shop_crawl.moved_from}:
        return None
    sql = "SELECT 1 FROM online_offers WHERE site = :site AND status != 'discontinued'"
    return str(last["site"]) if select_one(db, sql, last) else None


def _other_sites(db: Database, shop_crawl: ShopCrawl) -> list[Row]:
    """The dataset's other sites. Empty if this site has offers already: then it is a shop of its own, and no move."""
    if not shop_crawl.counts.offers or select_one(db, "SELECT 1 FROM online_offers WHERE site = ?", [shop_crawl.site]):
        return []
    return list(select(db, _OTHER_SITES, {"shop": shop_crawl.shop, "site": shop_crawl.site, "name": shop_crawl.name}))


def _is_unlisted(other: Row, listed: Collection[str]) -> bool:
    return not any(site in listed for site in (other["site"], *json.loads(other["shops"])))


def _page_selling(db: Database, other: Row, names: list[str]) -> str | None:
    """A product page of the other site, if that has our shop's name or sold over a quarter of these product names."""
    sql = """SELECT page_url, max(last_seen_at), count(DISTINCT name) FROM online_offers
        WHERE site = ? AND name IN (SELECT value FROM json_each(?)) AND page_url LIKE 'http%'"""
    page, _, shared = db.conn.execute(sql, [other["site"], json.dumps(names)]).fetchone()
    return str(page) if page and (other["has_same_name"] or 4 * shared > len(names)) else None
