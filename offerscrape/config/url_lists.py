"""Picks the pages to crawl from a list, and names each line that gives none."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from offerscrape.model.errors import InputError
from offerscrape.model.web.addresses import canonical_url, written_url

from .cut_addresses import has_value_list, left_off, with_whole_value_lists
from .rows import Cell, Row, Table
from .storefronts import start_address
from .tables import read_tables
from .written_addresses import addresses_in, bare_host_in

_HEADER = re.compile(
    r"\W*(?:(?:(?:product|page|offer|item)[ _-]?)?(?:urls?|links?|address(?:es)?|loc)|pages?)\W*", re.IGNORECASE
)
_IMAGE = re.compile(r"\.(?:jpe?g|png|gif|webp|avif|svg)(?:\?|$)", re.IGNORECASE)
_COMMENT = re.compile(r"#+(?:\s|$|https?://|www\.|[\w.-]+\.\w+/)", re.IGNORECASE)
_DOUBTFUL_COMMA = re.compile(r"https?://[^\s,]+(?:,[a-z_-]*\d[\w-]*)+")
_MOST_QUOTED = 20


class Skipped(NamedTuple):
    place: str
    number: int
    text: str


class UrlList(NamedTuple):
    urls: list[str]
    """As they are written, each page once, in the file's order."""
    skipped: list[Skipped]
    doubts: list[str]
    """About addresses that may have been cut short."""


def read_url_list(path: Path) -> UrlList:
    first_spellings: dict[str, str] = {}
    skipped = []
    doubts: list[str] = []
    for table in read_tables(path):
        for row, urls, has_known_width in _picked(table):
            for url in urls:
                first_spellings.setdefault(canonical_url(url), url)
            if urls:
                doubts += _doubts(table, row, has_known_width=has_known_width)
            if not urls:
                skipped.append(Skipped(table.place + " (hidden)" * table.is_hidden, row.number, row.text))
    if not first_spellings:
        raise InputError(f"{path}: no http or https address found; give one a line, or in a column headed 'url'")
    return UrlList(list(first_spellings.values()), skipped, doubts)


def notices(url_list: UrlList) -> list[str]:
    """What the user is told before the crawl."""
    lines, doubts = _skipped_in_words(url_list.skipped), url_list.doubts
    if doubts:
        lines.append("If a note below is a part of its address, write a space as %20, or put the CSV cell in quotes:")
        lines += [f"  {doubt}" for doubt in doubts[:_MOST_QUOTED]]
    return lines + [f"  and {len(doubts) - _MOST_QUOTED:,} more"] * (len(doubts) > _MOST_QUOTED)


def _doubts(table: Table, row: Row, *, has_known_width: bool) -> Iterator[str]:
    for address in (address for cell in row.cells for address in addresses_in(cell)):
        if rest := left_off(address, row, has_known_width=has_known_width):
            yield f"{table.place}, line {row.number}: {rest[:50]!r} after {address[:200]!r} is taken for a note"


def _skipped_in_words(skipped: list[Skipped]) -> list[str]:
    """Their count, the first few with their text, and the numbers of the rest."""
    if not skipped:
        return []
    lines = [f"{len(skipped):,} {'line' if len(skipped) == 1 else 'lines'} of the list gave no address to crawl:"]
    lines += [f"  {line.place}, line {line.number}: {line.text[:100]!r}" for line in skipped[:_MOST_QUOTED]]
    rest: dict[str, list[str]] = {}
    for line in skipped[_MOST_QUOTED:]:
        rest.setdefault(line.place, []).append(str(line.number))
    return lines + [f"  {place}, also: {', '.join(numbers)}" for place, numbers in rest.items()]


def _picked(table: Table) -> Iterator[tuple[Row, list[str], bool]]:
    """Each row but the header and plain comments, with its addresses and whether it is as wide as it should be."""
    header, columns = _header(table.rows)
    if header is None:
        _refuse_doubtful_commas(table)
    rows = table.rows if header else with_whole_value_lists(table.rows)
    narrowest = min((len(row.cells) for row in rows if any(map(addresses_in, row.cells))), default=0)
    for row in rows:
        if header and _names(row) == _names(header):
            continue
        if _COMMENT.match(row.cells[0].text) and not any(map(addresses_in, row.cells[1:])):
            if addresses_in(Cell(row.cells[0].text.lstrip("#"))):
                yield row, [], True
            continue
        cells = [row.cells[at] for at in columns if at < len(row.cells)]
        # An unquoted comma in a name moves the address out of its column.
        is_shifted = header and len(row.cells) > len(header.cells) and not any(map(addresses_in, cells))
        if not columns or is_shifted or (header and row.number < header.number):
            cells = row.cells
        urls = [] if table.is_hidden else _urls(cells, f"{table.place}, line {row.number}")
        is_plain = len(row.cells) == narrowest and not has_value_list(row)
        yield row, urls, len(row.cells) <= len(header.cells) if header else is_plain


def _urls(cells: list[Cell], place: str) -> list[str]:
    found = [address for cell in cells for address in addresses_in(cell)]
    found = [address for address in found if not _IMAGE.search(address)] or found
    found = found or [host for cell in cells if (host := bare_host_in(cell))]
    if any("\ufffd" in address for address in found):
        raise InputError(f"{place}: the address is not in UTF-8; save the file as UTF-8")
    return [url for address in found if (url := written_url("", address)) and _has_sound_host(url)]


def _has_sound_host(url: str) -> bool:
    try:
        return bool(start_address(url))
    except ValueError:
        return False


def _names(row: Row) -> list[str]:
    return [cell.text.lower() for cell in row.cells]


def _header(rows: list[Row]) -> tuple[Row | None, list[int]]:
    """The row that names the columns of addresses, and those columns."""
    for index, row in enumerate(rows[:50]):
        named = [at for at, cell in enumerate(row.cells) if _HEADER.fullmatch(cell.text) and not cell.link]
        if named and not any(map(addresses_in, row.cells)):
            columns = [at for at in named if any(_has_address(below, at) for below in rows[index + 1 :])]
            return row, columns if len(row.cells) > 1 else []
    return None, []


def _has_address(row: Row, column: int) -> bool:
    return any(addresses_in(cell) for cell in row.cells[column : column + 1])


def _refuse_doubtful_commas(table: Table) -> None:
    """`/lamp,101` is an address in some shops, and an address with a number beside it in some lists."""
    if table.rows and all(len(row.cells) > 1 and _DOUBTFUL_COMMA.fullmatch(row.text) for row in table.rows):
        row = table.rows[0]
        raise InputError(
            f"{table.place}, line {row.number}: cannot tell whether ',{row.cells[1].text}' is a part of the address; "
            "add a first line 'url' if it is, or 'url,note' if it is not"
        )
