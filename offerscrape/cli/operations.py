"""`offerscrape check-urls` and `offerscrape status`."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from offerscrape.model import clock
from offerscrape.model.plurals import counted
from offerscrape.publish.cells import percentage, to_minute
from offerscrape.publish.wording import how_to_list_disputed, with_dataset

from .common import db_option, json_option, print_json, print_table
from .crawl import run_spider, scrapy_options


@click.command("check-urls")
@db_option
@click.option(
    "--older-than",
    default="0h",
    metavar="AGE",
    help="Check only addresses last checked longer ago than this, such as 12h or 7d.  [default: all]",
)
@click.option(
    "--max-pages", type=click.IntRange(min=1), help="Check at most this many addresses of each shop, oldest first."
)
@scrapy_options
def check_urls(older_than: str, settings: tuple[str, ...], **arguments: object) -> None:
    """Check whether the stored offers' links still work.

    \b
      offerscrape check-urls --older-than 7d

    It updates each offer's address and url_status, and changes no price, stock or status. Dead links do not make it
    exit with 1, but a shop whose requests fail does.
    """
    run_spider(arguments | {"check_urls": older_than}, settings)


@click.command()
@db_option
@json_option
def status(db: Path, *, as_json: bool) -> None:
    """Show how each shop's last crawl went.

    The exit status is 1 if a shop is unhealthy or its crawl was interrupted, and the last column says why. "Reading a
    failed run" in docs/reference/health.md explains each reason.

    A price is confirmed when two kinds of source on its page agree, and disputed when they disagree and nothing settles
    it. Findings are notes about things that are wrong on a page.
    """
    from offerscrape.dataset import read_dataset
    from offerscrape.dataset.connection import is_being_crawled
    from offerscrape.dataset.reading.queries import last_runs

    runs = last_runs(read_dataset(db))
    for run in runs:
        if run["outcome"] == "running" and not is_being_crawled(db, run["shop"]):
            run |= {"outcome": "interrupted", "reason": "the process was killed; the same command resumes it"}
    if as_json:
        for run in runs:
            print_json(run)
    elif runs:
        rows = [_table_row(run, db) for run in runs]
        print_table(list(rows[0]), (list(row.values()) for row in rows))
        if any(run["disputed_prices"] for run in runs):
            click.echo(how_to_list_disputed(db), err=True)
    else:
        click.echo("No shop has been crawled into this dataset, or all are retired.", err=True)
    sys.exit(any(run["outcome"] not in {"healthy", "running"} for run in runs))


def _age(timestamp: str | None) -> str | None:
    seen_at = clock.parse_time(timestamp or "")
    if seen_at is None:
        return None
    hours = max(0, int((datetime.now(UTC) - seen_at).total_seconds() // 3600))
    return counted(hours // 24, "day") if hours >= 48 else counted(hours, "hour")


def _table_row(run: dict[str, Any], db: Path) -> dict[str, object]:
    return {
        "shop": run["shop"] if run["name"] == run["shop"] else f"{run['name']} ({run['shop']})",
        "last crawl (UTC)": to_minute(run["started_at"]),
        "outcome": run["outcome"],
        "pages": run["pages"],
        "offers": run["offers"],
        "confirmed": percentage(run["confirmed_prices"], run["prices"]),
        "disputed": run["disputed_prices"] if run["prices"] else None,
        "doubted": run["doubted_prices"],
        "findings": run["findings"],
        "oldest price": _age(run["oldest_price_at"]),
        "reason": with_dataset(run["reason"], db),
    }
