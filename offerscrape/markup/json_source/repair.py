"""Reads the broken JSON that shop templates write.

General repair libraries complete whatever they are given: `"price": 1,249.00` becomes 1, and a block
that ends in `"price": 12` keeps a price that was 129. Here a doubtful value stays whole, as text, for
the money reader to judge, and a value that was cut off is dropped.
"""

import html
import re
from typing import Any

from offerscrape.model.limits import JSON_DEPTH

from .literals import unescaped


class TooDeepError(ValueError):
    """The JSON nests deeper than the stated limit."""


_CUT = object()  # a value that the end of the text cut off

_GAP = re.compile(
    r"(?:[\s\ufeff\u200b\x00]+|//[^\n]*|/\*.*?(?:\*/|\Z)|<!--[^{}]{0,500}?-->|<!--|-->|<br ?/?>|<!\[CDATA\[)*",
    re.DOTALL,
)
_CLOSERS = {'"': '"', "'": "'", "“": '”“"', "”": '”“"', "„": '“”"', "‘": "’‘", "`": "`"}
_KEY = r"""(?:["'“”][@\w][^"'“”\n]{0,80}["'“”]|[@A-Za-z_][\w@]{0,60})\s{0,80}:"""
_QUOTED_KEY = re.compile(r"""["'“”][@\w][\w@:/.#-]{0,80}["'“”]\s{0,80}:""")
_BARE_KEY = re.compile(r"[@\w$][\w@$./#-]*(?::(?=[\w/]+[\w./#-]*\s*:)[\w./#-]+)?")
# What may follow the quote that really ends a value; any other quote is part of the text.
_AFTER_MEMBER = re.compile(
    rf"""\s*(?:\Z|/[/*]|<!--|[,;][\s,]*(?:\Z|[}}\]{{]|/[/*]|<!--|<br"""
    rf"""|u?{_KEY}|["'][^"'\n]{{0,80}}\Z|"[@\w]{{1,40}}" +["{{\[])"""
    rf"""|[}}\]]\s*(?:\Z|[,;}}\]{{\["'/<-])|{_QUOTED_KEY.pattern})"""
)
_AFTER_ELEMENT = re.compile(r"""\s*(?:\Z|/[/*]|,\s*(?:\Z|["'“{\[\]}\d/,-]|null|true|false)|[\]}])|\s+["'{]""")
_ENDS_IN_SEPARATOR = re.compile(r"(?:,\s*|\n\s*)\Z")
_BARE_MEMBER = re.compile(r"""(?:[^,;}\]\n"'/]|,[ \t]?(?=\d)(?!\d+\s*:)|,-|(?<=\d)'(?=\d)|(?<=:)//|/(?![/*]))*""")
_BARE_ELEMENT = re.compile(r"""(?:[^,}\]\n"/]|(?<=:)//|/(?![/*]))*""")
# Not JavaScript's `\0` and `\v`: in broken JSON, `AB\01` is a code whose backslash was never escaped.
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "", "f": ""}
_WORDS = {"true": True, "false": False, "null": None, "none": None, "undefined": None, "nan": None, "nil": None}
_START = re.compile(r"[{\[]")
_WRAPPER = re.compile(r"<!\[CDATA\[|\]\](?:>|&gt;)")
_ENTITY_QUOTED = re.compile(r"\{\s*&(?:amp;)?(?:quot|apos|#0*3[49]|#x0*2[27]);")
# Between tokens only: full-width punctuation, Python's u'', and a value in entity or doubled quotes.
_DISGUISED = re.compile(
    r"""(?<=")[：，](?=\s*["\d{\[])|(?<=[{\[ ,])u(?=')"""
    r"""|(?<=":) ?(?:&quot;|"")([^"&,}]{1,80})(?:&quot;|"")(?=\s*[,}])"""
)
_UNDISGUISED = {"：": ":", "，": ","}
_BACKSLASH_QUOTED = re.compile(r'\{(?:\s|\\[nrt])*\\"')


def repair_json(text: str) -> tuple[list[Any], bool]:
    """The top-level values in `text`, with numbers as text, and whether the text was cut off."""
    reader = _Reader(_unwrapped(text))
    return reader.read_all(), reader.cut


def _unwrapped(text: str) -> str:
    text = _WRAPPER.sub("", text)
    text = _DISGUISED.sub(lambda found: _UNDISGUISED.get(found[0], f'"{found[1]}"' if found[1] else ""), text)
    brace = text.find("{")
    for _ in range(2):
        if brace >= 0 and _ENTITY_QUOTED.match(text, brace):
            text = html.unescape(text)
            brace = text.find("{")
    if brace >= 0 and _BACKSLASH_QUOTED.match(text, brace):
        text = unescaped(text.strip().strip('"'), _ESCAPED)
    return text


def add_member(members: dict[str, Any], key: str, value: Any) -> None:
    """Adds a key to an object. A repeated key keeps all its objects, as a looping template means; of text, the last."""
    earlier = members.get(key)
    if isinstance(earlier, dict | list) and isinstance(value, dict | list) and key != "@context":
        joined = earlier if isinstance(earlier, list) else [earlier]
        joined.extend(value if isinstance(value, list) else [value])
        members[key] = joined
    elif earlier is None or value not in (None, ""):
        members[key] = value


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.open: list[str] = []
        self.cut = False

    def read_all(self) -> list[Any]:
        values: list[Any] = []
        while char := self._peek():
            if char in "{[":
                values.append(self._value())
            elif values and isinstance(values[-1], dict) and _QUOTED_KEY.match(self.text, self.at):
                self._members(values[-1])  # one brace too many closed the object early
            elif values:
                self.at += 1
            elif start := _START.search(self.text, self.at):
                self.at = start.start()
            else:
                break
        return values

    def _peek(self) -> str:
        gap = _GAP.match(self.text, self.at)
        self.at = gap.end() if gap else self.at
        return self.text[self.at : self.at + 1]

    def _value(self) -> Any:
        char = self._peek()
        if not char:
            self.cut = True
            return _CUT
        if self.text.startswith(("{{", "{%"), self.at) and (placeholder := self._template_tag()):
            return placeholder
        if char in "{[":
            if len(self.open) >= JSON_DEPTH:
                raise TooDeepError
            self.at += 1
            return self._members({}) if char == "{" else self._elements()
        return self._string() if char in _CLOSERS else self._bare()

    def _template_tag(self) -> str | None:
        """An unfilled `{{ product.price }}`, kept as text."""
        end = self.text.find("}}" if self.text[self.at + 1] == "{" else "%}", self.at, self.at + 200)
        tag = self.text[self.at : end + 2]
        if end < 0 or '":' in tag:
            return None
        self.at = end + 2
        return tag

    def _members(self, members: dict[str, Any]) -> dict[str, Any]:
        self.open.append("{")
        while char := self._peek():
            if char == "}":
                self.at += 1
                break
            if (char == "]" and "[" in self.open) or (char == "{" and self.open[-2:-1] == ["["]):
                break  # this object's closing brace is missing
            key = self._key(char)
            if key is None:
                continue
            value = self._value()
            # A specification that lost its end may have lost the `priceType` that makes it no price.
            if value is not _CUT and not (self.cut and key.lower() == "pricespecification"):
                add_member(members, key, value)
        else:
            self.cut = self.cut or not self.text.rstrip().endswith(("}", "]", ";", ">"))
        self.open.pop()
        return members

    def _key(self, char: str) -> str | None:
        """Reads a key and its colon, or steps over what is no key."""
        if char in _CLOSERS:
            end = self._next_quote(_CLOSERS[char], self.at + 1)
            key, self.at = unescaped(self.text[self.at + 1 : end], _ESCAPED), min(end + 1, len(self.text))
        elif bare := _BARE_KEY.match(self.text, self.at):
            key, self.at = bare[0], bare.end()
            self.at += self.text.startswith('"', self.at)  # only the opening quote is missing
        else:
            self.at += 1
            return None
        following = self._peek()
        if following in (":", "="):
            self.at += 1
            return key
        return key if char in _CLOSERS and following and following in '"{[' else None

    def _elements(self) -> list[Any]:
        self.open.append("[")
        elements = []
        while char := self._peek():
            if char == "]":
                self.at += 1
                break
            if "{" in self.open and (char == "}" or _QUOTED_KEY.match(self.text, self.at)):
                break  # this list's closing bracket is missing
            if char in ",;}:":
                self.at += 1
            elif (value := self._value()) is not _CUT:
                elements.append(value)
        self.open.pop()
        return elements

    def _next_quote(self, quotes: str, start: int) -> int:
        """The next unescaped quote, or the end of the text."""
        found = re.compile(rf"(?:[^\\{quotes}]+|\\.)*+", re.DOTALL).match(self.text, start)
        end = found.end() if found else start
        return end if self.text[end : end + 1] in quotes else len(self.text)

    def _string(self) -> Any:
        quotes, start = _CLOSERS[self.text[self.at]], self.at + 1
        in_object = self.open[-1] == "{"
        follows = _AFTER_MEMBER if in_object else _AFTER_ELEMENT
        end = self._next_quote(quotes, start)
        while end < len(self.text):
            if follows.match(self.text, end + 1):
                self.at = end + 1
                return unescaped(self.text[start:end], _ESCAPED)
            if in_object and _QUOTED_KEY.match(self.text, end):
                separator = _ENDS_IN_SEPARATOR.search(self.text, max(start, end - 200), end)
                if separator:  # the closing quote is missing, and this one opens the next key
                    self.at = end
                    return unescaped(self.text[start : separator.start()], _ESCAPED)
            end = self._next_quote(quotes, end + 1)
        self.at, self.cut = len(self.text), True
        return _CUT

    def _bare(self) -> Any:
        found = (_BARE_MEMBER if self.open[-1] == "{" else _BARE_ELEMENT).match(self.text, self.at)
        word = found[0] if found else ""
        self.at += len(word) or self.open[-1] == "["
        if self.at >= len(self.text) or not self.text[self.at : self.at + 80].strip(", \t\r\n"):
            self.at, self.cut = len(self.text), True
            return _CUT
        if self.text[self.at] == '"' and not _QUOTED_KEY.match(self.text, self.at):
            self.at += 1  # only the opening quote is missing
        word = word.strip()
        return _WORDS.get(word.lower(), word or None)
