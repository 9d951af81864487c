"""The spider. It keeps a few requests in flight for each shop, and hands every answer to the pipelines."""

from collections import deque
from collections.abc import AsyncIterator
from typing import Any, Self, cast

from scrapy import Request, Spider, signals
from scrapy.crawler import Crawler
from scrapy.http import Response
from twisted.python.failure import Failure

from offerscrape.config.plan import Plan, make_plan
from offerscrape.crawling.readers.page import describe_fault
from offerscrape.crawling.rendering import enable_rendering
from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.shop import Fetched
from offerscrape.crawling.shops.sweep import Sweeper
from offerscrape.dataset.crawl_state.frontier import Task
from offerscrape.dataset.writing.visits import Visit

from .answers import make_request, read_failure, read_response
from .discovery import Discovery


class StorefrontSpider(Spider):
    name = "storefront"

    def __init__(self, _plan: Plan | None = None, _run: Run | None = None, **arguments: Any) -> None:
        super().__init__()
        self.plan = _plan or make_plan(arguments)
        self.run = _run or Run(self.plan.db, self.plan.kind)
        self._waiting: deque[Sweeper] = deque()
        self._active: dict[object, tuple[Sweeper, Discovery]] = {}

    @classmethod
    def from_crawler(cls, crawler: Crawler, *args: Any, **kwargs: Any) -> Self:
        spider = super().from_crawler(crawler, *args, **kwargs)
        if any(storefront.render for storefront in spider.plan.storefronts):
            enable_rendering(crawler.settings)
        crawler.signals.connect(spider.item_done, signals.item_dropped)
        crawler.signals.connect(spider.item_failed, signals.item_error)
        return spider

    async def start(self) -> AsyncIterator[Any]:
        """Requests go straight to the engine, each when its shop has room for one."""
        self._waiting.extend(
            Sweeper(storefront, self.plan, self.run, self.settings) for storefront in self.plan.storefronts
        )
        self._start_shops()
        return
        yield

    def parse(self, response: Response, **kwargs: Any) -> Fetched:
        discovery, task = kwargs["discovery"], kwargs["task"]
        try:
            return read_response(response, task, discovery)
        except Exception as error:  # noqa: BLE001 - one bad page never stops a crawl
            item = Fetched(discovery.shop, Visit(task, task.url), task.url)
            item.note_fault(describe_fault(error))
            return item

    def _failed(self, failure: Failure) -> Fetched:
        request = cast("Request", failure.request)  # type: ignore[attr-defined]
        return read_failure(failure.value, request, request.cb_kwargs["task"], request.cb_kwargs["discovery"])

    def item_failed(self, item: object, failure: Failure) -> None:
        if isinstance(item, Fetched) and not item.stored:
            item.note_fault(describe_fault(cast("BaseException", failure.value)))
            self.run.batch.add(item.shop.sweep, item.visit)
        self.item_done(item)

    def item_done(self, item: object) -> None:
        if isinstance(item, Fetched):
            sweeper, discovery = self._active[item.shop]
            discovery.settle(item.visit)
            sweeper.observe(item.visit)
            self._advance(sweeper, discovery)
            self._start_shops()

    def _start_shops(self) -> None:
        while (
            self._waiting
            and len(self._active) < self.settings.getint("OFFERSCRAPE_SHOPS_AT_ONCE")
            and self._may_go_on()
        ):
            sweeper = self._waiting.popleft()
            discovery = Discovery(
                sweeper.shop, self.run, max(1, self.settings.getint("CONCURRENT_REQUESTS_PER_DOMAIN"))
            )
            if sweeper.begin(discovery.seed):
                discovery.take_up()
                self._active[sweeper.shop] = (sweeper, discovery)
                self._advance(sweeper, discovery)

    def _advance(self, sweeper: Sweeper, discovery: Discovery) -> None:
        with self.run.writing():
            while self._may_go_on() and (task := discovery.next_task()):
                self.crawler.engine.crawl(self._request(task, discovery))
            if discovery.is_finished and self.run.failure is None:
                del self._active[sweeper.shop]
                sweeper.finish(discovery.limited)

    def _may_go_on(self) -> bool:
        return self.run.failure is None and not self.run.closing

    def _request(self, task: Task, discovery: Discovery) -> Request:
        request = make_request(task, discovery)
        request.callback, request.errback = self.parse, self._failed
        return request

    def wind_up(self) -> None:
        """Logs the shops that the run did not finish. The store pipeline calls this before it closes."""
        self.run.closing = True
        for sweeper in [*(sweeper for sweeper, _ in self._active.values()), *self._waiting]:
            sweeper.interrupt()
