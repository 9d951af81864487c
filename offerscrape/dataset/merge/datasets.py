"""Joins datasets. This file checks and attaches the inputs; `offers` and `tables` hold the rules."""

import sqlite3
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.connection import (
    connect,
    explained,
    format_version,
    migrated_copy,
    open_dataset,
    read_only_uri,
    stamp,
    transaction,
)
from offerscrape.dataset.records.details import DETAIL_TABLES
from offerscrape.dataset.schema import FORMAT_VERSION, migrations
from offerscrape.model.errors import DatasetError, InputError

from .folds import merge_folds
from .offers import merge_offers
from .sql import columns
from .tables import (
    merge_crawls,
    merge_findings,
    merge_orders,
    merge_policies,
    merge_products,
    merge_promotions,
    merge_stores,
)

TABLES = (
    *"crawls crawl_shops online_stores products online_offers offer_history folded_offers findings".split(),
    *"shop_policies promotions orders order_items".split(),
    *DETAIL_TABLES,
)


@dataclass(frozen=True, slots=True)
class Merged:
    offers: int = 0
    """Offers added or changed. One that several inputs change counts once."""
    history: int = 0
    """History rows added."""


def merge(target: Path | str, sources: Sequence[Path | str]) -> Merged:
    """Adds the sources to the target, each in one transaction. Nothing is written unless all of them can be read."""
    with closing(Database(memory=True)) as blank:
        migrations.apply(blank)
        wanted = {table: set(columns(blank, table)) for table in TABLES}
    target, files = Path(target), {}
    with tempfile.TemporaryDirectory(prefix="offerscrape-") as scratch:
        for number, source in enumerate(map(Path, sources)):
            files[source.resolve()] = _in_present_format(source, target, Path(scratch, f"{number}.db"))
            _check_source(source, files[source.resolve()], wanted)
        return _merge_files(target, files)


def _merge_files(target: Path, files: dict[Path, Path]) -> Merged:
    """`files` gives for each source the file to read."""
    open_dataset(target).close()
    # A connection of our own, because only one opened by URI can attach a file as read-only.
    with explained(target), closing(connect(target.resolve().as_uri())) as db:
        db.execute("PRAGMA foreign_keys = ON")
        db.execute("PRAGMA cache_size = -64000")
        db.execute("CREATE TEMP TABLE changed (id TEXT PRIMARY KEY) WITHOUT ROWID")
        # A fixed order settles the few ties that the rules leave open.
        history = sum(_merge_source(db, source, files[source]) for source in sorted(files))
        offers = db.execute("SELECT count(*) FROM changed JOIN main.online_offers USING (id)").fetchone()[0]
        return Merged(offers, history)


def _merge_source(db: Database, source: Path, file: Path) -> int:
    uri, before = read_only_uri(file), stamp(file)
    try:
        db.execute("ATTACH ? AS source", [uri])
        with transaction(db):
            db.execute("PRAGMA defer_foreign_keys = ON")
            # These two ask which file knows a page or a site better, so they come while the files still differ.
            merge_findings(db)
            merge_policies(db)
            merge_crawls(db)
            merge_stores(db)
            history = merge_offers(db)
            merge_products(db)
            merge_promotions(db)
            history = max(0, history - merge_folds(db))
            merge_orders(db)
            if uri.endswith("immutable=1") and stamp(file) != before:
                raise DatasetError(f"{source}: it was written to while it was read, so it was left out. Merge again.")
        for (name,) in db.execute("SELECT name FROM temp.sqlite_master WHERE type = 'table'").fetchall():
            if name != "changed":
                db.execute(f"DROP TABLE temp.{name}")
        db.execute("DETACH source")
    except sqlite3.Error as error:
        raise DatasetError(f"{source}: could not be merged ({error}); none of its rows were stored") from error
    return history


def _in_present_format(source: Path, target: Path, copy: Path) -> Path:
    """An input is never written to, so an older one is migrated as a copy."""
    if not source.is_file():
        raise InputError(f"{source}: no such file")
    if target.exists() and source.samefile(target):
        raise InputError(f"{source} is the dataset that is merged into; leave it out of the inputs")
    with explained(source):
        version = format_version(source)
        if version == 0:
            raise DatasetError(f"{source}: the file is empty, so there is nothing to merge")
        return source if version == FORMAT_VERSION else migrated_copy(source, copy)


def _check_source(source: Path, file: Path, wanted: dict[str, set[str]]) -> None:
    with explained(source), closing(connect(read_only_uri(file))) as db:
        for table, names in wanted.items():
            found = set(columns(db, table))
            if missing := names - found:
                lack = f"{table}.{min(missing)}" if found else f"the table {table}"
                raise DatasetError(f"{source}: it lacks {lack}, so it cannot be merged")
        if (fault := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise DatasetError(f"{source}: the file is damaged ({' '.join(fault.split())})")
        if orphan := db.execute("PRAGMA foreign_key_check").fetchone():
            raise DatasetError(f"{source}: a row of {orphan[0]} refers to a row that {orphan[2]} does not have")
