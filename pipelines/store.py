"""Writes pages to the dataset in batches, and gives Scrapy's feeds one record per offer."""

from collections.abc import Iterable
from typing import Any, Protocol, Self, cast

from scrapy import signals
from scrapy.crawler import Crawler
from scrapy.exceptions import DropItem
from scrapy.utils.asyncio import create_looping_call

from offerscrape.crawling.shops.conditional_requests import WITH_LINKS
from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.shop import Fetched, Shop
from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.crawls import Outcome, site_behind
from offerscrape.dataset.reading.selection import Selection, selected_offers
from offerscrape.dataset.writing.audit import digest_of
from offerscrape.model import OfferStatus, OnlineOffer, clock

_FLUSH_SECONDS = 0.5


class _Spider(Protocol):
    run: Run

    def wind_up(self) -> None: ...


class StorePipeline:
    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler
        self._spider = cast("_Spider", crawler.spider)
        self._timer = create_looping_call(self._flush)

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    def open_spider(self) -> None:
        self._timer.start(_FLUSH_SECONDS, now=False)

    def process_item(self, item: Fetched) -> None:
        run = self._spider.run
        visit = item.visit
        kept = None if visit.result and visit.result.feed else item.validators  # a feed page is known by its items
        if kept and (kept.etag or kept.last_modified) and visit.result and item.page:
            kept.good_until = clock.timestamp(item.page.good_until) if item.page.good_until else None
            kept.offers_digest = digest_of(visit.result.offers)
            leads = [task for task in visit.found if not task.kind.is_sitemap]
            kept.links = frontier.pack(leads) if leads else None
            if item.gathers_all_links or not visit.sells:
                kept.reader = f"{kept.reader}{WITH_LINKS * item.gathers_links}"
            visit.validators = kept
        item.stored = True
        run.batch.add(item.shop.sweep, item.visit)
        if run.batch.is_full:
            run.flush()
        raise DropItem("stored", log_level="DEBUG")  # a page ends here; what feeds receive is offers

    async def close_spider(self) -> None:
        if self._timer.running:
            self._timer.stop()
        run = self._spider.run
        run.flush()
        self._spider.wind_up()
        try:
            if self._crawler.settings.getdict("FEEDS"):
                await self._feed_offers(run)
        finally:
            run.finish()

    def _flush(self) -> None:
        self._spider.run.flush()

    async def _feed_offers(self, run: Run) -> None:
        """From the dataset, at the end: only then is each offer there once, with its lasting id and its url_status."""
        for shop in run.shops:
            for offer in _offers_of(shop, run):
                record: dict[str, Any] = offer.model_dump(mode="json")
                results = await self._crawler.signals.send_catch_log_async(
                    signals.item_scraped, item=record, response=None, spider=self._crawler.spider
                )
                if errors := [result for _, result in results if isinstance(result, Exception)]:
                    run.failure = f"the feed could not be written: {errors[0]}"
                    return


def _offers_of(shop: Shop, run: Run) -> Iterable[OnlineOffer]:
    """A shop that another run is crawling gives what is stored: an empty feed would say that it sells nothing."""
    if shop.outcome is Outcome.SKIPPED:
        alive = tuple(status for status in OfferStatus if status is not OfferStatus.DISCONTINUED)
        return selected_offers(run.db, Selection((site_behind(run.db, shop.sweep.shop),), statuses=alive))
    since = shop.sweep.started_at
    is_believed = since and shop.outcome in {Outcome.HEALTHY, Outcome.UNHEALTHY} and not shop.sweep.held
    return selected_offers(run.db, Selection((shop.sweep.site,), since=since)) if is_believed else ()
