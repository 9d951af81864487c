"""What an offer cost before one of its changes. A price of zero is none, and neither is one that was misread."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.rows import Row

_ENDS_MISREADING = "correction IN ('price', 'withdrawn')"


@dataclass(frozen=True)
class LastPrice:
    amount: Decimal | None
    was_away: bool
    """Whether the offer could not be bought then, or at some time since."""


def last_price(db: Database, change: Row) -> LastPrice:
    was_away = False
    for amount, status in _earlier(db, change):
        was_away |= status != "active"
        if amount:
            return LastPrice(amount, was_away)
    return LastPrice(None, was_away)


def low_reached(db: Database, change: Row) -> Decimal | None:
    """The lowest earlier price, if the new one equals or beats it."""
    price, low = Decimal(change["new_price"]), None
    for amount, _ in _earlier(db, change):
        if amount and amount < price:
            return None
        if amount and (low is None or amount < low):
            low = amount
    return low


def was_misread(db: Database, change: Row) -> bool:
    sql = f"""SELECT 1 FROM offer_history WHERE offer_id = :offer_id AND observed_at >= :observed_at
        AND (observed_at, id) > (:observed_at, :history_id) AND {_ENDS_MISREADING} LIMIT 1"""
    return bool(db.conn.execute(sql, change).fetchall())


def _earlier(db: Database, change: Row) -> Iterator[tuple[Decimal | None, str]]:
    """Prices in the change's currency, each with the offer's status, from the latest back to a correction."""
    sql = f"""SELECT iif(price_currency IS :currency, price_amount, NULL), status, {_ENDS_MISREADING} FROM offer_history
        WHERE offer_id = :offer_id AND observed_at <= :observed_at AND (observed_at, id) < (:observed_at, :history_id)
        ORDER BY observed_at DESC, id DESC"""
    for amount, status, is_corrected in db.conn.execute(sql, change):
        yield amount and Decimal(amount), status
        if is_corrected:
            return
