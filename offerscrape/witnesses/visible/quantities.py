"""Which amounts hold only for a quantity: the rows of a table of tiers, and a price "when you buy 2"."""

import re
from itertools import pairwise

from offerscrape.model.names import fold
from offerscrape.values.words import Meaning, find_phrases
from offerscrape.witnesses.claims import PriceKind

from .amounts import ShownAmount
from .layout import Box, PageLayout
from .styles import Display
from .text_runs import NearbyText

_COUNT_OF_ROW = re.compile(r"\D{0,12}(\d+)(?:\D{1,4}\d+)?\D{0,12}")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_WORD = re.compile(r"[^\W\d_]+")
_PART_OF_A_CONDITION = frozenset({Meaning.TIER, Meaning.PRICE, Meaning.CURRENT, Meaning.FROM, Meaning.PER_UNIT})
_MOST_OTHER_WORDS = 3
_MOST_RUNS_APART = 4


def mark_quantity_prices(amounts: list[ShownAmount], nearby: NearbyText, layout: PageLayout) -> None:
    _mark_rows(amounts, nearby)
    seen = [shown for shown in amounts if not shown.box.display & Display.HIDDEN]
    for one, other in pairwise(seen):
        low, high = (one, other) if one.amount < other.amount else (other, one)
        is_pair = 0 < low.amount < high.amount and other.first - one.last <= _MOST_RUNS_APART
        if (
            is_pair
            and {low.kind, high.kind} <= {PriceKind.CURRENT, PriceKind.FORMER, PriceKind.TIER}
            and low.kind is not PriceKind.FORMER
        ):
            _settle_condition(low, high, seen, nearby, layout)
    tiers = {shown.amount for shown in amounts if PriceKind.TIER in (shown.kind, shown.suspected) and not shown.high}
    for shown in amounts:
        if shown.high and shown.amount in tiers:  # the range of the tiers, whose top is the price of the fewest
            shown.amount, shown.high, shown.suspected = shown.high, None, None


def _mark_rows(amounts: list[ShownAmount], nearby: NearbyText) -> None:
    """Marks quantity discounts in a table or list, whose rows each have a greater quantity and a lower price."""
    rows = [
        (shown, row)
        for shown in amounts
        if (row := _row_of(shown)) and shown.kind in {PriceKind.CURRENT, PriceKind.TIER}
    ]
    for (one, row), (other, next_row) in pairwise(rows):
        if row is not next_row and row.parent is next_row.parent and other.amount < one.amount:
            counts = [_COUNT_OF_ROW.fullmatch(shown.head or _text_before(shown, nearby)) for shown in (one, other)]
            if counts[0] and counts[1] and int(counts[0][1]) <= int(counts[1][1]):
                other.kind = PriceKind.TIER


def _text_before(shown: ShownAmount, nearby: NearbyText) -> str:
    return " ".join(run.text for run in nearby.between(shown.first - 1, shown.first - 1))


def _row_of(shown: ShownAmount) -> Box | None:
    return next((box for box in shown.box.with_parents(4) if box.tag in {"tr", "li"}), None)


def _settle_condition(
    low: ShownAmount, high: ShownAmount, amounts: list[ShownAmount], nearby: NearbyText, layout: PageLayout
) -> None:
    """Marks the lower of two prices as a quantity discount, if a condition such as "when you buy 2" stands by it.

    The higher is then the price of one item, though the shop may strike it out.
    """
    others = [shown for shown in amounts if shown is not low and shown is not high]
    if any(shown.kind is PriceKind.CURRENT and low.amount < shown.amount < high.amount for shown in others):
        return
    taken = {at for shown in amounts for at in range(shown.first, shown.last + 1)}
    # A line that leads on to a third amount is that one's label.
    taken |= {shown.first - 1 for shown in others if shown.amount < low.amount}
    lines = [
        run.text
        for run in nearby.between(low.first - 1, low.last + 2)
        if run.at not in taken and Meaning.TIER in layout.meanings(run.text) and layout.is_shown(run)
        if not layout.box(run.element).common_parent(low.box).holds_title
    ]
    if any(_is_a_condition(text, layout) for text in (low.head, low.tail, *lines)):
        low.kind, high.kind, high.suspected = PriceKind.TIER, PriceKind.CURRENT, None


def _is_a_condition(text: str, layout: PageLayout) -> bool:
    """Whether the text is a condition such as "each when you buy 2". "3 for 2" is a promotion, and no condition."""
    meanings = layout.meanings(text)
    if Meaning.TIER not in meanings or meanings - _PART_OF_A_CONDITION or "%" in text:
        return False
    rest = folded = fold(text)
    for phrase in find_phrases(folded, layout.language):
        rest = rest.replace(folded[phrase.start : phrase.end], " ")
    return len(_NUMBER.findall(text)) == 1 and len(_WORD.findall(rest)) <= _MOST_OTHER_WORDS
