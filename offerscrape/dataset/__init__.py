"""The SQLite dataset. All of our SQL lives in this package.

| where | what |
|---|---|
| `connection.py`, `schema.py`, `sql/` | opening a file, and its migrations |
| `crawl_state/` | the crawl log, and the queue from which a crawl picks its next address |
| `night/` | how one crawl of one shop gets into the public tables; start at `night/steps.py` |
| `records/` | the rows around an offer: its history, details, promotions and so on |
| `undo/`, `merge/` | reversing a crawl, and joining datasets |
| `reading/` | the queries behind exports, alerts, reports and `serve` |
"""

from .connection import DEFAULT_PATH, open_dataset, read_dataset, transaction

__all__ = ["DEFAULT_PATH", "open_dataset", "read_dataset", "transaction"]
