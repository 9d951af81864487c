"""Times as the dataset writes them: UTC ISO 8601 of one width, so that text order is time order."""

import re
from datetime import UTC, datetime, timedelta

from .errors import InputError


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
