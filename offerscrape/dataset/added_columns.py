"""Lets an analyst add columns to our tables: our SQL does not see them, and their values survive our writes.

Such a column may have any name, so `price` in one of our joins could turn ambiguous, or come to mean theirs. Where a
table has one, `FROM products` is therefore run as `FROM (SELECT id, name, … FROM products) AS products`, which SQLite
flattens into the same plan. A dataset without added columns runs our SQL as it is written.
"""

import json
import re
import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sqlite_utils import Database

from .rows import digest, quoted

_TABLE_READ = re.compile(r"(?<!DELETE )\b(FROM|JOIN)\s+(\w+\.)?(\w+)\b(?:\s+AS (\w+))?(\s+INDEXED BY \w+)?")
# SQLite gives a freed integer id out again, so these rows are identified by their content.
_KEYS = {"offer_history": ("offer_id", "observed_at", "crawl_id"), "findings": ("page_url", "code", "message")}
# A folded offer's values go to the row that stays, and a product's to the one that replaces it. Each entry has the
# trigger's event, the old row's id, and the id of the offer by which `_NEW_ROWS` finds the new row.
_REPLACEMENTS = {
    "online_offers": [("INSERT ON main.folded_offers", "new.id", "new.offer_id")],
    "products": [
        ("UPDATE OF product_id ON main.online_offers", "old.product_id", "new.id"),
        ("DELETE ON main.online_offers", "old.product_id", "old.id"),  # a merge inserts it again
    ],
}
_NEW_ROWS = {"online_offers": "id = ?", "products": "id = (SELECT product_id FROM main.online_offers WHERE id = ?)"}


@dataclass(frozen=True, eq=False)
class PublicSchema:
    """The public tables and views as this release creates them, to tell an analyst's columns from ours."""

    columns: Mapping[str, tuple[str, ...]]
    keys: Mapping[str, tuple[str, ...]]
    with_rowid: frozenset[str]
    views: Mapping[str, str]

    @classmethod
    def of(cls, blank: sqlite3.Connection) -> "PublicSchema":
        def names(sql: str, *parameters: str) -> tuple[str, ...]:
            return tuple(name for (name,) in blank.execute(sql, parameters))

        public = "SELECT name FROM pragma_table_list WHERE type = 'table' AND name NOT GLOB '_*'"
        tables = names(f"{public} AND name NOT GLOB 'sqlite_*'")
        key = "SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk"
        return cls(
            {table: names("SELECT name FROM pragma_table_xinfo(?)", table) for table in tables},
            {table: _KEYS.get(table) or names(key, table) for table in tables},
            frozenset(names(f"{public} AND NOT wr")),
            dict(blank.execute("SELECT name, sql FROM sqlite_master WHERE type = 'view'")),
        )


def widened_tables(connection: sqlite3.Connection, ours: PublicSchema) -> frozenset[str]:
    """The tables to which an analyst has added a column, in this file or in an attached one."""
    sql = "SELECT name FROM pragma_table_xinfo(?, ?)"
    return frozenset(
        table
        for _, schema, _ in connection.execute("PRAGMA database_list").fetchall()
        for table, own in ours.columns.items()
        if schema != "temp" and {name for (name,) in connection.execute(sql, [table, schema])}.difference(own)
    )


@lru_cache(1024)
def narrowed(sql: str, tables: frozenset[str], ours: PublicSchema) -> str:
    """The statement, reading only our own columns of these tables."""

    def subquery(read: re.Match[str]) -> str:
        keyword, schema, table, alias, index = read.groups("")
        if table not in tables:
            return read[0]
        rowid = ", _rowid_ AS rowid" if "rowid" in sql and table in ours.with_rowid else ""
        columns = ", ".join(map(quoted, ours.columns[table]))
        return f"{keyword} (SELECT {columns}{rowid} FROM {schema}{table}{index}) AS {alias or table}"

    return _TABLE_READ.sub(subquery, sql)


def narrow_views(connection: sqlite3.Connection, tables: frozenset[str], ours: PublicSchema, schema: str) -> None:
    """Rewrites our views to read only our own columns: in `main` for a writer, and as `temp` views for a reader."""
    run = connection.cursor().execute
    for name, plain in ours.views.items():
        sql = narrowed(plain, tables, ours)
        stored = dict(run(f"SELECT sql, type FROM {schema}.sqlite_master WHERE tbl_name = ?", [name]).fetchall())
        if sql not in stored:
            run(f"DROP VIEW IF EXISTS {schema}.{name}")
            run(sql.replace("CREATE VIEW ", f"CREATE VIEW {schema}.", 1))
            for trigger in (text for text, kind in stored.items() if kind == "trigger"):
                run(trigger)


class Connection(sqlite3.Connection):
    """Rewrites each statement with `narrowed`. SQL that is not ours goes through `cursor()`, which does not."""

    ours: PublicSchema | None = None
    widened: frozenset[str] = frozenset()
    _schemas: object = None

    def notice_added_columns(self, ours: PublicSchema) -> None:
        """Looks for them again only if a file's schema has changed, or another file is attached."""
        files = [row[1:] for row in self.execute("PRAGMA database_list").fetchall() if row[1] != "temp"]
        schemas = [(file, self.execute(f"PRAGMA {name}.schema_version").fetchone()) for name, file in files]
        if schemas != self._schemas:
            self.ours, self.widened, self._schemas = ours, widened_tables(self, ours), schemas

    def _narrowed(self, sql: str) -> str:
        return narrowed(sql, self.widened, self.ours) if self.widened and self.ours else sql

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        return self.cursor().execute(self._narrowed(sql), parameters)

    def executemany(self, sql: str, parameters: Iterable[Any], /) -> sqlite3.Cursor:
        return self.cursor().executemany(self._narrowed(sql), parameters)


def added_to(db: Database, table: str) -> dict[str, str]:
    """The added columns that can be written, each with the SQL of its default."""
    connection = db.conn
    if not isinstance(connection, Connection) or connection.ours is None or table not in connection.widened:
        return {}
    found = connection.execute("SELECT name, ifnull(dflt_value, 'NULL') FROM pragma_table_info(?, 'main')", [table])
    return {name: default for name, default in found if name not in connection.ours.columns[table]}


class KeptValues:
    """Saves an analyst's values while a transaction deletes and re-inserts their rows, and then puts them back."""

    def __init__(self, db: Database, ours: PublicSchema) -> None:
        self._run, self._keys = db.conn.cursor().execute, ours.keys
        self._added = {table: added for table in ours.columns if (added := added_to(db, table))}
        self._run("CREATE TEMP TABLE IF NOT EXISTS kept_values (table_name, key, column_name, value, is_inherited)")
        wanted = {f"keep_{abs(digest(sql))}": sql for table in self._added for sql in self._triggers(table)}
        present = {name for (name,) in self._run("SELECT name FROM temp.sqlite_master WHERE name GLOB 'keep_*'")}
        for name in present - wanted.keys():
            self._run(f"DROP TRIGGER temp.{name}")
        for name in wanted.keys() - present:
            self._run(f"CREATE TEMP TRIGGER {name} {wanted[name]}")

    def _triggers(self, table: str) -> Iterable[str]:
        def notes(key: str, row: str, where: str, *, is_inherited: bool) -> str:
            return " ".join(
                f"""INSERT INTO kept_values SELECT '{table}', json_array({key}), {_literal(name)}, {row}.{quoted(name)},
                {is_inherited} {where} {row}.{quoted(name)} IS NOT ({default});"""
                for name, default in self._added[table].items()
            )

        key = ", ".join(f"old.{name}" for name in self._keys[table])
        yield f"AFTER DELETE ON main.{table} BEGIN {notes(key, 'old', 'WHERE', is_inherited=False)} END"
        for event, former, offer in _REPLACEMENTS.get(table, ()):
            where = f"FROM main.{table} AS former WHERE former.id = {former} AND"
            yield f"AFTER {event} BEGIN {notes(offer, 'former', where, is_inherited=True)} END"

    def put_back(self) -> None:
        """A row that was deleted twice gets its first values. One that replaces another keeps any values of its own."""
        notes = self._run("SELECT * FROM kept_values ORDER BY is_inherited, iif(is_inherited, rowid, -rowid)")
        write = notes.connection.cursor().execute
        for table, key, name, value, is_inherited in notes:
            where = " AND ".join(f"{part} IS ?" for part in self._keys[table])
            if is_inherited:
                where = f"{_NEW_ROWS[table]} AND {quoted(name)} IS ({self._added[table][name]})"
            write(f"UPDATE main.{table} SET {quoted(name)} = ? WHERE {where}", [value, *json.loads(key)])
        self._run("DELETE FROM kept_values")


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
