"""Finds a list's header and columns. The cells say what a column holds, and its heading only breaks ties."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile, zip_longest

from offerscrape.values.words import Heading, headings_in, is_only

from .tables import Cell, Row, Table
from .target_prices import starts_with_amount
from .written_addresses import ADDRESS_START, with_whole_address

_COMMENT = re.compile(r"#+(?:\s|$|https?://|www\.|[\w.-]+\.\w+/)|//\s", re.IGNORECASE)
_KEYS = {Heading.LINK, Heading.CODE}


@dataclass
class Block:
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

    def says(self, column: int) -> frozenset[Heading]:
        return headings_in(self.heading(column))

    def named(self, columns: list[int], joint: str = ", ") -> str:
        return joint.join(repr(self.heading(at)[:40]) if self.heading(at) else f"column {at + 1}" for at in columns)

    def summary(self, used: dict[str, list[int]]) -> str:
        """Such as `a.csv: addresses from 'Link'; left 'Name', 'Qty'`."""
        parts = [f"{what} from {self.named(columns)}" if columns else f"no {what}" for what, columns in used.items()]
        left = [at for at in self.columns if not any(at in columns for columns in used.values())]
        return f"{self.place}: {'; '.join(parts + [f'left {self.named(left)}'] * bool(left))}"


def is_comment(row: Row) -> bool:
    """Not so a row whose first column, headed `#`, numbers it."""
    first, *others = row.cells
    return bool(_COMMENT.match(first.text)) and not (re.fullmatch(r"#\s*\d*", first.text) and any(map(any, others)))


def blocks_of(table: Table, is_key: Callable[[Cell], bool]) -> Iterator[Block]:
    """`is_key` knows the cells that name something: a header has none. A sheet may hold one table below another."""
    rows = [row for row in table.rows if not re.fullmatch(r"[-=|:+ ]+", row.text)]  # less the rules under headings
    top = _top_header(rows[:50], is_key)
    blocks = [Block(table.place, None, [])]
    for row in rows:
        above = blocks[-1].header
        if above and not blocks[-1].rows and _is_second_header_row(row, above) and _is_wordy(row, is_key):
            pairs = zip_longest(above.cells, row.cells, fillvalue=Cell(""))
            blocks[-1].header = row._replace(cells=[lower if lower.text else upper for upper, lower in pairs])
        elif (
            row is top
            or (above and row.cells == above.cells)
            or (_is_plain_header(row, above) and _is_wordy(row, is_key))
        ):
            blocks.append(Block(table.place, row, []))
        else:
            blocks[-1].rows.append(row)
    for block in blocks:
        if table.delimiter and table.delimiter != "\t":
            plain = [row for row in block.rows if "://" in row.line and "?" not in row.line]
            width = max((len(row.cells) for row in ([block.header] if block.header else plain)), default=0)
            is_headed = bool(block.header) and width > 1
            block.rows = [with_whole_address(row, table.delimiter, width, is_headed=is_headed) for row in block.rows]
        if block.rows:
            yield block


def _top_header(rows: list[Row], is_key: Callable[[Cell], bool]) -> Row | None:
    """The row above the first entry with the most known headings, or else words that stand over numbers or links."""
    pairs = takewhile(lambda pair: not any(map(is_key, pair[0].cells)), pairwise([*rows, Row(0, [])]))
    ranks = {
        at: (_known(row), any(_is_data(cell) and row.cell(n).text for n, cell in enumerate(below.cells)))
        for at, (row, below) in enumerate(pairs)
        if sum(map(any, row.cells)) > 1 and _is_wordy(row, is_key) and not is_comment(row)
    }
    best = max(ranks, key=ranks.__getitem__, default=None)
    return rows[best] if best is not None and any(ranks[best]) else None


def _known(row: Row) -> int:
    return sum(bool(headings_in(cell.text)) for cell in row.cells if cell.text)


def _is_data(cell: Cell) -> bool:
    return bool(cell.link or ADDRESS_START.search(cell.text) or starts_with_amount(cell.text) or cell.text.isdigit())


def _is_wordy(row: Row, is_key: Callable[[Cell], bool]) -> bool:
    """Without addresses, amounts and known codes. A year may head any column but the first."""
    cells = [cell for at, cell in enumerate(row.cells) if not (at and re.fullmatch(r"20\d\d", cell.text))]
    return not any(map(_is_data, cells)) and not any(map(is_key, cells))


def _is_second_header_row(row: Row, above: Row) -> bool:
    """As `Current` and `Target` are, under a merged cell `Price`."""
    return _known(row) > 1 and any(cell.text and not above.cell(at).text for at, cell in enumerate(row.cells))


def _is_plain_header(row: Row, above: Row | None) -> bool:
    """Known wherever it stands: a cell says just `SKU` or `Link`. In a list of lines, `SKU Target` is one too."""
    if len(row.cells) == 1:
        return not above and bool(headings_in(row.text) & {*_KEYS, Heading.NAME}) and is_only(row.text, *Heading)
    return (
        any(_KEYS & headings_in(c.text) and is_only(c.text, *_KEYS, Heading.NAME) for c in row.cells)
        and _known(row) > 1
    )
