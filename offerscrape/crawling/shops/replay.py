"""Runs a crawl on HTML that is given, without fetching. The demo fills its earlier days this way."""

from collections.abc import Mapping
from functools import lru_cache

from scrapy.settings import Settings

from offerscrape.config.plan import Plan
from offerscrape.crawling.readers.page import Body, ParsedPage, read_body
from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.model import ReadingOptions, UrlStatus
from offerscrape.model.errors import DatasetError

from .run import Run
from .runner import ShopCrawlRunner

KIND = "replay"


def replay(plan: Plan, pages: Mapping[str, Mapping[str, str]]) -> None:
    """`pages` has, for the site of each of the plan's storefronts, the HTML by address."""
    settings = Settings()
    settings.setmodule("offerscrape.settings")
    settings.set("OFFERSCRAPE_RESUME_HOURS", 0)  # every page is given again, so nothing is resumed
    run = Run(plan.db, KIND)
    try:
        for storefront in plan.storefronts:
            _replay_shop(run, ShopCrawlRunner(storefront, plan, run, settings), pages[storefront.site])
    except BaseException:
        run.abandon()
        raise
    run.finish()
    if run.failure:
        raise DatasetError(run.failure)


def _replay_shop(run: Run, runner: ShopCrawlRunner, pages: Mapping[str, str]) -> None:
    shop, tasks = runner.shop, [Task(url, Kind.PAGE) for url in pages]

    def seed() -> None:
        frontier.add(run.db, shop.shop_crawl.id, tasks)

    if not runner.begin(seed):
        raise DatasetError(f"{shop.label}: {shop.reason}")
    for task in tasks:
        page = _read(pages[task.url], task.url, shop.options)
        visit = Visit(task, task.url, http_status=200, url_status=UrlStatus.OK, result=page.result)
        visit.raised = page.fault is not None
        run.batch.add(shop.shop_crawl, visit)
    runner.finish(None)


@lru_cache
def _read(html: str, url: str, options: ReadingOptions) -> ParsedPage:
    """Most pages are the same from one day to the next."""
    return read_body(Body(html.encode(), url, "text/html; charset=utf-8", options))
