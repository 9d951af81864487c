"""Lists of pages, from text, CSV or xlsx as people save them."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from offerscrape.model.addresses import canonical_url, written_url
from offerscrape.model.errors import InputError, require

from .text_files import decode, read_bytes

_Table = list[tuple[int, list[str]]]
_ADDRESS = re.compile(r"https?://\S|(?:www\.[\w.-]+|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}(?::\d+)?/)\S*$", re.IGNORECASE)
_HEADER = re.compile(r"(?:(?:product|page|offer|item)[ _-]?)?(?:urls?|links?|address(?:es)?|loc)|pages?", re.IGNORECASE)
_IMAGE = re.compile(r"\.(?:jpe?g|png|gif|webp|avif|svg)(?:\?|$)", re.IGNORECASE)
_PADDING = " \t\xa0\u200b\"'<>“”‘’"


def read_url_list(path: Path) -> list[str]:
    """The addresses in a file as they are written, each page once, in its order."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old .xls or a protected workbook; save it as .xlsx or CSV")
    tables = _sheets(path, data) if data.startswith(b"PK\x03\x04") else [(str(path), _text_table(path, decode(data)))]
    urls = [url for place, table in tables for url in _addresses(place, table)]
    if not urls:
        raise InputError(f"{path}: no http or https address found; give one a line, or in a column headed 'url'")
    first_spellings: dict[str, str] = {}
    for url in urls:
        first_spellings.setdefault(canonical_url(url), url)
    return list(first_spellings.values())


def _sheets(path: Path, data: bytes) -> list[tuple[str, _Table]]:
    openpyxl = require("openpyxl", "xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            fits = sum(entry.file_size for entry in archive.infolist()) <= 500 * 1024**2
        # A link's target is only in the formulas, and a computed address only in the saved values.
        books = [openpyxl.load_workbook(io.BytesIO(data), data_only=saved) for saved in (False, True) if fits]
    except Exception as error:
        raise InputError(f"{path}: not a readable xlsx workbook ({error})") from error
    if not books:
        raise InputError(f"{path}: unpacks to more than the limit of 500 MB; save it as CSV")
    formulas, values = books
    return [
        (
            f"{path}, sheet '{sheet.title}'",
            [(row[0].row, [_cell_text(cell, values[sheet.title]) for cell in row]) for row in sheet.iter_rows()],
        )
        for sheet in formulas.worksheets
        if sheet.sheet_state == "visible"
    ]


def _cell_text(cell: Any, saved: Any) -> str:
    text = str(cell.value or "")
    if formula := re.match(r'=HYPERLINK\("([^"]+)"\s*[,;)]', text, re.IGNORECASE):
        return formula[1]
    if text.startswith("="):
        text = str(saved[cell.coordinate].value or text)
    if not _ADDRESS.match(text.strip()) and cell.hyperlink is not None and cell.hyperlink.target:
        return str(cell.hyperlink.target)
    return text


def _text_table(path: Path, text: str) -> _Table:
    lines = ["" if line.lstrip().startswith("#") else line for line in text.split("\n")]
    delimiter = _delimiter(lines, is_table=path.suffix.lower() in {".csv", ".tsv"})
    if delimiter is None:
        return [(number, [re.split(r"\s+#", line)[0].rstrip(",;\t ")]) for number, line in enumerate(lines, 1)]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from error


def _delimiter(lines: list[str], *, is_table: bool) -> str | None:
    """None for one address a line, where a comma or a semicolon may be part of the address."""
    sample = [line.strip(" ") for line in lines if line.strip(" \t,;")][:200]
    rows = [line for line in sample if re.search(r"https?://|www\.|\w\.\w+/", line, re.IGNORECASE)]
    above = sample[: sample.index(rows[0])] if rows else []
    for delimiter in "\t;,|":
        if any(delimiter in line and any(map(_is_header, line.split(delimiter))) for line in above):
            return delimiter
    if any(map(_is_header, above)) or not rows:
        return None
    for delimiter in "\t;,|":
        certain = is_table or delimiter == "\t" or not all(re.fullmatch(r"https?://\S+", line) for line in rows)
        if certain and all(delimiter in line for line in rows):
            return delimiter
    return None


def _is_header(cell: str) -> bool:
    return _HEADER.fullmatch(cell.strip(_PADDING)) is not None


def _addresses(place: str, table: _Table) -> Iterator[str]:
    rows = [(number, [cell.strip(_PADDING) for cell in cells]) for number, cells in table]
    first = next((index for index, (_, cells) in enumerate(rows) if any(map(_ADDRESS.match, cells))), None)
    if first is None:
        return
    column = _column(place, rows, first)
    start = next((index + 1 for index, (_, cells) in enumerate(rows[:first]) if any(map(_is_header, cells))), 0)
    for index, (number, cells) in enumerate(rows[start:], start):
        cell = cells[column] if column < len(cells) else ""
        is_title = index < first and not re.match(r"\w+:/|/", cell)
        if not cell or is_title or _is_header(cell):
            continue
        if "\ufffd" in cell:
            raise InputError(f"{place}, line {number}: the address is not in UTF-8; save the file as UTF-8")
        url = written_url("", cell if "://" in cell else f"https://{cell}") if _ADDRESS.match(cell) else None
        if url is None or re.search(r"\shttps?://", cell):
            raise InputError(f"{place}, line {number}: {cell[:100]!r} is not one http or https address")
        yield url


def _column(place: str, rows: _Table, first: int) -> int:
    filled = Counter(
        index
        for _, cells in rows[first:]
        for index, cell in enumerate(cells)
        if _ADDRESS.match(cell) and not _IMAGE.search(cell)
    )
    headed = [
        index for _, cells in rows[:first] for index, cell in enumerate(cells) if _is_header(cell) and filled[index]
    ]
    candidates = sorted(set(headed) or +filled) or [
        next(i for i, cell in enumerate(rows[first][1]) if _ADDRESS.match(cell))
    ]
    if len(candidates) > 1:
        numbers = " and ".join(str(index + 1) for index in candidates)
        raise InputError(f"{place}: columns {numbers} both hold addresses; head only the one to crawl 'url'")
    return candidates[0]
