"""Finds the offers that a person means by an address, a SKU or a GTIN."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations
from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.model.web.addresses import address_key, web_url, without_variant
from offerscrape.values.product_codes import to_gtin

from .selection import NOT_RETIRED

_MOST_PARAMETERS = 8
_MOST_STEPS = 20
_LEADS_TO = "SELECT coalesce(iif(url_status = 'redirected', final_url, NULL), original) FROM _pages WHERE key = ?"


class Found(NamedTuple):
    id: str
    site: str
    product_id: str
    currency: str | None
    url: str
    sku: str
    parent_sku: str
    variant: str
    price: float | None


class Lookup:
    """`codes` are all that will be asked for, so that one pass over the offers serves them."""

    def __init__(self, db: Database, codes: Collection[str]) -> None:
        self._db = db
        self._has_pages = db["_pages"].exists()  # a snapshot has not
        self._folded: dict[str, dict[str, list[str]]] = {}
        self._by_code: dict[str, list[tuple[str, int]]] = defaultdict(list)
        if wanted := set(map(_loosely, codes)) - {""}:
            for rowid, *skus in db.conn.execute("SELECT rowid, sku, parent_sku FROM online_offers"):
                for sku in skus:
                    if sku and (key := _loosely(sku)) in wanted:
                        self._by_code[key].append((sku, rowid))

    def by_code(self, code: str) -> set[Found]:
        """As a SKU, a parent SKU and a GTIN. In each shop, the SKU as it is spelled outranks its lookalikes."""
        alike = [
            (sku, one) for sku, row in self._by_code.get(_loosely(code), ()) for one in self._offers("rowid = ?", row)
        ]
        exact_sites = {one.site for sku, one in alike if sku == code}
        found = {one for sku, one in alike if sku == code or one.site not in exact_sites}
        digits = re.sub(r"[\s-]", "", code)
        gtin = to_gtin(digits.zfill(14)) if re.fullmatch(r"\d{6,14}", digits) else None
        for spelling in {gtin, to_gtin(code)} - {None}:
            found |= self._offers("gtin = ?", spelling)
        return found

    def by_address(self, url: str) -> set[Found]:
        """Follows the redirects, canonical links and moves that the crawls have met."""
        key = _key(url)
        choices = _parameters(key) - _parameters(without_variant(key))
        keys = [key] if key else []
        for at in keys:
            for spelling in self._spellings(at):
                if found := self._at(spelling) or self._folded_at(spelling):
                    return _chosen(found, choices)
                if len(keys) < _MOST_STEPS:
                    keys.extend(other for other in self._next(spelling) if other not in keys)
        return set()

    def by_pasted_address(self, url: str) -> set[Found]:
        """Also finds `/products/lamp` by `/collections/sale/products/lamp`, which no crawl may have met."""
        path, mark, query = _key(url).partition("?")
        site, *folders = path.split("/")[:_MOST_STEPS]
        shorter = (f"https://{site}/{'/'.join(folders[at:])}{mark}{query}" for at in range(1, len(folders)))
        return next(filter(None, map(self.by_address, (url, *shorter))), set())

    def _offers(self, where: str, *values: object) -> set[Found]:
        sql = f"""SELECT id, site, product_id, price_currency, url, sku, parent_sku, variant,
            CAST(price_amount AS REAL) FROM online_offers WHERE {where} AND +{NOT_RETIRED}"""
        return {Found(*row) for row in self._db.conn.execute(sql, values)}

    def _at(self, key: str) -> set[Found]:
        """The offers that have this address, or were read on its page."""
        own = self._offers("url_key = ?", key)
        shown = self._offers("page_key = ? AND role = 'main'", key)
        # A variant's own page also shows the variants that have other pages.
        path = key.partition("?")[0]
        return own | {one for one in shown if not own or _key(one.url).startswith((f"{path}?", f"{path}/"))}

    def _folded_at(self, key: str) -> set[Found]:
        site = key.partition("/")[0]
        if site not in self._folded:
            self._folded[site] = defaultdict(list)
            for url, kept in self._db.conn.execute(
                "SELECT page_url, offer_id FROM folded_offers WHERE site = ?", [site]
            ):
                self._folded[site][without_variant(_key(url))].append(kept)
        kept_ids = self._folded[site].get(key, ())
        return {one for kept in kept_ids for one in self._offers("id = ? AND role = 'main'", kept)}

    def _spellings(self, key: str) -> Iterator[str]:
        """The page, and then the page without those parameters by which the shop tells no offers apart."""
        page = without_variant(key)
        path, _, query = page.partition("?")
        yield page
        pairs = query.split("&") if query else []
        sql = """SELECT 1 FROM online_offers WHERE url_key > ?1 || '?' AND url_key < ?1 || '@'
            AND instr(replace(url_key, '?', '&'), '&' || ?2 || '=') LIMIT 1"""
        idle = [pair for pair in pairs if not self._db.conn.execute(sql, [path, pair.partition("=")[0]]).fetchall()]
        for count in range(1, len(idle) + 1) if len(idle) <= _MOST_PARAMETERS else [len(idle)]:
            for dropped in combinations(idle, count):
                yield f"{path}?{'&'.join(pair for pair in pairs if pair not in dropped)}".removesuffix("?")

    def _next(self, key: str) -> Iterator[str]:
        """Where the address leads: by a redirect, a canonical link, or the shop's move to another host."""
        for (lead,) in self._db.conn.execute(_LEADS_TO, [key]).fetchall() if self._has_pages else ():
            if lead:
                yield _key(lead) if re.match("https?://", lead) else lead
        site, slash, path = key.partition("/")
        sql = "SELECT DISTINCT site FROM crawl_shops WHERE moved_from = ? AND undone_at IS NULL"
        yield from (new + slash + path for (new,) in self._db.conn.execute(sql, [site]).fetchall())


def _chosen(found: set[Found], choices: set[str]) -> set[Found]:
    """The variants that parameters such as `variant=2` pick. A product without variants has nothing to pick from."""
    for choice in choices:
        name, _, value = choice.partition("=")
        stated = {one: _parameters(_key(one.url)) for one in found}
        picked = {one for one in found if choice in stated[one]} or {
            one for one in found if value.upper() == one.currency or value.casefold() in _labels(one)
        }
        is_a_choice = len(found) > 1 or any(pair.startswith(f"{name}=") for pairs in stated.values() for pair in pairs)
        found = picked if picked or is_a_choice else found
    return found


def _labels(offer: Found) -> set[str]:
    return {offer.sku.casefold(), *re.split(r"\s*[/,|=;]\s*", offer.variant.casefold())} - {""}


def _key(url: str) -> str:
    return address_key(web_url("", url) or "")


def _parameters(key: str) -> set[str]:
    return set(filter(None, key.partition("?")[2].split("&")))


def _loosely(code: str) -> str:
    """Without letter case, spaces, and the leading zeros that a spreadsheet drops."""
    code = "".join(unicodedata.normalize("NFKC", code).casefold().split())
    return code.lstrip("0") if code.isdigit() else code
