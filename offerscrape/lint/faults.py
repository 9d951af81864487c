"""Counts the pages that have each fault."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .codes import Level, describe, is_about_markup

# Pairs of codes that report the same value. The first is kept.
_DUPLICATE_CODES = (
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
class FaultGroup:
    """One row of the report. Its fields are the keys of `lint --json`."""

    level: Level
    code: str
    count: int
    """The number of pages with the fault, however often each repeats it."""
    example: str
    message: str
    raw: str
    meaning: str
    mend: str


class FaultCounter:
    """Keeps a count and one example for each code, so that memory does not grow with the shop."""

    def __init__(self) -> None:
        self.pages = 0
        self._groups: dict[str, FaultGroup] = {}

    def add(self, page: str, faults: Iterable[Fault]) -> None:
        self.pages += 1
        first: dict[str, Fault] = {}
        for fault in faults:
            if is_about_markup(fault.code):
                first.setdefault(fault.code, fault)
        for kept, duplicate in _DUPLICATE_CODES:
            if kept in first and duplicate in first and first[duplicate].raw in {"", first[kept].raw}:
                del first[duplicate]
        if "merchant_currency_missing" in first:
            first.pop("currency_missing", None)
        for code, fault in first.items():
            if code not in self._groups:
                level, meaning, mend = describe(code)
                self._groups[code] = FaultGroup(level, code, 0, page, fault.message, fault.raw, meaning, mend)
            self._groups[code].count += 1

    @property
    def groups(self) -> list[FaultGroup]:
        """The gravest first, then the most widespread."""
        return sorted(self._groups.values(), key=lambda g: (list(Level).index(g.level), -g.count, g.code))
