"""The spider. It keeps a few requests in flight for each shop, and hands every answer to the pipelines."""

from collections import deque
from collections.abc import AsyncIterator
from functools import cached_property, partial
from typing import Any, Self, cast

from scrapy import Request, Spider
from scrapy.crawler import Crawler
from scrapy.http import Response
from twisted.python.failure import Failure

from offerscrape.config.plan import Plan, make_plan
from offerscrape.crawling.items import ItemRouter
from offerscrape.crawling.readers.page import describe_fault
from offerscrape.crawling.rendering import enable_rendering
from offerscrape.crawling.scrapy_settings import check_before_crawl, keep_our_components
from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.runner import ShopCrawlRunner
from offerscrape.crawling.shops.shop import Fetched, Shop
from offerscrape.dataset.crawl_state.crawls import TIME_LIMIT, Outcome
from offerscrape.dataset.crawl_state.frontier import Task
from offerscrape.dataset.crawl_state.visits import Visit

from .answers import make_request, read_failure, read_response
from .discovery import Discovery
from .stages import seed


class StorefrontSpider(Spider):
    name = "storefront"

    def __init__(self, _plan: Plan | None = None, _run: Run | None = None, **arguments: Any) -> None:
        super().__init__()
        self.plan = _plan or make_plan(arguments)
        self.run = _run or Run.from_plan(self.plan)
        self._active: dict[object, tuple[ShopCrawlRunner, Discovery]] = {}
        self._ended: deque[Shop] = deque()

    @classmethod
    def from_crawler(cls, crawler: Crawler, *args: Any, **kwargs: Any) -> Self:
        if "_run" not in kwargs:  # from a script or Scrapyd, where our command has checked nothing
            check_before_crawl(crawler.settings)
        keep_our_components(crawler.settings)
        spider = super().from_crawler(crawler, *args, **kwargs)
        spider.run.logs_summary = "_run" not in kwargs or bool(crawler.settings["LOG_FILE"])
        if any(storefront.render for storefront in spider.plan.storefronts):
            enable_rendering(crawler.settings)
        return spider

    @cached_property
    def _waiting(self) -> deque[ShopCrawlRunner]:
        """Made on first use, as an extension may close the spider before it starts."""
        return deque(
            ShopCrawlRunner(storefront, self.plan, self.run, self.settings) for storefront in self.plan.storefronts
        )

    async def start(self) -> AsyncIterator[Any]:
        """Yields nothing: `_advance` gives requests to the engine itself, so that each shop keeps its own pace."""
        self._router = ItemRouter(self.crawler, self.run)
        self._max_offers = self.settings.getint("CLOSESPIDER_ITEMCOUNT")
        await self._start_and_emit()
        return
        yield

    async def parse(self, response: Response, **kwargs: Any) -> None:
        discovery, task = kwargs["discovery"], kwargs["task"]
        try:
            page = read_response(response, task, discovery)
        except Exception as error:  # noqa: BLE001 - one bad page never stops a crawl
            page = Fetched(discovery.shop, Visit(task, task.url), task.url)
            page.note_fault(describe_fault(error))
        await self._process_page(page)

    async def _errback(self, failure: Failure) -> None:
        request = cast("Request", failure.request)  # type: ignore[attr-defined]
        task, discovery = request.cb_kwargs["task"], request.cb_kwargs["discovery"]
        await self._process_page(read_failure(failure.value, request, task, discovery))

    async def _process_page(self, page: Fetched) -> None:
        """Sends a page through the pipelines, then requests its shop's next pages."""
        try:
            await self._router.send_page(page)
            fault = "no pipeline stored it"
        except Exception as error:  # noqa: BLE001
            fault = describe_fault(error)
        if not page.stored:  # or it would stay in the frontier, and be asked for again without end
            page.note_fault(fault)
            self.run.batch.add(page.shop.shop_crawl, page.visit)
        runner, discovery = self._active[page.shop]
        discovery.mark_done(page.visit)
        runner.note_answer(page.visit)
        if runner.is_out_of_time:
            discovery.stop_at(f"{TIME_LIMIT}, OFFERSCRAPE_SHOP_HOURS")
        if self._max_offers and self.run.totals.offers >= self._max_offers:
            self._stop_fetching(f"stopped at CLOSESPIDER_ITEMCOUNT, {self._max_offers} offers")
        self._advance(runner, discovery)
        await self._start_and_emit()

    def _stop_fetching(self, reason: str) -> None:
        """For CLOSESPIDER_ITEMCOUNT. Scrapy cannot count for it, as offers become items only when their shop ends."""
        for _, discovery in self._active.values():
            discovery.stop_at(reason)
        while self._waiting:
            self.run.end_shop(self._waiting.popleft().shop, Outcome.SKIPPED, reason)

    async def _start_and_emit(self) -> None:
        """Starts the shops for which there is room, and emits the offers of those that have ended as items."""
        self._start_shops()
        while self._ended:
            await self._router.send_offers(self._ended.popleft())

    def _start_shops(self) -> None:
        while (
            self._waiting
            and len(self._active) < self.settings.getint("OFFERSCRAPE_SHOPS_AT_ONCE")
            and self._is_running()
        ):
            runner = self._waiting.popleft()
            discovery = Discovery(runner.shop, self.run, max(1, self.settings.getint("CONCURRENT_REQUESTS_PER_DOMAIN")))
            if runner.begin(partial(seed, self.run.db, runner.shop)):
                discovery.restore_progress()
                self._active[runner.shop] = (runner, discovery)
                self._advance(runner, discovery)
            else:
                self._ended.append(runner.shop)

    def _advance(self, runner: ShopCrawlRunner, discovery: Discovery) -> None:
        """Requests as many of the shop's pages as may be in flight, or finishes the shop if none is left."""
        with self.run.writing():
            while self._is_running() and (task := discovery.next_task()):
                self.crawler.engine.crawl(self._request(task, discovery))
            if discovery.is_finished and self.run.failure is None:
                del self._active[runner.shop]
                runner.finish(discovery.limited)
                self._ended.append(runner.shop)

    def _is_running(self) -> bool:
        return self.run.failure is None and not self.run.closing

    def _request(self, task: Task, discovery: Discovery) -> Request:
        request = make_request(task, discovery)
        request.callback, request.errback = self.parse, self._errback
        return request

    def interrupt_shops(self) -> None:
        """Logs the shops that the run did not finish. The store pipeline calls this before it closes."""
        self.run.closing = True
        for runner in [*(runner for runner, _ in self._active.values()), *self._waiting]:
            runner.interrupt()
