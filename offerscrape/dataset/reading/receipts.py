"""Which changes a receiver of alerts has not been told yet."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict

from sqlite_utils import Database

from offerscrape.dataset.connection import transaction
from offerscrape.dataset.rows import Row, insert

from .changes import Interest, Window, changes, newest_history_id


def receiver_key(url: str, interest: Interest) -> str:
    """One address with two sets of filters is two receivers."""
    thresholds = [str(interest.min_percent.normalize()), str(interest.min_amount.normalize())]
    return hashlib.sha256(
        json.dumps([url, sorted(interest.kinds), sorted(interest.sites), thresholds]).encode()
    ).hexdigest()[:32]


def rewind_receipts(db: Database) -> None:
    """After history rows are deleted: SQLite gives the highest ids out again, and those would pass for told already."""
    db.conn.execute("UPDATE _notified SET history_id = min(history_id, ?)", [newest_history_id(db)])


class Receipt:
    """A new receiver is owed `first`, and every change stored after it. The caller holds the receiver's lock."""

    def __init__(self, db: Database, receiver: str, first: Window) -> None:
        self._db, self._receiver = db, receiver
        with transaction(db):  # before any delivery, so that a failure of the first one loses nothing
            self._newest = newest_history_id(db)
            row = {"receiver": receiver, "history_id": self._newest, "backlog": json.dumps(asdict(first))}
            insert(db, "_notified", row, "ON CONFLICT DO NOTHING")

    def owed(self, interest: Interest) -> Iterator[Row]:
        sql = "SELECT history_id, backlog FROM _notified WHERE receiver = ?"
        told, backlog = self._db.conn.execute(sql, [self._receiver]).fetchall()[0]
        if backlog:
            yield from changes(self._db, Window(**json.loads(backlog)), interest, told)
        yield from changes(self._db, Window(after_id=told), interest, self._newest)

    def mark_delivered(self) -> None:
        with transaction(self._db):
            sql = "UPDATE _notified SET history_id = ?, backlog = NULL WHERE receiver = ?"
            self._db.conn.execute(sql, [self._newest, self._receiver])
