"""Progress: a live line on a terminal, plain lines in a log."""

import logging
import sys
from typing import Self

from rich.console import Console
from rich.status import Status
from scrapy import Spider, signals
from scrapy.crawler import Crawler
from scrapy.utils.asyncio import create_looping_call

from offerscrape.crawling.shops.run import Run
from offerscrape.dataset.crawl_state.crawls import Counts, Outcome
from offerscrape.dataset.crawl_state.shapes import IDLE
from offerscrape.dataset.crawl_state.shop_crawl_state import ShopCrawlState
from offerscrape.model.plurals import counted
from offerscrape.publish.cells import percentage, printable
from offerscrape.publish.wording import how_to_list_disputed, with_dataset

logger = logging.getLogger(__name__)


class Progress:
    def __init__(self, crawler: Crawler) -> None:
        self._run: Run | None = None
        self._status = Status("Starting", console=Console(stderr=True)) if sys.stderr.isatty() else None
        self._interval = 0.25 if self._status else crawler.settings.getfloat("LOGSTATS_INTERVAL")
        self._timer = create_looping_call(self._show)
        crawler.signals.connect(self._opened, signals.spider_opened)
        crawler.signals.connect(self._closed, signals.spider_closed)

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    def _opened(self, spider: Spider) -> None:
        self._run = getattr(spider, "run", None)
        if self._interval:
            self._timer.start(self._interval, now=False)
        if self._status:
            self._status.start()
            for handler in logging.root.handlers:  # log lines then scroll above the live one
                if type(handler) is logging.StreamHandler:
                    handler.setStream(sys.stderr)

    def _show(self) -> None:
        if self._run is None:
            return
        done = sum(shop.outcome is not Outcome.RUNNING for shop in self._run.shops)
        line = f"{describe_counts(self._run.totals)} so far; {done} of {counted(len(self._run.shops), 'shop')} done"
        if self._status:
            self._status.update(line)
        else:
            logger.info(line)

    def _closed(self) -> None:
        if self._timer.running:
            self._timer.stop()
        if self._status:
            self._status.stop()
        if self._run and self._run.logs_summary:
            for line in summary(self._run):
                logger.info(line)


def describe_counts(counts: Counts) -> str:
    unchanged = f" ({counts.unchanged:,} unchanged)" if counts.unchanged else ""
    pages = counted(counts.pages, "page") + unchanged
    return f"{pages}, {counted(counts.offers, 'offer')}, {counted(counts.findings, 'finding')}"


def _describe_check(counts: Counts) -> str:
    return (
        f"{counted(counts.pages, 'page')}, {counts.dead:,} dead, {counts.blocked:,} blocked, {counts.errors:,} in error"
    )


def _describe_evidence(counts: Counts) -> str:
    if not counts.prices:
        return ""
    confirmed = percentage(counts.confirmed_prices, counts.prices)
    return f", {confirmed} of prices confirmed, {counts.disputed_prices:,} disputed"


def describe_left_out(by_shape: list[tuple[str | None, int]], state: ShopCrawlState) -> list[str]:
    """`sampling.left_out` for the log: how many addresses were never fetched, and why."""
    idle = sum(count for shape, count in by_shape if shape and shape.startswith(IDLE))
    far = sum(count for shape, count in by_shape if shape is None)
    barren = [(shape, count) for shape, count in by_shape if shape and not shape.startswith(IDLE)]
    examples = ", ".join(shape for shape, _ in barren[:3])
    in_vain = f"because similar ones added no offer ({examples})"
    why = in_vain if state.follows_links else "as a sample found the sitemap whole"
    parts = [
        (sum(count for _, count in barren), "link", why),
        (idle, "sitemap page", "that added no offer before"),
        (state.spared_copies, "link", "to copies of pages that were read"),
        (far, "link", "far from any product"),
    ]
    return [f"{counted(count, noun)} {reason}" for count, noun, reason in parts if count]


def summary(run: Run) -> list[str]:
    """The lines that end a run: one for each shop, the remarks, and the totals."""
    shops = run.shops
    title, describe = ("Check", _describe_check) if run.kind == "check-urls" else ("Crawl", describe_counts)
    lines = []
    for shop in shops:
        counts, reason = shop.shop_crawl.counts, f": {with_dataset(shop.reason, run.path)}" if shop.reason else ""
        lines.append(f"{shop.label}: {shop.outcome}, {describe(counts)}{_describe_evidence(counts)}{reason}")
    lines += [f"{shop.label}: pages spared: {why}" for shop in shops if (why := shop.shop_crawl.spared_why)]
    lines += [f"{shop.label}: left out {'; '.join(shop.left_out)}" for shop in shops if shop.left_out]
    if any(shop.shop_crawl.counts.disputed_prices for shop in shops):
        lines.append(how_to_list_disputed(run.path))
    if run.problem:
        lines.append(run.problem)
    return [*map(printable, lines), f"{title} {run.outcome}: {describe(run.totals)}. Dataset: {run.path}"]
