"""Merges offers, with their detail rows and history.

An offer that both files hold alike is compared once and then left out, so the rest of the work follows what is new.
Two TEMP tables are left for the other tables' merges:

| table | a row for each |
|---|---|
| `pairs` | source offer that differs from ours: its id there (`theirs`) and here, and whether its row `wins` |
| `displaced` | product of a row of ours that was replaced |
"""

from sqlite_utils import Database

from offerscrape.dataset.records.details import DETAIL_TABLES
from offerscrape.dataset.records.link_decisions import rename_offer

from .history import find_corrections, find_other_histories, merge_history
from .pairing import same_offers
from .sql import columns, listed, tie_breaker

_CHECK = ("url_checked_at", "url_status", "url_http_status", "url_final")
_SEEN = ("first_seen_at", "last_seen_at")
# Of one offer's two rows, the higher in these stays:
# 1. the last sighting or the last history row, since a discontinuation shows only in the history;
# 2. a known sighting, as a row that `undo` reset by its history still has the undone crawl's name and terms;
# 3. more misses;
# 4. the later check if the addresses differ, as a check that follows a redirect moves an offer without a sighting.
_RECENCY = """
    max(
        sortable_time({row}.last_seen_at, {row}.site),
        ifnull((SELECT max(sort_key) FROM {schema}.offer_history WHERE offer_id = {row}.id), '')
    ),
    {row}.last_seen_at != '',
    {row}.missed_crawls,
    iif(s.url_key = t.url_key, '', ifnull({row}.url_checked_at, ''))"""
# What a losing row `s` still gives to the winner `t`, and when.
_KEPT_FROM_LOSER = {
    ("first_seen_at",): "s.first_seen_at < t.first_seen_at",
    ("last_seen_at",): """t.last_seen_at != ''
        AND sortable_time(s.last_seen_at, t.site) > sortable_time(t.last_seen_at, t.site)""",
    _CHECK: f"""s.url_key = t.url_key
        AND (sortable_time(ifnull(s.url_checked_at, ''), t.site), {tie_breaker(_CHECK, "s")})
            > (sortable_time(ifnull(t.url_checked_at, ''), t.site), {tie_breaker(_CHECK, "t")})""",
}
# An offer keeps its id when it gains a GTIN, so one product, store and SKU may have two ids.
_SAME_CODES = """
    SELECT s.id, t.id FROM pairs AS p CROSS JOIN source.online_offers AS s ON s.id = p.theirs
    CROSS JOIN main.online_offers AS t USING (product_id, online_store_id, sku)
    WHERE p.wins AND t.id != s.id AND NOT EXISTS (SELECT 1 FROM pairs WHERE theirs = t.id AND wins)"""


def merge_offers(db: Database) -> int:
    """Returns the number of history rows added."""
    db.execute("CREATE TEMP TABLE pairs (theirs TEXT PRIMARY KEY, id TEXT, wins INTEGER) WITHOUT ROWID")
    db.execute("CREATE TEMP TABLE displaced (product_id TEXT)")
    find_other_histories(db)
    names = columns(db, "online_offers")
    db.execute(
        f"""INSERT INTO pairs SELECT s.id, s.id, iif(t.id IS NULL, 1, {_is_newer(db)})
        FROM source.online_offers AS s LEFT JOIN main.online_offers AS t ON t.id = s.id
        WHERE ({listed(names, "s")}) IS NOT ({listed(names, "t")}) OR s.id IN other_histories"""
    )
    db.execute("CREATE INDEX temp.pairs_by_id ON pairs (id)")
    _unify_ids(db, db.execute(_SAME_CODES).fetchall())
    _unify_ids(db, same_offers(db))
    corrections = find_corrections(db)
    _copy_winners(db)
    _keep_times_and_checks(db)
    return merge_history(db, corrections)


def _is_newer(db: Database) -> str:
    """An SQL condition: the source's row `s` of an offer is newer than our row `t`."""
    content = columns(db, "online_offers", without=("id", *_CHECK, *_SEEN))
    theirs, ours = _RECENCY.format(row="s", schema="source"), _RECENCY.format(row="t", schema="main")
    return f"({theirs}, {tie_breaker(content, 's')}) > ({ours}, {tie_breaker(content, 't')})"


def _unify_ids(db: Database, id_pairs: list[tuple[str, str]]) -> None:
    """Each pair is one offer's id in the source and here. Both rows get the id of the one that was seen first."""
    sql = f"""SELECT s.id, t.id, {_is_newer(db)}, (s.first_seen_at, s.id) < (t.first_seen_at, t.id)
        FROM source.online_offers AS s, main.online_offers AS t WHERE s.id = ? AND t.id = ?"""
    compared = [row for pair in id_pairs for row in db.conn.execute(sql, pair)]
    for theirs, ours, wins, theirs_is_older in compared:
        kept, dropped = (theirs, ours) if theirs_is_older else (ours, theirs)
        db.execute(
            "UPDATE pairs SET id = ?1, wins = ?2 AND theirs = ?3 WHERE id IN (?3, ?4)", [kept, wins, theirs, ours]
        )
        db.execute("INSERT OR IGNORE INTO other_histories VALUES (?), (?)", [theirs, ours])
        _drop_stale_row(db, theirs, ours)
        db.execute("UPDATE main.online_offers SET id = ? WHERE id = ?", [kept, dropped])
        rename_offer(db, dropped, kept)
        for table in (*DETAIL_TABLES, "offer_history", "promotions", "folded_offers"):
            if db.execute(f"UPDATE main.{table} SET offer_id = ? WHERE offer_id = ?", [kept, dropped]).rowcount:
                db.execute("INSERT OR IGNORE INTO changed VALUES (?)", [kept])


def _drop_stale_row(db: Database, stale: str, current: str) -> None:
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


def _copy_winners(db: Database) -> None:
    """Deletes and inserts, because two offers that swap their SKUs cannot be updated one after the other."""
    db.execute(
        """CREATE TEMP TABLE losers AS SELECT id, product_id, page_key, url_key, first_seen_at, last_seen_at,
            url_checked_at, url_status, url_http_status, url_final
        FROM main.online_offers WHERE id IN (SELECT id FROM pairs WHERE wins)"""
    )
    db.execute("INSERT INTO displaced SELECT product_id FROM losers")
    db.execute("INSERT OR IGNORE INTO changed SELECT id FROM pairs WHERE wins")
    for table, key in (("online_offers", "id"), *((table, "offer_id") for table in DETAIL_TABLES)):
        names = columns(db, table, without=[key])
        db.execute(f"DELETE FROM main.{table} WHERE {key} IN (SELECT id FROM pairs WHERE wins)")
        db.execute(
            f"""INSERT INTO main.{table} ({key}, {listed(names)}) SELECT p.id, {listed(names, "s")}
            FROM pairs AS p CROSS JOIN source.{table} AS s ON s.{key} = p.theirs WHERE p.wins"""
        )
    # A 304 would confirm our own last reading of these pages, which is no longer what is stored.
    db.execute(
        """UPDATE main._pages SET reader = NULL WHERE reader IS NOT NULL AND key IN (
            SELECT page_key FROM losers
            UNION ALL SELECT page_key FROM main.online_offers WHERE id IN (SELECT id FROM pairs WHERE wins)
        )"""
    )


def _keep_times_and_checks(db: Database) -> None:
    """Keeps from each losing row an earlier first sighting, a later last one, or a later check of the same address."""
    db.execute(
        """INSERT INTO losers SELECT p.id, product_id, page_key, url_key, first_seen_at, last_seen_at,
            url_checked_at, url_status, url_http_status, url_final
        FROM pairs AS p CROSS JOIN source.online_offers AS s ON s.id = p.theirs WHERE NOT p.wins"""
    )
    gives_something = " OR ".join(_KEPT_FROM_LOSER.values())
    db.execute(
        f"""DELETE FROM losers AS s
        WHERE NOT EXISTS (SELECT 1 FROM main.online_offers AS t WHERE t.id = s.id AND ({gives_something}))"""
    )
    db.execute("INSERT OR IGNORE INTO changed SELECT id FROM losers")
    for names, is_better in _KEPT_FROM_LOSER.items():
        db.execute(
            f"""UPDATE main.online_offers AS t SET ({listed(names)}) = ({listed(names, "s")})
            FROM losers AS s WHERE t.id = s.id AND {is_better}"""
        )
