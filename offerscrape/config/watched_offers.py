"""Matches a watch list to the dataset's offers, and says which entries fit none or are in doubt."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.reading.changes import Watch
from offerscrape.dataset.reading.lookup import Found, Lookup
from offerscrape.model.errors import InputError
from offerscrape.model.web.addresses import has_http_scheme
from offerscrape.values.words import Heading

from .address_text import addresses_in
from .sections import Section, is_comment, sections_of
from .tables import Cell, Row, read_tables
from .target_prices import Target, fields_of, holds_money, starts_with_amount
from .watch_rows import Columns, choose_columns, name_in, splits_of, target_in

_SCIENTIFIC = re.compile(r"\d[.,](\d+)E\+?(\d\d?)", re.IGNORECASE)
_AS_NUMBER = re.compile(r"\d+(?=[.,]00?$)|\d{1,3}(?:[.,'’]\d{3}){2,}$")
_LONE_NUMBER = re.compile(r"(?<![\w.,/#-])\d{1,6}(?:[.,]\d)?(?![\w/%]|[.,-]\d)")
_MOST_FAULTS = 20


def watched_offers(path: Path, db: Database, db_path: Path) -> tuple[Watch, list[str], list[str]]:
    """Returns the watch, a line on the columns used in each section, and warnings. A bad target is an error."""
    tables = read_tables(path)
    rows = [row for table in tables for row in table.rows]
    names = {name_in(cell) for row in rows for cell in row.cells}
    names |= {split.name for row in rows for group in splits_of(row) for split in group}
    reader = _WatchListReader(Lookup(db, [code for name in names for code in _spellings(name)]))
    for table in tables:
        sections = [] if table.is_hidden else list(sections_of(table, reader.is_key))
        for section in sections[1:] if len(sections) > 1 and reader.is_title(sections[0]) else sections:
            reader.read(section)
        reader.notes += [f"{table.place}: hidden, so not read"] * (table.is_hidden and bool(table.rows))
    if faults := reader.faults:
        more = [f"and {len(faults) - _MOST_FAULTS:,} more"] if len(faults) > _MOST_FAULTS else []
        raise InputError("\n".join(faults[:_MOST_FAULTS] + more))
    if not reader.entries:
        raise InputError(f"{path}: nothing to watch; give an address, a SKU or a GTIN on each line")
    return Watch(_watch_name(path, db_path), dict(reader.targets)), reader.columns, reader.notes


def _watch_name(path: Path, db_path: Path) -> str:
    """The list's path from the dataset's folder. Alerts remember what they sent by it, so it must stay the same."""
    if not path.is_file():  # a pipe
        return str(path)
    return os.path.relpath(path.parent.resolve() / path.name, db_path.parent.resolve())


class _WatchListReader:
    def __init__(self, lookup: Lookup) -> None:
        self.targets: dict[str, set[Decimal | None]] = defaultdict(set)
        self.entries = 0
        self.columns: list[str] = []
        self.notes: list[str] = []
        self.faults: list[str] = []
        self._lookup = lookup
        self._find = cache(self._look_up)
        self._doubts: list[str] = []

    def is_key(self, cell: Cell) -> bool:
        return bool(addresses_in(cell) or (not starts_with_amount(cell.text) and self._find(name_in(cell))))

    def is_title(self, section: Section) -> bool:
        """Whether the lines above the first header hold no entry."""
        splits = (split for row in section.rows for group in splits_of(row) for split in group)
        return not section.header and not any(has_http_scheme(split.name) or self._find(split.name) for split in splits)

    def read(self, section: Section) -> None:
        columns = choose_columns(section, self._find) if section.header and len(section.header.cells) > 1 else None
        if columns:
            used = {"offers": columns.keys, "targets": columns.target}
            self.columns.append(section.summary(used | ({"currencies": columns.currency} if columns.currency else {})))
        elif Heading.ASIDE in section.meanings(0) and "#" not in section.heading(0):
            raise InputError(
                f"{section.place}: cannot tell the columns of {section.heading(0)!r} apart; put ';' between"
            )
        elif len(section.columns) > 1 and len(section.rows) > 1:
            self.columns.append(f"{section.place}: no header, so an amount beside an offer is its target")
        for row in (row for row in section.rows if not is_comment(row)):
            place, self._doubts = f"{section.place}, line {row.number}", []
            self.entries += 1
            try:
                found, target = self._read_columns(row, section, columns) if columns else self._read_line(row)
            except ValueError as error:
                self.faults.append(f"{place}: {error}")
                continue
            for offer in self._in_currency(target, found) if target and found else found:
                self.targets[offer.id].add(target.amount if target else None)
            self.notes += [f"{place}: {row.text[:200]!r} {doubt}" for doubt in dict.fromkeys(self._doubts)]

    def _read_columns(self, row: Row, section: Section, columns: Columns) -> tuple[set[Found], Target | None]:
        """The row's offers and target. Every address is watched; a SKU beside it narrows it to that variant."""
        names = [name for at in columns.keys if (name := name_in(row.cell(at)))]
        pages = [self._find(name) for name in names if has_http_scheme(name)]
        codes = [found for name in names if not has_http_scheme(name) and (found := self._find(name))]
        coded = set.intersection(*codes) if codes else set()
        found = {one for page in pages for one in page & coded or page} or coded
        if codes and not found & coded:
            self._doubts.append("names different offers in its columns; all are watched")
            found = found.union(*codes)
        if any(pages):
            self._doubts += [
                f"has no offer at {name!r}" for name in names if has_http_scheme(name) and not self._find(name)
            ]
        self._warn_of_doubts(names, found)
        is_shifted = section.header and any(map(any, row.cells[len(section.header.cells) :]))
        return found, target_in(row, section, columns) if found or is_shifted else None

    def _read_line(self, row: Row) -> tuple[set[Found], Target | None]:
        """Takes the longest name that the dataset knows, but splits a target off an address: `?ref=mail,49.99`."""
        groups = splits_of(row)
        splits = next(filter(None, ([split for split in group if self._find(split.name)] for group in groups)), None)
        if not splits:
            self._warn_of_doubts([split.name for group in groups for split in group], set())
            return set(), None
        splits = [
            split for split in splits if not _matches_without_spaces(split.name, self._find(split.name))
        ] or splits
        found = self._find(splits[0].name)
        priced = [
            split
            for split in splits
            if any(starts_with_amount(one) or holds_money(one) for one in fields_of(split.after))
        ]
        split = next((one for one in reversed(priced) if self._find(one.name) == found), splits[0])
        if set(addresses_in(Cell(f"{split.before} {split.after}"))) - {split.name}:
            raise ValueError("it holds several addresses; give each a line, or add a header")
        if other := next((one for one in priced if self._find(one.name) != found), None):
            self._doubts.append(
                f"is read as {split.name!r}; for {other.name!r} with a target, put a semicolon after that"
            )
        if sum(map(len, groups)) > 1 and _matches_without_spaces(split.name, found):
            self._doubts.append(f"is taken for the SKU {min(one.sku for one in found)!r}")
        target = split.target(Decimal(min(one.price or 0 for one in found)))
        if not target and (note := next(filter(_LONE_NUMBER.search, fields_of(split.after)), None)):
            self._doubts.append(f"has no target, as {note[:100]!r} is taken for a note")
        self._warn_of_doubts([split.name], found)
        return found, target

    def _look_up(self, name: str) -> set[Found]:
        if has_http_scheme(name):
            return self._lookup.by_pasted_address(name)
        return next(filter(None, map(self._lookup.by_code, _spellings(name))), set())

    def _warn_of_doubts(self, names: list[str], found: set[Found]) -> None:
        """Warns of names that match no offer, match only by a guess, or match in several shops."""
        addresses = [name for name in names if has_http_scheme(name) and self._find(name)]
        guessed = [name for name in addresses if not self._lookup.by_address(name)]
        self._doubts += [f"is taken for {min(one.url for one in self._find(name))!r}" for name in guessed]
        if not found:
            self._doubts.append("matches no offer" + next((why for name in names for why in _unmatched_hint(name)), ""))
        elif not addresses and len({one.site for one in found}) > 1 and len({one.product_id for one in found}) > 1:
            sites = ", ".join(sorted({one.site for one in found}))
            self._doubts.append(f"fits offers at {sites}; all are watched, and an address would pick one")

    def _in_currency(self, target: Target, found: set[Found]) -> set[Found]:
        kept = {one for one in found if target.currencies is None or one.currency in target.currencies}
        currencies = sorted({one.currency or "no stated currency" for one in kept or found})
        if not kept:
            self._doubts.append(f"matches no offer in its target's currency, only in {', '.join(currencies)}")
        elif len(currencies) > 1:
            self._doubts.append(f"has offers in {', '.join(currencies)}; its target holds in each until you name one")
        elif not target.currencies and all(target.amount * 7 < Decimal(one.price or 0) for one in kept):
            self._doubts.append("has a target far below its price; if that is a quantity, head its column 'qty'")
        return kept


def _matches_without_spaces(name: str, found: set[Found]) -> bool:
    """Whether it fits a SKU only without its spaces, as `S1 30` fits S130 though it may be S1 with a target."""
    words = name.casefold().split()
    skus = [sku.casefold().split() for one in found for sku in (one.sku, one.parent_sku)]
    return words not in skus and any("".join(sku) == "".join(words) and len(sku) < len(words) for sku in skus)


def _spellings(code: str) -> Iterator[str]:
    """As written, and as it was before a spreadsheet took it for a number."""
    yield code
    if number := _AS_NUMBER.match(code):
        yield re.sub(r"\D", "", number[0])
    elif (short := _SCIENTIFIC.fullmatch(code)) and len(short[1]) >= int(short[2]):
        yield str(int(Decimal(code.replace(",", "."))))


def _unmatched_hint(name: str) -> Iterator[str]:
    if (short := _SCIENTIFIC.fullmatch(name)) and len(short[1]) < int(short[2]):
        yield ": a spreadsheet has rounded away its last digits; format the column as text and enter it again"
    if "\ufffd" in name:
        yield ": it is not in UTF-8; save the file as UTF-8"
