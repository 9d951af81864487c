"""Finds whatever looks like an amount of money in some runs of text, however its parts are split among elements."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from offerscrape.markup.elements import ancestors
from offerscrape.values.currency import currency_in, is_currency, sign_pattern
from offerscrape.values.money import count_set_apart, in_ascii_digits, read_amount
from offerscrape.values.words import Meaning
from offerscrape.witnesses.claims import PriceKind

from .layout import Box, PageLayout
from .styles import Display, Hint, hints_of, style_of
from .text_runs import TextRun

_LONGEST_TEXT = 140
_MOST_AMOUNTS = 60
_NUMBER = re.compile(
    r"(?:(?<![\w.,])[.,](?=\d\d(?!\d)))?\d(?:[\d.,'’]|\s(?=\d{3}(?!\d)))*(?<![.,'’])(?:[.,:] ?[-–]+(?!\d))?"
)
_SIGN = sign_pattern()
_CODE = r"(?:USD|CAD|AUD|NZD|SGD|HKD|MXN|ARS|CLP|COP|TWD|JPY|CNY|EUR|GBP)\b"
_SIGN_BEFORE = re.compile(rf"(?:\b{_CODE} ?(?=[$¥€£]))?({_SIGN})\.? ?\Z")
_SIGN_AFTER = re.compile(rf" ?({_SIGN})(?: ?\d\d\Z)?")
_CODE_AFTER = re.compile(rf" ?{_CODE}")
_LONE_SIGN = re.compile(rf"(?:{_CODE} ?)?({_SIGN})[.*]?")
_GARBLED_EURO = re.compile("â[\x82‚]?¬")  # UTF-8 that the shop itself read as Latin-1
_DIGIT = re.compile(r"\d")
_OPEN_END = re.compile(r"(?<![\d.,])\d+(?:[., '’]\d{3})*[.,]?\Z")
_CENTS = re.compile(r"([.,€$£]?) ?(\d\d|[-–]+)((?: ?[^\d\s%]{1,4})?)")
_SIGN_FOR_MARK = re.compile(r"(\d{1,3}(?:[ .]?\d{3})?) ?([€$£])")  # as in 19€<sup>99</sup>
_PIECE = re.compile(r"[\d.,'’]{1,4}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d\d)?")
_MYRIADS = re.compile(
    r"(?<![\d.,])(\d{1,4}(?:\.\d{1,4})?) ?[万萬만] ?(?:(\d)[千천]|(\d,?\d{3}|\d{1,3}))?(?= ?[円元원])"
)
_MYRIAD_SIGNS = ("万", "萬", "만")
_CENTS_CLASS = re.compile(r"cent|fraction|decimal|penn(?:y|ies)|\bsup")
_BARE = re.compile(r"([^\d%#(+x×]{0,4}?) ?([.,]?\d[\d.,'’ ]*(?:[-–]+)?) ?([^\d%)x×]{0,6})")
_PUNCTUATED = re.compile(r"[.,]\d\d\Z|\d[., ]\d{3}\Z")
_ALSO_WORDS = frozenset(
    "ft r rm rp fr tl rs nis amd all top cup pen try gel mad bob mop sos xcd php rub cad dt kd р".split()
)


@dataclass(slots=True, eq=False)
class ShownAmount:
    """One amount of money, where the page shows it."""

    text: str
    amount: Decimal
    sign: str
    """As written, and empty where there is none."""
    box: Box
    first: int
    last: int
    """The positions of its first and last `TextRun`."""
    head: str
    tail: str
    """The rest of those runs' text, before and after it, as far as the next amount."""
    high: Decimal | None = None
    kind: PriceKind = PriceKind.CURRENT
    suspected: PriceKind | None = None
    """A kind that only a class name or an unsure label suggests. It lowers the amount's score as the price."""
    labels: set[Meaning] = field(default_factory=set)
    hints: int = 0
    """The `Hint` bits of the boxes around it that hold no other amount."""
    is_struck: bool = False
    is_reduced: bool = False
    """Whether a former price stands beside it."""
    is_captioned: bool = False
    """Whether it follows words that are no price label, as in "Gift wrap $2", and no other source states it."""


class Expected(NamedTuple):
    """What markup, tags and scripts have said so far. Their amounts are taken even without a currency sign."""

    currency: str | None
    language: str | None
    amounts: frozenset[Decimal]


class _Span(NamedTuple):
    start: int
    end: int
    sign: str


def find_amounts(runs: list[TextRun], layout: PageLayout, expected: Expected) -> list[ShownAmount]:
    found: list[ShownAmount] = []
    used = -1
    for index, run in enumerate(runs):
        if index <= used or len(run.text) > _LONGEST_TEXT or not _may_hold_an_amount(run.text):
            continue
        text, first, last = _joined(runs, index, used, layout)
        places = _signed(text) or _unsigned(text, runs, index, layout, expected)
        if not places:
            continue
        box = layout.box(runs[first].element).common_parent(layout.box(runs[last].element))
        box = box if not box.holds_title else layout.box(run.element)
        used = last
        if box.display & Display.ASIDE and not expected.amounts:
            continue
        edges = [0, *(edge for place in places for edge in (place.start, place.end)), len(text)]
        for number, place in enumerate(places):
            written = text[place.start : place.end]
            amount = _amount(written, expected.currency, expected.language)
            if amount is not None and (not box.display & Display.ASIDE or amount in expected.amounts):
                head, tail = text[edges[2 * number] : place.start], text[place.end : edges[2 * number + 3]]
                shown = ShownAmount(
                    written, amount, place.sign, box, runs[first].at, runs[last].at, head.strip(), tail.strip()
                )
                shown.is_struck = bool(layout.box(run.element).display & Display.STRUCK)
                found.append(shown)
    if len(found) > _MOST_AMOUNTS:
        farthest = sorted(abs(shown.first) for shown in found)[_MOST_AMOUNTS]
        found = [shown for shown in found if abs(shown.first) <= farthest][: 2 * _MOST_AMOUNTS]
    return found


@lru_cache(maxsize=16384)
def _may_hold_an_amount(text: str) -> bool:
    """A quick test. A number at either end may have its sign in the next run."""
    if not _DIGIT.search(text):
        return False
    text = _plain(text)
    return bool(_signed(text) or _BARE.fullmatch(text.rpartition(":")[2].strip()[:25]) or _OPEN_END.search(text[-30:]))


@lru_cache(maxsize=4096)
def _amount(text: str, currency: str | None, language: str | None) -> Decimal | None:
    named, allowed = currency_in(text)
    currency = named or (currency if allowed is None or currency in allowed else None)
    if re.fullmatch(r"\d+\.\d{3}", text):  # without a sign, it would pass for a machine's value
        text = f"{text} {currency or ''}"
    return read_amount(text, shown=True, currency=currency, language=language).value


@lru_cache(maxsize=8192)
def _signed(text: str) -> tuple[_Span, ...]:
    """The numbers that have a currency sign. A sign between two numbers goes to the one that it touches."""
    places: list[_Span] = []
    for number in _NUMBER.finditer(text):
        start, end = number.span()
        used = places[-1].end if places else 0
        if start < used:
            continue
        before = _SIGN_BEFORE.search(text, max(used, start - 10), start)
        after = None if before and is_currency(before[1]) else _SIGN_AFTER.match(text, end)
        if after and text[end] == " " and text[after.end(1) : after.end(1) + 1].isdigit():
            after = None
        if sign := after or before:
            end = after.end() if after else end
            code = _CODE_AFTER.match(text, end)
            end = code.end() if code and not text[code.end() :].lstrip(" $")[:1].isdigit() else end
            place = _Span(min(start, sign.start()), end, sign[1])
            if is_currency(sign[1]) and not _is_a_word(place, text):
                places.append(place)
        elif number[0][-1] in "-–":
            places.append(_Span(start, end, "-"))
        elif places and re.fullmatch(r" ?[-–~] ?", text[used:start]):  # the top of "$5-10"
            places.append(_Span(start, end, places[-1].sign))
    return tuple(places)


def _is_a_word(place: _Span, text: str) -> bool:
    """Whether what looks like a currency sign is a plain word, as in "8ft drop" and "AMD 9800 inside"."""
    return (
        place.sign.lower() in _ALSO_WORDS
        and len(text) > place.end - place.start + 1
        and not text[: place.start].rstrip().endswith(":")
        and not re.search(r"\d[.,]\d\d|\d \d{3}", text[place.start : place.end])
    )


def _unsigned(text: str, runs: list[TextRun], index: int, layout: PageLayout, expected: Expected) -> tuple[_Span, ...]:
    """A number without a currency sign, if a class, a label, a strike or another source shows that it is a price."""
    head, _, rest = text.rpartition(":")
    bare = _BARE.fullmatch(rest.strip()) if len(rest) < 24 else None
    if bare is None or (len(bare[2]) < 2 and not expected.amounts):
        return ()
    start = text.index(bare[2], len(head))
    place = (_Span(start, start + len(bare[2].rstrip()), ""),)
    has_cents = _PUNCTUATED.search(bare[2].rstrip()) is not None
    is_expected = bool(expected.amounts) and _amount(bare[2].rstrip(), *expected[:2]) in expected.amounts
    if is_expected and has_cents and not bare[1] + bare[3]:
        return place
    if not is_expected and not has_cents and (len(bare[2]) < 2 or (bare[1] + bare[3]).isalpha()):
        return ()
    label = head or (runs[index - 1].text if index else "")
    if len(label) < 20 and label and layout.meanings(label) & {Meaning.PRICE, Meaning.REGULAR, Meaning.FORMER}:
        return place if has_cents or is_expected else ()
    is_struck = not bare[1] + bare[3] and _is_struck_but_no_choice(layout.box(runs[index].element))
    if is_struck and has_cents and not head:
        return place
    elements = (runs[index].element, *ancestors(runs[index].element, has_cents or is_expected or is_struck))
    is_named = any(hints_of("", style_of("", element.attributes)[0]) & Hint.PRICE for element in elements)
    return place if is_named and not head else ()


def _is_struck_but_no_choice(box: Box) -> bool:
    """Whether a box is struck out, and is no option button: a sold-out size, such as 42, is struck out too."""
    return bool(box.display & Display.STRUCK) and not any(
        outer.tag in {"li", "button", "a"} or outer.hints & Hint.OPTION for outer in box.with_parents(3)
    )


def _joined(runs: list[TextRun], index: int, used: int, layout: PageLayout) -> tuple[str, int, int]:
    """A run's text with the sign and the cents that stand in elements of their own; and its first and last run."""
    text, first, last = _plain(runs[index].text), index, index
    if (
        text[0].isdigit()
        and index - 1 > used
        and _lone_sign(runs[index - 1].text)
        and _are_close(runs, index - 1, layout)
    ):
        text, first = f"{runs[index - 1].text} {text}", index - 1
    if index + 1 < len(runs) and runs[index + 1].text.startswith(_MYRIAD_SIGNS) and _are_close(runs, index, layout):
        return _plain(text + runs[index + 1].text), first, index + 1
    if len(runs[index].text) < 4 and (pieces := _in_pieces(runs, index, layout)):
        text, last = text.removesuffix(runs[index].text) + pieces[0], pieces[1]
    elif len(text) < 30 and text[-1] in "0123456789.," and _OPEN_END.search(text):
        text, last = _with_cents(text, runs, index, layout)
    elif (whole := _SIGN_FOR_MARK.fullmatch(text)) and (joined := _with_cents(whole[1], runs, index, layout))[
        1
    ] > index:
        text, last = f"{joined[0]} {whole[2]}", joined[1]
    if text[-1] in "0123456789-–" and last + 1 < len(runs):
        following = runs[last + 1].text
        sign = _opening_sign(following)
        is_code = sign and _CODE_AFTER.fullmatch(following)
        if (
            sign
            and (is_code or not _signed(text))
            and _are_close(runs, last, layout)
            and not _opens_next(runs, last, layout)
        ):
            text, last = f"{text} {following}", last + 1
    return text, first, last


def _in_pieces(runs: list[TextRun], index: int, layout: PageLayout) -> tuple[str, int] | None:
    """A number with an element for each group of digits and each mark, or for each digit; and its last run."""
    pieces = list(takewhile(lambda run: _PIECE.fullmatch(run.text), runs[index : index + 12]))
    if len(pieces) < 2 or not pieces[0].text.isascii():
        return None
    first = layout.box(pieces[0].element)
    pieces = list(takewhile(lambda run: _stand_in_one_word(first, layout.box(run.element)), pieces))
    number = "".join(run.text + " " * _is_before_a_space(run) for run in pieces).rstrip()
    is_spelt = len(number) == len(pieces) and re.fullmatch(r"\d+[.,]\d\d", number)
    return (number, index + len(pieces) - 1) if len(pieces) > 1 and (is_spelt or _GROUPED.fullmatch(number)) else None


def _is_before_a_space(run: TextRun) -> bool:
    """A space that groups thousands has an element too, but is no run."""
    after = run.element.next
    return after is not None and after.is_element_node and after.text().isspace()


def _stand_in_one_word(one: Box, other: Box) -> bool:
    is_alike = one.parent is other.parent and one.tag == other.tag and one.display == other.display
    return is_alike and one.block() is not one and one.parent is not None and not one.parent.holds_title


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    if not text.isascii():
        text = _MYRIADS.sub(_in_units, in_ascii_digits(_GARBLED_EURO.sub("€", text))).strip() or text
    return count_set_apart(text) if len(text) > 12 else text


def _in_units(myriads: re.Match[str]) -> str:
    """Writes out a number that is counted in ten thousands, as in East Asia: 1万9800 is 19800."""
    rest = 1000 * int(myriads[2] or 0) + int((myriads[3] or "0").replace(",", ""))
    return str(int(Decimal(myriads[1]) * 10_000) + rest)


def _with_cents(whole: str, runs: list[TextRun], index: int, layout: PageLayout) -> tuple[str, int]:
    at = index + 1 + (index + 2 < len(runs) and runs[index + 1].text in {".", ","})
    sign = runs[at].text if at + 1 < len(runs) and runs[at].text in {"€", "$", "£"} and not _signed(whole) else ""
    at += bool(sign)
    cents = _CENTS.fullmatch(_plain(runs[at].text)) if at < len(runs) and len(runs[at].text) < 10 else None
    if cents is None or not all(_are_close(runs, near, layout) for near in range(index, at)):
        return whole, index
    has_mark = whole[-1] in ".," or runs[index + 1].text[0] in ".,"
    sign = sign or cents[1].strip(".,") or cents[3]
    box, own = layout.box(runs[at].element), layout.box(runs[index].element)
    is_raised = any(
        near.tag in {"sup", "small", "sub"} or _CENTS_CLASS.search(near.names) for near in box.with_parents(2)
    )
    shared = own.common_parent(box)
    is_one_price = max(own.depth, box.depth) - shared.depth <= 1 and not shared.holds_title
    if not (is_raised or is_one_price or (box.block() is own.block() and not own.block().holds_title)):
        return whole, index
    is_attached = is_one_price and shared.hints & Hint.PRICE
    is_another = (sign and _signed(whole)) or (box.display ^ own.display) & Display.STRUCK or not cents[2].isdigit()
    if not has_mark and (is_another or not (is_raised or is_attached)):
        return whole, index
    whole = whole.rstrip(".,")
    mark = "," if re.search(r"\d\.\d{3}", whole) or not cents[2].isdigit() else "."
    return f"{whole}{mark}{cents[2]} {sign.strip()}".rstrip(), at


@lru_cache(maxsize=4096)
def _lone_sign(text: str) -> bool:
    sign = _LONE_SIGN.fullmatch(in_ascii_digits(text)) if len(text) < 9 else None
    return sign is not None and is_currency(sign[1])


@lru_cache(maxsize=4096)
def _opening_sign(text: str) -> bool:
    """Whether a text begins with a sign that has no number of its own."""
    sign = _SIGN_AFTER.match(text) if len(text) < 40 else None
    return sign is not None and is_currency(sign[1]) and not text[sign.end(1) :].lstrip(". ")[:1].isdigit()


def _common_depth(runs: list[TextRun], index: int, layout: PageLayout) -> int:
    """How deep the box is that a run shares with the next."""
    return layout.box(runs[index].element).common_parent(layout.box(runs[index + 1].element)).depth


def _are_close(runs: list[TextRun], index: int, layout: PageLayout) -> bool:
    deepest = max(layout.box(run.element).depth for run in runs[index : index + 2])
    return deepest - _common_depth(runs, index, layout) <= 3


def _opens_next(runs: list[TextRun], index: int, layout: PageLayout) -> bool:
    """Whether the sign after a run belongs to the number after that."""
    return (
        index + 2 < len(runs)
        and runs[index + 2].text[:1].isdigit()
        and _common_depth(runs, index + 1, layout) > _common_depth(runs, index, layout)
    )
