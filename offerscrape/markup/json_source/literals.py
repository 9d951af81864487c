"""The JSON or JavaScript literal that starts at an offset. It is parsed, never run.

chompjs reads past the end of an unclosed comment, and turns a variable into text, so that `sku: product.sku`
would be a SKU. It is therefore given only closed literals of plain values: this module finds the end, and
takes out the comments and expressions.
"""

import codecs
import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import chompjs

from offerscrape.model.limits import JSON_DEPTH


class Literal(NamedTuple):
    value: Any
    """A dict, list or str. Numbers are text, as written; a variable or an expression is None."""
    end: int
    """The offset just past it."""


class _UnreadableError(ValueError):
    """The literal is unclosed, malformed, too deep or too long."""


class StepBudget:
    """Bounds the reading of JavaScript, whose every member and bracket is a step in Python. JSON takes none."""

    def __init__(self, steps: int = 150_000) -> None:
        self._left = steps

    def step(self) -> None:
        self._left -= 1
        if self._left < 0:
            raise _UnreadableError


_JSON = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: None, strict=False)
# A short literal must not cost the decoding of the megabytes that follow it.
_WINDOWS = (4096, 512 * 1024, 1 << 40)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_SQUARE = bytes.maketrans(b"{}", b"[]")

_GAP = rb"\s*+(?:(?://[^\n]*+|/\*(?:[^*]++|\*(?!/))*+\*/)\s*+)*+"
_STRING = rb""""[^"\\]*+(?:\\.[^"\\]*+)*+"|'[^'\\]*+(?:\\.[^'\\]*+)*+'|`[^`\\]*+(?:\\.[^`\\]*+)*+`"""
_NAME = rb"[A-Za-z_$\x80-\xff][\w$\x80-\xff]*+"
_PLAIN_STRING = rb"""(?:"(?:[^"\\\x00]++|\\["\\/nrt])*+"|'[^'\\\x00]*+')"""
_PLAIN_VALUE = rb"(?:%s|-?(?:0|[1-9]\d*+)(?:\.\d++)?)\s*+,\s*+" % _PLAIN_STRING
# Most of a literal is runs of these, which go to chompjs as they are.
_PLAIN_RUN = {
    b"}": re.compile(rb"(?:(?:%s|(?!true|false|null|NaN)[A-Za-z_]\w*+):\s*+%s)*+" % (_PLAIN_STRING, _PLAIN_VALUE)),
    b"]": re.compile(rb"(?:%s)*+" % _PLAIN_VALUE),
}
_SKIP_GAP = re.compile(_GAP)
_QUOTED = re.compile(_STRING, re.DOTALL)
_KEY = re.compile(rb"(?:(%s)|(%s|\d[\d.]*+))%s:%s" % (_STRING, _NAME, _GAP, _GAP), re.DOTALL)
_NUMBER = rb"-?(?:0[xX][\da-fA-F]{1,13}|(?:(?:0|[1-9]\d*+(?:_\d++)*+)(?:\.\d*+)?|\.\d++)(?:[eE][+-]?\d++)?)"
_VALUE = re.compile(rb"(?:(%s)|(%s)|(![01]|%s))%s(?=[,\]})])" % (_STRING, _NUMBER, _NAME, _GAP), re.DOTALL)
_WORDS = {"true": True, "false": False, "!0": True, "!1": False}
# A slash starts a regular expression only where no operand precedes it.
_CODE = re.compile(
    rb"""(?:[^"'`/,()\[\]{}]++|%s|//[^\n]*+|/\*(?:[^*]++|\*(?!/))*+\*/"""
    rb"""|(?:(?<=[(,=:\[!&|?;{])|(?<=[(,=:\[!&|?;{] ))/(?!\*)(?:[^/\\\[\n]|\\.|\[(?:[^\]\\\n]|\\.){0,99}+\]){1,300}+/"""
    rb"|/(?!\*))*+" % _STRING,
    re.DOTALL,
)
_SUBSTITUTION = re.compile(rb"(?<!\\)\$\{")
_ESCAPE = re.compile(
    r"\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|u\{(10[\da-fA-F]{4}|[\da-fA-F]{1,5})\}|(\r\n|.))", re.DOTALL
)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "v": "\v", "0": "\0", "\n": "", "\r\n": "", "\r": ""}


def read_literal(
    source: bytes, start: int = 0, variables: Mapping[str, Any] | None = None, steps: StepBudget | None = None
) -> Literal | None:
    """The object, array or quoted string at `start` (white space may precede it), or None if it cannot be read.

    `variables` gives the values of names, where the caller knows them. One call takes time in proportion to
    what it reads, which for an unclosed literal is the rest of `source`: so bound the calls on one page,
    and let them share one `StepBudget`.
    """
    try:
        start = _past_gap(source, start)
        first = source[start : start + 1]
        if first in (b"{", b"[", b'"') and (literal := _json(source, start)):
            return literal
        if first in (b"{", b"["):
            return _Reader(source, start, variables or {}, steps or StepBudget()).read()
    except (ValueError, RecursionError):
        return None
    quoted = _QUOTED.match(source, start)
    text = _string(quoted[0]) if quoted else None
    return Literal(text, quoted.end()) if quoted and text is not None else None


def parse_literal(text: str) -> Any:
    """The value of the literal that `text` starts with: for JSON inside a string or an attribute."""
    literal = read_literal(text.encode(errors="replace"))
    return literal.value if literal else None


def _json(source: bytes, start: int) -> Literal | None:
    for size in _WINDOWS:
        text = codecs.utf_8_decode(memoryview(source)[start : start + size], "surrogateescape")[0]
        try:
            value, length = _JSON.raw_decode(text)
        except json.JSONDecodeError as error:
            if start + size < len(source) and (error.pos > len(text) - 16 or error.msg.startswith("Unterminated")):
                continue
            return None
        end = start + (length if text.isascii() else len(text[:length].encode(errors="surrogateescape")))
        if length > 2 * JSON_DEPTH and not isinstance(value, str) and _is_too_deep(source[start:end]):
            raise _UnreadableError
        return Literal(value, end)
    return None


def _is_too_deep(valid_json: bytes) -> bool:
    """Whether JSON nests past the limit. Stripping brackets level by level is far quicker than walking the value."""
    if b"\\" in valid_json:
        valid_json = re.sub(rb'\\[\\"]', b"", valid_json)
    marks = valid_json.translate(_SQUARE, _NOT_STRUCTURE).replace(b'""', b"")
    brackets = b"".join(marks.split(b'"')[::2])
    for levels_left in range(JSON_DEPTH, 0, -1):
        if len(brackets) <= 2 * levels_left:
            return False
        brackets = brackets.replace(b"[]", b"")
    return bool(brackets)


def _past_gap(source: bytes, at: int) -> int:
    gap = _SKIP_GAP.match(source, at)
    return gap.end() if gap else at


def _string(quoted: bytes) -> str | None:
    """The text of a quoted string. None for a template literal with `${...}` in it."""
    if quoted.startswith(b"`") and _SUBSTITUTION.search(quoted):
        return None
    return unescaped(quoted[1:-1].decode(errors="replace"))


def _number(written: str) -> str:
    if "x" in written.lower():
        return str(int(written, 16))
    return re.sub(r"_|\.(?!\d)", "", re.sub(r"(?<!\d)\.", "0.", written))


def unescaped(text: str, escapes: Mapping[str, str] = _ESCAPED) -> str:
    """The text that stands between a string's quotes, with its escapes undone: JavaScript's, or those in `escapes`."""
    if "\\" not in text:
        return text
    if "\0" not in text:  # by far the commonest escape, without a call for each
        text = text.replace("\\\\", "\0").replace('\\"', '"').replace("\0", "\\\\")

    def character(match: re.Match[str]) -> str:
        code = match[1] or match[2] or match[3]
        return chr(int(code, 16)) if code else escapes.get(match[4], match[4])

    # The round trip joins surrogate pairs.
    return _ESCAPE.sub(character, text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class _Reader:
    """Copies a literal for chompjs. What chompjs would misread is set aside, and a `NaN` holds its place."""

    def __init__(self, source: bytes, start: int, variables: Mapping[str, Any], steps: StepBudget) -> None:
        self._source = source
        self._at = start
        self._variables = variables
        self._steps = steps
        self._parts: list[bytes] = []
        self._set_aside: list[Any] = []

    def read(self) -> Literal:
        self._container(1)
        aside = iter(self._set_aside)
        options = {"parse_float": str, "parse_int": str, "parse_constant": lambda _: next(aside), "strict": False}
        value: Any = chompjs.parse_js_object(b"".join(self._parts).decode(errors="replace"), loader_kwargs=options)
        return Literal(value, self._at)

    def _container(self, depth: int) -> None:
        if depth > JSON_DEPTH:
            raise _UnreadableError
        source, parts = self._source, self._parts
        opener = source[self._at : self._at + 1]
        closer = b"}" if opener == b"{" else b"]"
        parts.append(opener)
        while True:
            self._steps.step()
            self._at = _past_gap(source, self._at + 1)
            if (run := _PLAIN_RUN[closer].match(source, self._at)) and run[0]:
                parts.append(run[0])
                self._at = _past_gap(source, run.end())
            if not source.startswith(closer, self._at):
                if closer == b"]" or self._key():
                    self._value(depth)
                    parts.append(b", ")  # without the space, chompjs makes text of `NaN`, as it does of `true`
                else:
                    self._skip_code(depth)  # a spread, a method, a shorthand or a computed key
            if source.startswith(closer, self._at):
                break
            if not source.startswith(b",", self._at):
                raise _UnreadableError
        parts.append(closer)
        self._at += 1

    def _key(self) -> bool:
        if key := _KEY.match(self._source, self._at):
            name = _string(key[1]) if key[1] else key[2].decode(errors="replace")
            self._parts.append(json.dumps(name or "").encode() + b":")
            self._at = key.end()
        return key is not None

    def _value(self, depth: int) -> None:
        source = self._source
        value: Any = None
        if source.startswith((b"{", b"["), self._at):
            parts, aside = len(self._parts), len(self._set_aside)
            self._container(depth + 1)
            self._at = _past_gap(source, self._at)
            if source.startswith((b",", b"]", b"}"), self._at):
                return
            del self._parts[parts:], self._set_aside[aside:]  # it only began an expression: `[1, 2].length`
            self._skip_code(depth)
        elif plain := _VALUE.match(source, self._at):
            self._at = plain.end()
            if plain[2]:
                value = _number(plain[2].decode())
            elif plain[1]:
                value = _string(plain[1])
            else:
                name = plain[3].decode(errors="replace")
                value = _WORDS[name] if name in _WORDS else self._variables.get(name)
        else:
            self._skip_code(depth)
        self._parts.append(b"NaN")
        self._set_aside.append(value)

    def _skip_code(self, depth: int) -> None:
        """Moves to the comma or bracket that ends an expression."""
        level = depth
        while level <= JSON_DEPTH and (code := _CODE.match(self._source, self._at)):
            self._steps.step()
            self._at = code.end()
            mark = self._source[self._at : self._at + 1]
            if not mark or mark in b"\"'`/":
                break
            if mark in b"([{":
                level += 1
            elif level == depth:
                return
            elif mark != b",":
                level -= 1
            self._at += 1
        raise _UnreadableError
