"""Adds to a page's observations the variants that only the shop's catalogue lists.

WooCommerce, for one, writes at most 30 variations into a page. A page with more gives one offer for the whole product.
"""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.observe.catalogue import entry_of
from offerscrape.dataset.night.observe.observations import observation_of, observed_row
from offerscrape.dataset.records.details import record_of
from offerscrape.dataset.rows import Row, empty_temp_table, insert, select
from offerscrape.model import Method, OfferStatus, OnlineOffer, Price, PriceEvidence, StockLevel, clock, ids
from offerscrape.model.catalogue import CatalogueItem
from offerscrape.model.fields import SKU_LIMIT, URL_LIMIT
from offerscrape.model.web.addresses import web_url
from offerscrape.model.web.related_addresses import variant_parameters
from offerscrape.values.money import in_minor_units
from offerscrape.values.pack_size import pack_size_in
from offerscrape.values.stock import SCHEMA_TERMS

from .facts import ShopFacts

_KEPT_FOR = timedelta(days=7)
"""While the catalogue cannot be read, its variants keep their rows this long. Then the page's own offer takes over."""
_SELLING = "SELECT key, visit FROM answers WHERE reading = 'fresh' AND sells ORDER BY key"
_STORED = """SELECT a.key, a.visit, max(iif(method = 'catalogue', last_seen_at, NULL)) AS listed_at,
        total(method != 'catalogue') AS on_page
    FROM answers AS a CROSS JOIN online_offers AS o ON o.page_key = a.key
    WHERE a.reading = 'fresh' AND a.sells AND o.role = 'main' AND NOT missed_crawls GROUP BY a.key
    HAVING listed_at IS NOT NULL OR a.key IN (SELECT key FROM catalogue_pages WHERE has_additions)"""


def add_variants(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts) -> None:
    """Adds the observations, and fills three TEMP tables.

    `catalogue_pages` has the pages that agree with their catalogue entry; `changes_source` marks those that begin or
    cease to get variants from it, which is no news about the shop. `replaced_observations` has the offers for a whole
    product that give way to its variants. `catalogued_observations` has the offers whose price the catalogue confirms.
    """
    _reset(db)
    if shop_crawl.state.catalogue:
        agreements: Counter[bool] = Counter()
        for page in _pages(db, shop_crawl, facts):
            agreements[page.agrees] += bool(page.matches)
            page.store(db)
        facts.weigh_catalogue(agreements[True], agreements[False])
        if not facts.trusts_catalogue:  # that is rare, and only known once all pages are counted
            _reset(db)
    for stored in list(select(db, _STORED)):
        _note_source(db, stored)


def _reset(db: Database) -> None:
    empty_temp_table(db, "catalogue_pages", "key TEXT PRIMARY KEY, has_additions, changes_source")
    empty_temp_table(db, "replaced_observations", "id INTEGER PRIMARY KEY")
    empty_temp_table(db, "catalogued_observations", "id INTEGER PRIMARY KEY")
    db.conn.execute("DELETE FROM _observations WHERE is_from_catalogue AND visit IN (SELECT visit FROM answers)")


def _note_source(db: Database, stored: Row) -> None:
    """For a page that has catalogue variants, tonight or stored: notes whether that has changed."""
    is_listed = db.conn.execute("SELECT 1 FROM catalogue_pages WHERE key = :key", stored).fetchone()
    if stored["listed_at"] is None or (not is_listed and not clock.is_within(stored["listed_at"], _KEPT_FOR)):
        db.conn.execute("INSERT OR REPLACE INTO catalogue_pages VALUES (:key, 1, 1)", stored)
    elif not is_listed and not stored["on_page"]:  # its one offer sums up variants that are stored
        sql = """INSERT INTO replaced_observations SELECT min(id) FROM _observations
            WHERE visit = :visit AND role = 'main' GROUP BY visit HAVING count(*) = 1"""
        db.conn.execute(sql, stored)


def _pages(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts) -> Iterator["_VariantMatcher"]:
    for key, visit in db.conn.execute(_SELLING):
        if items := entry_of(db, shop_crawl, key):
            found = select(db, "SELECT * FROM _observations WHERE visit = ? AND role = 'main' ORDER BY id", [visit])
            rows = {one["id"]: observed_row(one, trusts_markup=facts.trusts_markup) for one in found}
            yield _VariantMatcher(key, visit, rows, items)


class _VariantMatcher:
    """Matches a page's offers with the variants of its catalogue entry: by address, SKU or label."""

    def __init__(self, key: str, visit: int, rows: dict[int, Row], items: list[CatalogueItem]) -> None:
        self._key, self._visit, self._rows, self._product = key, visit, rows, items[0]
        self._variants = items[1:] or items
        skus = Counter(item.sku for item in self._variants)
        self._by_sku = {item.sku: item for item in self._variants if item.sku and skus[item.sku] == 1}
        self._by_address = {choice: item for item in self._variants if (choice := _choice(item.url))}
        self._by_label = {item.label: item for item in self._variants if item.label}
        self.matches = [(row, item) for row in rows.values() if (item := self._variant_for(row))]

    def _variant_for(self, row: Row) -> CatalogueItem | None:
        if len(self._variants) == len(self._rows) == 1:
            return self._variants[0]
        by_address = self._by_address.get(_choice(row["url"]))
        return by_address or self._by_sku.get(row["sku"]) or self._by_label.get(row["variant"])

    @property
    def agrees(self) -> bool:
        return all(_has_price(row, item) for row, item in self.matches)

    def store(self, db: Database) -> None:
        """Adds the variants that the page lacks, but only if the page's prices agree with the catalogue's."""
        (first_id, first), *others = self._rows.items()
        is_summary = not self.matches and not others
        if is_summary and not (first["price_amount"] is None or any(_has_price(first, one) for one in self._variants)):
            return
        if not is_summary and not (len(self.matches) == len(self._rows) and self.agrees):
            return
        matched = {item for _, item in self.matches}
        db.conn.executemany("INSERT INTO catalogued_observations VALUES (?)", [(one,) for one in self._rows if matched])
        unlisted = [
            item for item in self._variants if item not in matched and item.price and _fits_currency(first, item)
        ]
        db.conn.execute("INSERT INTO catalogue_pages VALUES (?, ?, 0)", [self._key, bool(unlisted)])
        if is_summary and unlisted:
            db.conn.execute("INSERT INTO replaced_observations VALUES (?)", [first_id])
        for position, item in enumerate(unlisted, len(self.matches)):
            observation = observation_of(self._visit, position, self._offer(record_of(first, {}), item))
            insert(db, "_observations", observation | {"is_from_catalogue": True})

    def _offer(self, shown: OnlineOffer, item: CatalogueItem) -> OnlineOffer:
        """The catalogue's variant as an offer. Brand, picture and the like come from the page's offer, `shown`."""
        currency, site = shown.price.currency or item.currency, self._key.partition("/")[0]
        price, regular = (in_minor_units(Decimal(text or 0), currency) for text in (item.price, item.regular_price))
        sku, url, stock = item.sku[:SKU_LIMIT], web_url("", item.url) or shown.url, StockLevel(item.stock_level)
        variant = "" if sku in self._by_sku else item.label or item.variant_id
        product = ids.product_id_by_address(shown.page_url, variant) if variant else ids.product_id_by_sku(site, sku)
        store = ids.store_id(site, currency)
        name = " - ".join(filter(None, (item.name, item.label)))
        size = pack_size_in(name)
        changes: Row = {
            "id": ids.offer_id(product, store, sku),
            "product_id": product,
            "online_store_id": store,
            "sku": sku,
            "parent_sku": self._product.sku[:SKU_LIMIT],
            "variant": variant,
            "gtin": None,
            "mpn": None,
            "name": name,
            "pack_amount": size and size.amount,
            "unit": size and size.unit,
            "url": url if len(url) <= URL_LIMIT else "",
            "price": Price(amount=price, currency=currency),
            "regular_price": regular if regular > price else None,
            "stock_level": stock,
            "availability": SCHEMA_TERMS.get(stock),
            "price_high": None,
            "metadata": {},
            "method": Method.CATALOGUE,
            "price_evidence": PriceEvidence.SINGLE,
            "raw": json.dumps(item._asdict()),
            "status": OfferStatus.OUT_OF_STOCK if stock is StockLevel.OUT_OF_STOCK else OfferStatus.ACTIVE,
        }
        return shown.model_copy(update=changes)


def _choice(url: str) -> frozenset[tuple[str, str]]:
    return frozenset(variant_parameters(url).items())


def _fits_currency(row: Row, item: CatalogueItem) -> bool:
    return None in {item.currency, row["price_currency"]} or item.currency == row["price_currency"]


def _has_price(row: Row, item: CatalogueItem) -> bool:
    return _fits_currency(row, item) and Decimal(row["price_amount"] or 0) == Decimal(item.price or 0)
