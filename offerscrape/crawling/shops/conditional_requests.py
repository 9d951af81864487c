"""Decides when to send If-None-Match and If-Modified-Since: only if a 304 would let us reuse the last reading."""

import hashlib
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

from offerscrape.dataset.crawl_state import signals
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.schema import READER_VERSION

from .shop import Shop

WITH_LINKS = "+links"
"""Appended to `_pages.reader` if the page's links were kept too."""
_ALWAYS_READ = {Kind.CHECK, Kind.PROMOTIONS, Kind.CATALOGUE, Kind.FORMER_SITE}
_READING_CODE = ("model", "markup", "values", "witnesses", "normalize")


@cache
def extractor_version() -> str:
    """A hash of the reading code. After any change to it pages are read afresh, with no number to remember to raise."""
    digest = hashlib.sha256()
    pending: list[Traversable] = [files("offerscrape") / name for name in _READING_CODE]
    while pending:
        entry = pending.pop()
        if entry.is_dir():
            pending += sorted(entry.iterdir(), key=lambda inner: inner.name)
        elif entry.name.endswith((".py", ".toml")):
            digest.update(entry.read_bytes())
    return digest.hexdigest()[:12]


def reader_fingerprint(shop: Shop) -> str:
    """Changes with the code or the options that read a page, as the same bytes could then give other offers."""
    keys = shop.storefront.fingerprint(
        "currency", "locale", "selectors", "include", "exclude", "headers", "proxy", "render"
    )
    flags = (shop.options.page_fallback, shop.options.personal_data, shop.pages is None)
    return f"{READER_VERSION}-{extractor_version()}-{keys}-{''.join(f'{flag:d}' for flag in flags)}"


def conditional_headers(shop: Shop, task: Task, *, needs_links: bool) -> dict[str, str]:
    """The conditional headers for a request, or none if the page has to be read in full."""
    known = task.validators
    # A rendered page's offers may come from requests that its own ETag knows nothing of.
    if known is None or shop.storefront.render or task.kind in _ALWAYS_READ or task.kind.is_sitemap:
        return {}
    if (
        task.must_read
        or task.signal not in {None, known.signal}
        or not signals.may_reuse_reading(shop.shop_crawl, known)
    ):
        return {}
    if (needs_links and known.reader != shop.reader + WITH_LINKS) or (
        shop.state.expected_requests and task.kind.is_link
    ):
        return {}  # its links or its tiles are wanted
    return {
        name: value
        for name, value in (("If-None-Match", known.etag), ("If-Modified-Since", known.last_modified))
        if value
    }
