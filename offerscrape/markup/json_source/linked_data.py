"""Finds the JSON-LD objects that stand in a script's code, a framework's payload or an attribute."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .embedded import EmbeddedJson, without_backslashes, without_entities
from .literals import StepBudget, read_literal

_MOST_HITS = 2000
_MOST_LAYERS = 4
_MOST_STEPS_BACK = 12
_MOST_AT_SIGNS = 3000

_FOR_SALE = re.compile(rb"@type[\\\"'&`].{1,70}?(?:Offer|Product)", re.DOTALL)
_PROPER_TYPE = re.compile(rb"""\stype\s*+=\s*+["']?[^"'>]{0,40}ld\+json""", re.IGNORECASE)
_KEYWORD = re.compile(rb"""@(?:type|context|graph)["']\s*+:""")
_BEHIND_BACKSLASH = re.compile(rb"@type\\")
_BEHIND_ENTITY = re.compile(rb"@type(?:&|\\u0026)")
_COMMENTED = re.compile(rb"(?:\A|\n)[ \t]*+//[^\n]*+\Z|(?:\A|\s)/\*(?:[^*]|\*(?!/))*+\Z")
# What stands for a value that code would supply: a template's tag, a sum of strings, a React payload's reference.
_PLACEHOLDER = re.compile(
    r"""\$\{|\{\{|<%|["']\s*+\+\s*+[\w$(]|\A\s*+\+.*\+\s*+\Z|\A\$(?:undefined|[A-Z@]?[\da-f]++(?::[\w:]*+)?)\Z"""
)


def find_objects(page: EmbeddedJson) -> Iterator[dict[str, Any]]:
    """The outermost objects with a JSON-LD keyword, in the places that mention a product or an offer."""
    reader = _Reader(budget=8 * len(page.bytes) + 100_000)
    for text in _places(page):
        for _ in range(_MOST_LAYERS):
            yield from reader.objects(text)
            if _BEHIND_BACKSLASH.search(text):
                text = without_backslashes(text)  # noqa: PLW2901
            elif _BEHIND_ENTITY.search(text):
                text = without_entities(text)  # noqa: PLW2901
            else:
                break


def _places(page: EmbeddedJson) -> Iterator[bytes]:
    """Each script and attribute that mentions a product or an offer. JSON-LD in the page's text is only an example."""
    done = 0
    for at in islice(_mentions(page.bytes), _MOST_HITS):
        if at < done:
            continue
        quote = b"'" if page.bytes.startswith((b'@type"', b'@type\\"'), at) else b'"'
        if script := page.script_at(at):
            done = script.end
            if not page.is_push(script) and not _PROPER_TYPE.search(script.tag):
                yield script.body
        elif span := page.attribute_around(at, done, quote):
            done = span[1]
            yield without_entities(page.bytes[span[0] : done])
        else:
            done = at


def _mentions(source: bytes) -> Iterator[int]:
    # A search for one byte is many times quicker than for a word, until the page is full of that byte.
    at = -1
    for _ in range(_MOST_AT_SIGNS):
        at = source.find(b"@", at + 1)
        if at < 0:
            return
        if _FOR_SALE.match(source, at):
            yield at
    yield from (mention.start() for mention in _FOR_SALE.finditer(source, at + 1))


class _Reader:
    """All reading draws on one budget of bytes, so that no page costs more than a few passes."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._steps = StepBudget()

    def objects(self, text: bytes) -> Iterator[dict[str, Any]]:
        at = 0
        while self._budget > 0 and (keyword := _KEYWORD.search(text, at)):
            start, value, at = self._object_around(text, keyword.end())
            if isinstance(value, dict) and not _COMMENTED.search(text[max(0, start - 300) : start]):
                yield _without_placeholders(value)

    def _object_around(self, text: bytes, at: int) -> tuple[int, Any, int]:
        """The start, value and end of the object that holds a keyword, which is nearly always its first key."""
        start = at
        for _ in range(_MOST_STEPS_BACK):
            start = text.rfind(b"{", max(0, start - 20_000), start)
            if start < 0 or self._budget <= 0:
                break
            value, end = self._read(text, start)
            if end >= at:
                return start, value, end
        self._budget -= 1000
        return at, None, at

    def _read(self, text: bytes, start: int) -> tuple[Any, int]:
        # An object that fills a string, as in JSON.parse('{…}'), has that string's escapes to lose first.
        opener = text[max(0, start - 20) : start].rstrip()
        if opener.endswith((b"'", b"`")):
            quote = text.rfind(opener[-1:], 0, start)
            string, end = self._literal(text, quote)
            if isinstance(string, str) and (inner := read_literal(string.encode(errors="replace"), steps=self._steps)):
                return inner.value, end
        return self._literal(text, start)

    def _literal(self, text: bytes, start: int) -> tuple[Any, int]:
        literal = read_literal(text, start, steps=self._steps)
        # What cannot be read may have been read to the end, and slowly.
        self._budget -= 200 + (literal.end - start if literal else len(text) - start)
        return literal or (None, start)


def _without_placeholders(value: Any) -> Any:
    if isinstance(value, dict):
        members = ((key, _without_placeholders(member)) for key, member in value.items())
        return {key: member for key, member in members if member is not None}
    if isinstance(value, list):
        return [member for member in map(_without_placeholders, value) if member is not None]
    return None if isinstance(value, str) and _PLACEHOLDER.search(value) else value
