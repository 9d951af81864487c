"""Turns each input into pages, one at a time, however large it is."""

import codecs
import gzip
import io
import json
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, cast

from offerscrape.markup import Document, read_document
from offerscrape.markup.endings import has_unfinished_chunks, is_part, is_unfinished_stream
from offerscrape.model import clock
from offerscrape.model.errors import InputError, OfferscrapeError, require
from offerscrape.model.limits import PAGE_BYTES

from . import mail

_NOT_PAGES = frozenset(
    ".css .js .mjs .map .jpg .jpeg .png .gif .webp .avif .svg .ico .woff .woff2 .ttf .eot .mp3 .mp4 .webm .pdf .zip"
    " .db .db-wal .db-shm .sqlite .lock .csv .xlsx .parquet .toml .md .py .pyc".split()
)
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_ARCHIVES = {b"PK\x03\x04": "a zip archive; unpack it first", b"%PDF": "a PDF", b"SQLite format": "a database"}


@dataclass(slots=True)
class SavedPage:
    source: str
    """The file, and the place in it, for messages."""
    body: bytes
    url: str
    url_is_known: bool = False
    """Otherwise `url` is only the file's address, and the page's canonical link outranks it."""
    content_type: str | None = None
    observed_at: str | None = None
    sender: str | None = None
    cut: str | None = None
    """How the body is known to be only a part of the page."""

    def parse(self) -> Document:
        document = read_document(
            self.body, self.url, self.content_type, moves_to_canonical=not self.url_is_known, cut=self.cut
        )
        document.owner, document.is_mail = self.sender, self.sender is not None
        return document


def files_in(path: Path) -> tuple[list[Path], int]:
    """A folder's pages in a steady order, and the number of other files."""
    if not path.is_dir():
        return [path], 0

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    found = []
    for folder, folders, names in os.walk(path, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        found += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
    pages = [file for file in found if file.suffix.lower() not in _NOT_PAGES and file.is_file()]
    return pages, len(found) - len(pages)


def read_file(path: Path, advance: Callable[[int], None]) -> Iterator[SavedPage]:
    """`advance` hears how many of the file's bytes have been read."""
    try:
        with path.open("rb") as file:
            done = 0
            for page in _read_stream(file, str(path), path.resolve().as_uri()):
                position = file.tell() if file.seekable() else done
                advance(position - done)
                done = position
                yield page
    except (OSError, EOFError, zlib.error) as error:
        raise OfferscrapeError(f"{path}: {getattr(error, 'strerror', None) or error}") from error


def read_standard_input() -> Iterator[SavedPage]:
    try:
        yield from _read_stream(sys.stdin.buffer, "standard input", "file:///dev/stdin")
    except (OSError, EOFError, zlib.error) as error:
        raise OfferscrapeError(f"standard input: {error}") from error


def _unpacked(file: IO[bytes]) -> tuple[IO[bytes], bytes]:
    """The content without gzip or an editor's byte-order mark, and a look at its start."""
    stream: Any = io.BufferedReader(cast("io.RawIOBase", file))
    if stream.peek(2).startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=stream)
    start = stream.peek(4096)
    if start.startswith(_WIDE_MARKS) and not start.startswith(codecs.BOM_UTF32_LE):
        stream = io.BufferedReader(_FromUtf16(stream))
        start = stream.peek(4096)
    elif start.startswith(codecs.BOM_UTF8) and b"<" not in start[:8]:  # in a page it outranks a declared encoding
        start = start[len(stream.read(len(codecs.BOM_UTF8))) :]
    return stream, start


def _read_stream(file: IO[bytes], name: str, url: str) -> Iterator[SavedPage]:
    stream, start = _unpacked(file)
    if kind := next((kind for mark, kind in _ARCHIVES.items() if start.startswith(mark)), None):
        raise OfferscrapeError(f"{name}: not a page, but {kind}")
    has_lines = name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
    if start.lstrip().startswith(b"WARC/"):
        yield from _read_warc(stream, name)
    elif mail.is_mbox(start):
        for number, message in enumerate(mail.messages_in(stream), 1):
            yield from _read_message(message, f"{name}, message {number}", url)
    elif mail.is_message(start) or name.lower().endswith(".eml"):
        yield from _read_message(stream.read(PAGE_BYTES + 1).lstrip(), name, url)
    elif start.lstrip().startswith(b"{") or has_lines:
        yield from _read_json(stream, name, url, has_lines=has_lines)
    else:
        yield SavedPage(name, stream.read(PAGE_BYTES + 1), url)  # one byte past the limit is enough to be refused


def _read_json(stream: IO[bytes], name: str, url: str, *, has_lines: bool) -> Iterator[SavedPage]:
    """One document; or one on each line, if the name says so or the first two lines are whole documents."""
    lines = enumerate(iter(lambda: stream.readline(PAGE_BYTES + 1), b""), 1)
    filled = (numbered for numbered in lines if numbered[1].strip())
    first = list(islice(filled, 2))
    if has_lines or (len(first) == 2 and all(_is_json_object(line) for _, line in first)):
        yield from (SavedPage(f"{name}, line {number}", line, url) for number, line in chain(first, filled))
    else:
        yield SavedPage(name, b"".join(line for _, line in first) + stream.read(PAGE_BYTES + 1), url)


def _is_json_object(line: bytes) -> bool:
    try:
        return isinstance(json.loads(line.decode(errors="replace")), dict)
    except (ValueError, RecursionError):
        return False


def _read_message(data: bytes, name: str, url: str) -> Iterator[SavedPage]:
    if len(data) > PAGE_BYTES:
        yield SavedPage(name, data, url, sender="")  # to be refused like any page of that size
        return
    for part in mail.parts_of(data):
        yield SavedPage(
            name,
            part.body,
            url,
            url_is_known=True,
            content_type=part.content_type,
            observed_at=part.sent_at,
            sender=part.sender_domain,
        )


def _read_warc(stream: IO[bytes], name: str) -> Iterator[SavedPage]:
    records, number = require("warcio.archiveiterator", "warc").ArchiveIterator(_Strict(stream)), 0
    try:
        for number, record in enumerate(records, 1):
            headers, url = record.http_headers, record.rec_headers.get_header("WARC-Target-URI") or ""
            content_type = (headers.get_header("Content-Type") if headers else record.content_type) or "text/html"
            is_page = any(kind in content_type.lower() for kind in ("html", "json"))
            if (
                record.rec_type not in {"response", "resource"}
                or not is_page
                or (headers and headers.get_statuscode() not in {"200", "206"})
            ):
                continue
            body, cut = _content_of(record)
            date = clock.parse_time(record.rec_headers.get_header("WARC-Date") or "")
            yield SavedPage(
                f"{name}, record {number}",
                body,
                url.strip("<>"),
                url_is_known=True,
                content_type=content_type,
                observed_at=clock.timestamp(date) if date else None,
                cut=cut,
            )
    except Exception as error:
        raise OfferscrapeError(f"{name}: damaged at or after record {number}: {str(error).strip()[:200]}") from error


def _content_of(record: Any) -> tuple[bytes, str | None]:
    """A WARC record's page, and how it is known to be cut off."""
    raw = record.raw_stream.read(PAGE_BYTES + 1)
    if len(raw) > PAGE_BYTES:
        return raw, None
    if not record.raw_stream.read(1) and getattr(record.raw_stream, "limit", None):
        raise EOFError("the file ends in the middle of it")
    if record.rec_headers.get_header("WARC-Truncated") is not None:
        return b"", "the archive says that it is truncated"
    if record.http_headers and (cut := _cut_in_transfer(record.http_headers, raw)):
        return b"", cut
    record.raw_stream = io.BytesIO(raw)
    return record.content_stream().read(PAGE_BYTES + 1), None


def _cut_in_transfer(headers: Any, raw: bytes) -> str | None:
    length = headers.get_header("Content-Length", "").strip()
    if is_part(int(headers.get_statuscode()), headers.get_header("Content-Range")):
        return "it answered 206, with a part of it"
    if "chunked" in headers.get_header("Transfer-Encoding", "").lower():
        if has_unfinished_chunks(raw):
            return "its last chunk is missing"
        raw = require("warcio.bufferedreaders", "warc").ChunkedDataReader(io.BytesIO(raw)).read()
    elif length.isdecimal() and int(length) > len(raw):
        return "it is shorter than its Content-Length"
    is_unfinished = is_unfinished_stream(raw, headers.get_header("Content-Encoding", ""))
    return "its compressed stream is unfinished" if is_unfinished else None


class _FromUtf16(io.RawIOBase):
    """As UTF-8, so that the headers of a message and the ends of lines can be found."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._text = io.TextIOWrapper(stream, "utf-16", errors="replace", newline="")
        self._ready = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        ready = self._ready or self._text.read(8192).encode()
        data, self._ready = ready[: len(buffer)], ready[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)


class _Strict:
    """warcio takes the EOFError of a cut-off gzip file for the archive's proper end."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = cast("io.BufferedReader", stream)

    def read(self, size: int = -1) -> bytes:
        try:
            return self._stream.read1(size)
        except EOFError as error:
            raise OSError("the compressed file ends early") from error
