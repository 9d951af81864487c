"""`offerscrape changes` and `offerscrape report`."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

import click

from offerscrape.model.errors import OfferscrapeError
from offerscrape.model.plurals import counted
from offerscrape.publish.cells import printable, to_minute
from offerscrape.publish.wording import CHANGE_KINDS, describe_change

from .common import FILE, TimeParam, check_output, db_option, json_option, print_json, print_table, shop_option

_TABLE_ROWS = 2000
_THRESHOLD = click.FloatRange(min=0)


@click.command()
@db_option
@click.option(
    "--since",
    type=TimeParam(),
    help="List changes since this date, time or age (7d).  [default: each shop's last crawl]",
)
@shop_option
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    type=click.Choice(CHANGE_KINDS),
    help="List only this kind of change. May be repeated.",
)
@click.option(
    "--min-percent", type=_THRESHOLD, default=0, metavar="N", help="Leave out price changes of less than N percent."
)
@click.option(
    "--min-amount",
    type=_THRESHOLD,
    default=0,
    metavar="N",
    help="Leave out price changes of less than N, in the offer's currency.",
)
@click.option(
    "--watch",
    type=FILE,
    help="List only the offers in this text, CSV or xlsx file of addresses, SKUs or GTINs. An entry with a target"
    " price is listed only when its offer falls to that price.",
)
@click.option("--lowest", is_flag=True, help="List only drops that reach or beat an offer's lowest price on record.")
@json_option
@click.option(
    "--notify",
    "urls",
    multiple=True,
    metavar="URL",
    envvar="OFFERSCRAPE_NOTIFY",
    show_envvar=True,
    help="Also send the changes to this apprise address, leaving out those already sent to it. May be repeated.",
)
def changes(
    *,
    db: Path,
    since: datetime | None,
    shops: tuple[str, ...],
    kinds: tuple[str, ...],
    min_percent: float,
    min_amount: float,
    watch: Path | None,
    lowest: bool,
    as_json: bool,
    urls: tuple[str, ...],
) -> None:
    """List the offers that are new or gone, or changed in price or stock.

    \b
      offerscrape changes
      offerscrape changes --since 7d --kind cheaper --min-percent 10
      offerscrape changes --watch wishes.txt --notify ntfys://my-topic

    It reads the dataset and crawls nothing. All the filters can be combined. If it shows a price that was wrong, take
    that out of the comparisons with `offerscrape strike`.
    """
    from offerscrape.dataset import read_dataset
    from offerscrape.dataset.reading import changes as history
    from offerscrape.dataset.reading.selection import sites_named
    from offerscrape.model.clock import timestamp
    from offerscrape.publish.alerts import receivers_in

    if not math.isfinite(min_percent + min_amount):  # "nan" passes any range check
        raise click.UsageError("a threshold must be a number")
    if lowest and kinds and "cheaper" not in kinds:
        raise click.UsageError("--lowest lists only the kind 'cheaper', which --kind leaves out")
    receivers = [receiver for text in urls for receiver in receivers_in(text)]
    dataset = read_dataset(db)
    window = history.Window(since=timestamp(since)) if since else history.last_crawl(dataset)
    thresholds = Decimal(str(min_percent)), Decimal(str(min_amount))
    interest = history.Interest(kinds, sites_named(dataset, shops), *thresholds, lowest=lowest)
    if watch:
        from offerscrape.config.watched_offers import watched_offers

        watched, columns, notes = watched_offers(watch, dataset, db)
        interest = replace(interest, watch=watched)
        for note in (*columns, *notes):
            click.echo(printable(note), err=True)
    failed = False
    for receiver in receivers:  # before the listing, which a closed pipe can end
        try:
            count = receiver.send(db, window, replace(interest, is_for_alerts=True))
            click.echo(f"Sent {counted(count, 'change')} to {receiver.label}", err=True)
        except OfferscrapeError as error:
            click.echo(f"Error: {error}", err=True)
            failed = True
    found = history.changes(dataset, window, interest)
    if as_json:
        for change in found:
            print_json(change)
    else:
        _print_changes(found)
    sys.exit(failed)


def _print_changes(found: Iterator[dict[str, Any]]) -> None:
    shown = sorted(islice(found, _TABLE_ROWS), key=lambda change: CHANGE_KINDS.index(change["kind"]))
    rows = [(c["kind"], to_minute(c["observed_at"]), c["shop"], c["name"], c["sku"], describe_change(c)) for c in shown]
    print_table(("kind", "when (UTC)", "shop", "name", "sku", "price"), rows, empty="Nothing changed.")
    if more := sum(1 for _ in found):
        click.echo(f"And {more:,} more. Narrow the list with --kind or --shop, or use --json.", err=True)
    if any(change["percent"] is not None for change in shown):
        click.echo("Was a price wrong? `offerscrape strike SKU PRICE` takes it out of the comparisons.", err=True)


@click.command()
@db_option
@click.option(
    "--output",
    "-o",
    type=FILE,
    default=Path("report.html"),
    show_default=True,
    help="The file to write, or - for standard output.",
)
@click.option(
    "--since", type=TimeParam(), default="7d", show_default=True, help="Cover the changes since this date, time or age."
)
@shop_option
def report(db: Path, output: Path, since: datetime, shops: tuple[str, ...]) -> None:
    """Write a report on the shops as one HTML file.

    \b
      offerscrape report --since 30d --output report.html

    It shows each shop's health, the largest price moves, the offers that sold out, broken links and faults in markup.
    """
    from offerscrape.dataset import read_dataset
    from offerscrape.dataset.reading.selection import sites_named
    from offerscrape.model.clock import timestamp
    from offerscrape.publish.report import write_report

    check_output(output, db)
    dataset = read_dataset(db)
    file = None if str(output) == "-" else output
    write_report(dataset, timestamp(since), sites_named(dataset, shops), file)
    click.echo(f"Wrote {file or 'the report to standard output'}.", err=True)
