"""Any table as CSV or as an Excel workbook. Each writer streams, and returns how many rows it wrote."""

import csv
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from offerscrape.model.errors import require

from .cells import inert_cell

SHEET_ROWS = 1_048_575
_CELL_LENGTH = 32_767
_DIGITS = 15  # Excel rounds a longer number, so it is written as text


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Mapping[str, str]
    """Each heading, with what the column means."""
    rows: Iterable[Sequence[Any]]
    money: Collection[str] = ()
    """The columns that hold amounts as text. A workbook gets them as numbers."""


def save_csv(sheet: Sheet, path: Path, encoding: str = "utf-8") -> int:
    count = 0
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(inert_cell, sheet.columns))
        for row in sheet.rows:
            writer.writerow(map(inert_cell, row))
            count += 1
    return count


def save_xlsx(sheet: Sheet, path: Path, *appendices: Sheet) -> int:
    """A last worksheet explains the columns."""
    xlsxwriter = require("xlsxwriter", "xlsx")
    with path.open("wb") as file, tempfile.TemporaryDirectory(prefix=path.name, dir=path.parent) as scratch:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True, "tmpdir": scratch})
        count, *_ = [_write_worksheets(book, one) for one in (sheet, *appendices)]
        legend, plain = book.add_worksheet("columns"), book.add_format()
        legend.set_column(0, 0, 22)
        for line, texts in enumerate(sheet.columns.items()):
            for column, text in enumerate(texts):
                _write_text(legend, line, column, text, plain)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps
    return count


def _write_worksheets(book: Any, sheet: Sheet) -> int:
    """Rows beyond Excel's limit go on in further worksheets."""
    plain = book.add_format()
    money = [name in sheet.money for name in sheet.columns]
    worksheet, count = _headed_worksheet(book, sheet.name, sheet.columns), 0
    for row in sheet.rows:
        number, line = divmod(count, SHEET_ROWS)
        if number and not line:
            worksheet = _headed_worksheet(book, f"{sheet.name} {number + 1}", sheet.columns)
        for column, value in enumerate(row):
            if value is None or value == "":
                continue
            if not isinstance(value, str) or (money[column] and len(value.replace(".", "").strip("0")) <= _DIGITS):
                worksheet.write_number(line + 1, column, float(value))
            else:
                _write_text(worksheet, line + 1, column, value, plain)
        count += 1
    return count


def _write_text(worksheet: Any, line: int, column: int, text: str, plain: Any) -> None:
    if text.startswith("<r>"):  # write_string would take it for XML of its own, and counts its escapes
        worksheet.write_rich_string(line, column, text[0], plain, _fitted(text, _CELL_LENGTH // 8)[1:])
    else:
        worksheet.write_string(line, column, _fitted(text, _CELL_LENGTH))


def _fitted(text: str, most: int) -> str:
    """Excel counts in UTF-16, where an emoji is two."""
    if 2 * len(text) <= most or len(units := text.encode("utf-16-le")) <= 2 * most:
        return text
    mark = f"… [cut from {len(text):,} characters]"
    return units[: 2 * (most - len(mark))].decode("utf-16-le", errors="ignore") + mark


def _headed_worksheet(book: Any, name: str, headings: Iterable[str]) -> Any:
    worksheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    worksheet.freeze_panes(1, 0)
    for column, heading in enumerate(headings):
        worksheet.set_column(column, column, 40 if heading.rpartition("_")[2] in {"name", "url", "reason"} else 17)
        worksheet.write_string(0, column, heading, bold)
    return worksheet
