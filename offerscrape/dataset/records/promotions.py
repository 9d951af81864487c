"""The promotions table."""

import json
from collections.abc import Iterator

from sqlite_utils import Database

from offerscrape.dataset.rows import select, upsert
from offerscrape.model.promotion import Promotion

from .flat import flatten, unflatten


def store_promotion(db: Database, promotion: Promotion, observed_at: str) -> None:
    upsert(db, "promotions", flatten(promotion) | {"last_seen_at": observed_at}, "promotion_id")


def store_promotion_list(
    db: Database, site: str, promotions: list[Promotion], observed_at: str, *, is_whole: bool
) -> None:
    """The API lists only what is active, so whatever a whole list leaves out has ended."""
    for promotion in promotions:
        store_promotion(db, promotion, observed_at)
    if is_whole:
        db.conn.execute(
            """UPDATE promotions SET is_active = 0
            WHERE site = ? AND origin = 'api' AND promotion_id NOT IN (SELECT value FROM json_each(?))""",
            [site, json.dumps([promotion.promotion_id for promotion in promotions])],
        )


def end_promotion_of(db: Database, offer_id: str) -> None:
    db.conn.execute("UPDATE promotions SET is_active = 0 WHERE offer_id = ?", [offer_id])


def stored_promotions(db: Database, site: str | None = None, offer_ids: list[str] | None = None) -> Iterator[Promotion]:
    """With `offer_ids`, leaves out the markdowns of other offers."""
    rows = select(
        db,
        """SELECT * FROM promotions WHERE (:site IS NULL OR site = :site)
        AND (:offers IS NULL OR offer_id IS NULL OR offer_id IN (SELECT value FROM json_each(:offers)))
        ORDER BY site, origin, id, title""",
        {"site": site, "offers": None if offer_ids is None else json.dumps(offer_ids)},
    )
    return (Promotion.model_validate(unflatten(Promotion, row)) for row in rows)
