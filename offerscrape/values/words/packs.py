"""The words with which a product's name gives its pack size. All languages are tried."""

from enum import StrEnum, auto
from functools import cache

from offerscrape.model.names import fold

from .phrases import spaced, word_files


class PackWord(StrEnum):
    """The keys of a word file that are about pack sizes."""

    KILOGRAM = auto()
    GRAM = auto()
    LITRE = auto()
    MILLILITRE = auto()
    METRE = auto()
    PIECES = auto()
    PACK_OF = auto()
    N_PACK = auto()
    BUNDLE = auto()
    ONE_ITEM = auto()
    BEFORE_OTHER_AMOUNT = auto()
    AFTER_OTHER_AMOUNT = auto()
    HOLDS_VOLUME = auto()
    HOLDS_WEIGHT = auto()
    BY_LENGTH = auto()


@cache
def pack_words(key: PackWord) -> frozenset[str]:
    """The key's phrases in every language, folded."""
    return frozenset(phrase.strip() for lists in word_files().values() for phrase in fold(lists[key]).split("|"))


def mentions(folded: str, key: PackWord) -> bool:
    return any(map(spaced(folded).__contains__, _patterns(key)))


def ends_with(folded: str, key: PackWord) -> bool:
    return spaced(folded).endswith(_patterns(key))


def starts_with(folded: str, key: PackWord) -> bool:
    return spaced(folded).startswith(_patterns(key))


@cache
def _patterns(key: PackWord) -> tuple[str, ...]:
    """Each phrase between spaces, but for the side on which a `*` lets the word go on."""
    return tuple(spaced(phrase).removesuffix("* ")[phrase.startswith("*") :] for phrase in pack_words(key))
