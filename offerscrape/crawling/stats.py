"""Our counts among Scrapy's stats, under `offerscrape/`."""

from collections import Counter
from dataclasses import asdict

from scrapy.statscollectors import StatsCollector

from offerscrape.dataset.crawl_state.crawls import Outcome
from offerscrape.dataset.reading.queries import findings_by_code

from .shops.run import Run


def set_count_stats(stats: StatsCollector, run: Run) -> None:
    shops = Counter(str(shop.outcome) for shop in run.shops)
    by_outcome = {f"shops/{outcome}": shops[outcome] for outcome in Outcome}
    held = {"shops/held": sum(shop.shop_crawl.held is not None for shop in run.shops), "outcome": str(run.outcome)}
    for name, value in (asdict(run.totals) | by_outcome | held).items():
        stats.set_value(f"offerscrape/{name}", value)


def set_finding_stats(stats: StatsCollector, run: Run) -> None:
    """Counts findings by code. For a whole shop, the stored findings of pages that answered 304 count too."""
    sites = [shop.shop_crawl.site for shop in run.shops if shop.discovers and shop.shop_crawl.started_at]
    for code, count in findings_by_code(run.db, run.crawl_id, sites).items():
        stats.set_value(f"offerscrape/findings/{code}", count)
