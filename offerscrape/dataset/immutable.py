"""Reads a file without SQLite's locks, which need a writable folder, and notices if it changes meanwhile.

See https://www.sqlite.org/wal.html#read_only_databases
"""

import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from offerscrape.model.errors import DatasetError

from .added_columns import Connection


class ImmutableConnection(Connection):
    """Raises on any read once the file has changed, so that it never gives a mix of old and new rows."""

    def watch(self, path: Path) -> None:
        self._path, self._opened = path, path.stat()

    def check_unchanged(self) -> None:
        """A crawl's commits go to the log, which we do not see. Only its checkpoints change the file."""
        now, then = self._path.stat(), self._opened
        is_replaced = now.st_ino != then.st_ino  # we still have the former file open
        if not is_replaced and (now.st_mtime_ns, now.st_size) != (then.st_mtime_ns, then.st_size):
            raise DatasetError(
                f"{self._path}: it changed while it was read, and without write access a reader cannot hold on to one"
                " moment. Try again, or read a snapshot (`offerscrape export --output copy.db`)"
            )

    def cursor(self, _factory: Any = None) -> Any:
        return super().cursor(_CheckedCursor)


class _CheckedCursor(sqlite3.Cursor):
    def _checked(self, read: Callable[..., Any], *arguments: Any) -> Any:
        """Checks after a failure too: a file that changes during a read looks damaged to SQLite."""
        try:
            return read(*arguments)
        finally:
            if isinstance(self.connection, ImmutableConnection):
                self.connection.check_unchanged()

    def execute(self, sql: str, parameters: Any = (), /) -> Self:
        self._checked(super().execute, sql, parameters)
        return self

    def __next__(self) -> Any:
        return self._checked(super().__next__)

    def fetchone(self) -> Any:
        return self._checked(super().fetchone)

    def fetchmany(self, size: int | None = 1) -> Any:
        return self._checked(super().fetchmany, size)

    def fetchall(self) -> Any:
        return self._checked(super().fetchall)
