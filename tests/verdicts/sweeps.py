"""A shop's crawl from its first write to its verdict, without the fetching."""

import sqlite3
from contextlib import closing

from offerscrape import extract_page
from offerscrape.config.storefronts import Storefront
from offerscrape.crawling.shops.conclusion import conclude
from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.shop import Shop
from offerscrape.dataset import transaction
from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.crawls import Outcome, Sweep, log_shop, start_sweep
from offerscrape.dataset.crawl_state.frontier import Kind, Task, Validators
from offerscrape.dataset.verdicts import judging
from offerscrape.dataset.writing.visits import Visit
from offerscrape.markup import read_document
from offerscrape.model import ReadingOptions, UrlStatus, clock
from tests.pages import html, offer, product

SITE = "shop.example"
_LOG_AND_JOURNAL = {"crawls", "crawl_shops", "_journals", "_journal_entries", "sqlite_sequence"}


def lamps(price=lambda n: f"{10 + n}.00", count=12, **more):
    return {f"/p/{n}": lamp(n, price(n), **more) for n in range(count)}


def lamp(n, price, gtin=None, **more):
    return html(product(f"Lamp {n}", f"S{n}", offer(price, **more), gtin=gtin))


def sweep_over(path, pages, *, site=SITE, listed_as=None, killed=False):
    """A page of None is not found. Returns the outcome and its reason."""
    run = Run(path, "crawl")
    sweep = Sweep(run.crawl_id, listed_as or site, site, "all", site=site)
    shop = Shop(Storefront(url=f"https://{site}"), sweep, ReadingOptions(), 2000)
    with closing(run.db) as db:
        with transaction(db):
            judging.begin(db, sweep)
            start_sweep(db, sweep, "plan", clock.parse_age("0s"))
            frontier.add(db, sweep.id, [Task(f"https://{site}{address}", Kind.PAGE) for address in pages])
            log_shop(db, sweep, Outcome.RUNNING)
        for address, text in pages.items():
            url = f"https://{site}{address}"
            visit = Visit(Task(url, Kind.PAGE), url, url_status=UrlStatus.OK if text else UrlStatus.NOT_FOUND)
            if text:
                visit.result = extract_page(text.encode(), url)
                visit.canonical = read_document(text.encode(), url, None).links.get("canonical")
                visit.validators = Validators(str(hash(text)), reader="this", links=text.encode())
            run.batch.add(sweep, visit)
        run.batch.flush()
        assert not sweep.counts.exceptions
        if killed:
            return None
        with transaction(db):
            return conclude(db, shop, None)


def everything(path):
    """Every row of the dataset but the crawl log and what waits for a verdict."""
    with closing(sqlite3.connect(path)) as db:
        assert not db.execute("PRAGMA foreign_key_check").fetchall()
        tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        rows = {
            name: db.execute(f"SELECT * FROM {name}").fetchall() for name in tables - _LOG_AND_JOURNAL - {"_unjudged"}
        }
    rows["findings"] = [row[1:] for row in rows["findings"]]
    return {name: sorted(found, key=repr) for name, found in rows.items()}
