"""What a shipping rate or a refusal to ship depends on, as fields of a ShippingOption."""

import re
from decimal import Decimal
from typing import Any

from offerscrape.markup import Node, Value
from offerscrape.markup.vocabulary import enum_name
from offerscrape.model.names import fold
from offerscrape.model.shipping.delivery import PICKUP_METHODS
from offerscrape.model.shipping.measures import MEASURES
from offerscrape.values.countries import read_countries, region_code, region_names
from offerscrape.values.quantities import bounds, iso_time, number, truth
from offerscrape.witnesses.context import PageContext

from .pricing import member_tier
from .properties import clean_text, first, quantity, whole

OptionFields = dict[str, Any]
UNJUDGED_PROPERTY = "offerscrape:unjudged"
"""How our own schema.org export says that a rate has a condition which cannot be judged."""
_PLACES = {
    **dict.fromkeys(map(str.lower, (*PICKUP_METHODS, "FulfillmentTypePickupInStore")), "store"),
    **dict.fromkeys(("fulfillmenttypecollectionpoint", "fulfillmenttypepickupdropoff"), "point"),
    **dict.fromkeys(("lockerdelivery", "upsaccesspoint"), "point"),
}
_COLLECTED = re.compile(r"pick[ -]?up|\bcollect(?:ion)?\b|abhol|retrait|recogida|ritiro|afhal|ophal|самовывоз")
_DELIVERED = re.compile(r"deliver|shipping|versand|liefer|livraison|envio|spedizion|bezorg")
_AT_A_POINT = re.compile(r"point|punt|locker|station|relais")
_UNSUPPORTED_CONDITIONS = ("orderPercentage", "weightPercentage", "appliesToPaymentMethod")
_LOWER = ("min_order_value", "min_items", "valid_from")
_UPPER = ("max_order_value", "max_items", "valid_through")


def read_conditions(node: Node, context: PageContext) -> OptionFields:
    """The destination, order value, weight and dates for which a shipping node of any type holds."""
    own_marks = (tag for tag in node.nodes("additionalProperty") if tag.text("propertyID") == UNJUDGED_PROPERTY)
    stated = {
        "does_not_ship": truth(node.text("doesNotShip")) or None,
        "member_tier": member_tier(node),
        "collected_at": _collected_at(node),
        "unjudged": next(
            (name for name in _UNSUPPORTED_CONDITIONS if node.text(name)), clean_text(next(own_marks, None), "value")
        ),
    }
    parts = (_destination(node, context), _items(node), _order_value(node, context), _measures(node))
    return combined(stated, *parts, read_season(node, context))


def combined(*levels: OptionFields) -> OptionFields:
    """Merges the fields of nested nodes, outermost first. The tightest limit wins; of other fields, the innermost."""
    joined: OptionFields = {}
    for level in levels:
        for name, value in level.items():
            if value is not None and value != ():
                tighter = max if name in _LOWER else min if name in _UPPER else None
                joined[name] = tighter(joined[name], value) if tighter and name in joined else value
    return joined


def read_seasons(node: Node, context: PageContext) -> list[OptionFields]:
    """One for each `seasonalOverride`, and at least one."""
    seasons = []
    for value in node.values("seasonalOverride"):
        season = read_season(value, context) if isinstance(value, Node) else {}
        has_hours = isinstance(value, Node) and value.text("dayOfWeek", "opens", "closes")
        seasons.append(season if season and not has_hours else season | {"unjudged": "seasonalOverride"})
    return seasons or [{}]


def read_season(node: Node, context: PageContext) -> OptionFields:
    moments = {name: context.time_of(node, name) for name in ("validFrom", "validThrough") if node.text(name)}
    if not moments:
        return {}
    starts, ends = moments.get("validFrom"), moments.get("validThrough")
    return {
        "valid_from": iso_time(starts),
        "valid_through": iso_time(ends),
        "out_of_season": not context.is_between(starts, ends) or None,
        "unjudged": next((name for name, moment in moments.items() if moment is None), None),
    }


def _destination(node: Node, context: PageContext) -> OptionFields:
    places = node.values("shippingDestination") or node.values("eligibleRegion") or node.values("areaServed")
    countries = read_countries(places, context.findings)
    is_regional = any(map(_is_part_of_a_country, places))
    if places and not countries and truth(node.text("doesNotShip")):
        is_regional = True  # a refusal of places that we do not know is no refusal of all
    whole_ones = [place for place in node.values("ineligibleRegion") if not _is_part_of_a_country(place)]
    left = countries - read_countries(whole_ones, context.findings)
    unjudged = "ineligibleRegion" if countries and not left else None
    return {"countries": tuple(sorted(left)), "is_regional": is_regional or None, "unjudged": unjudged}


def _is_part_of_a_country(place: Value) -> bool:
    if isinstance(place, Node) and any(place.values(n) for n in place.properties.keys() - {"addressCountry", "name"}):
        return True
    return any("-" in (region_code(name) or "") for name in region_names([place]))


def _collected_at(node: Node) -> str | None:
    """For a pickup, "store" or "point": by the delivery methods, or else by a name such as "Click & Collect"."""
    names = ("fulfillmentType", "appliesToDeliveryMethod", "availableDeliveryMethod")
    if places := {_PLACES.get(enum_name(text)) for name in names for text in node.texts(name)}:
        return None if None in places else "point" if "point" in places else "store"
    label = fold(clean_text(node, "name", "shippingLabel") or "")
    if not _COLLECTED.search(label) or _DELIVERED.search(label):
        return None
    return "point" if _AT_A_POINT.search(label) else "store"


def _items(node: Node) -> OptionFields:
    name = next((name for name in ("numItems", "eligibleQuantity") if _is_stated(first(node, name))), None)
    if name is None:
        return {}
    least, most = bounds(first(node, name))
    if least is None and most is None:
        return {"unjudged": name}
    return {"min_items": whole(least), "max_items": whole(most)}


def _order_value(node: Node, context: PageContext) -> OptionFields:
    name = next((name for name in ("orderValue", "eligibleTransactionVolume") if _is_stated(first(node, name))), None)
    if name is None:
        return {}
    value = first(node, name)
    if not isinstance(value, Node):
        least, currency = context.money(value, None, "order value") if name != "orderValue" else (None, None)
        return {"unjudged": name} if least is None else {"min_order_value": least, "currency": currency}
    code = value.text("currency", "priceCurrency")
    currency = context.currency(code) if code else None
    from_names = ("minValue", "minPrice") if name == "orderValue" else ("minValue", "minPrice", "price", "value")
    texts = {"min_order_value": value.text(*from_names), "max_order_value": value.text("maxValue", "maxPrice")}
    limits = {field: _amount(text, currency, context) for field, text in texts.items() if text}
    if limits.get("max_order_value") == 0:  # a template's way to say "no limit"
        limits = {"min_order_value": limits.get("min_order_value", Decimal(0))}
    return limits | {"currency": currency, "unjudged": name if not limits or None in limits.values() else None}


def _amount(text: str, currency: str | None, context: PageContext) -> Decimal | None:
    return number(text) if text.isdigit() else context.amount(text, currency, "order value").value


def _measures(node: Node) -> OptionFields:
    """Weight and size. In `ShippingConditions` only a range is usable, as one value might be either bound."""
    is_condition = "ShippingConditions" in node.types or bool(node.holders("shippingConditions"))
    stated: OptionFields = {}
    for name in MEASURES:
        measure = quantity(first(node, name))
        if not is_condition:
            stated[name] = measure
        elif measure and (measure.min is not None or measure.max is not None):
            stated[name] = measure.model_copy(update={"value": None})
        elif _is_stated(first(node, name)):
            stated["unjudged"] = name
    return stated


def _is_stated(value: Value | None) -> bool:
    """Whether it has a value: templates print a property even where the shop has not filled it in."""
    if isinstance(value, Node):
        return bool(value.text("value", "minValue", "maxValue", "price", "minPrice", "maxPrice") or value.id)
    return bool(value and value.strip())
