"""Merges offers, with their detail rows and history.

Leaves two temporary tables: `pairs` gives each source offer's id here and whether it won, and `displaced` the
products of the rows that gave way.
"""

from sqlite_utils import Database

from offerscrape.dataset.records.details import DETAIL_TABLES
from offerscrape.dataset.records.link_decisions import rename_offer
from offerscrape.dataset.undo.by_history import UNKNOWN

from .history import find_corrections, take_history
from .pairing import same_offers
from .sql import columns, in_order, listed, outranks

_CHECK = ("url_checked_at", "url_status", "url_http_status", "url_final")
_SPAN = ("first_seen_at", "last_seen_at")
_Twins = tuple[str, str, int, int]  # their id, ours, whether theirs wins, and whether it is the elder


def merge_offers(db: Database) -> int:
    """Returns the number of history rows added."""
    db.execute("CREATE TEMP TABLE pairs (theirs TEXT PRIMARY KEY, id TEXT, wins INTEGER) WITHOUT ROWID")
    db.execute("CREATE TEMP TABLE displaced (product_id TEXT)")
    db.execute(
        f"""INSERT INTO pairs SELECT s.id, s.id, CASE WHEN t.id IS NULL THEN 1 ELSE {_is_newer(db)} END
        FROM source.online_offers AS s LEFT JOIN main.online_offers AS t ON t.id = s.id"""
    )
    db.execute("CREATE INDEX temp.pairs_by_id ON pairs (id)")
    _join(db, _twins_by_code(db))
    _join(db, _twins_by_resolver(db))
    corrections = find_corrections(db)
    _take_winners(db)
    _take_times_and_checks(db)
    return take_history(db, corrections)


def _is_newer(db: Database) -> str:
    """An SQL condition: the source's row `s` of an offer is newer than our row `t`."""

    def key(row: str, schema: str) -> str:
        # Discontinuing an offer is an observation too, but it shows only in the history.
        latest = f"SELECT max(sort_key) FROM {schema}.offer_history WHERE offer_id = {row}.id"
        # A status check that follows a redirect changes the address without a new sighting.
        moved = f"iif(s.url_key = t.url_key, '', ifnull({row}.url_checked_at, ''))"
        content = (f"quote({row}.{name})" for name in columns(db, "online_offers", without=("id", *_CHECK, *_SPAN)))
        # A row that was set back by its history still has the undone crawl's name and terms.
        seen = in_order(f"{row}.last_seen_at", f"{row}.site")
        when = f"max({seen}, ifnull(({latest}), '')), {row}.last_seen_at != '{UNKNOWN}'"
        return f"{when}, {row}.missed_crawls, {moved}, {listed(content)}"

    return f"({key('s', 'source')}) > ({key('t', 'main')})"


def _select_twins(db: Database) -> str:
    """The start of a query for one offer's two rows under different ids. The caller appends the join condition."""
    return f"""SELECT s.id, t.id, {_is_newer(db)}, (s.first_seen_at, s.id) < (t.first_seen_at, t.id)
        FROM pairs AS p CROSS JOIN source.online_offers AS s ON s.id = p.theirs CROSS JOIN main.online_offers AS t"""


def _twins_by_code(db: Database) -> list[_Twins]:
    """Rows with the same product, store and SKU, but two ids: an offer keeps its id when it gains a GTIN."""
    return db.execute(
        f"""{_select_twins(db)} USING (product_id, online_store_id, sku)
        WHERE p.wins AND t.id != s.id AND NOT EXISTS (SELECT 1 FROM pairs WHERE theirs = t.id AND wins)"""
    ).fetchall()


def _twins_by_resolver(db: Database) -> list[_Twins]:
    """Rows that the resolver pairs, as when one file saw the offer only before a move, and the other only after."""
    sql = f"{_select_twins(db)} WHERE p.theirs = ? AND t.id = ?"
    return [twins for pair in same_offers(db) for twins in db.conn.execute(sql, pair)]


def _join(db: Database, twins: list[_Twins]) -> None:
    """Gives both rows of each pair one id: that of the row which was seen first."""
    for theirs, ours, wins, theirs_is_elder in twins:
        kept, dropped = (theirs, ours) if theirs_is_elder else (ours, theirs)
        db.execute(
            "UPDATE pairs SET id = ?1, wins = ?2 AND theirs = ?3 WHERE id IN (?3, ?4)", [kept, wins, theirs, ours]
        )
        _drop_stale_twin(db, theirs, ours)
        db.execute("UPDATE main.online_offers SET id = ? WHERE id = ?", [kept, dropped])
        rename_offer(db, dropped, kept)
        for table in (*DETAIL_TABLES, "offer_history", "promotions", "folded_offers"):
            if db.execute(f"UPDATE main.{table} SET offer_id = ? WHERE offer_id = ?", [kept, dropped]).rowcount:
                db.execute("INSERT OR IGNORE INTO changed VALUES (?)", [kept])


def _drop_stale_twin(db: Database, stale: str, current: str) -> None:
    """We may hold the offer under both ids, one of them from before its codes changed."""
    sql = "DELETE FROM main.online_offers WHERE id = ? RETURNING product_id, first_seen_at"
    for product_id, first_seen_at in db.execute(sql, [stale]).fetchall():
        db.execute("INSERT INTO displaced VALUES (?)", [product_id])
        db.execute(
            "UPDATE main.online_offers SET first_seen_at = min(first_seen_at, ?) WHERE id = ?", [first_seen_at, current]
        )
        db.execute("UPDATE main.promotions SET is_active = 0 WHERE offer_id = ?", [stale])
        for table in DETAIL_TABLES:
            db.execute(f"DELETE FROM main.{table} WHERE offer_id = ?", [stale])


def _take_winners(db: Database) -> None:
    """Deletes and inserts, because two offers that swap their SKUs cannot be updated one after the other."""
    won = "(SELECT id FROM pairs WHERE wins)"
    db.execute(
        f"""CREATE TEMP TABLE losers AS SELECT id, product_id, page_key, url_key, {listed(_SPAN + _CHECK)}
        FROM main.online_offers WHERE id IN {won}"""
    )
    db.execute("INSERT INTO displaced SELECT product_id FROM losers")
    db.execute(f"INSERT OR IGNORE INTO changed SELECT * FROM {won}")
    for table, key in (("online_offers", "id"), *((table, "offer_id") for table in DETAIL_TABLES)):
        names = columns(db, table, without=[key])
        db.execute(f"DELETE FROM main.{table} WHERE {key} IN {won}")
        db.execute(
            f"""INSERT INTO main.{table} ({key}, {listed(names)}) SELECT p.id, {listed(names, "s")}
            FROM pairs AS p CROSS JOIN source.{table} AS s ON s.{key} = p.theirs WHERE p.wins"""
        )
    # A 304 would vouch for our own last reading of these pages, which is no longer what is stored.
    db.execute(
        f"""UPDATE main._pages SET reader = NULL WHERE reader IS NOT NULL AND key IN (
            SELECT page_key FROM losers UNION ALL SELECT page_key FROM main.online_offers WHERE id IN {won}
        )"""
    )


def _take_times_and_checks(db: Database) -> None:
    """Keeps from each losing row an earlier first sighting, a later last one, or a later check of the same address."""
    db.execute(
        f"""INSERT INTO losers SELECT p.id, s.product_id, s.page_key, s.url_key, {listed(_SPAN + _CHECK, "s")}
        FROM pairs AS p CROSS JOIN source.online_offers AS s ON s.id = p.theirs WHERE NOT p.wins"""
    )
    checked_at = in_order("ifnull({row}.url_checked_at, '')", "t.site")
    checked_later = f"s.url_key = t.url_key AND {outranks([checked_at], _CHECK)}"
    seen_later = " > ".join(in_order(f"{row}.last_seen_at", "t.site") for row in "st")
    for names, better in (
        (["first_seen_at"], "s.first_seen_at < t.first_seen_at"),
        (["last_seen_at"], f"{seen_later} AND t.last_seen_at != '{UNKNOWN}'"),
        (list(_CHECK), checked_later),
    ):
        db.execute(
            f"""INSERT OR IGNORE INTO changed SELECT t.id
            FROM losers AS s CROSS JOIN main.online_offers AS t ON t.id = s.id WHERE {better}"""
        )
        db.execute(
            f"""UPDATE main.online_offers AS t SET ({listed(names)}) = ({listed(names, "s")})
            FROM losers AS s WHERE t.id = s.id AND {better}"""
        )
