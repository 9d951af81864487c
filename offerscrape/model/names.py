"""Comparing names, across case, accents and word order."""

import re
import unicodedata

_WORD = re.compile(r"\w+")


def fold(text: str) -> str:
    """Lower case without Latin accents, for matching words."""
    text = text.casefold()
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", text)))


def words(text: str | None) -> frozenset[str]:
    return frozenset(_WORD.findall(fold(text[:500]))) if text else frozenset()


def likeness(one: frozenset[str], other: frozenset[str]) -> float:
    """The share of their words that two names have in common, from 0 to 1."""
    return len(one & other) / len(one | other) if one and other else 0.0


def are_related(one: str | None, other: str | None) -> bool:
    """Whether two names can be one product's. A missing name can be any."""
    if not one or not other or one == other:
        return True
    ours, theirs = words(one), words(other)
    return ours <= theirs or theirs <= ours or likeness(ours, theirs) >= 0.8
