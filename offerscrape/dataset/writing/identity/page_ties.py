"""Which pages may be one page: by their canonical and hreflang links, and by their addresses."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from sqlite_utils import Database

from offerscrape.dataset.rows import Row
from offerscrape.model import ids
from offerscrape.model.names import words
from offerscrape.model.web.addresses import address_key, site_of

_MOST_KIN = 40
"""More pages than this name one address only where a template names it on every page."""
_MOST_PARAMETERS = 4
_LANGUAGE_FOLDER = re.compile(r"^([^/]+)/[a-z]{2}(?:[-_][a-zA-Z]{2})?(?=/)")


@dataclass(frozen=True)
class Ties:
    key: str
    canonical: str | None = None
    """None where the page names itself."""
    translations: frozenset[str] = frozenset()

    def is_copy_of(self, other: "Ties") -> bool:
        return self.canonical == other.key and other.canonical != self.key

    def shares_canonical(self, other: "Ties") -> bool:
        """Whether one names the other, or both name an address that is plainly theirs by a shorter way."""
        if self.canonical == other.key or other.canonical == self.key:
            return True
        return bool(self.canonical) and self.canonical == other.canonical and slug(self.key) == slug(other.key)

    def translates(self, other: "Ties") -> bool:
        """Each must name the other, since a careless template gives all its pages the same links."""
        return other.key in self.translations and self.key in other.translations

    def outranks(self, other: "Ties") -> bool:
        """Whether this is the plainer address of the two, whichever was read first."""
        for one, two in ((self, other), (other, self)):
            if adds_parameters(one.key, two.key) and not two.is_copy_of(one):
                return two is self
        if self.is_copy_of(other) or other.is_copy_of(self):
            return other.is_copy_of(self)
        return self.length < other.length

    @property
    def length(self) -> tuple[bool, int, int, int, str]:
        return bool(self.canonical), len(_parameters(self.key)), self.key.count("/"), len(self.key), self.key


def stated_ties(url: str, canonical: str | None, translations: Iterable[str]) -> Ties:
    """Links to other sites are left out: those are other shops."""
    key, site = address_key(url), site_of(url)
    named = address_key(canonical) if canonical and site_of(canonical) == site else key
    others = frozenset(address_key(other) for other in translations if site_of(other) == site)
    return Ties(key, None if named == key else named, others - {key})


def stored_ties(db: Database, key: str) -> Ties:
    found = db.conn.execute("SELECT kind, other FROM _page_ties WHERE key = ?", [key]).fetchall()
    canonical = next((other for kind, other in found if kind == "canonical"), None)
    return Ties(key, canonical, frozenset(other for kind, other in found if kind == "translation"))


def tie_page(db: Database, ties: Ties, first: Row) -> set[str]:
    """Stores a page's ties, and returns the pages that may be copies of it. `first` is its first offer."""
    key, looks, neutral = ties.key, _looks(ties.key, first), without_language(ties.key)
    stated = {
        *(("canonical", other) for other in filter(None, [ties.canonical])),
        *(("translation", other) for other in ties.translations),
        *(("plainer", other) for other in (*_plainer(key), neutral) if other != key),
        ("looks", looks),
    }
    if stated != set(db.conn.execute("SELECT kind, other FROM _page_ties WHERE key = ?", [key])):
        db.conn.execute("DELETE FROM _page_ties WHERE key = ?", [key])
        db.conn.executemany("INSERT INTO _page_ties VALUES (?, ?, ?)", [(key, *tie) for tie in stated])
    kin = {other for kind, other in stated if kind != "looks"} | _naming(db, key) | _naming(db, looks)
    for shared in {ties.canonical or key, neutral} - {key}:
        kin.update(other for other in _naming(db, shared) if slug(other) == slug(key))
    return (kin | _pages_by_their_rows(db, key, first)) - {key}


def tie_tile(db: Database, tile: Row) -> set[str]:
    """Notes what a tile looks like, and returns the pages that its address may be a copy of."""
    key, looks = tile["url_key"], _looks(tile["url_key"], tile)
    db.conn.execute("INSERT INTO _page_ties VALUES (?, 'looks', ?) ON CONFLICT DO NOTHING", [key, looks])
    ties = stored_ties(db, key)
    return {
        *filter(None, [ties.canonical]),
        *ties.translations,
        *_plainer(key),
        *_naming(db, key),
        *_naming(db, looks),
    } - {key}


def _looks(key: str, row: Row) -> str:
    """The same for a product under each of its categories."""
    return ids.short_id(row["site"], slug(key), *sorted(words(row["name"])))


def _naming(db: Database, other: str) -> set[str]:
    sql = "SELECT key FROM _page_ties WHERE other = ? LIMIT ?"
    return {key for (key,) in db.conn.execute(sql, [other, _MOST_KIN])}


def _pages_by_their_rows(db: Database, key: str, first: Row) -> set[str]:
    """A merge, a snapshot and an older release keep a page's rows without its ties."""
    start = key + ("&" if "?" in key else "?")
    sql = """SELECT * FROM (SELECT DISTINCT page_key FROM online_offers WHERE page_key > ?1 AND page_key < ?2 LIMIT ?3)
        UNION ALL SELECT page_key FROM (
            SELECT * FROM (SELECT page_key, name FROM online_offers WHERE url_key = ?4 LIMIT ?3)
            UNION ALL SELECT * FROM (SELECT page_key, name FROM online_offers WHERE site = ?5 AND sku = ?6 LIMIT ?3)
        ) WHERE name = ?7"""
    values = [start, start + "\x7f", _MOST_KIN, first["url_key"], first["site"], first["sku"] or None, first["name"]]
    return {other for (other,) in db.conn.execute(sql, values)}


def without_language(key: str) -> str:
    return _LANGUAGE_FOLDER.sub(r"\1", key)


def slug(key: str) -> str:
    """The last part of the path, and the query: what stays the same under every category and language."""
    path, mark, query = key.partition("?")
    return path.rpartition("/")[2] + mark + query


def adds_parameters(key: str, plain: str) -> bool:
    return key.partition("?")[0] == plain.partition("?")[0] and set(_parameters(key)) > set(_parameters(plain))


def differ_by_parameters(one: str, other: str) -> bool:
    return adds_parameters(one, other) or adds_parameters(other, one)


def _parameters(key: str) -> list[str]:
    query = key.partition("?")[2]
    return query.split("&") if query else []


def _plainer(key: str) -> list[str]:
    """The address without some of its parameters."""
    path, parameters = key.partition("?")[0], _parameters(key)
    sizes = range(1, len(parameters)) if len(parameters) <= _MOST_PARAMETERS else ()
    shorter = [f"{path}?{'&'.join(kept)}" for size in sizes for kept in combinations(parameters, size)]
    return [path, *shorter] if parameters else []
