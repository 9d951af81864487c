"""Finds the row of an offer whose SKU has changed. Its GTIN must have stayed, or its name and its place."""

import re
from collections.abc import Callable, Hashable
from os.path import commonprefix

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select_one
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.model import Role, ids
from offerscrape.model.names import words

from .matching import are_other_variants, choice_of, disagree, lost_namesakes, picked, sighting_of, unique
from .page_ties import slug

_MUST_AGREE = ("gtin", "feed_item", "price_currency", "condition")
# Each is tried where it tells an offer from all its siblings, so that one size is never taken for the size it replaces.
_KEYS: tuple[Callable[[Row], Hashable], ...] = (
    lambda row: row["gtin"],
    lambda row: words(row["name"]),
    choice_of,
    lambda row: row["variant"],
    lambda row: tuple(picked(row["url"]).items()),
    lambda row: row["mpn"],
)


def may_be_renumbered(row: Row, old: Row) -> bool:
    """Whether the two are alike in everything that is not the SKU, as far as both state it."""
    if any(row[name] and old[name] and row[name] != old[name] for name in _MUST_AGREE):
        return False
    if disagree(dict(choice_of(row)), dict(choice_of(old))):
        return False
    if row["gtin"] and old["gtin"]:
        return True
    return bool(row["name"]) and words(row["name"]) == words(old["name"]) and not are_other_variants(row, old)


def pair_renumbered(new: list[Row], stored: list[Row], pairs: dict[int, Row]) -> dict[int, Row]:
    """More pairs for a page's offers, among the rows whose SKU the page no longer states."""
    taken, stated = {old["id"] for old in pairs.values()}, {row["sku"] for row in new}
    main = [old for old in stored if old["role"] == Role.MAIN]
    left = {old["id"]: old for old in main if old["id"] not in taken and old["sku"] and old["sku"] not in stated}
    found: dict[int, Row] = {}
    if not left or len(pairs) == len(new):
        return found
    living = [old for old in main if not old["missed_crawls"]]
    for siblings in (living, main):
        for ours, theirs in _lookups(dict(enumerate(new)), {old["id"]: old for old in siblings}):
            for value in ours.keys() & theirs.keys():
                index, old = ours[value], left.get(theirs[value])
                if old and index not in pairs and index not in found and may_be_renumbered(new[index], old):
                    found[index] = left.pop(old["id"])
    return found


def _lookups(new: dict[int, Row], stored: dict[str, Row]) -> list[tuple[dict[Hashable, int], dict[Hashable, str]]]:
    lookups = [(unique(new, key), unique(stored, key)) for key in _KEYS]
    if min(len(new), len(stored)) < 2 or {row["sku"] for row in new.values()} & {old["sku"] for old in stored.values()}:
        return lookups
    # All of a page's SKUs changed at once, and nothing else labels its variants.
    ours, theirs = unique(new, _own_part(list(new.values()))), unique(stored, _own_part(list(stored.values())))
    may_have_shifted = ours.keys() != theirs.keys() and any(str(part).isdecimal() for part in ours)
    if ours.keys() & theirs.keys() and not may_have_shifted:
        return [*lookups, (ours, theirs)]
    ours, theirs = unique(new, lambda row: row["price_amount"]), unique(stored, lambda row: row["price_amount"])
    return [*lookups, (ours, theirs)] if ours.keys() == theirs.keys() else lookups


def _own_part(rows: list[Row]) -> Callable[[Row], Hashable]:
    """What is left of a SKU without the beginning and the end that its siblings share."""
    start = len(commonprefix([row["sku"] for row in rows]))  # noqa: RUF071 - by characters, as these are no paths
    end = len(commonprefix([row["sku"][start:][::-1] for row in rows]))  # noqa: RUF071
    return lambda row: row["sku"][start : len(row["sku"]) - end]


def renumbered_elsewhere(db: Database, sweep: int, row: Row) -> Row | None:
    """The row of an offer that changed its address with its SKU, and that its old page no longer sells."""
    if not row["sku"]:
        return None
    sql = """SELECT * FROM online_offers INDEXED BY online_offers_by_gtin
        WHERE gtin = :gtin AND online_store_id = :online_store_id LIMIT 20"""
    holders = list(offers_as_read(db, sql, row)) if row["gtin"] else []
    if len(holders) > 1:  # the GTIN is a whole family's, or a template's
        holders = [old for old in holders if words(old["name"]) == words(row["name"]) and _is_akin(row, old)]
    lost = [old for old in holders if _is_lost(db, sweep, old)]
    lost = lost or [old for old in lost_namesakes(db, sweep, row) if _is_akin(row, old)]
    fitting = [old for old in lost if old["page_key"] != row["page_key"] and may_be_renumbered(row, old)]
    return fitting[0] if len(fitting) == 1 else None


def _is_lost(db: Database, sweep: int, old: Row) -> bool:
    sighting = sighting_of(db, sweep, old["id"])
    return sighting != "seen" and bool(sighting or old["missed_crawls"])


def _is_akin(row: Row, old: Row) -> bool:
    """A name alone may be the next colour's. So the SKU must have only gained an affix, or the page only a folder."""
    if old["sku"] and re.search(rf"(?<![^\W_]){re.escape(old['sku'])}(?![^\W_])", row["sku"]):
        return True
    stems = {slug(one["page_key"]).removesuffix(".html") for one in (row, old)}
    return len(stems) == 1 and row["price_amount"] == old["price_amount"]


def renumbered_tile(db: Database, sweep: int, tile: Row, there: list[Row]) -> Row | None:
    """The only row at a tile's address, if no listing of this sweep shows it under its old SKU."""
    if len(there) != 1 or not tile["sku"] or tile["url_key"] == tile["page_key"]:
        return None
    (old,) = there
    if old["role"] != Role.LISTED or sighting_of(db, sweep, old["id"]) == "seen" or not may_be_renumbered(tile, old):
        return None
    products = (old["product_id"], ids.product_id_by_sku(old["site"], old["sku"]))
    shown_as = [ids.offer_id(product, old["online_store_id"], old["sku"]) for product in products]
    is_shown = select_one(db, "SELECT 1 FROM _tiles WHERE sweep = ? AND offer_id IN (?, ?)", [sweep, *shown_as])
    return None if is_shown else old
