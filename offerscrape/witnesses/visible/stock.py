"""Whether the product can be bought, by the page's words and the state of its button."""

import re
from itertools import pairwise
from typing import NamedTuple

from offerscrape.model import StockLevel
from offerscrape.values.stock import stock_in_words
from offerscrape.values.words import Meaning
from offerscrape.witnesses.claims import ButtonState

from .buttons import BuyButton
from .layout import PageLayout
from .other_products import is_on_a_tile
from .text_runs import TextRun

_STOCK_WORDS = frozenset(
    {
        Meaning.IN_STOCK,
        Meaning.LOW_STOCK,
        Meaning.OUT_OF_STOCK,
        Meaning.PRE_ORDER,
        Meaning.BACKORDER,
        Meaning.STOCK_LABEL,
    }
)
_ABOUT_SOMETHING_ELSE = frozenset(
    {Meaning.ELSEWHERE, Meaning.PICKUP, Meaning.DELIVERY, Meaning.NOTIFY, Meaning.INSTALMENT}
)
_STOCK_NAME = re.compile(r"stock|availab|inventory|dispo|verfuegbar|delivery-(?:info|status)")
_BADGE_NAME = re.compile(r"badge|ribbon|sticker|flag|swatch|variant-|option|back-in-stock|notify")


class StockLine(NamedTuple):
    level: StockLevel = StockLevel.UNKNOWN
    text: str = ""
    is_stated: bool = False
    """Whether it is the page's own line for stock, rather than a badge that a theme may print and hide."""
    is_badge: bool = False
    """Shopify themes such as Dawn print a sold-out badge whatever the stock, and hide it by a stylesheet."""


def find_stock(runs: list[TextRun], button: BuyButton | None, layout: PageLayout, *, is_choice_open: bool) -> StockLine:
    """The stock level that the buy box states. An enabled button outranks a sold-out badge, which may be hidden."""
    if button and not button.is_hidden and button.says_sold_out:
        # Until a size is picked, some themes call the product unavailable.
        if is_choice_open or _is_about_pickup(button, layout):
            return StockLine()
        return StockLine(StockLevel.OUT_OF_STOCK, button.text, is_stated=True)
    is_live = button is not None and button.is_enabled and not button.leaves_site
    lines = []
    for index, run in enumerate(runs):
        if run.text.isdigit() and len(run.text) < 5 and 0 < index < len(runs) - 1:
            run = _with_its_words(runs[index - 1 : index + 2])  # noqa: PLW2901
        if len(run.text) <= 70 and not layout.meanings(run.text).isdisjoint(_STOCK_WORDS):
            line, is_labelled = _read_line(run, runs[index - 1].text if index else "", layout)
            if line.text and (line.level is not StockLevel.OUT_OF_STOCK or is_labelled or not is_live):
                lines.append(line)
    if not lines and button and is_live and Meaning.PRE_ORDER in button.meanings:
        return StockLine(StockLevel.PRE_ORDER, button.text)
    if button and button.is_disabled and Meaning.ADD_TO_CART in button.meanings:  # it waits for a choice or a script
        lines = [line for line in lines if not line.is_badge]
    first = min(lines, key=lambda line: not line.is_stated, default=StockLine())
    says_both = any(line.level in {StockLevel.IN_STOCK, StockLevel.LOW_STOCK} and line.is_stated for line in lines)
    return StockLine() if says_both and first.level is StockLevel.OUT_OF_STOCK else first  # a script picks one


def _is_about_pickup(button: BuyButton, layout: PageLayout) -> bool:
    """Whether the page says the button's words of collection from a store, and not of delivery too."""
    if button.to_cart or Meaning.PICKUP in button.meanings:
        return Meaning.PICKUP in button.meanings and Meaning.DELIVERY not in button.meanings
    nearby, at = button.nearby_text(layout)
    refused = {
        meaning
        for way, answer in pairwise(nearby.between(at - 10, at + 12))
        if answer.text.startswith(button.text) and len(way.text) < 30
        for meaning in layout.meanings(way.text)
    }
    return Meaning.PICKUP in refused and Meaning.DELIVERY not in refused


def _with_its_words(runs: list[TextRun]) -> TextRun:
    """Joins a bare number with the text on both sides of it, as in "Only <b>3</b> left"."""
    before, count, after = runs
    is_one_line = before.element.mem_id == after.element.mem_id and after.at - before.at == 2
    return TextRun(f"{before.text} {count.text} {after.text}", before.element, count.at) if is_one_line else count


def _read_line(run: TextRun, before: str, layout: PageLayout) -> tuple[StockLine, bool]:
    """The stock level that a run states, and whether a label such as "Availability:" stands before it."""
    meanings, level = layout.meanings(run.text), stock_in_words(run.text, layout.language)
    if level is StockLevel.UNKNOWN or meanings & _ABOUT_SOMETHING_ELSE or "?" in run.text or not layout.is_shown(run):
        return StockLine(), False
    box = layout.box(run.element)
    near = box.with_parents(3)
    if any(outer.tag in {"label", "a", "button"} for outer in near) or is_on_a_tile(box):  # a choice, or a filter
        return StockLine(), False
    label = run.text.partition(":")[0] if ":" in run.text else before if len(before) < 25 else ""
    is_labelled = layout.meanings(label) == {Meaning.STOCK_LABEL}
    names = " ".join(outer.names for outer in near)
    is_named = _STOCK_NAME.search(names) is not None
    if not (is_labelled or is_named or len(run.text) <= (50 if level is StockLevel.OUT_OF_STOCK else 20)):
        return StockLine(), False
    is_badge = not is_labelled and _BADGE_NAME.search(names) is not None
    return StockLine(level, run.text, is_labelled or (is_named and not is_badge), is_badge), is_labelled


def button_state(button: BuyButton | None, stock: StockLine, *, has_price: bool) -> ButtonState:
    is_out = stock.level is StockLevel.OUT_OF_STOCK
    if button is None or button.is_hidden or button.leaves_site or not (button.is_alone or has_price):
        return ButtonState.SOLD_OUT if is_out and stock.is_stated and button is None else ButtonState.NONE
    if button.is_enabled:
        return ButtonState.ENABLED
    if Meaning.NOTIFY in button.meanings and not button.to_cart and not is_out:
        return ButtonState.NONE
    return ButtonState.SOLD_OUT if is_out and not stock.is_badge else ButtonState.DISABLED
