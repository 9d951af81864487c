"""Any table as CSV or as an Excel workbook. Each writer streams, and returns how many rows it wrote."""

import csv
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from offerscrape.model.errors import require

from .cells import escape_formula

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
        writer.writerow(map(escape_formula, sheet.columns))
        for row in sheet.rows:
            writer.writerow(map(escape_formula, row))
            count += 1
    return count


def save_xlsx(sheet: Sheet, path: Path, *appendices: Sheet) -> int:
    """Each appendix gets a worksheet too, and a last one explains the columns."""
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
    worksheet, count = _add_worksheet(book, sheet.name, sheet.columns), 0
    for row in sheet.rows:
        number, line = divmod(count, SHEET_ROWS)
        if number and not line:
            worksheet = _add_worksheet(book, f"{sheet.name} {number + 1}", sheet.columns)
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
    if text.startswith("<r>"):  # write_string would write it as raw rich-text XML; here the limit counts escapes
        worksheet.write_rich_string(line, column, text[0], plain, _truncated(text, _CELL_LENGTH // 8)[1:])
    else:
        worksheet.write_string(line, column, _truncated(text, _CELL_LENGTH))


def _truncated(text: str, most: int) -> str:
    """Cuts text to `most` UTF-16 units, as Excel counts them, and says so at its end."""
    if 2 * len(text) <= most or len(units := text.encode("utf-16-le")) <= 2 * most:
        return text
    mark = f"… [cut from {len(text):,} characters]"
    return units[: 2 * (most - len(mark))].decode("utf-16-le", errors="ignore") + mark


def _add_worksheet(book: Any, name: str, headings: Iterable[str]) -> Any:
    worksheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    worksheet.freeze_panes(1, 0)
    for column, heading in enumerate(headings):
        worksheet.set_column(column, column, 40 if heading.rpartition("_")[2] in {"name", "url", "reason"} else 17)
        worksheet.write_string(0, column, heading, bold)
    return worksheet
