"""Merges the history of the offers in `pairs`."""

from sqlite_utils import Database

from offerscrape.dataset.records.history import correction_between
from offerscrape.dataset.records.statements import statement_in
from offerscrape.dataset.rows import Row, select, select_one

from .sql import columns, listed


def find_corrections(db: Database) -> list[Row]:
    """Where two files met an offer apart, with different readers: the first history row of the newer reader.

    Neither file saw the upgrade, so neither marked it. Call this while `main` still holds its own rows.
    """
    sql = """SELECT p.id, p.theirs, s.reader_version > t.reader_version AS is_theirs, s.raw, t.raw AS our_raw
        FROM pairs AS p CROSS JOIN source.online_offers AS s ON s.id = p.theirs
        CROSS JOIN main.online_offers AS t ON t.id = p.id WHERE s.reader_version != t.reader_version"""
    history = "SELECT * FROM {}.offer_history WHERE offer_id = ? ORDER BY observed_at {order}, id {order}"
    found = []
    for pair in select(db, sql):
        sides = [("main", pair["id"]), ("source", pair["theirs"])]
        (older, older_id), (newer, newer_id) = sides if pair["is_theirs"] else sides[::-1]
        last = select_one(db, history.format(older, order="DESC"), [older_id])
        first = select_one(db, history.format(newer, order="ASC"), [newer_id])
        if (
            last
            and first
            and last["observed_at"] < first["observed_at"]
            and _say_the_same(pair["raw"], pair["our_raw"])
        ):
            found.append(first | {"offer_id": pair["id"], "correction": correction_between(last, first)})
    return found


def _say_the_same(raw: str, other: str) -> bool:
    """Only markup can show that they do not."""
    one, two = statement_in(raw), statement_in(other)
    return one is None or two is None or (one.prices, one.availability) == (two.prices, two.availability)


def take_history(db: Database, corrections: list[Row]) -> int:
    """Integer ids differ between files, so a row is known by its content; equal rows are counted off.

    Returns the number of rows added. A row that either file marks as a correction is one.
    """
    names = columns(db, "offer_history", without=["id", "offer_id", "correction"])
    theirs = f"""SELECT h.id, p.id AS offer_id, h.correction, {listed(names, "h")},
            row_number() OVER (PARTITION BY p.id, {listed(names, "h")} ORDER BY h.id) AS nth
        FROM source.offer_history AS h JOIN pairs AS p ON p.theirs = h.offer_id"""
    is_same = f"""t.offer_id = s.offer_id AND t.observed_at = s.observed_at
        AND ({listed(names, "t")}) IS ({listed(names, "s")})"""
    ours = "main.offer_history AS t INDEXED BY offer_history_by_offer"
    added = db.execute(
        f"""INSERT INTO main.offer_history (offer_id, correction, {listed(names)})
        SELECT offer_id, correction, {listed(names)} FROM ({theirs}) AS s
        WHERE nth > (SELECT count(*) FROM {ours} WHERE {is_same}) ORDER BY observed_at, id"""
    ).rowcount
    db.execute(
        f"""UPDATE {ours} SET correction = s.correction FROM ({theirs} WHERE h.correction IS NOT NULL) AS s
        WHERE {is_same} AND t.correction IS NULL"""
    )
    db.conn.executemany(
        f"""UPDATE {ours} SET correction = :correction
        WHERE offer_id = :offer_id AND observed_at = :observed_at AND crawl_id = :crawl_id AND correction IS NULL""",
        corrections,
    )
    return added
