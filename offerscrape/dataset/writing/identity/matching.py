"""Finds the stored row for an offer, so that it keeps its id when its codes, name or address change."""

import json
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import Any
from urllib.parse import parse_qsl

from sqlite_utils import Database

from offerscrape.dataset.rows import Row
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.model import Method, Role
from offerscrape.model.names import are_related, fold, words
from offerscrape.model.offer import CHOICE_PROPERTIES
from offerscrape.model.web.addresses import address_key, without_variant

from .page_ties import slug, stored_ties

_STATES_A_CHOICE = re.compile(f'"(?:{"|".join(CHOICE_PROPERTIES)})":')
_LANGUAGE_IN_ADDRESS = re.compile(r"^\w+://[^/]+/([a-z]{2})(?:[-_][a-zA-Z]{2})?/|[?&](?:lang\w*|locale|hl)=(\w+)")
# A variant has a label only beside its siblings, so its id can change as they come and go; its size does not.
_KEYS: tuple[Callable[[Row], Hashable], ...] = (
    lambda row: (choice := choice_of(row)) and (choice, row["sku"], row["name"], row["price_currency"]),
    lambda row: (row["product_id"], row["online_store_id"], row["sku"]),
    lambda row: row["id"],
    lambda row: (row["sku"], row["variant"], row["price_currency"]),
    lambda row: (row["sku"], row["variant"]),
    lambda row: row["sku"],
    lambda row: row["gtin"],
    lambda row: row["brand"] and row["mpn"] and (row["brand"], row["mpn"]),
    lambda row: row["url"],
    lambda row: (name := _offer_name(row)) and (name, row["sku"]),
    lambda row: row["name"],
    lambda _: "the only one left",
)


def rows_at(db: Database, keys: list[str]) -> list[Row]:
    """The offers that were read at these addresses, and the tiles that point to them."""
    found: dict[str, Row] = {}
    for key in dict.fromkeys(keys):
        sql = "SELECT * FROM online_offers WHERE page_key = ?1 OR (url_key = ?1 AND role = 'listed')"
        found |= {row["id"]: row for row in offers_as_read(db, sql, [key])}
    return list(found.values())


def pair_on_page(new: list[Row], stored: list[Row], *, moved: bool) -> dict[int, Row]:
    """Pairs a page's offers, by index, with the rows that it gave before. Each key is tried where it is unique."""
    pairs: dict[int, Row] = {}
    waiting, left = dict(enumerate(new)), {row["id"]: row for row in stored}
    shared = _shared_skus(new) | _shared_skus([old for old in stored if not old["missed_crawls"]])
    for key in _KEYS:
        if not waiting or not left:
            break
        ours, theirs = unique(waiting, key), unique(left, key)
        for value in ours.keys() & theirs.keys():
            row, old = waiting[ours[value]], left[theirs[value]]
            # A redirect may lead to another product, and so may the last resort.
            needs_name = not share_a_code(row, old) and (moved or (key is _KEYS[-1] and len(new) + len(stored) > 2))
            if _are_siblings(row, old, shared) or (needs_name and not are_related(row["name"], old["name"])):
                continue
            if are_compatible(row, old):
                pairs[ours[value]] = left.pop(old["id"])
                del waiting[ours[value]]
    if len(new) == 1 and not pairs and (last := _last_variant(new[0], stored)):
        pairs[0] = last
    return pairs


def _last_variant(row: Row, stored: list[Row]) -> Row | None:
    """Left without siblings, a variant may lose its label and its address. Then only its price says which it is."""
    fitting = [
        old
        for old in stored
        if old["variant"] and not row["variant"] and same(row, old, "price_amount")
        if are_compatible(row, old) and are_related(row["name"], old["name"])
    ]
    return fitting[0] if len(fitting) == 1 else None


def _shared_skus(rows: list[Row]) -> set[str]:
    return {sku for sku, count in Counter(row["sku"] for row in rows).items() if count > 1}


def _are_siblings(row: Row, old: Row, shared_skus: set[str]) -> bool:
    """In a platform's own list, a variant with no code or address of its own is known by its label alone."""
    if Method.SCRIPT not in {row["method"], old["method"]} or not row["variant"] or not old["variant"]:
        return False
    has_own_sku = same(row, old, "sku") and row["sku"] not in shared_skus
    has_own_address = row["url"] == old["url"] and bool(picked(row["url"]))
    return not (same(row, old, "variant") or same(row, old, "gtin") or has_own_sku or has_own_address)


def unique(rows: dict[int, Row] | dict[str, Row], key: Callable[[Row], Hashable]) -> dict[Hashable, Any]:
    holders: dict[Hashable, list[int | str]] = {}
    for name, row in rows.items():
        if value := key(row):
            holders.setdefault(value, []).append(name)
    return {value: names[0] for value, names in holders.items() if len(names) == 1}


def are_compatible(row: Row, old: Row) -> bool:
    if differ(row, old, "feed_item") or differ(row, old, "price_currency"):
        return False
    if differ(row, old, "sku") and old["role"] != Role.LISTED:
        return False
    return (bool(row["sku"] and old["sku"]) or not differ(row, old, "gtin")) and not are_other_variants(row, old)


def differ(row: Row, old: Row, name: str) -> bool:
    """A value that only one of them states is no difference."""
    return bool(row[name] and old[name] and row[name] != old[name])


def same(row: Row, old: Row, *names: str) -> bool:
    return all(row[name] and row[name] == old[name] for name in names)


def share_a_code(row: Row, old: Row) -> bool:
    return same(row, old, "sku") or same(row, old, "gtin") or same(row, old, "brand", "mpn")


def are_other_variants(row: Row, old: Row) -> bool:
    """Whether two offers that no code of their own ties together are different choices, such as S and XL."""
    is_labelled = row["variant"] or old["variant"]
    if same(row, old, "gtin") or same(row, old, "variant") or old["role"] == Role.LISTED:
        return False
    if not is_labelled and same(row, old, "sku"):
        return False
    ours, theirs = choice_of(row), choice_of(old)
    if ours and ours == theirs:
        return False
    if is_labelled and disagree(dict(ours), dict(theirs)):
        return True
    if row["url"] == old["url"] or not disagree(picked(row["url"]), picked(old["url"])):
        return False
    return not (name := _offer_name(row)) or name != _offer_name(old)  # a shop may number its variants anew


def disagree(one: dict[str, str], other: dict[str, str]) -> bool:
    return any(one[name] != other[name] for name in one.keys() & other.keys())


def picked(url: str) -> dict[str, str]:
    """The parameters of an address that pick a variant."""
    of_page = dict(parse_qsl(without_variant(url).partition("?")[2]))
    return {name: value for name, value in parse_qsl(url.partition("?")[2]) if name not in {*of_page, "currency"}}


def _block(row: Row) -> tuple[Row, Row]:
    """The offer and its item, as the raw block has them."""
    try:
        offer = json.loads(row["raw"] or "{}")
    except ValueError:
        return {}, {}
    return (offer, offer.get("itemOffered") or {}) if isinstance(offer, dict) else ({}, {})


def choice_of(row: Row) -> tuple[tuple[str, str], ...]:
    if not _STATES_A_CHOICE.search(row["raw"] or ""):
        return ()
    offer, item = _block(row)
    stated = offer | item
    return tuple((name, fold(stated[name])) for name in CHOICE_PROPERTIES if isinstance(stated.get(name), str))


def _offer_name(row: Row) -> str | None:
    """The offer's own name, where it is not just its item's."""
    offer, item = _block(row)
    name = offer.get("name")
    return name if isinstance(name, str) and item and name != item.get("name") else None


def find_elsewhere(db: Database, sweep: int, row: Row) -> tuple[Row | None, bool]:
    """The row that holds this offer on another page, and whether its codes stand on an unrelated product."""
    clash = False
    for old in _sharing_a_code(db, row):
        if not are_compatible(row, old) or old["page_key"] == row["page_key"]:
            continue
        if row["sku"] and old["sku"] and row["variant"] != old["variant"] and old["id"] != row["id"]:
            continue
        sighting = sighting_of(db, sweep, old["id"])
        if sighting in {"gone", "absent", "blank", "misread"} or (
            _look_alike(row, old) and not _are_sold_apart(db, row, old, is_there=sighting == "seen")
        ):
            return old, False
        clash = True
    return (None if clash else _lost_namesake(db, sweep, row)), clash


def _sharing_a_code(db: Database, row: Row) -> Iterator[Row]:
    yield from list(offers_as_read(db, "SELECT * FROM online_offers WHERE id = ?", [row["id"]]))
    if row["sku"]:
        sql = "SELECT * FROM online_offers WHERE site = :site AND sku = :sku LIMIT 20"
        yield from list(offers_as_read(db, sql, row))
    sql = """SELECT * FROM online_offers INDEXED BY sqlite_autoindex_online_offers_2
        WHERE product_id = :product_id AND site = :site LIMIT 20"""
    yield from list(offers_as_read(db, sql, row))


def _look_alike(row: Row, old: Row) -> bool:
    # Without a code, the address is all that two products share, and templates give one address to every offer.
    has_more = Role.LISTED in {row["role"], old["role"]} or share_a_code(row, old)
    if are_related(row["name"], old["name"]) or (row["url"] == old["url"] and has_more):
        return True
    # The same page in another language.
    if row["price_amount"] != old["price_amount"]:
        return False
    return (same(row, old, "image") or same(row, old, "gtin")) and language_of(row) != language_of(old)


def _are_sold_apart(db: Database, row: Row, old: Row, *, is_there: bool) -> bool:
    """Whether two pages sell two things under one code: a bottle and a case, two cheeses, two sizes.

    `is_there` says that this sweep has seen the old one on its page, so that it has not just moved.
    """
    if not is_there or not row["role"] == old["role"] == Role.MAIN or not row["page_key"]:
        return False
    is_repriced = None not in {row["price_amount"], old["price_amount"]} and row["price_amount"] != old["price_amount"]
    is_renamed = words(row["name"]) != words(old["name"]) and bool(row["name"] and old["name"])
    if is_renamed and row["url"] != old["url"]:
        is_translated = language_of(row) != language_of(old)
        return is_repriced or not (
            is_translated or same(row, old, "gtin") or slug(row["url_key"]) == slug(old["url_key"])
        )
    if not is_repriced or row["variant"] or row["condition"] != old["condition"]:
        return False
    return slug(row["page_key"]) != slug(old["page_key"]) and all(_is_at_home(db, one) for one in (row, old))


def _is_at_home(db: Database, row: Row) -> bool:
    """Whether the offer was read on a page of its own, and not on one that shows it in passing."""
    own = address_key(without_variant(row["page_url"]))
    return row["url_key"] in {own, stored_ties(db, row["page_key"]).canonical}


def language_of(row: Row) -> tuple[str, str]:
    """As the page declares it, and as its address does; templates often declare one language everywhere."""
    named = _LANGUAGE_IN_ADDRESS.search(row["page_url"])
    return (row["language"] or "")[:2].lower(), (named[1] or named[2]) if named else ""


def _lost_namesake(db: Database, sweep: int, row: Row) -> Row | None:
    """An offer without codes that moved without a redirect: the one of its name whose page this sweep found gone."""
    lost = lost_namesakes(db, sweep, row)
    fitting = [old for old in lost if old["variant"] == row["variant"] and are_compatible(row, old)]
    return fitting[0] if len(fitting) == 1 else None


def lost_namesakes(db: Database, sweep: int, row: Row) -> Iterator[Row]:
    return offers_as_read(
        db,
        """SELECT o.* FROM _sightings AS s INDEXED BY _sightings_lost JOIN online_offers AS o ON o.id = s.offer_id
        WHERE s.sweep = ? AND s.name = ? AND s.sighting != 'seen' LIMIT 50""",
        [sweep, row["name"]],
    )


def sighting_of(db: Database, sweep: int, offer_id: str) -> str | None:
    found = db.conn.execute(
        "SELECT sighting FROM _sightings WHERE sweep = ? AND offer_id = ?", [sweep, offer_id]
    ).fetchone()
    return found[0] if found else None
