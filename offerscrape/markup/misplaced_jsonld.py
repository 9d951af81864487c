"""JSON-LD that a script would put on the page, for a page whose own markup states no offer.

Payloads also hold the products of tiles, carts and pages fetched ahead, so only the page's own is taken.
"""

import html
import json
import re
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from offerscrape.model.names import words
from offerscrape.model.web.addresses import same_page, site_of, web_url

from .graph import Graph
from .json_source.embedded import EmbeddedJson
from .json_source.linked_data import find_objects
from .jsonld import read_jsonld
from .vocabulary import OFFER_TYPES, PRODUCT_TYPES

if TYPE_CHECKING:
    from .document import Document

_MOST_OBJECTS = 2000
_SELLING = ("offers", "hasVariant")
_PRICES = ("price", "lowPrice")
_CODES = ("sku", "productID", "productGroupID", "mpn", "gtin", "gtin13")
_TITLE_BREAK = re.compile(r" [|–—·•-] ")
_Json = dict[str, Any]


class _Match(IntEnum):
    """What shows that a thing is the page's own product, from the least sure to the surest."""

    NONE = 0
    NAME = 1
    CODE = 2
    ADDRESS = 3


def read_misplaced_jsonld(document: "Document") -> None:
    if _states_offer(document.graph):
        return
    own = _OwnProduct(document)
    found = [
        (own.match(thing), block)
        for root in islice(find_objects(EmbeddedJson(document.source, document.scripts)), _MOST_OBJECTS)
        for thing, block in islice(_things_for_sale(root), 50)
    ]
    surest = max((match for match, _ in found), default=_Match.NONE)
    if surest is _Match.NONE:
        return
    for text in dict.fromkeys(json.dumps(block) for match, block in found if match is surest):
        read_jsonld(text, document.graph)
    document.findings.add("json_misplaced", "the offer's JSON-LD stands in a script's data or in an attribute")


def _states_offer(graph: Graph) -> bool:
    return any(
        node.types & OFFER_TYPES
        or node.properties.get("offers")
        or (node.types & PRODUCT_TYPES and "price" in node.properties)
        for node in graph.nodes
    )


def _things_for_sale(root: _Json) -> Iterator[tuple[_Json, _Json]]:
    """Each object that has a price, and a JSON-LD block of it and of the `@graph` members that it refers to."""
    members = [root, *_objects(root.get("@graph"))]
    by_id = {member["@id"]: member for member in members[1:] if isinstance(member.get("@id"), str)}
    things = [thing for member in members for thing in (member, *_objects(member.get("mainEntity")))]
    for thing in islice((thing for thing in things if any(key in thing for key in _SELLING)), 50):
        names = (inner.get("@id") for inner in _descendants(thing) if len(inner) <= 2)
        named = {name: by_id[name] for name in names if isinstance(name, str) and name in by_id}
        graph = [thing, *(member for member in named.values() if not any(key in member for key in _SELLING))]
        if any(inner.get(key) for inner in _descendants(graph) for key in _PRICES):
            body = {key: value for key, value in thing.items() if key != "@context"}
            context = root.get("@context")
            yield thing, {"@context": context if isinstance(context, dict | list) else {}, "@graph": [body, *graph[1:]]}


def _objects(value: Any) -> list[_Json]:
    return [member for member in (value if isinstance(value, list) else [value]) if isinstance(member, dict)]


def _descendants(value: Any) -> Iterator[_Json]:
    pending = [value]
    while pending:
        value = pending.pop()
        if isinstance(value, dict):
            yield value
            pending.extend(value.values())
        elif isinstance(value, list):
            pending.extend(value)


def _texts(things: list[_Json], *keys: str) -> list[str]:
    return [text for thing in things for key in keys if isinstance(text := thing.get(key), str) and text.strip()]


class _OwnProduct:
    """The addresses, codes and names that a page gives for its own product."""

    def __init__(self, document: "Document") -> None:
        self._document = document

    def match(self, thing: _Json) -> _Match:
        variants = _objects(thing.get("hasVariant"))[:50]
        offers = [offer for holder in (thing, *variants) for offer in _objects(holder.get("offers"))[:50]][:50]
        parts = [thing, *variants, *offers]
        # An id such as `#product` is this page's whatever it names.
        references = [*_texts(parts, "url"), *_texts([thing], "@id", "mainEntityOfPage")]
        addresses = [web_url(self._document.base_url, text[:2000]) for text in references if text[0] not in "#?"]
        if any(address and same_page(address, own) for address in addresses for own in self._addresses):
            return _Match.ADDRESS
        if any(map(self._is_code, _texts(parts, *_CODES))):
            return _Match.CODE
        stated = web_url(self._document.base_url, next(iter(_texts(parts, "url")), "")[:2000])
        if stated and site_of(stated) == site_of(self._document.url) and not same_page(stated, self._document.url):
            return _Match.NONE  # a namesake on another page
        names = (re.sub(r"&#\d{8,}", "", name[:500]) for name in _texts([thing], "name"))
        return _Match.NAME if any(words(html.unescape(name)) in self._names for name in names) else _Match.NONE

    def _is_code(self, code: str) -> bool:
        if code in self._codes:
            return True
        # A short code, or one without a digit, may be in an address by chance.
        if not 5 <= len(code) <= 60 or not any(map(str.isdigit, code)):
            return False
        return any(f" {_spaced(code)} " in path for path in self._paths)

    @cached_property
    def _addresses(self) -> list[str]:
        document = self._document
        stated = (document.links.get("canonical"), web_url(document.base_url, document.meta.get("og:url", "")))
        return [document.url, *filter(None, stated)]

    @cached_property
    def _paths(self) -> list[str]:
        return [f" {_spaced(address.split('/', 3)[-1])} " for address in self._addresses]

    @cached_property
    def _codes(self) -> set[str | None]:
        products = [node for node in self._document.graph.nodes if node.types & PRODUCT_TYPES and node.properties]
        marked = [products[0].text(name) for name in _CODES] if len(products) == 1 else []
        return {self._document.meta.get("product:retailer_item_id"), *marked}

    @cached_property
    def _names(self) -> set[frozenset[str]]:
        """Each name as a set of words. One word more or less often makes another product: a refill, a case."""
        document = self._document
        titles = [title[:500] for title in (document.meta.get("og:title", ""), document.title)]
        headings = [heading.text(separator=" ") for heading in document.headings[:3]]
        return set(map(words, [*headings, *titles, *(_TITLE_BREAK.split(title)[0] for title in titles)])) - {
            frozenset()
        }


def _spaced(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.lower()))
