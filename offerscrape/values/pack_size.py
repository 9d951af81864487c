"""How much a pack holds, read from a product's name. A wrong size is worse than none, so any doubt gives None."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache, lru_cache
from typing import NamedTuple

from offerscrape.model.names import fold

from .words import PackWord, ends_with, mentions, pack_words, starts_with
from .words.phrases import UNSPACED


class PackSize(NamedTuple):
    amount: Decimal
    """Of the whole pack: 1.98 for "6 x 0,33 l"."""
    unit: str
    """`kg`, `l`, `m` or `item`."""
    multipack: int = 1
    """How many bottles, bags or boxes share the amount."""


class _Unit(NamedTuple):
    base: str
    factor: Decimal
    is_metric: bool = True


class _Stated(NamedTuple):
    """One amount in a name, in its base unit."""

    each: Decimal
    times: int
    unit: _Unit
    start: int

    @property
    def total(self) -> Decimal:
        return self.each * self.times


_ONE, _MILLI = Decimal(1), Decimal("0.001")
_PACKS = _Unit("packs", _ONE)
_OUNCE = _Unit("kg", Decimal("0.028349523125"), is_metric=False)
_FLUID_OUNCE = _Unit("l", Decimal("0.0295735295625"), is_metric=False)
_WORDS = {
    PackWord.N_PACK: _PACKS,
    PackWord.PIECES: _Unit("item", _ONE),
    PackWord.KILOGRAM: _Unit("kg", _ONE),
    PackWord.GRAM: _Unit("kg", _MILLI),
    PackWord.LITRE: _Unit("l", _ONE),
    PackWord.MILLILITRE: _Unit("l", _MILLI),
    PackWord.METRE: _Unit("m", _ONE),
}
# The US measures. Pints are left out, as the British one is a fifth larger and just as common.
_SYMBOLS = {
    "cl": _Unit("l", Decimal("0.01")),
    "dl": _Unit("l", Decimal("0.1")),
    "oz|ounce|ounces": _OUNCE,
    "fl oz|floz|fl ounce|fluid ounce|fluid ounces|fluid oz": _FLUID_OUNCE,
    "lb|lbs|pound|pounds": _Unit("kg", Decimal("0.45359237"), is_metric=False),
    "gal|gallon|gallons": _Unit("l", Decimal("3.785411784"), is_metric=False),
    "qt|quart|quarts": _Unit("l", Decimal("0.946352946"), is_metric=False),
    "ft|foot|feet": _Unit("m", Decimal("0.3048"), is_metric=False),
    "yd|yds|yard|yards": _Unit("m", Decimal("0.9144"), is_metric=False),
}
_LARGEST = {"kg": 50, "l": 25, "m": 5000, "item": 10000, "packs": 1000}
"""More than this in one pack is nearly always a load limit, a capacity or a model number."""
_ROUNDING = Decimal("0.07")  # labels give 50 ml as 1.6 or 1.7 fl oz
_LONGEST_NAME = 300

_WORD_END = rf"(?:(?<=[{UNSPACED}])|(?![^\W{UNSPACED}])|(?=[xх] ?\d))"
_NUMBER = r"(?:\d{1,2} )?[1-7]/[2348]|\d{1,2} 0\d\d|\d{1,6}(?:[.,]\d{1,3})?|(?<!\w)\.\d{1,2}"
_TIMES = "[xх×*]"
_SPELLING = str.maketrans(
    {"״": '"', "”": '"', "׳": "'", "’": "'", "\u200c": " ", "⁄": "/", "٫": "."}
    | {sign: f" {sign}" for sign in "¼½¾⅓⅔⅛"}  # or "1½" would fold to "11/2"
)
# Networks, memory, gauges, noise, ordinals and a maker of tape: "5G", "300M", "64G", "18G", "55dB", "21st", "3M".
_NO_AMOUNT = re.compile(
    r"(?<![\d.,])(?:(?:[1-6]|2\.4|802\.11)[gG]|(?:1?\d|2[0-4]|32|48|64|96|128|256|512)G|(?:3|\d{3,4})M|\d+dB|\d*1st)"
    r"(?![A-Za-z])"
)
# What has a wattage, a memory, dimensions or a/list/of/features is not sold by weight or volume. "5W-30" is an oil.
_DURABLE = re.compile(
    r"\d[ -]?(?:[kmgt]b|[kmg]?hz|[mg]bps|dpi|mah|k?w(?!-? ?\d0\b)|watts?|v|volts?|rpm|hp|btu|[cm]m|inch(?:es)?|gsm"
    rf'|вт|[см]м|ס"?מ)(?![^\W{UNSPACED}])|\d["吋寸]|\S/[^/]+/[^/]+/\S'
)
_RANGE_START = re.compile(r"(\d+)(?:[.,]\d+)? ?(?:[-–—~〜/]|to|bis|a|or|до) ?$")
_RATE_OR_CODE = re.compile(rf"/[^\W\d]| / ?m\b|-[a-z\d]|\+(?! ?\d)| ?{_TIMES} ?\d")
_LOOSE_FACTOR = re.compile(rf"(?<![a-z\d])(?:\d+ ?{_TIMES}(?![a-zа-я])|{_TIMES} ?\d)|\d ?\+ ?\d| \+ |\(\d\d?\)")


@lru_cache(maxsize=4096)
def pack_size_in(name: str) -> PackSize | None:
    """The contents that a name states: 1.98 l for "Cola 6 x 0,33 l", and None for "Kettle 1.7 l" or "Router 5G"."""
    if len(name) > _LONGEST_NAME or not re.search(r"[\d¼½¾⅓⅔⅛]", name):
        return None
    text = " ".join(fold(_NO_AMOUNT.sub("z", name).translate(_SPELLING)).replace("⁄", "/").replace("''", '"').split())
    stated, rest = _amounts_in(text)
    if not stated or _LOOSE_FACTOR.search(rest):
        return None
    counts = [one for one in stated if one.unit.base in {"item", "packs"}]
    measures = [one for one in stated if one not in counts and _is_contents(one, text)]
    size = _by_measure(measures, counts, rest) if measures else _by_count(counts, rest)
    return size and size._replace(amount=plain(size.amount))


def plain(amount: Decimal) -> Decimal:
    """One spelling for each amount, to the milligram: 0.5 for 0.500, and 20 for 2E+1."""
    return Decimal(f"{round(amount, 6).normalize():f}")


def is_same_size(one: Decimal, other: Decimal) -> bool:
    """Whether two amounts differ by 2% at most, as 1 lb and 450 g do."""
    return 50 * abs(one - other) <= max(one, other)


def in_base_unit(amount: Decimal, unit_name: str) -> PackSize | None:
    """An amount whose unit is given apart from it, as in markup: 0.25 kg for 250 and "g"."""
    unit = _units().get(_key(fold(unit_name.translate(_SPELLING))))
    if unit is None or unit is _PACKS or not (total := plain(amount * unit.factor)):
        return None
    return PackSize(total, unit.base)


def _key(unit_name: str) -> str:
    return re.sub(r"[ .-]", "", unit_name)


@cache
def _spellings() -> dict[str, _Unit]:
    words = {word: unit for key, unit in _WORDS.items() for word in pack_words(key)}
    return words | {symbol: unit for symbols, unit in _SYMBOLS.items() for symbol in symbols.split("|")}


@cache
def _units() -> dict[str, _Unit]:
    return {_key(word): unit for word, unit in _spellings().items()}


@cache
def _pattern() -> re.Pattern[str]:
    def any_of(words: Iterable[str]) -> str:
        return "|".join(re.escape(word).replace(r"\ ", r"[ .-]{0,2}") for word in sorted(words, key=len, reverse=True))

    unit, pack_of = any_of(_spellings()), any_of(pack_words(PackWord.PACK_OF))
    # A number that goes on from a letter or another number is part of a code: "KT-410L".
    start = r"(?<![a-z\d#])(?<!\d[.,])(?<![a-z]-)"
    return re.compile(
        rf"{start}(?=[\d.])(?:(?P<before>\d{{1,3}}) ?{_TIMES} ?)?(?P<number>{_NUMBER})[ -]?(?P<unit>{unit}){_WORD_END}"
        rf"(?:['.]? ?{_TIMES} ?(?P<after>\d{{1,3}})(?![.,]?\d)(?: ?(?P<of>{unit}))?{_WORD_END})?"
        rf"|(?<!\w)(?:{pack_of}) ?(?<![a-z])(?P<packs>\d{{1,4}})"
        rf"(?![.,]?\d| ?(?:{_TIMES} ?\d|%|(?:{unit}){_WORD_END}))(?!\w)"
    )


def _amounts_in(text: str) -> tuple[list[_Stated], str]:
    """The amounts that may be contents, and the text without any amount."""
    matches = list(_pattern().finditer(text))
    stated = [one for match in matches if (one := _read(match)) and one.each <= _LARGEST[one.unit.base]]
    for match in reversed(matches):
        text = f"{text[: match.start()]} ; {text[match.end() :]}"
    return stated, text


def _read(match: re.Match[str]) -> _Stated | None:
    if match["packs"]:
        return _Stated(Decimal(match["packs"]), 1, _PACKS, match.start()) if int(match["packs"]) else None
    unit = _units()[_key(match["unit"])]
    number = _number(match["number"], unit)
    times = int(match["before"] or 1) * int(match["after"] or 1)
    if not number or not times or _is_about_something_else(match, number):
        return None
    other = _units()[_key(match["of"])] if match["of"] else _PACKS
    if other.base not in {"item", "packs"}:  # "6 cans x 330 ml", but not "3 m x 2 m"
        is_count = unit.base in {"item", "packs"} and not match["before"]
        return _Stated(times * other.factor, int(number), other, match.start()) if is_count else None
    if unit.base == "m" and times > 1 and not match["of"]:  # "3 x 2 m" is an area
        return None
    return _Stated(number * unit.factor, times, unit, match.start())


def _number(text: str, unit: _Unit) -> Decimal | None:
    is_count = unit.base in {"item", "packs"}
    if "/" in text:
        *whole, above, below = map(Decimal, re.split("[ /]", text))
        return sum(whole) + above / below if above < below and not is_count else None
    if re.fullmatch(r"(?!0)\d{1,3}[., ]\d{3}", text):
        # "1.500 g" is 1,500 g, but "1.500 kg" can be read both ways.
        return Decimal(re.sub("[., ]", "", text)) if is_count or unit.factor == _MILLI else None
    if " " in text or (is_count and not text.isdigit()):
        return None
    return Decimal(text.replace(",", "."))


def _is_about_something_else(match: re.Match[str], number: Decimal) -> bool:
    """Whether a number is no pack size: a range ("4-9 kg"), a limit ("up to 5 kg"), a rate ("80 g/m²") or a year."""
    before, after = match.string[: match.start()], match.string[match.end() :]
    low = _RANGE_START.search(before)
    return bool(
        (low and (not low[0].endswith(" ") or number <= 5 * int(low[1])))
        or (re.search(r"(?<![\w.,])1 $", before) and len(match["number"]) == 3)  # "1 500 g", or "Stage 1 800 g"
        or before.endswith(("<", ">", "≤", "≥"))
        or _RATE_OR_CODE.match(after)
        or (match["unit"] == "г" and 1900 < number < 2100 and number != 2000)
        or (match["number"].isdigit() and number > 2500 and number % 5)  # a model number: "7751GR"
        or ends_with(before, PackWord.BEFORE_OTHER_AMOUNT)
        or starts_with(after.partition(",")[0], PackWord.AFTER_OTHER_AMOUNT)
    )


def _is_contents(measure: _Stated, text: str) -> bool:
    if measure.unit.base == "m":
        return mentions(text, PackWord.BY_LENGTH)
    if _DURABLE.search(text):
        return False
    may_be_volume = measure.unit.base == "l" or measure.unit is _OUNCE  # "Mug, 12 oz"
    return not (
        (may_be_volume and mentions(text, PackWord.HOLDS_VOLUME))
        or (measure.unit.base == "kg" and mentions(text, PackWord.HOLDS_WEIGHT))
    )


def _agree(one: _Stated, other: _Stated) -> bool:
    """Whether the other restates the first, as in "50 ml / 1.7 oz" or "6 x 330 ml (1.98 l)"."""
    total, unit = other.total, other.unit
    if unit is _OUNCE and one.unit.base == "l":
        total, unit = total / unit.factor * _FLUID_OUNCE.factor, _FLUID_OUNCE
    leeway = 0 if one.unit.is_metric and unit.is_metric else _ROUNDING
    return unit.base == one.unit.base and abs(total - one.total) <= leeway * one.total


def _by_measure(measures: list[_Stated], counts: list[_Stated], rest: str) -> PackSize | None:
    first = min(measures, key=lambda one: (not one.unit.is_metric, -one.times))
    if not all(_agree(first, other) for other in measures):
        return None
    several = {int(count.total) for count in counts} - {1}
    if first.times > 1:
        return PackSize(first.total, first.unit.base, first.times) if several <= {first.times} else None
    if not several:
        return None if mentions(rest, PackWord.BUNDLE) else PackSize(first.total, first.unit.base)
    # "400 g (pack of 4)" and "6-pack 330 ml" give the size of each. "6 pack 150 g" and "12 pcs, 300 g" may give all.
    is_of_each = all(
        count.unit is _PACKS and (first.unit.base == "l" or count.start > first.start)
        for count in counts
        if count.total > 1
    )
    times = several.pop()
    return PackSize(first.total * times, first.unit.base, times) if is_of_each and not several else None


def _by_count(counts: list[_Stated], rest: str) -> PackSize | None:
    pieces = {(count.total, count.times) for count in counts if count.unit is not _PACKS}
    packs = {count.total for count in counts if count.unit is _PACKS}
    is_one = all(count.total == 1 for count in counts)  # which says nothing of the contents
    if is_one or len(pieces) > 1 or len(packs) > 1 or (pieces and mentions(rest, PackWord.ONE_ITEM)):
        return None
    if not pieces:
        return PackSize(packs.pop(), "item")
    (total, times), boxes = pieces.pop(), packs.pop() if packs else _ONE
    if boxes in {1, times}:
        return None if times == 1 and mentions(rest, PackWord.BUNDLE) else PackSize(total, "item", times)
    # "80 count (pack of 3)", unless both numbers count the same things.
    return PackSize(total * boxes, "item", int(boxes)) if times == 1 and boxes < total else None
