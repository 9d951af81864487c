"""Finds the phrases of the word files in a text. All languages are tried, as a page's `lang` is often wrong."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from offerscrape.model.names import fold


class Meaning(StrEnum):
    """The keys of a word file that are about a page's text."""

    PRICE = auto()
    CURRENT = auto()
    REGULAR = auto()
    FORMER = auto()
    FROM = auto()
    NET = auto()
    GROSS = auto()
    MEMBERS = auto()
    PUBLIC = auto()
    INSTALMENT = auto()
    SUBSCRIPTION = auto()
    PER_UNIT = auto()
    TIER = auto()
    DELIVERY = auto()
    FREE_DELIVERY = auto()
    LOWEST = auto()
    SAVING = auto()
    EXTRA = auto()
    USED = auto()
    FREE = auto()
    ON_REQUEST = auto()
    STOCK_LABEL = auto()
    IN_STOCK = auto()
    LOW_STOCK = auto()
    OUT_OF_STOCK = auto()
    PRE_ORDER = auto()
    BACKORDER = auto()
    NOTIFY = auto()
    NOT_YET = auto()
    NEGATION = auto()
    PICKUP = auto()
    ELSEWHERE = auto()
    ARTICLE_NUMBER = auto()
    VAGUE_NUMBER = auto()
    ADD_TO_CART = auto()
    BUY = auto()
    OTHER_PRODUCTS = auto()
    VISITORS_PAGE = auto()


class Phrase(NamedTuple):
    meaning: Meaning
    start: int
    end: int
    """Both are places in the folded text."""


UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"  # Thai, kana, Han and Hangul
# A script without spaces is matched letter by letter. Devanagari and Bengali vowel signs are no letters to `\w`.
_TOKEN = re.compile(rf"\d+(?:[.,]\d+)*|[{UNSPACED}]|(?:[^\W\d_{UNSPACED}]|[\u0900-\u09ff])+\*?|[/+%#]")
_NUMBER = "0"
_SHORTEST_STEM = 3
_FILE_OF = {"nb": "no", "nn": "no", "ms": "id"}  # languages that share a file
_NO_MEANINGS: frozenset[Meaning] = frozenset()


@dataclass(slots=True)
class _TrieNode:
    """A trie of phrases, with one word at each level."""

    words: dict[str, "_TrieNode"] = field(default_factory=dict)
    stems: dict[str, list[tuple[str, "_TrieNode"]]] = field(default_factory=dict)
    """By their first letters."""
    meanings: dict[Meaning, set[str | None]] = field(default_factory=dict)
    """Of the phrase that ends here, each with the languages in which it holds; None for all."""

    def add(self, word: str) -> "_TrieNode":
        if not word.endswith("*"):
            return self.words.setdefault(word, _TrieNode())
        alike = self.stems.setdefault(word[:_SHORTEST_STEM], [])
        if word[:-1] not in dict(alike):
            alike.append((word[:-1], _TrieNode()))
        return dict(alike)[word[:-1]]

    def after(self, word: str) -> list["_TrieNode"]:
        found = [branch for stem, branch in self.stems.get(word[:_SHORTEST_STEM], ()) if word.startswith(stem)]
        return [self.words[word], *found] if word in self.words else found


@cache
def word_files() -> dict[str, dict[str, str]]:
    """Each language's file, by its code."""
    found = (file for file in files(__package__).iterdir() if file.name.endswith(".toml"))
    return {file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8")) for file in found}


def tokens_of(folded: str) -> list[str]:
    """The words of a text, with 0 for each number."""
    return [_NUMBER if word[0].isdigit() else word for word in _TOKEN.findall(folded)]


def spaced(folded: str) -> str:
    """The words of a text with a space on both sides of each, so that `in` finds only whole words."""
    return f" {' '.join(tokens_of(folded))} "


@cache
def _trie() -> _TrieNode:
    root = _TrieNode()
    for language, lists in word_files().items():
        for meaning in Meaning:
            for phrase in filter(None, map(str.strip, fold(lists.get(meaning, "")).split("|"))):
                branch = root
                for word in tokens_of(phrase):
                    branch = branch.add(word)
                branch.meanings.setdefault(meaning, set()).add(language if phrase.startswith("?") else None)
    return root


@lru_cache(maxsize=8192)
def find_phrases(folded: str, language: str | None = None) -> tuple[Phrase, ...]:
    """The phrases in a text that `fold` has made, in order. The longest wins: "non-members" hides "members"."""
    code = (language or "en").strip()[:2].lower()
    return tuple(_phrases(folded, _FILE_OF.get(code, code)))


def meanings_of(text: str, language: str | None = None) -> frozenset[Meaning]:
    folded = fold(text)
    if not _may_hold_a_phrase(folded):
        return _NO_MEANINGS
    return frozenset(phrase.meaning for phrase in find_phrases(folded, language))


def _may_hold_a_phrase(folded: str) -> bool:
    """A quick test that most of a page's text fails."""
    root = _trie()
    for word in _TOKEN.findall(folded):
        if word in root.words or word[0].isdigit() or word[-1] == "*":
            return True
        if (stems := root.stems.get(word[:_SHORTEST_STEM])) and any(word.startswith(stem) for stem, _ in stems):
            return True
    return False


def _phrases(folded: str, language: str) -> Iterator[Phrase]:
    tokens = list(_TOKEN.finditer(folded))
    words = [_NUMBER if token[0][0].isdigit() else token[0].rstrip("*") for token in tokens]
    root, at = _trie(), 0
    while at < len(words):
        branches, end, last, longest = root.after(words[at]), at, at, list[Meaning]()
        while branches:
            held = [m for b in branches for m, where in b.meanings.items() if None in where or language in where]
            if held:
                last, longest = end, held
            end += 1
            branches = [inner for branch in branches for inner in branch.after(words[end])] if end < len(words) else []
        if Meaning.TIER in longest and [t[0] for t in tokens[at : last + 1] if t[0][0].isdigit()] == ["1"]:
            longest = [Meaning.PRICE]  # "from 1 piece"
        yield from (Phrase(meaning, tokens[at].start(), tokens[last].end()) for meaning in dict.fromkeys(longest))
        at = last + 1
