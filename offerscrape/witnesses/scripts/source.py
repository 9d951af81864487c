"""Finding data in a page's bytes, and parsing only what surrounds a hit."""

import html
import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import accumulate, islice
from typing import Any

from offerscrape.markup import Document, Script
from offerscrape.markup.json_source.literals import Effort, read_literal, unescaped
from offerscrape.model.limits import JSON_DEPTH

_MOST_HITS = 40
_SMALL_PAGE = 40_000
_SHORT_SCRIPT = 16_000
_WIDEST_STEP = 20_000
_BRACKET = re.compile(rb"[\[\]{}]")
_PRICE = re.compile(rb"ce(?<=rice)")  # a third quicker than `in`, as `c` is the rarest of these letters
# How the first quote of a literal is written tells what the literal sits in.
_FIRST_QUOTE = re.compile(rb"""(?:[\[{\s]|\\[nrt])++(?:(&(?:quot|#0?34|#x22);)|(\\++)(?:"|u0022|x22))?""")
_REST_OF_STRING = re.compile(rb'[^"\\]*+(?:\\.[^"\\]*+)*+', re.DOTALL)
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_KEY_BEFORE = re.compile(rb"(\w++)(?:&quot;|[\\\"'\s])*+[:=]\s*+\Z")
# Templates print ids and barcodes without quotes, and JSON allows no leading zero.
_LEADING_ZERO = re.compile(rb'(?<=\w":)\s?(0\d++)(?=\s*+[,}])')
_ESCAPED_WINDOWS = (16 * 1024, 256 * 1024, 1 << 40)


class _Joined:
    """Scripts as one text, since a search of each in turn costs more than their bytes do."""

    def __init__(self, scripts: list[Script]) -> None:
        self._scripts = scripts
        self._text = b"\0".join(script.body for script in scripts)
        self._starts = [0, *accumulate(len(script.body) + 1 for script in scripts)]

    def offsets(self, marker: bytes) -> Iterator[int]:
        for at in _offsets(self._text, marker):
            number = bisect_right(self._starts, at) - 1
            yield self._scripts[number].start + at - self._starts[number]


class Source:
    """A page's bytes. All parsing draws on one allowance, so that no page costs more than a few passes."""

    def __init__(self, document: Document) -> None:
        self.bytes = document.source
        self.variables: dict[int, Mapping[str, Any]] = {}
        """The known values of a script's variables, by the script's offset."""
        self._document = document
        self._allowance = len(self.bytes) + min(2 * len(self.bytes), 4_000_000) + 500_000
        self._effort = Effort()
        self._values: dict[int, Any] = {}

    @cached_property
    def priced_scripts(self) -> list[Script]:
        """The scripts that may hold a price. JSON-LD is markup, and would only confirm itself."""
        return [script for script in self._document.scripts if b"ld+json" not in script.tag and _may_hold_price(script)]

    def may_be(self, *signs: bytes) -> bool:
        """Whether a platform's data is worth a search: the page is small, or shows a sign that is quick to find."""
        return len(self.bytes) < _SMALL_PAGE or any(sign in self._signs for sign in signs)

    def in_scripts(self, marker: bytes, most: int = _MOST_HITS) -> Iterator[int]:
        """The offsets of a marker in the scripts that may hold a price."""
        return islice(self._priced.offsets(marker), most)

    def in_short_scripts(self, marker: bytes, most: int = _MOST_HITS) -> Iterator[int]:
        return islice(self._short.offsets(marker), most)

    def anywhere(self, marker: bytes, most: int = _MOST_HITS) -> Iterator[int]:
        return islice(_offsets(self.bytes, marker), most)

    def script_at(self, at: int) -> Script | None:
        number = bisect_right(self._document.scripts, at, key=lambda script: script.start) - 1
        return self._document.scripts[number] if number >= 0 and at < self._document.scripts[number].end else None

    def before(self, at: int, length: int) -> bytes:
        return self.bytes[max(0, at - length) : at]

    def key_before(self, at: int) -> str:
        """The key or variable whose value starts at an offset."""
        key = _KEY_BEFORE.search(self.before(at, 48))
        return key[1].decode() if key else ""

    def openings(self, at: int, reach: int = 400_000) -> Iterator[int]:
        """Where the objects and arrays around an offset start, from the inside out.

        Brackets in strings are taken to be paired; where they are not, what is parsed there fails to fit.
        """
        script = self.script_at(at)
        floor, depth, size = max(script.start if script else 0, at - reach), 0, 1024
        while at > floor and self._spend(size):
            start = max(floor, at - size)
            for bracket in _BRACKET.finditer(self.bytes[start:at][::-1]):
                self._allowance -= 20
                if bracket[0] in b"]}":
                    depth += 1
                elif depth:
                    depth -= 1
                else:
                    yield at - bracket.end()
            at, size = start, min(size * 4, _WIDEST_STEP)

    def object_start(self, at: int, reach: int = 400_000) -> int | None:
        """Where the innermost object around an offset starts."""
        return next((start for start in islice(self.openings(at, reach), 2) if self.bytes[start] == ord("{")), None)

    def object_around(self, at: int, reach: int = 400_000) -> tuple[int, dict[str, Any]]:
        """That start and the object; an empty one where none can be read."""
        start = self.object_start(at, reach)
        value = None if start is None else self.value_at(start)
        return (start or 0, value) if isinstance(value, dict) else (at, {})

    def value_after(self, at: int) -> Any:
        """The first object or array that starts shortly after an offset."""
        bracket = _BRACKET.search(self.bytes, at, at + 120)
        return self.value_at(bracket.start()) if bracket else None

    def value_at(self, start: int) -> Any:
        """The literal at an offset, be it plain, in an attribute or inside a string. Numbers are text."""
        if start not in self._values:
            self._values[start] = self._read_at(start)
        return self._values[start]

    def _read_at(self, start: int) -> Any:
        quote = _FIRST_QUOTE.match(self.bytes, start, start + 400)
        script = self.script_at(start)
        end = script.end if script else len(self.bytes)
        if self._allowance < 0:
            return None
        if quote and (quote[1] or quote[2]):
            return self._escaped_value(start, end, len(quote[2] or b"").bit_length())
        if not script:
            return self._parse(self.bytes, start)
        return self._parse(script.body, start - script.start, self.variables.get(script.start))

    def note_if_too_deep(self, text: bytes, what: str) -> None:
        """For a list that is the page's own and could not be read."""
        steps = (1 if bracket in b"[{" else -1 for bracket in _BRACKET.findall(_STRING.sub(b"", text[:1_000_000])))
        if any(depth > JSON_DEPTH for depth in accumulate(steps)):
            message = f"{what} nests deeper than {JSON_DEPTH} levels"
            self._document.findings.add("json_too_deep", message, text[:200].decode(errors="replace"))

    @cached_property
    def _priced(self) -> _Joined:
        return _Joined(self.priced_scripts)

    @cached_property
    def _short(self) -> _Joined:
        return _Joined([script for script in self.priced_scripts if len(script.body) < _SHORT_SCRIPT])

    @cached_property
    def _signs(self) -> bytes:
        """The body's id and classes, and how each script that may hold a price begins."""
        tree = self._document.tree
        body = tree.body.attributes if tree and tree.body else {}
        beginnings = (script.tag + script.body[:160] for script in self.priced_scripts)
        return b"\0".join((f"#{body.get('id')} {body.get('class')}".encode(errors="replace"), *beginnings))

    def _spend(self, amount: int) -> bool:
        self._allowance -= amount
        return self._allowance >= 0

    def _parse(self, text: bytes, start: int = 0, variables: Mapping[str, Any] | None = None) -> Any:
        literal = read_literal(text, start, variables, self._effort)
        if literal is None:
            self._spend(min(len(text) - start, len(self.bytes) // 4))
            return None
        self._spend(literal.end - start)
        if _LEADING_ZERO.search(text, start, min(literal.end, start + 4096)):
            quoted = _LEADING_ZERO.sub(rb'"\1"', text[start : literal.end])
            literal = read_literal(quoted, 0, variables, self._effort) or literal
        return literal.value

    def _escaped_value(self, start: int, end: int, layers: int) -> Any:
        """With no layers of backslashes, the quotes are entities."""
        for size in _ESCAPED_WINDOWS:
            rest = _REST_OF_STRING.match(self.bytes, start, min(end, start + size))
            piece = rest[0] if rest else b""
            if not self._spend(len(piece)):
                break
            text = piece.decode(errors="replace")
            for _ in range(min(layers, 3)):
                text = _without_backslashes(text)
            if not layers:
                text = html.unescape(re.sub(r"&#\d{8,}", "", text.replace("&quot;", '"')))
            if len(piece) < size - 1 or _is_closed(text):
                return self._parse(text.encode(errors="replace"))
        return None


def _may_hold_price(script: Script) -> bool:
    body = script.body
    if len(body) < _SHORT_SCRIPT:
        return bool(_PRICE.search(body)) or (b"fbq" in body[:1000] and b"ViewContent" in body)
    is_library = body.count(b"function", 0, 1000) > 2 and body.count(b"\n", 0, 1000) < 5
    return not is_library and bool(_PRICE.search(body))


def _offsets(text: bytes, marker: bytes) -> Iterator[int]:
    at = text.find(marker)
    while at >= 0:
        yield at
        at = text.find(marker, at + len(marker))


def _is_closed(text: str) -> bool:
    """JSON that a window has cut short would go on to the slow reader of JavaScript."""
    try:
        json.JSONDecoder(strict=False, parse_int=str).raw_decode(text)
    except (ValueError, RecursionError):
        return False
    return True


def _without_backslashes(text: str) -> str:
    literal = read_literal(f'"{text}"'.encode(errors="replace"))
    return literal.value if literal else unescaped(text)
