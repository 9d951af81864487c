"""What each address answered, and what that means for the offers that were stored from it."""

from datetime import timedelta
from enum import StrEnum, auto

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.dataset.records.history import MISSES_TO_DISCONTINUE
from offerscrape.dataset.rows import empty_temp_table
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import clock

BLANK_DOUBTED_FOR = timedelta(days=30)
"""How long a page that loads without its offer may be taken for a fault that will pass."""


class Sighting(StrEnum):
    """What this crawl says about a stored offer. The resolver makes it `SEEN` if it matches an observed offer."""

    SEEN = auto()
    UNCHANGED = auto()
    """A 304 or the shop's catalogue said that its page has not changed."""
    UNVISITED = auto()
    UNREAD = auto()
    """Its page is blocked or in error."""
    GONE = auto()
    """Its page is not found."""
    ABSENT = auto()
    """Its page answers without it."""
    BLANK = auto()
    """Its page answers without any offer."""
    DELETED = auto()
    """Its feed marks the item as deleted."""
    MISREAD = auto()
    """It never was an offer: an older release read it from a page that has not changed since."""
    DUPLICATE = auto()
    """It is a duplicate of another row, and will be folded into that."""


LOST = frozenset({Sighting.GONE, Sighting.ABSENT, Sighting.BLANK, Sighting.DELETED, Sighting.MISREAD})

# A login wall or a maintenance page in a product's place must not end its offer, so it counts as blocked or in error. A
# page that is merely empty gets that benefit too, until the sitemaps drop it or a month has passed.
_WITHHOLD = """
    WITH suspects AS (
        SELECT v.*, count(*) OVER (PARTITION BY heading) AS alike, (
            SELECT max(last_seen_at) FROM online_offers
            WHERE (page_key = v.key OR url_key = v.key AND role = 'listed') AND status != 'discontinued'
        ) AS last_seen_at
        FROM _visits AS v WHERE sweep = :sweep AND interstitial IS NOT NULL
    )
    UPDATE answers SET
        url_status = iif(interstitial = 'gate', 'blocked', 'error'), reading = 'none', leads_to = NULL,
        is_withheld = 1
    FROM suspects AS s LEFT JOIN _frontier AS f ON f.sweep = s.sweep AND f.key = s.key
    LEFT JOIN _pages AS p ON p.key = s.key
    LEFT JOIN _frontier AS target ON target.sweep = s.sweep AND target.key = s.refreshes_to AND target.key != s.key
    WHERE answers.key = s.key AND target.sells IS NOT 1 AND (
        interstitial IN ('gate', 'out_of_order')
        OR (interstitial IN ('bare', 'question') OR interstitial = 'plain' AND f.in_sitemap OR alike > 1)
            AND last_seen_at >= :since AND target.in_sitemap IS NOT 1
            AND NOT coalesce(:knows_sitemaps AND p.was_in_sitemap AND NOT f.in_sitemap, 0)
    )"""

# `a` is the answer at the offer's address, and `page` is where that led: the same row, unless it redirects.
_SIGHT_BY_PAGE = f"""
    INSERT INTO sightings SELECT o.id, CASE
        WHEN a.url_status IN ('blocked', 'error') THEN 'unread'
        WHEN a.kind = {Kind.CHECK:d} THEN 'unvisited'
        WHEN a.url_status = 'not_found' THEN 'gone'
        WHEN a.url_status = 'soft_404' THEN 'absent'
        WHEN o.method = 'catalogue' AND a.url_status != 'redirected' AND a.key NOT IN (SELECT key FROM catalogue_pages)
            AND (page.sells OR page.url_status = 'ok' AND page.reading = 'unchanged') THEN 'unvisited'
        WHEN page.reading = 'deleted' THEN 'deleted'
        WHEN page.reading = 'unchanged'
            THEN iif(
                a.url_status != 'redirected' AND NOT o.missed_crawls
                    AND o.last_seen_at >= (SELECT read_at FROM _pages WHERE key = page.key),
                'unchanged', 'absent'
            )
        WHEN page.reading IS NOT 'fresh' THEN 'unvisited'
        WHEN a.url_status = 'redirected' OR page.sells OR page.has_tiles AND o.role = 'listed' THEN 'absent'
        ELSE 'blank' END
    FROM answers AS a CROSS JOIN online_offers AS o ON o.page_key = a.key
    LEFT JOIN answers AS page ON page.key = coalesce(a.leads_to, a.key)"""

# A tile whose own page is dead is no offer. Older releases stored such tiles, so those rows count as `misread`.
_SIGHT_TILES = f"""
    INSERT OR REPLACE INTO sightings SELECT o.id, CASE
        WHEN o.reader_version < {READER_VERSION} AND o.url_status = a.url_status AND NOT o.missed_crawls THEN 'misread'
        WHEN a.url_status = 'not_found' THEN 'gone' ELSE 'absent' END
    FROM answers AS a CROSS JOIN online_offers AS o ON o.url_key = a.key
    WHERE o.role = 'listed' AND a.url_status IN ('not_found', 'soft_404') AND a.kind != {Kind.CHECK:d}"""

# A feed drops a deleted item after a week or so, so an item that a whole feed lacks is absent. An item's key is its
# feed's key, `#` and its id.
_SIGHT_DROPPED_ITEMS = f"""
    INSERT OR IGNORE INTO sightings SELECT id, 'absent' FROM online_offers
    WHERE site = :site AND feed_item IS NOT NULL AND missed_crawls < {MISSES_TO_DISCONTINUE}
        AND substr(feed_item, 1, instr(feed_item, '#')) IN (
            SELECT substr(key, 1, instr(key, '#')) FROM answers WHERE kind = {Kind.FEED_ITEM:d}
        )"""


def gather(db: Database, shop_crawl: ShopCrawl) -> None:
    """Fills `answers` with one visit for each address: the last that showed offers, or else the last."""
    columns = "kind, url_key, url_status, reading, leads_to, sells, has_tiles"
    empty_temp_table(db, "answers", f"key TEXT PRIMARY KEY, visit INTEGER, {columns}, is_withheld")
    db.conn.execute(
        f"""INSERT OR REPLACE INTO answers SELECT key, id, {columns}, 0 FROM _visits
        WHERE sweep = ? AND kind NOT BETWEEN ? AND ? ORDER BY sells OR has_tiles, id""",
        [shop_crawl.id, Kind.PRODUCT_SITEMAP, Kind.OTHER_SITEMAP],
    )
    state = shop_crawl.state
    knows_sitemaps = state.reached_end and state.has_sitemap and not state.unread_sitemap
    since = clock.ago(BLANK_DOUBTED_FOR)
    db.conn.execute(_WITHHOLD, {"sweep": shop_crawl.id, "since": since, "knows_sitemaps": knows_sitemaps})


def sight_stored_offers(db: Database, shop_crawl: ShopCrawl) -> None:
    """Fills `sightings`. Each offer starts as if it had not been found; the resolver corrects that."""
    empty_temp_table(db, "sightings", "id TEXT PRIMARY KEY, sighting TEXT")
    db.conn.execute(_SIGHT_BY_PAGE)
    db.conn.execute(_SIGHT_TILES)
    read_all = shop_crawl.state.reached_end and not shop_crawl.counts.errors + shop_crawl.counts.blocked
    if read_all and shop_crawl.state.read_a_feed:
        db.conn.execute(_SIGHT_DROPPED_ITEMS, {"site": shop_crawl.site})
    if shop_crawl.moved_from:
        db.conn.execute(
            """INSERT OR REPLACE INTO sightings SELECT id, iif(? AND feed_item IS NULL, 'gone', 'unvisited')
            FROM online_offers WHERE site = ?""",
            [read_all and not shop_crawl.state.gap, shop_crawl.moved_from],
        )
