"""What the heading of a column in a user's list says. All languages are tried."""

import re
from enum import StrEnum
from functools import cache, lru_cache

from offerscrape.model.names import fold
from offerscrape.values.currency import is_currency

from .phrases import Meaning, meanings_of, tokens_of, word_files


class Heading(StrEnum):
    """The keys of a word file that are about headings."""

    LINK = "link_heading"
    CODE = "code_heading"
    NAME = "name_heading"
    TARGET = "target_heading"
    ASIDE = "aside_heading"
    PRICE = "price"


@lru_cache(maxsize=4096)
def headings_in(text: str) -> frozenset[Heading]:
    """What a column's heading may mean. Any label of an amount, such as "RRP" or "shipping", counts as `PRICE`."""
    if len(text) > 60:
        return frozenset()
    spaced = _spaced(text)
    rest = _pattern(Heading.TARGET).sub("", spaced)  # "max cost" hides "cost"
    found = {key for key in Heading if _pattern(key).search(rest if key is Heading.ASIDE else spaced)}
    meanings = meanings_of(text, "en") - {Meaning.VAGUE_NUMBER, Meaning.BUY, Meaning.NOTIFY}
    if Meaning.ARTICLE_NUMBER in meanings:
        return frozenset({*found, Heading.CODE})
    if any(word in spaced for word in _price_words()) or (meanings and not found):
        found.add(Heading.PRICE)
    return frozenset(found)


def is_only(text: str, *keys: Heading) -> bool:
    """Whether it has words of these keys and no others, a currency aside: "Price (EUR)", but not "Our price"."""
    spaced = rest = _spaced(" ".join(word for word in re.split(r"[\s()\[\]_]+", text[:60]) if not is_currency(word)))
    for key in keys:
        rest = _pattern(key).sub("", rest)
    return rest != spaced and set(rest.split()) <= {"in", "en", "/"}


def _spaced(text: str) -> str:
    return f" {' '.join(tokens_of(fold(text)))} "


def _phrases(key: Heading) -> set[str]:
    return {_spaced(phrase).strip() for lists in word_files().values() for phrase in lists[key].split("|")} - {""}


@cache
def _pattern(key: Heading) -> re.Pattern[str]:
    phrases = (re.escape(phrase).replace(r"\*", r"\S*") for phrase in sorted(_phrases(key), key=len, reverse=True))
    return re.compile(f"(?<= )(?:{'|'.join(phrases)})(?= )")


@cache
def _price_words() -> frozenset[str]:
    """Each language's own word, to find it in compounds such as "Ladenpreis"."""
    firsts = (_spaced(lists[Heading.PRICE].partition("|")[0]).strip(" *") for lists in word_files().values())
    return frozenset(word for word in firsts if len(word) > 3)
