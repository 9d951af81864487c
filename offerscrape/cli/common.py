"""Options and output that the commands share."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from offerscrape.publish.cells import printable
from offerscrape.publish.json_text import json_line

FILE = click.Path(dir_okay=False, path_type=Path)
db_option = click.option("--db", type=FILE, default=Path("data/offers.db"), show_default=True, help="The dataset.")
shop_option = click.option(
    "--shop", "shops", multiple=True, metavar="SHOP", help="A shop's name or host. May be repeated."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON Lines instead of a table.")
_RIGHT_ALIGNED = frozenset(
    "price was now change pages offers confirmed disputed doubted findings count amount qty gap".split()
)


class TimeParam(click.ParamType[datetime]):
    """A date, a time, or an age such as `7d`."""

    name = "when"

    def __init__(self, *, end_of_day: bool = False) -> None:
        self._end_of_day = end_of_day

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        from offerscrape.model.clock import parse_age, parse_time

        if re.fullmatch(r"[\d.]{1,4} ?[smhdw]", str(value)):
            return datetime.now(UTC) - parse_age(value)
        moment = parse_time(str(value), end_of_day=self._end_of_day)
        return moment or self.fail(
            f"{value!r} is not a date (2030-12-31), a time (2030-12-31T18:00Z) or an age (7d)", param, ctx
        )


def is_given(option: str) -> bool:
    """Whether the user gave the option, though perhaps with its default value."""
    return click.get_current_context().get_parameter_source(option) is not click.core.ParameterSource.DEFAULT


def check_output(output: Path | None, db: Path) -> None:
    """Refuses an output file that would overwrite a dataset."""
    from offerscrape.dataset.connection import is_working_dataset

    if output is not None and output.exists() and db.exists() and output.samefile(db):
        raise click.UsageError(f"{output} is the dataset itself; name another output")
    if output is not None and is_working_dataset(output):
        raise click.UsageError(f"{output} is a dataset with a history of its own; name another output, or delete it")


def print_json(data: Any) -> None:
    sys.stdout.buffer.write(json_line(data))


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None, *, empty: str = ""
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(
        title=title and Text(printable(title)),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=False,
    )
    for name in columns:
        table.add_column(name, justify="right" if name in _RIGHT_ALIGNED else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(value)) for value in row))
    if empty and not table.row_count:
        click.echo(empty, err=True)
        return
    if sys.stdout.isatty():
        Console().print(table)
        return
    console = Console(width=1000)
    with console.capture() as captured:
        console.print(table)
    click.echo(_unpadded(captured.get()))


def _unpadded(table: str) -> str:
    """Strips the padding, and cuts the rule to the headings' width. Or one long cell makes a mail from cron wrap."""
    lines = [line.rstrip() for line in table.splitlines()]
    rule = next((at for at, line in enumerate(lines) if at and re.fullmatch(r"[─+-]+", line)), None)
    if rule:
        lines[rule] = lines[rule][: len(lines[rule - 1])]
    return "\n".join(lines)


def pick(rows: Iterable[Mapping[str, object]], *names: str) -> list[list[object]]:
    return [[row[name] for name in names] for row in rows]
