"""Reads `OfferShippingDetails` and `ShippingService` into one `ShippingOption` for each rate or `doesNotShip`."""

import math
from collections.abc import Iterator
from decimal import Decimal

from offerscrape.markup import Node, Value
from offerscrape.model.terms import ShippingOption
from offerscrape.values.money import in_minor_units
from offerscrape.values.quantities import calendar_days, longest_days
from offerscrape.witnesses.context import PageContext

from .properties import clean_text, first, members, quantity
from .shipping_conditions import OptionFields, combined, read_conditions, read_seasons

_SETTINGS = frozenset({"shippingRate", "freeShippingThreshold", "doesNotShip", "orderPercentage", "weightPercentage"})
_WEEKDAYS = frozenset("Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split())


def read_options(node: Node, context: PageContext) -> Iterator[ShippingOption]:
    """One option for each condition, season and rate. A generator, as these multiply and the caller has a limit."""
    services = [node] if "shippingConditions" in node.properties else node.nodes("hasShippingService")
    paths = [
        tuple(dict.fromkeys((node, service, condition)))
        for service in services
        for condition in service.nodes("shippingConditions")
    ]
    only_cites = node.properties.keys() == {"hasShippingService"}
    for path in paths or ([] if only_cites else [(node,)]):
        stated = combined(*(_described(level, context) for level in path), _times(path))
        for season in next(filter(any, (read_seasons(level, context) for level in reversed(path))), [{}]):
            for rate in path[-1].values("shippingRate") or [""]:
                yield from _options_for_rate(path[-1], rate, combined(stated, season), context)


def with_weight_classes(options: list[ShippingOption]) -> list[ShippingOption]:
    """Marks rates with different `weight`s as unusable: they are weight classes, but their bounds are not stated."""
    weights = [option.weight and option.weight.value for option in options]
    if len(set(filter(None, weights))) < 2:
        return options
    return [
        option.model_copy(update={"unjudged": "weight"}) if weight else option
        for option, weight in zip(options, weights, strict=True)
    ]


def read_charge(node: Node, context: PageContext) -> ShippingOption:
    """Reads a `DeliveryChargeSpecification`."""
    return _priced(_described(node, context), *read_money(node, "shipping rate", context))


def read_money(value: Value | None, what: str, context: PageContext) -> tuple[Decimal | None, str | None]:
    amount, currency = context.money(value, None, what)
    return None if amount is None else in_minor_units(amount, currency), currency


def _described(node: Node, context: PageContext) -> OptionFields:
    words = {"name": clean_text(node, "name", "shippingLabel"), "description": clean_text(node, "description")}
    return combined(words, read_conditions(node, context))


def _options_for_rate(node: Node, value: Value, stated: OptionFields, context: PageContext) -> Iterator[ShippingOption]:
    """The rate, and free shipping above its threshold. `value` is an amount or ShippingRateSettings."""
    settings = value if isinstance(value, Node) and not _SETTINGS.isdisjoint(value.properties) else None
    rate, currency = read_money(first(settings, "shippingRate") if settings else value, "shipping rate", context)
    if settings:
        stated = combined({"name": clean_text(settings, "shippingLabel")}, stated, read_conditions(settings, context))
    is_share = stated.get("unjudged") in {"orderPercentage", "weightPercentage"}
    yield _priced(stated, None if is_share else rate, currency)
    threshold = first(settings, "freeShippingThreshold") or first(node, "freeShippingThreshold")
    if threshold and not stated.get("does_not_ship"):
        free = _free_from(threshold, context)
        if free.get("min_order_value") or free.get("min_items"):
            kept = {name: value for name, value in stated.items() if name != "unjudged" or not is_share}
            yield _priced(combined(kept, free), Decimal(0), currency)


def _free_from(threshold: Value, context: PageContext) -> OptionFields:
    """An amount, or a DeliveryChargeSpecification with conditions of its own."""
    stated = read_conditions(threshold, context) if isinstance(threshold, Node) else {}
    if "min_order_value" in stated:
        return stated
    least, currency = read_money(threshold, "free shipping threshold", context)
    return combined(stated, {"min_order_value": least, "currency": currency})


def _priced(stated: OptionFields, rate: Decimal | None, currency: str | None) -> ShippingOption:
    """An option has one currency, so an order value in another than the rate's cannot be judged."""
    if currency and stated.get("currency", currency) != currency:
        stated = stated | {"unjudged": "orderValue", "min_order_value": None, "max_order_value": None}
    return ShippingOption(**combined(stated, {"rate": rate, "currency": currency}))


def _times(path: tuple[Node, ...]) -> OptionFields:
    holders = [holder for node in reversed(path) for holder in (node.node("deliveryTime"), node) if holder]
    handling, transit = _nearest(holders, "handlingTime"), _nearest(holders, "transitTime")
    periods = [period for period in (handling, *holders, transit) if isinstance(period, Node)]
    shops_week = next(filter(None, map(_business_days, periods)), ())
    carriers_week = (isinstance(transit, Node) and _business_days(transit)) or shops_week
    return {
        "handling_time": quantity(_duration(handling)),
        "transit_time": quantity(_duration(transit)),
        "business_days": shops_week,
        "transit_business_days": () if carriers_week == shops_week else carriers_week,
        "cutoff_time": next(filter(None, (clean_text(period, "cutoffTime") for period in periods)), None),
        "days": _calendar_days([(handling, shops_week), (transit, carriers_week)]),
    }


def _nearest(holders: list[Node], name: str) -> Value | None:
    return next((value for holder in holders for value in holder.values(name) if value), None)


def _duration(period: Value | None) -> Value | None:
    return first(period, "duration") or period if isinstance(period, Node) else period


def _business_days(period: Node) -> tuple[str, ...]:
    hours = [day for node in period.nodes("businessDays") for day in members(node, "dayOfWeek")]
    return tuple(dict.fromkeys(hours)) or members(period, "businessDays")


def _calendar_days(periods: list[tuple[Value | None, tuple[str, ...]]]) -> int | None:
    """The longest handling plus transit, each in the working week that is stated for it."""
    spans = [(*span, week) for period, week in periods if (span := longest_days(period, in_business_days=True))]
    if not spans:
        return None
    stated = sum(days for days, _, _ in spans)
    if stated <= 1:  # the next business day is, on most days, tomorrow
        return math.ceil(stated)
    total = sum(calendar_days(days, _days_a_week(week)) if is_business else days for days, is_business, week in spans)
    return math.ceil(round(Decimal(total), 6))


def _days_a_week(week: tuple[str, ...]) -> int:
    """Five, unless several days are named. A single day may be a cut list: ObjectsGrid's format holds only one."""
    count = len(_WEEKDAYS.intersection(week))
    return count if count > 1 else 5
