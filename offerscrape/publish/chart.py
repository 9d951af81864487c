"""Lays out a price chart, in percent of its width and height, so that a template can draw it at any size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import groupby
from typing import NamedTuple

from offerscrape.dataset.reading.timeline import Period
from offerscrape.model.offer import OfferStatus, StockLevel

_MOST_TICKS = 5
_SHORTEST = timedelta(hours=1)
_HOURS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 96, 168, 336)
_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120, 600)


class Tick(NamedTuple):
    at: float
    label: str


class Band(NamedTuple):
    """A stretch of time with one stock level."""

    left: float
    width: float
    stock: str
    start: datetime


class Chart:
    """An offer's prices in one currency, with `rivals`' histories beside them while those could be bought.

    The last price has no width yet, so the axis is extended by `tail`, a share of the time before.
    """

    def __init__(
        self,
        periods: Sequence[Period],
        currency: str | None,
        tail: float = 0.05,
        rivals: Sequence[Sequence[Period]] = (),
    ) -> None:
        self._periods = periods
        self.currency = currency
        self.start = periods[0].start
        self._last = max(line[-1].end for line in (periods, *rivals) if line)
        self._end = max(self._last + (self._last - self.start) * tail, self.start + _SHORTEST)
        self._rivals = [self._clipped(line) for line in rivals]
        self.priced = [period for period in periods if period.asked is not None and period.currency == currency]
        prices = [period.asked for period in self.priced if period.asked is not None] or [Decimal(0)]
        self.low, self.high = min(prices), max(prices)
        drawn = [
            price for line in self._rivals for period in line if (price := self._price_if_available(period)) is not None
        ]
        drawn += [*prices, *(period.crossed_out for period in self.priced if period.crossed_out)]
        self._levels = _price_levels(min(drawn), max(drawn))

    def x(self, time: datetime) -> float:
        return round(100 * (time - self.start) / (self._end - self.start), 2)

    def y(self, price: Decimal) -> float:
        return round(float(100 * (self._levels[-1] - price) / (self._levels[-1] - self._levels[0])), 2)

    @property
    def price_path(self) -> str:
        return self._steps(self._periods, lambda period: period.asked)

    @property
    def struck_path(self) -> str:
        return self._steps(self._periods, lambda period: period.crossed_out)

    @property
    def rival_paths(self) -> list[str]:
        """In the order given. One is empty if that rival had nothing to buy in the chart's time."""
        return [self._steps(line, self._price_if_available) for line in self._rivals]

    @property
    def bands(self) -> Iterator[Band]:
        for stock, group in groupby(self._periods, lambda period: period.stock):
            run = list(group)
            left = self.x(run[0].start)
            yield Band(left, round(self._right(run[-1], self._periods) - left, 2), stock, run[0].start)

    @property
    def price_ticks(self) -> list[Tick]:
        decimals = 0 if all(level == level.to_integral_value() for level in self._levels) else 2
        decimals = max(decimals, -(self._levels[1] - self._levels[0]).adjusted())
        return [Tick(self.y(level), f"{level:,.{decimals}f}") for level in self._levels] if self.priced else []

    @property
    def time_ticks(self) -> list[Tick]:
        times = _tick_times(self.start, self._last, self._end - self.start)
        return [Tick(self.x(time), label) for time, label in times or [(self.start, _day(self.start))]]

    def _price_if_available(self, period: Period) -> Decimal | None:
        is_unavailable = period.stock in {StockLevel.OUT_OF_STOCK, OfferStatus.SEASONAL}
        return None if is_unavailable or period.currency != self.currency else period.asked

    def _clipped(self, line: Sequence[Period]) -> list[Period]:
        return [
            replace(period, start=max(period.start, self.start)) for period in line if self._right(period, line) > 0
        ]

    def _right(self, period: Period, line: Sequence[Period]) -> float:
        """The x at which a period ends. Each line's last one is extended by the tail."""
        return self.x(period.end + (self._end - self._last) if period is line[-1] else period.end)

    def _steps(self, line: Sequence[Period], value: Callable[[Period], Decimal | None]) -> str:
        """An SVG path. It is a step line, since a price holds until it changes, with a gap where there is no price."""
        parts, is_drawing = [], False
        for period in line:
            price = value(period) if period.currency == self.currency else None
            if price is not None:
                move = "V" if is_drawing else f"M{self.x(period.start):g},"
                parts.append(f"{move}{self.y(price):g}H{self._right(period, line):g}")
            is_drawing = price is not None
        return "".join(parts)


def _price_levels(low: Decimal, high: Decimal | int) -> list[Decimal]:
    """The price ticks, from below `low` to above `high`. They span a tenth at least, so that a cent looks small."""
    spread = max(high - low, high / Decimal(10)) or Decimal(1)
    unit = Decimal(1).scaleb((spread / 4).adjusted())
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * 4 >= spread)
    margin = (spread - (high - low)) / 2 + spread / 50
    first = int(((low - margin) / step).to_integral_value(ROUND_FLOOR))
    last = int(((high + margin) / step).to_integral_value(ROUND_CEILING))
    return [step * count for count in range(max(first, 0) if low >= 0 else first, last + 1)]


def _tick_times(start: datetime, end: datetime, width: timedelta) -> list[tuple[datetime, str]]:
    """The time ticks with their labels, few enough to fit a phone. `width` is the length of the axis."""
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    for step in (timedelta(hours=hours) for hours in _HOURS):
        if width < step * _MOST_TICKS:
            times = (midnight + step * count for count in range((end - midnight) // step + 1))
            return [
                (time, f"{time:%H:%M}" if time.hour or time.minute else _day(time)) for time in times if time >= start
            ]
    first, last = 12 * start.year + start.month, 12 * end.year + end.month - 1
    months = next((months for months in _MONTHS if last - first < months * _MOST_TICKS), _MONTHS[-1])
    firsts = (midnight.replace(n // 12, n % 12 + 1, 1) for n in range(first, last + 1) if n % months == 0)
    return [(time, f"{time:%b}" if time.month > 1 else str(time.year)) for time in firsts]


def _day(time: datetime) -> str:
    return f"{time.day} {time:%b}"
