"""Yes and no, as a person writes them in a spreadsheet. All languages are tried."""

import re
import unicodedata
from enum import StrEnum
from functools import cache

from offerscrape.model.names import fold

from .phrases import word_files

# An x ticks a box, while the drawn crosses stand beside a drawn tick and mean no.
_MARKS = dict.fromkeys("x1+✓✔☑✅", True) | dict.fromkeys("0✗✘❌", False)


class AnswerWord(StrEnum):
    """The keys of a word file that are about answers."""

    YES = "yes_answer"
    NO = "no_answer"


def yes_or_no(text: str) -> bool | None:
    """True for a yes and False for a no. None for anything else, such as "yes?" and "no, but"."""
    return _answers().get(_plain(text))


def _plain(text: str) -> str:
    """The answer without what a spreadsheet adds (`'1`, `1,00`, `=TRUE()`), a full stop or an emoji's colour mark."""
    text = fold(unicodedata.normalize("NFKC", text)).strip()
    return re.sub(r"^['=]|\ufe0f|(?:[.,]0+|\(\)|[.!。])$", "", text)


@cache
def _answers() -> dict[str, bool]:
    return _MARKS | {
        _plain(word): key is AnswerWord.YES
        for lists in word_files().values()
        for key in AnswerWord
        for word in lists[key].split("|")
    }
