"""Scores each page and its shape by the offers that it led to, for `sampling.py` in this crawl and the next.

A page is *fruitful* if it adds an offer, or was the first listing to lead to a fruitful page. A page *shows* products
if it links to one that no other page of the same listing has. Both may become known long after the page was read.
"""

from dataclasses import replace
from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select_one
from offerscrape.model import UrlStatus
from offerscrape.model.web.addresses import address_key

from . import frontier, variant_pages
from .crawls import ShopCrawl
from .frontier import Kind, Progress, Rank, Task
from .shapes import FOREIGN, PAGES, TRANSLATED, rewrite_between, shape_of
from .visits import Visit

HOLDS_TO_TRUST = 3
"""How often a rule from `rewrite_between` must prove right before the copies that it predicts are skipped."""
_REPEAT_HOPS = 4
"""A listing's page that shows nothing new counts as this many of `sampling.MOST_HOPS`, so endless paging ends soon."""
_A_PAGEFUL = 3
_FORGET = (
    "DELETE FROM _learnt_shapes WHERE shop = :shop",
    """DELETE FROM _addresses WHERE shop = :shop
    AND NOT EXISTS (SELECT 1 FROM _frontier WHERE sweep = :sweep AND key = _addresses.key)""",
)
_REMEMBER = (
    f"""INSERT INTO _learnt_shapes (shop, shape, fruitful, rewrite, barren)
    SELECT :shop, shape, fruitful > 0, iif(holds >= {HOLDS_TO_TRUST} AND NOT is_broken, rewrite, NULL),
        (drawn > excused OR was_barren) AND NOT (shows OR sells OR fruitful) AS barren
    FROM _shapes WHERE sweep = :sweep AND (fruitful OR barren OR holds >= {HOLDS_TO_TRUST})
    ON CONFLICT DO UPDATE SET (fruitful, rewrite, barren) = (excluded.fruitful, excluded.rewrite, excluded.barren)""",
    # `_addresses` is for the pages that added no offer. The others are known by their offers.
    f"""INSERT INTO _addresses (key, shop, fetched_at, modified, fruitful, copy_of, idle_for)
    SELECT f.key, :shop, :at, f.modified, f.fruitful, f.copy_of, iif(f.in_sitemap AND (
        f.copy_of IS NOT NULL OR p.url_status IN ('ok', 'redirected') AND p.checked_at >= :at), :reader, NULL)
    FROM _frontier AS f LEFT JOIN _pages AS p USING (key)
    WHERE f.sweep = :sweep AND f.done = {Progress.DONE:d} AND f.shape IS NOT NULL AND NOT f.adds
        AND f.kind != {Kind.VARIANT:d}
    ON CONFLICT DO UPDATE SET (shop, fetched_at, modified, fruitful, copy_of, idle_for) =
        (:shop, :at, excluded.modified, excluded.fruitful, excluded.copy_of, excluded.idle_for)""",
    "DELETE FROM _addresses WHERE key IN (SELECT key FROM _frontier WHERE sweep = :sweep AND adds)",
    # An offer on a page that is left unread will be `found`, not `new`. That does not hold for a page that a known
    # sitemap has gained: it is new whenever it is read.
    f"""INSERT INTO _addresses (key, shop) SELECT key, :shop FROM _frontier
    WHERE sweep = :sweep AND done != {Progress.DONE:d} AND shape IS NOT NULL
        AND NOT (:knew_sitemaps AND in_sitemap AND NOT done)
        AND kind NOT IN ({Kind.VARIANT:d}, {Kind.KNOWN:d}, {Kind.DEFERRED:d})
    ON CONFLICT DO NOTHING""",
)


class Yield(NamedTuple):
    sells: bool = False
    """Whether the page has an offer of its own."""
    offers: int = 0
    tiles: int = 0
    """These two count what is new to the crawl."""


def note_yield(db: Database, shop_crawl: ShopCrawl, visit: Visit, found: Yield) -> None:
    """Queues the page's links, and credits it, its shape and the listings before it with what it gave."""
    task, sells = visit.task, found.sells
    page = select_one(db, "SELECT * FROM _frontier WHERE sweep = ? AND key = ?", [shop_crawl.id, task.key])
    if page is None or task.kind.is_sitemap or task.kind is Kind.CHECK:
        frontier.add(db, shop_crawl.id, visit.found)
        return
    adds, has_new_tiles = found.offers > 0, not sells and found.tiles > 0
    page["shape"] = page["shape"] or shape_of(task.url)
    db.conn.execute("UPDATE _frontier SET shape = ?, adds = adds OR ? WHERE id = ?", [page["shape"], adds, page["id"]])
    db.conn.execute(
        """INSERT INTO _shapes (sweep, shape, kind, sells, adds) VALUES (?, ?, ?, ?, ?)
        ON CONFLICT DO UPDATE SET sells = sells + excluded.sells, adds = adds + excluded.adds""",
        [shop_crawl.id, page["shape"], Kind.VIEW, sells, adds],
    )
    _mark_translations(db, shop_crawl, visit)
    variants = [link for link in visit.found if link.kind is Kind.VARIANT]
    variant_pages.queue(db, shop_crawl, page, variants)
    if visit.unchanged:
        sql = "UPDATE _frontier SET copy_of = (SELECT copy_of FROM _addresses WHERE key = ?) WHERE id = ?"
        db.conn.execute(sql, [task.key, page["id"]])
    elif visit.moved and sells and not adds:  # as a link that counts its clicks does
        db.conn.execute("UPDATE _frontier SET copy_of = ? WHERE id = ?", [address_key(visit.final_url), page["id"]])
    new_links = _follow(db, visit, page, sells=sells, is_news=adds or has_new_tiles)
    if task.kind.is_link and _is_excused(visit, page, new_links):
        _count(db, page, "excused")
    if has_new_tiles:
        _credit_showing(db, page["id"])
    if adds or (has_new_tiles and task.kind is not Kind.VIEW):
        credit(db, page["id"])
    if sells:
        shop_crawl.state.sitemap_sells |= bool(page["in_sitemap"])
        credit_listings(db, shop_crawl.id, task.key)
        if page["copy_of"]:
            credit_for_original(db, page["parent"], frontier.find_original(db, shop_crawl.id, page["copy_of"]))
        if visit.result is not None:
            _learn_rewrite(db, page, visit, adds=adds)


def _is_excused(visit: Visit, page: Row, new_links: int) -> bool:
    """Whether the page is no evidence against its shape: a blog's next page, or one that failed unexpectedly."""
    if visit.url_status in {UrlStatus.OK, UrlStatus.REDIRECTED}:
        return visit.task.kind is Kind.MAYBE_NEXT and new_links >= _A_PAGEFUL
    return not visit.is_private_link and not (visit.failed and page["rank"] == Rank.OLD)


def _follow(db: Database, visit: Visit, page: Row, *, sells: bool, is_news: bool) -> int:
    """Queues the page's links. Returns how many of them no other page of its listing has shown."""
    task, found = visit.task, [link for link in visit.found if link.kind is not Kind.VARIANT]
    if task.kind is Kind.VIEW:  # a filter by colour earns nothing by showing a known product in that colour
        found = [link for link in found if not variant_pages.is_variant(db, page["sweep"], link.key)]
    if not found:
        return 0
    is_listing = not sells or task.kind is Kind.NEXT_PAGE or any(link.kind is Kind.NEXT_PAGE for link in found)
    new_links = _note_shown(db, page, task.via or task.key, found) if is_listing else 0
    depth = 0 if sells else page["depth"] + 1
    repeats = bool(task.via) and not new_links and not is_news
    links = (_after_repeat(link, depth) if repeats else _with_depth(link, depth) for link in found)
    frontier.add(db, page["sweep"], filter(None, links), parent=page["id"] if is_listing else None)
    if is_listing:
        sql = """UPDATE _frontier SET parent = :id WHERE sweep = :sweep AND parent IS NULL AND id != :id
            AND key IN (SELECT copy_of FROM _frontier WHERE parent = :id)"""
        db.conn.execute(sql, page)  # a link to a copy is as good as one to its original
        sql = """SELECT 1 FROM _shown AS s INDEXED BY _shown_on
            JOIN _frontier AS f ON f.sweep = s.sweep AND f.key = s.key WHERE s.page = ? AND f.sells"""
        if select_one(db, sql, [page["id"]]):
            _credit_showing(db, page["id"])
        if select_one(db, "SELECT 1 FROM _frontier WHERE parent = ? AND fruitful", [page["id"]]):
            credit(db, page["id"])
    return new_links


def _with_depth(link: Task, depth: int) -> Task:
    return replace(link, depth=depth) if link.kind.is_link else link


def _after_repeat(link: Task, depth: int) -> Task | None:
    """For a link on a listing's page that showed nothing new: a filter is dropped, and a next page only sampled."""
    if not link.via:
        return _with_depth(link, depth)
    if link.kind is Kind.VIEW:
        return None
    shape = shape_of(link.url) if link.shape == PAGES else link.shape
    return replace(link, kind=Kind.MAYBE_NEXT, shape=shape, depth=depth + _REPEAT_HOPS - 1)


def _note_shown(db: Database, page: Row, listing: str, found: list[Task]) -> int:
    """Notes in `_shown` the links that this page is the first of its listing to have. Returns how many."""
    keys = {link.key for link in found if not link.via and not link.kind.is_sitemap} - {listing, page["key"]}
    return db.conn.executemany(
        f"""INSERT INTO _shown SELECT ?1, ?2, ?3, ?4 WHERE NOT EXISTS (
            SELECT 1 FROM _frontier WHERE sweep = ?1 AND key = ?2 AND done = {Progress.DONE:d} AND NOT sells
        ) ON CONFLICT DO NOTHING""",
        [(page["sweep"], key, listing, page["id"]) for key in keys],
    ).rowcount


def _count(db: Database, page: Row, column: str) -> None:
    sql = f"UPDATE _shapes SET {column} = {column} + 1, open = 1 WHERE sweep = ? AND shape = ?"
    db.conn.execute(sql, [page["sweep"], page["shape"]])


def credit(db: Database, page_id: int | None) -> None:
    """Marks a page fruitful, and the listings that led to it."""
    sql = "SELECT id, sweep, shape, parent FROM _frontier WHERE id = ? AND NOT fruitful"
    while page_id and (page := select_one(db, sql, [page_id])):
        db.conn.execute("UPDATE _frontier SET fruitful = 1 WHERE id = ?", [page_id])
        _count(db, page, "fruitful")
        page_id = page["parent"]


def credit_for_original(db: Database, listing: int | None, original: Row | None) -> None:
    """A listing that leads to a copy has led to its original, unless another did so first."""
    if listing is not None and original is not None and original["parent"] is None:
        db.conn.execute("UPDATE _frontier SET parent = ? WHERE id = ?", [listing, original["id"]])
        if original["fruitful"]:
            credit(db, listing)


def credit_listings(db: Database, shop_crawl_id: int, key: str) -> None:
    """Credits the listings that link to this address, which has turned out to be a product's."""
    for (page_id,) in db.conn.execute(
        "SELECT page FROM _shown WHERE sweep = ? AND key = ?", [shop_crawl_id, key]
    ).fetchall():
        _credit_showing(db, page_id)


def _credit_showing(db: Database, page_id: int) -> None:
    """Marks a page as one that shows products."""
    page = select_one(db, "SELECT sweep, shape, kind FROM _frontier WHERE id = ? AND NOT shows", [page_id])
    if page is None:
        return
    db.conn.execute("UPDATE _frontier SET shows = 1 WHERE id = ?", [page_id])
    _count(db, page, "shows")
    if page["kind"] == Kind.MAYBE_NEXT:  # paging is worth following even while other listings have shown the same
        _count(db, page, "fruitful")
    _reset_depth(db, page["sweep"], page_id)


def _reset_depth(db: Database, shop_crawl_id: int, page_id: int) -> None:
    """Counts `depth` from this page, now that it is known to list products.

    Its next page may have been read already, so the links on that one come nearer too.
    """
    sql = "SELECT id, depth FROM _frontier WHERE parent = ? AND done = ? AND depth AND NOT sells"
    for parent, hops in [(page_id, 0), *db.conn.execute(sql, [page_id, Progress.DONE])]:
        db.conn.execute(
            """UPDATE _shapes SET open = 1
            WHERE sweep = ? AND shape IN (SELECT shape FROM _frontier WHERE parent = ? AND done = ?)""",
            [shop_crawl_id, parent, Progress.UNSAMPLED],
        )
        sql = "UPDATE _frontier SET depth = max(0, depth - ?) WHERE parent = ? AND done = ?"
        db.conn.execute(sql, [hops, parent, Progress.UNSAMPLED])
    db.conn.execute("UPDATE _frontier SET depth = 0 WHERE parent = ? AND depth", [page_id])


def _mark_translations(db: Database, shop_crawl: ShopCrawl, visit: Visit) -> None:
    """Puts the addresses that the page's hreflang links name under a `TRANSLATED` shape."""
    if not visit.translations or not visit.found or visit.task.kind in {Kind.OTHER_LOCALE, Kind.VIEW}:
        return
    own = {*visit.keys, address_key(visit.canonical or visit.final_url)}
    others = [url for url in visit.translations if address_key(url) not in own]
    if len(others) < len(visit.translations):  # else one of them may be this page's own plain address
        frontier.add_translations(
            db, shop_crawl.id, [Task(url, Kind.VIEW, shape=TRANSLATED + shape_of(url)) for url in others]
        )


def _learn_rewrite(db: Database, page: Row, visit: Visit, *, adds: bool) -> None:
    """Tests the shape's rule from copy to original: it holds if this page, read after its original, adds no offer.

    After one failure the rule is not used again in this crawl.
    """
    original = (visit.final_url if visit.moved else visit.canonical) or visit.task.url
    if page["copy_of"] and address_key(original) == page["key"]:  # a review form, or a language that nothing ties
        sql = "SELECT url FROM _visits WHERE sweep = ? AND key = ?"
        original = (select_one(db, sql, [page["sweep"], page["copy_of"]]) or {"url": original})["url"]
    was_read = frontier.find_original(db, page["sweep"], address_key(original)) is not None
    if not visit.task.kind.is_link and not page["shape"].startswith(FOREIGN):
        return
    rule = rewrite_between(visit.task.url, original)
    holds = rule is not None and was_read and not adds
    db.conn.execute(
        """UPDATE _shapes SET rewrite = :rule, holds = holds + :holds,
            is_broken = is_broken OR :fails OR coalesce(rewrite != :rule, 0)
        WHERE sweep = :sweep AND shape = :shape""",
        page | {"rule": rule, "holds": holds, "fails": rule is None or (was_read and adds)},
    )


def load(db: Database, shop_crawl: ShopCrawl, reader: str) -> None:
    """Starts a crawl from what the last one learnt. A rewrite has to hold once more before it is trusted again."""
    sql = "SELECT count(*) FROM crawl_shops WHERE shop = ? AND scope = ?"
    shop_crawl.state.earlier_crawls = db.conn.execute(sql, [shop_crawl.shop, shop_crawl.scope]).fetchone()[0]
    db.conn.execute(
        """INSERT INTO _shapes (sweep, shape, kind, was_fruitful, rewrite, holds, was_barren)
        SELECT ?, shape, ?, fruitful, rewrite, iif(rewrite IS NULL, 0, ?), barren FROM _learnt_shapes WHERE shop = ?""",
        [shop_crawl.id, Kind.VIEW, HOLDS_TO_TRUST - 1, shop_crawl.shop],
    )
    # Another reader may find an offer where the last found none.
    db.conn.execute("UPDATE _addresses SET idle_for = NULL WHERE shop = ? AND idle_for != ?", [shop_crawl.shop, reader])
    # A page that states the shop's shipping or returns sells nothing, but its changes reach the offers.
    policies = db.conn.execute("SELECT DISTINCT page_url FROM shop_policies WHERE site = ?", [shop_crawl.site])
    keys = [(address_key(url),) for (url,) in policies.fetchall()]
    db.conn.executemany("UPDATE _addresses SET idle_for = NULL WHERE key = ?", keys)


def save(db: Database, shop_crawl: ShopCrawl, *, knew_sitemaps: bool) -> None:
    """At a crawl's end. One that was cut short adds to what is known; a whole one also drops what is gone."""
    names = {
        "sweep": shop_crawl.id,
        "shop": shop_crawl.shop,
        "reader": shop_crawl.state.reader,
        "at": shop_crawl.started_at,
        "knew_sitemaps": knew_sitemaps,
    }
    variant_pages.save(db, shop_crawl)
    for sql in (*_FORGET, *_REMEMBER) if shop_crawl.state.reached_end else _REMEMBER:
        db.conn.execute(sql, names)
