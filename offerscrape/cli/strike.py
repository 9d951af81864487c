"""`offerscrape strike`."""

import re
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import click

from offerscrape.model.plurals import counted
from offerscrape.publish.cells import printable, to_minute

from .common import db_option, shop_option


@click.command()
@click.argument("offer")
@click.argument("price")
@db_option
@shop_option
@click.option(
    "--on",
    "day",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="Only where the history shows the price on this day (UTC).  [default: wherever the offer had it]",
)
@click.option("--restore", is_flag=True, help="Let a struck price count again.")
def strike(*, offer: str, price: str, db: Path, shops: tuple[str, ...], day: datetime | None, restore: bool) -> None:
    """Mark one price in an offer's history as wrong.

    \b
      offerscrape strike LAMP-2 0.49
      offerscrape strike LAMP-2 0.49 --restore

    Changes, lowest prices, charts and discounts then pass over it. Nothing is deleted.

    OFFER is the offer's SKU, GTIN, address or id. PRICE is the amount as `offerscrape changes` shows it.
    """
    from offerscrape.dataset import strikes

    if not re.fullmatch(r"\d+(\.\d+)?", price):
        raise click.BadParameter(f"{price!r} is not an amount such as 1299.00", param_hint="PRICE")
    wrong = strikes.WrongPrice(offer, Decimal(price), shops, day.date() if day else None)
    rows = strikes.strike(db, wrong, restore=restore)
    if not rows:
        state = "not struck" if restore else "already struck"
        click.echo(printable(f"Nothing changed: {price} for {offer} is {state}{f' on {wrong.day}' if day else ''}."))
        return
    first = rows[0]
    click.echo(
        printable(
            f"{'Restored' if restore else 'Struck'} {first['price_amount']} for {first['name'] or offer} at"
            f" {first['site']}: {counted(len(rows), 'history row')}, from {to_minute(first['observed_at'])} UTC."
        )
    )
    if not restore:
        click.echo("The same command with --restore takes this back.")
