"""Tells a change at the shop from a change in how we read it, so that an upgrade reports no false price changes.

Each row and page keeps the `READER_VERSION` that last read it. Where that is older, a difference is a correction,
unless the page's text shows that the shop changed it. Likewise, an offer that an earlier crawl overlooked is `found`,
not `new`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import IS_BELIEVED, ShopCrawl, last_complete
from offerscrape.dataset.night.survey.candidates import Candidate
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.dataset.records.history import PRICE_COLUMNS, STOCK_COLUMNS, Correction, latest_history
from offerscrape.dataset.records.page_content import MarkupOffer, PageContent, markup_offer_in
from offerscrape.dataset.rows import Row, select, select_one
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import Method, OfferStatus, PriceEvidence, Role
from offerscrape.model.offer import DEAD_STATUSES

_MARKUP = frozenset({Method.JSON_LD, Method.MICRODATA, Method.RDFA})
_OUTDATED = f"reader_version < {READER_VERSION} AND NOT missed_crawls"
# Whether an earlier crawl knew this address, or the nearest known listing that led to it, and did not read it.
_WAS_LEFT_UNREAD = """
    WITH RECURSIVE trail(key, parent, hops) AS (
        SELECT key, iif(in_sitemap, NULL, parent), 0 FROM _frontier WHERE sweep = :sweep AND key = :key
        UNION ALL SELECT f.key, f.parent, hops + 1 FROM trail JOIN _frontier AS f ON f.id = trail.parent WHERE hops < 20
    )
    SELECT p.read_at IS NULL FROM trail LEFT JOIN _addresses AS a USING (key) LEFT JOIN _pages AS p USING (key)
    WHERE a.key IS NOT NULL OR p.key IS NOT NULL ORDER BY hops LIMIT 1"""


@dataclass(frozen=True)
class _Rereading:
    """A page as it is now, with the rows that an older release made of it."""

    content: PageContent | None
    """The page's markup and amounts. None if they were not kept."""
    was_read: bool
    is_reread: bool
    """Whether its last reading was an older reader's."""
    is_identical: bool
    """Whether its ETag is the one that the older release saw."""
    earlier: list[Row]


class Corrections:
    def __init__(self, db: Database, shop_crawl: ShopCrawl, facts: ShopFacts) -> None:
        self._db, self._shop_crawl, self._facts = db, shop_crawl, facts
        self._page = lru_cache(maxsize=2)(self._read_page)

    def _read_page(self, key: str) -> _Rereading:
        sql = """SELECT v.content, p.key IS NOT NULL AS was_read, p.reader_version < ? AS is_old,
                p.reader IS NOT NULL AND p.etag = v.etag AS has_same_etag
            FROM answers AS a JOIN _visits AS v ON v.id = a.visit LEFT JOIN _pages AS p ON p.key = a.key
            WHERE a.key = ?"""
        [page] = select(self._db, sql, [READER_VERSION, key])
        sql = f"SELECT sku, parent_sku, method, role FROM online_offers WHERE page_key = ? AND {_OUTDATED}"
        earlier = list(select(self._db, sql, [key]))
        content = PageContent.unpack(page["content"]) if page["content"] else None
        is_identical = bool(page["is_old"] and page["has_same_etag"])
        return _Rereading(content, page["was_read"], bool(page["is_old"] or earlier), is_identical, earlier)

    @cached_property
    def _has_earlier_crawl(self) -> bool:
        crawl = self._shop_crawl
        sql = f"SELECT 1 FROM crawl_shops WHERE (shop = ? OR site = ?) AND started_at != ? AND offers AND {IS_BELIEVED}"
        return select_one(self._db, sql, [crawl.shop, crawl.site, crawl.started_at]) is not None

    @cached_property
    def _knew_whole_shop(self) -> bool:
        return self._facts.knew_sitemaps or last_complete(self._db, self._shop_crawl) is not None

    @cached_property
    def _has_outdated_offers(self) -> bool:
        return select_one(self._db, "SELECT 1 FROM candidates WHERE is_outdated AND NOT is_missed") is not None

    def is_found_late(self, seen: Candidate, row: Callable[[], Row]) -> bool:
        """Whether an offer without a row may have been on sale all along. Never in a shop's first crawl."""
        if (self._has_earlier_crawl or self._has_outdated_offers) and self._was_overlooked(seen, row):
            return True
        if not self._shop_crawl.state.discovers or not self._has_earlier_crawl:
            return False
        known = self._db.conn.execute(_WAS_LEFT_UNREAD, {"sweep": self._shop_crawl.id, "key": seen.page}).fetchone()
        return bool(known[0]) if known else not self._knew_whole_shop or self._was_out_of_reach(seen)

    def _was_out_of_reach(self, seen: Candidate) -> bool:
        """Whether only a sold-out product links to its page, or only links that an older release did not follow."""
        sql = f"""SELECT 1 FROM _frontier LEFT JOIN online_offers ON page_key = variant_of WHERE sweep = ? AND key = ?
            AND (stock_level = 'out_of_stock' OR {_OUTDATED} OR ? AND parent IS NULL AND NOT in_sitemap)"""
        is_upgrade = self._has_outdated_offers and not seen.feed_item
        return select_one(self._db, sql, [self._shop_crawl.id, seen.page, is_upgrade]) is not None

    def _was_overlooked(self, seen: Candidate, row: Callable[[], Row]) -> bool:
        """Whether the offer may have been on its page when that was last read, without getting a row."""
        sql = f"""SELECT 1 FROM online_offers WHERE site = ?1 AND sku = ?2 AND {_OUTDATED}
            UNION ALL SELECT 1 FROM catalogue_pages WHERE key = ?4 AND changes_source
            UNION ALL SELECT 1 FROM online_offers WHERE page_key = ?3 AND {_OUTDATED}"""
        if select_one(self._db, sql, [seen.site, seen.sku or None, seen.canonical, seen.page]):
            return True  # an older release took it for the offer that shares its code or its canonical page
        page = self._page(seen.page)
        if not page.is_reread:
            return not page.was_read and self._shop_crawl.state.has_unrecorded_pages and seen.method not in _MARKUP
        stated = markup_offer_in(row()["raw"])
        if page.is_identical or stated is None or not stated.names(seen.sku):
            return True
        if any(seen.sku == old["parent_sku"] for old in page.earlier):
            return True
        # A reader that gave a row for each SKU in this list would have given one for this.
        alike = {old["sku"] for old in page.earlier if (old["method"], old["role"]) == (seen.method, seen.role)}
        return seen.method not in _MARKUP or len(alike - {""}) < 2

    def corrected_columns(self, row: Row, outdated: Candidate) -> set[str]:
        """The columns in which the reader, and not the shop, has made `row` differ from the stored one."""
        [old] = select(self._db, "SELECT * FROM online_offers WHERE id = ?", [outdated.id])
        page = self._page(row["page_key"])
        corrected = {*PRICE_COLUMNS, *STOCK_COLUMNS}
        if not page.is_identical and self._price_changed(page, row, old):
            corrected -= set(PRICE_COLUMNS)
        if not page.is_identical and (self._is_back(row, old) or _stock_changed(page, row, old)):
            corrected -= set(STOCK_COLUMNS)
        return corrected

    def _price_changed(self, page: _Rereading, row: Row, old: Row) -> bool:
        """Whether the page itself shows that the shop has changed the price."""
        if None in {row["price_amount"], old["price_amount"]} or row["price_currency"] != old["price_currency"]:
            return False
        if row["price_evidence"] == PriceEvidence.CORRECTED:  # so the old price was likely wrong as well
            return False
        if old["method"] == Method.SELECTOR:
            return bool(row["method"] == Method.SELECTOR)
        is_same_page = old["page_key"] == row["page_key"]
        if old["method"] not in _MARKUP:
            in_scripts = old["method"] == Method.SCRIPT
            return is_same_page and bool(
                page.content and not page.content.shows(old["price_amount"], in_scripts=in_scripts)
            )
        sql = "SELECT 1 FROM offer_options WHERE offer_id = ? AND price_amount = ?"
        if page.content is None and select_one(self._db, sql, [old["id"], row["price_amount"]]):
            return False
        return Decimal(row["price_amount"]) in _new_amounts(page, row, old)

    def _is_back(self, row: Row, old: Row) -> bool:
        """Whether a lost offer has returned, rather than been there unread."""
        if not old["missed_crawls"] or old["status"] != OfferStatus.DISCONTINUED:
            return False
        if (last := latest_history(self._db, old)) and last["correction"] == Correction.WITHDRAWN:
            return False
        is_read_alike = row["method"] == old["method"] and row["method"] in _MARKUP
        return is_read_alike or old["url_status"] in DEAD_STATUSES or old["role"] == Role.LISTED


def _new_amounts(page: _Rereading, row: Row, old: Row) -> set[Decimal | None]:
    """What the markup states now in place of the old row's price; nothing where it states the same."""
    then = markup_offer_in(old["raw"])
    now = _successors(page, then, row, old) if then else []
    if then is None or any(offer.prices == then.prices for offer in now):
        return set()
    spelling, price = (old["price_currency"], old["language"]), Decimal(old["price_amount"])
    before = then.amounts(*spelling)
    after = {amount for offer in now for amount in offer.amounts(*spelling)}
    # Where it is still one of several, the older reader may have picked the wrong one.
    return after if price in before and after != before and (len(before) == 1 or price not in after) else set()


def _stock_changed(page: _Rereading, row: Row, old: Row) -> bool:
    then = markup_offer_in(old["raw"])
    if then is None or not then.availability or then.stock != old["stock_level"]:
        return False
    now = _successors(page, then, row, old)
    return all(offer.availability != then.availability for offer in now) and any(
        offer.availability and offer.stock == row["stock_level"] for offer in now
    )


def _successors(page: _Rereading, then: MarkupOffer, row: Row, old: Row) -> list[MarkupOffer]:
    """The offers in tonight's markup that correspond to `then`, the markup that the old row was read from."""
    if page.content and (found := page.content.offers.get(then.subject)):
        return found
    own = markup_offer_in(row["raw"])
    if own is None or own.subject == then.subject:
        return [own] if own else []
    is_renamed = page.content is not None and old["page_key"] == row["page_key"] and own.names(old["sku"])
    return [own] if is_renamed else []
