"""Counts, spans of time, dates and truth values."""

import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

import isodate

from offerscrape.markup import Node, Value
from offerscrape.markup.vocabulary import enum_name
from offerscrape.model.names import fold

_NUMBER = re.compile(r"(?<![\d.,])[0-9]{1,9}(?:[.,][0-9]{1,20})?(?![\d])")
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
_CALENDAR = re.compile(r"[ck]alend|natural|corrido|календар", re.IGNORECASE)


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


def longest_days(value: Value | None, *, in_business_days: bool = False) -> tuple[Decimal, bool] | None:
    """The most days that a span can take, and whether they are business days.

    `in_business_days` says so of a count of days that is not marked either way. Hours and weeks go by the clock.
    """
    if isinstance(value, Node) and (inner := value.values("duration")):
        in_business_days, value = in_business_days or "businessDays" in value.properties, inner[0]
    count, unit, wording = _span(value or "")
    if count is None:
        return None
    by_default = in_business_days and unit == 1 and not _CALENDAR.search(wording)
    return round(count * unit, 6), by_default or (unit <= 1 and _BUSINESS.search(wording) is not None)


def _span(value: Value) -> tuple[Decimal | None, _Days, str]:
    """The largest count, the days in its unit, and the words around it."""
    if isinstance(value, Node):
        least, most = bounds(value)
        code, name = value.text("unitCode") or "", value.text("unitText") or ""
        words = re.findall(r"[^\W\d]+", fold(f"{code} {name}"))
        unit = _DAYS_PER_CODE.get(code.strip().lower()) or _days_per(words) or 1
        return least if most is None else most, unit, f"{code} {name}"
    if (seconds := duration_seconds(value)) is not None:
        is_in_days = re.fullmatch(r"P\d+D", value.strip())
        return (Decimal(seconds) / 86400, 1, "") if is_in_days else (Decimal(seconds) / 60, _MINUTE, "")
    return *_longest_in(fold(value[:100])), value[:100]


def _longest_in(text: str) -> tuple[Decimal | None, _Days]:
    """The longest span that has a unit, as in "48 h to 5 working days"; without any, the largest number."""
    counts = [(Decimal(count.replace(",", ".")), _days_per(words)) for count, *words in _COUNTED.findall(text)]
    spans = [(count, unit) for count, unit in counts if unit] or [(count, 1) for count, _ in counts]
    return max(spans, key=lambda span: span[0] * span[1]) if spans else (None, 1)


def _days_per(words: Iterable[str]) -> _Days | None:
    return next((days for word in words for unit, days in _DAYS_PER_WORD if unit.fullmatch(word)), None)


def time_code(unit_text: str | None) -> str | None:
    """UN/CEFACT's code for a unit of time that is given in words."""
    days = _days_per(re.findall(r"[^\W\d]+", fold(unit_text or "")))
    if days == 1:
        return "E49" if _BUSINESS.search(unit_text or "") else "DAY"
    return next((code.upper() for code, length in _DAYS_PER_CODE.items() if length == days), None)


def calendar_days(days: Decimal, days_a_week: int) -> Decimal:
    """Converts business days, of which a week has `days_a_week`, to calendar days."""
    return days * 7 / days_a_week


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
