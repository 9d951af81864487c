"""Picks which links to fetch. Links are grouped by shape, such as `/blog/*`, and a sample of each shape is tried.

A shape that leads to offers is fetched in full. The rest of another stays in the frontier, in case one of its
pages turns out to lead to a product after all. `yields.py` keeps the score.
"""

import math
from dataclasses import dataclass

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select, select_one
from offerscrape.model.web.addresses import address_key, canonical_url

from . import frontier
from .crawls import ShopCrawl
from .frontier import RETRY_EVERY, Kind, Progress, Rank, Task
from .shapes import FOREIGN, IDLE, PAGES, TRANSLATED, rewritten, shape_of
from .shop_crawl_state import ShopCrawlState, Stage
from .yields import HOLDS_TO_TRUST, credit_for_original, credit_listings

MOST_HOPS = 12
"""Links followed in a row without meeting a product. Calendars and other endless spaces end here."""

# The size of a shape's sample: (addresses that are new, addresses that an earlier crawl knew).
_VIEW_SAMPLE = (12, 3)
_PAGE_SAMPLE = (25, 6)
_LISTING_SAMPLE = (40, 40)
_TOP_LEVEL_SAMPLE = (100, 40)

_FIRST_DRAW = 3
_MOST_DRAWN = 200
_CHECKED_LINKS = (40, 200)  # the least and the most; between them, one for every fifty pages
_ALL = 1 << 30
# Addresses that look like products' and sell nothing are as a rule forms, such as "ask about this product". They wait
# for the listings, which would otherwise lose to them the credit for the products that both link to.
_PRIORITY = f"iif(kind = {Kind.PRODUCT_LINK:d} AND drawn > excused AND NOT sells, {Kind.OTHER_LOCALE:d}, kind)"


@dataclass(slots=True)
class Shape:
    """A row of `_shapes`. The counts are of pages in this crawl; `yields.py` defines "fruitful" and "shows"."""

    sweep: int
    shape: str
    kind: int
    open: int
    drawn: int
    """Picked for fetching."""
    excused: int
    """Picked, but no evidence against the shape, such as a page that timed out."""
    sells: int
    adds: int
    shows: int
    fruitful: int
    was_fruitful: int
    rewrite: str | None
    holds: int
    """How often `rewrite` has proved right."""
    misses: int
    """How often it gave an address that did not sell."""
    is_broken: int
    was_barren: int
    priority: int
    """The `Kind` that decides when it is sampled."""

    @property
    def is_view(self) -> bool:
        """Whether its pages repeat others, as filters, sort orders and translations do."""
        return self.shape.startswith(("?", TRANSLATED))

    @property
    def is_demoted(self) -> bool:
        """Whether its addresses look like products', and none of those that answered sells."""
        return self.priority != self.kind

    @property
    def rule(self) -> str | None:
        """How its addresses map to their originals, from `shapes.rewrite_between`. None once that has failed."""
        return None if self.is_broken else self.rewrite

    @property
    def trusts_rule(self) -> bool:
        return self.rule is not None and self.holds >= HOLDS_TO_TRUST

    @property
    def is_top_level(self) -> bool:
        """Such as `/*.html`, which says nothing about a page."""
        return self.shape.startswith("/*") and self.shape.count("/") == 1 and "?" not in self.shape


def draw(db: Database, shop_crawl: ShopCrawl) -> bool:
    """Queues the next few unsampled addresses, of the most promising kind. False if none is worth fetching."""
    state = shop_crawl.state
    is_check = state.stage is Stage.SITEMAP_CHECK
    if state.stage < Stage.SITEMAP_CHECK or state.links_given_up or not (is_check or state.follows_links):
        last_kind = Kind.PAGE  # only what the sitemaps list
    else:
        last_kind = Kind.OTHER_LOCALE if is_check else Kind.VIEW
    sql = f"""SELECT *, {_PRIORITY} AS priority FROM _shapes INDEXED BY _shapes_open
        WHERE sweep = ? AND open AND kind <= ? ORDER BY priority, was_fruitful DESC LIMIT 200"""
    while shapes := [Shape(**row) for row in select(db, sql, [shop_crawl.id, last_kind])]:
        released = 0
        for shape in shapes:
            # Last crawl's listings go first, or a sample of tags would take their credit and have all tags fetched.
            is_next = (shape.priority, shape.was_fruitful) == (shapes[0].priority, shapes[0].was_fruitful)
            # A check takes a little of everything, so that one long listing does not use it up.
            if released < _MOST_DRAWN and (is_check or is_next):
                released += _draw_from(db, shop_crawl, shape)
        if released:
            return True
    return False


def _draw_from(db: Database, shop_crawl: ShopCrawl, shape: Shape) -> int:
    """Queues what the shape's sample allows, and marks known copies as done unfetched. Returns how many it queued."""
    state, sample_left = shop_crawl.state, _sample_left(db, shop_crawl, shape)
    is_untried = not shape.trusts_rule and (shape.rule is not None or not shape.drawn)
    most = _FIRST_DRAW if is_untried else _MOST_DRAWN
    if is_budgeted := _counts_against_check(state, shape):
        budget = min(max(_CHECKED_LINKS[0], shop_crawl.counts.pages // 50), _CHECKED_LINKS[1])
        most = max(0, min(_FIRST_DRAW, budget - state.checked_links))
    sql = f"""SELECT *, (SELECT copy_of FROM _addresses WHERE key = f.key) AS was_copy_of
        FROM _frontier AS f INDEXED BY _frontier_held
        WHERE sweep = ? AND shape = ? AND done = {Progress.UNSAMPLED:d} AND depth <= ? ORDER BY rank, turn LIMIT ?"""
    products: set[str] = set()
    drawn = spared = 0
    for row in list(select(db, sql, [shop_crawl.id, shape.shape, MOST_HOPS, most])):
        original = rewritten(canonical_url(row["url"]), shape.rule) if shape.rule else None
        product = address_key(original) if original else row["key"]
        known_original = frontier.find_original(db, shop_crawl.id, product) if original else None
        if repeated := (known_original if shape.trusts_rule else None) or _repeated_before(db, shop_crawl, row):
            _spare(db, row, repeated)
            spared += 1
        elif len(products) >= sample_left[row["rank"]]:
            continue
        elif product not in products:  # else it waits until another copy of that product is read
            products.add(product)
            if known_original or not original or not _try_original(db, shape, row, original):
                frontier.release(db, shop_crawl.id, row["key"])
                drawn += 1
    state.spared_copies += spared
    state.checked_links += drawn * is_budgeted
    db.conn.execute(
        "UPDATE _shapes SET drawn = drawn + ?, misses = ?, open = ? WHERE sweep = ? AND shape = ?",
        [drawn, shape.misses, bool(products or spared), shop_crawl.id, shape.shape],
    )
    return len(products)


def _counts_against_check(state: ShopCrawlState, shape: Shape) -> bool:
    """Whether the shape's pages use up the few requests that check a sitemap for products that it lacks.

    Links to products do not. Under a limit neither do listings, as their tiles tell which pages have changed.
    """
    is_wanted_anyway = shape.kind <= Kind.PRODUCT_LINK or shape.sells or (state.expected_requests and shape.fruitful)
    return state.stage is Stage.SITEMAP_CHECK and not is_wanted_anyway


def _repeated_before(db: Database, shop_crawl: ShopCrawl, row: Row) -> Row | None:
    """The page that this one repeated in an earlier crawl, if that still sells and this one is not due again."""
    is_due = row["rank"] == Rank.NEW or frontier.is_retry_due(row["key"], shop_crawl.state.earlier_crawls)
    if is_due or not row["was_copy_of"]:
        return None
    return frontier.find_original(db, shop_crawl.id, row["was_copy_of"])


def _try_original(db: Database, shape: Shape, copy: Row, url: str) -> bool:
    """Queues the original in the copy's place. The copy waits, and is fetched if the original is not there."""
    task = Task(url, Kind.PRODUCT_LINK, shape=shape_of(url))
    if shape.misses >= _FIRST_DRAW or task.key == copy["key"]:
        return False
    sql = f"SELECT 1 FROM _frontier WHERE sweep = ? AND key = ? AND done = {Progress.DONE:d}"
    if select_one(db, sql, [shape.sweep, task.key]):
        shape.misses += 1
        return False
    frontier.add(db, shape.sweep, [task], parent=copy["parent"])
    frontier.release(db, shape.sweep, task.key)
    return True


def _sample_left(db: Database, shop_crawl: ShopCrawl, shape: Shape) -> dict[int, int]:
    """How many more of the shape's addresses may be fetched, by their rank."""
    follows = shop_crawl.state.follows_links
    if _is_productive(shape, follows=follows):
        return dict.fromkeys(Rank, _ALL)
    new, old = _VIEW_SAMPLE if shape.is_view else _sample_size(db, shop_crawl, shape)
    used = shape.drawn - shape.excused
    if follows and not shape.is_demoted:
        earned = new * shape.fruitful  # each fruitful page earns its shape another sample
        return {Rank.FRUITFUL: _ALL, Rank.NEW: new + earned - used, Rank.OLD: old + earned - used}
    # A form that links back to its product has led to nothing new, whatever credit it has got for that.
    return {Rank.FRUITFUL: (old if shape.is_demoted else new) - used, Rank.NEW: new - used, Rank.OLD: old - used}


def _sample_size(db: Database, shop_crawl: ShopCrawl, shape: Shape) -> tuple[int, int]:
    """How many new addresses are tried, and how many known ones: enough to reach each once in `RETRY_EVERY` crawls."""
    if shape.is_top_level:
        new, old = _TOP_LEVEL_SAMPLE
    elif (shop_crawl.state.follows_links or not shape.shape.startswith(IDLE)) and _lists_products(db, shape):
        new, old = _LISTING_SAMPLE
    else:
        new, old = _PAGE_SAMPLE
    sql = f"SELECT count(*) FROM _frontier WHERE sweep = ? AND shape = ? AND done = {Progress.UNSAMPLED:d}"
    size = shape.drawn + db.conn.execute(sql, [shop_crawl.id, shape.shape]).fetchone()[0]
    if shape.was_barren and not shape.shows and not shape.is_top_level:
        # Pages such as `/blog/*` that have never led to a product get no minimum, or many small shapes would add up.
        share, rest = divmod(size, RETRY_EVERY)
        old = share + (rest if frontier.is_retry_due(f"/{shape.shape}", shop_crawl.state.earlier_crawls) else 0)
    else:
        old = max(old, math.ceil(size / RETRY_EVERY))
    return max(new, old), old


def _lists_products(db: Database, shape: Shape) -> bool:
    """Whether a fair share of its pages link to products. Articles do so too, but mostly through the shop's menu."""
    if not shape.shows or shape.is_demoted:
        return False
    sql = f"""SELECT count(*) FROM _frontier AS page INDEXED BY _frontier_showing
        WHERE sweep = ? AND shape = ? AND shows AND EXISTS (
            SELECT 1 FROM _shown AS s INDEXED BY _shown_on JOIN _frontier AS product USING (sweep, key)
            LEFT JOIN _frontier AS first ON first.id = product.parent
            WHERE s.page = page.id AND product.sells AND first.kind IS NOT {Kind.START:d}
        )"""
    showing: int = db.conn.execute(sql, [shape.sweep, shape.shape]).fetchone()[0]
    return 4 * showing >= shape.drawn - shape.excused


def _is_productive(shape: Shape, *, follows: bool) -> bool:
    """Whether all its addresses are fetched. Filters and the like must go on earning that, page by page."""
    if shape.shape.startswith(IDLE):
        return bool(shape.adds or (follows and shape.fruitful))
    if shape.is_view:
        return False
    if shape.shape.startswith(FOREIGN):
        return True
    # Even where all its products were known from other addresses, the next may be sold nowhere else.
    return bool(shape.shape == PAGES or shape.sells or ("?" not in shape.shape and shape.fruitful + shape.was_fruitful))


def _spare(db: Database, copy: Row, known_original: Row) -> None:
    """Marks a copy as done without fetching it. Its listings get the credit that the original would have earned."""
    sql = "UPDATE _frontier SET done = ?, sells = 1, copy_of = ? WHERE id = ?"
    db.conn.execute(sql, [Progress.DONE, known_original["key"], copy["id"]])
    credit_listings(db, copy["sweep"], copy["key"])
    credit_for_original(db, copy["parent"], known_original)


def reopen(db: Database, shop_crawl: ShopCrawl) -> None:
    """Has every shape judged again, by the rules of a new stage."""
    db.conn.execute("UPDATE _shapes SET open = 1 WHERE sweep = ?", [shop_crawl.id])


def left_out(db: Database, shop_crawl: ShopCrawl) -> list[tuple[str | None, int]]:
    """How many addresses were never fetched, by shape, most first. None stands for those more than `MOST_HOPS` away."""
    sql = f"""SELECT iif(depth > ?, NULL, shape), count(*) FROM _frontier
        WHERE sweep = ? AND done = {Progress.UNSAMPLED:d} GROUP BY 1 ORDER BY 2 DESC, 1"""
    return db.conn.execute(sql, [MOST_HOPS, shop_crawl.id]).fetchall()
