"""`offerscrape merge`: several datasets into one."""

from pathlib import Path

import click

from offerscrape.publish.cells import counted, printable

from .common import FILE


def undone_in_words(rows: int) -> str:
    return f", {counted(rows, 'history row')} of undone crawls removed" if rows else ""


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=FILE, metavar="IN...")
@click.option("--db", type=FILE, required=True, help="The dataset to merge into. It is created if need be.")
def merge(inputs: tuple[Path, ...], db: Path) -> None:
    """Join shards, snapshots or any other datasets into one.

    The newest observation of an offer wins, history is kept whole, an undone crawl stays undone, and
    merging again changes nothing.
    """
    from offerscrape.dataset.merge.datasets import merge as merge_datasets

    merged = merge_datasets(db, inputs)
    click.echo(
        f"{counted(merged.offers, 'offer')} added or changed, {counted(merged.history, 'history row')} added"
        f"{undone_in_words(merged.undone)}. Dataset: {printable(db)}",
        err=True,
    )
