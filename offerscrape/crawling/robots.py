"""robots.txt by RFC 9309. Scrapy's own middleware allows everything when the file cannot be had."""

import asyncio
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

from protego import Protego
from scrapy import Request
from scrapy.crawler import Crawler
from scrapy.http.request import NO_CALLBACK

from offerscrape.crawling.shops.shop import Refused, Shop
from offerscrape.model import UrlStatus
from offerscrape.model.addresses import web_url

from .failures import describe

_MOST_BYTES = 512 * 1024  # what RFC 9309 asks a crawler to read


@dataclass
class _Rules:
    parser: Protego | None = None
    failure: Refused | None = None


class RobotsMiddleware:
    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler
        self._obey = crawler.settings.getbool("ROBOTSTXT_OBEY")
        self._agent = crawler.settings["ROBOTSTXT_USER_AGENT"] or crawler.settings["USER_AGENT"]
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
        if not self._obey:
            return
        if rules.failure:
            raise Refused(rules.failure.code, str(rules.failure), request.url, rules.failure.status)
        if rules.parser and not rules.parser.can_fetch(request.url, self._agent):
            raise Refused("robots_forbidden", "robots.txt forbids it", request.url, UrlStatus.BLOCKED)

    async def _fetch(self, shop: Shop, origin: str) -> _Rules:
        url = f"{origin}/robots.txt"
        meta = {"shop": shop, "download_slot": shop.sweep.shop, "is_robots": True, "may_leave_site": True}
        try:
            response = await self._crawler.engine.download_async(Request(url, NO_CALLBACK, meta=meta))
        except Exception as error:  # noqa: BLE001 - whatever the cause, the file could not be reached
            if isinstance(error, Refused) and error.code == "url_private":
                return _Rules()  # a redirect to a login page: there is no such file
            message = f"robots.txt could not be reached ({describe(error)}), which means: do not crawl"
            return _Rules(failure=Refused("robots_unreachable", message, url, UrlStatus.ERROR))
        if response.status >= 500 or response.status == 429:
            message = f"robots.txt answered {response.status}, which means: do not crawl"
            return _Rules(failure=Refused("robots_unreachable", message, url, UrlStatus.BLOCKED))
        if response.status >= 300:
            return _Rules()
        parser = Protego.parse(response.body[:_MOST_BYTES].decode("utf-8-sig", "replace"))
        shop.sitemaps += filter(None, (web_url(url, sitemap) for sitemap in parser.sitemaps))
        if self._obey:
            shop.crawl_delay = max(shop.crawl_delay, parser.crawl_delay(self._agent) or 0)
            shop.robots_allow = lambda address: bool(parser.can_fetch(address, self._agent))
        return _Rules(parser)
