"""Stores what a user says about pairs of offers. Each call is one transaction, so nothing is half applied."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path

from sqlite_utils import Database

from offerscrape.model.errors import InputError

from .connection import editing, transaction
from .reading.lookup import Lookup
from .records.folding import current_id
from .records.link_decisions import Decision, store_decisions
from .rows import Row, select_one

_MOST_LISTED = 20


def decide_pair(path: Path, name: str, other_name: str, *, is_same: bool) -> tuple[Row, Row]:
    """Each name is an offer's id or address. Returns the two offers."""
    with editing(path) as db, transaction(db):
        offers, others = _offers_named(db, name), _offers_named(db, other_name)
        if offers[0]["site"] == others[0]["site"]:
            raise InputError(f"both offers are at {offers[0]['site']}; name one at each of two shops")
        store_decisions(db, [Decision(one["id"], other["id"], is_same) for one, other in product(offers, others)])
        return offers[0], others[0]


def decide_many(path: Path, decisions: Mapping[Decision, str]) -> None:
    """Each decision comes with the place where it was read, for an error to name."""
    with editing(path) as db, transaction(db):
        refuse(
            [
                f"{place}: {path} has no offer {offer_id}. Give the dataset that the sheet came from, or clear the row"
                for decision, place in decisions.items()
                for offer_id in decision[:2]
                if not _offer(db, str(offer_id))
            ]
        )
        store_decisions(db, decisions)


def refuse(faults: list[str]) -> None:
    """Raises an error that lists the faults, if there are any."""
    if faults:
        more = [f"and {len(faults) - _MOST_LISTED:,} more"] if len(faults) > _MOST_LISTED else []
        raise InputError("\n".join([*faults[:_MOST_LISTED], *more, "Nothing was stored."]))


def _offer(db: Database, offer_id: str) -> Row | None:
    return select_one(db, "SELECT * FROM offers WHERE id = ?", [current_id(db, offer_id)])


def _offers_named(db: Database, name: str) -> list[Row]:
    """An address may stand for several offers of one product, as in two currencies, but not for several variants."""
    name = name.strip()
    if offer := _offer(db, name):
        return [offer]
    found = Lookup(db, ()).by_pasted_address(name if "://" in name else f"https://{name}")
    offers = [row for one in sorted(one.id for one in found) if (row := _offer(db, one))]
    if not offers:
        raise InputError(f"no offer has the id or address {name!r}")
    if len({row["product_id"] for row in offers}) > 1:
        choices = ", ".join(f"{row['id']} ({row['name']!r}, SKU {row['sku']!r})" for row in offers[:_MOST_LISTED])
        raise InputError(f"{name!r} has {len(offers):,} offers; give the id of one, such as {choices}")
    return offers
