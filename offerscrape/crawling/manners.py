"""Paces each shop: its configured delay, its Crawl-delay, and a pause when it answers 429, 430 or 503."""

import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Self

from scrapy import Request, signals
from scrapy.core.downloader import Slot
from scrapy.crawler import Crawler
from scrapy.http import Response

from offerscrape.crawling.shops.shop import Refused, Shop

from .transport.headers import header_text

RATE_LIMITS = frozenset({429, 430})  # 430 is Shopify's own
_MOST_SLOWDOWN = 2.0


def retry_after(header: str | None, now: datetime) -> float | None:
    """The seconds that a Retry-After header asks for, as a number or as a date."""
    text = (header or "").strip()
    if text.replace(".", "", 1).isdecimal():
        return float(text[:12])
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return max(0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - now).total_seconds())


class Manners:
    """Sets the delay of a shop's downloader slot. It runs after AutoThrottle, which would otherwise lower it again."""

    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler
        self._max_wait = crawler.settings.getfloat("OFFERSCRAPE_MAX_WAIT")
        self._usual_delay = crawler.settings.getfloat("DOWNLOAD_DELAY")
        self._throttled = crawler.settings.getbool("AUTOTHROTTLE_ENABLED")
        crawler.signals.connect(self._request_reached_downloader, signals.request_reached_downloader)
        crawler.signals.connect(self._response_downloaded, signals.response_downloaded)

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    def _request_reached_downloader(self, request: Request) -> None:
        if shop := request.meta.get("shop"):
            self._pace(shop, self._slot(request))

    def _response_downloaded(self, response: Response, request: Request) -> None:
        shop: Shop | None = request.meta.get("shop")
        if shop is None:
            return
        slot = self._slot(request)
        if response.status in RATE_LIMITS or response.status == 503:
            self._back_off(shop, slot, response, request)
        else:
            shop.slowdown = shop.slowdown * 0.8 if shop.slowdown > 0.01 else 0
        self._pace(shop, slot)

    def _slot(self, request: Request) -> Slot:
        return self._crawler.engine.downloader.slots[request.meta["download_slot"]]

    def _pace(self, shop: Shop, slot: Slot) -> None:
        least = max(shop.storefront.delay, shop.crawl_delay, shop.slowdown)
        slot.delay = max(least, slot.delay if self._throttled else self._usual_delay)
        if least:
            slot.jitter = 0

    def _back_off(self, shop: Shop, slot: Slot, response: Response, request: Request) -> None:
        asked = retry_after(header_text(response, "Retry-After"), datetime.now(UTC))
        if asked is not None and asked > self._max_wait:
            shop.halted = (
                f"the shop answered {response.status} and asks us to wait {asked:.0f} seconds; gave up for now"
            )
            request.meta["dont_retry"] = True
            while slot.queue:
                waiting, answer = slot.queue.popleft()
                answer.errback(Refused("fetch_failed", shop.halted, waiting.url))
            return
        shop.slowdown = min(_MOST_SLOWDOWN, shop.slowdown * 1.5 or 0.25)
        wait = asked if asked is not None else min(2.0 ** request.meta.get("retry_times", 0), self._max_wait)
        slot.lastseen = max(slot.lastseen, time.monotonic() + wait)  # the slot counts its delay from here
