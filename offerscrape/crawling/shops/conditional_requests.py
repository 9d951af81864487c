"""Conditional requests: when the last reading of a page may stand, if the server says that nothing has changed."""

import hashlib
from datetime import timedelta
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import clock

from .shop import Shop

REREAD_AFTER = timedelta(days=7)
"""This bounds how long a false "not modified" can hide a change that the sample has missed."""
WITH_LINKS = "+links"
_READING_CODE = ("model", "markup", "values", "witnesses", "normalize")


@cache
def _extractor_version() -> str:
    """A digest of the reading code, so that no change to it can be forgotten here."""
    digest = hashlib.sha256()
    pending: list[Traversable] = [files("offerscrape") / name for name in _READING_CODE]
    while pending:
        entry = pending.pop()
        if entry.is_dir():
            pending += sorted(entry.iterdir(), key=lambda inner: inner.name)
        elif entry.name.endswith((".py", ".toml")):
            digest.update(entry.read_bytes())
    return digest.hexdigest()[:12]


def reader_of(shop: Shop) -> str:
    """Changes whenever the same bytes could give other records."""
    keys = shop.storefront.fingerprint(
        "currency", "locale", "selectors", "include", "exclude", "headers", "proxy", "render"
    )
    flags = (shop.options.page_fallback, shop.options.personal_data, shop.pages is None)
    return f"{READER_VERSION}-{_extractor_version()}-{keys}-{''.join(f'{flag:d}' for flag in flags)}"


def conditions(shop: Shop, task: Task, *, needs_links: bool) -> dict[str, str]:
    known = task.validators
    # A rendered page's offers may come from requests that its own ETag knows nothing of.
    if (
        known is None
        or shop.storefront.render
        or task.kind in {Kind.CHECK, Kind.PROMOTIONS, Kind.FORMER_SITE}
        or task.kind.is_sitemap
    ):
        return {}
    state = shop.sweep.state
    if state.distrusts_304 or task.key in state.sampled or task.key in state.rechecked:
        return {}
    if known.reader != shop.reader + WITH_LINKS and (needs_links or known.reader != shop.reader):
        return {}
    if (known.read_at or "") < clock.ago(REREAD_AFTER) or (known.good_until and known.good_until < clock.now()):
        return {}
    return {
        name: value
        for name, value in (("If-None-Match", known.etag), ("If-Modified-Since", known.last_modified))
        if value
    }
