"""Which changes a receiver of alerts has not been told yet."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict

from sqlite_utils import Database

from offerscrape.dataset.connection import transaction
from offerscrape.dataset.rows import Row, insert, upsert

from .changes import Interest, Window, changes, newest_history_id


def receiver_key(url: str, interest: Interest) -> str:
    """One address with two sets of filters is two receivers. A watch list counts by its name, not its entries."""
    thresholds = [str(interest.min_percent.normalize()), str(interest.min_amount.normalize())]
    parts: list[object] = [url, sorted(interest.kinds), sorted(interest.sites), thresholds]
    if interest.lowest or interest.watch:
        parts += [interest.lowest, interest.watch and interest.watch.name]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


class Receipt:
    """A new receiver is owed `first`, and every change stored after it. The caller holds the receiver's lock.

    An entry added to a watch list is owed `first` too. So that no edit repeats a change, such a receiver also has a
    row `receiver/offer id` for each offer that it was told of.
    """

    def __init__(self, db: Database, receiver: str, first: Window) -> None:
        self._db, self._receiver, self._first = db, receiver, first
        self._last_by_offer: dict[str, int] = {}
        with transaction(db):  # before any delivery, so that a failure of the first one loses nothing
            self._newest = newest_history_id(db)
            row = {"receiver": receiver, "history_id": self._newest, "backlog": json.dumps(asdict(first))}
            insert(db, "_notified", row, "ON CONFLICT DO NOTHING")

    def owed(self, interest: Interest) -> Iterator[Row]:
        if interest.watch:  # or a failed delivery would lose what a new entry is owed
            with transaction(self._db):
                sql = "UPDATE _notified SET backlog = coalesce(backlog, ?) WHERE receiver = ?"
                self._db.conn.execute(sql, [json.dumps(asdict(self._first)), self._receiver])
        sql = "SELECT history_id, backlog FROM _notified WHERE receiver = ?"
        told, backlog = self._db.conn.execute(sql, [self._receiver]).fetchall()[0]
        windows = [(Window(**json.loads(backlog)), told)] if backlog else []
        windows += [(self._first, told)] if interest.watch else []
        windows += [(Window(after_id=told), self._newest)]
        found = (change for window, end in windows for change in changes(self._db, window, interest, end))
        return self._untold(found) if interest.watch else found

    def _untold(self, found: Iterator[Row]) -> Iterator[Row]:
        sql = """SELECT coalesce(max(history_id), 0) FROM _notified WHERE receiver IN (
            SELECT ?1 || '/' || ?2 UNION ALL SELECT ?1 || '/' || id FROM folded_offers WHERE offer_id = ?2)"""
        seen = set()
        for change in found:
            offer, number = change["offer_id"], change["history_id"]
            told = self._db.conn.execute(sql, [self._receiver, offer]).fetchall()[0][0]
            if number > told and (number, change["kind"]) not in seen:
                seen.add((number, change["kind"]))
                self._last_by_offer[offer] = max(number, self._last_by_offer.get(offer, 0))
                yield change

    def mark_delivered(self) -> None:
        with transaction(self._db):
            sql = "UPDATE _notified SET history_id = ?, backlog = NULL WHERE receiver = ?"
            self._db.conn.execute(sql, [self._newest, self._receiver])
            for offer, number in self._last_by_offer.items():
                row = {"receiver": f"{self._receiver}/{offer}", "history_id": number}
                upsert(self._db, "_notified", row, "receiver")
