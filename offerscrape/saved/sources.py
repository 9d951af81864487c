"""Turns each input into pages, one at a time, however large it is."""

import codecs
import io
import json
import os
import sys
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, cast

from offerscrape.model.errors import InputError, OfferscrapeError
from offerscrape.model.limits import PAGE_BYTES

from . import mail
from .decompression import READ_ERRORS, decompressed
from .page import SavedPage
from .revisits import OriginalPages
from .warc import read_warc

_NOT_PAGES = frozenset(
    ".css .js .mjs .map .jpg .jpeg .png .gif .webp .avif .svg .ico .woff .woff2 .ttf .eot .mp3 .mp4 .webm .pdf .zip"
    " .db .db-wal .db-shm .sqlite .lock .csv .xlsx .parquet .toml .md .py .pyc".split()
)
_UTF16_BOMS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive; unpack it first",
    b"\xd0\xcf\x11\xe0": "an Office file; save an Outlook message as .eml",
    b"%PDF": "a PDF",
    b"SQLite format": "a database",
}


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


def read_file(path: Path, advance: Callable[[int], None], originals: OriginalPages) -> Iterator[SavedPage]:
    """The pages in a file. `advance` is called with each number of bytes read, for the progress bar."""
    try:
        with path.open("rb") as file:
            done = 0
            for page in _read_stream(file, str(path), path.resolve().as_uri(), originals):
                position = file.tell() if file.seekable() else done
                advance(position - done)
                done = position
                yield page
    except READ_ERRORS as error:
        raise OfferscrapeError(f"{path}: {getattr(error, 'strerror', None) or error}") from error


def read_standard_input(originals: OriginalPages) -> Iterator[SavedPage]:
    try:
        yield from _read_stream(sys.stdin.buffer, "standard input", "file:///dev/stdin", originals)
    except READ_ERRORS as error:
        raise OfferscrapeError(f"standard input: {error}") from error


def _unpacked(file: IO[bytes]) -> tuple[IO[bytes], bytes]:
    """The content without its compression or an editor's byte-order mark, and a look at its start."""
    stream: Any = decompressed(io.BufferedReader(cast("io.RawIOBase", file)))
    start = stream.peek(4096)
    if start.startswith(_UTF16_BOMS) and not start.startswith(codecs.BOM_UTF32_LE):
        stream = io.BufferedReader(_FromUtf16(stream))
        start = stream.peek(4096)
    elif start.startswith(codecs.BOM_UTF8) and b"<" not in start[:8]:  # in a page it outranks a declared encoding
        start = start[len(stream.read(len(codecs.BOM_UTF8))) :]
    return stream, start


def _read_stream(file: IO[bytes], name: str, url: str, originals: OriginalPages) -> Iterator[SavedPage]:
    stream, start = _unpacked(file)
    if kind := next((kind for mark, kind in _ARCHIVES.items() if start.startswith(mark)), None):
        raise OfferscrapeError(f"{name}: not a page, but {kind}")
    has_lines = name.lower().removesuffix(".gz").removesuffix(".zst").endswith((".jsonl", ".ndjson"))
    if start.lstrip().startswith(b"WARC/"):
        yield from read_warc(stream, name, originals)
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
