"""`offerscrape changes` and `offerscrape report`."""

import math
import sys
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path

import click

from offerscrape.model.errors import OfferscrapeError
from offerscrape.publish.cells import counted, printable, to_minute
from offerscrape.publish.wording import CHANGE_KINDS, what_happened

from .common import FILE, Moment, check_output, db_option, json_option, print_json, print_table, shop_option

_TABLE_ROWS = 2000
_THRESHOLD = click.FloatRange(min=0)


@click.command()
@db_option
@click.option("--since", type=Moment(), help="A date, time or age (7d).  [default: each shop's last crawl]")
@shop_option
@click.option("--kind", "kinds", multiple=True, type=click.Choice(CHANGE_KINDS), help="May be repeated.")
@click.option("--min-percent", type=_THRESHOLD, default=0, metavar="N", help="Leave out smaller price changes.")
@click.option("--min-amount", type=_THRESHOLD, default=0, metavar="N", help="The same, in each offer's currency.")
@click.option(
    "--watch",
    type=FILE,
    help="Only the offers in this text, CSV or xlsx list of addresses, SKUs or GTINs. One with a target price is"
    " listed only when it falls to it.",
)
@click.option("--lowest", is_flag=True, help="Only drops that reach or beat an offer's lowest price on record.")
@json_option
@click.option(
    "--notify",
    "urls",
    multiple=True,
    metavar="URL",
    envvar="OFFERSCRAPE_NOTIFY",
    show_envvar=True,
    help="Also send this apprise address a digest of the changes that it has not been told. May be repeated.",
)
def changes(  # noqa: PLR0913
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
    """List new, gone, cheaper, dearer, restocked and sold-out offers."""
    from offerscrape.dataset import read_dataset
    from offerscrape.dataset.reading import changes as history
    from offerscrape.dataset.reading.selection import sites_named
    from offerscrape.model.clock import timestamp
    from offerscrape.publish.alerts import Receiver

    if not math.isfinite(min_percent + min_amount):  # "nan" passes any range check
        raise click.UsageError("a threshold must be a number")
    if lowest and kinds and "cheaper" not in kinds:
        raise click.UsageError("--lowest lists only the kind 'cheaper', which --kind leaves out")
    receivers = [Receiver(url) for url in urls]
    dataset = read_dataset(db)
    window = history.Window(since=timestamp(since)) if since else history.last_crawl(dataset)
    thresholds = Decimal(str(min_percent)), Decimal(str(min_amount))
    interest = history.Interest(kinds, sites_named(dataset, shops), *thresholds, lowest=lowest)
    if watch:
        from offerscrape.config.watched_offers import watched_offers

        watched, notes = watched_offers(watch, dataset, db)
        interest = replace(interest, watch=watched)
        for note in notes:
            click.echo(printable(note), err=True)
    failed = False
    for receiver in receivers:  # before the listing, which a closed pipe can end
        try:
            count = receiver.tell(db, window, interest)
            click.echo(f"Sent {counted(count, 'change')} to {receiver.label}", err=True)
        except OfferscrapeError as error:
            click.echo(f"Error: {error}", err=True)
            failed = True
    found = history.changes(dataset, window, interest)
    if as_json:
        for change in found:
            print_json(change)
    else:
        shown = sorted(islice(found, _TABLE_ROWS), key=lambda change: CHANGE_KINDS.index(change["kind"]))
        rows = [
            (c["kind"], to_minute(c["observed_at"]), c["shop"], c["name"], c["sku"], what_happened(c)) for c in shown
        ]
        print_table(("kind", "when (UTC)", "shop", "name", "sku", "price"), rows, empty="Nothing changed.")
        if more := sum(1 for _ in found):
            click.echo(f"And {more:,} more. Narrow the list with --kind or --shop, or use --json.", err=True)
    sys.exit(failed)


@click.command()
@db_option
@click.option("--output", "-o", type=FILE, default=Path("report.html"), show_default=True)
@click.option("--since", type=Moment(), default="7d", show_default=True, help="A date, time or age.")
@shop_option
def report(db: Path, output: Path, since: datetime, shops: tuple[str, ...]) -> None:
    """Write one HTML file: each shop's health, price movers, stock-outs, broken links and markup faults."""
    from offerscrape.dataset import read_dataset
    from offerscrape.dataset.reading.selection import sites_named
    from offerscrape.model.clock import timestamp
    from offerscrape.publish.report import write_report

    check_output(output, db)
    dataset = read_dataset(db)
    write_report(dataset, timestamp(since), sites_named(dataset, shops), None if str(output) == "-" else output)
    click.echo(f"Wrote {output}.", err=True)
