"""What a page says when it stands in a product's place. All languages are tried."""

from enum import StrEnum, auto
from functools import cache

from offerscrape.model.names import fold

from .phrases import tokens_of, word_files


class NoticeWord(StrEnum):
    """The keys of a word file that are about such a page."""

    NOT_FOUND = auto()
    WITHDRAWN = auto()
    OUT_OF_ORDER = auto()
    GATE = auto()


def notices_in(text: str) -> frozenset[NoticeWord]:
    spaced = _spaced(text)
    return frozenset(key for key in NoticeWord if any(phrase in spaced for phrase in _phrases(key)))


def _spaced(text: str) -> str:
    return f" {' '.join(tokens_of(fold(text)))} "


@cache
def _phrases(key: NoticeWord) -> frozenset[str]:
    phrases = (phrase for lists in word_files().values() for phrase in lists[key].split("|"))
    return frozenset(_spaced(phrase).removesuffix("* ") for phrase in phrases)
