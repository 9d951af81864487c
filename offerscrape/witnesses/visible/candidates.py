"""Finds whatever looks like a price in a stretch of text, with the words on either side of it."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import ancestors, price_text
from offerscrape.model.names import fold
from offerscrape.values.currency import is_currency, sign_pattern
from offerscrape.values.money import count_set_apart, read_amount
from offerscrape.witnesses.context import PageContext

from .scene import HIDDEN, Run, Scene
from .tables import column_heading

_NUMBER = r"\d(?:[\d.,'’]|\s(?=\d{3}(?!\d)))*(?<![.,'’])(?:[.,:][-–]+)?"
_SIGN = sign_pattern()
_CODE = r"\b(?:USD|CAD|AUD|NZD|SGD|HKD|MXN|ARS|CLP|COP|TWD|JPY|CNY|EUR|GBP)\b"
_PRICE = re.compile(
    rf"(?:{_CODE} ?(?=[$¥€£]))?({_SIGN})\.?\s?{_NUMBER}(?:\s?[-–]\s?\1\s?{_NUMBER})?(?: ?{_CODE})?"
    rf"|{_NUMBER}\s?({_SIGN})(?:\s?\d\d\Z| ?{_CODE})?|\d[\d. ]*[,:][-–]"
)
_TOKEN = re.compile(r"[^\w\s.,:;()%+-]|[원円元]|S/|[ء-ي]\.[ء-ي]|[^\W\d_원円元]+")
_HAS_DIGIT = re.compile(r"\d")
_BARE_NUMBER = re.compile(r"[\d.,'’ ]+(?:[-–]+)?")
_ALSO_WORDS = frozenset("ft r rm rp fr tl rs nis amd all top cup pen try gel mad bob mop sos xcd php rub cad".split())
_INLINE_TAGS = frozenset("span b strong i em small sup sub ins del s bdi a font abbr".split())
_MOST_CANDIDATES = 14


@dataclass(slots=True)
class Place:
    element: LexborNode
    first: int
    last: int
    before: str
    after: str
    extra: int
    """How many other characters share the price's text."""


@dataclass(slots=True, eq=False)
class ShownPrice:
    text: str
    amount: Decimal
    high: Decimal | None
    currency: str | None
    place: Place
    classes: str = ""
    objection: str | None = None
    is_lesser: bool = False
    """Without tax, or per unit: the price only where the page has no plainer one."""
    score: float = 0
    regular: Decimal | None = None

    @property
    def index(self) -> int:
        return self.place.first


def find_candidates(runs: list[Run], scene: Scene, context: PageContext) -> list[ShownPrice]:
    prices: list[ShownPrice] = []
    last = -1
    for index, run in enumerate(runs):
        if index <= last or len(run.text) > 100 or not _HAS_DIGIT.search(run.text):
            continue
        if not any(_may_hold_sign(near.text) for near in runs[max(0, index - 1) : index + 4]):
            continue
        text, element, first, last = _whole_price(runs, index, scene)
        text = count_set_apart(text)
        matches = list(_PRICE.finditer(text)) if _may_hold_sign(text) else []
        edges = [0, *(edge for match in matches for edge in match.span()), len(text)]
        for number, match in enumerate(matches):
            before, after = text[edges[2 * number] : match.start()].strip(), text[match.end() : edges[2 * number + 3]]
            before = re.sub(r"^[(（][^)）]*[)）]\s*", "", before) if number else before  # that was the last price's
            sign, extra = match[1] or match[2], len(before) + len(after)
            if sign and (not is_currency(sign) or (extra and _is_a_word(sign, match[0], before))):
                continue
            currency = context.currency(None, match[0])
            amount = read_amount(match[0], shown=True, currency=currency, language=context.language)
            if amount.value:
                before = before or _label(runs, first - 1, element, scene)
                after = after if after.strip() else _suffix(runs, last + 1, element, scene)
                place = Place(element, first, last, fold(before), fold(after), extra)
                prices.append(ShownPrice(match[0], amount.value, amount.high, currency, place))
        if len(prices) >= _MOST_CANDIDATES:
            break
    return prices


@lru_cache(maxsize=2048)
def _may_hold_sign(text: str) -> bool:
    """A quick test, before the slow pattern."""
    return len(text) <= 100 and (text.endswith((",-", ":-")) or any(map(is_currency, _TOKEN.findall(text))))


def _is_a_word(sign: str, price: str, before: str) -> bool:
    """In "8ft drop" and "AMD 9800 inside", the sign is none. A label or a price's own punctuation shows that it is."""
    return sign.lower() in _ALSO_WORDS and not before.endswith(":") and not re.search(r"\d[.,]\d\d|\d \d{3}", price)


def _whole_price(runs: list[Run], index: int, scene: Scene) -> tuple[str, LexborNode, int, int]:
    """A run's text, joined with the sign and cents that stand in elements of their own; with its first and last run."""
    run = runs[index]
    following = runs[index + 1].text if index + 1 < len(runs) else ""
    cents_follow = re.fullmatch(r"[.,]|[.,]?\d\d ?\D{0,3}", following) and not re.search(r"[.,]\d\d\D*$", run.text)
    if not _BARE_NUMBER.fullmatch(run.text) and not (cents_follow and len(run.text) < 14):
        return run.text, run.element, index, index
    best = (run.text, run.element, index, index)
    nearby = {near: _line_of(runs[near].element) for near in range(max(0, index - 3), min(len(runs), index + 7))}
    for element in (run.element, *ancestors(run.element, 3)):
        inside = [near for near, line in nearby.items() if element.mem_id in line]
        if (
            element.mem_id in scene.around_title
            or not 0 < len(inside) < 8
            or sum(len(runs[near].text) for near in inside) > 45
        ):
            break
        if len(inside) > 1 and (text := price_text(element)) and _PRICE.search(text):
            best = (text, element, inside[0], inside[-1])
            if not cents_follow or inside[-1] > index:
                break
    return best


def _line_of(element: LexborNode) -> list[int]:
    """An element and the few above it."""
    line: list[int] = []
    node: LexborNode | None = element
    while node is not None and len(line) < 6:
        line.append(node.mem_id)
        node = node.parent
    return line


def _label(runs: list[Run], index: int, element: LexborNode, scene: Scene) -> str:
    """The text before a table's first value is the last column's heading; its own says more."""
    if index >= 0 and any(box.tag == "th" for box in (runs[index].element, *ancestors(runs[index].element, 2))):
        row = next((box for box in ancestors(element, 6) if box.tag == "tr"), None)
        if row and row.mem_id not in _line_of(runs[index].element) and (heading := column_heading(element)):
            return heading
    return _neighbour(runs, index, element, scene)


def _neighbour(runs: list[Run], index: int, element: LexborNode, scene: Scene) -> str:
    """The run next to a price, where it stands close enough to be its label."""
    if not 0 <= index < len(runs) or len(runs[index].text) > 60:
        return ""
    run = runs[index]
    outer = [parent for parent in ancestors(element, 2) if parent.mem_id not in scene.around_title]
    close = outer[-1].mem_id in _line_of(run.element) if outer else run.element.mem_id in scene.around_title
    return run.text if close and not scene.look(run.element) & HIDDEN else ""


def _suffix(runs: list[Run], index: int, element: LexborNode, scene: Scene) -> str:
    """What follows a price speaks of it only on the same line; the next line is about the next thing."""
    text = _neighbour(runs, index, element, scene)
    return (
        text
        if text.startswith(("/", "per ")) or (text and _block_of(runs[index].element) == _block_of(element))
        else ""
    )


def _block_of(element: LexborNode) -> int:
    return next((box.mem_id for box in (element, *ancestors(element, 6)) if box.tag not in _INLINE_TAGS), 0)
