"""The sheet on which a person answers suggested links. `offerscrape.config.review_answers` reads it back."""

import re
from collections.abc import Iterable

from offerscrape.dataset.reading.suggestions import Suggestion

from .sheets import Sheet

ANSWER, PAIR = "same (yes/no)", "pair"
# Both ids share a cell, with a mark between them, so that no spreadsheet takes one for a number or a date.
PAIR_OF_IDS = re.compile(r"(?<!\w)([0-9A-Za-z]{22})~([0-9A-Za-z]{22})(?!\w)")
_SIDE_BY_SIDE = {"name": "name", "price": "price_amount", "currency": "currency", "shop": "shop", "url": "url"}
_COLUMNS = {
    ANSWER: "Write yes if the two are the same product, and no if not. Leave it empty to decide later.",
    "name": "One offer's name.",
    "other_name": "The other offer's name.",
    "price": "One offer's price.",
    "other_price": "The other offer's price.",
    "currency": "One offer's currency.",
    "other_currency": "The other offer's currency.",
    "shop": "One offer's shop.",
    "other_shop": "The other offer's shop.",
    "url": "One offer's address.",
    "other_url": "The other offer's address.",
    "reason": "Why `offerscrape match` paired them.",
    "score": "From 0 to 1: how sure it was.",
    PAIR: "The two offers' ids. Leave it as it is: `offerscrape review --answers` finds the offers by it.",
}


def review_sheet(suggestions: Iterable[Suggestion]) -> Sheet:
    return Sheet("pairs", _COLUMNS, map(_row, suggestions), ("price", "other_price"))


def _row(pair: Suggestion) -> list[object]:
    beside = [offer[key] for key in _SIDE_BY_SIDE.values() for offer in (pair.offer, pair.other)]
    score = None if pair.score is None else round(pair.score, 2)
    return [None, *beside, pair.reason, score, f"{pair.offer['id']}~{pair.other['id']}"]
