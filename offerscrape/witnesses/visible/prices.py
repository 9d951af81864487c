"""Chooses the price. It looks near the title first, and farther off only while it is unsure."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from operator import attrgetter

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import UNSEEN_TAGS
from offerscrape.values.words import Meaning
from offerscrape.witnesses.claims import PriceKind

from .amounts import Expected, ShownAmount, find_amounts
from .buttons import BuyButton
from .clues import CLUES, ClueContext, weights
from .kinds import is_captioned, name_kinds
from .layout import NEAR, PageLayout
from .neighbours import former_of, settle_kinds
from .other_products import mark_other_products
from .styles import Display, Hint
from .text_runs import NearbyText

_WINDOWS = (NEAR, (-30, 90), (-80, 220))
"""How many runs before and after the title are read at each try."""
_AROUND_BUTTON = (-30, 10)
_BEFORE_TITLE = -230
"""How far back to read where the column with the button comes before the title."""
_AROUND_AMOUNT = (-8, 8)
_MOST_ELEMENTS = 4
_LIKELY = 0.5
_PROBABLE = 0.75
_SURE = 0.9


@dataclass(slots=True)
class Prices:
    """The amounts that were found, and which of them is the price."""

    amounts: list[ShownAmount] = field(default_factory=list)
    clues: dict[ShownAmount, dict[str, float]] = field(default_factory=dict)
    """The clues' values, for each amount that may be the price."""
    found_in: dict[ShownAmount, NearbyText] = field(default_factory=dict)
    best: ShownAmount | None = None
    chance: float = 0
    """The probability that the amount of `best` is the price."""

    def add(
        self,
        nearby: NearbyText,
        window: tuple[int, int],
        layout: PageLayout,
        expected: Expected,
        button: BuyButton | None,
    ) -> None:
        known = {(shown.box, shown.text) for shown in self.amounts}
        amounts = find_amounts(nearby.between(*window), layout, expected)
        mark_other_products(amounts, nearby, layout)
        name_kinds(amounts, nearby, layout)
        amounts = settle_kinds(amounts, nearby, layout)
        amounts = [shown for shown in amounts if (shown.box, shown.text) not in known]
        candidates = [
            shown for shown in amounts if shown.kind is PriceKind.CURRENT and (shown.amount or _is_placeholder(shown))
        ]
        for shown in candidates:
            shown.is_captioned = shown.amount not in expected.amounts and is_captioned(shown, nearby, layout)
        plain = [shown for shown in candidates if _is_in_plain_sight(shown)]
        by_button = (shown for shown in plain if button and not shown.box.common_parent(button.box).holds_title)
        context = ClueContext(
            by_title=nearby.is_title,
            button=button,
            button_at=button.position_in(nearby) if button and candidates else None,
            first=next((shown for shown in plain if shown.first > 0), None) if nearby.is_title else None,
            first_by_button=next(by_button, None),
            has_bare_price=any(shown.hints & Hint.PRICE and not shown.is_captioned for shown in plain),
            expected=expected.amounts,
        )
        self.amounts += amounts
        self.found_in |= dict.fromkeys(amounts, nearby)
        for shown in candidates:
            self.clues[shown] = {name: value for name, clue in CLUES.items() if (value := clue(shown, context))}
        self.best, self.chance = self._likeliest()

    def score(self, shown: ShownAmount, without: str = "") -> float:
        worth = weights()
        return sum(worth[name] * value for name, value in self.clues[shown].items() if name != without)

    def _likeliest(self, without: str = "") -> tuple[ShownAmount | None, float]:
        odds = {shown: math.exp(self.score(shown, without)) for shown in self.clues}
        totals: dict[Decimal, float] = defaultdict(float)
        for shown, own in odds.items():
            totals[shown.amount] += own
        best = max(odds, key=lambda shown: (totals[shown.amount], odds[shown]), default=None)
        if best:  # a range may be said again in words, for screen readers
            copies = (shown for shown in odds if shown.high and shown.amount == best.amount)
            best = next((shown for shown in copies if abs(shown.last - best.first) <= 2), best)
        return best, totals[best.amount] / (1 + sum(odds.values())) if best else 0

    @property
    def price(self) -> ShownAmount | None:
        return self.best if self.best and self.best.amount and self.chance >= _LIKELY else None

    @property
    def is_plain(self) -> bool:
        """Whether the page alone leaves no fair doubt: one signed amount, with no rival beside it."""
        price = self.price
        if (
            price is None
            or not price.sign
            or price.high
            or price.suspected
            or price.box.display & (Display.HIDDEN | Display.CONDITIONAL)
        ):
            return False
        best, chance = self._likeliest(without="stated_elsewhere")
        rivals = (
            other
            for other in self.clues
            if other.amount not in {0, price.amount} and self.score(other, "stated_elsewhere") > self.score(price) - 2
        )
        is_qualified = price.labels & {Meaning.FROM, Meaning.NET, Meaning.PER_UNIT} or price.hints & Hint.OPTION
        is_near = -15 < price.first < 70 or self.clues[price].get("near_button", 0) > 0.5
        is_sure = best is not None and best.amount == price.amount and chance >= _SURE
        return is_sure and is_near and not is_qualified and not any(rivals)

    @property
    def former(self) -> ShownAmount | None:
        """The price before a sale. Themes repeat the price, and show the former one beside only one of the copies."""
        price = self.price
        if price is None:
            return None
        copies = [shown for shown in self.clues if shown.amount == price.amount and shown.is_reduced]
        copy = max(copies, key=self.score, default=None)
        if copy is None or self.score(copy) < self.score(price) - 4:
            return None
        return former_of(copy, [shown for shown in self.amounts if self.found_in[shown] is self.found_in[copy]])

    @property
    def shows_tiles(self) -> bool:
        """Whether tiles come right after the title, as on a listing."""
        first = next((s for s in self.amounts if s.first > 0 and s.sign and self.found_in[s].is_title), None)
        return first is not None and first.kind is PriceKind.OTHER_PRODUCT and first.first < 60

    def shows_any(self, amounts: frozenset[Decimal]) -> bool:
        return any(shown.amount in amounts and shown.kind is not PriceKind.OTHER_PRODUCT for shown in self.amounts)


def find_prices(layout: PageLayout, expected: Expected, button: BuyButton | None) -> Prices:
    prices = Prices()
    for first, last in _WINDOWS:
        if layout.near_title is None:
            break
        prices = Prices()
        window = (_BEFORE_TITLE if last == _WINDOWS[-1][1] and button and button.is_before else first, last)
        prices.add(layout.near_title, window, layout, expected, button)
        best = prices.best
        if best is None:
            if last > NEAR[1] and not (button or expected.amounts or prices.amounts):
                break  # an amount still farther off could not score as the price
            continue
        # One found at the edge may be the first of a row of tiles, or have its former price beyond.
        is_inside = first + 2 < best.first < last - 6
        is_expected = best.amount in expected.amounts
        is_sure = prices.chance >= _SURE and (not expected.amounts or last > NEAR[1])
        if is_inside and (is_sure or (is_expected and prices.chance >= _PROBABLE)):
            return _with_expected(prices, layout, expected, button)
    if button and button.is_alone and prices.chance < _SURE:
        nearby, at = button.nearby_text(layout)
        if not nearby.is_title:
            prices.add(nearby, (at + _AROUND_BUTTON[0], at + _AROUND_BUTTON[1]), layout, expected, button)
    return _with_expected(prices, layout, expected, button)


def _with_expected(prices: Prices, layout: PageLayout, expected: Expected, button: BuyButton | None) -> Prices:
    """Searches the whole page for the markup's amount, if the buy box does not show it."""
    if expected.amounts and not prices.shows_any(expected.amounts):
        for element in islice(_elements_with(expected.amounts, layout), _MOST_ELEMENTS):
            prices.add(NearbyText(element), _AROUND_AMOUNT, layout, expected, button)
    return prices


def _is_in_plain_sight(shown: ShownAmount) -> bool:
    is_unselected = shown.hints & (Hint.OPTION | Hint.SELECTED) == Hint.OPTION
    return not (shown.suspected or is_unselected or shown.box.display & (Display.HIDDEN | Display.HEADER))


def _is_placeholder(shown: ShownAmount) -> bool:
    """Whether a zero stands where the price belongs. It says that there is no price, so it is a candidate too."""
    return bool(shown.sign) and 0 < shown.first < 20 and not shown.box.display and not shown.hints & Hint.OPTION


def _elements_with(amounts: frozenset[Decimal], layout: PageLayout) -> Iterator[LexborNode]:
    """The elements anywhere in the page whose short text may hold one of the amounts."""
    body = layout.document.tree.body if layout.document.tree else None
    if body is None:
        return
    pattern = re.compile("|".join(filter(None, map(_spellings, sorted(amounts)[:12]))) or "(?!)")
    text = body.text(separator="\0") + "\0"
    nodes = filter(attrgetter("is_text_node"), body.traverse(include_text=True))
    passed = 0
    for match in islice(pattern.finditer(text), 200):
        start, end = text.rfind("\0", 0, match.start()) + 1, text.find("\0", match.start())
        is_cut = text[match.start() - 1 : match.start()].isdigit()
        if start < passed or is_cut or not 0 <= end - start < 400 or len(text[start:end].strip()) > 60:
            continue
        node = next(islice(nodes, text.count("\0", passed, start), None), None)
        passed = end + 1
        parent = node.parent if node else None
        if (
            parent
            and parent.tag not in UNSEEN_TAGS
            and not layout.box(parent).display & (Display.ASIDE | Display.HIDDEN)
        ):
            yield parent


def _spellings(amount: Decimal) -> str:
    """A pattern for an amount with any marks, whose cents may be in another element or, if zero, left out."""
    if not 0 < amount < 10**12:
        return ""
    whole, _, cents = f"{amount:,.3f}".partition(".")
    digits = whole.replace(",", r"[.,'’\s]?")
    return rf"{digits}[.,€\s\0]{{1,6}}{cents.rstrip('0')}" if int(cents) else rf"{digits}(?!\d)"
