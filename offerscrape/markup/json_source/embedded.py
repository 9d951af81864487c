"""Locates and reads the JSON that a page embeds: in a script, in a string, in an attribute or in Next.js's stream."""

import html
import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from offerscrape.markup.html_source.trimming import Script

from .literals import StepBudget, read_literal, unescaped

FLIGHT_TAG = b"<script flight>"
"""The tag of the script that stands for all of Next.js's pushes."""

_PUSH = b"__next_f.push([1,"
_WIDEST_STEP = 20_000
_BRACKET = re.compile(rb"[\[\]{}]")
_LONG_ENTITY = re.compile(r"&#\d{8,}")  # `int` refuses thousands of digits
# How the first quote of a literal is written tells what the literal sits in.
_FIRST_QUOTE = re.compile(rb"""(?:[\[{\s]|\\[nrt])++(?:(&(?:quot|#0?34|#x22);)|(\\++)(?:"|u0022|x22))?""")
_REST_OF_STRING = re.compile(rb'[^"\\]*+(?:\\.[^"\\]*+)*+', re.DOTALL)
_KEY_BEFORE = re.compile(rb"(\w++)(?:&quot;|[\\\"'\s])*+[:=]\s*+\Z")
# Templates print ids and barcodes without quotes, and JSON allows no leading zero.
_LEADING_ZERO = re.compile(rb'(?<=\w":)\s?(0\d++)(?=\s*+[,}])')
_ESCAPED_WINDOWS = (16 * 1024, 256 * 1024, 1 << 40)


class EmbeddedJson:
    """A page's bytes. A reader searches them for a key, and only the JSON around that offset is parsed.

    Next.js cuts its stream anywhere between pushes, so they are joined into one more script, after the page's end.
    All parsing draws on one budget, so that no page costs more than a few passes.
    """

    def __init__(self, source: bytes, scripts: list[Script]) -> None:
        self.bytes = source
        self.scripts = scripts
        self.variables: dict[int, Mapping[str, Any]] = {}
        """The known values of a script's variables, by the script's offset."""
        self._budget = len(source) + min(2 * len(source), 4_000_000) + 500_000
        self._steps = StepBudget()
        self._values: dict[int, Any] = {}
        self._pushes = {script.start: script for script in scripts if script.body.find(_PUSH, 0, 200) >= 0}
        if self._pushes:
            stream = b"".join([b"\\n", *(piece for push in self._pushes.values() for piece in _pushed(push))])
            self.bytes = b"\0".join((source, stream))
            self.scripts = [*scripts, Script(FLIGHT_TAG, stream, len(source) + 1)]

    def is_push(self, script: Script) -> bool:
        """Whether a script is only a piece of the joined stream, and is better read there."""
        return script.start in self._pushes

    def attribute_around(self, at: int, floor: int, quote: bytes) -> tuple[int, int] | None:
        """The span of the value that holds an offset. None in a comment and in the page's text."""
        source, earlier = self.bytes, self._last_script(at)
        floor = max(floor, earlier.end if earlier else 0)
        start = source.rfind(quote, floor, at)
        if start < 0 or not self.before(start, 8).rstrip().endswith(b"="):
            return None
        if source.rfind(b"<!--", floor, start) > source.rfind(b"-->", floor, start):
            return None
        end = source.find(quote, at)
        return start + 1, end if end >= 0 else len(source)

    def script_at(self, at: int) -> Script | None:
        script = self._last_script(at)
        return script if script and at < script.end else None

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
                self._budget -= 20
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
        """The innermost object around an offset, and where it starts. It is empty where none can be read."""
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
        if self._budget < 0:
            return None
        if quote and (quote[1] or quote[2]):
            return self._escaped_value(start, end, len(quote[2] or b"").bit_length())
        if not script:
            return self._parse(self.bytes, start)
        return self._parse(script.body, start - script.start, self.variables.get(script.start))

    def _last_script(self, at: int) -> Script | None:
        number = bisect_right(self.scripts, at, key=lambda script: script.start) - 1
        return self.scripts[number] if number >= 0 else None

    def _spend(self, amount: int) -> bool:
        self._budget -= amount
        return self._budget >= 0

    def _parse(self, text: bytes, start: int = 0, variables: Mapping[str, Any] | None = None) -> Any:
        literal = read_literal(text, start, variables, self._steps)
        if literal is None:
            self._spend(min(len(text) - start, len(self.bytes) // 4))
            return None
        self._spend(literal.end - start)
        if _LEADING_ZERO.search(text, start, min(literal.end, start + 4096)):
            quoted = _LEADING_ZERO.sub(rb'"\1"', text[start : literal.end])
            literal = read_literal(quoted, 0, variables, self._steps) or literal
        return literal.value

    def _escaped_value(self, start: int, end: int, layers: int) -> Any:
        """A literal inside `layers` strings, each of which escapes it. With 0, its quotes are HTML entities."""
        for size in _ESCAPED_WINDOWS:
            rest = _REST_OF_STRING.match(self.bytes, start, min(end, start + size))
            piece = rest[0] if rest else b""
            if not self._spend(len(piece)):
                break
            text = piece if layers else without_entities(piece)
            for _ in range(min(layers, 3)):
                text = without_backslashes(text)
            if len(piece) < size - 1 or _is_closed(text):
                return self._parse(text)
        return None


def _pushed(script: Script) -> Iterator[bytes]:
    """The text of each push, with the escapes of a JSON string still in it."""
    for call in script.body.split(_PUSH)[1:]:
        if call.startswith(b'"'):
            yield call[1 : max(1, call.rfind(b'"])'))]
        elif (piece := read_literal(call)) and isinstance(piece.value, str):
            yield json.dumps(piece.value).encode()[1:-1]


def _is_closed(text: bytes) -> bool:
    """Whether the text starts with whole JSON. JSON that is cut short would go to the slow JavaScript reader."""
    try:
        json.JSONDecoder(strict=False, parse_int=str).raw_decode(text.decode(errors="replace"))
    except (ValueError, RecursionError):
        return False
    return True


def without_backslashes(text: bytes) -> bytes:
    """Takes off one layer of a string's escapes."""
    literal = read_literal(b'"%s"' % text)
    is_one_string = literal is not None and literal.end == len(text) + 2
    plain: str = literal.value if literal and is_one_string else unescaped(text.decode(errors="replace"))
    return plain.encode(errors="replace")


def without_entities(text: bytes) -> bytes:
    return html.unescape(_LONG_ENTITY.sub("", text.decode(errors="replace")).replace("&quot;", '"')).encode()
