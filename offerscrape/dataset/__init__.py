"""The SQLite dataset. All of our SQL lives in this package."""

from .connection import DEFAULT_PATH, open_dataset, read_dataset, transaction

__all__ = ["DEFAULT_PATH", "open_dataset", "read_dataset", "transaction"]
