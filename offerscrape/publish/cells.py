"""Formats single values for a spreadsheet or a terminal, so that text from a page cannot run or steer anything."""

import re

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def escape_formula(value: object) -> object:
    """For CSV, which cannot mark a cell as text: a leading apostrophe keeps it from being run as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def printable(value: object) -> str:
    """Replaces control characters, such as escape and the bidirectional overrides, by spaces."""
    return "" if value is None else _CONTROL.sub(" ", str(value))


def to_minute(timestamp: str) -> str:
    """`2030-12-31T18:00:05.000Z` as `2030-12-31 18:00`."""
    return timestamp[:16].replace("T", " ")


def percentage(part: int, whole: int) -> str:
    """To the nearest percent, except that 100% always means all and 0% none."""
    if not whole:
        return ""
    percent = (200 * part + whole) // (2 * whole)
    return f"{min(max(percent, 1), 99) if 0 < part < whole else percent}%"
