"""`render = true`: a page that answered 200 with HTML is loaded again, in Chromium."""

import contextlib
import shutil
from itertools import count
from typing import Any, Self
from urllib.parse import urljoin

from scrapy import Request, signals
from scrapy.crawler import Crawler
from scrapy.exceptions import NotConfigured
from scrapy.http import HtmlResponse, Response
from scrapy.settings import BaseSettings

from offerscrape.crawling.shops.private_addresses import is_private
from offerscrape.crawling.shops.shop import Refused, Shop
from offerscrape.model import UrlStatus
from offerscrape.model.errors import OfferscrapeError, require

from .transport.browser_proxy import BrowserProxy
from .transport.headers import header_text

_HANDLER = "scrapy_playwright.handler.ScrapyPlaywrightDownloadHandler"
_BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
    " --disable-sync --force-webrtc-ip-handling-policy=disable_non_proxied_udp"
)
_IDLE_WAIT_MILLISECONDS = 5_000


def check_browser(settings: BaseSettings) -> str:
    """The browser's path, or an error that says what to install."""
    require("scrapy_playwright.handler", "render")
    configured = settings["OFFERSCRAPE_CHROMIUM"]
    path = next(filter(None, map(shutil.which, [configured] if configured else _BROWSER_NAMES)), None)
    if path is None:
        raise OfferscrapeError("render = true needs Chromium: put it on PATH, or set OFFERSCRAPE_CHROMIUM to its path")
    return path


def enable_rendering(settings: BaseSettings) -> None:
    """Where there is no browser, only the shops that need one fail, each with the reason."""
    with contextlib.suppress(OfferscrapeError):
        options = {"executable_path": check_browser(settings), "args": _FLAGS.split(), "handle_sigint": False}
        settings.set("PLAYWRIGHT_LAUNCH_OPTIONS", options | settings.getdict("PLAYWRIGHT_LAUNCH_OPTIONS"), "cmdline")
        settings.set("PLAYWRIGHT_DEFAULT_NAVIGATION_TIMEOUT", 1000 * settings.getfloat("DOWNLOAD_TIMEOUT"), "spider")
        settings["DOWNLOAD_HANDLERS"].update({"http": _HANDLER, "https": _HANDLER}, "spider")


class RenderMiddleware:
    """A plain fetch comes first, since a browser would follow redirects and read bodies without our checks."""

    def __init__(self, crawler: Crawler) -> None:
        if not crawler.settings.getdict("PLAYWRIGHT_LAUNCH_OPTIONS"):
            raise NotConfigured
        self._settings = crawler.settings
        self._proxies: dict[Shop, BrowserProxy] = {}
        self._busy: set[str] = set()
        """The browser contexts with a page open. Pages that shared one would share its cookies."""
        crawler.signals.connect(self._close, signals.spider_closed)

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    async def process_response(self, request: Request, response: Response) -> Request | Response:
        shop: Shop | None = request.meta.get("shop")
        if shop is None or not shop.storefront.render or not request.meta.get("is_page"):
            return response
        if request.meta.get("playwright"):
            self._busy.discard(request.meta["playwright_context"])
            return self._checked(shop, request, response)
        if response.status != 200 or not isinstance(response, HtmlResponse):
            return response
        from scrapy_playwright.page import PageMethod

        proxy = self._proxies.setdefault(shop, BrowserProxy(shop, self._settings))
        context = {
            "proxy": {"server": await proxy.address(), "bypass": "<-loopback>"},
            "user_agent": self._settings["USER_AGENT"],
            "service_workers": "block",
            "accept_downloads": False,
        }
        name = next(name for number in count() if (name := f"{shop.shop_crawl.shop} {number}") not in self._busy)
        self._busy.add(name)
        meta = {
            "playwright": True,
            "playwright_context": name,
            "playwright_context_kwargs": context,
            "playwright_page_init_callback": _prepare_page,
            "playwright_page_methods": [PageMethod(_wait_for_network)],
        }
        return request.replace(meta=request.meta | meta, dont_filter=True)

    def process_exception(self, request: Request, exception: Exception) -> None:  # noqa: ARG002
        self._busy.discard(request.meta.get("playwright_context", ""))

    def _checked(self, shop: Shop, request: Request, response: Response) -> Response:
        if len(response.body) > self._settings.getint("DOWNLOAD_MAXSIZE") > 0:
            raise Refused(
                "fetch_failed", "the rendered page is larger than the size limit", request.url, UrlStatus.ERROR
            )
        if response.url != request.url and shop.objection_to(response.url):
            raise Refused(
                "url_off_site",
                "a script sent the browser to an address that is not fetched",
                request.url,
                UrlStatus.ERROR,
            )
        return response

    def _close(self) -> None:
        for proxy in self._proxies.values():
            proxy.close()


async def _prepare_page(page: Any, request: Request) -> None:
    """Blocks the requests that the crawl itself would not make, and leaves only the cookies that a redirect set."""
    shop: Shop = request.meta["shop"]

    async def decide(route: Any, wanted: Any) -> None:
        url = wanted.url
        leaves = wanted.is_navigation_request() and url != request.url and shop.objection_to(url)
        forbidden = shop.is_on_site(url) and (
            not shop.robots_allow(url) or (is_private(url) and wanted.resource_type != "script")
        )
        if leaves or forbidden or wanted.resource_type in {"image", "media", "font"}:
            await route.abort()
        else:
            await route.fallback()

    await page.route("**", decide)
    await page.context.clear_cookies()
    if "redirect_cookies" in request.meta:
        pairs = (pair.partition("=") for pair in header_text(request, "Cookie").split("; "))
        origin = urljoin(request.url, "/")
        await page.context.add_cookies(
            [{"name": name, "value": text, "url": origin} for name, _, text in pairs if name]
        )


async def _wait_for_network(page: Any) -> None:
    """Waits for the page's own requests to end, but not for ever: some never do."""
    from playwright.async_api import TimeoutError as PlaywrightTimeoutError

    with contextlib.suppress(PlaywrightTimeoutError):
        await page.wait_for_load_state("networkidle", timeout=_IDLE_WAIT_MILLISECONDS)
