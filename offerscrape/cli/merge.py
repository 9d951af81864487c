"""`offerscrape merge`: several datasets into one."""

from pathlib import Path

import click

from offerscrape.model.plurals import counted
from offerscrape.publish.cells import printable

from .common import FILE


def describe_undone(rows: int) -> str:
    return f", {counted(rows, 'history row')} of undone crawls removed" if rows else ""


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=FILE, metavar="DATASET...")
@click.option("--db", type=FILE, required=True, help="The dataset to merge into. It is created if need be.")
def merge(inputs: tuple[Path, ...], db: Path) -> None:
    """Join several datasets into one.

    The newest observation of each offer wins, and the history of all is kept, except that an undone crawl stays
    undone. The inputs are only read, their order does not matter, and merging them again changes nothing.

    \b
    Example:
      offerscrape merge --db all.db monday.db tuesday.db
    """
    from offerscrape.dataset.merge.datasets import merge as merge_datasets

    merged = merge_datasets(db, inputs)
    click.echo(
        f"{counted(merged.offers, 'offer')} added or changed, {counted(merged.history, 'history row')} added"
        f"{describe_undone(merged.undone)}. Dataset: {printable(db)}",
        err=True,
    )
