"""Finds the page's product in any embedded JSON, such as Next.js's `__NEXT_DATA__` or a tag manager's data.

Such data can take megabytes. So the bytes are searched for the product's name or code, and only the object around each
hit is parsed. `generic_product.py` then reads that object.
"""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from offerscrape.witnesses.claims import ProductClaim

from . import fields, payloads
from .fields import Data
from .generic_product import (
    CODES,
    NAMES,
    SLUGS,
    first,
    has_page_address,
    known_fields,
    plain_key,
    read_product,
)
from .product_page import ProductPage

_SOURCE = "the product's data in a script"
_MOST_OBJECTS = 12
_PLAIN_RUN = re.compile(r"[A-Za-z0-9][A-Za-z0-9 .,()-]*[A-Za-z0-9]")
_ID_IN_ADDRESS = re.compile(r"(?<![A-Za-z0-9])[A-Z0-9]*\d{4}[A-Z0-9]*(?:-\d{3})?(?![A-Za-z0-9])")
# Matched against the reversed bytes before a hit: a value's start, a colon and a key.
_KEY_BEHIND = re.compile(rb"""(?:[^"]{0,200}?["']\\*+)??\s*+\[?\s*+:\s*+(?:["']\\*+)?(\w{2,30})""")
_OTHERS = re.compile(
    r"impression|relat|recom|similar|upsell|cross|cart|basket|bag|recent|accessor|bundle", re.IGNORECASE
)
_JSON_START = re.compile(rb'\{\s*+["\\&]')
_FLAT_OBJECT = re.compile(rb"\{[^{}]*+\}")
_PRICE_KEY = re.compile(rb"""rice\w{0,20}["']?\s?:""")
_IDENTIFYING = frozenset({*NAMES, *CODES})


class _Found(NamedTuple):
    data: Data
    start: int | None = None
    """Its offset in the page. None for an object that `payloads.py` put together from references."""


def read_framework_state(page: ProductPage) -> ProductClaim | None:
    """The first priced object with the page's code or address; else one with its name, if all such agree in price."""
    named: list[ProductClaim] = []
    lone_variant = None
    for found in islice(_candidates(page), _MOST_OBJECTS):
        known = known_fields(found.data)
        is_sure = _is_identified(page, known)
        if "@type" in found.data or not (is_sure or _is_named(page, known, found)):
            continue  # JSON-LD is markup, wherever it stands
        if found.start is not None:
            known = known_fields(payloads.with_references(page, found.start, found.data))
        claim = read_product(page, known, _SOURCE)
        if claim and not is_sure:
            named.append(claim)
        elif claim and claim.variants[0].query and not claim.is_platform_list:
            lone_variant = lone_variant or claim  # one Shopify variant: the whole list may still follow
        elif claim:
            return claim
    prices = {claim.variants[0].price and claim.variants[0].price.amount for claim in named}
    return lone_variant or (max(named, key=_completeness) if len(prices) == 1 else None)


def _completeness(claim: ProductClaim) -> tuple[bool, int, bool]:
    return claim.is_platform_list, len(claim.variants), claim.variants[0].former is not None


def _is_identified(page: ProductPage, known: Data) -> bool:
    """Whether it has the page's address or code. A short id may be a category's, so it needs a similar name too."""
    name = first(known, NAMES)
    if has_page_address(page, known):
        return not name or not page.names or page.resembles_name(name)
    codes = [known[key] for key in CODES if page.matches_code(known.get(key)) or page.address_contains(known.get(key))]
    if not codes or page.resembles_name(name):
        return bool(codes)
    return len(codes[0]) >= (5 if not name or page.matches_code(codes[0]) else 8)


def _is_named(page: ProductPage, known: Data, found: _Found) -> bool:
    """Whether it has the product's name and is no tile or other colour: those stand in lists or have other slugs."""
    if not any(page.matches_name(known.get(key)) for key in NAMES):
        return False
    if isinstance(slug := first(known, SLUGS), str) and not any(slug in url for url in page.context.own_addresses):
        return False
    if found.start is None:
        return True
    source = page.source
    lead = source.before(found.start, 200).rstrip()
    if lead.endswith(b","):
        return not lead[:-1].rstrip().endswith(b"}")
    if not lead.endswith(b"["):
        return not _OTHERS.search(source.key_before(found.start))
    start = source.bytes.rfind(b"[", 0, found.start)
    return not _OTHERS.search(source.key_before(start)) and len(fields.sequence(source.value_at(start))) == 1


def _candidates(page: ProductPage) -> Iterator[_Found]:
    source = page.source
    for script in islice(filter(payloads.is_flattened, source.priced_scripts), 2):
        yield from map(_Found, payloads.flattened_objects(page, script))
    seen: set[int] = set()
    in_nuxt = list(payloads.nuxt_hits(page))
    yield from map(_Found, islice(payloads.hoisted_objects(page), _MOST_OBJECTS // 2))
    for hits in chain([in_nuxt], (_hits(page, term) for term in _search_terms(page))):
        yield from islice(_objects_at(page, hits, seen), _MOST_OBJECTS // 2)


def _objects_at(page: ProductPage, hits: Iterable[int], seen: set[int]) -> Iterator[_Found]:
    source = page.source
    for at in hits:
        start = source.object_start(at)
        if start is None or start in seen:
            continue
        seen.add(start)
        if _may_be_priced(source.bytes, start, at):
            yield _Found(fields.mapping(source.value_at(start)), start)


def _may_be_priced(text: bytes, start: int, hit: int) -> bool:
    """A cheap test before parsing: breadcrumbs and reviews have the name too, and JavaScript is slow to parse."""
    if flat := _FLAT_OBJECT.match(text, start, start + 4000):
        return any(word in flat[0] for word in (b"rice", b'"$'))  # `"$1f"` refers to a row of a flight payload
    return bool(_JSON_START.match(text, start) or _PRICE_KEY.search(text, max(start, hit - 20_000), hit + 3000))


def _hits(page: ProductPage, term: bytes) -> Iterator[int]:
    """The offsets of the keys whose values hold the product's name or code."""
    for at in page.source.in_scripts(term, 60):
        key = _KEY_BEHIND.match(page.source.before(at, 260)[::-1])
        if key and plain_key(key[1][::-1].decode()) in _IDENTIFYING:
            yield at - key.end()


def _search_terms(page: ProductPage) -> list[bytes]:
    """The bytes to search for. An id in the address comes first: other colours share the name, but not the id."""
    path = page.context.document.url.partition("?")[0].split("/", 3)[-1][:300]
    codes = sorted(code for code in page.subject.codes if len(code) >= 4)
    in_path = [code for code in codes if code in path][:1] or _ID_IN_ADDRESS.findall(path)[-1:]
    of_names = [term for name in page.names[:2] for term in _name_search_terms(name)]
    of_names = [term for term in of_names if not any(other in term for other in of_names if other != term)]
    terms = dict.fromkeys((*in_path, *of_names, *codes[:1]))
    return [term.encode(errors="replace") for term in terms if len(term) >= 2]


def _name_search_terms(name: str) -> list[str]:
    """The name's longest run that JSON never escapes; failing that, its start both plain and escaped."""
    longest = max(_PLAIN_RUN.findall(name[:120]), key=len, default="")
    return [longest] if len(longest) >= min(6, len(name)) else [name[:12], json.dumps(name[:12])[1:-1]]
