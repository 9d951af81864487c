"""Finds the rows that hold a page's offers on its copies: under a category, in a language, behind a switch.

A tie between two pages merges nothing by itself. Their offers must agree as well, and where in doubt they stay apart.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import Progress
from offerscrape.dataset.rows import Row, select_one
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.model import Role, StockLevel
from offerscrape.model.names import words
from offerscrape.model.offer import UNREAD_STATUSES
from offerscrape.model.web.addresses import address_key

from .matching import differ, language_of, picked, same, share_a_code, sighting_of, unique
from .page_ties import (
    Ties,
    adds_parameters,
    differ_by_parameters,
    slug,
    stored_ties,
    tie_page,
    tie_tile,
    without_language,
)

_KEYS: tuple[Callable[[Row], Hashable], ...] = (
    lambda row: (row["sku"], row["variant"], row["name"], row["price_currency"]),
    lambda row: (row["sku"], row["variant"], row["price_currency"]),
    lambda row: (row["sku"], row["variant"]),
    lambda row: row["sku"],
    lambda row: row["gtin"],
    lambda row: tuple(picked(row["url"]).items()),
    lambda row: row["name"],
)


@dataclass
class Copies:
    """The rows that other pages gave for one offer."""

    holder: Row | None = None
    """The one that speaks for it, where that is not this page."""
    doubles: list[Row] = field(default_factory=list)


def find_copies(db: Database, sweep: Sweep, ties: Ties, rows: list[Row], own: dict[int, Row]) -> dict[int, Copies]:
    """By the index of each of a page's offers. `own` are the rows that the page already has for them."""
    found: dict[int, Copies] = defaultdict(Copies)
    best: dict[int, Ties] = {}
    taken = {old["id"] for old in own.values()}
    for key in sorted(tie_page(db, ties, rows[0])):
        pages = _Pages(db, sweep, ties, stored_ties(db, key))
        stored = _rows_of(db, key) or (_rows_behind(db, pages.there) if pages.there.outranks(ties) else [])
        for index, twin in pages.pair(rows, [old for old in stored if old["id"] not in taken]).items():
            if not pages.sell_one_thing(rows[index], own.get(index), twin):
                continue
            copies = found[index]
            if pages.there.outranks(best.get(index, ties)) and pages.can_hold(rows[index], twin):
                copies.doubles += filter(None, [copies.holder])
                copies.holder, best[index] = twin, pages.there
            elif not pages.there.outranks(ties) or not differ(rows[index], twin, "price_currency"):
                copies.doubles.append(twin)
    return found


def _rows_of(db: Database, key: str) -> list[Row]:
    return list(
        offers_as_read(db, "SELECT * FROM online_offers WHERE page_key = ? AND role = 'main' ORDER BY rowid", [key])
    )


def _rows_behind(db: Database, copy: Ties) -> list[Row]:
    """A page that has no rows may be a copy itself. Its own copies are compared with the page that holds its offers."""
    for key in filter(None, (copy.canonical, *sorted(copy.translations))):
        is_tied = slug(key) == slug(copy.key) if key == copy.canonical else copy.translates(stored_ties(db, key))
        if is_tied and (stored := _rows_of(db, key)):
            return stored
    return []


@dataclass(frozen=True)
class _Pages:
    """The page that is being stored, and one that may be its copy."""

    db: Database
    sweep: Sweep
    here: Ties
    there: Ties

    def pair(self, rows: list[Row], stored: list[Row]) -> dict[int, Row]:
        pairs: dict[int, Row] = {}
        if not stored:
            return pairs
        waiting, left = dict(enumerate(rows)), {old["id"]: old for old in stored}
        for key in _KEYS:
            ours, theirs = unique(waiting, key), unique(left, key)
            for value in ours.keys() & theirs.keys():
                pairs[ours[value]] = left.pop(theirs[value])
                del waiting[ours[value]]
        # A translation words its labels otherwise, but lists the variants in the same order.
        living = [old for old in left.values() if not old["missed_crawls"]]
        is_alike = [row["price_amount"] for row in waiting.values()] == [old["price_amount"] for old in living]
        if is_alike and self.here.translates(self.there):
            pairs |= dict(zip(waiting, living, strict=True))
        return pairs

    def sell_one_thing(self, row: Row, own: Row | None, twin: Row) -> bool:
        if any(differ(row, twin, name) for name in ("sku", "gtin", "condition")):
            return False
        if differ(row, twin, "price_currency"):  # at an address of its own, it is another store's
            return self._is_switch(row, twin) and (self._are_translations(row, twin) or _are_namesakes(row, twin))
        # A row that this sweep has not read is compared with what this page said then.
        is_stale = sighting_of(self.db, self.sweep.id, twin["id"]) != "seen"
        readings = [row, own] if own and is_stale else [row]
        if self._are_translations(row, twin):
            return self._is_unread(twin) or any(one["price_amount"] == twin["price_amount"] for one in readings)
        if not self._are_copies(row, twin):
            return False
        if own is None and share_a_code(row, twin) and (self._have_one_slug or row["variant"]):
            return True  # no other size, so at another price it is a copy that is out of date
        if not any(_have_same_terms(one, twin) for one in readings):
            return False
        return own is None or self._have_one_slug or not self._ever_differed(own, twin)  # sizes may come to cost alike

    def can_hold(self, row: Row, twin: Row) -> bool:
        """Whether the other page speaks for the offer in this sweep, or is still to."""
        sighting = sighting_of(self.db, self.sweep.id, twin["id"])
        if not differ(row, twin, "price_currency") and (sighting or twin["missed_crawls"]):
            return sighting == "seen"
        sql = "SELECT 1 FROM _frontier WHERE sweep = ? AND key = ? AND done IN (?, ?)"
        values = [self.sweep.id, twin["page_key"], Progress.WAITING, Progress.DONE]
        return bool(sighting or select_one(self.db, sql, values))

    @property
    def _have_one_slug(self) -> bool:
        return slug(self.here.key) == slug(self.there.key)

    def _is_switch(self, row: Row, twin: Row) -> bool:
        is_by_path = _is_currency_copy(self.here, self.there, row) or _is_currency_copy(self.there, self.here, twin)
        return (is_by_path or differ_by_parameters(self.here.key, self.there.key)) and _pick_alike(row, twin)

    def _are_translations(self, row: Row, twin: Row) -> bool:
        if self.here.translates(self.there):
            return True
        is_named = self.there.key in self.here.translations or self.here.key in self.there.translations
        if language_of(row) == language_of(twin):
            return is_named and _are_namesakes(row, twin) and self._have_one_slug
        is_copy = self.here.shares_canonical(self.there) and self._have_one_slug
        if is_copy or self._is_switch(row, twin):
            return not differ(row, twin, "image")
        if is_named:  # only one of the two links is known, so something else must vouch for it
            return _look_alike(row, twin) or self._have_one_slug
        is_parallel = without_language(self.here.key) == without_language(self.there.key)
        return is_parallel and differ(row, twin, "language") and _look_alike(row, twin)

    def _are_copies(self, row: Row, twin: Row) -> bool:
        if not _are_namesakes(row, twin) or not _pick_alike(row, twin) or differ(row, twin, "seller"):
            return False
        if self.here.shares_canonical(self.there) or self._is_switch(row, twin):
            return True
        return _look_alike(row, twin) and self._have_one_slug

    def _is_unread(self, twin: Row) -> bool:
        return twin["url_status"] in UNREAD_STATUSES and (twin["url_checked_at"] or "") >= self.sweep.started_at

    def _ever_differed(self, one: Row, other: Row) -> bool:
        sql = """SELECT 1 FROM offer_history AS h WHERE offer_id = ? AND price_amount != (
            SELECT price_amount FROM offer_history WHERE offer_id = ? AND crawl_id <= h.crawl_id
            ORDER BY observed_at DESC, id DESC LIMIT 1
        )"""
        return any(select_one(self.db, sql, [a["id"], b["id"]]) for a, b in ((one, other), (other, one)))


def _is_currency_copy(copy: Ties, plain: Ties, row: Row) -> bool:
    """As `/usd/lamp` is, if it calls `/lamp` canonical. A market's folder is named after a country."""
    code = (row["price_currency"] or "").lower()
    return copy.is_copy_of(plain) and code in words(copy.key.partition("/")[2]) - words(plain.key.partition("/")[2])


def original_of_tile(db: Database, sweep: Sweep, tile: Row) -> Row | None:
    """The row of the offer that a tile shows at another of its addresses, or in another currency."""
    sql = "SELECT * FROM online_offers WHERE url_key = ? ORDER BY rowid LIMIT 200"
    for old in list(offers_as_read(db, sql, [tile["url_key"]])):
        is_switch = differ(tile, old, "price_currency") and adds_parameters(tile["page_key"], old["page_key"])
        if is_switch and (old["sku"], old["variant"]) == (tile["sku"], tile["variant"]):
            return old
    if tile["url_key"] == tile["page_key"]:
        return None
    for key in sorted(tie_tile(db, tile)):
        there = stored_ties(db, key)
        for old in list(offers_as_read(db, sql, [key])):
            if _shows(tile, old, there) and sighting_of(db, sweep.id, old["id"]) == "seen":
                return old
    return None


def _shows(tile: Row, old: Row, there: Ties) -> bool:
    if any(differ(tile, old, name) for name in ("sku", "gtin")):
        return False
    key, is_namesake = tile["url_key"], bool(tile["name"]) and words(tile["name"]) == words(old["name"])
    if differ(tile, old, "price_currency"):
        return is_namesake and adds_parameters(key, there.key)
    if tile["price_amount"] != old["price_amount"]:
        return False
    if old["role"] == Role.LISTED:  # tiles have the same small pictures, and nothing else to go by
        return is_namesake and slug(key) == slug(there.key) and bool(tile["image"]) and tile["image"] == old["image"]
    return key in there.translations or is_namesake


def is_switched(db: Database, asked: str, final_url: str, stated: set[str]) -> bool:
    """Whether a redirect led to a page in another currency than its own, as a switch does by its cookie."""
    if not stated or address_key(asked) == address_key(final_url):
        return False
    sql = "SELECT DISTINCT price_currency FROM online_offers WHERE page_key = ? AND role = 'main' AND NOT missed_crawls"
    before, known = ({code for (code,) in db.conn.execute(sql, [address_key(url)])} for url in (asked, final_url))
    if before:
        return False
    if known - {None}:
        return stated.isdisjoint(known)
    dropped = words(asked.partition("?")[2] or asked) - words(final_url)
    return any(code.lower() in dropped for code in stated) or any("currency" in word for word in dropped)


def _look_alike(row: Row, twin: Row) -> bool:
    return share_a_code(row, twin) or same(row, twin, "image")


def _are_namesakes(row: Row, twin: Row) -> bool:
    """Colours of one name have pictures of their own."""
    if words(row["name"]) != words(twin["name"]):
        return False
    return share_a_code(row, twin) or (bool(row["name"]) and not differ(row, twin, "image"))


def _pick_alike(row: Row, twin: Row) -> bool:
    """Whether the two choose the same variant, or none."""
    if share_a_code(row, twin) and (row["variant"] or twin["variant"] or row["parent_sku"] not in {"", row["sku"]}):
        return bool(row["variant"] == twin["variant"])
    return picked(row["url"]) == picked(twin["url"])


def _have_same_terms(row: Row, twin: Row) -> bool:
    levels = {row["stock_level"], twin["stock_level"]} - {StockLevel.UNKNOWN}
    is_stocked_alike = len(levels) < 2 or twin["missed_crawls"] or share_a_code(row, twin)
    return bool(row["price_amount"] == twin["price_amount"] and is_stocked_alike)
