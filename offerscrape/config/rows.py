"""What a list holds, whichever kind of file it came in."""

import re
from typing import NamedTuple

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\xad]")


class Cell(NamedTuple):
    text: str
    link: str | None = None
    """The target of its hyperlink or of its HYPERLINK formula."""

    @classmethod
    def of(cls, text: str, link: str | None = None) -> "Cell":
        return cls(_INVISIBLE.sub("", text).strip(), link)


class Row(NamedTuple):
    number: int
    """Its first line, or its row in the sheet, from 1."""
    cells: list[Cell]
    line: str = ""
    """As written, in a text file."""

    @property
    def text(self) -> str:
        return self.line.strip() or ", ".join(cell.text or cell.link or "" for cell in self.cells if any(cell))


class Table(NamedTuple):
    place: str
    """The file, and the sheet if it has sheets, as a message names them."""
    rows: list[Row]
    is_hidden: bool = False
