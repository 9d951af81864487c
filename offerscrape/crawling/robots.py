"""robots.txt by RFC 9309. Scrapy's own middleware allows everything when the file cannot be had."""

import asyncio
import time
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

from scrapy import Request
from scrapy.crawler import Crawler
from scrapy.http.request import NO_CALLBACK

from offerscrape.crawling.shops.shop import Refused, Shop
from offerscrape.model import UrlStatus
from offerscrape.model.web.addresses import written_url

from .manners import RATE_LIMITS
from .transport.failures import describe
from .transport.headers import header_text
from .transport.robots_file import RobotsFile


@dataclass
class _Rules:
    file: RobotsFile | None = None
    failure: Refused | None = None
    is_applied: bool = False
    next_request_at: float = 0
    """When a host other than the shop's may be asked again."""


class RobotsMiddleware:
    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler
        self._obey = crawler.settings.getbool("ROBOTSTXT_OBEY")
        self._agent = crawler.settings["ROBOTSTXT_USER_AGENT"] or crawler.settings["USER_AGENT"]
        self._max_wait = crawler.settings.getfloat("OFFERSCRAPE_MAX_WAIT")
        self._rules: dict[tuple[Shop, str], asyncio.Task[_Rules]] = {}

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    async def process_request(self, request: Request) -> None:
        shop: Shop | None = request.meta.get("shop")
        if shop is None or request.meta.get("is_robots"):
            return
        parts = urlsplit(request.url)
        key = (shop, f"{parts.scheme}://{parts.netloc}")
        if key not in self._rules:
            self._rules[key] = asyncio.ensure_future(self._fetch(*key))
        rules = await self._rules[key]
        # The start address may redirect to the shop's real site. Any other host only holds a sitemap or an API.
        is_own_host = shop.is_on_site(request.url) or (
            request.meta.get("is_page") and request.meta.get("may_leave_site")
        )
        if is_own_host and rules.file and not rules.is_applied:
            rules.is_applied = True
            self._apply_to_shop(*key, rules.file)
        if not self._obey:
            return
        if rules.failure:
            raise Refused(rules.failure.code, str(rules.failure), request.url, rules.failure.status)
        if rules.file and not rules.file.allows(request.url):
            raise Refused("robots_forbidden", "robots.txt forbids it", request.url, UrlStatus.BLOCKED)
        if rules.file and not is_own_host:
            wait = max(0, rules.next_request_at - time.monotonic())
            rules.next_request_at = time.monotonic() + wait + min(rules.file.crawl_delay, self._max_wait)
            await asyncio.sleep(wait)

    def _apply_to_shop(self, shop: Shop, origin: str, file: RobotsFile) -> None:
        shop.sitemaps += filter(None, (written_url(f"{origin}/", sitemap) for sitemap in file.sitemaps))
        if self._obey:
            shop.crawl_delay = max(shop.crawl_delay, file.crawl_delay)
            shop.robots_allow = file.allows

    async def _fetch(self, shop: Shop, origin: str) -> _Rules:
        url = f"{origin}/robots.txt"
        meta = shop.request_meta(is_robots=True, may_leave_site=True)
        try:
            response = await self._crawler.engine.download_async(Request(url, NO_CALLBACK, meta=meta))
        except Exception as error:  # noqa: BLE001 - whatever the cause, the file could not be reached
            if isinstance(error, Refused) and error.code == "url_private":
                return _Rules()  # a redirect to a login page: there is no such file
            message = f"robots.txt could not be reached ({describe(error)}), which means: do not crawl"
            return _Rules(failure=Refused("robots_unreachable", message, url, UrlStatus.ERROR))
        if response.status >= 500 or response.status in RATE_LIMITS:
            message = f"robots.txt answered {response.status}, which means: do not crawl"
            return _Rules(failure=Refused("robots_unreachable", message, url, UrlStatus.BLOCKED))
        if response.status >= 300:
            return _Rules()
        return _Rules(RobotsFile(response.body, self._agent, header_text(response, "Content-Type")))
