"""Opening the dataset. A file that is not ours, or is newer than we are, is refused untouched."""

import atexit
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

from filelock import FileLock
from sqlite_utils import Database

from offerscrape.model.errors import DatasetError

from .added_columns import Connection, KeptValues, narrow_views
from .immutable import ImmutableConnection
from .schema import APPLICATION_ID, FORMAT_VERSION, check_sqlite, migrations, public_schema, restore_state

DEFAULT_PATH = Path("data/offers.db")
_BUSY_SECONDS = 120


def open_dataset(path: Path) -> Database:
    """For writing: creates the file, or brings an older one up to date."""
    check_sqlite()
    with as_dataset_error(path):
        version = format_version(path) if path.exists() else 0
        path.parent.mkdir(parents=True, exist_ok=True)
        db = _database(sqlite3.connect(path, timeout=_BUSY_SECONDS, factory=Connection))
        db.execute("PRAGMA foreign_keys = ON")  # a migration deletes rows too
        if version < FORMAT_VERSION or db.journal_mode != "wal":
            with lock(path, "schema"):  # two first runs must not both create the tables
                restore_state(db)
                db.enable_wal()
                migrations.apply(db)
        db.execute("PRAGMA synchronous = NORMAL")
        db.execute("PRAGMA journal_size_limit = 67108864")
        # Ids are scattered, so one batch touches a thousand index pages: by default, each would be a checkpoint.
        db.execute("PRAGMA wal_autocheckpoint = 10000")
        db.execute("PRAGMA cache_size = -40000")
        if _widened_tables(db):
            with transaction(db):
                pass  # a transaction begins by rewriting our views for the added columns
        return db


def read_dataset(path: Path) -> Database:
    """For reading only; safe during a crawl. Without write access, a read raises if the file has changed since."""
    file = readable_file(path)
    with as_dataset_error(path):
        # Even a reader of a write-ahead log makes files beside it.
        db = connect(f"{file.resolve().as_uri()}?mode=ro" if _is_writable(file) else read_only_uri(file))
        if widened := _widened_tables(db):
            narrow_views(db.conn, widened, public_schema(), "temp")
        return db


def _widened_tables(db: Database) -> frozenset[str]:
    """Has the connection look for columns that an analyst added, and returns the tables that have some."""
    if not isinstance(db.conn, Connection) or db.conn.execute("PRAGMA user_version").fetchone()[0] != FORMAT_VERSION:
        return frozenset()
    db.conn.notice_added_columns(public_schema())
    return db.conn.widened


def readable_file(path: Path) -> Path:
    """The dataset in the present format. An older snapshot or read-only file is left as it is, and a copy is read."""
    if not path.is_file():
        raise DatasetError(f"{path}: there is no dataset here. Crawl first, or name one with --db.")
    with as_dataset_error(path):
        version = format_version(path)
        if version == 0:
            raise DatasetError(f"{path}: the file is empty. Crawl first, or name another with --db.")
        if version == FORMAT_VERSION:
            return path
        if _is_writable(path) and is_working_dataset(path):
            open_dataset(path).close()
            return path
        return _copy_for_reading(path.resolve(), mtime_and_size(path))


@contextmanager
def editing(path: Path) -> Iterator[Database]:
    """For a command that changes an existing dataset. Refuses a file of which only a copy could be read."""
    if readable_file(path) != path:
        raise DatasetError(f"{path}: it is a snapshot or is read-only, so it was left as it is")
    with as_dataset_error(path), closing(open_dataset(path)) as db:
        yield db


def _is_writable(path: Path) -> bool:
    """Whether the file and its folder may be written to. The mode bits count even for root."""
    places = (path, path.resolve().parent)
    return all(os.access(place, os.W_OK) and place.stat().st_mode & 0o222 for place in places)


@lru_cache
def _copy_for_reading(path: Path, _stamp: tuple[int, int]) -> Path:
    """A migrated copy. It is cached until the file changes, since a server opens the dataset for every request."""
    folder = tempfile.mkdtemp(prefix="offerscrape-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return migrated_copy(path, Path(folder, path.name))


def copy_database(path: Path, copy: Path) -> None:
    """Copies with SQLite's backup API, so either file may be in use."""
    with closing(connect(read_only_uri(path))) as source, closing(sqlite3.connect(copy)) as target:
        source.conn.backup(target)
        check_unchanged(source)


def check_unchanged(db: Database) -> None:
    """Raises if an immutable connection's file has changed. Its cursors check that too, but a backup has none."""
    if isinstance(db.conn, ImmutableConnection):
        db.conn.check_unchanged()


def migrated_copy(path: Path, copy: Path) -> Path:
    copy_database(path, copy)
    try:
        open_dataset(copy).close()
    except DatasetError as error:
        raise DatasetError(str(error).replace(str(copy), str(path))) from error
    return copy


def mtime_and_size(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def lock(path: Path, name: str) -> FileLock:
    """A lock among the processes that use one dataset. The system frees it if its holder is killed."""
    folder = Path(f"{path.resolve()}.locks")
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(folder / f"{name}.lock")


def shop_lock(path: Path, site: str) -> FileLock:
    return lock(path, quote(site, safe="")[:200])


def is_being_crawled(path: Path, site: str) -> bool:
    try:
        with shop_lock(path, site).acquire(blocking=False):
            return False
    except OSError:  # the lock's Timeout is one; and a reader without write access cannot tell
        return True


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    """Takes the write lock first. A deferred transaction fails at once if another writer got in between."""
    db.execute("BEGIN IMMEDIATE")
    try:
        with _keeping_added_columns(db):
            yield
        db.conn.commit()
    except BaseException:
        db.conn.rollback()
        raise


@contextmanager
def _keeping_added_columns(db: Database) -> Iterator[None]:
    """Protects an analyst's columns. It looks for them in each transaction, as one may be added during a crawl."""
    if not (widened := _widened_tables(db)):
        yield
        return
    narrow_views(db.conn, widened, public_schema(), "main")
    kept = KeptValues(db, public_schema())
    yield
    kept.put_back()


@contextmanager
def read_transaction(db: Database) -> Iterator[None]:
    """Reads inside see the same data, whatever a crawl commits meanwhile."""
    db.conn.execute("BEGIN")
    try:
        yield
    finally:
        db.conn.rollback()


@contextmanager
def as_dataset_error(path: Path) -> Iterator[None]:
    """Turns an error of SQLite or of the system into a `DatasetError` that names the file."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise DatasetError(f"{path}: {error}") from error


def _database(connection: sqlite3.Connection) -> Database:
    return Database(connection, execute_plugins=False, recursive_triggers=False)


def connect(uri: str) -> Database:
    kind = ImmutableConnection if uri.endswith("immutable=1") else Connection
    connection = sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS, factory=kind)
    if isinstance(connection, ImmutableConnection):
        connection.watch(Path(url2pathname(urlsplit(uri).path)))
    db = _database(connection)
    _widened_tables(db)
    return db


def is_working_dataset(path: Path) -> bool:
    """Whether the file is one that crawls, imports or merges have written to, rather than a snapshot."""
    try:
        if not path.is_file():
            return False
        with closing(connect(read_only_uri(path))) as db:
            is_ours = db.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID
            return is_ours and db.table("_sweeps").exists()
    except sqlite3.Error:
        return False


def read_only_uri(path: Path) -> str:
    """A file at rest is read as immutable, which leaves nothing beside it and works in a read-only folder."""
    path = path.resolve()
    return f"{path.as_uri()}?mode=ro{'&immutable=1' * is_at_rest(path)}"


def is_at_rest(path: Path) -> bool:
    """Whether the file holds all its data: no connection has a write-ahead log or a journal beside it."""
    return not any(Path(f"{path}{suffix}").exists() for suffix in ("-wal", "-journal"))


def format_version(path: Path) -> int:
    """0 for a file with nothing in it yet."""
    check_sqlite()  # an older one would call the file malformed
    # Without a journal beside it, the file can be read as immutable, which creates no files next to a stranger's.
    at_rest = is_at_rest(path)
    try:
        uri = f"{path.resolve().as_uri()}?{'immutable=1' if at_rest else 'mode=rw'}"
        with closing(sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS)) as connection:
            connection.execute("BEGIN")
            application = connection.execute("PRAGMA application_id").fetchone()[0]
            version: int = connection.execute("PRAGMA user_version").fetchone()[0]
            tables = {name for (name,) in connection.execute("SELECT tbl_name FROM sqlite_master")}
            applied = (
                connection.execute("SELECT name FROM _sqlite_migrations").fetchall()
                if "_sqlite_migrations" in tables
                else []
            )
    except sqlite3.DatabaseError as error:
        raise DatasetError(f"{path}: not an offerscrape dataset ({error}); the file was left as it is") from error
    if application == 0 and version == 0 and tables <= {"_sqlite_migrations"} and not applied:
        return 0
    if application != APPLICATION_ID:
        raise DatasetError(f"{path}: not an offerscrape dataset, but another program's database; it was left as it is")
    if version > FORMAT_VERSION or len(applied) > FORMAT_VERSION:
        raise DatasetError(
            f"{path}: written by a newer offerscrape (this one reads format {FORMAT_VERSION});"
            " upgrade offerscrape. The file was left as it is"
        )
    return version
