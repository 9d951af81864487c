"""Picks the pages to crawl from a list, and names each line that gives none."""

import re
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from offerscrape.model.errors import InputError
from offerscrape.model.plurals import counted
from offerscrape.model.web.addresses import canonical_url, written_url
from offerscrape.values.words import Heading, is_only

from .address_text import addresses_in, bare_host_in, doubtful_rest
from .sections import Section, is_comment, sections_of
from .storefronts import start_address
from .tables import Cell, read_tables

_IMAGE = re.compile(r"\.(?:jpe?g|png|gif|webp|avif|svg)(?:\?|$)", re.IGNORECASE)
_DOUBTFUL_COMMA = re.compile(r"https?://[^\s,;|]+(?:,[a-z_-]*\d[\w-]*)+")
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
    columns: list[str]
    """For each table, which columns were read and which were left."""


def read_url_list(path: Path) -> UrlList:
    found = UrlList([], [], [], [])
    for table in read_tables(path):
        for section in sections_of(table, lambda cell: bool(addresses_in(cell))):
            if table.is_hidden:
                found.skipped.extend(Skipped(f"{table.place} (hidden)", row.number, row.text) for row in section.rows)
            else:
                _read(section, found)
    if not found.urls:
        raise InputError(f"{path}: no http or https address found; give one a line, or in a column of a table")
    first_spellings: dict[str, str] = {}
    for url in found.urls:
        first_spellings.setdefault(canonical_url(url), url)
    return found._replace(urls=list(first_spellings.values()))


def notices(url_list: UrlList) -> list[str]:
    """What the user is told before the crawl."""
    lines, skipped, doubts = list(url_list.columns), url_list.skipped, url_list.doubts
    if skipped:
        lines.append(f"{counted(len(skipped), 'line')} of the list gave no address to crawl:")
        lines += [f"  {line.place}, line {line.number}: {line.text[:100]!r}" for line in skipped[:_MOST_QUOTED]]
    for place, rest in groupby(skipped[_MOST_QUOTED:], lambda line: line.place):
        lines.append(f"  {place}, also: {', '.join(str(line.number) for line in rest)}")
    if doubts:
        lines.append("If a note below is a part of its address, write a space as %20, or put the CSV cell in quotes:")
        lines += [f"  {doubt}" for doubt in doubts[:_MOST_QUOTED]]
    return lines + [f"  and {len(doubts) - _MOST_QUOTED:,} more"] * (len(doubts) > _MOST_QUOTED)


def _read(section: Section, found: UrlList) -> None:
    _refuse_doubtful_commas(section)
    columns = _page_columns(section)
    if columns and len(section.columns) > 1:
        found.columns.append(section.summary({"addresses": columns}))
    width = len(section.header.cells) if section.header else min(len(row.cells) for row in section.rows)
    for row in section.rows:
        place, cells = f"{section.place}, line {row.number}", [row.cell(at) for at in columns]
        # An unquoted comma in a name moves the address out of its column.
        if not section.header or not columns or (len(row.cells) > width and not any(map(addresses_in, cells))):
            cells = row.cells
        if urls := [] if is_comment(row) else _urls(cells, place):
            found.urls.extend(urls)
            found.doubts.extend(
                f"{place}: {rest[:50]!r} after {address[:200]!r} is taken for a note"
                for cell in cells
                for address in addresses_in(cell)
                if (rest := doubtful_rest(address, row, has_known_width=len(row.cells) <= width))
            )
        elif not is_comment(row) or addresses_in(Cell(row.cells[0].text.lstrip("#/"))):
            found.skipped.append(Skipped(section.place, row.number, row.text))


def _page_columns(section: Section) -> list[int]:
    """The columns with addresses other than images. If one is headed just `URL`, the others need such a word too."""
    holding = [
        at
        for at in section.columns
        if any(not _IMAGE.search(url) for c in section.cells(at) for url in addresses_in(c))
    ]
    pages = [
        at for at in holding if not (Heading.LINK in section.meanings(at) and Heading.ASIDE in section.meanings(at))
    ]
    linked = [at for at in pages if Heading.LINK in section.meanings(at)]
    return (
        linked if any(is_only(section.heading(at), Heading.LINK, Heading.NAME) for at in linked) else pages or holding
    )


def _urls(cells: list[Cell], place: str) -> list[str]:
    found = [address for cell in cells for address in addresses_in(cell)]
    found = [address for address in found if not _IMAGE.search(address)] or found
    found = found or [host for cell in cells if (host := bare_host_in(cell))]
    if any("\ufffd" in address for address in found):
        raise InputError(f"{place}: the address is not in UTF-8; save the file as UTF-8")
    return [url for address in found if (url := written_url("", address)) and _has_valid_host(url)]


def _has_valid_host(url: str) -> bool:
    try:
        return bool(start_address(url))
    except ValueError:
        return False


def _refuse_doubtful_commas(section: Section) -> None:
    """`/lamp,101` is an address in some shops, and an address with a number beside it in some lists."""
    if not section.header and all(len(row.cells) > 1 and _DOUBTFUL_COMMA.fullmatch(row.text) for row in section.rows):
        row = section.rows[0]
        raise InputError(
            f"{section.place}, line {row.number}: cannot tell whether ',{row.cells[1].text}' is a part of the address; "
            "add a first line 'url' if it is, or 'url,note' if it is not"
        )
