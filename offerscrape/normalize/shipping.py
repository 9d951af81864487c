"""What delivery costs, where it goes and how long it takes."""

import math
from dataclasses import dataclass, field
from decimal import Decimal

from offerscrape.markup import Node
from offerscrape.markup.vocabulary import enum_name
from offerscrape.model import FulfillmentType

from .blocks import Block
from .countries import read_countries
from .quantities import calendar_days, longest_days, truth
from .reading import Reading

_OTHER_TERMS = frozenset({"deliveryLeadTime", "eligibleRegion", "availableDeliveryMethod"})


@dataclass(slots=True)
class Delivery:
    cost: Decimal | None = None
    days: int | None = None
    countries: list[str] = field(default_factory=list)
    fulfillment: FulfillmentType = FulfillmentType.STANDARD


def read_delivery(block: Block, currency: str | None, reading: Reading) -> Delivery:
    holder = block.holder_of("shippingDetails")
    options = holder.nodes("shippingDetails") if holder else []
    delivery = Delivery()
    if holder is None and _OTHER_TERMS.isdisjoint(block.offer.properties):
        return delivery
    rated = []
    countries: set[str] = set()
    for option in options:
        if truth(option.text("doesNotShip")):
            continue
        countries |= read_countries(option.values("shippingDestination"), reading.findings)
        rate, code = reading.money(next(iter(option.values("shippingRate")), None), currency, "shipping rate")
        rated.append((rate if code == currency else None, _days(option.node("deliveryTime"))))
    if rated:
        delivery.cost, delivery.days = min(rated, key=lambda option: (option[0] is None, option[0] or 0))
    if delivery.days is None and (lead := longest_days(next(iter(block.offer.values("deliveryLeadTime")), None))):
        delivery.days = calendar_days(lead[0]) if lead[1] else math.ceil(lead[0])
    delivery.countries = sorted(countries or read_countries(block.offer.values("eligibleRegion"), reading.findings))
    methods = {enum_name(text) for text in block.offer.texts("availableDeliveryMethod")}
    if methods == {"deliverymodedirectdownload"}:
        delivery.fulfillment = FulfillmentType.DIGITAL_DOWNLOAD
    elif methods and methods <= {"onsitepickup", "deliverymodepickup"}:
        delivery.fulfillment = FulfillmentType.STORE_PICKUP
    return delivery


def _days(time: Node | None) -> int | None:
    if time is None:
        return None
    spans = [
        span
        for name in ("handlingTime", "transitTime")
        for value in time.values(name)[:1]
        if (span := longest_days(value))
    ]
    if not spans:
        return None
    business = sum((days for days, marked in spans if marked or "businessDays" in time.properties), Decimal(0))
    return calendar_days(business) + math.ceil(sum(days for days, _ in spans) - business)
