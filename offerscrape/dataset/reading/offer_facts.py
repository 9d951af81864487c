"""What is known of one offer. Every query goes by an index, so the dataset's size does not matter."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select
from offerscrape.model.offer import DEAD_STATUSES

from .comparison import can_be_bought, retired_sites, rivals_of
from .timeline import GONE, Period, Sale, amount, as_believed, periods_of, sales_in, stock_of

_OFFERS = """SELECT v.*, o.online_store_id, o.parent_sku, o.variant, o.compared_as, o.seller, o.price_high, o.page_url,
    o.url_key, o.url_checked_at, o.missed_crawls, o.doubted_as, o.doubted_price, o.doubted_currency, o.doubted_crawls,
    EXISTS (SELECT 1 FROM struck_offers WHERE offer_id = o.id) AS is_struck
    FROM offers AS v JOIN online_offers AS o USING (id)"""
# Tiles with no address of their own share that of their listing, and are no variants.
_VARIANTS = """SELECT id FROM online_offers WHERE url_key = :url_key AND role = 'main' AND :role = 'main'
        AND (variant != '' OR :variant != '') AND (parent_sku = :parent_sku OR '' IN (parent_sku, :parent_sku))
    UNION SELECT id FROM online_offers WHERE site = :site AND parent_sku = :parent_sku AND parent_sku != ''"""
_MOST_LINES = 4


@dataclass(frozen=True)
class OfferFacts:
    offer: Row
    history: list[Period]
    """As it was recorded, with what was misread."""
    believed: list[Period]
    sales: list[Sale]
    variants: list[Row]
    """With the offer itself, or empty."""
    shops: dict[str | None, list[Row]]
    """The offer and its rivals, by currency, its own first. Empty if no other shop has it."""
    rival_histories: list[tuple[Row, list[Period]]]
    """For the chart: one offer of each of the cheapest rival shops, in this offer's currency and condition."""
    findings: list[Row]


def offer_facts(db: Database, offer_id: str) -> OfferFacts | None:
    found = offers_by_id(db, [offer_id])
    if not found:
        return None
    offer = found[0]
    history = _history(db, offer)
    believed = _believed(history)
    rivals = _rivals(db, offer)
    return OfferFacts(
        offer=offer,
        history=history,
        believed=believed,
        sales=sales_in(believed),
        variants=_variants(db, offer),
        shops=_by_currency(offer, rivals),
        rival_histories=_rival_histories(db, rivals),
        findings=list(select(db, "SELECT * FROM findings WHERE page_url = :page_url ORDER BY id", offer)),
    )


def offers_by_id(db: Database, ids: Sequence[str]) -> list[Row]:
    """In the order of `ids`, without those that are unknown."""
    found = {row["id"]: row for row in _offers(db, "SELECT value FROM json_each(:ids)", {"ids": json.dumps(ids)})}
    return [found[offer_id] for offer_id in ids if offer_id in found]


def with_offers(db: Database, events: Sequence[Row]) -> list[Row]:
    """Adds to each row with an `offer_id` its `offer`, as it is now."""
    offers = offers_by_id(db, [event["offer_id"] for event in events])
    return [event | {"offer": offer} for event, offer in zip(events, offers, strict=True)]


def _offers(db: Database, ids_sql: str, parameters: Row) -> list[Row]:
    rows = list(select(db, f"{_OFFERS} WHERE v.id IN ({ids_sql})", parameters))
    retired = retired_sites(db)
    held = {shop["site"]: shop for shop in select(db, "SELECT * FROM shop_status WHERE held IS NOT NULL")}
    for row in rows:
        row |= {"held": held.get(row["site"]), "has_dead_link": row["url_status"] in DEAD_STATUSES}
        row |= {"price": amount(row["price_amount"]), "regular_price": amount(row["regular_price"])}
        row |= {"stock": stock_of(row), "is_retired": row["site"] in retired}
        row["is_current"] = not row["is_retired"] and row["stock"] != GONE
        row["can_be_bought"] = not row["is_retired"] and can_be_bought(row)
    return rows


def _variants(db: Database, offer: Row) -> list[Row]:
    rows = [row for row in _offers(db, _VARIANTS, offer) if row["online_store_id"] == offer["online_store_id"]]
    others = [row for row in rows if row["id"] != offer["id"]]
    return sorted([offer, *others], key=lambda row: (*_by_price(row)[1:], row["sku"])) if others else []


def _history(db: Database, offer: Row) -> list[Period]:
    """That an offer is gone is known up to its last check; a price, only up to its last sighting."""
    until = max(offer["last_seen_at"], (offer["url_checked_at"] or "") if offer["stock"] == GONE else "")
    return periods_of(db, offer["id"], until)


def _believed(history: list[Period]) -> list[Period]:
    return as_believed(history, history[-1]) if history else []


def _rivals(db: Database, offer: Row) -> list[Row]:
    """Each row has its `rival`, and `is_alike` in currency and condition, whether or not it can be bought now."""
    rivals = {rival.id: rival for rival in rivals_of(db, offer["id"])}
    terms = offer["currency"] or "", offer["compared_as"]
    return [
        row | {"rival": rival, "is_alike": (row["currency"], row["compared_as"]) == terms}
        for row, rival in zip(offers_by_id(db, list(rivals)), rivals.values(), strict=True)
    ]


def _rival_histories(db: Database, rivals: list[Row]) -> list[tuple[Row, list[Period]]]:
    by_site: dict[str, Row] = {}
    for row in rivals:
        if row["is_alike"] and len(by_site) < _MOST_LINES:
            by_site.setdefault(row["site"], row)
    return [(row, _believed(_history(db, row))) for row in by_site.values()]


def _by_currency(offer: Row, rivals: list[Row]) -> dict[str | None, list[Row]]:
    if not rivals:
        return {}
    by_currency: dict[str | None, list[Row]] = {offer["currency"]: []}
    for row in sorted([offer | {"rival": None, "is_alike": True}, *rivals], key=_by_price):
        by_currency.setdefault(row["currency"], []).append(row)
    return by_currency


def _by_price(row: Row) -> tuple[bool, bool, bool, Decimal]:
    return not row["can_be_bought"], not row["is_current"], row["price"] is None, row["price"] or Decimal(0)
