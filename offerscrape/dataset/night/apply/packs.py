"""Tells a real change of pack size, such as 500 g to 400 g, from a size that is merely read for the first time."""

from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.records.history import latest_history
from offerscrape.dataset.records.packs import is_other_pack, pack_of, restate_pack
from offerscrape.dataset.rows import Row, select_one
from offerscrape.model.terms import OfferTerms
from offerscrape.values.pack_size import PackSize, pack_size_in, plain


def note_pack(db: Database, row: Row, old: Row, terms: OfferTerms) -> PackSize | None:
    """Returns the new pack, if there is one. History rows without a size then get the former one."""
    pack, former = pack_of(row), pack_of(old)
    if weights := None if pack else _shipping_weights(db, row, old, terms):
        former, pack = former or weights[0], weights[1]
    elif pack == former:
        return None
    if (last := latest_history(db, old)) is None:
        return None
    former = _former_pack(last, old, row, former)
    is_new = is_other_pack(former, pack) and not _keeps_its_unit_price(db, row, old, terms)
    if former and (is_new or pack is None):  # a size that is no longer stated would be forgotten
        restate_pack(db, last, former)
    return pack if is_new else None


def _former_pack(last: Row, old: Row, row: Row, stored: PackSize | None) -> PackSize | None:
    """The size before tonight: from history, the row, or the old name, as older formats stored none.

    If the name is unchanged, a size in another unit is ignored: "4 pcs" and 500 g then describe one pack.
    """
    known = filter(None, (pack_of(last), stored, pack_size_in(old["name"] or "")))
    unit = row["unit"] if row["name"] == old["name"] else None
    return next((pack for pack in known if unit in {None, pack.unit}), None)


def _stored_term(db: Database, offer: Row, name: str) -> Decimal | None:
    found = select_one(db, f"SELECT {name} FROM offer_terms WHERE offer_id = :id AND {name} IS NOT NULL", offer)
    return Decimal(found[name]) if found else None


def _keeps_its_unit_price(db: Database, row: Row, old: Row, terms: OfferTerms) -> bool:
    """A unit price that the shop forgot to update would make each new price look like a new pack."""
    return bool(
        terms.unit_price and row["name"] == old["name"] and terms.unit_price == _stored_term(db, old, "unit_price")
    )


def _shipping_weights(db: Database, row: Row, old: Row, terms: OfferTerms) -> tuple[PackSize, PackSize] | None:
    """The old and new shipping weight, if it rose or fell with the price. That is a new pack, though unstated."""
    if not (terms.weight_kg and row["price_amount"] and old["price_amount"]):
        return None
    if not (step := Decimal(row["price_amount"]) - Decimal(old["price_amount"])):
        return None
    weight = _stored_term(db, old, "weight_kg") or terms.weight_kg
    before, now = PackSize(plain(weight), "kg"), PackSize(plain(terms.weight_kg), "kg")
    return (before, now) if is_other_pack(before, now) and step * (now.amount - before.amount) > 0 else None
