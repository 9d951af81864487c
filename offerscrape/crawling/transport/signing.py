"""Signs each request as it is sent, so a retry or a redirect gets a signature of its own."""

from typing import Any, Self
from urllib.parse import urlsplit

from scrapy import Request
from scrapy.crawler import Crawler
from scrapy.exceptions import IgnoreRequest
from scrapy.http import Response

from offerscrape.model.errors import OfferscrapeError

from .signing_setup import signer_from_environment


class SigningMiddleware:
    """Signs inside the download handler, and not in `process_request`.

    After the middlewares a request may wait in its slot for so long that a signature would expire.
    """

    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler
        self._is_ready = False

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    def process_request(self, request: Request) -> None:  # noqa: ARG002
        if self._is_ready:
            return
        try:
            if signer_from_environment():
                self._wrap_handlers()
        except OfferscrapeError as error:  # a crawl has checked this already, but `extract URL` has not
            raise IgnoreRequest(str(error)) from None
        self._is_ready = True

    def _wrap_handlers(self) -> None:
        handlers = self._crawler.engine.downloader.handlers
        download = handlers.download_request_async

        async def sign_and_download(request: Request) -> Response:
            request.headers.update(_signature(request.url, request.headers.to_unicode_dict()))
            return await download(request)

        handlers.download_request_async = sign_and_download  # type: ignore[method-assign]


async def browser_headers(*, playwright_request: Any, **others: Any) -> dict[str, str]:
    """For scrapy-playwright: a rendered page's scripts and API calls are each signed for their own host."""
    from scrapy_playwright.headers import use_scrapy_headers

    headers = dict(await use_scrapy_headers(playwright_request=playwright_request, **others))
    headers = {name.lower(): value for name, value in headers.items()}
    return headers | {name.lower(): value for name, value in _signature(playwright_request.url, headers).items()}


def _signature(url: str, headers: Any) -> dict[str, str]:
    """The signature's headers, or none if the storefront's `headers` hold a signature by another key.

    Shopify gives a merchant such a signature for their own shop.
    """
    signer = signer_from_environment()
    if signer is None or signer.key_id not in headers.get("signature-input", signer.key_id):
        return {}
    parts = urlsplit(url)
    return signer.request_headers(f"{parts.scheme}://{headers.get('host') or parts.netloc}")
