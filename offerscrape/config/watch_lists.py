"""Reads a watch list into entries. Where a line can be read in several ways, the dataset is left to choose."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from offerscrape.model.errors import InputError
from offerscrape.values.currency import is_currency

from .rows import Cell, Row, Table
from .tables import read_tables
from .target_prices import Target, holds_money, read_target, starts_with_amount, target_among
from .written_addresses import ADDRESS_START, addresses_in

_OF = "(?:(?:product|page|offer|item|variant|parent) ?)?"
_COLUMNS = {
    "key": rf"{_OF}(?:urls?|links?|address(?:es)?|skus?|(?:gtin|ean|upc|isbn)s? ?\d*|barcodes?)"
    r"(?: (?:or )?(?:url|link|sku|gtin|ean|upc|code|number))*",
    "vague key": rf"{_OF}(?:id|code|number|no)|products?|items?|offers?|article(?: number)?",
    "target": r"(?:my |price )?(?:target|max|maximum|limit|threshold|alert|desired|wanted|budget|below)"
    r"(?: ?price)?(?: below| at)?",
    "price": "price",
    "currency": "currency",
    "note": rf"{_OF}(?:name|title|description)|notes?|comments?|remarks?",
}
_HEADER_ROWS = 50
_MOST_CUTS = 12
_COMMENT = re.compile(r"\s*(?:#+(?:\s|$|https?://|www\.)|//\s)")
_BULLET = re.compile(r"^\s*(?:[-*•]|\d{1,3}[.)]) +(?=\S)")
_FIELD_END = re.compile(r"[\t;|]|,(?!\d+E\+\d)", re.IGNORECASE)
_LOOSE_COMMA = re.compile(r"(?<!\d),|,(?![\d-])")
_LONE_NUMBER = re.compile(r"(?<![\w.,/#-])\d{1,6}(?:[.,]\d)?(?![\w/%]|[.,-]\d)")
_FORMULA = re.compile(r'="([^"]*)"')


class Reading(NamedTuple):
    names: tuple[str, ...]
    """An address, a SKU or a GTIN; several where a row has a column for each."""
    target: Target | None = None
    fault: str | None = None
    """Why its target cannot be read."""
    unread: str | None = None
    """A note with a number in it, which may have been meant for a target."""


class Entry(NamedTuple):
    place: str
    text: str
    readings: list[list[Reading]]
    """For each place in the line where a name may start, the ways in which it may end, the longest first."""


class WatchList(NamedTuple):
    entries: list[Entry]
    notes: list[str]


@dataclass(frozen=True)
class _Header:
    row: Row
    keys: list[int]
    targets: list[int]
    currency: int | None
    notes: list[int]


def read_watch_list(path: Path) -> WatchList:
    entries: list[Entry] = []
    notes: list[str] = []
    for table in read_tables(path, is_header=lambda texts: _header(Row(0, list(map(Cell.of, texts)))) is not None):
        if not table.is_hidden:
            header = next(filter(None, map(_header, table.rows[:_HEADER_ROWS])), None)
            entries += _entries(table, header)
            notes += _unread_amounts(table, header) if header else []
        elif table.rows:
            notes.append(f"{table.place}: hidden, so not read")
    if not entries:
        raise InputError(f"{path}: nothing to watch; give an address, a SKU or a GTIN on each line")
    return WatchList(entries, notes)


def _entries(table: Table, header: _Header | None) -> Iterator[Entry]:
    if header and len(header.targets) > 1:
        names = " and ".join(repr(header.row.cells[at].text) for at in header.targets)
        raise InputError(f"{table.place}, line {header.row.number}: {names} could both be the target; rename one")
    for row in table.rows:
        if _COMMENT.match(row.text) or _is_only_headings(row) or (header and row.cells == header.row.cells):
            continue
        if header and len(header.row.cells) > 1 and row.number > header.row.number:
            readings = [[_by_columns(row, header)]]
        else:
            readings = _by_guessing(row)
        yield Entry(f"{table.place}, line {row.number}", row.text, readings)


def _role(heading: str) -> str | None:
    words = re.findall(r"[^\W_]+", re.sub(r"\(.*\)|\[.*\]", "", heading))
    name = " ".join(word for word in words if word != "in" and not is_currency(word)).lower()
    return next((role for role, pattern in _COLUMNS.items() if re.fullmatch(pattern, name)), None)


def _header(row: Row) -> _Header | None:
    roles = [_role(cell.text[:100]) for cell in row.cells]
    columns = {role: [at for at, its in enumerate(roles) if its == role] for role in _COLUMNS}
    is_plainly_header = len(roles) == 1 or sum(map(bool, roles)) > 1
    keys = columns["key"] or (columns["vague key"] if is_plainly_header else [])
    is_data = any(cell.link or ADDRESS_START.search(cell.text) or starts_with_amount(cell.text) for cell in row.cells)
    if not keys or is_data:
        return None
    if any(re.search(r"\d", row.cells[at].text) and not _is_gtin_heading(row.cells[at].text) for at in keys):
        return None
    return _Header(
        row, keys, columns["target"] or columns["price"], next(iter(columns["currency"]), None), columns["note"]
    )


def _is_gtin_heading(text: str) -> bool:
    return re.fullmatch(r"\D+(?:8|1[0234])\W*", text) is not None


def _is_only_headings(row: Row) -> bool:
    """A header that no delimiter splits, as `sku target`."""
    words = re.findall(r"\w+", row.text[:100])
    roles = [_role(word) for word in words]
    return all(roles) and "key" in roles and not any(map(str.isdigit, "".join(words)))


def _unread_amounts(table: Table, header: _Header) -> Iterator[str]:
    if header.targets or len(header.row.cells) == 1:
        return
    for at, heading in enumerate(header.row.cells):
        texts = [text for row in table.rows if row.number > header.row.number and (text := _text(row, at))]
        if at not in header.keys and texts and all(map(starts_with_amount, texts)):
            yield f"{table.place}: the column {heading.text!r} is not read; head it 'target' if it holds targets"


def _text(row: Row, at: int | None) -> str:
    return row.cells[at].text if at is not None and at < len(row.cells) else ""


def _by_columns(row: Row, header: _Header) -> Reading:
    try:
        row = _with_whole_target(row, header)
    except ValueError as error:
        return Reading((), fault=str(error))
    names = tuple(filter(None, (_name(row.cells[at]) for at in header.keys if at < len(row.cells))))
    if not header.targets:
        return Reading(names)
    signs = re.findall(r"[^\s()\[\]_]+", _text(header.row, header.targets[0]))
    currency = _text(row, header.currency) or next(filter(is_currency, signs), "")
    return _reading(names, partial(read_target, _text(row, header.targets[0]), currency))


def _with_whole_target(row: Row, header: _Header) -> Row:
    """Joins an unquoted `49,99` that the file's commas have split."""
    if not header.targets or "," not in header.row.line:
        return row
    at, width = header.targets[0], len(header.row.cells)
    whole = f"{_text(row, at)},{_text(row, at + 1)}"
    is_split = re.fullmatch(r"\D{0,4}[\d. ]+,\d{1,3}(?:\.\d\d)?(?: ?[^\d\s]{1,3})?", whole) and whole in row.line
    if is_split and len(row.cells) > width:
        return row._replace(cells=[*row.cells[:at], Cell(whole), *row.cells[at + 2 :]])
    if (is_split and at + 1 in header.notes) or (any(map(any, row.cells[width:])) and width - 1 not in header.notes):
        raise ValueError("cannot tell which cell is the target; put quotes around each cell that holds a comma")
    return row


def _name(cell: Cell) -> str:
    return next(iter(addresses_in(cell)), None) or _FORMULA.sub(r"\1", cell.text).lstrip("'")


def _reading(names: tuple[str, ...], target: Callable[[], Target | None]) -> Reading:
    try:
        return Reading(names, target())
    except ValueError as error:
        return Reading(names, fault=str(error))


def _by_guessing(row: Row) -> list[list[Reading]]:
    """Without a header, the name is the line's address, or else the first field that names an offer."""
    is_linked = any(cell.link for cell in row.cells)
    line = row.line if row.line and not is_linked else "\t".join(map(_name, row.cells))
    line = re.split(r"\s#+\s", _BULLET.sub("", _FORMULA.sub(r"\1", Cell.of(line).text)).replace("\xa0", " "))[0]
    if addresses := addresses_in(Cell(line)):
        return [list(_from_address(line.replace("&amp;", "&"), addresses))]
    starts = [0, *(end.end() for end in _FIELD_END.finditer(line))][:_MOST_CUTS]
    # A number after the first field is a target, though some shop may have it for a SKU.
    starts = [at for at in starts if not at or not starts_with_amount(_fields(line[at:])[0])]
    return [list(_from_code(line[:at], line[at:].strip())) for at in starts]


def _from_address(line: str, addresses: list[str]) -> Iterator[Reading]:
    address = addresses[0]
    if len(addresses) > 1:
        yield Reading((address,), fault="it holds several addresses; give each a line, or head their column 'url'")
        return
    written = address if address in line else address.partition("://")[2]
    before, _, after = line.rpartition(written)
    for cut in [len(address), *reversed([end.start() for end in _FIELD_END.finditer(address)][-_MOST_CUTS:])]:
        rest = (address[cut:] + after).lstrip("\"'>)]")
        yield _guessed(address[:cut], before, rest)


def _from_code(before: str, text: str) -> Iterator[Reading]:
    if quoted := re.match(r'"((?:[^"]|"")+)"', text):
        yield _guessed(quoted[1].replace('""', '"'), before, text[quoted.end() :])
        return
    end = field.start() if (field := _FIELD_END.search(text)) else len(text)
    yield _guessed(text[:end].strip().lstrip("'"), before, text[end:])
    for space in reversed(list(re.finditer(r":? +", text[:end]))[:_MOST_CUTS]):
        rest = text[space.end() :]
        reading = _guessed(text[: space.start()], before, rest)
        # In `AB 12, 45` the number belongs to the SKU.
        if starts_with_amount(_fields(rest)[0]) and not (reading.fault and len(_fields(rest)) > 1):
            yield reading


def _guessed(name: str, before: str, after: str) -> Reading:
    reading = _reading((name,), partial(_target_beside, before, after))
    if reading.target or reading.fault:
        return reading
    return reading._replace(unread=next(filter(_LONE_NUMBER.search, _fields(after)), None))


def _target_beside(before: str, after: str) -> Target | None:
    """Before the name, only what is plainly money counts: a bare number there numbers the line."""
    earlier = [field for field in _fields(before) if starts_with_amount(field) and holds_money(field)]
    return target_among(_fields(after)) or target_among(earlier)


def _fields(text: str) -> list[str]:
    """A comma between digits stays in its number."""
    text = text.strip().lstrip(",")
    delimiter = next((mark for mark in "\t;|" if mark in text), None)
    if delimiter or '"' in text:
        fields = next(csv.reader([text[:1000]], delimiter=delimiter or ",", skipinitialspace=True), [])
    else:
        fields = _LOOSE_COMMA.split(text)
    return [field.strip() for field in fields if field.strip()] or [""]
