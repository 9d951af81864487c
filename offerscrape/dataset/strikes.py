"""Marks a wrong price in an offer's history, or takes the mark away. The rows stay."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from sqlite_utils import Database

from offerscrape.model import clock
from offerscrape.model.errors import InputError

from .connection import editing, transaction
from .reading.lookup import Lookup
from .reading.selection import sites_named
from .records.folding import current_id
from .rows import Row, select

_MOST_NAMED = 10


@dataclass(frozen=True)
class WrongPrice:
    offer: str
    """An id, an address, a SKU or a GTIN."""
    amount: Decimal
    shops: tuple[str, ...] = ()
    day: date | None = None
    """Where the offer had the amount more than once: a day on which the history shows it."""


def strike(path: Path, wrong: WrongPrice, *, restore: bool = False) -> list[Row]:
    """Returns the history rows that were struck or restored just now, each with its offer's name and site."""
    with editing(path) as db, transaction(db):
        rows = [row for row in _rows_of(db, wrong) if (row["struck_at"] is not None) == restore]
        db.conn.executemany(
            "UPDATE offer_history SET struck_at = ?, strike_edits = strike_edits + 1 WHERE id = ?",
            [(None if restore else clock.now(), row["id"]) for row in rows],
        )
        return rows


def _rows_of(db: Database, wrong: WrongPrice) -> list[Row]:
    histories = _histories(db, wrong)
    if not histories:
        raise InputError(f"{wrong.offer!r} is not the id, address, SKU or GTIN of an offer in this dataset")
    found = [rows for history in histories if (rows := _with_the_price(history, wrong))]
    if not found:
        prices = dict.fromkeys(row["price_amount"] for rows in histories for row in rows[::-1] if row["price_amount"])
        raise InputError(
            f"the history of {wrong.offer!r} has no price of {wrong.amount}{f' on {wrong.day}' if wrong.day else ''}."
            f" Its latest prices are: {', '.join(list(prices)[:_MOST_NAMED]) or 'none'}"
        )
    if len(found) > 1:
        named = "; ".join(f"{row['offer_id']} ({row['name']!r} at {row['site']})" for row, *_ in found[:_MOST_NAMED])
        raise InputError(f"{len(found)} offers had that price. Give --shop, or one of their ids: {named}")
    return found[0]


def _histories(db: Database, wrong: WrongPrice) -> list[list[Row]]:
    lookup = Lookup(db, [wrong.offer])
    found = lookup.by_address(wrong.offer) if "://" in wrong.offer else lookup.by_code(wrong.offer)
    sql = """SELECT h.*, o.name, o.site FROM offer_history AS h JOIN online_offers AS o ON o.id = h.offer_id
        WHERE offer_id = ? ORDER BY sort_key, h.id"""
    ids = sorted({current_id(db, wrong.offer), *(one.id for one in found)})
    histories = (list(select(db, sql, [offer_id])) for offer_id in ids)
    sites = sites_named(db, wrong.shops)
    return [rows for rows in histories if rows and (not sites or rows[0]["site"] in sites)]


def _with_the_price(history: list[Row], wrong: WrongPrice) -> list[Row]:
    """A price has several rows in succession if the stock changed meanwhile. They are struck together."""
    stretches: list[list[Row]] = [[]]
    for row in history:
        if row["price_amount"] is not None and Decimal(row["price_amount"]) == wrong.amount:
            stretches[-1].append(row)
        else:
            stretches.append([])
    day = wrong.day.isoformat() if wrong.day else ""
    return [row for rows in stretches if any(one["observed_at"].startswith(day) for one in rows) for row in rows]
