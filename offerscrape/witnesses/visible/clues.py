"""Clues to whether an amount is the price. Each is a number, mostly 0 or 1; `weights.toml` says what it is worth."""

import math
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files

from offerscrape.values.words import Meaning

from .amounts import ShownAmount
from .buttons import BuyButton
from .styles import Display, Hint


@dataclass(slots=True)
class ClueContext:
    """What the clues need to know beside the amount itself."""

    by_title: bool
    """Whether positions are counted from the title, and not from a button or an amount."""
    button: BuyButton | None
    button_at: int | None
    """The button's position, if it is in the same `NearbyText`."""
    first: ShownAmount | None
    """The first candidate after the title."""
    first_by_button: ShownAmount | None
    """The first in the box that holds the button but not the title."""
    has_bare_price: bool
    """Whether some candidate has a class such as `price`, and no other words before it."""
    expected: frozenset[Decimal]


Clue = Callable[[ShownAmount, ClueContext], float]
CLUES: dict[str, Clue] = {}


def _clue(function: Clue) -> Clue:
    CLUES[function.__name__] = function
    return function


@cache
def weights() -> dict[str, float]:
    return tomllib.loads(files(__package__).joinpath("weights.toml").read_text("utf-8"))


@_clue
def any_amount(_shown: ShownAmount, _context: ClueContext) -> float:
    return 1


@_clue
def distance_after_title(shown: ShownAmount, context: ClueContext) -> float:
    return math.log2(1 + shown.first / 10) if context.by_title and shown.first > 0 else 0


@_clue
def distance_before_title(shown: ShownAmount, context: ClueContext) -> float:
    """Grows with the distance. It is capped inside the button's box, as a long buy box may come before the title."""
    distance = math.log2(2 - shown.first / 4) if context.by_title and shown.first < 0 else 0
    return min(distance, 2) if in_buttons_box(shown, context) else distance


@_clue
def away_from_title(_shown: ShownAmount, context: ClueContext) -> float:
    return not context.by_title


@_clue
def first_after_title(shown: ShownAmount, context: ClueContext) -> float:
    return shown is context.first


@_clue
def near_button(shown: ShownAmount, context: ClueContext) -> float:
    if context.button_at is None:
        return 0
    gap = context.button_at - shown.last
    return max(0, 1 - gap / 40 if gap >= 0 else 1 + gap / 6)


@_clue
def past_button(shown: ShownAmount, context: ClueContext) -> float:
    return context.button_at is not None and shown.first > context.button_at + 6 > 0


@_clue
def in_buttons_box(shown: ShownAmount, context: ClueContext) -> float:
    return context.button is not None and not shown.box.common_parent(context.button.box).holds_title


@_clue
def first_in_buttons_box(shown: ShownAmount, context: ClueContext) -> float:
    return shown is context.first_by_button


@_clue
def converted(shown: ShownAmount, context: ClueContext) -> float:
    """The amount is in another currency than the first one, as "approx. US $12" is."""
    first = context.first
    return bool(first and first.sign and shown.sign and first.sign != shown.sign and first.amount != shown.amount)


@_clue
def named_price(shown: ShownAmount, _context: ClueContext) -> float:
    return bool(shown.hints & Hint.PRICE)


@_clue
def named_current(shown: ShownAmount, _context: ClueContext) -> float:
    return bool(shown.hints & Hint.CURRENT)


@_clue
def set_large(shown: ShownAmount, _context: ClueContext) -> float:
    return bool(shown.hints & Hint.LARGE)


@_clue
def labelled_price(shown: ShownAmount, _context: ClueContext) -> float:
    return not shown.labels.isdisjoint((Meaning.PRICE, Meaning.CURRENT, Meaning.PUBLIC))


@_clue
def labelled_gross(shown: ShownAmount, _context: ClueContext) -> float:
    return Meaning.GROSS in shown.labels


@_clue
def labelled_from(shown: ShownAmount, _context: ClueContext) -> float:
    return Meaning.FROM in shown.labels


@_clue
def net_or_per_unit(shown: ShownAmount, _context: ClueContext) -> float:
    return not shown.labels.isdisjoint((Meaning.NET, Meaning.PER_UNIT))


@_clue
def beside_former(shown: ShownAmount, _context: ClueContext) -> float:
    return shown.is_reduced


@_clue
def suspected_other_kind(shown: ShownAmount, _context: ClueContext) -> float:
    return shown.suspected is not None


@_clue
def in_a_sentence(shown: ShownAmount, _context: ClueContext) -> float:
    return min(1.5, max(0, len(shown.head) + len(shown.tail) - 8 - 12 * bool(shown.labels)) / 16)


@_clue
def captioned_beside_a_bare_price(shown: ShownAmount, context: ClueContext) -> float:
    """The amount follows other words, as in "Order a swatch $2", while another stands alone as a price."""
    return shown.is_captioned and context.has_bare_price


@_clue
def without_sign(shown: ShownAmount, _context: ClueContext) -> float:
    return not shown.sign


@_clue
def hidden(shown: ShownAmount, _context: ClueContext) -> float:
    return bool(shown.box.display & Display.HIDDEN)


@_clue
def shown_on_a_condition(shown: ShownAmount, _context: ClueContext) -> float:
    return bool(shown.box.display & Display.CONDITIONAL)


@_clue
def in_description(shown: ShownAmount, _context: ClueContext) -> float:
    return bool(shown.box.display & Display.DESCRIPTION) and not shown.hints & Hint.PRICE


@_clue
def in_page_header(shown: ShownAmount, _context: ClueContext) -> float:
    return bool(shown.box.display & Display.HEADER) and shown.first < 0


@_clue
def on_unselected_option(shown: ShownAmount, _context: ClueContext) -> float:
    return shown.hints & (Hint.OPTION | Hint.SELECTED) == Hint.OPTION


@_clue
def on_selected_option(shown: ShownAmount, _context: ClueContext) -> float:
    return shown.hints & (Hint.OPTION | Hint.SELECTED) == Hint.OPTION | Hint.SELECTED


@_clue
def stated_elsewhere(shown: ShownAmount, context: ClueContext) -> float:
    return shown.amount in context.expected
