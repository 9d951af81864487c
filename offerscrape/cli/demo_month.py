"""Fills a dataset with the demo's month: the last two days are crawled, and the earlier ones replayed."""

import multiprocessing
import os
import sys
import tempfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import click
from sqlite_utils import Database

from offerscrape.config.plan import Plan
from offerscrape.config.storefronts import Storefront
from offerscrape.crawling.shops import replay
from offerscrape.dataset import open_dataset
from offerscrape.dataset.contents import crawls_of
from offerscrape.demo.catalogue import FIRST_DAY, SHOPS, DemoShop
from offerscrape.demo.pages import product_pages
from offerscrape.demo.server import DAY_VARIABLE, serving_demo
from offerscrape.model import clock

from .crawl import run_spider

_CRAWLED_DAYS = 2
# The shops are ours and tiny, so neither delays nor reader processes are worth their seconds.
_SETTINGS = ("LOG_LEVEL=WARNING", "DOWNLOAD_DELAY=0", "AUTOTHROTTLE_ENABLED=0", "OFFERSCRAPE_READERS=0")


def fill_month(db: Path, port: int) -> None:
    """Adds only the days that a shop lacks, and today in any case."""
    with serving_demo(f"http://{SHOPS[0].host}:{port}/", SHOPS[0].name):
        pass  # a port that is taken fails now, before anything is written
    sites = {f"{shop.host}:{port}": shop for shop in SHOPS}
    with closing(open_dataset(db)) as dataset:
        next_days = {site: _next_day(dataset, site) for site in sites}
    for day in range(max(next_days.values()), -1, -1):
        due = {site: shop for site, shop in sites.items() if next_days[site] >= day}
        (_crawl if day < _CRAWLED_DAYS else _replay)(db, due, day)


def _next_day(dataset: Database, site: str) -> int:
    """How many days ago the shop's next crawl is. After a real crawl it is 0: an earlier day would invent changes."""
    crawls = crawls_of(dataset, site)
    return FIRST_DAY - len(crawls) if all(crawl["kind"] == replay.KIND for crawl in crawls) else 0


def _replay(db: Path, shops: dict[str, DemoShop], day: int) -> None:
    storefronts = [Storefront(url=f"http://{site}/", name=shop.name) for site, shop in shops.items()]
    pages = {
        site: {f"http://{site}{path}": html for path, html in product_pages(shop, day).items()}
        for site, shop in shops.items()
    }
    with clock.set_back(timedelta(days=day)):
        replay.replay(Plan(db, storefronts), pages)


def _crawl(db: Path, shops: dict[str, DemoShop], day: int) -> None:
    """In a process of its own, since Scrapy's reactor runs only once."""
    click.echo("Yesterday's crawl:" if day else "Today's crawl:", err=True)
    entries = (
        f'[[storefront]]\nname = "{shop.name}"\nurl = "http://{site}/"\ndemo = true\n' for site, shop in shops.items()
    )
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "storefronts.toml")
        listing.write_text("".join(entries))
        process = multiprocessing.Process(target=_run_spider, args=(db, listing, day))
        process.start()
        try:
            process.join()
        finally:
            process.join()  # after a Ctrl-C, it still has its pages to store
    if process.exitcode:
        sys.exit(max(1, process.exitcode))


def _run_spider(db: Path, listing: Path, day: int) -> None:
    os.environ[DAY_VARIABLE] = str(day)
    with clock.set_back(timedelta(days=day)):
        run_spider({"db": db, "storefronts": listing}, _SETTINGS)
