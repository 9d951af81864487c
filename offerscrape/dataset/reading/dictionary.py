"""What each table and column means, and queries to start from. Snapshots, Datasette and the docs all use these."""

import tomllib
from collections.abc import Iterator
from importlib.resources import files
from typing import Any, NamedTuple

from sqlite_utils import Database


def _load(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))


RELATIONS: dict[str, dict[str, str]] = _load("dictionary.toml")
QUERIES: dict[str, dict[str, str]] = _load("queries.toml")
_COMMON = RELATIONS.pop("_common")
_QUANTITY_PARTS = RELATIONS.pop("_quantity")


class Entry(NamedTuple):
    table: str
    column: str | None
    """None for the table itself."""
    type: str
    description: str


def entries(db: Database) -> Iterator[Entry]:
    views = set(db.view_names())
    for table, words in RELATIONS.items():
        yield Entry(table, None, "view" if table in views else "table", words["_"])
        for column in db[table].columns:
            yield Entry(table, column.name, column.type, describe(table, column.name))


def describe(table: str, column: str) -> str:
    """Empty for a column that is not ours."""
    words = RELATIONS[table]
    if text := words.get(column) or _COMMON.get(column):
        return text
    for part, text in _QUANTITY_PARTS.items():
        if quantity := words.get(f"{column.removesuffix(f'_{part}')}_*"):
            return f"{quantity}: {text}"
    return ""
