"""Finds the header rows of a list, and splits it into a section under each."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile, zip_longest

from offerscrape.values.words import Heading, headings_in, is_only

from .address_text import ADDRESS_START, with_whole_address
from .tables import Cell, Row, Table
from .target_prices import starts_with_amount

_COMMENT = re.compile(r"#+(?:\s|$|https?://|www\.|[\w.-]+\.\w+/)|//\s", re.IGNORECASE)
_KEYS = {Heading.LINK, Heading.CODE}


@dataclass
class Section:
    """The rows under one header, or under none."""

    place: str
    header: Row | None
    rows: list[Row]

    @cached_property
    def _filled(self) -> dict[int, list[Cell]]:
        headings = self.header.cells if self.header else []
        filled: dict[int, list[Cell]] = {at: [] for at, cell in enumerate(headings) if cell.text}
        for row in self.rows:
            for at, cell in enumerate([] if is_comment(row) else row.cells):
                if any(cell):
                    filled.setdefault(at, []).append(cell)
        return filled

    @property
    def columns(self) -> list[int]:
        return sorted(self._filled)

    def cells(self, column: int) -> list[Cell]:
        return self._filled[column]

    def heading(self, column: int) -> str:
        return self.header.cell(column).text if self.header else ""

    def meanings(self, column: int) -> frozenset[Heading]:
        """What the column's heading may mean: `Heading.LINK` for `URL` or `Adresse`."""
        return headings_in(self.heading(column))

    def named(self, columns: list[int], joint: str = ", ") -> str:
        return joint.join(repr(self.heading(at)[:40]) if self.heading(at) else f"column {at + 1}" for at in columns)

    def summary(self, used: dict[str, list[int]]) -> str:
        """Such as `a.csv: addresses from 'Link'; left 'Name', 'Qty'`."""
        parts = [f"{what} from {self.named(columns)}" if columns else f"no {what}" for what, columns in used.items()]
        left = [at for at in self.columns if not any(at in columns for columns in used.values())]
        return f"{self.place}: {'; '.join(parts + [f'left {self.named(left)}'] * bool(left))}"


def is_comment(row: Row) -> bool:
    """Whether the row starts with `#` or `//`. A first cell such as `#` or `#3` only numbers the row."""
    first, *others = row.cells
    return bool(_COMMENT.match(first.text)) and not (re.fullmatch(r"#\s*\d*", first.text) and any(map(any, others)))


def sections_of(table: Table, is_key: Callable[[Cell], bool]) -> Iterator[Section]:
    """A sheet may hold one table below another.

    `is_key` says whether a cell is an entry, such as an address or a known SKU. A row with such a cell is no header.
    """
    rows = [row for row in table.rows if not re.fullmatch(r"[-=|:+ ]+", row.text)]  # less the rules under headings
    top = _top_header(rows[:50], is_key)
    sections = [Section(table.place, None, [])]
    for row in rows:
        above = sections[-1].header
        if above and not sections[-1].rows and _is_second_header_row(row, above) and _may_be_header(row, is_key):
            pairs = zip_longest(above.cells, row.cells, fillvalue=Cell(""))
            sections[-1].header = row._replace(cells=[lower if lower.text else upper for upper, lower in pairs])
        elif (
            row is top
            or (above and row.cells == above.cells)
            or (_is_obvious_header(row, above) and _may_be_header(row, is_key))
        ):
            sections.append(Section(table.place, row, []))
        else:
            sections[-1].rows.append(row)
    for section in sections:
        if table.delimiter and table.delimiter != "\t":
            plain = [row for row in section.rows if "://" in row.line and "?" not in row.line]
            width = max((len(row.cells) for row in ([section.header] if section.header else plain)), default=0)
            is_headed = bool(section.header) and width > 1
            section.rows = [
                with_whole_address(row, table.delimiter, width, is_headed=is_headed) for row in section.rows
            ]
        if section.rows:
            yield section


def _top_header(rows: list[Row], is_key: Callable[[Cell], bool]) -> Row | None:
    """Among the rows above the first entry: that with the most known headings, or else one above numbers or links."""
    pairs = takewhile(lambda pair: not any(map(is_key, pair[0].cells)), pairwise([*rows, Row(0, [])]))
    ranks = {
        at: (_count_known_headings(row), any(_is_data(cell) and row.cell(n).text for n, cell in enumerate(below.cells)))
        for at, (row, below) in enumerate(pairs)
        if sum(map(any, row.cells)) > 1 and _may_be_header(row, is_key) and not is_comment(row)
    }
    best = max(ranks, key=ranks.__getitem__, default=None)
    return rows[best] if best is not None and any(ranks[best]) else None


def _count_known_headings(row: Row) -> int:
    return sum(bool(headings_in(cell.text)) for cell in row.cells if cell.text)


def _is_data(cell: Cell) -> bool:
    return bool(cell.link or ADDRESS_START.search(cell.text) or starts_with_amount(cell.text) or cell.text.isdigit())


def _may_be_header(row: Row, is_key: Callable[[Cell], bool]) -> bool:
    """Whether it has no address, amount or known code. A year may head any column but the first."""
    cells = [cell for at, cell in enumerate(row.cells) if not (at and re.fullmatch(r"20\d\d", cell.text))]
    return not any(map(_is_data, cells)) and not any(map(is_key, cells))


def _is_second_header_row(row: Row, above: Row) -> bool:
    """As `Current` and `Target` are, under a merged cell `Price`."""
    return _count_known_headings(row) > 1 and any(
        cell.text and not above.cell(at).text for at, cell in enumerate(row.cells)
    )


def _is_obvious_header(row: Row, above: Row | None) -> bool:
    """Whether it is a header wherever it stands: a cell is just `SKU` or `Link`, or the line is `SKU Target`."""
    if len(row.cells) == 1:
        return not above and bool(headings_in(row.text) & {*_KEYS, Heading.NAME}) and is_only(row.text, *Heading)
    return (
        any(_KEYS & headings_in(c.text) and is_only(c.text, *_KEYS, Heading.NAME) for c in row.cells)
        and _count_known_headings(row) > 1
    )
