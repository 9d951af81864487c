"""Orders the pages of a shop that cannot be read whole within `budget`, `max_pages` or the time limit.

First go those with a hint of a change, then those never read, then those read longest ago. A hint, kept in `_hints`, is
what a listing's tile shows of the page, or its `lastmod` in a sitemap.
"""

from sqlite_utils import Database

from offerscrape.dataset.rows import select_one
from offerscrape.model import clock

from . import frontier
from .crawls import IS_BELIEVED, TIME_LIMIT, ShopCrawl
from .frontier import Kind, Progress, Task
from .shapes import shape_of
from .visits import Visit

_SITEMAP = "sitemap"
_MANY = 10
_PROMOTE = f"UPDATE _frontier SET kind = {Kind.KNOWN:d} WHERE sweep = ? AND kind = {Kind.DEFERRED:d}"
# The listings to read for hints: one for each page, of the shape that shows most pages (categories, not the home page).
_LISTINGS = """
    SELECT listing FROM (
        SELECT listing, max(pages) FROM (
            SELECT key, listing, count(*) OVER (PARTITION BY source) AS pages FROM _hints
            WHERE shop = ? AND listing IS NOT NULL
                AND key IN (SELECT page_key FROM online_offers WHERE NOT missed_crawls)
        ) GROUP BY key
    ) GROUP BY listing"""


def expected_requests(
    db: Database, shop_crawl: ShopCrawl, site: str, budget: int | None, max_pages: int | None
) -> int | None:
    """How many requests the crawl will get. None if no limit is likely to stop it.

    `max_pages` counts only once the shop has that many stored pages. Until then they can all be read.
    """
    sql = "SELECT count(DISTINCT page_key) FROM online_offers WHERE site = ? AND role = 'main' AND NOT missed_crawls"
    binds = max_pages and db.conn.execute(sql, [site]).fetchone()[0] >= max_pages
    sql = f"""SELECT requests, instr(reason, ?) AS ran_out FROM crawl_shops
        WHERE shop = ? AND scope = ? AND {IS_BELIEVED} ORDER BY crawl_id DESC"""
    last = select_one(db, sql, [TIME_LIMIT, shop_crawl.shop, shop_crawl.scope])
    limits = budget, binds and max_pages, last and last["ran_out"] and last["requests"]
    return min(filter(None, limits), default=None)


def longest_ago_first(db: Database, tasks: list[Task]) -> list[Task]:
    """Sorts the tasks by when their address was last checked."""
    sql = "SELECT ifnull(max(checked_at), '') FROM _pages WHERE key = ? AND checked_at <= ?"
    now = clock.now()  # a later time came from a wrong clock, and would put its page last until that day
    return sorted(tasks, key=lambda task: db.conn.execute(sql, [task.key, now]).fetchone()[0])


def defer_known_pages(db: Database, shop_crawl: ShopCrawl) -> None:
    """Puts the known pages last, as `Kind.DEFERRED`, and queues the listings whose tiles may show which have changed.

    A page keeps its place if it has an unread hint, a doubted price, or a first miss to confirm.
    """
    db.conn.execute(
        f"""UPDATE _frontier SET kind = {Kind.DEFERRED:d}, (sells, fruitful) =
            (SELECT count(*) > 0, count(*) > 0 FROM online_offers WHERE page_key = key AND NOT missed_crawls)
        WHERE sweep = ? AND kind = {Kind.KNOWN:d} AND NOT done AND key NOT IN (SELECT key FROM _hints WHERE is_due)
            AND NOT EXISTS (SELECT 1 FROM online_offers
                WHERE page_key = key AND (missed_crawls = 1 OR doubted_crawls))""",
        [shop_crawl.id],
    )
    listings = [
        Task.at(url, Kind.TILES, shape=shape_of(url)) for (url,) in db.conn.execute(_LISTINGS, [shop_crawl.shop])
    ]
    frontier.add(db, shop_crawl.id, longest_ago_first(db, listings))


def note_hints(db: Database, shop_crawl: ShopCrawl, visit: Visit) -> None:
    """Moves up the pages whose tile on this listing, or whose `lastmod` in this sitemap, has changed."""
    task, is_sitemap = visit.task, visit.task.kind.is_sitemap
    source, listing = (_SITEMAP, None) if is_sitemap else (shape_of(task.url), task.address)
    hints = {page.key: page.modified for page in visit.found if page.modified} if is_sitemap else visit.tiles
    sql = "SELECT value FROM _hints WHERE key = ? AND source = ?"
    last = {key: row[0] for key in hints if (row := db.conn.execute(sql, [key, source]).fetchone())}
    moved = {key for key, value in last.items() if value != hints[key]}
    if is_sitemap and len(last) >= _MANY and 2 * len(moved) > len(last):
        moved.clear()  # Shopify, for one, gives all its pages the time of the reply
    db.conn.executemany(
        "INSERT INTO _observed_hints VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET is_due = is_due OR ?6",
        [(shop_crawl.id, key, source, value, listing, key in moved) for key, value in hints.items()],
    )
    db.conn.executemany(f"{_PROMOTE} AND key = ?", [(shop_crawl.id, key) for key in moved])
    failing = (
        page.key
        for page in visit.found
        if is_sitemap and not frontier.is_retry_due(page.key, shop_crawl.state.earlier_crawls)
    )
    db.conn.executemany(  # a sitemap's dead addresses go last, or they would use up the budget every night
        f"""UPDATE _frontier SET kind = {Kind.DEFERRED:d} WHERE sweep = ?1 AND key = ?2 AND kind = {Kind.PAGE:d}
        AND NOT done AND EXISTS (SELECT 1 FROM _pages WHERE key = ?2 AND url_status NOT IN ('ok', 'error'))""",
        [(shop_crawl.id, key) for key in failing],
    )


def defer_signals(db: Database, shop_crawl: ShopCrawl) -> None:
    """Once hints have used their share of the requests: drops the rest of the catalogue, and puts listings last."""
    sql = "UPDATE _frontier SET kind = ?, done = ? WHERE sweep = ? AND kind = ? AND NOT done"
    db.conn.execute(sql, [Kind.LISTING, Progress.WAITING, shop_crawl.id, Kind.TILES])
    if db.conn.execute(sql, [Kind.CATALOGUE, Progress.DONE, shop_crawl.id, Kind.CATALOGUE]).rowcount:
        shop_crawl.state.catalogue_fault = "the limit left no room for it"
    shop_crawl.state.signals_go_first = False


def release_deferred(db: Database, shop_crawl: ShopCrawl) -> None:
    """Lets the pages that `defer_known_pages` put last be fetched."""
    db.conn.execute(_PROMOTE, [shop_crawl.id])
    shop_crawl.state.fetches_deferred = True


def save(db: Database, shop_crawl: ShopCrawl) -> None:
    """Stores the hints for the next crawl, if this one had a limit. A change stays `is_due` until its page is read."""
    if shop_crawl.state.expected_requests is None:
        db.conn.execute("DELETE FROM _hints WHERE shop = ?", [shop_crawl.shop])
        return
    db.conn.execute(
        """INSERT INTO _hints SELECT key, source, ?, value, listing, is_due FROM _observed_hints WHERE sweep = ?
        ON CONFLICT DO UPDATE SET value = excluded.value, listing = excluded.listing, is_due = is_due OR excluded.is_due
        WHERE (value, listing) IS NOT (excluded.value, excluded.listing) OR excluded.is_due""",
        [shop_crawl.shop, shop_crawl.id],
    )
    db.conn.execute(
        """UPDATE _hints SET is_due = 0 WHERE shop = ?1 AND is_due
        AND key IN (SELECT key FROM _visits WHERE sweep = ?2 AND url_status NOT IN ('unchecked', 'error'))""",
        [shop_crawl.shop, shop_crawl.id],
    )
    db.conn.execute(
        """DELETE FROM _hints WHERE shop = ?1 AND listing IN (
            SELECT url FROM _visits WHERE sweep = ?2 AND (reading = 'fresh' OR url_status IN ('not_found', 'soft_404'))
        ) AND NOT is_due AND (key, source) NOT IN (SELECT key, source FROM _observed_hints WHERE sweep = ?2)""",
        [shop_crawl.shop, shop_crawl.id],
    )
