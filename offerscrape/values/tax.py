"""Whether two amounts are one price without and with VAT."""

from decimal import Decimal

_RATES = [Decimal(rate) / 100 for rate in "105 107 108 108.1 110 115 116 118 119 120 121 122 123 124 127".split()]


def differ_by_tax(net: Decimal, gross: Decimal) -> bool:
    rounding = 1 if gross > 100 and not gross % 1 else Decimal("0.011")
    return any(abs(net * rate - gross) <= rounding for rate in _RATES)
