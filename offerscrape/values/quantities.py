"""Counts, spans of time, dates and truth values."""

import math
import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

import isodate

from offerscrape.markup import Node, Value
from offerscrape.markup.vocabulary import enum_name
from offerscrape.model.names import fold

_NUMBER = re.compile(r"(?<![\d.,])[0-9]{1,9}(?:[.,][0-9]{1,6})?(?![\d])")
_Days = Decimal | int
_HOUR, _MINUTE = Decimal(1) / 24, Decimal(1) / 1440
_DAYS_PER_CODE: dict[str, _Days] = {"hur": _HOUR, "min": _MINUTE, "wee": 7, "mon": 30, "ann": 365, "a": 365}
_DAYS_PER_WORD = (
    (re.compile(r"d|\w*days?|\w*tag(?:en?)?|jours?|dias?|giorn[oi]|\w*dag(?:en|e|ar)?|dni|дн\w+|день"), 1),
    (re.compile(r"hur|h|hours?|hrs?|std|stunden?|heures?|horas?|or[ae]|uur|час\w*"), _HOUR),
    (re.compile(r"mins?|minut\w*"), _MINUTE),
    (re.compile(r"wee|wks?|weeks?|wochen?|semaines?|semanas?|settiman[ae]|weken|недел\w+"), 7),
    (re.compile(r"mon|mo|months?|monat\w*|mois|mes(?:es|e|i)?|maand(?:en)?|месяц\w*"), 30),
    (re.compile(r"ann|years?|jahr\w*|ans?|anos?|ann[oi]|jaar"), 365),
)
# A number that is no time of day, and the one or two words after it.
_COUNTED = re.compile(r"(?<![\d:.,])(\d{1,4}(?:[.,]\d\d?)?)(?![\d:]|[.,]\d)[\s+-]*([^\W\d]*)\s*([^\W\d]*)")
_BUSINESS = re.compile(r"e49|business|work|werktag|arbeitstag|ouvr|laborable|h[aá]bil|lavorativ", re.IGNORECASE)


def number(text: str | None) -> Decimal | None:
    found = _NUMBER.search(text or "")
    if found is None or (text or "").lstrip().startswith("-"):
        return None
    return Decimal(found[0].replace(",", "" if re.fullmatch(r"[1-9]\d*,\d{3}", found[0]) else "."))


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
        amount, code, name = least if most is None else most, value.text("unitCode") or "", value.text("unitText") or ""
        wording = f"{code} {name}"
        words = re.findall(r"[^\W\d]+", fold(wording))
        days = amount and amount * (_DAYS_PER_CODE.get(code.strip().lower()) or _days_per(words) or 1)
    elif (seconds := duration_seconds(value)) is not None:
        return Decimal(seconds) / 86400, False
    else:
        days, wording = _days_in(fold(value[:100])), value[:100]
    return None if days is None else (round(days, 6), _BUSINESS.search(wording) is not None)


def _days_in(text: str) -> Decimal | None:
    """The longest span that has a unit, as in "48 h to 5 working days"; without any, the largest number."""
    counts = [(Decimal(count.replace(",", ".")), _days_per(words)) for count, *words in _COUNTED.findall(text)]
    return max([count * unit for count, unit in counts if unit] or [count for count, _ in counts], default=None)


def _days_per(words: Iterable[str]) -> _Days | None:
    return next((days for word in words for unit, days in _DAYS_PER_WORD if unit.fullmatch(word)), None)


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
