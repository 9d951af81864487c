"""Resolves the references in frameworks' page data, so that a product becomes one plain object.

These formats write each value once, and refer to it elsewhere:
- Next.js flight payloads, by `"$1f"`: `ReactFlightServer.js` in facebook/react.
- Nuxt 3, by an index into one array: `src/stringify.js` in Rich-Harris/devalue.
- React Router and Remix, likewise: `src/flatten.ts` in jacob-ebey/turbo-stream.
- Nuxt 2, by the arguments of a function: `window.__NUXT__=(function(a,b){...}(...))`.
- Apollo's cache, by `{"__ref": "Product:1"}`.
"""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from offerscrape.markup import Script
from offerscrape.markup.json_source.embedded import FLIGHT_TAG
from offerscrape.markup.json_source.literals import parse_literal, read_literal

from . import fields
from .fields import Data
from .generic_product import CODES, NAMES, READ_KEYS, plain_key
from .product_page import ProductPage

_MOST_VALUES = 20_000
_MOST_LEVELS = 8
_MOST_ROWS = 40
_MOST_ASSIGNMENTS = 2_000
_FLIGHT_REFERENCE = re.compile(r"\$([0-9a-f]{1,5})((?::[^:]{1,60}){0,20})")
_NUXT_FUNCTION = re.compile(rb"\s*+window\.__NUXT__ ?= ?\(function\(([\w$,]*+)\)")
_ASSIGNMENT = re.compile(
    rb"""([\w$]++)(?:\.([\w$]++)|\[(\d++)\]|\["([^"\\]*+)"\])=((?:[^";]++|"(?:[^"\\]++|\\.)*+")*+);"""
)
_TURBO_STREAM = b'.streamController.enqueue("['


class _ReferenceResolver:
    """Copies the fields that are read, following references. They may form cycles, so the copy is bounded."""

    def __init__(self, follow: Callable[[Any], Any]) -> None:
        self._follow = follow
        self._left = _MOST_VALUES

    def of(self, value: Any, level: int = 0) -> Any:
        self._left -= 1
        if level > _MOST_LEVELS or self._left < 0:
            return None
        value = self._follow(value)
        if not isinstance(value, (dict, list)):
            return value
        if level == _MOST_LEVELS:
            return None
        self._left -= len(value)
        if isinstance(value, list):
            return [self.of(item, level + 1) for item in value]
        # A variant's `product` leads back to all the variants, so only that product's plain values are copied.
        below = {"product": max(level + 1, _MOST_LEVELS - 1)}
        return {key: self.of(item, below.get(key, level + 1)) for key, item in value.items() if _is_read(key)}

    def whole(self, value: Any) -> Data:
        """The resolved copy. Empty if it was too large, since a cut list of variants would pass for a whole one."""
        copy = fields.mapping(self.of(value))
        return copy if self._left >= 0 else {}


def _is_read(key: str) -> bool:
    return key in {"json", "@type"} or plain_key(key[:60]) in READ_KEYS


def with_references(page: ProductPage, start: int, data: Data) -> Data:
    """An object of an Apollo cache, a Next.js flight payload or Nuxt 2's state, with what it refers to put in."""
    script = page.source.script_at(start)
    if script and script.tag == FLIGHT_TAG:
        return _ReferenceResolver(_flight_rows(page, script)).whole(data)
    if script and page.source.variables.get(script.start) and page.hoisted:
        return _resolved(data, page.hoisted)
    if "__typename" not in data or not any(map(_refers, data.values())):
        return data
    outer = next(page.source.openings(start, 1 << 30), None)
    return _resolved(data, fields.mapping(None if outer is None else page.source.value_at(outer)))


def _resolved(data: Data, cache: Data) -> Data:
    return _ReferenceResolver(lambda value: cache.get(_cache_key(value) or "", value)).whole(data)


def _cache_key(value: Any) -> str | None:
    if not isinstance(value, dict):
        return None
    key = value.get("__ref") or (value.get("type") == "id" and value.get("id"))
    return key if isinstance(key, str) else None


def _refers(value: Any) -> bool:
    return _cache_key(value[0] if isinstance(value, list) and value else value) is not None


def _flight_rows(page: ProductPage, stream: Script) -> Callable[[Any], Any]:
    """`$1f` is the row of that number, and `$1f:props:price` a value within it."""
    rows: Data = {}

    def row(number: str) -> Any:
        if number not in rows and len(rows) < _MOST_ROWS:
            marker = f"\\n{number}:".encode()
            at = stream.body.find(marker)
            rows[number] = None if at < 0 else page.source.value_at(stream.start + at + len(marker))
        return rows.get(number)

    def follow(value: Any, hops: int = 0) -> Any:
        if not isinstance(value, str) or not value.startswith("$"):
            return value
        reference = _FLIGHT_REFERENCE.fullmatch(value)
        if not reference or hops > 1:
            return value[1:] if value.startswith("$$") else None
        value = row(reference[1])
        for key in reference[2].split(":")[1:]:
            value = follow(_member(value, key), hops + 1)
        return value

    return follow


def _member(value: Any, key: str) -> Any:
    """A React element is written as `["$", type, key, props]`."""
    if not isinstance(value, list):
        return fields.dig(value, key)
    index = "3" if key == "props" else key
    return value[int(index)] if index.isdecimal() and int(index) < len(value) else None


def is_flattened(script: Script) -> bool:
    """Whether the script is devalue or turbo-stream: one flat array, whose objects hold indexes into it."""
    return b"__NUXT_DATA__" in script.tag or _TURBO_STREAM in script.body[:120]


def flattened_objects(page: ProductPage, script: Script) -> Iterator[Data]:
    """The objects in such an array that have the product's name, slug or code, with their references resolved."""
    at = script.body.find(_TURBO_STREAM, 0, 120)
    stated = page.source.value_at(script.start + (at + len(_TURBO_STREAM) - 2 if at >= 0 else 0))
    table = fields.sequence(parse_literal(stated) if isinstance(stated, str) else stated)
    spellings = {*page.names, *page.subject.codes, *page.slugs}
    wanted = {str(index) for index, value in enumerate(table) if isinstance(value, str) and value in spellings}

    def entry(index: Any) -> Any:
        is_index = isinstance(index, str) and index.isascii() and index.isdigit() and len(index) < 9
        return table[int(index)] if is_index and int(index) < len(table) else None

    def follow(index: Any) -> Any:
        value = entry(index)
        for _ in range(_MOST_LEVELS):  # such as ["Ref", 7], which may lead to ["Reactive", 8]
            if not (isinstance(value, list) and len(value) == 2 and _is_tag(value[0])):
                break
            value = entry(value[1])
        if isinstance(value, dict) and at >= 0:
            return {key: item for name, item in value.items() if isinstance(key := entry(name[1:]), str)}
        return value

    tagged = ((index, value) for index, value in enumerate(table if wanted else ()) if isinstance(value, list))
    wanted |= {
        str(index) for index, value in tagged if len(value) == 2 and _is_tag(value[0]) and str(value[1]) in wanted
    }
    for index, value in enumerate(table if wanted else ()):
        if isinstance(value, dict) and any(isinstance(item, str) and item in wanted for item in value.values()):
            yield _ReferenceResolver(follow).whole(str(index))


def _is_tag(value: Any) -> bool:
    return isinstance(value, str) and value[:1].isalpha()


def nuxt_hits(page: ProductPage) -> Iterator[int]:
    """The offsets in Nuxt 2's state at which a variable stands for the product's name or code.

    Nuxt 2 passes each repeated value as a function's argument. This also gives those arguments to `page.source`, so
    that later parsing can put in their values.
    """
    script = next((script for script in page.source.priced_scripts if _NUXT_FUNCTION.match(script.body)), None)
    function = _NUXT_FUNCTION.match(script.body) if script else None
    if script is None or function is None:
        return
    arguments = read_literal(b"[%s]" % script.body.rpartition(b"}(")[2].rstrip(b"); \r\n"))
    variables = dict(zip(function[1].decode().split(","), fields.sequence(arguments and arguments.value), strict=False))
    page.hoisted = _hoisted(script.body, function.end() + 1, variables)
    page.source.variables[script.start] = variables
    spellings = {*page.names, *page.subject.codes}
    names = [re.escape(name) for name, value in variables.items() if isinstance(value, str) and value in spellings]
    uses = re.finditer(rf":(?:{'|'.join(names[:8])})[,}}]".encode(), script.body) if names else ()
    for use in islice(uses, 60):
        if plain_key(page.source.key_before(script.start + use.start() + 1)) in {*NAMES, *CODES}:
            yield script.start + use.start()


def _hoisted(code: bytes, start: int, variables: Data) -> Data:
    """The objects that the state uses twice, which are passed empty and filled by statements such as `a.price=5;`.

    Their variables become references, since the objects may hold each other.
    """
    statements: list[re.Match[bytes]] = []
    while len(statements) < _MOST_ASSIGNMENTS and (statement := _ASSIGNMENT.match(code, start)):
        statements.append(statement)
        start = statement.end()
    if _ASSIGNMENT.match(code, start):
        return {}  # a part of an object would pass for all of it
    hoisted: Data = {statement[1].decode(): [] if statement[3] else {} for statement in statements}
    variables.update({name: {"__ref": name} for name in hoisted})
    values = read_literal(b"[%s]" % b",".join(statement[5] for statement in statements), 0, variables)
    for statement, value in zip(statements, fields.sequence(values and values.value), strict=False):
        target = hoisted[statement[1].decode()]
        if isinstance(target, list):
            target.append(value)
        else:
            target[(statement[2] or statement[4] or b"").decode(errors="replace")] = value
    return hoisted


def hoisted_objects(page: ProductPage) -> Iterator[Data]:
    """Those of Nuxt 2's hoisted objects that have the product's name or one of its codes."""
    spellings = {*page.names, *page.subject.codes, *page.slugs}
    for data in page.hoisted.values():
        if any(isinstance(value, str) and value in spellings for value in fields.mapping(data).values()):
            yield _resolved(data, page.hoisted)
