"""The offers as one flat table: CSV, Excel or Parquet. Each writer streams, and returns how many rows it wrote."""

import csv
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from offerscrape.dataset.reading.dictionary import describe
from offerscrape.dataset.reading.selection import TABLE_COLUMNS, Selection, offer_table
from offerscrape.model.errors import OfferscrapeError, require

from .cells import inert_cell

SHEET_ROWS = 1_048_575
_CELL_LENGTH = 32_767
_DIGITS = 15  # Excel rounds a longer number, so it is written as text
_MONEY = frozenset({"price_amount", "regular_price", "price_high", "shipping_cost"})
_INTEGERS = frozenset({"lead_time_days", "min_order_quantity", "url_http_status"})
_BOOLEANS = frozenset({"is_verified", "free_shipping"})
_TIMES = frozenset({"url_checked_at", "first_seen_at", "last_seen_at"})


def write_csv(db: Database, selection: Selection, path: Path) -> int:
    count = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(TABLE_COLUMNS)
        for row in offer_table(db, selection):
            writer.writerow(map(inert_cell, row))
            count += 1
    return count


def write_xlsx(db: Database, selection: Selection, path: Path) -> int:
    xlsxwriter = require("xlsxwriter", "xlsx")
    with path.open("wb") as file, tempfile.TemporaryDirectory(prefix=path.name, dir=path.parent) as scratch:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True, "tmpdir": scratch})
        count = _write_offer_sheets(book, offer_table(db, selection))
        sheet = book.add_worksheet("columns")
        sheet.set_column(0, 0, 22)
        for line, name in enumerate(TABLE_COLUMNS):
            sheet.write_row(line, 0, (name, describe("online_offers", name)))
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps
    return count


def _write_offer_sheets(book: Any, rows: Iterable[Sequence[Any]]) -> int:
    bold, plain = book.add_format({"bold": True}), book.add_format()
    money = [name in _MONEY for name in TABLE_COLUMNS]
    sheet, count = _offer_sheet(book, "offers", bold), 0
    for row in rows:
        number, line = divmod(count, SHEET_ROWS)
        if number and not line:
            sheet = _offer_sheet(book, f"offers {number + 1}", bold)
        for column, value in enumerate(row):
            if value is None or value == "":
                continue
            if not isinstance(value, str) or (money[column] and len(value.replace(".", "").strip("0")) <= _DIGITS):
                sheet.write_number(line + 1, column, float(value))
            elif value.startswith("<r>"):  # write_string would take it for XML of its own, and counts its escapes
                sheet.write_rich_string(line + 1, column, value[0], plain, _fitted(value, _CELL_LENGTH // 8)[1:])
            else:
                sheet.write_string(line + 1, column, _fitted(value, _CELL_LENGTH))
        count += 1
    return count


def _fitted(text: str, most: int) -> str:
    """Excel counts in UTF-16, where an emoji is two."""
    if 2 * len(text) <= most or len(units := text.encode("utf-16-le")) <= 2 * most:
        return text
    mark = f"… [cut from {len(text):,} characters]"
    return units[: 2 * (most - len(mark))].decode("utf-16-le", errors="ignore") + mark


def _offer_sheet(book: Any, name: str, bold: Any) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for column, title in enumerate(TABLE_COLUMNS):
        sheet.set_column(column, column, 40 if title in {"name", "url"} else 17)
    sheet.write_row(0, 0, TABLE_COLUMNS, bold)
    return sheet


def write_parquet(db: Database, selection: Selection, path: Path) -> int:
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    types = {
        **dict.fromkeys(TABLE_COLUMNS, arrow.string()),
        **dict.fromkeys(_MONEY, arrow.decimal128(21, 6)),  # the widest amount that a page can give
        **dict.fromkeys(_INTEGERS, arrow.int64()),
        **dict.fromkeys(_BOOLEANS, arrow.bool_()),
        **dict.fromkeys(_TIMES, arrow.timestamp("ms", "UTC")),
    }
    rows, count = offer_table(db, selection), 0
    with parquet.ParquetWriter(path, arrow.schema(types), compression="zstd") as writer:
        while batch := rows.fetchmany(10_000):
            columns = zip(zip(*batch, strict=True), types.values(), strict=True)
            try:
                arrays = [arrow.array(values).cast(kind) for values, kind in columns]
            except arrow.ArrowInvalid as error:
                raise OfferscrapeError(
                    f"parquet holds amounts of up to 15 digits and 6 decimal places ({error}); use csv or sqlite"
                ) from error
            writer.write_table(arrow.table(arrays, schema=writer.schema))
            count += len(batch)
    return count
