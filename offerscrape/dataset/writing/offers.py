"""Writes offers: the current row, and a history row for each change."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import forget_reading, has_sold
from offerscrape.dataset.records.details import delete_details, details_digest, offer_record, write_details
from offerscrape.dataset.records.policies import StoredPolicies
from offerscrape.dataset.records.promotions import end_promotion_of, store_promotion
from offerscrape.dataset.rows import Row, insert, offer_row, select_one, update
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.dataset.verdicts.unjudged import WAITING_COLUMNS, offers_as_read
from offerscrape.model import Condition, Finding, Method, OfferStatus, OnlineOffer, Role, UrlStatus, ids
from offerscrape.model.names import words
from offerscrape.model.offer import DEAD_STATUSES, UNREAD_STATUSES
from offerscrape.model.promotion import promotion_of_offer
from offerscrape.model.shipping.delivery import apply_policies
from offerscrape.model.web.addresses import address_key, site_of

from .history import HistoryWriter
from .identity.copies import Copies, find_copies, original_of_tile
from .identity.folding import fold, remove
from .identity.matching import find_elsewhere, pair_on_page, rows_at, share_a_code, sighting_of
from .identity.page_ties import Ties
from .identity.renumbering import pair_renumbered, renumbered_elsewhere, renumbered_tile
from .sightings import forget_sighting, note_seen
from .upgrades.corrections import Rereading, is_outdated, is_withdrawn
from .upgrades.rereading import pair_reread

_UNCHECKED = {"url_status": UrlStatus.UNCHECKED, "url_http_status": None, "url_final": None, "url_checked_at": None}


class OfferWriter:
    """Stores the offers of one page, as observed at one time."""

    def __init__(self, db: Database, sweep: Sweep, observed_at: str, page: Rereading | None = None) -> None:
        self._db = db
        self._page = page or Rereading()
        self._sweep = sweep
        self._at = observed_at
        self._history = HistoryWriter(db, sweep, observed_at, self._page)
        self._policies: dict[str, StoredPolicies] = {}
        self.findings: list[Finding] = []

    def store_main(
        self, offers: list[OnlineOffer], stored: list[Row], ties: Ties | None = None, *, moved: bool
    ) -> set[str]:
        """`stored` are the rows that this page gave before. Returns the ids of the rows that it gives now."""
        rows = [self._row(offer) for offer in offers]
        pairs = pair_on_page(rows, stored, moved=moved)
        pairs |= pair_reread(self._db, self._page, rows, pairs)
        pairs |= pair_renumbered(rows, stored, pairs)
        copies = find_copies(self._db, self._sweep, ties, rows, pairs) if rows and ties else {}
        taken = {old["id"] for old in pairs.values()}
        taken |= {twin["id"] for found in copies.values() for twin in (found.holder, *found.doubles) if twin}
        present = set()
        for index, (offer, row) in enumerate(zip(offers, rows, strict=True)):
            kept = self._store(offer, row, pairs.get(index), copies.get(index) or Copies(), taken)
            taken.add(kept)
            present.add(kept)
        return present | {old["id"] for old in pairs.values()}

    def _store(self, offer: OnlineOffer, row: Row, old: Row | None, copies: Copies, taken: set[str]) -> str:
        """Leaves one row for the offer and its copies, and returns its id."""
        if copies.holder:
            kept = copies.holder
            if sighting_of(self._db, self._sweep.id, kept["id"]) == "seen":
                self._note_conflict(row, kept)
            forget_reading(self._db, row["page_key"])
        else:
            old = old or self._row_to_take_over(row, copies.doubles) or self._row_elsewhere(row, taken)
            if old is None or old in copies.doubles or self._may_overwrite(row, old):
                self._write(offer, row, old)
            else:  # this page must be able to take the offer over when the other one goes
                forget_reading(self._db, row["page_key"])
            kept = old or row
        self._fold([old, *copies.doubles], kept)
        return str(kept["id"])

    def _fold(self, doubles: list[Row | None], kept: Row) -> None:
        for double in {old["id"]: old for old in doubles if old}.values():
            if double["id"] != kept["id"]:
                forget_sighting(self._db, self._sweep, double)
                fold(self._db, double, kept["id"])

    def _row_to_take_over(self, row: Row, doubles: list[Row]) -> Row | None:
        """A copy's row keeps its id, unless this sweep made it: then the id would depend on which page came first."""
        alike = [old for old in doubles if old["online_store_id"] == row["online_store_id"]]
        fitting = [old for old in alike if old["id"] == row["id"] or old["first_seen_at"] < self._sweep.started_at]
        return min(fitting, key=lambda old: (old["id"] != row["id"], old["first_seen_at"]), default=None)

    def _row_elsewhere(self, row: Row, taken: set[str]) -> Row | None:
        old, clash = find_elsewhere(self._db, self._sweep.id, row)
        if clash:
            self._separate(row)
        elif old is None:
            old = renumbered_elsewhere(self._db, self._sweep.id, row)
        return None if old is None or old["id"] in taken or self._has_moved_away(row, old) else old

    def _has_moved_away(self, row: Row, old: Row) -> bool:
        """A row takes its id along to another host. Only a page saved before the move still speaks for it."""
        return bool(old["site"] != row["site"] and self._at >= old["last_seen_at"])

    def replace(self, fresh: Row, old: Row) -> None:
        """Stores in `old` what this sweep has read into a row of its own, before the two were known to be one."""
        offer = offer_record(self._db, fresh)
        forget_sighting(self._db, self._sweep, fresh)
        remove(self._db, fresh, old["id"])
        row = {name: value for name, value in fresh.items() if name not in {"is_unjudged", "first_seen_at"}}
        self._write(offer, row, old)

    def store_tile(self, offer: OnlineOffer) -> str | None:
        """Stores a listed offer, unless its own page has spoken for it. Returns the key of its listing."""
        row = self._row(offer)
        there = list(offers_as_read(self._db, "SELECT * FROM online_offers WHERE url_key = :url_key LIMIT 200", row))
        tiles = [
            old
            for old in there
            if old["role"] == Role.LISTED and (old["sku"], old["variant"]) == (row["sku"], row["variant"])
        ]
        old = pair_on_page([row], tiles, moved=False).get(0)
        if row["url_key"] != row["page_key"] and self._has_own_page(row, there):
            return None
        if original := original_of_tile(self._db, self._sweep, row):
            self._fold([old], original)
            return None
        if old is None and row["url_key"] != row["page_key"] and has_sold(self._db, self._sweep.id, row["url_key"]):
            return None  # its page was read, and is a copy of another
        if old is None:
            old, clash = find_elsewhere(self._db, self._sweep.id, row | {"page_key": None})
            if clash:
                self._separate(row)
            if old is None or self._has_moved_away(row, old):
                old = renumbered_tile(self._db, self._sweep.id, row, there)
        if old is not None and self._is_main(old):
            return None
        if old is not None and sighting_of(self._db, self._sweep.id, old["id"]) == "seen":
            return str(old["page_key"])
        if (
            old is not None
            and old["missed_crawls"]
            and self._known_status(row["url_key"])["url_status"] in DEAD_STATUSES
        ):
            # A tile that outlives its page does not bring the offer back to life.
            row |= {name: old[name] for name in ("missed_crawls", "status", "stock_level")}
        self._write(offer, row, old)
        return str(row["page_key"])

    def _row(self, offer: OnlineOffer) -> Row:
        site = site_of(offer.page_url)
        apply_policies(offer, self._policies.setdefault(site, StoredPolicies(self._db, site)).get)
        return offer_row(offer) | {"details_digest": details_digest(offer), "reader_version": READER_VERSION}

    def _is_main(self, old: Row) -> bool:
        """A tile that an older reader took for its page's own offer is not."""
        if old["role"] != Role.MAIN or is_withdrawn(self._db, old):
            return False
        return not is_outdated(old) or sighting_of(self._db, self._sweep.id, old["id"]) != "misread"

    def _has_own_page(self, row: Row, there: list[Row]) -> bool:
        landing = self._known_status(row["url_key"])
        keys = [
            row["url_key"],
            *([address_key(landing["url_final"])] if landing["url_status"] == UrlStatus.REDIRECTED else []),
        ]
        return any(map(self._is_main, [*there, *rows_at(self._db, keys)]))

    def _may_overwrite(self, row: Row, old: Row) -> bool:
        """Where two pages of one sweep state an offer, the better claim speaks for it, else the plainer address."""
        if old["page_key"] == row["page_key"]:
            return True
        sighting = sighting_of(self._db, self._sweep.id, old["id"])
        is_unread = old["url_status"] in UNREAD_STATUSES and (old["url_checked_at"] or "") >= self._sweep.started_at
        if sighting != "seen" and not (sighting is None and is_unread and old["price_amount"] != row["price_amount"]):
            return True
        self._note_conflict(row, old)
        if _claim(row) == _claim(old):
            return Ties(row["page_key"]).outranks(Ties(old["page_key"]))
        return _claim(row) > _claim(old)

    def _note_conflict(self, row: Row, old: Row) -> None:
        if old["price_amount"] != row["price_amount"] and old["price_currency"] == row["price_currency"]:
            message = f"{old['page_url']} prices this offer at {old['price_amount']}"
            self.findings.append(Finding(code="price_conflict", message=message, raw=row["price_amount"]))

    def _separate(self, row: Row) -> None:
        message = "an unrelated product on another page has this code too, so the two were kept apart"
        self.findings.append(Finding(code="code_shared", message=message, raw=row["sku"] or row["gtin"] or row["mpn"]))
        row["product_id"] = ids.product_id_by_address(row["url"] or row["page_url"], row["variant"])
        row["id"] = ids.offer_id(row["product_id"], row["online_store_id"], row["sku"])

    def _write(self, offer: OnlineOffer, row: Row, old: Row | None) -> None:
        if old is not None and self._at < old["last_seen_at"]:
            self._add_to_the_past(row, old)
            return
        row["last_seen_at"] = self._at
        row.setdefault("missed_crawls", 0)
        if old is None:
            self._insert(row)
            self._history.note_new(row)
        else:
            self._update(row, old)
        if row["details_digest"] != (old and old["details_digest"]):
            delete_details(self._db, row["id"])
            write_details(self._db, row["id"], offer)
        if offer.regular_price or offer.terms or (old and (old["regular_price"] or old["details_digest"])):
            self._write_promotion(
                offer.model_copy(update={"id": row["id"], "status": OfferStatus(row["status"])}), row["site"]
            )
        note_seen(self._db, self._sweep, row)

    def _write_promotion(self, offer: OnlineOffer, site: str) -> None:
        if promotion := promotion_of_offer(offer, site):
            store_promotion(self._db, promotion, self._at)
        else:
            end_promotion_of(self._db, offer.id)

    def _insert(self, row: Row) -> None:
        attempt = 0
        while self._is_taken(row, by_id=True):  # by a row that has since become another offer's
            attempt += 1
            label = f"{row['variant']} {row['name']} {attempt}"
            row["product_id"] = ids.product_id_by_address(row["url"] or row["page_url"], label)
            row["id"] = ids.offer_id(row["product_id"], row["online_store_id"], row["sku"])
        self._ensure_parents(row)
        self._db.conn.execute("DELETE FROM folded_offers WHERE id = :id", row)  # it is an offer of its own again
        insert(self._db, "online_offers", row | self._known_status(row["url_key"]) | {"first_seen_at": self._at})

    def _update(self, row: Row, old: Row) -> None:
        row["id"] = old["id"]
        if row["price_currency"] is None:  # it stays in the store where it was last seen
            row["price_currency"] = old["price_currency"]
            moved_store = ids.store_id(row["site"], old["price_currency"])
            row["online_store_id"] = old["online_store_id"] if row["site"] == old["site"] else moved_store
        # A row that turns out to be one variant gives up its parent's SKU and product.
        is_recast = is_outdated(old) and bool(row["variant"] != old["variant"] or row["sku"] not in {"", old["sku"]})
        may_lack_sku = row["method"] in {Method.PAGE, Method.OPENGRAPH} and not (is_recast and row["variant"])
        if may_lack_sku or row["role"] == Role.LISTED:
            row["sku"] = row["sku"] or old["sku"]
        if not (_has_better_code(row, old) or is_recast) or self._names_another_product(row):
            row["product_id"] = old["product_id"]
        identity = ("product_id", "online_store_id", "sku")
        if any(row[name] != old[name] for name in identity):
            if self._is_taken(row, by_id=False):
                row |= {name: old[name] for name in identity}
            self._ensure_parents(row)
        if row["name"] != old["name"]:
            self._rename(row, old)
        del row["url_status"]
        if row["page_key"] != old["page_key"]:
            forget_reading(self._db, old["page_key"])
        if row["url_key"] != old["url_key"]:
            row |= self._known_status(row["url_key"])
        update(self._db, "online_offers", old["id"], self._changes_to_store(row, old))
        if row["product_id"] != old["product_id"]:
            sql = (
                "DELETE FROM products WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM online_offers WHERE product_id = ?1)"
            )
            self._db.conn.execute(sql, [old["product_id"]])

    def _changes_to_store(self, row: Row, old: Row) -> Row:
        """A new price or stock level is noted instead: the row keeps the believed one until the verdict."""
        changes = {name: value for name, value in row.items() if value != old[name] or name == "last_seen_at"}
        if self._history.note(row, old):
            return {name: value for name, value in changes.items() if name not in WAITING_COLUMNS}
        return changes | {name: row[name] for name in WAITING_COLUMNS if old["is_unjudged"]}

    def _rename(self, row: Row, old: Row) -> None:
        sql = "UPDATE products SET name = coalesce(?, name) WHERE id = ? AND name IS ?"
        self._db.conn.execute(sql, [row["name"], row["product_id"], old["name"]])
        is_known = share_a_code(row, old) or row["feed_item"] or old["role"] == Role.LISTED or is_outdated(old)
        if not is_known and row["name"] and old["name"] and words(row["name"]).isdisjoint(words(old["name"])):
            message = f"this address sold {old['name']!r} before, and no code says whether it is the same product"
            self.findings.append(Finding(code="product_replaced", message=message, raw=row["name"]))

    def _add_to_the_past(self, row: Row, old: Row) -> None:
        """A page saved before the row's last sighting adds history, and leaves the present alone."""
        row["id"] = old["id"]
        self._history.note_past(row, old)
        update(self._db, "online_offers", old["id"], {"first_seen_at": min(self._at, old["first_seen_at"])})
        note_seen(self._db, self._sweep, old)

    def _names_another_product(self, row: Row) -> bool:
        return find_elsewhere(self._db, self._sweep.id, row | {"id": "", "sku": ""})[1]

    def _is_taken(self, row: Row, *, by_id: bool) -> bool:
        sql = """SELECT 1 FROM online_offers
            WHERE product_id = :product_id AND online_store_id = :online_store_id AND sku = :sku"""
        return self._db.conn.execute(sql + " OR id = :id" * by_id, row).fetchone() is not None

    def _ensure_parents(self, row: Row) -> None:
        self._db.conn.execute(
            "INSERT INTO products VALUES (:product_id, :name, :brand, :mpn, :gtin) ON CONFLICT DO NOTHING", row
        )
        self._db.conn.execute(
            "INSERT INTO online_stores VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
            [
                row["online_store_id"],
                row["site"],
                row["price_currency"],
                self._sweep.name or row["site"] or "saved pages",
            ],
        )

    def _known_status(self, url_key: str) -> Row:
        sql = """SELECT url_status, http_status AS url_http_status, final_url AS url_final, checked_at AS url_checked_at
            FROM _pages WHERE key = ?"""
        return select_one(self._db, sql, [url_key]) or _UNCHECKED


def _has_better_code(row: Row, old: Row) -> bool:
    if row["gtin"]:
        return bool(row["gtin"] != old["gtin"])
    return bool(not old["gtin"] and row["mpn"] and row["brand"] and not old["mpn"])


def _claim(row: Row) -> tuple[bool, bool]:
    """A new one before a used one, and an offer's own page before another."""
    return row["condition"] in {None, Condition.NEW}, row["url_key"] == row["page_key"]
