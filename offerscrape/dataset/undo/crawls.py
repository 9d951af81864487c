"""Undoes one crawl of one shop."""

from sqlite_utils import Database

from offerscrape.dataset.rows import Row

from . import journal
from .by_history import has_written, remove_crawl, span_of
from .journal import State


def undo_crawl(db: Database, crawl: Row) -> bool:
    """A resumed crawl has several rows in `crawl_shops`. `crawl` is the last, and all are marked as undone already.

    Returns whether that was exact. If not, call `estimate_unknown` once no other file can add what is unknown.
    """
    was_waiting = db.conn.execute("DELETE FROM _sweeps WHERE shop = :shop AND started_at = :started_at", crawl).rowcount
    for state in State:
        kept = journal.journal_of(db, crawl["shop"], state)
        if kept and (kept["crawl_id"] == crawl["crawl_id"] or kept["opened_at"] == crawl["started_at"]):
            if state is State.HELD:  # it was never written
                journal.drop(db, kept["id"])
            else:
                journal.replay(db, kept["id"])
            return True
    if was_waiting or not has_written(db, crawl):
        return True
    remove_crawl(db, span_of(db, crawl))
    return False
