"""The promotions table."""

import json
from collections.abc import Iterator, Sequence

from sqlite_utils import Database

from offerscrape.dataset.rows import select, upsert
from offerscrape.model import clock
from offerscrape.model.promotion import Promotion

from .flat import flatten, unflatten


def store_promotion(db: Database, promotion: Promotion, observed_at: str) -> None:
    upsert(db, "promotions", flatten(promotion) | {"last_seen_at": observed_at}, "promotion_id")


def end_unlisted_promotions(
    db: Database, site: str, *, kept: Sequence[str] = (), seen_since: str | None = None
) -> None:
    """Ends the promotions that a shop's API no longer lists: those not in `kept`, nor seen since `seen_since`."""
    db.conn.execute(
        """UPDATE promotions SET is_active = 0 WHERE site = ?1 AND origin = 'api'
        AND (?2 IS NULL OR last_seen_at NOT BETWEEN ?2 AND ?4)
        AND promotion_id NOT IN (SELECT value FROM json_each(?3))""",
        [site, seen_since, json.dumps(kept), clock.now()],
    )


def end_promotion_of(db: Database, offer_id: str) -> None:
    db.conn.execute("UPDATE promotions SET is_active = 0 WHERE offer_id = ?", [offer_id])


def stored_promotions(db: Database, site: str | None = None, offer_ids: list[str] | None = None) -> Iterator[Promotion]:
    """With `offer_ids`, leaves out the markdowns of other offers. None of a retired shop is active."""
    rows = select(
        db,
        """SELECT * FROM promotions WHERE (:site IS NULL OR site = :site)
        AND (:offers IS NULL OR offer_id IS NULL OR offer_id IN (SELECT value FROM json_each(:offers)))
        ORDER BY site, origin, id, title""",
        {"site": site, "offers": None if offer_ids is None else json.dumps(offer_ids)},
    )
    ended = {retired: {"is_active": False} for (retired,) in db.conn.execute("SELECT site FROM retired_shops")}
    return (Promotion.model_validate(unflatten(Promotion, row | ended.get(row["site"], {}))) for row in rows)
