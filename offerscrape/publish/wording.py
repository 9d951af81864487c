"""How changes are named and ordered for people. It imports nothing heavy, as `--help` lists the kinds."""

import shlex
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

CHANGE_KINDS = ("cheaper", "dearer", "sold-out", "restocked", "gone", "new")


def rounded_unit_price(amount: Decimal | float) -> str:
    """With two decimals, or as many as show two significant digits: 0.012 for a sheet of paper."""
    number = Decimal(str(amount))
    return f"{number:,.{max(2, 1 - number.adjusted())}f}"


def describe_change(change: Mapping[str, Any]) -> str:
    """Such as `39.00 -> 34.50 EUR (-11.5%), lowest yet`."""
    remarks = [f"target {change['target']}"] if "target" in change else []
    if change.get("condition") not in {None, "new"}:
        remarks.insert(0, change["condition"])
    if "previous_low" in change:
        is_equal = Decimal(change["previous_low"]) == Decimal(change["new_price"])
        remarks.append("equals its lowest" if is_equal else "lowest yet")
    return ", ".join([_prices(change), *remarks])


def _prices(change: Mapping[str, Any]) -> str:
    currency = change["currency"] or ""
    if change["kind"] in {"cheaper", "dearer"}:
        percent = "" if change["percent"] is None else f" ({change['percent']:+.1f}%)"
        return f"{change['old_price']} -> {change['new_price']} {currency}".strip() + percent
    return f"{change['new_price']} {currency}".strip() if change["new_price"] else ""


def with_dataset(reason: str | None, db: Path) -> str | None:
    """Adds `--db` to a crawl's reason that ends in the command `offerscrape accept SHOP`."""
    return f"{reason} --db {shlex.quote(str(db))}" if reason and "offerscrape accept " in reason else reason


def how_to_list_disputed(db: Path) -> str:
    return (
        f"To list the disputed prices: offerscrape export --db {shlex.quote(str(db))} --evidence disputed --format csv"
    )
