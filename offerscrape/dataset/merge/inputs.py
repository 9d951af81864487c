"""Checks a merge's inputs. None is ever written to, so one that needs a change is read from a copy."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.connection import (
    as_dataset_error,
    connect,
    format_version,
    is_at_rest,
    migrated_copy,
    open_dataset,
    read_only_uri,
    transaction,
)
from offerscrape.dataset.records.details import DETAIL_TABLES
from offerscrape.dataset.schema import FORMAT_VERSION, public_schema
from offerscrape.model.errors import DatasetError, InputError

from .undone import Undone, not_yet_undone, undo_runs, undone_in

TABLES = (
    *"crawls crawl_shops online_stores products online_offers offer_history folded_offers findings".split(),
    *"shop_policies promotions orders order_items retirements product_links link_decisions".split(),
    *DETAIL_TABLES,
)


def checked_inputs(sources: Sequence[Path], target: Path, scratch: Path) -> dict[Path, Path]:
    """For each source the file to read: in the present format, and one that no crawl is writing to."""
    files = {}
    for number, source in enumerate(sources):
        copy = scratch / f"{number}.db"
        file = _in_present_format(source, target, copy)
        is_in_use = not is_at_rest(file)  # a crawl may begin at any moment
        with as_dataset_error(source):
            with closing(connect(read_only_uri(file))) as db:
                _check(db, source)
            files[source.resolve()] = migrated_copy(file, copy) if is_in_use and file != copy else file
    return files


def without_undone(files: dict[Path, Path], undone: Undone, scratch: Path) -> list[tuple[Path, Path]]:
    """Removes from each input the crawls that any file has undone. Returns (input, file to read) in merging order.

    A fixed order settles the few ties that the rules leave open. The inputs that needed no change come first.
    """
    undone = dict(undone)
    for source in sorted(files):
        with as_dataset_error(source), closing(connect(read_only_uri(files[source]))) as db:
            undone |= undone_in(db)
    kept, copied = [], []
    for number, (source, file) in enumerate(sorted(files.items())):
        with as_dataset_error(source):
            with closing(connect(read_only_uri(file))) as db:
                needs_undo = bool(not_yet_undone(db, undone))
            if not needs_undo:
                kept.append((source, file))
                continue
            copy = file if file.parent == scratch else migrated_copy(file, scratch / f"undone{number}.db")
            with closing(open_dataset(copy)) as db, transaction(db):
                undo_runs(db, undone)
            copied.append((source, copy))
    return kept + copied


def _in_present_format(source: Path, target: Path, copy: Path) -> Path:
    if not source.is_file():
        raise InputError(f"{source}: no such file")
    if target.exists() and source.samefile(target):
        raise InputError(f"{source} is the dataset that is merged into; leave it out of the inputs")
    with as_dataset_error(source):
        version = format_version(source)
        if version == 0:
            raise DatasetError(f"{source}: the file is empty, so there is nothing to merge")
        return source if version == FORMAT_VERSION else migrated_copy(source, copy)


def _check(db: Database, source: Path) -> None:
    for table in TABLES:
        found = {name for (name,) in db.execute("SELECT name FROM pragma_table_xinfo(?)", [table])}
        if missing := set(public_schema().columns[table]) - found:
            lack = f"{table}.{min(missing)}" if found else f"the table {table}"
            raise DatasetError(f"{source}: it lacks {lack}, so it cannot be merged")
    if (fault := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise DatasetError(f"{source}: the file is damaged ({' '.join(fault.split())})")
    orphans = (row for table in TABLES for row in db.execute(f"PRAGMA foreign_key_check({table})"))
    if orphan := next((row for row in orphans if row[2] in TABLES), None):  # an analyst's own tables are not merged
        raise DatasetError(f"{source}: a row of {orphan[0]} refers to a row that {orphan[2]} does not have")
