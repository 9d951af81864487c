"""Matches a watch list to the dataset's offers, and says which entries fit none or are in doubt."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.reading.changes import Watch
from offerscrape.dataset.reading.lookup import Found, Lookup
from offerscrape.model.errors import InputError

from .watch_lists import Entry, Reading, read_watch_list

_SCIENTIFIC = re.compile(r"\d[.,](\d+)E\+?(\d\d?)", re.IGNORECASE)
_AS_NUMBER = re.compile(r"\d+(?=[.,]00?$)|\d{1,3}(?:[.,'’]\d{3}){2,}$")
_MOST_FAULTS = 20


def watched_offers(path: Path, db: Database, db_path: Path) -> tuple[Watch, list[str]]:
    """Also returns what the user should be told. A target that cannot be read is an error."""
    entries, notes = read_watch_list(path)
    names = {name for entry in entries for group in entry.readings for reading in group for name in reading.names}
    matcher = _Matcher(Lookup(db, [code for name in names if not _is_address(name) for code in _spellings(name)]))
    targets: dict[str, set[Decimal | None]] = defaultdict(set)
    faults = []
    for entry in entries:
        reading, found, doubts = matcher.match(entry)
        if reading.fault:
            faults.append(f"{entry.place}: {reading.fault}")
        for offer in found:
            targets[offer.id].add(reading.target.amount if reading.target else None)
        notes += [f"{entry.place}: {entry.text[:200]!r} {doubt}" for doubt in doubts]
    if faults:
        more = [f"and {len(faults) - _MOST_FAULTS:,} more"] if len(faults) > _MOST_FAULTS else []
        raise InputError("\n".join(faults[:_MOST_FAULTS] + more))
    return Watch(_lasting_name(path, db_path), dict(targets)), notes


def _lasting_name(path: Path, db_path: Path) -> str:
    """The same from any working folder, and after the list and the dataset have moved together."""
    if not path.is_file():  # a pipe
        return str(path)
    return os.path.relpath(path.parent.resolve() / path.name, db_path.parent.resolve())


class _Matcher:
    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._doubts: list[str] = []

    def match(self, entry: Entry) -> tuple[Reading, set[Found], list[str]]:
        self._doubts = []
        for group in entry.readings:
            if fitting := [(reading, found) for reading in group if (found := self._offers(reading))]:
                reading, found = self._likeliest(fitting)
                if len(group) > 1 and _is_run_together(reading, found):
                    self._doubts.append(f"is taken for the SKU {min(one.sku for one in found)!r}")
                if reading.unread:
                    self._doubts.append(f"has no target, as {reading.unread[:100]!r} is taken for a note")
                found = self._in_currency(reading, found)
                return reading, found, list(dict.fromkeys(self._doubts))
        readings = [reading for group in entry.readings for reading in group]
        if len(readings) == 1 and readings[0].fault and not readings[0].names:
            return readings[0], set(), []
        causes = (cause for reading in readings for name in reading.names for cause in _why_unmatched(name))
        return Reading(()), set(), ["matches no offer" + next(causes, "")]

    def _likeliest(self, fitting: list[tuple[Reading, set[Found]]]) -> tuple[Reading, set[Found]]:
        """The longest name, less any end that makes no difference to it, as in `?utm_source=mail,49.99`."""
        fitting = [pair for pair in fitting if not _is_run_together(*pair)] or fitting
        found = fitting[0][1]
        same = [reading for reading, its in fitting if its == found]
        reading = next((one for one in reversed(same) if one.target or one.fault), same[0])
        if other := next((one for one, its in fitting if its != found and one.target), None):
            self._doubts.append(
                f"is read as {reading.names[0]!r}; for {other.names[0]!r} with a target, put a semicolon after that"
            )
        return reading, found

    def _offers(self, reading: Reading) -> set[Found]:
        """A row's columns narrow each other, as a product's address and one variant's SKU do."""
        each = [found for name in reading.names if (found := self._named(name))]
        if not each:
            return set()
        found = set.intersection(*each)
        if not found:
            self._doubts.append("names different offers in its columns; all are watched")
        elif len({one.site for one in found}) > 1 and len({one.product_id for one in found}) > 1:
            sites = ", ".join(sorted({one.site for one in found}))
            self._doubts.append(f"fits offers at {sites}; all are watched, and an address would pick one")
        return found or set.union(*each)

    def _named(self, name: str) -> set[Found]:
        if not _is_address(name):
            return next(filter(None, map(self._lookup.by_code, _spellings(name))), set())
        if found := self._lookup.by_address(name):
            return found
        if found := self._lookup.without_folders(name):
            self._doubts.append(f"is taken for {min(one.url for one in found)!r}")
        return found

    def _in_currency(self, reading: Reading, found: set[Found]) -> set[Found]:
        if reading.target is None:
            return found
        allowed = reading.target.currencies
        kept = {one for one in found if allowed is None or one.currency in allowed}
        currencies = sorted({one.currency or "no stated currency" for one in kept or found})
        if not kept:
            self._doubts.append(f"matches no offer in its target's currency, only in {', '.join(currencies)}")
        elif len(currencies) > 1:
            self._doubts.append(f"has offers in {', '.join(currencies)}; its target holds in each until you name one")
        return kept


def _is_address(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def _is_run_together(reading: Reading, found: set[Found]) -> bool:
    """Whether it fits a SKU only without its spaces, as `S1 30` fits S130 though it may be S1 with a target."""
    words = " ".join(reading.names).casefold().split()
    skus = [sku.casefold().split() for one in found for sku in (one.sku, one.parent_sku)]
    return words not in skus and any("".join(sku) == "".join(words) and len(sku) < len(words) for sku in skus)


def _spellings(code: str) -> Iterator[str]:
    """As written, and as it was before a spreadsheet took it for a number."""
    yield code
    if number := _AS_NUMBER.match(code):
        yield re.sub(r"\D", "", number[0])
    elif (short := _SCIENTIFIC.fullmatch(code)) and len(short[1]) >= int(short[2]):
        yield str(int(Decimal(code.replace(",", "."))))


def _why_unmatched(name: str) -> Iterator[str]:
    if (short := _SCIENTIFIC.fullmatch(name)) and len(short[1]) < int(short[2]):
        yield ": a spreadsheet has rounded away its last digits; format the column as text and enter it again"
    if "\ufffd" in name:
        yield ": it is not in UTF-8; save the file as UTF-8"
