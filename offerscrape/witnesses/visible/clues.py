"""Clues to whether an amount is the price. Each is a number, mostly 0 or 1; `weights.toml` says what it is worth."""

import math
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files

from offerscrape.values.words import Meaning

from .amounts import Shown
from .buttons import BuyButton
from .styles import Look, Mark


@dataclass(slots=True)
class Setting:
    """What the clues need to know beside the amount itself."""

    by_title: bool
    """Whether places are counted from the title."""
    button: BuyButton | None
    button_at: int | None
    """Its place, where it is in the same stretch."""
    first: Shown | None
    """The first candidate after the title."""
    first_by_button: Shown | None
    """The first in the box that holds the button but not the title."""
    has_bare_price: bool
    """Whether some candidate is named a price and has no caption."""
    sought: frozenset[Decimal]


Clue = Callable[[Shown, Setting], float]
CLUES: dict[str, Clue] = {}


def _clue(function: Clue) -> Clue:
    CLUES[function.__name__] = function
    return function


@cache
def weights() -> dict[str, float]:
    return tomllib.loads(files(__package__).joinpath("weights.toml").read_text("utf-8"))


@_clue
def any_amount(_shown: Shown, _setting: Setting) -> float:
    return 1


@_clue
def distance_after_title(shown: Shown, setting: Setting) -> float:
    return math.log2(1 + shown.first / 10) if setting.by_title and shown.first > 0 else 0


@_clue
def distance_before_title(shown: Shown, setting: Setting) -> float:
    """A column with the button may come whole before the title, however long it is."""
    distance = math.log2(2 - shown.first / 4) if setting.by_title and shown.first < 0 else 0
    return min(distance, 2) if in_buttons_box(shown, setting) else distance


@_clue
def away_from_title(_shown: Shown, setting: Setting) -> float:
    return not setting.by_title


@_clue
def first_after_title(shown: Shown, setting: Setting) -> float:
    return shown is setting.first


@_clue
def near_button(shown: Shown, setting: Setting) -> float:
    if setting.button_at is None:
        return 0
    gap = setting.button_at - shown.last
    return max(0, 1 - gap / 40 if gap >= 0 else 1 + gap / 6)


@_clue
def past_button(shown: Shown, setting: Setting) -> float:
    return setting.button_at is not None and shown.first > setting.button_at + 6 > 0


@_clue
def in_buttons_box(shown: Shown, setting: Setting) -> float:
    return setting.button is not None and not shown.box.shared_with(setting.button.box).holds_title


@_clue
def first_in_buttons_box(shown: Shown, setting: Setting) -> float:
    return shown is setting.first_by_button


@_clue
def converted(shown: Shown, setting: Setting) -> float:
    """In another currency than the first, as in "approx. US $12"."""
    first = setting.first
    return bool(first and first.sign and shown.sign and first.sign != shown.sign and first.amount != shown.amount)


@_clue
def named_price(shown: Shown, _setting: Setting) -> float:
    return bool(shown.marks & Mark.PRICE)


@_clue
def named_current(shown: Shown, _setting: Setting) -> float:
    return bool(shown.marks & Mark.CURRENT)


@_clue
def set_large(shown: Shown, _setting: Setting) -> float:
    return bool(shown.marks & Mark.LARGE)


@_clue
def labelled_price(shown: Shown, _setting: Setting) -> float:
    return not shown.labels.isdisjoint((Meaning.PRICE, Meaning.CURRENT, Meaning.PUBLIC))


@_clue
def labelled_gross(shown: Shown, _setting: Setting) -> float:
    return Meaning.GROSS in shown.labels


@_clue
def labelled_from(shown: Shown, _setting: Setting) -> float:
    return Meaning.FROM in shown.labels


@_clue
def net_or_per_unit(shown: Shown, _setting: Setting) -> float:
    return not shown.labels.isdisjoint((Meaning.NET, Meaning.PER_UNIT))


@_clue
def beside_former(shown: Shown, _setting: Setting) -> float:
    return shown.is_reduced


@_clue
def suspected_other_kind(shown: Shown, _setting: Setting) -> float:
    return shown.suspected is not None


@_clue
def in_a_sentence(shown: Shown, _setting: Setting) -> float:
    return min(1.5, max(0, len(shown.head) + len(shown.tail) - 8 - 12 * bool(shown.labels)) / 16)


@_clue
def captioned_beside_a_bare_price(shown: Shown, setting: Setting) -> float:
    """As in "Order a swatch $2"."""
    return shown.is_captioned and setting.has_bare_price


@_clue
def without_sign(shown: Shown, _setting: Setting) -> float:
    return not shown.sign


@_clue
def hidden(shown: Shown, _setting: Setting) -> float:
    return bool(shown.box.look & Look.HIDDEN)


@_clue
def shown_on_a_condition(shown: Shown, _setting: Setting) -> float:
    return bool(shown.box.look & Look.CONDITIONAL)


@_clue
def in_description(shown: Shown, _setting: Setting) -> float:
    return bool(shown.box.look & Look.DESCRIPTION) and not shown.marks & Mark.PRICE


@_clue
def in_page_header(shown: Shown, _setting: Setting) -> float:
    return bool(shown.box.look & Look.HEADER) and shown.first < 0


@_clue
def on_unselected_option(shown: Shown, _setting: Setting) -> float:
    return shown.marks & (Mark.OPTION | Mark.SELECTED) == Mark.OPTION


@_clue
def on_selected_option(shown: Shown, _setting: Setting) -> float:
    return shown.marks & (Mark.OPTION | Mark.SELECTED) == Mark.OPTION | Mark.SELECTED


@_clue
def stated_elsewhere(shown: Shown, setting: Setting) -> float:
    return shown.amount in setting.sought
