"""`offerscrape lint`: what is wrong with a page's or a shop's markup."""

import sys
from contextlib import closing
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from offerscrape.model.finding import internal_error
from offerscrape.model.plurals import counted

from .common import FILE, json_option, print_json, print_table, shop_option

if TYPE_CHECKING:
    from offerscrape.lint.faults import FaultCounter

_QUOTED = 60


@click.command()
@click.argument("pages", nargs=-1, metavar="[PAGE]...")
@click.option("--db", type=FILE, help="Check the pages stored in this dataset instead.")
@shop_option
@json_option
def lint(pages: tuple[str, ...], db: Path | None, shops: tuple[str, ...], *, as_json: bool) -> None:
    """List the faults in a shop's markup, and how to mend them.

    PAGE is whatever `extract` reads: a file, a folder, an address, or - for standard input. Each kind of fault is
    listed once, with an example page. Exits 1 if there is an error or an input cannot be read; warnings and advice
    leave the status 0.

    \b
    Examples:
      offerscrape lint https://shop.example/kettle
      offerscrape lint --db data/offers.db --shop shop.example
    """
    from offerscrape.lint.codes import Level

    if bool(pages) == bool(db):
        raise click.UsageError("name either pages or a dataset (--db)")
    if shops and not db:
        raise click.UsageError("--shop picks shops from a dataset, so it needs --db")
    counter, unread = (_lint_dataset(db, shops), False) if db else _lint_pages(pages)
    groups = counter.groups
    if as_json:
        for group in groups:
            print_json(asdict(group))
    elif groups:
        print_table(
            ("level", "code", "count", "example", "found", "mend"),
            ((g.level, g.code, g.count, g.example, _found(g.message, g.raw), g.mend) for g in groups),
        )
    levels = [group.level for group in groups]
    click.echo(
        f"{counted(counter.pages, 'page')}: {counted(levels.count(Level.ERROR), 'error')},"
        f" {counted(levels.count(Level.WARNING), 'warning')},"
        f" {counted(levels.count(Level.ADVICE), 'piece')} of advice.",
        err=True,
    )
    sys.exit(1 if unread or Level.ERROR in levels else 0)


def _found(message: str, raw: str) -> str:
    return f"{message}: {raw[:_QUOTED]}{'…' * (len(raw) > _QUOTED)}" if raw else message


def _lint_dataset(path: Path, shops: tuple[str, ...]) -> "FaultCounter":
    from offerscrape.dataset.connection import as_dataset_error, read_dataset
    from offerscrape.dataset.reading.selection import sites_named
    from offerscrape.lint.stored import lint_dataset

    with closing(read_dataset(path)) as db, as_dataset_error(path):
        return lint_dataset(db, sites_named(db, shops), datetime.now(UTC))


def _lint_pages(names: tuple[str, ...]) -> tuple["FaultCounter", bool]:
    """Also returns whether some input could not be read."""
    from offerscrape.lint.faults import Fault, FaultCounter
    from offerscrape.lint.page import lint_document

    from .inputs import Inputs

    inputs, counter, now = Inputs(names, None), FaultCounter(), datetime.now(UTC)
    with inputs.progress(hidden=False):
        for page in inputs.pages():
            try:
                with closing(page.parse()) as document:
                    faults = lint_document(document, now)
            except Exception as error:  # noqa: BLE001 - one bad page never stops the rest
                faults = [Fault(**dict(internal_error(repr(error))))]
            counter.add(page.url if page.url_is_known else page.source, faults)
    return counter, bool(inputs.faults)
