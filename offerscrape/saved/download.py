"""Fetches the one page that a person names on the command line, with the crawl's manners."""

import gzip
import http.client
import urllib.error
import urllib.request
from collections.abc import Callable
from typing import Any
from urllib.parse import urljoin

from protego import Protego

from offerscrape.model.addresses import web_url
from offerscrape.model.errors import OfferscrapeError
from offerscrape.model.limits import PAGE_BYTES
from offerscrape.model.network import may_fetch
from offerscrape.settings import DOWNLOAD_TIMEOUT, REDIRECT_MAX_TIMES, USER_AGENT

from .sources import SavedPage


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        return None


def download(url: str) -> SavedPage:
    start = web_url("", url)
    if start is None:
        raise OfferscrapeError(f"{url}: not an http or https address")
    try:
        status, body, final_url, content_type = _get(start, start, _check_robots)
    except (OSError, EOFError, http.client.HTTPException) as error:
        raise OfferscrapeError(f"{start}: {getattr(error, 'reason', error)}") from error
    if status != 200:
        raise OfferscrapeError(f"{start}: it answered {status}")
    return SavedPage(start, body, final_url, url_is_known=True, content_type=content_type)


def _check_robots(url: str, named: str) -> None:
    status, rules, _, _ = _get(urljoin(url, "/robots.txt"), named)
    if status >= 500 or status == 429:
        fault = f"robots.txt answered {status}, which means: do not fetch"
    elif status == 200 and not Protego.parse(rules.decode("utf-8-sig", "replace")).can_fetch(url, USER_AGENT):
        fault = "robots.txt does not allow it"
    else:
        return
    raise OfferscrapeError(f"{url}: {fault}. Save the page in a browser and extract the file.")


def _get(url: str, named: str, check: Callable[[str, str], None] | None = None) -> tuple[int, bytes, str, str | None]:
    opener = urllib.request.build_opener(_NoRedirects)
    for _ in range(REDIRECT_MAX_TIMES):
        if check:
            check(url, named)
        request = urllib.request.Request(url, headers={"User-Agent": USER_AGENT})  # noqa: S310 - web_url vetted it
        try:
            with opener.open(request, timeout=DOWNLOAD_TIMEOUT) as response:
                stream = gzip.GzipFile(fileobj=response) if response.headers["Content-Encoding"] == "gzip" else response
                return response.status, stream.read(PAGE_BYTES + 1), url, response.headers["Content-Type"]
        except urllib.error.HTTPError as error:
            location = error.headers["Location"] if 300 <= error.code < 400 else None
            if location is None:
                return error.code, b"", url, None
        target = web_url(url, location)
        if target is None or not may_fetch(target, named):
            raise OfferscrapeError(f"{named}: it redirects to an address that is not fetched: {location[:200]!r}")
        url = target
    raise OfferscrapeError(f"{named}: it redirects in a loop")
