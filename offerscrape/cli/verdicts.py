"""`offerscrape accept`, `undo` and `retire`."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from offerscrape.model.errors import OfferscrapeError
from offerscrape.model.plurals import counted
from offerscrape.publish.cells import printable, to_minute

from .common import db_option

if TYPE_CHECKING:
    from offerscrape.dataset.decisions import Decided
    from offerscrape.dataset.retirement import Retired

yes_option = click.option("--yes", "-y", is_flag=True, help="Do not ask, even if no offer of the shop would be left.")


@click.command()
@click.argument("shop")
@db_option
def accept(shop: str, db: Path) -> None:
    """Apply a held crawl, or the prices that a crawl doubted.

    A crawl is held when most of a shop's offers change in an unlikely way, such as all prices going to zero. A
    single such price is doubted.
    `offerscrape status` shows examples. If the shop really shows them, accept the crawl before the next one begins.

    SHOP is the shop's name or host.
    """
    from offerscrape.dataset import decisions

    print_accepted(decisions.accept(db, shop))


@click.command()
@click.argument("shop")
@db_option
@yes_option
def undo(shop: str, db: Path, *, yes: bool) -> None:
    """Take back a shop's last crawl, as if it had not run.

    Use it when wrong prices got into the dataset. Alerts that were sent stay sent. Run it again to take back the prices
    and stock of the crawl before. If no offer of the shop would be left, it asks first.

    SHOP is the shop's name or host.
    """
    undo_with_prompt(lambda decision: decision(db, shop), yes=yes)


@click.command()
@click.argument("shop")
@db_option
def retire(shop: str, db: Path) -> None:
    """Stop reporting on a shop, but keep its history.

    The shop leaves status, changes, the report and the views of what can be bought now. Take it off the storefront list
    too, because a crawl brings it back.

    SHOP is the shop's name or host.
    """
    from offerscrape.dataset import retirement

    print_retired(retirement.retire(db, shop))


def undo_with_prompt(carry_out: Callable[[Callable[[Path, str], "Decided"]], "Decided"], *, yes: bool) -> None:
    """Tries to undo, and asks first if that would leave the shop empty. No lock is held while the user thinks.

    `carry_out` runs the given function on a dataset and a shop: here a file, in the fleet a shard.
    """
    from offerscrape.dataset import decisions

    try:
        done = carry_out(partial(decisions.undo, may_empty=yes))
    except decisions.WouldEmptyShopError as warning:
        if not (sys.stdin and sys.stdin.isatty()):
            raise OfferscrapeError(f"{warning}. Nothing was changed; give --yes to do it all the same") from None
        click.confirm(printable(f"Careful, {warning}. Take it back?"), abort=True, err=True)
        done = carry_out(partial(decisions.undo, crawl_id=warning.crawl_id))
    _print_undone(done)


def print_accepted(done: "Decided") -> None:
    click.echo(f"Accepted {_describe_crawl(done.crawl)}: {counted(done.history_rows, 'row')} added to the history.")


def print_retired(done: "Retired") -> None:
    click.echo(
        f"Retired {printable(', '.join(done.sites))} with {counted(done.offers, 'offer')}. Its history stays."
        " Take it off the storefront list, or the next crawl brings it back."
    )


def _print_undone(done: "Decided") -> None:
    click.echo(
        f"Took back {_describe_crawl(done.crawl)}: {counted(done.history_rows, 'row')} removed from the history."
    )
    if not done.is_exact:
        click.echo(
            "Prices, stock and lifecycle are as they were before it. Names, addresses and terms have no history, and"
            " stay until the next crawl."
        )


def _describe_crawl(crawl: Mapping[str, Any]) -> str:
    return printable(f"the crawl of {crawl['name']} from {to_minute(crawl['started_at'])} UTC")
