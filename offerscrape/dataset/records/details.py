"""The rows behind an offer: its options, terms, shipping, returns and attributes."""

import hashlib
import json
from typing import Any

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, insert, select
from offerscrape.model import OnlineOffer
from offerscrape.model.shipping.countries import iso_countries
from offerscrape.model.terms import NO_TERMS, OfferTerms, ReturnPolicy, ShippingOption

from .flat import flatten, unflatten

DETAIL_TABLES = ("offer_options", "offer_terms", "offer_attributes", "offer_shipping", "offer_returns")
# Each list among the terms is rows of `offer_attributes`; these are the columns for its members' fields.
_ATTRIBUTES: dict[str, dict[str, str]] = {
    name: {}
    for name, field in OfferTerms.model_fields.items()
    if field.default == () and name not in {"shipping", "returns"}
} | {
    "names": {"value": "value", "language": "language"},
    "descriptions": {"value": "value", "language": "language"},
    "tags": {"name": "label", "value": "value"},
    "entitlements": {"id": "value", "label": "label", "scheme": "scheme"},
}


def details_digest(offer: OnlineOffer) -> str | None:
    """A hash of the offer's details, so that a re-crawl rewrites only those that changed. None if it has none."""
    if offer.terms is None and not offer.options:
        return None
    stated = offer.model_dump_json(include={"terms", "options"}, exclude_defaults=True)
    return hashlib.blake2b(stated.encode(), digest_size=8).hexdigest()


def delete_details(db: Database, offer_id: str) -> None:
    for table in DETAIL_TABLES:
        db.conn.execute(f"DELETE FROM {table} WHERE offer_id = ?", [offer_id])


def write_details(db: Database, offer_id: str, offer: OnlineOffer) -> None:
    terms = offer.terms or NO_TERMS
    for table, records in (
        ("offer_options", offer.options),
        ("offer_shipping", terms.shipping),
        ("offer_returns", terms.returns),
    ):
        for position, record in enumerate(records):
            insert(db, table, {"offer_id": offer_id, "position": position} | flatten(record))
    if offer.terms is None:
        return
    insert(db, "offer_terms", {"offer_id": offer_id} | flatten(terms, *_ATTRIBUTES, "shipping", "returns"))
    for attribute, columns in _ATTRIBUTES.items():
        for position, member in enumerate(getattr(terms, attribute)):
            values = {column: getattr(member, name) for name, column in columns.items()} or {"value": member}
            insert(
                db, "offer_attributes", {"offer_id": offer_id, "attribute": attribute, "position": position} | values
            )


def offer_record(db: Database, row: Row) -> OnlineOffer:
    return record_of(row, _read_details(db, row["id"]) if row["details_digest"] else {})


def record_of(row: Row, details: Row) -> OnlineOffer:
    """A row of `online_offers` as a record. `details` has its `terms` and `options`."""
    record = row | {
        "price": {"amount": row["price_amount"], "currency": row["price_currency"]},
        "metadata": json.loads(row["metadata"]),
        "delivery_countries": sorted(iso_countries(json.loads(row["delivery_countries"]))),  # format 1 kept EU and ZZ
    }
    return OnlineOffer.model_validate(record | details)


def _read_details(db: Database, offer_id: str) -> Row:
    def rows(table: str, order: str = "position") -> list[Row]:
        return list(select(db, f"SELECT * FROM {table} WHERE offer_id = ? ORDER BY {order}", [offer_id]))

    terms: dict[str, Any] | None = next((unflatten(OfferTerms, row) for row in rows("offer_terms", "1")), None)
    if terms is not None:
        terms["shipping"] = [unflatten(ShippingOption, row) for row in rows("offer_shipping")]
        terms["returns"] = [unflatten(ReturnPolicy, row) for row in rows("offer_returns")]
        for row in rows("offer_attributes", "attribute, position"):
            member = {name: row[column] for name, column in _ATTRIBUTES[row["attribute"]].items()} or row["value"]
            terms.setdefault(row["attribute"], []).append(member)
    return {"options": rows("offer_options"), "terms": terms}
