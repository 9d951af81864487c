"""`offerscrape demo`: the real crawl, on the bundled shop."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .common import db_option, pick, print_table

if TYPE_CHECKING:
    from sqlite_utils import Database

_QUERY = "select name, price, currency, stock_level from offers order by price"


@click.command()
@db_option
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    default=8713,  # fixed, because it is part of the site and so of every id
    show_default=True,
    help="Where the shop is served.",
)
def demo(db: Path, port: int) -> None:
    """Crawl two days of a fictional shop on this machine, and show its offers and what changed."""
    from offerscrape.dataset import open_dataset, read_dataset
    from offerscrape.dataset.reading.queries import offer_overview

    site = f"127.0.0.1:{port}"
    with closing(open_dataset(db)) as dataset:
        is_new = not offer_overview(dataset, site)
    for day in (1, 2) if is_new else (2,):  # going back to the first day would invent changes
        click.echo(f"Day {day}", err=True)
        _crawl(db, site, day)
    with closing(read_dataset(db)) as dataset:
        offers, events = offer_overview(dataset, site), list(_events(dataset, site))
    events += [(offer["name"], f"dead link: {offer['url']}") for offer in offers if offer["url_status"] == "not_found"]
    columns = ("name", "sku", "price_amount", "currency", "regular_price", "stock_level", "url_status", "method")
    print_table(("name", "sku", "price", "", "was", "stock", "link", "read from"), pick(offers, *columns), "\nOffers")
    print_table(("name", "what happened"), sorted(events), "\nSince the first day")
    program = Path(sys.executable).with_name("sqlite-utils")
    shown = program.relative_to(Path.cwd()) if program.is_relative_to(Path.cwd()) else program
    click.echo(f'\nTry next:\n  {shlex.join([str(shown), str(db)])} "{_QUERY}" --table')
    command = shlex.quote(str(shown.with_name("offerscrape")))
    click.echo(f"  {command} report --db {shlex.quote(str(db))} --output report.html")


def _events(dataset: "Database", site: str) -> Iterator[tuple[str, str]]:
    from offerscrape.dataset.reading.changes import Interest, Window, changes

    for change in changes(dataset, Window(), Interest(("cheaper", "restocked"), (site,))):
        drop = f"price drop: {change['old_price']} -> {change['new_price']} {change['currency']}"
        yield change["name"], drop if change["kind"] == "cheaper" else "back in stock"


def _crawl(db: Path, site: str, day: int) -> None:
    """In a process of its own, since Scrapy's reactor runs only once."""
    from offerscrape.demo.server import DAY_VARIABLE
    from offerscrape.demo.shop import NAME

    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "storefronts.toml")
        listing.write_text(f'[[storefront]]\nname = "{NAME}"\nurl = "http://{site}/"\ndemo = true\n')
        command = [
            sys.executable,
            "-m",
            "offerscrape",
            "crawl",
            f"--storefronts={listing}",
            f"--db={db}",
            "-sLOG_LEVEL=WARNING",
        ]
        status = subprocess.run(command, env=os.environ | {DAY_VARIABLE: str(day)}, check=False).returncode  # noqa: S603
    if status:
        sys.exit(status)
