"""Times as the dataset writes them: UTC ISO 8601 of one width, so that text order is time order."""

import re
from datetime import UTC, date, datetime, time, timedelta

from .errors import InputError

_SLASHED_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(.*)")


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def now() -> str:
    return timestamp(datetime.now(UTC))


def ago(span: timedelta) -> str:
    return timestamp(datetime.now(UTC) - span)


def parse_age(text: str) -> timedelta:
    """`90m`, `12h`, `7d` or `2w`; a bare number is days."""
    age = re.fullmatch(r"(\d{1,4}(?:\.\d+)?) ?([smhdw]?)", text.strip().lower())
    if age is None:
        raise InputError(f"{text!r} is not an age such as 12h or 7d")
    return timedelta(seconds=float(age[1]) * {"s": 1, "m": 60, "h": 3600, "w": 604_800}.get(age[2], 86_400))


def parse_time(text: str, *, end_of_day: bool = False) -> datetime | None:
    """An ISO 8601 time in UTC. A bare date is its day's start, or its end; a time with no zone is taken as UTC."""
    text = text.strip()
    if parts := _SLASHED_DATE.fullmatch(text):
        text = f"{parts[1]}-{parts[2]:0>2}-{parts[3]:0>2}{parts[4]}".removesuffix(" UTC")
        text = re.sub(r" (?=[+-]\d\d:?\d\d$)", "", text)
    try:
        if len(text) <= 10:
            return datetime.combine(date.fromisoformat(text), time(23, 59, 59) if end_of_day else time(), UTC)
        parsed = datetime.fromisoformat(text)
        return (parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
