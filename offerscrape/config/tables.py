"""Reads a list as people save one, in text, CSV, xlsx or a bookmarks export, into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from html.parser import HTMLParser
from pathlib import Path

from offerscrape.model.errors import InputError

from .rows import Cell, Row, Table
from .text_files import decode, read_bytes
from .workbooks import formula_link, read_sheets
from .written_addresses import ADDRESS_END, ADDRESS_START

_DELIMITERS = "\t;,|"
_PUNCTUATION = ".,;:!?*)]>\"'”’"
_SAMPLE_LINES = 200
_MOST_LINES_IN_ROW = 50
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[;,\t ]*(?=\n)', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(?:!doctype|\?xml|html|dl|ul|urlset)[\s>]", re.IGNORECASE)
_LINKS_ALONE = re.compile(r"\s*<a\s(?![\s\S]*\n[^<>\n]*://)", re.IGNORECASE)


def read_tables(path: Path, is_header: Callable[[list[str]], bool] = lambda _: False) -> list[Table]:
    """One table for each sheet, or one for a text file. Empty rows are left out; headers and comments are not.

    Where `is_header` knows a line by its cells, that line shows the delimiter.
    """
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old .xls or a protected workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return read_sheets(path, data)
    if data.startswith((b"%PDF-", b"{\\rtf", b"\x1f\x8b")):
        raise InputError(f"{path}: not plain text; save it as text, CSV or xlsx")
    text = decode(data, "cp1252")  # as Excel saves CSV on Windows
    if _MARKUP.match(text) or _LINKS_ALONE.match(text):
        rows = _Links().read(text)
    else:
        rows = list(_text_rows(text, is_header, is_table=path.suffix.lower() in {".csv", ".tsv"}))
    return [Table(str(path), [row for row in rows if any(cell.text or cell.link for cell in row.cells)])]


class _Links(HTMLParser):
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


def _text_rows(text: str, is_header: Callable[[list[str]], bool], *, is_table: bool) -> Iterator[Row]:
    stated = _STATED_DELIMITER.match(text)
    lines = text[stated.end() if stated else 0 :].split("\n")
    delimiters = stated[1] if stated else _DELIMITERS
    splits = ((mark, _record([line], 0, mark)[0]) for line in lines[:_SAMPLE_LINES] for mark in delimiters)
    headed = next(((mark, len(texts)) for mark, texts in splits if len(texts) > 1 and is_header(texts)), None)
    delimiter, width = headed or _layout(lines, delimiters, is_table=is_table or bool(stated))
    at = 0
    while at < len(lines):
        texts, length = _record(lines, at, delimiter) if delimiter else ([lines[at]], 1)
        if delimiter:
            texts = _with_whole_addresses(texts, lines[at], delimiter, width)
        yield Row(at + 1, [Cell.of(text, formula_link(text)) for text in texts], lines[at])
        at += length


def _record(lines: list[str], at: int, delimiter: str) -> tuple[list[str], int]:
    """The cells that start on a line, and how many lines they take. A stray quote must not swallow the next rows."""
    if '"' in lines[at] and not lines[at].startswith("="):
        following = (f"{line}\n" for line in lines[at : at + _MOST_LINES_IN_ROW])
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            pass
    return [lines[at]] if formula_link(lines[at]) else lines[at].split(delimiter), 1


def _layout(lines: list[str], delimiters: str, *, is_table: bool) -> tuple[str | None, int | None]:
    """The delimiter, if the lines have one, and the header's number of cells, if there is a header."""
    sample = [line for line in lines if line.strip(" \t,;") and not re.match(r"\s*#+\s", line)][:_SAMPLE_LINES]
    entries = [line for line in sample if ADDRESS_START.search(line)]
    above = sample[: sample.index(entries[0])] if entries else []
    entries = entries or sample
    is_bare = all(re.fullmatch(r"\s*https?://\S+\s*", line) for line in entries)
    best: tuple[tuple[bool, int], str | None, int | None] = ((False, 0), None, None)
    for delimiter in delimiters:
        widths = Counter(_width(line, delimiter) for line in entries if delimiter in line)
        del widths[1]
        header = _width(above[-1], delimiter) if above else 1
        is_headed = header > 1 and (is_table or header in widths) and any(delimiter in line for line in entries)
        is_in_most = widths.total() > len(entries) * (0.5 if is_table else 0.9)
        is_under_one_name = header == 1 and bool(above) and is_bare and re.fullmatch(r"\W*\w+\W*", above[-1])
        if delimiter == "\t" or is_headed or (is_in_most and (is_table or not is_bare) and not is_under_one_name):
            score = (is_headed, max(widths.values(), default=0))
            if score > best[0]:
                best = (score, delimiter, header if is_headed else None)
    return best[1:]


def _width(line: str, delimiter: str) -> int:
    return len(_with_whole_addresses(_record([line], 0, delimiter)[0], line, delimiter, None))


def _with_whole_addresses(texts: list[str], line: str, delimiter: str, width: int | None) -> list[str]:
    """Joins again an unquoted address that holds the delimiter, as `/lamp,101.html` does."""
    if delimiter == "\t" or len(texts) <= (width or 1):
        return texts
    start = next((index for index, text in enumerate(texts) if ADDRESS_START.search(text)), len(texts))
    end = start
    for index in range(start + 1, min(len(texts), start + 20, start + 1 + len(texts) - (width or 0))):
        piece = (texts[index].split() or [""])[0]
        if not piece or ADDRESS_START.match(piece) or delimiter.join([*texts[start:index], piece]) not in line:
            break
        if ADDRESS_END.search(piece.rstrip(_PUNCTUATION)) or (width and _is_surplus(texts, index)):
            end = index
    return [*texts[:start], delimiter.join(texts[start : end + 1]), *texts[end + 1 :]] if end > start else texts


def _is_surplus(texts: list[str], index: int) -> bool:
    """Whether a row is wider than its header because of this cell, not of a note or a decimal comma."""
    is_amount = re.fullmatch(r"\d+,\d\d", ",".join(texts[index : index + 2]))
    return not (
        is_amount or texts[index].istitle() or " " in texts[index].strip() or any(text[:1] == " " for text in texts)
    )
