"""`offerscrape export`."""

import sys
from datetime import datetime
from pathlib import Path

import click

from offerscrape.model import Method, OfferStatus, PriceEvidence
from offerscrape.model.errors import InputError
from offerscrape.model.plurals import counted

from .common import TimeParam, check_output, db_option, shop_option

FORMATS = ("sqlite", "csv", "xlsx", "parquet", "jsonl", "online-offer", "objectsgrid", "openactive", "schemaorg")
_STATUSES = [status.value for status in OfferStatus]
_METHODS = [method.value for method in Method]
_EVIDENCE = [evidence.value for evidence in PriceEvidence]


@click.command()
@db_option
@click.option(
    "--format",
    "format_name",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="The format to write.  [default: by the output's ending, else jsonl]",
)
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    help="The file to write.  [default: standard output]",
)
@shop_option
@click.option(
    "--status",
    "statuses",
    multiple=True,
    type=click.Choice(_STATUSES),
    help="Only offers with this status. May be repeated.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(_METHODS),
    help="Only offers whose price came from this source. May be repeated.",
)
@click.option(
    "--evidence",
    multiple=True,
    type=click.Choice(_EVIDENCE),
    help="Only offers with this price_evidence. May be repeated.",
)
@click.option("--since", type=TimeParam(), help="Only offers seen at or after this date, time or age (7d).")
@click.option("--until", type=TimeParam(end_of_day=True), help="Only offers first seen by this date, time or age.")
def export(
    *,
    db: Path,
    format_name: str | None,
    output: Path | None,
    shops: tuple[str, ...],
    statuses: tuple[str, ...],
    methods: tuple[str, ...],
    evidence: tuple[str, ...],
    since: datetime | None,
    until: datetime | None,
) -> None:
    """Write the offers as a table, a snapshot or JSON Lines.

    The file appears whole or not at all, and it is safe to export during a crawl.

    \b
    Examples:
      offerscrape export --output offers.xlsx --status active --since 7d
      offerscrape export --format schemaorg --evidence confirmed
    """
    from offerscrape.dataset import read_dataset
    from offerscrape.dataset.reading.selection import Selection, sites_named
    from offerscrape.model.clock import timestamp
    from offerscrape.publish import export as exports

    output = None if str(output) == "-" else output
    check_output(output, db)
    ending = output.suffix.lower().lstrip(".") if output else ""
    format_name = format_name or {"db": "sqlite", "sqlite3": "sqlite", "json": "jsonl", "": "jsonl"}.get(ending, ending)
    if format_name not in FORMATS:
        raise InputError(f"{output}: its ending names no format; give --format")
    if output is None and format_name in {"sqlite", "xlsx", "parquet"} and sys.stdout.isatty():
        raise InputError(f"{format_name} is not text; give --output")
    if output is not None and Path(f"{output}-wal").exists():
        raise InputError(f"{output}: this is a database in use (it has a -wal file); name another output")
    dataset = read_dataset(db)
    selection = Selection(
        sites_named(dataset, shops),
        statuses,
        methods,
        timestamp(since) if since else None,
        timestamp(until) if until else None,
        evidence,
    )
    exported = exports.export(dataset, format_name, selection, output)
    orders = f" and {counted(exported.orders, 'order')}" if exported.orders else ""
    click.echo(f"Wrote {counted(exported.offers, 'offer')}{orders} to {output or 'standard output'}.", err=True)
    for field, count in exported.lacking.items():
        click.echo(f"Left out {counted(count, 'offer')} without a {field}, which {format_name} requires.", err=True)
