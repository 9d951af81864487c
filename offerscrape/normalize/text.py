"""Text from a page, made fit to store."""

import html
import re
import unicodedata

_TAG = re.compile(r"</?[a-zA-Z][a-zA-Z0-9]{0,10}(?:\s[^<>]{0,500})?/?>")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});")
_WORD = re.compile(r"\w+")


def unescape(text: str) -> str:
    """Only whole entities, so that `?a=1&copy=2` stays as it is."""
    for _ in range(2):  # templates often escape twice
        if "&" in text:
            text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    return text


def clean(text: str | None) -> str | None:
    """Without entities, tags, control characters and spare white space; None where nothing is left."""
    if not text:
        return None
    text = unescape(text)
    if "<" in text:
        text = _TAG.sub(" ", text)
    if not text.isprintable():
        text = _UNPRINTABLE.sub("", text)
    return " ".join(text.split()) or None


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
    return 3 * len(ours & theirs) > 2 * min(len(ours), len(theirs))
