"""Tells a page that was cut off from one that is whole, by how its transfer or its markup ends."""

import io
import re
import sys
import zlib
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from offerscrape.model.limits import PAGE_BYTES

from .parsing import parse_html

_STEP = 1 << 16
_RANGE = re.compile(r"\s*bytes\s+0-(\d{1,18})/(\d{1,18})", re.IGNORECASE)
_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,8})(?:;[^\r\n]*)?\r\n")
_OPENING = re.compile(rb"<(?:!doctype|html|body)\b", re.IGNORECASE)
_CLOSING = re.compile(rb"</(?:html|body)\b", re.IGNORECASE)
_MARKUP_START = re.compile(rb"\s*<")
_TAIL = 2000
_END_MARK = "data-offerscrape-end"
_NEED_NO_END_TAG = frozenset("html head body p li dt dd option optgroup tbody thead tfoot tr td th".split())


def is_part(status: int, content_range: str | None) -> bool:
    """Whether an answer is only a part of the page. Some caches answer 206 with a range that is all of it."""
    span = _RANGE.match(content_range or "")
    return status == 206 and not (span and int(span[1]) + 1 == int(span[2]))


def has_unfinished_chunks(body: bytes) -> bool:
    """Whether a chunked body lacks its last chunk. False for a plain one: archives often keep only the header."""
    at = 0
    while size := _CHUNK_SIZE.match(body, at):
        if not int(size[1], 16):
            return False
        at = size.end() + int(size[1], 16) + 2
    return at > 0


def is_unfinished_stream(body: bytes, content_encoding: str) -> bool:
    """Whether a compressed body ends early, which decoders pass over in silence. They report other damage."""
    size = 0
    try:
        for piece in unpacked(body, content_encoding.rpartition(",")[2].strip().lower()) if body else ():
            size += len(piece)
            if size > PAGE_BYTES:
                break
    except EOFError:
        return True
    except Exception:  # noqa: BLE001 - each library has an error of its own
        return False
    return False


def unpacked(body: bytes, encoding: str) -> Iterator[bytes]:
    """Decompresses in pieces, as the stream may be a zip bomb. Raises EOFError where it ends early."""
    if encoding in {"gzip", "x-gzip", "deflate"}:
        has_header = encoding != "deflate" or (body[0] & 0x0F == 8 and int.from_bytes(body[:2]) % 31 == 0)
        inflater = zlib.decompressobj(zlib.MAX_WBITS | 32 if has_header else -zlib.MAX_WBITS)
        while not inflater.eof and (piece := inflater.decompress(body, 16 * _STEP)):
            body = inflater.unconsumed_tail
            yield piece
        if not inflater.eof:
            raise EOFError
    elif encoding == "br":
        yield from _unpacked_brotli(body)
    elif encoding == "zstd":
        with _zstd().ZstdFile(io.BytesIO(body)) as stream:
            yield from iter(lambda: stream.read(_STEP), b"")


def _unpacked_brotli(body: bytes) -> Iterator[bytes]:
    import brotli  # type: ignore[import-untyped]

    decoder = brotli.Decompressor()
    while not decoder.is_finished() and (piece := decoder.process(body, output_buffer_limit=_STEP)):
        body = b""
        yield piece
    if not decoder.is_finished():
        raise EOFError


def _zstd() -> Any:
    return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def ends_early(html: bytes) -> bool:
    """Whether the markup stops inside a tag, a script or a value, or a whole document inside an element.

    The parser closes whatever is open, so it is given one more element, and asked where that has landed.
    """
    if _CLOSING.search(html, max(0, len(html) - _TAIL)) or not _MARKUP_START.match(html):
        return False
    mark = parse_html(html + f"<script {_END_MARK}></script>".encode()).css_first(f"script[{_END_MARK}]")
    last_text = html.rpartition(b">")[2].strip(b" \t\r\n\x00")
    was_closed = _CLOSING.search(html) is not None
    if mark is None or len(mark.attributes) > 1:
        return not was_closed  # what follows a page's end is as a rule a tracker
    if not last_text and (was_closed or html[-_TAIL:].rstrip().lower().endswith(b"</script>")):
        return False  # pages that are sent in parts end so, and no value goes on after a script
    is_document, element = _OPENING.search(html, 0, _TAIL) is not None, mark.parent
    if not was_closed and last_text and (is_document or last_text.rstrip(b".,<")[-1:].isdigit()):
        return element is not None and (element.tag not in {"body", "head"} or last_text[-1:].isdigit())
    while element is not None and element.is_element_node:
        if "itemprop" in element.attributes or "property" in element.attributes:
            return True
        if element.tag not in _NEED_NO_END_TAG and not was_closed and (is_document or last_text):
            return True
        element = element.parent
    return False
