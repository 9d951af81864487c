"""Options and output that the commands share."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from offerscrape.publish.cells import printable

FILE = click.Path(dir_okay=False, path_type=Path)
db_option = click.option("--db", type=FILE, default=Path("data/offers.db"), show_default=True, help="The dataset.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON Lines instead of a table.")
_RIGHT_ALIGNED = frozenset({"price", "was", "now", "change", "pages", "offers", "findings", "count", "amount", "qty"})


def print_json(data: Any) -> None:
    """One line of UTF-8, whatever the locale. JSON itself escapes the controls below U+0020 only."""
    text = re.sub("[\x7f-\x9f]", lambda char: f"\\u{ord(char[0]):04x}", json.dumps(data, ensure_ascii=False))
    sys.stdout.buffer.write(text.encode(errors="replace") + b"\n")


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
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
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def pick(rows: Iterable[Mapping[str, object]], *names: str) -> list[list[object]]:
    return [[row[name] for name in names] for row in rows]
