"""The words that shops build their addresses from. They match a whole segment of a path, not a page's text."""

import re
from enum import StrEnum
from functools import cache

from offerscrape.model.names import fold

from .phrases import word_files

_SEPARATORS = re.compile(r"[-_+'\s\u200c]+")


class PathWord(StrEnum):
    """The keys of a word file that are about addresses."""

    PRIVATE = "private_path"
    STEP = "step_path"
    SHOP = "shop_path"
    CATALOGUE = "catalogue_path"


def joined(segment: str) -> str:
    """One spelling for `Mein-Konto`, `mein_konto` and `meinkonto`."""
    return _SEPARATORS.sub("", fold(segment))


@cache
def path_words(key: PathWord) -> dict[str, set[str]]:
    """The joined words under a key, each with its `?` or `*`, and the languages that have it."""
    languages: dict[str, set[str]] = {}
    for language, lists in word_files().items():
        for word in lists[key].split("|"):
            languages.setdefault(joined(word), set()).add(language)
    return languages
