"""Reads the target price of an entry in a watch list. One that could mean two things is refused."""

import csv
import re
from decimal import Decimal
from typing import NamedTuple

from offerscrape.values.currency import currency_in, is_currency, sign_pattern, stated_currency
from offerscrape.values.money import amounts_in, read_amount

_LEAD_IN = re.compile(
    r"(?:[<≤=@:(]|[-=]+>|[-–—] |(?:at|or|under|below|less than|up to|max(?:imum)?|target|price)\b\.?|\s"
    r"|wait(?:ing)? (?:for|until|till)\b|(?:buy|(?:alert|notify|tell)(?: me)?|if|when) (?=at|under|below|if|when))*+",
    re.IGNORECASE,
)
_AMOUNT_FIRST = re.compile(rf"[-~>≥\ufffd]? ?(?:({sign_pattern()})\.? ?)?[.,]?\d")
_CENTS_THEN_NOTE = re.compile(r"(\d[\d.,]*[.,]\d\d) +(?=[^\W\d]{4}|[-–—(]\s?[^\W\d]|(?:for|the|my|a) )")
_CENTS = re.compile(r"\d,\d+$|\d[.,]\d\d(?!\w)")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?E[+-]?0?\d", re.IGNORECASE)
_ROUGHLY = re.compile(r"\b(?:about|around|approx|ca|over|above|under|below|target)\W+\d", re.IGNORECASE)
_NO_TARGET = re.compile(rf"(?:{sign_pattern()})?\s*[-–—?]+\s*(?:{sign_pattern()})?|(?i:n/?a|none|null|any|tb[cd]|)")
_LOWER_CASE_CODE = re.compile(r"(?<=[\d ])[a-z]{3}$|^[a-z]{3}(?= ?\d)")


class Target(NamedTuple):
    amount: Decimal
    currencies: frozenset[str] | None = None
    """Those that its sign or code allows."""


def read_target(text: str, currency: str = "") -> Target | None:
    """`currency` is what a header or another column says of it. Raises ValueError with the cause."""
    if _NO_TARGET.fullmatch(text):
        return None
    if "\ufffd" in text + currency:
        raise ValueError(f"the target {text!r} has a sign that is not in UTF-8; save the file as UTF-8")
    text = f"{Decimal(text.replace(',', '.')):.4f}" if _SCIENTIFIC.fullmatch(text) else text
    price = _LOWER_CASE_CODE.sub(lambda code: code[0].upper(), _without_lead_in(text))
    price = noted[1] if (noted := _CENTS_THEN_NOTE.match(price)) and not _currencies(price) else price
    if currency and not _currencies(price):
        price = f"{price} {stated_currency(currency) or currency}"
    currencies = _currencies(price)
    english, german = (read_amount(price, shown=True, language=language) for language in ("en", "de"))
    if english.value is None:
        raise ValueError(f"the target {text!r} is no price, as {english.note}")
    if english.high is not None or price.startswith((">", "≥")):
        raise ValueError(f"the target {text!r} is a range; write only the most that you would pay")
    if english.value != german.value or (not currencies and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", price)):
        raise ValueError(
            f"in the target {text!r}, the mark may be for thousands or decimals; drop it, or give four decimals"
        )
    if not english.value:
        raise ValueError(f"the target {text!r} is zero, which no price falls to; leave it out to watch every change")
    return Target(english.value, currencies)


def target_among(fields: list[str], price: Decimal) -> Target | None:
    """The target among the fields of a line without a header. A whole number far below `price` is a quantity."""
    amounts = [field for field in fields if starts_with_amount(field)]
    amounts = [field for field in amounts if not (field.isdecimal() and Decimal(field) * 5 < price)] or amounts
    if len(amounts) > 1:
        raise ValueError(f"{amounts[0]!r} and {amounts[1]!r} could both be the target; head its column 'target'")
    if not amounts and (worded := next(filter(holds_money, fields), None)):
        raise ValueError(f"{worded!r} may be a target or a note; put ';' before a target, or ' # ' before a note")
    currency = next((field for field in fields if is_currency(field) and field.lower() not in {"r", "р"}), "")
    return read_target(amounts[0], currency) if amounts else None


def starts_with_amount(text: str) -> bool:
    """False for a date, and for a number long enough to be a GTIN."""
    start = _AMOUNT_FIRST.match(_without_lead_in(text))
    is_other = re.fullmatch(r"\d{8,14}|\d{4}-\d\d-\d\d.*|\d\d?([./])\d\d?\1\d{2,4}", text)
    return start is not None and not is_other and (not start[1] or is_currency(start[1]))


def holds_money(text: str) -> bool:
    """Whether it has cents, a currency, or words such as "under 40"."""
    has_cents = _CENTS.search(text) and text.count(".") < 2
    return bool(has_cents or _ROUGHLY.search(text) or amounts_in(text, None, None, signed=True))


def _without_lead_in(text: str) -> str:
    return _LEAD_IN.sub("", text, count=1).removesuffix(")")


def _currencies(text: str) -> frozenset[str] | None:
    named, allowed = currency_in(text)
    return frozenset({named}) if named else allowed


def fields_of(text: str) -> list[str]:
    """Splits at tabs, semicolons, bars or commas. A comma between digits stays in its number."""
    text = text.strip().lstrip(",")
    delimiter = next((mark for mark in "\t;|" if mark in text), None)
    if delimiter or '"' in text:
        fields = next(csv.reader([text[:1000]], delimiter=delimiter or ",", skipinitialspace=True), [])
    else:
        fields = re.split(r"(?<!\d),|,(?![\d-])", text)
    return [field.strip() for field in fields if field.strip()] or [""]
