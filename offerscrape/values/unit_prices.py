"""Unit prices as shops state them, and the pack size that one implies."""

import re
from decimal import Context, Decimal
from typing import NamedTuple

from offerscrape.model.names import fold
from offerscrape.model.terms import Quantity

from .pack_size import PackSize, in_base_unit, plain

UNIT_CODES = {"kg": "KGM", "l": "LTR", "m": "MTR", "item": "C62"}
"""The UN/CEFACT code of each base unit, as schema.org's `unitCode` takes it."""
_UNIT_NAMES = dict(
    pair.split(":")
    for pair in "KGM:kg GRM:g LTR:l MLT:ml CLT:cl DLT:dl MTR:m C62:pcs H87:pcs EA:pcs LBR:lb ONZ:oz OZA:floz GLL:gal"
    " FOT:ft YRD:yd".split()
)
_AMOUNT = r"(\d{1,4}(?:[.,]\d\d?)?)? ?((?:fl\.? ?)?[^\W\d]+(?:\"[^\W\d])?)"
_AFTER = re.compile(rf"\W{{0,4}}?(?:/ ?|[^\W\d]{{1,4}}\.? ){_AMOUNT}(?![\w^])")  # "/ kg", "per 100 g", "le litre"
_BEFORE = re.compile(rf"(?<![\w.,]){_AMOUNT} ?[=:]\W{{0,4}}$")  # "1 kg = ", "Price per litre: "
_SMALLEST, _LARGEST = Decimal("0.0001"), 10_000
_FEWEST_STEPS = 50
"""A unit price of fewer cents is rounded by more than 1%. It gives a size only if a single round one fits."""


class UnitPrice(NamedTuple):
    amount: Decimal
    per: PackSize

    def fits(self, price: Decimal, pack: Decimal) -> bool:
        """Whether a pack of this size at this price has this unit price, however the shop rounds."""
        return self._steps_off(price, pack) <= max(Decimal(1), self.amount / self._step / 100)

    def pack_at(self, price: Decimal) -> PackSize | None:
        """The roundest size that gives this unit price: 0.33 l, and not 0.33002, for 1.99 at 6.03 a litre."""
        if price == self.amount:
            return self.per
        exact = price / self.amount * self.per.amount
        size = Context(prec=2).plus(exact)
        if self.amount >= _FEWEST_STEPS * self._step:
            sizes = (Context(prec=digits).plus(exact) for digits in range(1, 6))
            size = next((size for size in sizes if self._steps_off(price, size) < 1), exact)
        else:
            near = (Context(prec=2).next_minus(size), size, Context(prec=2).next_plus(size))
            if [one for one in near if 2 * self._steps_off(price, one) <= 1] != [size]:
                return None
        if not _SMALLEST <= size <= _LARGEST:
            return None
        return None if self.per.unit == "item" and size != int(size) else PackSize(plain(size), self.per.unit)

    def _steps_off(self, price: Decimal, pack: Decimal) -> Decimal:
        return abs(price / pack * self.per.amount - self.amount) / self._step

    @property
    def _step(self) -> Decimal:
        return Decimal(1).scaleb(int(self.amount.as_tuple().exponent))


def size_of(quantity: Quantity) -> PackSize | None:
    """The size that a QuantitativeValue states. Shops put words into `unitCode` too."""
    if quantity.value is None:
        return None
    code = quantity.unit_code or ""
    return in_base_unit(quantity.value, _UNIT_NAMES.get(code.upper(), code)) or in_base_unit(
        quantity.value, quantity.unit_text or ""
    )


def priced_per(before: str, after: str) -> PackSize | None:
    """What an amount is the price of, by the text around it: 0.1 kg for "/ 100 g"."""
    for found in (_AFTER.match(fold(after[:40])), _BEFORE.search(fold(before[-40:]))):
        if found and (size := in_base_unit(Decimal((found[1] or "1").replace(",", ".")), found[2])):
            return size
    return None
