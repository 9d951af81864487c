"""A dataset is handed on without the crawls that have no verdict. They are taken out of a copy."""

import sqlite3
from contextlib import closing
from pathlib import Path

from offerscrape.dataset.connection import migrated_copy, open_dataset, transaction

from .journal import State
from .judging import take_back_unjudged


def has_unjudged(connection: sqlite3.Connection, schema: str = "main") -> bool:
    if not connection.execute(f"SELECT 1 FROM {schema}.sqlite_master WHERE name = '_journals'").fetchall():
        return False  # a snapshot
    return bool(connection.execute(f"SELECT 1 FROM {schema}._journals WHERE state = ?", [State.OPEN]).fetchall())


def judged_copy(path: Path, copy: Path) -> Path:
    with closing(open_dataset(migrated_copy(path, copy))) as db, transaction(db):
        take_back_unjudged(db)
    return copy
