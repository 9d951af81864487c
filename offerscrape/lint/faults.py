"""Faults, and their tally by code."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .codes import Level, describe, is_about_markup

# One fault, seen by both the reader and the merchant rules.
_SAID_TWICE = (
    ("price_unreadable", "merchant_price_formatted"),
    ("merchant_price_formatted", "price_repaired"),
    ("currency_invalid", "merchant_currency_not_code"),
    ("merchant_currency_not_code", "currency_repaired"),
)


class Fault(NamedTuple):
    code: str
    message: str
    raw: str = ""


@dataclass(slots=True)
class Group:
    level: Level
    code: str
    count: int
    """Pages, however often each repeats the fault."""
    example: str
    message: str
    raw: str
    meaning: str
    mend: str


class Tally:
    """Keeps one example of each code, so that memory does not grow with the shop."""

    def __init__(self) -> None:
        self.pages = 0
        self._groups: dict[str, Group] = {}

    def add(self, page: str, faults: Iterable[Fault]) -> None:
        self.pages += 1
        first: dict[str, Fault] = {}
        for fault in faults:
            if is_about_markup(fault.code):
                first.setdefault(fault.code, fault)
        for graver, echo in _SAID_TWICE:
            if graver in first and echo in first and first[echo].raw in {"", first[graver].raw}:
                del first[echo]
        if "merchant_currency_missing" in first:
            first.pop("currency_missing", None)
        for code, fault in first.items():
            if code not in self._groups:
                level, meaning, mend = describe(code)
                self._groups[code] = Group(level, code, 0, page, fault.message, fault.raw, meaning, mend)
            self._groups[code].count += 1

    @property
    def groups(self) -> list[Group]:
        """The gravest first, then the most widespread."""
        return sorted(self._groups.values(), key=lambda g: (list(Level).index(g.level), -g.count, g.code))
