"""Frameworks' ways of writing state so that no value stands twice, undone for one object at a time."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from offerscrape.markup import Script
from offerscrape.markup.json_source.literals import parse_literal, read_literal

from . import fields
from .fields import Data
from .shapes import CODES, NAMES, READ_KEYS, plain_key
from .ties import Page

_MOST_VALUES = 20_000
_MOST_LEVELS = 8
_MOST_ROWS = 40
_FLIGHT_REFERENCE = re.compile(r"\$[0-9a-f]{1,5}")
_NUXT_FUNCTION = re.compile(rb"\s*+window\.__NUXT__ ?= ?\(function\(([\w$,]*+)\)")
_TURBO_STREAM = b'.streamController.enqueue("['


class _Expansion:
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
        self._left -= len(value)
        if isinstance(value, list):
            return [self.of(item, level + 1) for item in value]
        return {key: self.of(item, level + 1) for key, item in value.items() if _is_read(key)}

    def whole(self, value: Any) -> Data:
        """Nothing where the bound was met, as a part of a list would pass for all of it."""
        copy = fields.mapping(self.of(value))
        return copy if self._left >= 0 else {}


def _is_read(key: str) -> bool:
    return key in {"json", "@type"} or plain_key(key[:60]) in READ_KEYS


def with_references(page: Page, start: int, data: Data) -> Data:
    """An object of an Apollo cache or of a Next.js flight payload, with what it refers to put in."""
    script = page.source.script_at(start)
    if script and b"__next_f" in script.body[:40]:
        return _Expansion(_flight_rows(page)).whole(data)
    if "__typename" not in data or not any(map(_refers, data.values())):
        return data
    outer = next(page.source.openings(start, 1 << 30), None)
    cache = fields.mapping(None if outer is None else page.source.value_at(outer))
    return _Expansion(lambda value: cache.get(_cache_key(value) or "", value)).whole(data)


def _cache_key(value: Any) -> str | None:
    if not isinstance(value, dict):
        return None
    key = value.get("__ref") or (value.get("type") == "id" and value.get("id"))
    return key if isinstance(key, str) else None


def _refers(value: Any) -> bool:
    return _cache_key(value[0] if isinstance(value, list) and value else value) is not None


def _flight_rows(page: Page) -> Callable[[Any], Any]:
    rows: Data = {}

    def follow(value: Any) -> Any:
        if not isinstance(value, str) or not value.startswith("$"):
            return value
        if not _FLIGHT_REFERENCE.fullmatch(value):
            return value[1:] if value.startswith("$$") else None
        if value not in rows and len(rows) < _MOST_ROWS:
            marker = f"\\n{value[1:]}:".encode()
            at = next(page.source.in_scripts(marker, 1), None)
            rows[value] = None if at is None else page.source.value_at(at + len(marker))
        return rows.get(value)

    return follow


def is_table(script: Script) -> bool:
    """Nuxt 3's devalue and React Router's turbo-stream: one flat array, whose objects hold indexes into it."""
    return b"__NUXT_DATA__" in script.tag or _TURBO_STREAM in script.body[:120]


def table_objects(page: Page, script: Script) -> Iterator[Data]:
    """The objects that have the product's name or one of its codes."""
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
        if isinstance(value, list) and len(value) == 2 and _is_tag(value[0]):  # such as ["Reactive", 7]
            value = entry(value[1])
        if isinstance(value, dict) and at >= 0:
            return {key: item for name, item in value.items() if isinstance(key := entry(name[1:]), str)}
        return value

    for index, value in enumerate(table if wanted else ()):
        if isinstance(value, dict) and any(isinstance(item, str) and item in wanted for item in value.values()):
            yield _Expansion(follow).whole(str(index))


def _is_tag(value: Any) -> bool:
    return isinstance(value, str) and value[:1].isalpha()


def nuxt_hits(page: Page) -> Iterator[int]:
    """Nuxt 2 writes its state as a function's result, and passes each repeated value as an argument.

    Tells the source of these variables, and yields where one is used as the product's name or code.
    """
    script = next((script for script in page.source.priced_scripts if _NUXT_FUNCTION.match(script.body)), None)
    function = _NUXT_FUNCTION.match(script.body) if script else None
    if script is None or function is None:
        return
    arguments = read_literal(b"[%s]" % script.body.rpartition(b"}(")[2].rstrip(b"); \r\n"))
    variables = dict(zip(function[1].decode().split(","), fields.sequence(arguments and arguments.value), strict=False))
    page.source.variables[script.start] = variables
    spellings = {*page.names, *page.subject.codes}
    names = [re.escape(name) for name, value in variables.items() if isinstance(value, str) and value in spellings]
    uses = re.finditer(rf":(?:{'|'.join(names[:8])})[,}}]".encode(), script.body) if names else ()
    for use in islice(uses, 60):
        if plain_key(page.source.key_before(script.start + use.start() + 1)) in {*NAMES, *CODES}:
            yield script.start + use.start()
