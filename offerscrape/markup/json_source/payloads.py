"""Finds the JSON-LD objects that stand in a script's code, a framework's payload or an attribute."""

import html
import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import Any

from offerscrape.markup.html_source.trimming import Script

from .literals import Effort, read_literal, unescaped

_MOST_HITS = 2000
_MOST_LAYERS = 4
_MOST_STEPS_BACK = 12
_FEW_SIGNS = 3000

_FOR_SALE = re.compile(rb"@type[\\\"'&`].{1,70}?(?:Offer|Product)", re.DOTALL)
_PROPER_TYPE = re.compile(rb"""\stype\s*+=\s*+["']?[^"'>]{0,40}ld\+json""", re.IGNORECASE)
_FLIGHT = re.compile(rb"__next_f\.push\(\[1,")
_KEYWORD = re.compile(rb"""@(?:type|context|graph)["']\s*+:""")
_BEHIND_BACKSLASH = re.compile(rb"@type\\")
_BEHIND_ENTITY = re.compile(rb"@type(?:&|\\u0026)")
_LONG_ENTITY = re.compile(r"&#\d{8,}")  # `int` refuses thousands of digits
_COMMENTED = re.compile(rb"(?:\A|\n)[ \t]*+//[^\n]*+\Z|(?:\A|\s)/\*(?:[^*]|\*(?!/))*+\Z")
# What stands for a value that code would supply: a template's slot, a sum of strings, a React payload's reference.
_SLOT = re.compile(
    r"""\$\{|\{\{|<%|["']\s*+\+\s*+[\w$(]|\A\s*+\+.*\+\s*+\Z|\A\$(?:undefined|[A-Z@]?[\da-f]++(?::[\w:]*+)?)\Z"""
)


def find_objects(source: bytes, scripts: list[Script]) -> Iterator[dict[str, Any]]:
    """The outermost objects with a JSON-LD keyword, in the places that mention a product or an offer."""
    reader = _Reader(allowance=8 * len(source) + 100_000)
    for text in _places(source, scripts):
        for _ in range(_MOST_LAYERS):
            yield from reader.objects(text)
            if _BEHIND_BACKSLASH.search(text):
                text = unescaped(text.decode(errors="replace")).encode()  # noqa: PLW2901
            elif _BEHIND_ENTITY.search(text):
                text = _without_entities(text)  # noqa: PLW2901
            else:
                break


def _places(source: bytes, scripts: list[Script]) -> Iterator[bytes]:
    """Each script and attribute once. Next.js's pushes are one place, as it splits its payload anywhere."""
    done, has_flight = 0, False
    for at in islice(_mentions(source), _MOST_HITS):
        if at < done:
            continue
        number = bisect_right(scripts, at, key=lambda script: script.start) - 1
        if number >= 0 and at < (script := scripts[number]).end:
            done = script.end
            if _FLIGHT.search(script.body, 0, 200):
                has_flight = True
            elif not _PROPER_TYPE.search(script.tag):
                yield script.body
        elif span := _attribute_around(source, at, max(done, scripts[number].end if number >= 0 else 0)):
            done = span[1]
            yield _without_entities(source[span[0] : done])
        else:
            done = at
    if has_flight:
        yield b"".join(map(_pushed, scripts))


def _mentions(source: bytes) -> Iterator[int]:
    # A search for one byte is many times quicker than for a word, until the page is full of that byte.
    at = -1
    for _ in range(_FEW_SIGNS):
        at = source.find(b"@", at + 1)
        if at < 0:
            return
        if _FOR_SALE.match(source, at):
            yield at
    yield from (mention.start() for mention in _FOR_SALE.finditer(source, at + 1))


def _attribute_around(source: bytes, at: int, floor: int) -> tuple[int, int] | None:
    """None in a comment and in the page's text, where JSON-LD is switched off or is an example."""
    quote = b"'" if source.startswith((b'@type"', b'@type\\"'), at) else b'"'
    start = source.rfind(quote, floor, at)
    if start < 0 or not source[max(0, start - 8) : start].rstrip().endswith(b"="):
        return None
    if source.rfind(b"<!--", floor, start) > source.rfind(b"-->", floor, start):
        return None
    end = source.find(quote, at)
    return (start + 1, end if end >= 0 else len(source))


def _pushed(script: Script) -> bytes:
    push = _FLIGHT.search(script.body, 0, 200)
    piece = read_literal(script.body, push.end()) if push else None
    return piece.value.encode(errors="replace") if piece and isinstance(piece.value, str) else b""


def _without_entities(text: bytes) -> bytes:
    return html.unescape(_LONG_ENTITY.sub("", text.decode(errors="replace")).replace("&quot;", '"')).encode()


class _Reader:
    """All reading draws on one allowance of bytes, so that no page costs more than a few passes."""

    def __init__(self, allowance: int) -> None:
        self._allowance = allowance
        self._effort = Effort()

    def objects(self, text: bytes) -> Iterator[dict[str, Any]]:
        at = 0
        while self._allowance > 0 and (keyword := _KEYWORD.search(text, at)):
            start, value, at = self._object_around(text, keyword.end())
            if isinstance(value, dict) and not _COMMENTED.search(text[max(0, start - 300) : start]):
                yield _without_slots(value)

    def _object_around(self, text: bytes, at: int) -> tuple[int, Any, int]:
        """Its start, value and end. The keyword is nearly always its first key."""
        start = at
        for _ in range(_MOST_STEPS_BACK):
            start = text.rfind(b"{", max(0, start - 20_000), start)
            if start < 0 or self._allowance <= 0:
                break
            value, end = self._read(text, start)
            if end >= at:
                return start, value, end
        self._allowance -= 1000
        return at, None, at

    def _read(self, text: bytes, start: int) -> tuple[Any, int]:
        # An object that fills a string, as in JSON.parse('{…}'), has that string's escapes to lose first.
        opener = text[max(0, start - 20) : start].rstrip()
        if opener.endswith((b"'", b"`")):
            quote = text.rfind(opener[-1:], 0, start)
            string, end = self._literal(text, quote)
            if isinstance(string, str) and (
                inner := read_literal(string.encode(errors="replace"), effort=self._effort)
            ):
                return inner.value, end
        return self._literal(text, start)

    def _literal(self, text: bytes, start: int) -> tuple[Any, int]:
        literal = read_literal(text, start, effort=self._effort)
        # What cannot be read may have been read to the end, and slowly.
        self._allowance -= 200 + (literal.end - start if literal else len(text) - start)
        return literal or (None, start)


def _without_slots(value: Any) -> Any:
    if isinstance(value, dict):
        members = ((key, _without_slots(member)) for key, member in value.items())
        return {key: member for key, member in members if member is not None}
    if isinstance(value, list):
        return [member for member in map(_without_slots, value) if member is not None]
    return None if isinstance(value, str) and _SLOT.search(value) else value
