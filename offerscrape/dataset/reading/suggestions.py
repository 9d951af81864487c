"""The pairs of products that `offerscrape match` has found, as pairs of offers that a person can look at."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select, select_one

from .comparison import retired_sites

_OFFERS = """SELECT id, shop, site, name, price_amount, currency, url FROM offers
    WHERE product_id = ? AND status != 'discontinued' ORDER BY status != 'active', price IS NULL, price, id"""
_LINKS = """SELECT product_id, other_id, score, reason FROM product_links AS l WHERE state = :state AND (
        :site IS NULL OR EXISTS (
            SELECT 1 FROM online_offers WHERE product_id IN (l.product_id, l.other_id) AND +site = :site
        )
    ) ORDER BY score DESC, product_id, other_id"""


class Suggestion(NamedTuple):
    offer: Row
    other: Row
    score: float | None
    reason: str


def suggestions(db: Database, site: str | None = None, *, state: str = "suggested") -> Iterator[Suggestion]:
    """The likeliest first. With `site`, only that shop's, and its offer is the first of each pair."""
    retired = retired_sites(db)
    for *products, score, reason in db.conn.execute(_LINKS, {"state": state, "site": site or None}):
        left, right = ([row for row in select(db, _OFFERS, [one]) if row["site"] not in retired] for one in products)
        if pair := _pair(left, right, site) or _pair(right, left, site):
            yield Suggestion(*pair, score, reason)


def was_matched(db: Database) -> bool:
    """Whether `offerscrape match` has run. In a snapshot or a merged file, only its links can tell."""
    if select_one(db, "SELECT 1 FROM product_links WHERE score IS NOT NULL"):
        return True
    return db.table("_matched").exists() and select_one(db, "SELECT 1 FROM _matched") is not None


def _pair(offers: Collection[Row], others: Collection[Row], site: str | None) -> tuple[Row, Row] | None:
    ours = (offer for offer in offers if site in {None, offer["site"]})
    return next(((offer, other) for offer in ours for other in others if offer["site"] != other["site"]), None)
