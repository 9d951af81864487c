"""Writes the offers that were seen: the current row, and a history row for each change."""

from functools import cache, lru_cache

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.observe.observations import observed_row
from offerscrape.dataset.night.survey.answers import Sighting
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.dataset.records.details import delete_details, details_digest, record_of, write_details
from offerscrape.dataset.records.folding import drop_empty_stores, drop_unsold_product, fold, force_refetch
from offerscrape.dataset.records.history import COMPARED_COLUMNS, PRICE_COLUMNS
from offerscrape.dataset.records.policies import StoredPolicies, delivery_columns
from offerscrape.dataset.records.promotions import end_promotion_of, store_promotion
from offerscrape.dataset.rows import Row, address_columns, insert, select, select_one, update
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import Method, OnlineOffer, Role, UrlStatus, clock, ids
from offerscrape.model.promotion import promotion_of_offer
from offerscrape.model.shipping.delivery import apply_policies
from offerscrape.model.terms import NO_TERMS

from . import history

_UNCHECKED = {"url_status": UrlStatus.UNCHECKED, "url_http_status": None, "url_final": None, "url_checked_at": None}
_IDENTITY = ("product_id", "online_store_id", "sku")
# The columns that a row keeps while its new price is doubted.
_AS_LAST_BELIEVED = (
    *PRICE_COLUMNS,
    *COMPARED_COLUMNS,
    "pack_amount",
    "unit",
    "online_store_id",
    "price_high",
    "price_evidence",
    "method",
    "details_digest",
)
_DUPLICATES = """SELECT o.*, folds_into FROM resolved CROSS JOIN online_offers AS o USING (id)
    WHERE folds_into IS NOT NULL"""
_OBSERVED = """SELECT r.*, o.record, o.markup_amount, o.markup_method, v.visited_at, v.feed_modified,
        r.id IN (SELECT id FROM anomalies WHERE is_doubted) AS is_doubted
    FROM resolved AS r CROSS JOIN _observations AS o ON o.id = r.observation CROSS JOIN _visits AS v ON v.id = o.visit
    WHERE r.sighting != 'unchanged' ORDER BY o.id"""
# A `last_seen_at` in the future came from a wrong clock, and gives way.
_CONFIRM = """UPDATE online_offers AS o SET last_seen_at = max(iif(last_seen_at > ?, '', last_seen_at), ifnull((
        SELECT visited_at FROM _visits WHERE id = coalesce(
            (SELECT visit FROM _observations WHERE id = r.observation),
            (SELECT visit FROM answers WHERE key = o.page_key)
        )
    ), last_seen_at)) FROM resolved AS r WHERE r.id = o.id AND r.sighting = 'unchanged'"""


def write_offers(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts) -> None:
    sites = set()
    for duplicate in select(db, _DUPLICATES):
        fold(db, duplicate, duplicate["folds_into"])
        sites.add(duplicate["site"])
    writer = _Writer(db, shop_crawl)
    for resolved in select(db, _OBSERVED):
        row = observed_row(resolved, trusts_markup=facts.trusts_markup)
        if resolved["sighting"] == Sighting.SEEN:
            writer.write(row, resolved)
        else:  # a check of its address has followed a move
            update(db, "online_offers", resolved["id"], address_columns(row["url"], row["page_url"]))
    db.conn.execute(_CONFIRM, [clock.now()])
    for site in sites | writer.left_stores:
        drop_empty_stores(db, site)


class _Writer:
    def __init__(self, db: Database, shop_crawl: ShopCrawl) -> None:
        self._db, self._shop_crawl = db, shop_crawl
        self._policies = lru_cache(lambda site: StoredPolicies(db, site))
        self._has_policies = cache(lambda site: select_one(db, "SELECT 1 FROM shop_policies WHERE site = ?", [site]))
        self.left_stores: set[str] = set()
        """The sites on which an offer has changed its store."""

    def write(self, row: Row, resolved: Row) -> None:
        db, at, details = self._db, resolved["visited_at"], row.pop("details")
        row |= {name: resolved[name] for name in ("id", "product_id", "feed_modified")}
        row |= {"last_seen_at": at, "missed_crawls": 0, "reader_version": READER_VERSION, "details_digest": None}
        old = select_one(db, "SELECT * FROM online_offers WHERE id = :id", row) if resolved["is_stored"] else None
        if old and history.is_older_than_row(db, self._shop_crawl, at, old):
            history.backfill(db, self._shop_crawl, row, old)
            return
        if old and resolved["is_doubted"]:
            row |= {name: old[name] for name in _AS_LAST_BELIEVED}
            self._update(row, old)
            history.note(db, self._shop_crawl, row, old, resolved)
            return
        offer = self._with_policies(row, details)
        if old is None:
            self._insert(row)
        else:
            self._update(row, old)
        history.note(db, self._shop_crawl, row, old, resolved, (offer.terms if offer else None) or NO_TERMS)
        if row["details_digest"] != (old and old["details_digest"]):
            delete_details(db, row["id"])
            if offer:
                write_details(db, row["id"], offer)
        if offer and (promotion := promotion_of_offer(offer, row["site"])):
            store_promotion(db, promotion, at)
        elif old and (old["regular_price"] or old["details_digest"]):
            end_promotion_of(db, row["id"])

    def _with_policies(self, row: Row, details: Row) -> OnlineOffer | None:
        """Applies the shop's shipping and return policies to `row`, and returns the whole record.

        None if the offer has no details, sale or policy, which saves building the record.
        """
        if not (details or row["regular_price"] or self._has_policies(row["site"])):
            return None
        offer = record_of(row, details)
        apply_policies(offer, self._policies(row["site"]).get)
        row |= delivery_columns(offer) | {"details_digest": details_digest(offer)}
        return offer

    def _insert(self, row: Row) -> None:
        self._add_parents(row)
        self._db.conn.execute("DELETE FROM folded_offers WHERE id = :id", row)  # it is an offer of its own again
        insert(self._db, "online_offers", row | self._known_status(row) | {"first_seen_at": row["last_seen_at"]})

    def _update(self, row: Row, old: Row) -> None:
        self._keep_identity(row, old)
        del row["url_status"]
        if row["url_key"] != old["url_key"]:
            row |= self._known_status(row)
        if row["page_key"] != old["page_key"]:
            force_refetch(self._db, old["page_key"])
        if row["name"] != old["name"]:
            sql = "UPDATE products SET name = coalesce(?, name) WHERE id = ? AND name IS ?"
            self._db.conn.execute(sql, [row["name"], row["product_id"], old["name"]])
        if changes := {name: value for name, value in row.items() if value != old[name]}:
            update(self._db, "online_offers", old["id"], changes)
        if row["product_id"] != old["product_id"]:
            drop_unsold_product(self._db, old["product_id"])
        if row["online_store_id"] != old["online_store_id"]:
            self.left_stores.add(row["site"])

    def _keep_identity(self, row: Row, old: Row) -> None:
        """Keeps the row's product id, unless it has gained a GTIN or part number.

        It also keeps its currency and SKU where tonight's reading has none.
        """
        if row["price_currency"] is None:
            row["price_currency"] = old["price_currency"]
            row["online_store_id"] = ids.store_id(row["site"], old["price_currency"])
        is_reread = old["reader_version"] < READER_VERSION
        if not is_reread and (row["method"] in {Method.PAGE, Method.OPENGRAPH} or row["role"] == Role.LISTED):
            row["sku"] = row["sku"] or old["sku"]
        is_recast = is_reread and (row["variant"], row["sku"]) != (old["variant"], old["sku"])
        if not (_has_better_code(row, old) or is_recast):
            row["product_id"] = old["product_id"]
        if any(row[name] != old[name] for name in _IDENTITY):
            for name in _IDENTITY:  # go back to the old values, one at a time, until the key is free
                if self._is_key_taken(row):
                    row[name] = old[name]
            self._add_parents(row)

    def _is_key_taken(self, row: Row) -> bool:
        """Whether another row has this product, store and SKU, or a new offer of this crawl is about to get them."""
        sql = """SELECT 1 FROM online_offers
            WHERE product_id = :product_id AND online_store_id = :online_store_id AND sku = :sku AND id != :id
            UNION ALL SELECT 1 FROM resolved WHERE id = :new_id AND NOT is_stored"""
        new_id = ids.offer_id(row["product_id"], row["online_store_id"], row["sku"])
        return select_one(self._db, sql, row | {"new_id": new_id}) is not None

    def _add_parents(self, row: Row) -> None:
        product = {"id": row["product_id"]} | {name: row[name] for name in ("name", "brand", "mpn", "gtin")}
        insert(self._db, "products", product, "ON CONFLICT DO NOTHING")
        store = {"id": row["online_store_id"], "site": row["site"], "currency": row["price_currency"]}
        store["name"] = self._shop_crawl.name or row["site"] or "saved pages"
        insert(self._db, "online_stores", store, "ON CONFLICT DO NOTHING")

    def _known_status(self, row: Row) -> Row:
        sql = """SELECT url_status, http_status AS url_http_status, final_url AS url_final, checked_at AS url_checked_at
            FROM _pages WHERE key = :url_key"""
        return select_one(self._db, sql, row) or _UNCHECKED


def _has_better_code(row: Row, old: Row) -> bool:
    if row["gtin"]:
        return bool(row["gtin"] != old["gtin"])
    return bool(not old["gtin"] and row["mpn"] and row["brand"] and not old["mpn"])
