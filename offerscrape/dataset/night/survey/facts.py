"""What is true of a shop as a whole, though no single page can tell it."""

import json

from sqlite_utils import Database

from offerscrape.dataset.rows import empty_temp_table

_MARKUP_IS_RIGHT = "markup is right"
_CATALOGUE_IS_RIGHT = "the catalogue agrees with the pages"
_SITEMAPS_WERE_READ = "all sitemaps were read"
_SLUGS_IDENTIFY = "the end of an address identifies"
_REPEATS = "repeats other pages: "
_LEAST_EVIDENCE = 3

# A code is shared if it stands on several names, brands or variants, or on pages with different prices. Tonight's
# offers and the stored ones are grouped apart (`is_seen`), so that a price change does not look like two products.
_FIND_SHARED = """
    WITH offers AS (
        SELECT *, sighting IN ('seen', 'unchanged') AS is_seen FROM candidates
        WHERE role = 'main' AND feed_item IS NULL AND NOT is_missed AND NOT is_outdated
    ), codes AS MATERIALIZED (
        SELECT kind, CASE kind WHEN 'sku' THEN nullif(sku, '') WHEN 'gtin' THEN gtin WHEN 'mpn' THEN mpn
                ELSE coalesce(nullif(canonical, ''), page) END AS code,
            site, is_seen, page, slug, language, name_words, brand, variant, price, currency, condition
        FROM offers, (SELECT 'sku' AS kind UNION SELECT 'gtin' UNION SELECT 'mpn' UNION SELECT 'canonical')
        WHERE code IS NOT NULL AND (kind != 'canonical' OR position = 0)
    ), shared AS (
        SELECT site, kind, code, count(DISTINCT variant) = 1 AND count(DISTINCT page) > 1 AS is_on_unlike_products
        FROM codes WHERE kind != 'canonical' GROUP BY site, kind, code, is_seen, language
        HAVING count(DISTINCT name_words) > 1 OR count(DISTINCT brand) > 1 OR count(DISTINCT nullif(variant, '')) > 1
        UNION ALL
        SELECT site, kind, code, 0 FROM codes GROUP BY site, kind, code, is_seen, currency, condition
        HAVING count(DISTINCT price) > 1 AND count(DISTINCT slug) > 1
    )
    INSERT INTO shared_codes
    SELECT site, kind, code, max(is_on_unlike_products) FROM shared GROUP BY site, kind, code"""

# An offer is repeated if a page of another shape has its price and picture, and its name or the end of its address.
_COUNT_REPEATS = """
    SELECT shape, total(is_repeated), total(NOT is_repeated) FROM (
        SELECT shape,
            name_words != '' AND min(shape) OVER namesakes != max(shape) OVER namesakes
                AND min(image) OVER namesakes IS max(image) OVER namesakes
            OR min(shape) OVER same_slug != max(shape) OVER same_slug
                AND min(image) OVER same_slug IS max(image) OVER same_slug AS is_repeated
        FROM candidates WHERE role = 'main' AND position = 0 AND feed_item IS NULL AND NOT is_missed
            AND sighting IN ('seen', 'unchanged', 'unvisited', 'unread')
        WINDOW namesakes AS (PARTITION BY name_words, price, currency),
            same_slug AS (PARTITION BY slug, price, currency)
    ) GROUP BY shape"""

# Of the slugs that several pages have, how many stand for one product and how many for several.
_COUNT_SLUGS = """
    SELECT total(agrees), total(NOT agrees) FROM (
        SELECT count(DISTINCT price) < 2 AND count(DISTINCT image) < 2
            AND count(DISTINCT name_words) <= count(DISTINCT language) AS agrees
        FROM candidates WHERE role = 'main' AND position = 0 AND feed_item IS NULL AND NOT is_missed
            AND sighting IN ('seen', 'unchanged', 'unvisited', 'unread')
        GROUP BY slug, currency HAVING count(DISTINCT page) > 1
    )"""


class ShopFacts:
    """The shop's rows of `_shop_facts`, updated with this crawl's evidence.

    A fact needs strong evidence to be adopted and a majority to be dropped, so that it does not flip from night to
    night.
    """

    def __init__(self, db: Database, site: str) -> None:
        self._db, self._site = db, site
        self._known = {fact for (fact,) in db.conn.execute("SELECT fact FROM _shop_facts WHERE site = ?", [site])}
        self.knew_sitemaps = _SITEMAPS_WERE_READ in self._known
        """Whether an earlier crawl read all the sitemaps, even if it could not fetch all their pages."""

    def save(self) -> None:
        sql = "DELETE FROM _shop_facts WHERE site = ? AND fact NOT IN (SELECT value FROM json_each(?))"
        self._db.conn.execute(sql, [self._site, json.dumps(list(self._known))])
        sql = "INSERT OR IGNORE INTO _shop_facts VALUES (?, ?)"
        self._db.conn.executemany(sql, [(self._site, fact) for fact in self._known])

    def _weigh(self, fact: str, supporting: float, contrary: float, *, needed_odds: int) -> None:
        """Adopts the fact if `needed_odds` pages support it for each that does not, and drops it if most do not."""
        if supporting >= max(_LEAST_EVIDENCE, needed_odds * contrary):
            self._known.add(fact)
        elif contrary >= _LEAST_EVIDENCE and contrary > supporting:
            self._known.discard(fact)

    def weigh_markup(self) -> None:
        sql = """SELECT total(price_evidence = 'confirmed'), total(price_evidence = 'corrected')
            FROM answers CROSS JOIN _observations USING (visit) WHERE role = 'main' AND position = 0"""
        self._weigh(_MARKUP_IS_RIGHT, *self._db.conn.execute(sql).fetchone(), needed_odds=2)

    @property
    def trusts_markup(self) -> bool:
        """Whether the visible price confirms the markup's on most of the shop's pages."""
        return _MARKUP_IS_RIGHT in self._known

    def weigh_catalogue(self, agreeing: int, disagreeing: int) -> None:
        self._weigh(_CATALOGUE_IS_RIGHT, agreeing, disagreeing, needed_odds=9)

    @property
    def trusts_catalogue(self) -> bool:
        return _CATALOGUE_IS_RIGHT in self._known

    def note_sitemaps(self, *, were_read: bool) -> None:
        if were_read:
            self._known.add(_SITEMAPS_WERE_READ)

    def weigh_addresses(self) -> None:
        self._weigh(_SLUGS_IDENTIFY, *self._db.conn.execute(_COUNT_SLUGS).fetchone(), needed_odds=4)
        for shape, repeated, unique in self._db.conn.execute(_COUNT_REPEATS).fetchall():
            self._weigh(_REPEATS + shape, repeated, unique, needed_odds=4)

    @property
    def slugs_identify(self) -> bool:
        """Whether `/sale/kettle` and `/kitchen/kettle` are as a rule one product in this shop."""
        return _SLUGS_IDENTIFY in self._known

    def repeats_other_pages(self, shape: str) -> bool:
        """Whether nearly all pages of this shape copy another page's offer, as `/de/*` or a review form may."""
        return _REPEATS + shape in self._known

    def find_shared_codes(self) -> None:
        empty_temp_table(self._db, "shared_codes", "site, kind, code, is_on_unlike_products", "code")
        self._db.conn.execute(_FIND_SHARED)

    def identifies(self, site: str, kind: str, code: str | None) -> bool:
        """Whether the shop uses this code for one offer only. `kind` is `sku`, `gtin`, `mpn` or `canonical`."""
        return bool(code) and self._shared(site, kind, code) is None

    def is_on_unlike_products(self, site: str, kind: str, code: str | None) -> bool:
        """Whether the code stands on different products, and not just on the sizes of one."""
        return bool(code and self._shared(site, kind, code))

    def _shared(self, site: str, kind: str, code: str | None) -> int | None:
        sql = "SELECT is_on_unlike_products FROM shared_codes WHERE code = ? AND kind = ? AND site = ?"
        found = self._db.conn.execute(sql, [code, kind, site]).fetchone()
        return found[0] if found else None
