"""Sends each page through our three pipelines, and an ended shop's offers through the user's pipelines and feeds."""

import asyncio
import inspect
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from itertools import islice

from scrapy import signals
from scrapy.crawler import Crawler
from scrapy.utils.defer import ensure_awaitable
from sqlite_utils import Database

from offerscrape.dataset import read_dataset
from offerscrape.dataset.connection import read_transaction
from offerscrape.dataset.crawl_state.crawls import Outcome, last_site_of
from offerscrape.dataset.reading.selection import Selection, selected_offers
from offerscrape.model import OfferStatus, OnlineOffer

from .shops.run import Run
from .shops.shop import Fetched, Shop

_CURRENT_STATUSES = tuple(status for status in OfferStatus if status is not OfferStatus.DISCONTINUED)
_BATCHES_BETWEEN_PAUSES = 50


class PagePipeline:
    """A pipeline whose `process_item` gets pages, not offers: an offer is certain only once its shop has ended.

    Its methods accept a `spider` and ignore it, for a subclass that takes one and passes it on.
    """


class ItemRouter:
    """Takes each `PagePipeline` out of Scrapy's item chain and calls it itself, so that the rest see only offers."""

    def __init__(self, crawler: Crawler, run: Run) -> None:
        self._run = run
        self._scraper = crawler.engine.scraper
        self._at_once = max(1, crawler.settings.getint("CONCURRENT_ITEMS"))
        steps = self._scraper.itemproc.methods["process_item"]
        ours = [step for step in steps if step and isinstance(getattr(step, "__self__", 0), PagePipeline)]
        for step in ours:
            steps.remove(step)
        self._page_steps = [partial(step, spider=crawler.spider) if _needs_spider(step) else step for step in ours]
        crawler.signals.connect(self._count_failure, signals.item_error)

    async def send_page(self, page: Fetched) -> None:
        for step in self._page_steps:
            await ensure_awaitable(step(page))

    async def send_offers(self, shop: Shop) -> None:
        """Emits the shop's offers as items. They are read from the dataset, where each has its id and is there once."""
        # A connection of its own, as other shops are written while a slow pipeline works.
        with self._run.writing(), closing(read_dataset(self._run.path)) as db, read_transaction(db):
            items, sent = (offer.model_dump(mode="json") for offer in _offers_of(db, shop)), 0
            while self._run.failure is None and (group := list(islice(items, self._at_once))):
                passing = [self._scraper.start_itemproc_async(item, response=None) for item in group]
                await (asyncio.gather(*passing) if len(passing) > 1 else passing[0])
                sent += 1
                if sent % _BATCHES_BETWEEN_PAUSES == 0:
                    await asyncio.sleep(0)  # so that other shops' answers are read

    def _count_failure(self) -> None:
        self._run.failed_items += 1


def _needs_spider(step: Callable[..., object]) -> bool:
    """As Scrapy decides it for the pipelines that it calls itself."""
    spider = inspect.signature(step).parameters.get("spider")
    return spider is not None and spider.default is spider.empty


def _offers_of(db: Database, shop: Shop) -> Iterator[OnlineOffer]:
    """A shop that another run is crawling gives what is stored: an empty feed would say that it sells nothing."""
    shop_crawl = shop.shop_crawl
    if shop.outcome is Outcome.SKIPPED:
        yield from selected_offers(db, Selection((last_site_of(db, shop_crawl.shop),), statuses=_CURRENT_STATUSES))
    elif shop_crawl.started_at and shop.outcome in {Outcome.HEALTHY, Outcome.UNHEALTHY} and not shop_crawl.held:
        yield from selected_offers(db, Selection((shop_crawl.site,), since=shop_crawl.started_at))
