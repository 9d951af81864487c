"""Which changes a receiver of alerts has not been told yet."""

import hashlib
import json
from collections.abc import Iterable, Iterator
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


def inherit_cursor(db: Database, receiver: str, former: str) -> None:
    """Starts `receiver` from the cursor of `former`, if it has none of its own."""
    with transaction(db):
        db.conn.execute(
            """INSERT INTO _notified (receiver, history_id, backlog)
            SELECT ?1 || substr(receiver, length(?2) + 1), history_id, backlog FROM _notified
            WHERE receiver BETWEEN ?2 AND ?2 || '0' AND NOT EXISTS (SELECT 1 FROM _notified WHERE receiver = ?1)""",
            [receiver, former],
        )


class AlertCursor:
    """The last history row that one receiver was sent, kept in `_notified`. The caller holds the receiver's lock.

    A new receiver gets the changes in `first`, and all later ones. So does an entry that is added to a watch list. So
    that editing the list repeats no change, such a receiver also has a row `receiver/offer id` for each offer that it
    was told of.

    If only some of a digest's messages are delivered, the changes in those are noted. The rest are worded anew next
    time, so a crawl that is undone meanwhile is not told.
    """

    def __init__(self, db: Database, receiver: str, first: Window) -> None:
        self._db, self._receiver, self._first = db, receiver, first
        self._last_by_offer: dict[str, int] = {}
        with transaction(db):  # before any delivery, so that a failure of the first one loses nothing
            self._newest = newest_history_id(db)
            row = {"receiver": receiver, "history_id": self._newest, "backlog": json.dumps(asdict(first))}
            insert(db, "_notified", row, "ON CONFLICT DO NOTHING")
            sql = "SELECT parts_sent, changes_sent FROM _notified WHERE receiver = ?"
            [(parts, sent)] = db.conn.execute(sql, [receiver]).fetchall()
        self.parts_sent: int = parts
        self._sent: set[str] = set(json.loads(sent))

    def undelivered(self, interest: Interest) -> Iterator[Row]:
        """The changes that the receiver wants and has not been sent."""
        if interest.watch:  # or a failed delivery would lose a new entry's first changes
            with transaction(self._db):
                sql = "UPDATE _notified SET backlog = coalesce(backlog, ?) WHERE receiver = ?"
                self._db.conn.execute(sql, [json.dumps(asdict(self._first)), self._receiver])
        sql = "SELECT history_id, backlog FROM _notified WHERE receiver = ?"
        told, backlog = self._db.conn.execute(sql, [self._receiver]).fetchall()[0]
        windows = [(Window(**json.loads(backlog)), told)] if backlog else []
        windows += [(self._first, told)] if interest.watch else []
        windows += [(Window(after_id=told), self._newest)]
        found = (change for window, end in windows for change in changes(self._db, window, interest, end))
        untold = self._untold(found) if interest.watch else found
        return (change for change in untold if _identity(change) not in self._sent)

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

    def mark_part_delivered(self, named: Iterable[Row]) -> None:
        self.parts_sent += 1
        self._sent.update(map(_identity, named))
        with transaction(self._db):
            sql = "UPDATE _notified SET parts_sent = ?, changes_sent = ? WHERE receiver = ?"
            self._db.conn.execute(sql, [self.parts_sent, json.dumps(sorted(self._sent)), self._receiver])

    def mark_delivered(self) -> None:
        with transaction(self._db):
            sql = """UPDATE _notified SET history_id = ?, backlog = NULL, parts_sent = 0, changes_sent = '[]'
                WHERE receiver = ?"""
            self._db.conn.execute(sql, [self._newest, self._receiver])
            for offer, number in self._last_by_offer.items():
                row = {"receiver": f"{self._receiver}/{offer}", "history_id": number}
                upsert(self._db, "_notified", row, "receiver")


def _identity(change: Row) -> str:
    """A key for a change. Its history id would not do, as SQLite reuses ids after an undo."""
    return f"{change['offer_id']} {change['observed_at']} {change['kind']}"
