"""Merges the history of the offers in `pairs`."""

from sqlite_utils import Database

from offerscrape.dataset.records.history import COMPARED_COLUMNS, correction_between
from offerscrape.dataset.records.packs import fill_in_packs
from offerscrape.dataset.records.statements import statement_in
from offerscrape.dataset.rows import Row, select, select_one

from .sql import columns, listed

# What two files may say differently of one row. An upgrade fills in the compared columns from the offer of its day.
_MARKS = ("correction", "struck_at", "strike_edits", "pack_amount", "unit", *COMPARED_COLUMNS)
_GO_ON_STRIKING = """UPDATE main.offer_history AS h SET struck_at = :struck_at
    WHERE offer_id = :offer_id AND (sort_key, id) > (:sort_key, :id) AND struck_at IS NULL AND NOT strike_edits
    AND NOT EXISTS (
        SELECT 1 FROM main.offer_history WHERE offer_id = :offer_id
            AND (sort_key, id) > (:sort_key, :id) AND (sort_key, id) <= (h.sort_key, h.id)
            AND ((price_amount, price_currency) IS NOT (:price_amount, :price_currency)
                OR strike_edits AND struck_at IS NULL)
    )"""


def find_corrections(db: Database) -> list[Row]:
    """The history rows to mark as corrections, where two files read one offer with different releases.

    Neither file saw the upgrade, so neither marked the newer release's first row. Call this before the source's offers
    are copied into `main`.
    """
    sql = """SELECT p.id, p.theirs, s.reader_version > t.reader_version AS is_theirs, s.raw, t.raw AS our_raw
        FROM pairs AS p CROSS JOIN source.online_offers AS s ON s.id = p.theirs
        CROSS JOIN main.online_offers AS t ON t.id = p.id WHERE s.reader_version != t.reader_version"""
    history = "SELECT * FROM {}.offer_history WHERE offer_id = ? ORDER BY sort_key {order}, id {order}"
    found = []
    for pair in select(db, sql):
        sides = [("main", pair["id"]), ("source", pair["theirs"])]
        (older, older_id), (newer, newer_id) = sides if pair["is_theirs"] else sides[::-1]
        last = select_one(db, history.format(older, order="DESC"), [older_id])
        first = select_one(db, history.format(newer, order="ASC"), [newer_id])
        if last and first and last["sort_key"] < first["sort_key"] and _say_the_same(pair["raw"], pair["our_raw"]):
            found.append(first | {"offer_id": pair["id"], "correction": correction_between(last, first)})
    return found


def _say_the_same(raw: str, other: str) -> bool:
    """Whether two `raw` values state the same prices and stock. Assumed, unless both are markup."""
    one, two = statement_in(raw), statement_in(other)
    return one is None or two is None or (one.prices, one.availability) == (two.prices, two.availability)


def take_history(db: Database, corrections: list[Row]) -> int:
    """Copies the history rows that we lack, and returns how many. Ids differ between files, so content is compared.

    A row that either file marks as a correction is one. Whether a price is struck is decided by the file in which that
    was changed most often, which needs no clock.
    """
    names = columns(db, "offer_history", without=["id", "offer_id", *_MARKS])
    theirs = f"""SELECT h.id, p.id AS offer_id, h.sort_key, {listed([*_MARKS, *names], "h")},
            row_number() OVER (PARTITION BY p.id, {listed(names, "h")} ORDER BY h.id) AS nth
        FROM source.offer_history AS h JOIN pairs AS p ON p.theirs = h.offer_id"""
    is_same = f"""t.offer_id = s.offer_id AND t.sort_key = s.sort_key
        AND ({listed(names, "t")}) IS ({listed(names, "s")})"""
    ours = "main.offer_history AS t INDEXED BY offer_history_by_offer"
    added = db.execute(
        f"""INSERT INTO main.offer_history (offer_id, {listed([*_MARKS, *names])})
        SELECT offer_id, {listed([*_MARKS, *names])} FROM ({theirs}) AS s
        WHERE nth > (SELECT count(*) FROM {ours} WHERE {is_same}) ORDER BY sort_key, id"""
    ).rowcount
    db.execute(
        f"""UPDATE {ours} SET correction = s.correction FROM ({theirs} WHERE h.correction IS NOT NULL) AS s
        WHERE {is_same} AND t.correction IS NULL"""
    )
    db.execute(
        f"""UPDATE {ours} SET struck_at = s.struck_at, strike_edits = s.strike_edits
        FROM ({theirs} WHERE h.strike_edits) AS s
        WHERE {is_same} AND (s.strike_edits, s.struck_at) > (t.strike_edits, t.struck_at)"""
    )
    db.execute(
        f"""UPDATE {ours} SET pack_amount = s.pack_amount, unit = s.unit FROM ({theirs} WHERE h.unit IS NOT NULL) AS s
        WHERE {is_same} AND t.unit IS NULL"""
    )
    fill_in_packs(db)
    # A file that did not know of a strike has added rows in which the wrong price goes on.
    sql = "SELECT * FROM main.offer_history WHERE struck_at IS NOT NULL"
    db.conn.executemany(_GO_ON_STRIKING, list(select(db, sql)))
    db.conn.executemany(
        f"""UPDATE {ours} SET correction = :correction
        WHERE offer_id = :offer_id AND observed_at = :observed_at AND crawl_id = :crawl_id AND correction IS NULL""",
        corrections,
    )
    return added
