"""The sheets of an xlsx workbook as rows of cells, with their hyperlinks."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from offerscrape.model.errors import InputError, require

from .rows import Cell, Row, Table

_MOST_UNPACKED = 500 * 1024**2
_TERM = r'"(?:[^"]|"")*+"|\$?[A-Z]{1,3}\$?[1-9]\d{0,5}'
_JOINED_TERMS = rf"\s*((?:{_TERM})(?:\s*&\s*(?:{_TERM}))*+)\s*"
_LINK_FORMULA = re.compile(rf"\s*=(?:HYPERLINK\({_JOINED_TERMS}[,;)]|{_JOINED_TERMS}$)", re.IGNORECASE)


def read_sheets(path: Path, data: bytes) -> list[Table]:
    openpyxl = require("openpyxl", "xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        if size <= _MOST_UNPACKED:
            with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not keep
                # A link's target is only in the formulas, and a computed address only in the saved values.
                formulas = openpyxl.load_workbook(io.BytesIO(data))
                saved = openpyxl.load_workbook(io.BytesIO(data), data_only=True, read_only=True)
                return [
                    Table(
                        f"{path}, sheet '{sheet.title}'",
                        list(_rows(sheet, saved[sheet.title])),
                        is_hidden=sheet.sheet_state != "visible",
                    )
                    for sheet in formulas.worksheets
                ]
    except Exception as error:
        raise InputError(f"{path}: not a readable xlsx workbook ({error}); save it as .xlsx or CSV") from error
    raise InputError(f"{path}: unpacks to more than the limit of {_MOST_UNPACKED // 1024**2} MB; save it as CSV")


def formula_link(formula: str, text_at: Callable[[str], str | None] = lambda _: None) -> str | None:
    """The target of a HYPERLINK formula, or the value of a plain one, where it only joins texts and cells."""
    found = _LINK_FORMULA.match(formula)
    if found is None:
        return None
    pieces = [
        term[1:-1].replace('""', '"') if term[0] == '"' else text_at(term.replace("$", "").upper())
        for term in re.findall(_TERM, found[1] or found[2], re.IGNORECASE)
    ]
    return None if None in pieces else "".join(filter(None, pieces))


def _rows(sheet: Any, saved: Any) -> Iterator[Row]:
    """Only the cells in the file are visited: one stray cell makes a sheet's rectangle millions of them."""
    saved.reset_dimensions()
    stored = [[cell for cell in row if hasattr(cell, "coordinate")] for row in saved.iter_rows() if row]
    texts = {cell.coordinate: _text(cell.value) for row in stored for cell in row if cell.value is not None}
    for row in stored:
        cells = {cell.column: _cell(sheet[cell.coordinate], texts) for cell in row}
        if filled := [column for column, cell in cells.items() if any(cell)]:
            empty = Cell("")
            yield Row(row[0].row, [cells.get(column, empty) for column in range(1, max(filled) + 1)])


def _cell(cell: Any, texts: dict[str, str]) -> Cell:
    formula = cell.value if cell.data_type == "f" and isinstance(cell.value, str) else ""
    link = formula_link(formula, texts.get) or (cell.hyperlink and cell.hyperlink.target)
    return Cell.of(texts.get(cell.coordinate, formula), link or None)


def _text(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
