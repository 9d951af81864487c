"""Fast searches for a marker in a page's bytes, so that only the JSON around a hit has to be parsed."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, islice

from offerscrape.markup import Document, Script
from offerscrape.markup.json_source.embedded import EmbeddedJson
from offerscrape.model.limits import JSON_DEPTH

_MOST_HITS = 40
_SMALL_PAGE = 40_000
_SHORT_SCRIPT = 16_000
_BRACKET = re.compile(rb"[\[\]{}]")
_PRICE = re.compile(rb"ce(?<=rice)")  # finds "rice" a third faster than `in`, as `c` is the rarest of these letters
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)


class _JoinedScripts:
    """Several scripts joined into one text, as one search is faster than a search of each."""

    def __init__(self, scripts: list[Script]) -> None:
        self._scripts = scripts
        self._text = b"\0".join(script.body for script in scripts)
        self._starts = [0, *accumulate(len(script.body) + 1 for script in scripts)]

    def offsets(self, marker: bytes) -> Iterator[int]:
        for at in _offsets(self._text, marker):
            number = bisect_right(self._starts, at) - 1
            yield self._scripts[number].start + at - self._starts[number]


class ScriptSource(EmbeddedJson):
    """Searches give byte offsets into the page. `EmbeddedJson` parses the value at, after or around an offset."""

    def __init__(self, document: Document) -> None:
        super().__init__(document.source, document.scripts)
        self._document = document

    @cached_property
    def priced_scripts(self) -> list[Script]:
        """The scripts that may hold a price. JSON-LD is markup, and would only confirm itself."""
        whole = (script for script in self.scripts if b"ld+json" not in script.tag and not self.is_push(script))
        return list(filter(_may_hold_price, whole))

    def may_be_platform(self, *fingerprints: bytes) -> bool:
        """Whether one of a platform's fingerprints is in the body's id or class, or starts one of `priced_scripts`.

        This cheap test comes before the search for the platform's data. A small page always passes, so a small sample
        does not prove a fingerprint.
        """
        return len(self._document.source) < _SMALL_PAGE or any(
            fingerprint in self._fingerprints for fingerprint in fingerprints
        )

    def in_scripts(self, marker: bytes, most: int = _MOST_HITS) -> Iterator[int]:
        """The offsets of a marker in the scripts that may hold a price."""
        return islice(self._priced.offsets(marker), most)

    def in_short_scripts(self, marker: bytes, most: int = _MOST_HITS) -> Iterator[int]:
        return islice(self._short.offsets(marker), most)

    def anywhere(self, marker: bytes, most: int = _MOST_HITS) -> Iterator[int]:
        return islice(_offsets(self._document.source, marker), most)

    def note_if_too_deep(self, text: bytes, what: str) -> None:
        """Leaves a finding if a variant list could not be parsed because it nests too deeply."""
        steps = (1 if bracket in b"[{" else -1 for bracket in _BRACKET.findall(_STRING.sub(b"", text[:1_000_000])))
        if any(depth > JSON_DEPTH for depth in accumulate(steps)):
            message = f"{what} nests deeper than {JSON_DEPTH} levels"
            self._document.findings.add("json_too_deep", message, text[:200].decode(errors="replace"))

    @cached_property
    def _priced(self) -> _JoinedScripts:
        return _JoinedScripts(self.priced_scripts)

    @cached_property
    def _short(self) -> _JoinedScripts:
        return _JoinedScripts([script for script in self.priced_scripts if len(script.body) < _SHORT_SCRIPT])

    @cached_property
    def _fingerprints(self) -> bytes:
        """The body's id and classes, and how each script that may hold a price begins."""
        tree = self._document.tree
        body = tree.body.attributes if tree and tree.body else {}
        beginnings = (script.tag + script.body[:160] for script in self.priced_scripts)
        return b"\0".join((f"#{body.get('id')} {body.get('class')}".encode(errors="replace"), *beginnings))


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
