"""What an offer cost before one of its changes.

Prices that do not compare are skipped: zero, misread or struck ones, and those of another currency, condition or pack.
"""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select_one

_ENDS_MISREADING = "h.correction IN ('price', 'withdrawn')"
_BESIDE_THE_CHANGE = """offer_history AS change CROSS JOIN offer_history AS h
    ON change.id = :history_id AND h.offer_id = change.offer_id"""
_REPEAT_WITHIN = timedelta(days=7)


@dataclass(frozen=True)
class LastPrice:
    amount: Decimal | None
    was_away: bool
    """Whether the offer could not be bought then, or at some time since."""


class _State(NamedTuple):
    amount: Decimal | None
    status: str
    stock_level: str
    observed_at: str


def last_price(db: Database, change: Row) -> LastPrice:
    was_away = False
    for state in _earlier(db, change):
        was_away |= state.status != "active"
        if state.amount:
            return LastPrice(state.amount, was_away)
    return LastPrice(None, was_away)


def low_reached(db: Database, change: Row) -> Decimal | None:
    """The lowest earlier price, if the new one equals or beats it."""
    price, low = Decimal(change["new_price"]), None
    for amount, *_ in _earlier(db, change):
        if amount and amount < price:
            return None
        if amount and (low is None or amount < low):
            low = amount
    return low


def is_repeated_drop(db: Database, change: Row) -> bool:
    """Whether the offer has dropped to the same amount in the week before. A drop while sold out does not count."""
    price, at = Decimal(change["new_price"]), datetime.fromisoformat(change["observed_at"])
    is_next_the_same = False
    for state in _earlier(db, change):
        if state.amount:
            if is_next_the_same and state.amount > price:
                return True
            if at - datetime.fromisoformat(state.observed_at) > _REPEAT_WITHIN:
                return False
            is_next_the_same = state.amount == price and state.status in {"active", change["new_status"]}
    return False


def stock_before_pre_order(db: Database, change: Row) -> str | None:
    levels = (state.stock_level for state in _earlier(db, change) if state.status != "discontinued")
    return next((level for level in levels if level not in {"pre_order", "unknown"}), None)


def is_what_is_watched(db: Database, change: Row, watched: Collection[str]) -> bool:
    """Whether the change is in the condition that a target is meant for: new, unless no watched offer ever was."""
    sql = """SELECT id FROM online_offers WHERE product_id = (SELECT product_id FROM online_offers WHERE id = :offer_id)
        UNION SELECT id FROM online_offers WHERE url_key = (SELECT url_key FROM online_offers WHERE id = :offer_id)"""
    copies = [offer_id for (offer_id,) in db.conn.execute(sql, change) if offer_id in watched]
    sql = """SELECT ifnull(condition, 'new') = ifnull(:condition, 'new') AS is_same
        FROM offer_history WHERE offer_id IN (SELECT value FROM json_each(:copies))
        ORDER BY ifnull(condition, 'new') != 'new', offer_id != :offer_id, sort_key, id"""
    first = select_one(db, sql, change | {"copies": json.dumps(copies)})
    return first is None or bool(first["is_same"])


def price_for_former_pack(db: Database, change: Row) -> Decimal:
    """What the pack before this change would cost at the new unit price. It is the new price if the pack stays."""
    sql = f"""SELECT h.pack_amount AS was, change.pack_amount AS now, h.unit = change.unit AS has_same_unit
        FROM {_BESIDE_THE_CHANGE} WHERE (h.sort_key, h.id) < (change.sort_key, change.id)
        ORDER BY h.sort_key DESC, h.id DESC"""
    price, packs = Decimal(change["new_price"]), select_one(db, sql, change)
    return price * Decimal(packs["was"]) / Decimal(packs["now"]) if packs and packs["has_same_unit"] else price


def was_misread(db: Database, change: Row) -> bool:
    """Whether a later row has corrected the price, or withdrawn the offer."""
    sql = f"""SELECT 1 FROM {_BESIDE_THE_CHANGE} WHERE h.sort_key >= change.sort_key
        AND (h.sort_key, h.id) > (change.sort_key, change.id) AND {_ENDS_MISREADING} LIMIT 1"""
    return bool(db.conn.execute(sql, change).fetchall())


def _earlier(db: Database, change: Row) -> Iterator[_State]:
    """The offer's states before the change, latest first, back to the last corrected price."""
    sql = f"""SELECT iif(
            (h.price_currency, h.compared_as, h.struck_at) IS (change.price_currency, change.compared_as, NULL),
            h.price_amount, NULL
        ), h.status, h.stock_level, h.observed_at, {_ENDS_MISREADING} FROM {_BESIDE_THE_CHANGE}
        WHERE h.sort_key <= change.sort_key AND (h.sort_key, h.id) < (change.sort_key, change.id)
        ORDER BY h.sort_key DESC, h.id DESC"""
    for amount, status, stock_level, observed_at, is_corrected in db.conn.execute(sql, change):
        yield _State(amount and Decimal(amount), status, stock_level, observed_at)
        if is_corrected:
            return
