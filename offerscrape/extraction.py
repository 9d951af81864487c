"""`extract_page`: parses a page with `markup`, and turns it into records with `normalize`."""

from contextlib import closing

from offerscrape.markup import read_document
from offerscrape.model import PageResult, ReadingOptions
from offerscrape.normalize import normalize_page


def extract_page(
    body: bytes | str, url: str, *, options: ReadingOptions | None = None, content_type: str | None = None
) -> PageResult:
    """The offers on one HTML page or JSON-LD document. Uses no network; a fault in the page is a finding.

    `content_type` is the HTTP header, for the charset that it may name.
    """
    if isinstance(body, str):
        body = body.encode(errors="replace")
    with closing(read_document(body, url, content_type)) as document:
        return normalize_page(document, options)
