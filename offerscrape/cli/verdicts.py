"""`offerscrape accept` and `offerscrape undo`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from offerscrape.publish.cells import counted, printable, to_minute

from .common import db_option


@click.command()
@click.argument("shop")
@db_option
def accept(shop: str, db: Path) -> None:
    """Apply a shop's held crawl, once you have seen that what it read is real.

    SHOP is the shop's name or host. `offerscrape status` shows why the crawl was held.
    """
    from offerscrape.dataset.verdicts import decisions

    done = decisions.accept(db, shop)
    click.echo(f"Accepted {_in_words(done.crawl)}: {counted(done.history_rows, 'row')} added to the history.")


@click.command()
@click.argument("shop")
@db_option
def undo(shop: str, db: Path) -> None:
    """Take back a shop's last crawl, as if it had not run. Run it again to take back the one before.

    SHOP is the shop's name or host. Alerts that were sent stay sent.
    """
    from offerscrape.dataset.verdicts import decisions

    done = decisions.undo(db, shop)
    click.echo(f"Took back {_in_words(done.crawl)}: {counted(done.history_rows, 'row')} removed from the history.")
    if not done.is_exact:
        click.echo(
            "Prices, stock and lifecycle are as they were before it. Names, addresses and terms have no history, and"
            " stay until the next crawl."
        )


def _in_words(crawl: Mapping[str, Any]) -> str:
    return printable(f"the crawl of {crawl['name']} from {to_minute(crawl['started_at'])} UTC")
