"""The dataset's migrations. A released one never changes: add another, and raise FORMAT_VERSION."""

import re
import sqlite3
from contextlib import closing
from functools import cache
from importlib.resources import files

from sqlite_utils import Database, Migrations

from offerscrape.model.clock import now
from offerscrape.model.errors import DatasetError

from .added_columns import PublicSchema
from .rows import insert
from .undo import journal

APPLICATION_ID = 0x4F465253  # "OFRS", in the file's header
FORMAT_VERSION = 3
OLDEST_SQLITE = (3, 37)  # for STRICT tables
READER_VERSION = 3
"""Raise it in a release that reads an unchanged page differently: the differences are then corrections, not changes."""

# What each format adds to the one before, in order: to the public tables and views, and to the private tables, which
# a snapshot leaves out.
_PUBLIC_SCRIPTS = {
    1: ("1_tables.sql", "1_terms.sql", "1_orders.sql", "1_views.sql"),
    2: ("2_tables.sql", "2_terms.sql", "2_folds.sql", "2_verdicts.sql", "2_views.sql"),
    3: ("3_tables.sql", "3_doubts.sql", "3_links.sql", "3_views.sql"),
}
_STATE_SCRIPTS = {
    1: ("1_crawl_state.sql", "1_alerts.sql"),
    2: ("2_crawl_state.sql", "2_page_ties.sql", "2_journal.sql"),
    3: ("3_crawl_state.sql", "3_matching.sql"),
}

migrations = Migrations("offerscrape")


def check_sqlite() -> None:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise DatasetError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and the dataset needs"
            f" {'.'.join(map(str, OLDEST_SQLITE))} or newer. Install offerscrape with a Python that brings its own:"
            " `pip install uv; uv venv --seed --managed-python --python 3.12`, or use a conda environment"
        )


def _run(db: Database, *scripts: str) -> None:
    """`Database.executescript` looks for a statement's end at every character, which takes half a second here."""
    check_sqlite()
    statement = ""
    for script in scripts:
        for line in files(__package__).joinpath("sql", script).read_text(encoding="utf-8").splitlines(keepends=True):
            statement += line
            if ";" in line and sqlite3.complete_statement(statement):
                _execute(db, statement)
                statement = ""


def _execute(db: Database, statement: str) -> None:
    try:
        db.execute(statement)
    except sqlite3.OperationalError as error:
        added = re.search(r"ALTER TABLE (\w+) ADD COLUMN (\w+)", statement)
        if not (added and "duplicate column" in str(error)):
            raise
        table, column = added.groups()
        raise sqlite3.OperationalError(
            f"{table}.{column} was added by hand, and this release needs that name. Nothing was changed. Rename it"
            f" with `ALTER TABLE {table} RENAME COLUMN {column} TO my_{column}`, and try again"
        ) from error


@cache
def public_schema() -> PublicSchema:
    with closing(Database(memory=True, execute_plugins=False)) as blank:
        for number in range(1, FORMAT_VERSION + 1):
            _run(blank, *_PUBLIC_SCRIPTS[number])
        return PublicSchema.of(blank.conn)


def restore_state(db: Database) -> None:
    """Makes a snapshot a working dataset again, in the format that it was written in."""
    version = db.execute("PRAGMA user_version").fetchone()[0]
    if version and not db.table("_sweeps").exists():
        with db.atomic():
            for number in range(1, version + 1):
                _run(db, *_STATE_SCRIPTS[number])
            migrations.ensure_migrations_table(db)
            db.table(migrations.migrations_table).insert_all(
                {"migration_set": migrations.name, "name": f"format_{number}", "applied_at": now()}
                for number in range(1, version + 1)
            )


@migrations()
def format_1(db: Database) -> None:
    _run(db, *_PUBLIC_SCRIPTS[1], *_STATE_SCRIPTS[1])
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")


@migrations()
def format_2(db: Database) -> None:
    _run(db, *_PUBLIC_SCRIPTS[2], *_STATE_SCRIPTS[2])
    db.execute("PRAGMA user_version = 2")


@migrations()
def format_3(db: Database) -> None:
    """Format 2 wrote a crawl's pages as they came, so one that was cut off is taken out first."""
    _run(db, "3_unjudged.sql")
    unfinished = list(db.query("SELECT * FROM _journals WHERE state = 'open'"))
    for row in unfinished:
        journal.replay(db, row["id"])
    _run(db, *_PUBLIC_SCRIPTS[3], *_STATE_SCRIPTS[3])
    for row in unfinished:  # an empty journal tells `undo` that nothing of the crawl is left to take out
        insert(db, "_journals", row | {"state": journal.State.HELD})
    db.execute("PRAGMA user_version = 3")
