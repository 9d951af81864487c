"""Turns a page's bytes into records, and into the links that the spider asked for."""

from typing import Self

from scrapy import Spider
from scrapy.crawler import Crawler

from offerscrape.crawling.items import PagePipeline
from offerscrape.crawling.readers.pool import Readers
from offerscrape.crawling.shops.shop import Fetched


class NormalizePipeline(PagePipeline):
    def __init__(self, readers: int | None) -> None:
        self._readers = Readers(readers)

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        settings = crawler.settings
        return cls(None if settings["OFFERSCRAPE_READERS"] == "auto" else settings.getint("OFFERSCRAPE_READERS"))

    async def open_spider(self, spider: Spider | None = None) -> None:  # noqa: ARG002
        await self._readers.open()

    async def process_item(self, item: Fetched, spider: Spider | None = None) -> Fetched:  # noqa: ARG002
        if item.body is None:
            return item
        page = item.page = await self._readers.read(item.body)
        item.body = None
        shop, visit = item.shop, item.visit
        visit.found += [task for task in page.links if not shop.objection_to(task.url) and not shop.excludes(task.url)]
        visit.found += [page.catalogue] if page.catalogue and shop.is_on_site(page.catalogue.url) else []
        visit.tiles = page.tiles
        visit.canonical, visit.translations = page.canonical, page.translations
        if page.fault:
            item.note_fault(page.fault)
        elif page.result and page.refused:
            visit.findings += page.result.findings
        else:
            visit.result, visit.content = page.result, page.content
        return item

    async def close_spider(self, spider: Spider | None = None) -> None:  # noqa: ARG002
        await self._readers.close()
