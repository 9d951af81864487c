"""The words of a page that is shown in place of a product's, such as "not found". All languages are tried."""

from enum import StrEnum, auto
from functools import cache

from offerscrape.model.names import fold

from .phrases import spaced, word_files


class NoticeWord(StrEnum):
    """The keys of a word file that are about such a page."""

    NOT_FOUND = auto()
    WITHDRAWN = auto()
    OUT_OF_ORDER = auto()
    GATE = auto()


def notices_in(text: str) -> frozenset[NoticeWord]:
    words = spaced(fold(text))
    return frozenset(key for key in NoticeWord if any(phrase in words for phrase in _phrases(key)))


@cache
def _phrases(key: NoticeWord) -> frozenset[str]:
    phrases = (phrase for lists in word_files().values() for phrase in lists[key].split("|"))
    return frozenset(spaced(fold(phrase)).removesuffix("* ") for phrase in phrases)
