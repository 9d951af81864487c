"""Undoes the compression of a file, and the encodings of an HTTP body."""

import gzip
import io
import re
import sys
import zlib
from typing import IO, Any

from offerscrape.markup.html_source.endings import unpacked
from offerscrape.model.limits import PAGE_BYTES

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["READ_ERRORS", "decoded", "decompressed", "zstd"]

READ_ERRORS = (OSError, EOFError, zlib.error, zstd.ZstdError)
_ENCODINGS = frozenset({"gzip", "x-gzip", "deflate", "br", "zstd"})
_MOST_ENCODINGS = 5
_ZSTD = b"\x28\xb5\x2f\xfd"
_ZSTD_DICTIONARY = b"\x5d\x2a\x4d\x18"  # https://iipc.github.io/warc-specifications/specifications/warc-zstd/
_DICTIONARY_BYTES = 1 << 24
_TEXT = re.compile(rb"(?:\xef\xbb\xbf)?\s*[<{\[][^\x00-\x08\x0e-\x1a]*")


def decompressed(stream: io.BufferedReader) -> Any:
    """A file's content, whether it is plain, gzip or zstd."""
    start = stream.peek(4)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=stream)
    if start.startswith(_ZSTD_DICTIONARY):
        return zstd.ZstdFile(stream, zstd_dict=_dictionary(stream))
    return zstd.ZstdFile(stream) if start.startswith(_ZSTD) else stream


def _dictionary(stream: IO[bytes]) -> zstd.ZstdDict:
    content = stream.read(min(int.from_bytes(stream.read(8)[4:], "little"), _DICTIONARY_BYTES))
    if content.startswith(_ZSTD):
        content = zstd.ZstdFile(io.BytesIO(content)).read(_DICTIONARY_BYTES)
    try:
        return zstd.ZstdDict(content)
    except ValueError as error:
        raise OSError("its zstd dictionary is damaged") from error


def decoded(body: bytes, encodings: list[str]) -> bytes:
    """Raises EOFError for a stream that ends early, and ValueError for one that cannot be unpacked."""
    for encoding in reversed(encodings[-_MOST_ENCODINGS:]):
        if not body or len(body) > PAGE_BYTES:
            break
        try:
            body = _decoded_once(body, encoding)
        except (EOFError, ValueError):
            if not _TEXT.fullmatch(body, 0, 1024):  # some archives unpack a body and keep its header
                raise
    return body


def _decoded_once(body: bytes, encoding: str) -> bytes:
    if encoding not in _ENCODINGS:
        raise ValueError(f"its encoding {encoding[:40]!r} is not one of gzip, deflate, br and zstd")
    content = bytearray()
    try:
        for piece in unpacked(body, encoding):
            content += piece
            if len(content) > PAGE_BYTES:
                break
    except EOFError:
        raise
    except Exception as error:  # each library has an error of its own
        raise ValueError(f"its {encoding} stream is damaged") from error
    return bytes(content)
