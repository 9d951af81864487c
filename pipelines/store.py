"""Writes pages to the dataset in batches."""

from typing import Protocol, Self, cast

from scrapy import Spider
from scrapy.crawler import Crawler
from scrapy.utils.asyncio import create_looping_call

from offerscrape.crawling.items import PagePipeline
from offerscrape.crawling.shops.conditional_requests import WITH_LINKS
from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.shop import Fetched
from offerscrape.crawling.stats import set_count_stats, set_finding_stats
from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.signals import digest_of
from offerscrape.model import clock

_FLUSH_SECONDS = 0.5


class _Spider(Protocol):
    run: Run

    def interrupt_shops(self) -> None: ...


class StorePipeline(PagePipeline):
    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler
        self._spider = cast("_Spider", crawler.spider)
        self._timer = create_looping_call(self._flush)

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    def open_spider(self, spider: Spider | None = None) -> None:  # noqa: ARG002
        self._timer.start(_FLUSH_SECONDS, now=False)

    def process_item(self, item: Fetched, spider: Spider | None = None) -> None:  # noqa: ARG002
        run = self._spider.run
        visit = item.visit
        kept = None if visit.result and visit.result.feed else item.validators  # a feed page is known by its items
        if kept and (kept.etag or kept.last_modified or visit.task.signal is not None) and visit.result and item.page:
            kept.good_until = clock.timestamp(item.page.good_until) if item.page.good_until else None
            kept.offers_digest = digest_of(visit.result.offers)
            leads = [task for task in visit.found if not task.kind.is_sitemap]
            kept.links = frontier.pack(leads) if leads and (kept.etag or kept.last_modified) else None
            if item.gathers_all_links or not visit.sells:
                kept.reader = f"{kept.reader}{WITH_LINKS * item.gathers_links}"
            visit.validators = kept
        item.stored = True
        run.batch.add(item.shop.shop_crawl, item.visit)
        if run.batch.is_full:
            run.flush()

    def close_spider(self, spider: Spider | None = None) -> None:  # noqa: ARG002
        if self._timer.running:
            self._timer.stop()
        run = self._spider.run
        run.flush()
        self._spider.interrupt_shops()
        with run.writing():
            set_finding_stats(self._crawler.stats, run)
        run.finish()
        set_count_stats(self._crawler.stats, run)

    def _flush(self) -> None:
        self._spider.run.flush()
        set_count_stats(self._crawler.stats, self._spider.run)
