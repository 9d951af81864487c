"""An offer's history as periods, and the sales among them. A correction is never a change."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise

from sqlite_utils import Database

from offerscrape.dataset.records.history import Correction, history_of
from offerscrape.dataset.rows import Row
from offerscrape.model.offer import OfferStatus, StockLevel

GONE = "gone"
_BEFORE_A_SALE = timedelta(days=30)


@dataclass(frozen=True)
class Period:
    """One history row, and how long it held."""

    history_id: int
    start: datetime
    end: datetime
    price: Decimal | None
    currency: str | None
    regular_price: Decimal | None
    stock: str
    correction: str | None
    reading: int
    """Rises at each corrected price. Prices compare only within one reading, and the last is the one believed."""
    condition: str | None = None
    compared_as: str = ""
    is_wrong: bool = False
    """Whether the user has struck the price as wrong."""

    @property
    def asked(self) -> Decimal | None:
        """The price, or None while the offer is gone: such a history row still has the last one."""
        return None if self.stock == GONE else self.price

    @property
    def crossed_out(self) -> Decimal | None:
        """The regular price that the shop shows crossed out, if it is above the price."""
        return self.regular_price if self.asked is not None and (self.regular_price or 0) > self.asked else None


@dataclass(frozen=True)
class Sale:
    start: datetime
    end: datetime | None
    """None while it lasts."""
    price: Decimal
    regular_price: Decimal
    currency: str | None
    lowest_before: Decimal | None
    """In the 30 days before this price began, as in the `discounts` view."""

    @property
    def percent_off(self) -> Decimal:
        return 100 * (self.regular_price - self.price) / self.regular_price


def stock_of(row: Row) -> str:
    """Status and stock level in one word: a stock level, `seasonal` or `gone`."""
    if row["status"] == OfferStatus.DISCONTINUED:
        return GONE
    return str(row["stock_level"] if row["status"] == OfferStatus.ACTIVE else row["status"])


def periods_of(db: Database, offer_id: str, until: str = "") -> list[Period]:
    """Oldest first. The last one ends at `until`, or as it begins."""
    rows = history_of(db, offer_id)
    times = _rising([row["observed_at"] for row in rows])
    times += [max(until, time) for time in times[-1:]]
    periods, reading = [], 0
    for row, (start, end) in zip(rows, pairwise(times), strict=True):
        reading += row["correction"] in {Correction.PRICE, Correction.WITHDRAWN}
        periods.append(
            Period(
                history_id=row["id"],
                start=datetime.fromisoformat(start),
                end=datetime.fromisoformat(end),
                price=amount(row["price_amount"]),
                currency=row["price_currency"],
                regular_price=amount(row["regular_price"]),
                stock=stock_of(row),
                correction=row["correction"],
                reading=reading,
                condition=row["condition"],
                compared_as=row["compared_as"],
                is_wrong=row["struck_at"] is not None,
            )
        )
    return periods


def _rising(times: list[str]) -> list[str]:
    """Keeps the longest rising subsequence. The other times came from a wrong clock, and take a neighbour's."""
    ends: list[int] = []  # for each length, where the rising run with the earliest end ends
    before: dict[int, int | None] = {}
    for index, time in enumerate(times):
        length = bisect_right(ends, time, key=times.__getitem__)
        before[index] = ends[length - 1] if length else None
        ends[length : length + 1] = [index]
    rising, kept = list(times), ends[-1] if ends else None
    if kept is not None:
        rising[kept:] = [times[kept]] * (len(times) - kept)
    while kept is not None:
        earlier = before[kept]
        first = 0 if earlier is None else earlier + 1
        rising[first:kept] = [times[kept]] * (kept - first)
        kept = earlier
    return rising


def amount(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def as_believed(periods: Sequence[Period], like: Period) -> list[Period]:
    """The periods between the same price corrections as `like`, with only the prices that compare with its own.

    A value that the next row corrects becomes unknown, since nobody saw when the right one began.
    """
    kept = [
        replace(one, price=None, regular_price=None) if one.is_wrong or one.compared_as != like.compared_as else one
        for one in periods
        if one.reading == like.reading
    ]
    for index, later in enumerate(kept[1:]):
        if later.correction == Correction.DETAILS:
            period = kept[index]
            kept[index] = replace(
                period,
                regular_price=period.regular_price if period.regular_price == later.regular_price else None,
                stock=period.stock if period.stock == later.stock else StockLevel.UNKNOWN,
            )
    return kept


def sales_in(periods: Sequence[Period]) -> list[Sale]:
    """Each stretch with one price under one struck-out price, oldest first. A change of stock does not end it."""
    sales: list[Sale] = []
    price_began: Period | None = None
    running = None
    for period in periods:
        if period.price is not None and (price_began is None or _priced(price_began) != _priced(period)):
            price_began = period
        terms = (*_priced(period), period.crossed_out)
        if running and terms != running:
            sales[-1], running = replace(sales[-1], end=period.start), None
        if not running and price_began and period.price is not None and period.crossed_out is not None:
            lowest = _lowest_before(periods, price_began)
            sales.append(Sale(period.start, None, period.price, period.crossed_out, period.currency, lowest))
            running = terms
    return sales


def _priced(period: Period) -> tuple[Decimal | None, str | None]:
    return period.price, period.currency


def _lowest_before(periods: Sequence[Period], began: Period) -> Decimal | None:
    first = bisect_right(periods, began.start - _BEFORE_A_SALE, key=lambda period: period.end)
    last = bisect_left(periods, began.start, key=lambda period: period.start)
    prices = (period.asked for period in periods[first:last] if period.currency == began.currency)
    return min((price for price in prices if price is not None), default=None)
