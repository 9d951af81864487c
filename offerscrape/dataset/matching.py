"""Finds the stored row for an offer, so that it keeps its id when its codes, name or address change."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

from sqlite_utils import Database

from offerscrape.model import Role
from offerscrape.model.names import are_related

from .rows import Row, select

_KEYS: tuple[Callable[[Row], Hashable], ...] = (
    lambda row: row["id"],
    lambda row: (row["sku"], row["variant"], row["price_currency"]),
    lambda row: (row["sku"], row["variant"]),
    lambda row: row["sku"],
    lambda row: row["gtin"],
    lambda row: row["url"],
    lambda row: row["name"],
    lambda _: "the only one left",
)


def rows_at(db: Database, keys: list[str]) -> list[Row]:
    """The offers that were read at these addresses, and the tiles that point to them."""
    found: dict[str, Row] = {}
    for key in dict.fromkeys(keys):
        sql = "SELECT * FROM online_offers WHERE page_key = ?1 OR (url_key = ?1 AND role = 'listed')"
        found |= {row["id"]: row for row in select(db, sql, [key])}
    return list(found.values())


def pair_on_page(new: list[Row], stored: list[Row], *, moved: bool) -> dict[int, Row]:
    """Pairs a page's offers, by index, with the rows that it gave before. Each key is tried where it is unique."""
    pairs: dict[int, Row] = {}
    waiting, left = dict(enumerate(new)), {row["id"]: row for row in stored}
    for key in _KEYS:
        if not waiting or not left:
            break
        ours, theirs = _unique(waiting, key), _unique(left, key)
        for value in ours.keys() & theirs.keys():
            row, old = waiting[ours[value]], left[theirs[value]]
            same_code = row["sku"] and row["sku"] == old["sku"]
            # A redirect may lead to another product, and so may the last resort.
            needs_name = not same_code and (moved or (key is _KEYS[-1] and len(new) + len(stored) > 2))
            if _compatible(row, old) and not (needs_name and not are_related(row["name"], old["name"])):
                pairs[ours[value]] = left.pop(old["id"])
                del waiting[ours[value]]
    return pairs


def _unique(rows: dict[int, Row] | dict[str, Row], key: Callable[[Row], Hashable]) -> dict[Hashable, Any]:
    holders: dict[Hashable, list[int | str]] = {}
    for name, row in rows.items():
        if value := key(row):
            holders.setdefault(value, []).append(name)
    return {value: names[0] for value, names in holders.items() if len(names) == 1}


def _compatible(row: Row, old: Row) -> bool:
    def differ(name: str) -> bool:
        return bool(row[name] and old[name] and row[name] != old[name])

    if differ("feed_item") or differ("price_currency") or (differ("sku") and old["role"] != Role.LISTED):
        return False
    return bool(row["sku"] and old["sku"]) or not differ("gtin")


def find_elsewhere(db: Database, sweep: int, row: Row) -> tuple[Row | None, bool]:
    """The row that holds this offer on another page, and whether its codes stand on an unrelated product."""
    clash = False
    for old in _sharing_a_code(db, row):
        if not _compatible(row, old) or old["page_key"] == row["page_key"]:
            continue
        if row["sku"] and old["sku"] and row["variant"] != old["variant"] and old["id"] != row["id"]:
            continue
        if _look_alike(row, old) or sighting_of(db, sweep, old["id"]) in {"gone", "absent"}:
            return old, False
        clash = True
    return (None if clash else _lost_namesake(db, sweep, row)), clash


def _sharing_a_code(db: Database, row: Row) -> Iterator[Row]:
    yield from list(select(db, "SELECT * FROM online_offers WHERE id = ?", [row["id"]]))
    if row["sku"]:
        sql = "SELECT * FROM online_offers WHERE site = :site AND sku = :sku LIMIT 20"
        yield from list(select(db, sql, row))
    sql = """SELECT * FROM online_offers INDEXED BY sqlite_autoindex_online_offers_2
        WHERE product_id = :product_id AND site = :site LIMIT 20"""
    yield from list(select(db, sql, row))


def _look_alike(row: Row, old: Row) -> bool:
    if are_related(row["name"], old["name"]) or row["url"] == old["url"]:
        return True
    # The same page in another language.
    return bool(row["image"]) and (row["image"], row["price_amount"]) == (old["image"], old["price_amount"])


def _lost_namesake(db: Database, sweep: int, row: Row) -> Row | None:
    """An offer without codes that moved without a redirect: the one of its name whose page this sweep found gone."""
    lost = select(
        db,
        """SELECT o.* FROM _sightings AS s INDEXED BY _sightings_lost JOIN online_offers AS o ON o.id = s.offer_id
        WHERE s.sweep = ? AND s.name = ? AND s.sighting != 'seen' LIMIT 50""",
        [sweep, row["name"]],
    )
    fitting = [old for old in lost if old["variant"] == row["variant"] and _compatible(row, old)]
    return fitting[0] if len(fitting) == 1 else None


def sighting_of(db: Database, sweep: int, offer_id: str) -> str | None:
    found = db.conn.execute(
        "SELECT sighting FROM _sightings WHERE sweep = ? AND offer_id = ?", [sweep, offer_id]
    ).fetchone()
    return found[0] if found else None
