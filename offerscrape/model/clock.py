"""Times as the dataset writes them: UTC ISO 8601 of one width, so that text order is time order."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta

from .errors import InputError

_SLASHED_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(.*)")
_COMPACT_TIME = re.compile(r"(\d{8})(\d{4}|\d{6})")
_DAY = re.compile(r"(\d{4}-\d\d-\d\d|\d{8}|\d{4}-?W\d\d-?\d)(Z|[+-]\d\d:?\d\d)?")
_setbacks: list[timedelta] = []


@contextmanager
def set_back(span: timedelta) -> Iterator[None]:
    """Makes `now()` that much earlier inside the block, for the whole process. The demo dates its days with it."""
    _setbacks.append(span)
    try:
        yield
    finally:
        _setbacks.pop()


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def now() -> str:
    return ago(timedelta())


def ago(span: timedelta) -> str:
    return timestamp(datetime.now(UTC) - sum(_setbacks, span))


def is_within(time: str | None, span: timedelta) -> bool:
    """Whether `time` lies in the last `span`. One in the future does not: it came from a wrong clock."""
    return ago(span) <= (time or "") <= now()


def sort_override(time: str, previous: str | None) -> str | None:
    """A sort key just after `previous`, if `time` is earlier because a clock went back. Otherwise None."""
    if previous is None or time >= previous:
        return None
    return timestamp(datetime.fromisoformat(previous) + timedelta(milliseconds=1))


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
    if parts := _COMPACT_TIME.fullmatch(text):
        text = f"{parts[1]}T{parts[2]}"
    try:
        if day := _DAY.fullmatch(text):
            text = f"{date.fromisoformat(day[1])}T{'23:59:59' if end_of_day else '00:00:00'}{day[2] or ''}"
        elif len(text) <= 10 or text.isdigit():
            return None
        parsed = datetime.fromisoformat(text)
        return (parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
