"""Fills `resolved`. For each group of candidates: whose values are written, to which row, and under which ids."""

from collections.abc import Iterator
from itertools import count, groupby
from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.observe.observations import observed_row
from offerscrape.dataset.night.survey.answers import Sighting
from offerscrape.dataset.night.survey.candidates import Candidate
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.dataset.records.history import PRICE_COLUMNS, STOCK_COLUMNS
from offerscrape.dataset.rows import Row, empty_temp_table, select
from offerscrape.model import Finding, ids
from offerscrape.model.names import words
from offerscrape.model.web.addresses import address_key
from offerscrape.model.web.related_addresses import language_in, parameters

from .corrections import Corrections
from .pairs import Pair


class Resolved(NamedTuple):
    """A row of the table `resolved`: what is to become of one offer."""

    id: str
    sighting: str
    is_stored: bool = True
    observation: int | None = None
    """The observation that stands for the group. Its values are written only if the offer is `seen`."""
    product_id: str | None = None
    price_amount: str | None = None
    price_currency: str | None = None
    stock_level: str | None = None
    method: str | None = None
    price_evidence: str | None = None
    is_found_late: bool = False
    """Whether an offer without a row may have been on sale all along."""
    is_price_corrected: bool = False
    is_stock_corrected: bool = False
    """These two say that the difference from the stored row comes from a better reading, and not from the shop."""
    is_redirected: bool = False
    folds_into: str | None = None
    """For a duplicate row, the id of the row that stays."""
    offer: int | None = None
    """Its group in `offer_groups`."""


_GROUPS = """SELECT g.offer, c.* FROM offer_groups AS g CROSS JOIN candidates AS c USING (number)
    ORDER BY g.offer, number"""
_INSERT = f"INSERT INTO resolved VALUES ({', '.join('?' * len(Resolved._fields))})"


def decide_outcomes(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts) -> None:
    empty_temp_table(db, "resolved", f"id TEXT PRIMARY KEY, {', '.join(Resolved._fields[1:])}")
    empty_temp_table(db, "resolver_findings", "page_key, code, message, raw")
    outcomes = _Outcomes(db, shop_crawl, facts)
    for offer, rows in groupby(db.conn.execute(_GROUPS), lambda row: row[0]):
        for outcome in outcomes.of([Candidate._make(row[1:]) for row in rows]):
            db.conn.execute(_INSERT, outcome._replace(offer=offer))
    db.conn.execute("INSERT OR IGNORE INTO resolved (id, sighting, is_stored) SELECT id, sighting, 1 FROM sightings")


class _Outcomes:
    def __init__(self, db: Database, shop_crawl: ShopCrawl, facts: ShopFacts) -> None:
        self._db, self._facts = db, facts
        self._corrections = Corrections(db, shop_crawl, facts)
        self._language = language_in(address_key(shop_crawl.state.home or ""))

    def _rank(self, one: Candidate) -> tuple[int, ...]:
        """Of an offer's copies the lowest is used: the product's own, canonical page, in the shop's language."""
        return (
            one.is_checked,
            one.is_tile,
            one.url_key != one.place,
            len(parameters(one.page)),
            bool(one.canonical),
            language_in(one.place) not in {"", self._language},
            one.place.count("/"),
        )

    def of(self, group: list[Candidate]) -> Iterator[Resolved]:
        group.sort(key=lambda one: (self._rank(one), len(one.place), one.place, one.page))
        seen = next((one for one in group if one.is_seen), None)
        rows = [one for one in group if not one.is_observed]
        if seen is None or (seen.is_tile and seen.is_observed and self._is_dead(seen.place)):
            yield from (Resolved(row.id, row.sighting) for row in rows)
            return
        if seen.is_checked:
            yield from (
                Resolved(row.id, row.sighting, observation=seen.observation, is_redirected=True)
                for row in rows
                if row.has_moved
            )
            return
        self._note_findings(seen, group)
        if not rows:
            yield self._new(seen)
            return
        kept = rows[0] if len(rows) == 1 else min(rows, key=lambda row: self._precedence(row, seen))
        yield from (Resolved(row.id, Sighting.DUPLICATE, folds_into=kept.id) for row in rows if row is not kept)
        yield self._continued(
            seen, kept, is_alone=not any(one.is_observed and one.place == kept.place for one in group)
        )

    def _precedence(self, row: Candidate, seen: Candidate) -> tuple[bool, bool, str]:
        """Of duplicate rows the lowest stays: the one of `seen`'s currency and page, or else the oldest."""
        sql = "SELECT ifnull(min(crawl_id), '') FROM offer_history WHERE offer_id = ?"
        first_crawl = self._db.conn.execute(sql, [row.id]).fetchone()[0]
        return row.currency != seen.currency, row.place != seen.place, first_crawl

    def _continued(self, seen: Candidate, row: Candidate, *, is_alone: bool) -> Resolved:
        """The outcome for a stored row that was found again. `is_alone` says that it was found only on other pages."""
        if not seen.is_observed:
            return Resolved(row.id, Sighting.UNCHANGED)
        if seen.is_tile and not (row.is_tile or row.may_be_misread or (row.is_outdated and row.is_missed)):
            return Resolved(row.id, row.sighting)  # a tile never overwrites what the product's page said
        pair = Pair(seen, row, self._facts)
        if is_alone and not row.is_lost and not row.is_outdated and self._rank(row) < self._rank(seen):
            # A lower-ranked copy, such as a translation, replaces the row's values only if they have changed.
            if (seen.price, seen.stock_level) == (row.price, row.stock_level):
                return Resolved(row.id, Sighting.UNCHANGED, observation=seen.observation)
            if pair.differ("currency"):
                return Resolved(row.id, row.sighting)
        if is_alone and row.sighting == Sighting.UNREAD and pair.differ("price"):
            return Resolved(row.id, row.sighting)
        if not (pair.shares_a_code or row.feed_item or row.is_tile or row.is_outdated or pair.differ("language")):
            self._note_replacement(seen, row)
        corrected = self._corrections.corrected_columns(self._row(seen), row) if row.is_outdated else set()
        return self._written(seen, row.id, next(self._product_ids(seen)))._replace(
            is_price_corrected=corrected >= set(PRICE_COLUMNS),
            is_stock_corrected=corrected >= set(STOCK_COLUMNS),
            is_redirected=row.has_moved and row.place == seen.place != row.page,
        )

    def _new(self, seen: Candidate) -> Resolved:
        """The outcome for an offer without a row. It gets the first id that is free."""
        store = ids.store_id(seen.site, seen.currency)
        sql = """SELECT 1 FROM resolved WHERE id = :id UNION ALL SELECT 1 FROM online_offers
            WHERE id = :id OR product_id = :product AND online_store_id = :store AND sku = :sku"""
        for product in self._product_ids(seen):
            names = {"id": ids.offer_id(product, store, seen.sku), "product": product, "store": store, "sku": seen.sku}
            if not self._db.conn.execute(sql, names).fetchall():
                break
        is_late = self._corrections.is_found_late(seen, lambda: self._row(seen))
        return self._written(seen, names["id"], product)._replace(is_stored=False, is_found_late=is_late)

    def _written(self, seen: Candidate, offer_id: str, product_id: str) -> Resolved:
        state = seen.price, seen.currency, seen.stock_level, seen.method, seen.evidence
        return Resolved(offer_id, Sighting.SEEN, True, seen.observation, product_id, *state)  # noqa: FBT003

    def _product_ids(self, seen: Candidate) -> Iterator[str]:
        """Ids to try, the best first. A code that the shop puts on different products gives none."""
        unlike = [kind for kind in ("gtin", "mpn", "sku") if self._is_on_unlike_products(seen, kind)]
        if not unlike or (seen.gtin and "gtin" not in unlike):
            yield seen.product_id
        elif seen.sku and "sku" not in unlike and not seen.variant:
            yield ids.product_id_by_sku(seen.site, seen.sku)
        yield ids.product_id_by_address(seen.url or f"http://{seen.page}", seen.variant)
        for attempt in count(1):
            yield ids.product_id_by_address(f"http://{seen.page}", f"{seen.variant} {seen.name} {attempt}")

    def _is_on_unlike_products(self, seen: Candidate, kind: str) -> bool:
        return self._facts.is_on_unlike_products(seen.site, kind, getattr(seen, kind))

    def _row(self, seen: Candidate) -> Row:
        [observation] = select(self._db, "SELECT * FROM _observations WHERE id = ?", [seen.observation])
        return observed_row(observation, trusts_markup=self._facts.trusts_markup)

    def _is_dead(self, key: str) -> bool:
        """A tile that links to a dead address offers nothing."""
        sql = """SELECT coalesce(
            (SELECT url_status FROM answers WHERE key = ?1), (SELECT url_status FROM _pages WHERE key = ?1)
        ) IN ('not_found', 'soft_404')"""
        return bool(self._db.conn.execute(sql, [key]).fetchone()[0])

    def _note_findings(self, seen: Candidate, group: list[Candidate]) -> None:
        if not seen.is_observed or seen.is_tile:
            return
        if kind := next((kind for kind in ("sku", "gtin", "mpn") if self._is_on_unlike_products(seen, kind)), None):
            message = "an unlike product on another page has this code too, so the two were kept apart"
            self._note(seen, Finding(code="code_shared", message=message, raw=getattr(seen, kind)))
        for copy in group:
            if copy.is_observed and not copy.is_tile and copy.currency == seen.currency and copy.price != seen.price:
                message = f"{seen.url or seen.page} prices this offer at {seen.price}"
                self._note(copy, Finding(code="price_conflict", message=message, raw=copy.price or ""))

    def _note_replacement(self, seen: Candidate, row: Candidate) -> None:
        if seen.name and row.name and words(seen.name).isdisjoint(words(row.name)):
            message = f"this address sold {row.name!r} before, and no code says whether it is the same product"
            self._note(seen, Finding(code="product_replaced", message=message, raw=seen.name))

    def _note(self, one: Candidate, finding: Finding) -> None:
        values = [one.page, finding.code, finding.message, finding.raw]
        self._db.conn.execute("INSERT INTO resolver_findings VALUES (?, ?, ?, ?)", values)
