"""Remembers the last merge's inputs, so that merging the same files again costs only their checksums."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.connection import (
    as_dataset_error,
    format_version,
    open_dataset,
    read_dataset,
    transaction,
)

from .inputs import TABLES


def checksums(sources: Sequence[Path]) -> dict[Path, str]:
    """A file gets none while part of its content is in its write-ahead log. A reader leaves an empty log behind."""
    found = {}
    for source in sources:
        if source.is_file() and not _has_log(source):
            with source.open("rb") as file:
                found[source] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def _has_log(source: Path) -> bool:
    for suffix in ("-wal", "-journal"):
        with suppress(FileNotFoundError):
            if Path(f"{source.resolve()}{suffix}").stat().st_size:
                return True
    return False


def merged_checksums(target: Path) -> set[str]:
    """Empty once the dataset has gained or lost rows in another way: an old input may then have something to add."""
    with as_dataset_error(target):
        if not target.exists() or format_version(target) == 0:
            return set()
        with closing(read_dataset(target)) as db:
            if not db.table("_merged_files").exists():
                return set()
            found = db.execute("SELECT checksum FROM _merged_files WHERE row_counts = ?", [_row_counts(db)])
            return {checksum for (checksum,) in found}


def note_merged(target: Path, merged: Iterable[str]) -> None:
    with as_dataset_error(target), closing(open_dataset(target)) as db, transaction(db):
        counts = _row_counts(db)
        db.conn.execute("DELETE FROM _merged_files")
        db.conn.executemany("INSERT OR IGNORE INTO _merged_files VALUES (?, ?)", [(one, counts) for one in merged])


def _row_counts(db: Database) -> str:
    counts = [db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in TABLES]
    return json.dumps([*counts, db.execute("SELECT count(undone_at) FROM crawl_shops").fetchone()[0]])
