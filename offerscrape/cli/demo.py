"""`offerscrape demo`: a month of two fictional shops, and what to try on it."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from offerscrape.publish.cells import printable

from .common import db_option, is_given, pick, print_table

if TYPE_CHECKING:
    from sqlite_utils import Database

    from offerscrape.dataset.rows import Row

_QUERIES = (
    "select shop, name, price, regular_price, lowest_30_days from discounts",
    "select name, price, shop from cheapest_offers where gtin is not null",
    "select started_at, name, reason from crawl_shops where held is not null",
)


@click.command()
@db_option
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    default=8713,  # fixed, because it is part of the site and so of every id
    show_default=True,
    help="The local port on which the two shops are served.",
)
def demo(db: Path, port: int) -> None:
    """Fill a dataset with a month of two fictional shops.

    It needs no network, and ends with commands to try next. The last two days are real crawls of shops that are served
    on this machine. If you run it again, it only crawls today once more.

    You need not clean up afterwards: your first real crawl moves the demo to demo.db in the same folder. If the default
    dataset already holds real shops, the demo goes straight to that file.
    """
    from offerscrape.dataset import DEFAULT_PATH, read_dataset
    from offerscrape.dataset.contents import crawls_of
    from offerscrape.dataset.reading.selection import sites_named
    from offerscrape.demo.catalogue import SHOPS
    from offerscrape.demo.separation import default_dataset, demo_lock

    from .demo_month import fill_month

    if not is_given("db") and (db := default_dataset()) != DEFAULT_PATH:
        click.echo(f"{DEFAULT_PATH} holds real data, so the demo goes into {db}.", err=True)
    click.echo(f"A month of {' and '.join(shop.name for shop in SHOPS)}, two fictional shops.", err=True)
    with demo_lock(db):
        fill_month(db, port)
        with closing(read_dataset(db)) as dataset:
            sites = tuple(f"{shop.host}:{port}" for shop in SHOPS)
            crawls = [crawl for site in sites for crawl in crawls_of(dataset, site)]
            _show(dataset, sites, crawls)
            # After a demo on another port, the name stands for two sites.
            own_shop = SHOPS[0].name if len(sites_named(dataset, (SHOPS[0].name,))) == 1 else sites[0]
    first_day = min(crawl["started_at"] for crawl in crawls)[:10]
    since = min(
        (crawl["started_at"][:10] for crawl in crawls if crawl["started_at"][:10] > first_day), default=first_day
    )
    click.echo("\nTry next:")
    for command in _commands(db, since, own_shop, names_db=db != DEFAULT_PATH):
        click.echo(f"  {command}")


def _show(dataset: "Database", sites: tuple[str, ...], crawls: list["Row"]) -> None:
    from offerscrape.dataset.reading.queries import cheapest_by_gtin, offer_overview

    cheapest = pick(
        cheapest_by_gtin(dataset, sites), "name", "sku", "price_amount", "currency", "regular_price", "shop"
    )
    print_table(("name", "sku", "price", "", "was", "shop"), cheapest, "\nThe cheapest offer of what both shops sell")
    offers = [offer for site in sites for offer in offer_overview(dataset, site)]
    dead = [(offer["name"], offer["shop"], "dead link") for offer in offers if offer["url_status"] == "not_found"]
    print_table(("name", "shop", "what happened"), [*sorted(_latest_news(dataset, sites)), *dead], "\nThe latest news")
    for crawl in crawls:
        if crawl["held"]:
            why = crawl["reason"].partition(" (")[0]
            click.echo(f"\nThe crawl of {printable(crawl['name'])} on {crawl['started_at'][:10]} was {printable(why)}.")
            click.echo("Its prices reached neither the history nor the changes.")


def _latest_news(dataset: "Database", sites: tuple[str, ...]) -> Iterator[tuple[str, str, str]]:
    from offerscrape.dataset.reading.changes import Interest, Window, changes

    news = list(changes(dataset, Window(), Interest(("cheaper", "restocked"), sites)))
    for change in news:
        if change["crawl_id"] == news[-1]["crawl_id"]:
            drop = f"price drop: {change['old_price']} -> {change['new_price']} {change['currency']}"
            yield change["name"], change["shop"], drop if change["kind"] == "cheaper" else "back in stock"


def _commands(db: Path, since: str, shop: str, *, names_db: bool) -> Iterator[str]:
    """The commands to try next. `--since` is a date and no age, so that they show the same on any later day."""
    offerscrape, file = _program("offerscrape"), shlex.quote(str(db))
    news = f"report --since {since} --output report.html", f"changes --since {since} --lowest"
    for words in (*news, "match", f"compare {shlex.quote(shop)}", "serve"):
        yield f"{offerscrape} {words}" + f" --db {file}" * names_db
    for query in _QUERIES:
        yield f'{_program("sqlite-utils")} {file} "{query}" --table'


def _program(name: str) -> str:
    """As the user's shell will find it: `make demo` runs before the environment is activated."""
    path = Path(sys.executable).with_name(name)
    if not path.exists():
        return shlex.join([sys.executable, "-m", name.replace("-", "_")])
    if shutil.which(name) == str(path):
        return name
    return shlex.quote(str(path.relative_to(Path.cwd()) if Path.cwd() in path.parent.parents else path))
