"""A purchase, as a confirmation page or e-mail states it. Dates are ISO 8601: a day, or a time in UTC."""

from typing import TypeVar

from pydantic import BaseModel, Field

from .fields import CurrencyCode, Gtin, Money, ShortId
from .names import fold


class ParcelDelivery(BaseModel):
    """The parcel of an order, or of one of its lines."""

    carrier: str | None = None
    tracking_number: str | None = None
    tracking_url: str | None = None
    expected_from: str | None = None
    expected_until: str | None = None
    delivery_method: str | None = None
    delivery_status: str | None = None


class OrderItem(ParcelDelivery):
    item_number: str | None = None
    name: str | None = None
    sku: str | None = None
    gtin: Gtin | None = None
    url: str | None = None
    quantity: Money | None = None
    price_amount: Money | None = None
    price_currency: CurrencyCode | None = None
    status: str | None = None


class Order(ParcelDelivery):
    id: ShortId
    site: str = ""
    """Of the page, or the sender's domain."""
    order_number: str | None = None
    confirmation_number: str | None = None
    order_date: str | None = None
    status: str | None = None
    description: str | None = None
    seller: str | None = None
    broker: str | None = None
    total_amount: Money | None = None
    total_currency: CurrencyCode | None = None
    discount: Money | None = None
    discount_percent: Money | None = None
    discount_code: str | None = None
    discount_currency: CurrencyCode | None = None
    payment_method: str | None = None
    payment_due_date: str | None = None
    is_gift: bool | None = None
    invoice_number: str | None = None
    invoice_status: str | None = None
    invoice_total: Money | None = None
    invoice_minimum_due: Money | None = None
    invoice_currency: CurrencyCode | None = None

    # Personal data: null unless it was asked for.
    customer: str | None = None
    customer_email: str | None = None
    billing_address: str | None = None
    delivery_address: str | None = None
    payment_method_id: str | None = None
    payment_url: str | None = None
    account_id: str | None = None
    url: str | None = None

    page_url: str = ""
    items: list[OrderItem] = Field(default_factory=list)
    raw: str = Field(default="", exclude=True, repr=False)


Record = TypeVar("Record", Order, OrderItem)


def overlaid(older: Record, newer: Record) -> Record:
    """The older record, updated with every field that the newer one fills in."""
    return older.model_copy(update={name: value for name, value in newer if value not in (None, "", [])})


def updated_order(older: Order, newer: Order) -> Order:
    """A shipping notice names only some of an order's lines, so lines are updated and added, never removed."""
    return overlaid(older, newer).model_copy(update={"items": merged_items(older.items, newer.items)})


def merged_items(older: list[OrderItem], newer: list[OrderItem]) -> list[OrderItem]:
    """Updates each older line with the newer line for the same item, and appends the newer lines that have none."""
    items = list(older)
    lines_by_key: dict[tuple[str, str], list[int]] = {}
    for index, item in enumerate(older):
        for key in _keys(item):
            lines_by_key.setdefault(key, []).append(index)
    taken: set[int] = set()
    waiting = list(newer)
    # Lines may share a name, so those that repeat a price or a parcel choose first.
    for choose in (_line_with_same_price_or_parcel, _likeliest_line):
        left = []
        for item in waiting:
            near = dict.fromkeys(i for key in _keys(item) for i in lines_by_key.get(key, ()) if i not in taken)
            found = choose(item, {i: older[i] for i in near if not _conflict(older[i], item)})
            if found is None:
                left.append(item)
            else:
                items[found] = overlaid(older[found], item)
                taken.add(found)
        waiting = left
    return items + waiting


def _line_with_same_price_or_parcel(item: OrderItem, lines: dict[int, OrderItem]) -> int | None:
    """The index of the line with the item's price or tracking number."""
    for index, line in lines.items():
        if item.price_amount is not None and line.price_amount is not None:
            if item.price_amount == line.price_amount and not _differ(item.tracking_number, line.tracking_number):
                return index
        elif item.tracking_number and item.tracking_number == line.tracking_number:
            return index
    return None


def _likeliest_line(item: OrderItem, lines: dict[int, OrderItem]) -> int | None:
    """The index of the line that the item updates. Its price may differ only if no other line can be meant."""
    for index, line in lines.items():
        is_named = any(a and a == b for a, b in ((item.item_number, line.item_number), (item.sku, line.sku)))
        if len(lines) == 1 or is_named or not _differ(item.price_amount, line.price_amount):
            return index
    return None


def _differ(one: object, other: object) -> bool:
    return one is not None and other is not None and one != other


def _keys(item: OrderItem) -> list[tuple[str, str]]:
    """The values by which a line can be found again in a later notice."""
    named = (("number", item.item_number), ("sku", item.sku), ("gtin", item.gtin), ("name", item.name))
    return [(kind, fold(value)) for kind, value in named if value] or [("price", str(item.price_amount))]


def _conflict(one: OrderItem, other: OrderItem) -> bool:
    """Whether two lines cannot be one: their item numbers or SKUs differ, or they went in different parcels."""
    if one.item_number and other.item_number and one.item_number != other.item_number:
        return True
    # Goods in a second parcel get a line of their own, unless that would count a price twice.
    is_split = _differ(one.tracking_number, other.tracking_number) and None in (one.price_amount, other.price_amount)
    return _differ(one.sku or None, other.sku or None) or (is_split and not (one.item_number and other.item_number))


def bare_number(number: str) -> str:
    """`#1001` and `1001` are one order."""
    return number.lstrip("# ") or number
