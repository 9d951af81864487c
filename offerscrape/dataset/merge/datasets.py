"""Attaches each input as `source`, and merges it into `main`. `offers.py` and `tables.py` say which row stays."""

import sqlite3
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.connection import (
    as_dataset_error,
    connect,
    mtime_and_size,
    open_dataset,
    read_only_uri,
    transaction,
)
from offerscrape.dataset.reading.changes import newest_history_id
from offerscrape.dataset.records.history import count_history
from offerscrape.dataset.records.link_decisions import follow_decisions
from offerscrape.dataset.undo import journal
from offerscrape.dataset.undo.by_history import estimate_unknown
from offerscrape.model.errors import DatasetError

from . import tables
from .folds import merge_folds
from .inputs import checked_inputs, without_undone
from .offers import merge_offers
from .repeats import checksums, merged_checksums, note_merged
from .sql import define_sortable_time
from .undone import undo_runs, undone_in


@dataclass(frozen=True, slots=True)
class Merged:
    offers: int = 0
    """Offers added or changed. One that several inputs change counts once."""
    history: int = 0
    """History rows added."""
    undone: int = 0
    """History rows removed, as their crawl was undone in an input."""


def merge(target: Path | str, sources: Sequence[Path | str]) -> Merged:
    """Adds the sources to the target, each in one transaction. Nothing is written unless all of them can be read."""
    target, paths = Path(target), [Path(source) for source in sources]
    sums, held = checksums(paths), merged_checksums(target)
    if held and all(sums.get(path) in held for path in paths):
        return Merged()
    merged = merge_rows(target, paths)
    note_merged(target, sums.values())
    return merged


def merge_rows(target: Path, sources: Sequence[Path]) -> Merged:
    """`merge` without the checksum shortcut, for a caller who knows that the sources are new."""
    with tempfile.TemporaryDirectory(prefix="offerscrape-") as scratch:
        return _merge_files(target, checked_inputs(sources, target, Path(scratch)), Path(scratch))


def _merge_files(target: Path, files: dict[Path, Path], scratch: Path) -> Merged:
    open_dataset(target).close()
    # A connection of our own, because only one opened by URI can attach a file as read-only.
    with as_dataset_error(target), closing(connect(target.resolve().as_uri())) as db:
        db.execute("PRAGMA foreign_keys = ON")
        db.execute("PRAGMA cache_size = -64000")
        db.execute("CREATE TEMP TABLE changed (id TEXT PRIMARY KEY) WITHOUT ROWID")
        counts = [_merge_source(db, *pair) for pair in without_undone(files, undone_in(db), scratch)]
        offers = db.execute("SELECT count(*) FROM changed JOIN main.online_offers USING (id)").fetchone()[0]
        return Merged(offers, sum(added for added, _ in counts), sum(removed for _, removed in counts))


def _merge_source(db: Database, source: Path, file: Path) -> tuple[int, int]:
    """Returns the numbers of history rows added and removed."""
    uri, before = read_only_uri(file), mtime_and_size(file)
    try:
        db.execute("ATTACH ? AS source", [uri])
        with transaction(db):
            removed = _undo_as_in_source(db)
            added = _merge_tables(db)
            if removed is not None or file.resolve() != source:  # a copy may have had a crawl taken out
                estimate_unknown(db)
            if uri.endswith("immutable=1") and mtime_and_size(file) != before:
                raise DatasetError(f"{source}: it was written to while it was read, so it was left out. Merge again.")
        for (name,) in db.execute("SELECT name FROM temp.sqlite_master WHERE type = 'table'").fetchall():
            if name != "changed":
                db.execute(f"DROP TABLE temp.{name}")
        db.execute("DETACH source")
    except sqlite3.Error as error:
        raise DatasetError(f"{source}: could not be merged ({error}); none of its rows were stored") from error
    return added, removed or 0


def _undo_as_in_source(db: Database) -> int | None:
    """The number of history rows that went, or None where the source has undone no crawl of ours."""
    undone = undone_in(db, "source")
    before = count_history(db) if undone else 0
    return before - count_history(db) if undo_runs(db, undone) else None


def _merge_tables(db: Database) -> int:
    """Returns the number of history rows added."""
    db.execute("PRAGMA defer_foreign_keys = ON")
    newest = newest_history_id(db)
    define_sortable_time(db)
    # These two ask which file read a page or a site last, so they go before its crawls and offers are copied.
    tables.merge_findings(db)
    tables.merge_policies(db)
    tables.merge_crawls(db)
    tables.merge_retirements(db)
    tables.merge_stores(db)
    tables.merge_links(db)  # before the offers, which may change their ids
    history = merge_offers(db)
    tables.merge_products(db)
    tables.merge_promotions(db)
    sql = """SELECT DISTINCT site FROM main.online_offers
        WHERE id IN (SELECT id FROM changed UNION SELECT offer_id FROM main.offer_history WHERE id > ?)"""
    for (site,) in db.execute(sql, [newest]).fetchall():
        journal.forget(db, site)
    history = max(0, history - merge_folds(db))
    tables.merge_orders(db)
    tables.drop_stale_rows(db)
    follow_decisions(db)
    return history
