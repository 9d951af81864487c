"""The subprocess behind `download.Downloader`: a spider that fetches single pages through the crawl's middlewares.

It reads an address from each line of standard input, and writes a pickled `SavedPage` or an error message. It is a
process of its own because Twisted's reactor takes over the thread, and cannot be started twice.
"""

import asyncio
import pickle
import signal
import sys
from collections.abc import AsyncIterator
from typing import Any

from scrapy import Request, Spider
from scrapy.crawler import AsyncCrawlerProcess
from scrapy.http.request import NO_CALLBACK
from scrapy.settings import Settings

from offerscrape.config.storefronts import Storefront
from offerscrape.crawling.shops.shop import Refused, Shop
from offerscrape.crawling.transport.failures import describe
from offerscrape.crawling.transport.headers import header_text
from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.model import ReadingOptions, UrlStatus
from offerscrape.model.web.addresses import site_of, web_url, without_new_session
from offerscrape.saved.page import SavedPage


class _SinglePageSpider(Spider):
    name = "single-pages"

    async def start(self) -> AsyncIterator[Any]:
        self._shops: dict[str, Shop] = {}
        while url := (await asyncio.to_thread(sys.stdin.readline)).strip():
            pickle.dump(await self._fetch(url), sys.stdout.buffer)
            sys.stdout.buffer.flush()
        return
        yield

    async def _fetch(self, url: str) -> SavedPage | str:
        site = site_of(url)
        if site not in self._shops:
            shop_crawl = ShopCrawl(crawl_id="", shop=site, name=site, scope="", site=site)
            limit = self.settings.getint("URLLENGTH_LIMIT")
            self._shops[site] = Shop(
                Storefront.model_construct(url=url), shop_crawl, ReadingOptions(), limit, named_urls=[url]
            )
        meta = self._shops[site].request_meta(is_page=True, may_leave_site=True)
        try:
            response = await self.crawler.engine.download_async(Request(url, NO_CALLBACK, meta=meta))
        except Exception as error:  # noqa: BLE001 - whatever the cause, the person is told
            is_blocked = isinstance(error, Refused) and error.status is UrlStatus.BLOCKED
            return describe(error) + ". Save the page in a browser and extract the file." * is_blocked
        if response.status != 200:
            return f"it answered {response.status}"
        asked = web_url("", url) or url
        final_url = without_new_session(web_url("", response.url) or asked, asked)
        content_type = header_text(response, "Content-Type") or None
        return SavedPage(url, response.body, final_url, url_is_known=True, content_type=content_type)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command that started us ends us
    settings = Settings()
    settings.setmodule("offerscrape.settings")
    settings.setdict({"SPIDER_MODULES": [], "ITEM_PIPELINES": {}, "LOG_ENABLED": False}, "cmdline")
    settings["EXTENSIONS"]["offerscrape.crawling.progress.Progress"] = None
    process = AsyncCrawlerProcess(settings)
    process.crawl(_SinglePageSpider)
    process.start(install_signal_handlers=False)
