"""Merges `offer_history`. Its integer ids differ between files, so rows are matched by their content."""

from sqlite_utils import Database

from offerscrape.dataset.records.history import COMPARED_COLUMNS, LATEST_FIRST, OLDEST_FIRST, correction_between
from offerscrape.dataset.records.packs import fill_in_packs
from offerscrape.dataset.records.page_content import markup_offer_in
from offerscrape.dataset.rows import Row, select, select_one

from .sql import columns, listed

# What two files may say differently of one row. An upgrade fills in the compared columns from the offer of its day.
_MARKS = ("correction", "struck_at", "strike_edits", "pack_amount", "unit", *COMPARED_COLUMNS)
# How our row `t` takes a mark from the source's equal row `s`. Whether a price is struck is decided by the file in
# which that was changed most often, which needs no clock.
_COPY_MARKS = (
    """UPDATE main.offer_history AS t SET correction = s.correction FROM marked AS s
    WHERE t.id = s.ours AND s.correction IS NOT NULL AND t.correction IS NULL""",
    """UPDATE main.offer_history AS t SET struck_at = s.struck_at, strike_edits = s.strike_edits FROM marked AS s
    WHERE t.id = s.ours AND s.strike_edits AND (s.strike_edits, s.struck_at) > (t.strike_edits, t.struck_at)""",
    """UPDATE main.offer_history AS t SET pack_amount = s.pack_amount, unit = s.unit FROM marked AS s
    WHERE t.id = s.ours AND s.unit IS NOT NULL AND t.unit IS NULL""",
)
# A file that did not know of a strike has added rows in which the wrong price goes on.
_STRIKE_LATER_ROWS = """UPDATE main.offer_history AS h SET struck_at = :struck_at
    WHERE offer_id = :offer_id AND (sort_key, id) > (:sort_key, :id) AND struck_at IS NULL AND NOT strike_edits
    AND NOT EXISTS (
        SELECT 1 FROM main.offer_history WHERE offer_id = :offer_id
            AND (sort_key, id) > (:sort_key, :id) AND (sort_key, id) <= (h.sort_key, h.id)
            AND ((price_amount, price_currency) IS NOT (:price_amount, :price_currency)
                OR strike_edits AND struck_at IS NULL)
    )"""
_PARTLY_WITH_PACK_SIZE = """SELECT offer_id FROM main.offer_history
    WHERE offer_id IN (SELECT id FROM pairs WHERE theirs IN other_histories)
    GROUP BY offer_id HAVING count(unit) NOT IN (0, count(*))"""


def find_other_histories(db: Database) -> None:
    """Lists in the TEMP table `other_histories` the source's offers that may have a row or a mark that we lack."""
    names = columns(db, "offer_history", without=["id"])
    db.execute("CREATE TEMP TABLE other_histories (id TEXT PRIMARY KEY) WITHOUT ROWID")
    db.execute(
        f"""INSERT OR IGNORE INTO other_histories SELECT s.offer_id FROM source.offer_history AS s
        LEFT JOIN main.offer_history AS t INDEXED BY offer_history_by_offer
            ON t.offer_id = s.offer_id AND t.sort_key = s.sort_key
        WHERE ({listed(names, "s")}) IS NOT ({listed(names, "t")})"""
    )
    db.execute(  # two equal rows there would both match our one
        """INSERT OR IGNORE INTO other_histories
        SELECT offer_id FROM source.offer_history GROUP BY offer_id, sort_key HAVING count(*) > 1"""
    )


def find_corrections(db: Database) -> list[Row]:
    """The history rows to mark as corrections, where two files read one offer with different releases.

    Neither file saw the upgrade, so neither marked the newer release's first row. Call this before the source's offers
    are copied into `main`.
    """
    sql = """SELECT p.id, p.theirs, s.reader_version > t.reader_version AS is_theirs, s.raw, t.raw AS our_raw
        FROM pairs AS p CROSS JOIN source.online_offers AS s ON s.id = p.theirs
        CROSS JOIN main.online_offers AS t ON t.id = p.id WHERE s.reader_version != t.reader_version"""
    found = []
    for pair in select(db, sql):
        sides = [("main", pair["id"]), ("source", pair["theirs"])]
        (older, older_id), (newer, newer_id) = sides if pair["is_theirs"] else sides[::-1]
        last = select_one(db, f"SELECT * FROM {older}.offer_history WHERE offer_id = ? {LATEST_FIRST}", [older_id])
        first = select_one(db, f"SELECT * FROM {newer}.offer_history WHERE offer_id = ? {OLDEST_FIRST}", [newer_id])
        if last and first and last["sort_key"] < first["sort_key"] and _say_the_same(pair["raw"], pair["our_raw"]):
            found.append(first | {"offer_id": pair["id"], "correction": correction_between(last, first)})
    return found


def _say_the_same(raw: str, other: str) -> bool:
    """Whether two `raw` values state the same prices and stock. Assumed, unless both are markup."""
    one, two = markup_offer_in(raw), markup_offer_in(other)
    return one is None or two is None or (one.prices, one.availability) == (two.prices, two.availability)


def merge_history(db: Database, corrections: list[Row]) -> int:
    """Copies the rows that we lack, and returns how many. A row that either file marks as a correction is one."""
    content = columns(db, "offer_history", without=["id", "offer_id", *_MARKS])
    names = [*content, *_MARKS]
    is_same = f"t.sort_key = s.sort_key AND ({listed(content, 't')}) IS ({listed(content, 's')})"
    added = db.execute(  # of several equal rows in the source, as many are copied as we lack
        f"""INSERT INTO main.offer_history (offer_id, {listed(names)}) SELECT p.id, {listed(names, "s")}
        FROM pairs AS p CROSS JOIN source.offer_history AS s ON s.offer_id = p.theirs
        WHERE p.theirs IN other_histories AND (
            SELECT count(*) = 0 OR count(*) < (
                SELECT count(*) FROM pairs AS same CROSS JOIN source.offer_history AS t ON t.offer_id = same.theirs
                WHERE same.id = p.id AND {is_same} AND t.id <= s.id
            ) FROM main.offer_history AS t INDEXED BY offer_history_by_offer WHERE t.offer_id = p.id AND {is_same}
        ) ORDER BY s.sort_key, s.id"""
    ).rowcount
    db.execute(
        f"""CREATE TEMP TABLE marked AS SELECT t.id AS ours, {listed(_MARKS, "s")}
        FROM pairs AS p CROSS JOIN source.offer_history AS s ON s.offer_id = p.theirs
        CROSS JOIN main.offer_history AS t INDEXED BY offer_history_by_offer ON t.offer_id = p.id AND {is_same}
        WHERE p.theirs IN other_histories AND (s.correction IS NOT NULL OR s.strike_edits OR s.unit IS NOT NULL)
            AND ({listed(_MARKS, "s")}) IS NOT ({listed(_MARKS, "t")})"""
    )
    for sql in _COPY_MARKS:
        db.execute(sql)
    for (offer_id,) in db.execute(_PARTLY_WITH_PACK_SIZE).fetchall():
        fill_in_packs(db, offer_id)
    struck = list(select(db, "SELECT * FROM main.offer_history WHERE struck_at IS NOT NULL"))
    db.conn.executemany(_STRIKE_LATER_ROWS, struck)
    db.conn.executemany(
        """UPDATE main.offer_history INDEXED BY offer_history_by_offer SET correction = :correction
        WHERE offer_id = :offer_id AND observed_at = :observed_at AND crawl_id = :crawl_id AND correction IS NULL""",
        corrections,
    )
    return added
