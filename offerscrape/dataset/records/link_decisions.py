"""The user's decisions on whether two offers sell the same product.

`link_decisions` is the record, and neither a crawl nor `undo` writes to it. The `confirmed` and `rejected` rows of
`product_links` are derived from it by `follow_decisions`, whenever offers may have changed their products.
"""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.model import clock

_REASON = "decided by you"
# In both queries, a decision on a row that was folded holds for the row that stays. The last decision counts, and of
# two made at one moment, as in two files, the rejection: a wrong link is worse than a missing one.
_BY_PRODUCT = """
    SELECT min(a.product_id, b.product_id), max(a.product_id, b.product_id), d.state, d.decided_at
    FROM main.link_decisions AS d
    CROSS JOIN main.online_offers AS a
        ON a.id = ifnull((SELECT offer_id FROM main.folded_offers WHERE id = d.offer_id), d.offer_id)
    CROSS JOIN main.online_offers AS b
        ON b.id = ifnull((SELECT offer_id FROM main.folded_offers WHERE id = d.other_offer_id), d.other_offer_id)
    WHERE a.product_id != b.product_id ORDER BY d.decided_at, d.state = 'rejected'"""
_OF_ONE_OFFER = """
    WITH ids AS (SELECT ?1 UNION ALL SELECT id FROM folded_offers WHERE offer_id = ?1)
    SELECT ifnull((SELECT offer_id FROM main.folded_offers WHERE id = d.other), d.other), state FROM (
        SELECT other_offer_id AS other, state, decided_at FROM link_decisions WHERE offer_id IN ids
        UNION ALL SELECT offer_id, state, decided_at FROM link_decisions WHERE other_offer_id IN ids
    ) AS d ORDER BY decided_at, state = 'rejected'"""
_STORE = """INSERT INTO main.link_decisions AS t (offer_id, other_offer_id, state, decided_at)
    SELECT min(?1, ?2), max(?1, ?2), ?3, ?4 WHERE ?1 != ?2
    ON CONFLICT DO UPDATE SET (state, decided_at) = (excluded.state, excluded.decided_at)
    WHERE (excluded.decided_at, excluded.state = 'rejected') > (t.decided_at, t.state = 'rejected')"""


class Decision(NamedTuple):
    offer_id: str
    other_offer_id: str
    is_same: bool


def store_decisions(db: Database, decisions: Iterable[Decision]) -> None:
    """In the caller's transaction. They outrank all earlier ones, even those from a machine whose clock is ahead."""
    at = datetime.now(UTC)
    if newest := clock.parse_time(db.conn.execute("SELECT max(decided_at) FROM link_decisions").fetchone()[0] or ""):
        at = max(at, newest + timedelta(milliseconds=1))
    rows = ((one, other, "confirmed" if same else "rejected", clock.timestamp(at)) for one, other, same in decisions)
    db.conn.executemany(_STORE, rows)
    follow_decisions(db)


def follow_decisions(db: Database) -> None:
    """Puts each decision on the products that its offers have now. The latest on a pair of products counts."""
    wanted = {(one, other): (state, at) for one, other, state, at in db.conn.execute(_BY_PRODUCT)}
    sql = """SELECT product_id, other_id, state, decided_at FROM main.product_links
        WHERE state IN ('confirmed', 'rejected') AND reason = ?"""
    stored = {(one, other): (state, at) for one, other, state, at in db.conn.execute(sql, [_REASON])}
    db.conn.executemany("DELETE FROM main.product_links WHERE product_id = ? AND other_id = ?", stored.keys() - wanted)
    db.conn.executemany(
        """INSERT INTO main.product_links (product_id, other_id, state, decided_at, reason) VALUES (?, ?, ?, ?, ?)
        ON CONFLICT DO UPDATE SET state = excluded.state, decided_at = excluded.decided_at, reason = excluded.reason""",
        ((*pair, *word, _REASON) for pair, word in wanted.items() if stored.get(pair) != word),
    )


def rejected_offers(db: Database, offer_id: str) -> set[str]:
    """The offers that the user has unlinked from this one. `product_links` lacks those that share its GTIN."""
    latest = dict(db.conn.execute(_OF_ONE_OFFER, [offer_id]))
    return {other for other, state in latest.items() if state == "rejected"}


def rename_offer(db: Database, old_id: str, new_id: str) -> None:
    """For a merge that finds one offer under two ids."""
    sql = """DELETE FROM main.link_decisions WHERE offer_id = ?1 OR other_offer_id = ?1
        RETURNING iif(offer_id = ?1, other_offer_id, offer_id), state, decided_at"""
    db.conn.executemany(_STORE, [(new_id, *rest) for rest in db.conn.execute(sql, [old_id]).fetchall()])
