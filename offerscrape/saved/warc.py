"""The pages in a WARC archive."""

import io
from collections.abc import Iterator
from typing import IO, Any, cast

from offerscrape.markup.html_source.endings import has_unfinished_chunks, is_part
from offerscrape.model import clock
from offerscrape.model.errors import OfferscrapeError, require
from offerscrape.model.limits import PAGE_BYTES

from .decompression import decoded
from .page import SavedPage
from .revisits import OriginalPages, Revisit


def read_warc(stream: IO[bytes], name: str, originals: OriginalPages) -> Iterator[SavedPage]:
    records, number = require("warcio.archiveiterator", "warc").ArchiveIterator(_EofCheckingStream(stream)), 0
    try:
        for number, record in enumerate(records, 1):
            source = f"{name}, record {number}"
            if record.rec_type == "revisit":
                if _is_page(record, "304") and (revisit := _revisit_of(record, source, name)):
                    yield from originals.resolve(revisit)
            elif record.rec_type in {"response", "resource"}:
                page = _page_of(record, source) if _is_page(record, "206") else None
                originals.keep(_keys_of(record), _field(record, "Payload-Digest"), page)
                if page:
                    yield page
    except Exception as error:
        raise OfferscrapeError(f"{name}: damaged at or after record {number}: {str(error).strip()[:200]}") from error


def _field(record: Any, name: str) -> str:
    return str(record.rec_headers.get_header(f"WARC-{name}") or "").strip("<> ")


def _time(record: Any, name: str) -> str | None:
    moment = clock.parse_time(_field(record, name))
    return clock.timestamp(moment) if moment else None


def _content_type(record: Any) -> str:
    if record.http_headers:
        return record.http_headers.get_header("Content-Type") or "text/html"
    return (record.rec_type != "revisit" and record.content_type) or "text/html"


def _is_page(record: Any, other_status: str) -> bool:
    is_ok = not record.http_headers or record.http_headers.get_statuscode() in {"200", other_status}
    return is_ok and any(kind in _content_type(record).lower() for kind in ("html", "json"))


def _keys_of(record: Any) -> list[str]:
    """The ways in which a revisit may refer to this record."""
    return [_field(record, "Record-ID"), f"{_field(record, 'Target-URI')} {_time(record, 'Date')}"]


def _revisit_of(record: Any, source: str, name: str) -> Revisit | None:
    url, observed_at = _field(record, "Target-URI"), _time(record, "Date")
    original_url, original_at = _field(record, "Refers-To-Target-URI") or url, _time(record, "Refers-To-Date")
    keys = [_field(record, "Refers-To"), original_at and f"{original_url} {original_at}"]
    is_not_modified = _field(record, "Profile").endswith("server-not-modified")
    digest = "" if is_not_modified else _field(record, "Payload-Digest")  # a 304's may be of its empty body
    if not url or not observed_at:
        return None
    return Revisit(source, name, url, observed_at, original_url, original_at, [*filter(None, keys)], digest)


def _page_of(record: Any, source: str) -> SavedPage:
    page = SavedPage(
        source,
        b"",
        _field(record, "Target-URI"),
        url_is_known=True,
        content_type=_content_type(record),
        observed_at=_time(record, "Date"),
    )
    raw = record.raw_stream.read(PAGE_BYTES + 1)
    if len(raw) > PAGE_BYTES:
        page.body = raw  # to be refused like any page of that size
    elif not record.raw_stream.read(1) and getattr(record.raw_stream, "limit", None):
        raise EOFError("the file ends in the middle of it")
    elif cut := _why_truncated(record, raw):
        page.cut = cut
    else:
        try:
            page.body = _body_of(record.http_headers, raw) if record.http_headers else raw
        except EOFError:
            page.cut = "its compressed stream is unfinished"
        except ValueError as error:
            page.damage = f"the page cannot be unpacked: {error}"
    return page


def _why_truncated(record: Any, raw: bytes) -> str | None:
    headers = record.http_headers
    if record.rec_headers.get_header("WARC-Truncated") is not None:
        return "the archive says that it is truncated"
    if not headers:
        return None
    if is_part(int(headers.get_statuscode()), headers.get_header("Content-Range")):
        return "it answered 206, with a part of it"
    if "chunked" in _encodings(headers, "transfer-encoding"):
        return "its last chunk is missing" if has_unfinished_chunks(raw) else None
    length = headers.get_header("Content-Length", "").strip()
    return "it is shorter than its Content-Length" if length.isdecimal() and int(length) > len(raw) else None


def _body_of(headers: Any, raw: bytes) -> bytes:
    encodings = _encodings(headers, "content-encoding") + _encodings(headers, "transfer-encoding")
    if "chunked" in encodings:
        raw = require("warcio.bufferedreaders", "warc").ChunkedDataReader(io.BytesIO(raw)).read()
    return decoded(raw, [encoding for encoding in encodings if encoding != "chunked"])


def _encodings(headers: Any, name: str) -> list[str]:
    """In the order in which they were applied. The header may stand more than once."""
    listed = ",".join(value for key, value in headers.headers if key.lower() == name).lower().split(",")
    return [encoding for encoding in map(str.strip, listed) if encoding not in {"", "identity", "none", "utf-8"}]


class _EofCheckingStream:
    """warcio takes the EOFError of a cut-off compressed file for the archive's proper end."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = cast("io.BufferedReader", stream)

    def read(self, size: int = -1) -> bytes:
        try:
            return self._stream.read1(size)
        except EOFError as error:
            raise OSError("the compressed file ends early") from error
