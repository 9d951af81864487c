"""`offerscrape match`."""

import sys
import time
from contextlib import closing
from pathlib import Path

import click

from offerscrape.model.errors import OfferscrapeError, require
from offerscrape.model.plurals import counted

from .common import db_option


@click.command()
@db_option
@click.option("--all", "everything", is_flag=True, help="Look at every product, not only the new and renamed ones.")
def match(db: Path, *, everything: bool) -> None:
    """Link the products that shops sell under different names.

    What is sure is linked, and what is likely is suggested, each with its reason, in the table `product_links`.
    What you have confirmed or rejected stays. It may run beside a crawl, and needs the `match` extra.
    """
    require("scipy.sparse", "match")
    from filelock import Timeout

    from offerscrape.dataset.connection import lock, open_dataset, readable_file
    from offerscrape.matching import run

    readable_file(db)  # or a mistyped name would make an empty dataset
    try:
        with lock(db, "match").acquire(blocking=False), closing(open_dataset(db)) as dataset:
            matched = run.match(dataset, _Progress().show, everything=everything)
    except Timeout:
        raise OfferscrapeError(f"{db}: another `offerscrape match` is running on this dataset") from None
    states = ("linked", "suggested", *sorted(matched.links.keys() & {"confirmed", "rejected"}))
    click.echo(
        f"{counted(matched.products, 'product')} in {counted(matched.shops, 'shop')},"
        f" {matched.looked_at:,} {'looked at' if everything else 'new or changed'}."
        f" Pairs: {', '.join(f'{matched.links.get(state, 0):,} {state}' for state in states)}."
    )


class _Progress:
    """On a terminal, each step overwrites its own line. In a log, a line every 30 seconds."""

    def __init__(self) -> None:
        self._is_terminal = sys.stderr.isatty()
        self._shown_at = time.monotonic()

    def show(self, step: str, done: int, total: int) -> None:
        if done < total and time.monotonic() - self._shown_at < (0.2 if self._is_terminal else 30):
            return
        self._shown_at = time.monotonic()
        start = "\r" if self._is_terminal else ""
        click.echo(f"{start}{step}: {done:,} of {total:,}", err=True, nl=done == total or not self._is_terminal)
