"""Reads text, CSV, xlsx or a bookmarks export into rows of cells. What the cells mean is left to the caller."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from html.parser import HTMLParser
from pathlib import Path
from typing import Any, NamedTuple

from offerscrape.model.errors import InputError, require

from .text_files import decode, read_bytes

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\xad]")
_MOST_UNPACKED = 500 * 1024**2
_TERM = r'"(?:[^"]|"")*+"|\$?[A-Z]{1,3}\$?[1-9]\d{0,5}'
_JOINED_TERMS = rf"\s*((?:{_TERM})(?:\s*&\s*(?:{_TERM}))*+)\s*"
_LINK_FORMULA = re.compile(rf"\s*=(?:HYPERLINK\({_JOINED_TERMS}[,;)]|{_JOINED_TERMS}$)", re.IGNORECASE)
_MOST_LINES_IN_ROW = 50
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[;,\t ]*(?=\n)', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(?:(?:!doctype|\?xml|html|dl|ul|urlset)[\s>]|a\s(?![\s\S]*\n[^<>\n]*://))", re.IGNORECASE)
_UNDELIMITED = re.compile(r'"[^"]*"|(?<=://)(?:(?!://)\S)*(?:\.html?|\w=\w)')  # quoted, or plainly inside an address


class Cell(NamedTuple):
    text: str
    link: str | None = None
    """The target of its hyperlink or of its HYPERLINK formula."""
    number: Decimal | None = None
    """Its value, where a workbook holds it as a number."""

    @classmethod
    def of(cls, text: str, link: str | None = None, number: Decimal | None = None) -> "Cell":
        return cls(_INVISIBLE.sub("", text).strip(), link, number)


class Row(NamedTuple):
    number: int
    """Its first line, or its row in the sheet, from 1."""
    cells: list[Cell]
    line: str = ""
    """As written, in a text file."""

    @property
    def text(self) -> str:
        return self.line.strip() or ", ".join(cell.text or cell.link or "" for cell in self.cells if any(cell))

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else Cell("")


class Table(NamedTuple):
    place: str
    """The file, and the sheet if it has sheets, as a message names them."""
    rows: list[Row]
    is_hidden: bool = False
    delimiter: str | None = None


def read_tables(path: Path) -> list[Table]:
    """One table for each sheet, or one for a text file. Empty rows are left out; headers and comments are not."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old .xls or a protected workbook; save it as .xlsx or CSV")
    if data.startswith((b"%PDF-", b"{\\rtf", b"\x1f\x8b")):
        raise InputError(f"{path}: not plain text; save it as text, CSV or xlsx")
    if data.startswith(b"PK\x03\x04"):
        return _sheets(path, data)
    text = decode(data, "cp1252")  # as Excel saves CSV on Windows
    stated = _STATED_DELIMITER.match(text)
    lines = text[stated.end() if stated else 0 :].split("\n")
    delimiter = stated[1] if stated else _delimiter(lines, is_csv=path.suffix.lower() in {".csv", ".tsv"})
    rows = _LinkParser().read(text) if _MARKUP.match(text) else _text_rows(lines, delimiter)
    return [Table(str(path), [row for row in rows if any(map(any, row.cells))], delimiter=delimiter)]


class _LinkParser(HTMLParser):
    """A row for each link of a bookmarks export, or each entry of a sitemap."""

    def read(self, text: str) -> list[Row]:
        self._links: list[tuple[int, str | None, list[str]]] = []
        self._words: list[str] = []
        self.feed(text)
        return [Row(number, [Cell.of("".join(words), link)]) for number, link, words in self._links]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._words = []
        if tag in {"a", "loc"}:
            self._links.append((self.getpos()[0], dict(attrs).get("href"), self._words))

    def handle_endtag(self, tag: str) -> None:  # noqa: ARG002
        self._words = []

    def handle_data(self, data: str) -> None:
        self._words.append(data)


def _delimiter(lines: list[str], *, is_csv: bool) -> str | None:
    """The tab, semicolon, bar or comma that most lines have. None if it may as well be punctuation."""
    sample = [line[:2000] for line in lines[:500] if not re.match(r"\s*#+\s|[\s,;]*$", line)]
    sample = [_UNDELIMITED.sub(lambda text: re.sub("[\t;|,]", "", text[0]), line) for line in sample]
    plain = [re.sub(r"(?<=\d),(?=\d\d\b)", "", line) for line in sample]  # without decimal commas
    mark = max("\t;|,", key=lambda one: (sum(one in line for line in plain), any(one in line for line in sample)))
    marked = [line for line in sample if mark in line]
    if not marked:
        return None
    widths = [line.count(mark) for line in marked]
    is_headed = "://" not in marked[0] and any(is_csv or width == widths[0] for width in widths[1:])
    is_bare = all(re.fullmatch(r"\s*https?://\S*\s*", line) for line in marked)
    is_one_column = is_bare and (not is_csv or re.fullmatch(r"\W*\w+\W*", sample[0]))
    entries = [line for line in sample if "://" in line] or sample
    is_in_most = sum(mark in line for line in entries) > len(entries) * (0.5 if is_csv else 0.9)
    return mark if mark == "\t" or is_headed or (is_in_most and not is_one_column) else None


def _text_rows(lines: list[str], delimiter: str | None) -> Iterator[Row]:
    at = 0
    while at < len(lines):
        texts, length = _record(lines, at, delimiter) if delimiter else ([lines[at]], 1)
        yield Row(at + 1, [Cell.of(text, _formula_link(text)) for text in texts], lines[at])
        at += length


def _record(lines: list[str], at: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the CSV record at line `at`, and how many lines it takes. A stray quote spoils only its own line."""
    if '"' in lines[at] and not lines[at].startswith("="):
        following = (f"{line}\n" for line in lines[at : at + _MOST_LINES_IN_ROW])
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            pass
    return [lines[at]] if _formula_link(lines[at]) else lines[at].split(delimiter), 1


def _sheets(path: Path, data: bytes) -> list[Table]:
    openpyxl = require("openpyxl", "xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        if size <= _MOST_UNPACKED:
            with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not keep
                # A link's target is only in the formulas, and a computed address only in the saved values.
                saved = openpyxl.load_workbook(io.BytesIO(data), data_only=True, read_only=True)
                return [
                    Table(
                        f"{path}, sheet '{s.title}'", list(_sheet_rows(s, saved[s.title])), s.sheet_state != "visible"
                    )
                    for s in openpyxl.load_workbook(io.BytesIO(data)).worksheets
                ]
    except Exception as error:
        raise InputError(f"{path}: not a readable xlsx workbook ({error}); save it as .xlsx or CSV") from error
    raise InputError(f"{path}: unpacks to more than the limit of {_MOST_UNPACKED // 1024**2} MB; save it as CSV")


def _formula_link(formula: str, text_at: Callable[[str], str | None] = lambda _: None) -> str | None:
    """The target of a HYPERLINK formula, or the value of a plain one, where it only joins texts and cells."""
    found = _LINK_FORMULA.match(formula)
    if found is None:
        return None
    pieces = [
        term[1:-1].replace('""', '"') if term[0] == '"' else text_at(term.replace("$", "").upper())
        for term in re.findall(_TERM, found[1] or found[2], re.IGNORECASE)
    ]
    return None if None in pieces else "".join(filter(None, pieces))


def _sheet_rows(sheet: Any, saved: Any) -> Iterator[Row]:
    """Visits only the cells in the file: one stray cell far out would make `iter_rows` yield millions."""
    saved.reset_dimensions()
    stored = [[cell for cell in row if hasattr(cell, "coordinate")] for row in saved.iter_rows() if row]
    texts = {cell.coordinate: _text(cell.value) for row in stored for cell in row if cell.value is not None}
    for row in stored:
        cells = {cell.column: _cell(sheet[cell.coordinate], cell.value, texts) for cell in row}
        if filled := [column for column, cell in cells.items() if any(cell)]:
            empty = Cell("")
            yield Row(row[0].row, [cells.get(column, empty) for column in range(1, max(filled) + 1)])


def _cell(cell: Any, value: object, texts: dict[str, str]) -> Cell:
    formula = cell.value if cell.data_type == "f" and isinstance(cell.value, str) else ""
    link = _formula_link(formula, texts.get) or (cell.hyperlink and cell.hyperlink.target)
    number = Decimal(_text(value)) if type(value) in {int, float} else None
    if number is not None and cell.number_format.endswith("%"):
        return Cell(f"{number:%}")
    return Cell.of(texts.get(cell.coordinate, formula), link or None, number)


def _text(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
