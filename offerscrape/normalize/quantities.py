"""Counts, spans of time, dates and truth values."""

import math
import re
from datetime import datetime
from decimal import Decimal

import isodate

from offerscrape.markup import Node, Value
from offerscrape.markup.vocabulary import enum_name

_NUMBER = re.compile(r"(?<![\d.,])[0-9]{1,9}(?:[.,][0-9]{1,6})?(?![\d])")
_DAYS_PER_UNIT = (
    (re.compile(r"hur|h|hours?|hrs?"), Decimal(1) / 24),
    (re.compile(r"min|minutes?"), Decimal(1) / 1440),
    (re.compile(r"wee|wk|weeks?|wochen?|semaines?|semanas?|settiman[ae]|weken"), Decimal(7)),
    (re.compile(r"mon|mo|months?"), Decimal(30)),
    (re.compile(r"ann|a|years?"), Decimal(365)),
)
_BUSINESS = re.compile(r"e49|business|work|werktag|arbeitstag|ouvr|laborable|h[aá]bil|lavorativ", re.IGNORECASE)


def number(text: str | None) -> Decimal | None:
    found = _NUMBER.search(text or "")
    if found is None or (text or "").lstrip().startswith("-"):
        return None
    return Decimal(found[0].replace(",", "" if re.search(r",\d{3}$", found[0]) else "."))


def bounds(value: Value | None) -> tuple[Decimal | None, Decimal | None]:
    """The least and the most of a QuantitativeValue, or of a bare number."""
    if isinstance(value, Node):
        exact = number(value.text("value"))
        least, most = number(value.text("minValue")), number(value.text("maxValue"))
        return exact if least is None else least, exact if most is None else most
    return number(value), number(value)


def truth(text: str | None) -> bool | None:
    return {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}.get(enum_name(text or ""))


def longest_days(value: Value | None) -> tuple[Decimal, bool] | None:
    """The most days that a span can take, and whether they are marked as business days."""
    if isinstance(value, Node) and (inner := value.values("duration")):
        span = _span(inner[0])
        return span and (span[0], span[1] or "businessDays" in value.properties)
    return _span(value)


def _span(value: Value | None) -> tuple[Decimal, bool] | None:
    if value is None:
        return None
    if isinstance(value, Node):
        least, most = bounds(value)
        amount, unit = least if most is None else most, f"{value.text('unitCode') or ''} {value.text('unitText') or ''}"
    elif (seconds := duration_seconds(value)) is not None:
        return Decimal(seconds) / 86400, False
    else:
        amount, unit = max(map(Decimal, re.findall(r"[0-9]{1,4}", value[:100])), default=None), value[:100]
    if amount is None:
        return None
    unit_words = re.findall(r"[a-z]+", unit.lower())
    per_unit = next((days for name, days in _DAYS_PER_UNIT if any(map(name.fullmatch, unit_words))), Decimal(1))
    return round(amount * per_unit, 6), _BUSINESS.search(unit) is not None


def calendar_days(business_days: Decimal, days_a_week: int = 5) -> int:
    return math.ceil(business_days * 7 / days_a_week)


def duration_seconds(text: str) -> int | None:
    """An ISO 8601 duration, with a month as 30 days and a year as 365."""
    if len(text) > 40 or not text.strip().startswith("P"):
        return None
    try:
        span = isodate.parse_duration(text.strip())
    except (ValueError, OverflowError):
        return None
    if isinstance(span, isodate.Duration):
        return int(span.tdelta.total_seconds() + float(span.years * 365 + span.months * 30) * 86400)
    return int(span.total_seconds())


def iso_time(when: datetime | None) -> str | None:
    return when.isoformat(timespec="seconds").replace("+00:00", "Z") if when else None
