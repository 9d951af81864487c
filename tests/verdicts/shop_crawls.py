"""A shop's crawl from its first write to its verdict, without the fetching."""

import sqlite3
from contextlib import closing

from offerscrape.crawling.readers.page import Body, read_body
from offerscrape.crawling.shops.run import Run
from offerscrape.dataset import transaction
from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.crawls import Outcome, ShopCrawl, log_shop
from offerscrape.dataset.crawl_state.frontier import Kind, Task, Validators
from offerscrape.dataset.crawl_state.shop_crawl_state import Ending
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.dataset.night import steps
from offerscrape.model import ReadingOptions, UrlStatus, clock
from tests.pages import html, offer, product

SITE = "shop.example"
_LOG_AND_JOURNAL = {"crawls", "crawl_shops", "_journals", "_journal_entries", "sqlite_sequence"}
_UNAPPLIED = {"_sweeps", "_frontier", "_shapes", "_shown", "_visits", "_observations", "_fingerprints", "_catalogue"}


def lamps(price=lambda n: f"{10 + n}.00", count=12, **more):
    return {f"/p/{n}": lamp(n, price(n), **more) for n in range(count)}


def lamp(n, price, gtin=None, **more):
    return html(product(f"Lamp {n}", f"S{n}", offer(price, **more), gtin=gtin))


def crawl_over(path, pages, *, site=SITE, listed_as=None, killed=False, resumes=False, links=True):
    """Returns the verdict. A page of None is not found, and `old>new` is a redirect.

    Without `links`, the pages' canonical and hreflang links go unnoticed.
    """
    run = Run(path, "crawl")
    shop_crawl = ShopCrawl(run.crawl_id, listed_as or site, site, "all", site=site)
    with closing(run.db) as db:
        with transaction(db):
            steps.begin(db, shop_crawl, "plan", clock.parse_age("1h" if resumes else "0s"))
            visits = [_visit(f"https://{site}", address, text, links) for address, text in pages.items()]
            frontier.add(db, shop_crawl.id, [visit.task for visit in visits])
            log_shop(db, shop_crawl, Outcome.RUNNING)
        for visit in visits:
            run.batch.add(shop_crawl, visit)
        run.batch.flush()
        assert not shop_crawl.counts.exceptions
        if killed:
            return None
        with transaction(db):
            verdict = steps.finish(db, shop_crawl, Ending())
        assert not db.execute("PRAGMA foreign_key_check").fetchall()
        return verdict


def _visit(origin, address, text, links):
    asked, url = (origin + address.split(">")[end] for end in (0, -1))
    visit = Visit(Task(asked, Kind.PAGE), url, url_status=UrlStatus.NOT_FOUND)
    if text:
        page = read_body(Body((text if isinstance(text, str) else html(text)).encode(), url, None, ReadingOptions()))
        visit.result, visit.url_status = page.result, UrlStatus.OK if asked == url else UrlStatus.REDIRECTED
        visit.validators = Validators(str(hash(str(text))), reader="this", links=str(text).encode())
        if links:
            visit.canonical, visit.translations = page.canonical, page.translations
    return visit


def everything(path):
    """Every row of the dataset but the crawl log and what waits for a verdict."""
    with closing(sqlite3.connect(path)) as db:
        assert not db.execute("PRAGMA foreign_key_check").fetchall()
        tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        rows = {name: db.execute(f"SELECT * FROM {name}").fetchall() for name in tables - _LOG_AND_JOURNAL - _UNAPPLIED}
    rows["findings"] = [row[1:] for row in rows["findings"]]
    return {name: sorted(found, key=repr) for name, found in rows.items()}
