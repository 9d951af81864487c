"""Shipping terms and return policies, whether an offer or the whole shop states them."""

import math
from decimal import Decimal
from typing import Any

from offerscrape.markup import Node, Value
from offerscrape.model.terms import SHOP_RETURNS, SHOP_SHIPPING, Policy, ReturnPolicy, ShippingOption
from offerscrape.values.countries import read_countries
from offerscrape.values.money import in_minor_units
from offerscrape.values.quantities import calendar_days, longest_days, number, truth
from offerscrape.witnesses.context import PageContext

from .properties import first, first_member, members, quantity, whole, words_of

SHIPPING_PROPERTIES = ("shippingDetails", "hasShippingService")
RETURN_PROPERTY = "hasMerchantReturnPolicy"
MOST_OPTIONS = 500
_SHIPPING_TYPES = frozenset({"OfferShippingDetails", "ShippingService"})
_SHOP_TYPES = ("Organization", "Store", "Business", "Corporation", "WebSite")


class PolicyReader:
    """Reads each node once, however many variants share it."""

    def __init__(self, context: PageContext) -> None:
        self._context = context
        self._shipping: dict[Node, tuple[tuple[ShippingOption, ...], tuple[str, ...]]] = {}
        self._returns: dict[Node, tuple[tuple[ReturnPolicy, ...], tuple[str, ...]]] = {}

    def shipping_of(self, holder: Node) -> tuple[tuple[ShippingOption, ...], tuple[str, ...]]:
        """The options that a node states, and the ids of those that it only cites."""
        if holder not in self._shipping:
            stated, cited = self._split([value for name in SHIPPING_PROPERTIES for value in holder.values(name)])
            options = [option for node in stated[: MOST_OPTIONS + 1] for option in self._options(node)]
            for service in (node for details in stated for node in details.values("hasShippingService")):
                cited += self._split([service])[1]
            options += map(
                self._charge,
                (n for n in holder.nodes("priceSpecification") if "DeliveryChargeSpecification" in n.types),
            )
            if len(options) > MOST_OPTIONS:
                self._context.findings.add(
                    "value_too_long", f"there are more than {MOST_OPTIONS} shipping options; none was kept"
                )
                options = []
            self._shipping[holder] = (tuple(options), cited)
        return self._shipping[holder]

    def returns_of(self, holder: Node) -> tuple[tuple[ReturnPolicy, ...], tuple[str, ...]]:
        if holder not in self._returns:
            stated, cited = self._split(holder.values(RETURN_PROPERTY))
            self._returns[holder] = (tuple(map(self._return_policy, stated)), cited)
        return self._returns[holder]

    def for_other_pages(self) -> list[Policy]:
        policies = {}
        for node in self._context.document.graph.nodes:
            if not node.properties:
                continue
            if node.id and node.id.startswith("http") and node.types & _SHIPPING_TYPES:
                policies[node.id] = Policy(key=node.id, shipping=tuple(self._options(node)[:MOST_OPTIONS]))
            elif node.id and node.id.startswith("http") and "MerchantReturnPolicy" in node.types:
                policies[node.id] = Policy(key=node.id, returns=(self._return_policy(node),))
            elif _speaks_for_the_shop(node):
                if shipping := self.shipping_of(node)[0]:
                    policies[SHOP_SHIPPING] = Policy(key=SHOP_SHIPPING, shipping=shipping)
                if returns := self.returns_of(node)[0]:
                    policies[SHOP_RETURNS] = Policy(key=SHOP_RETURNS, returns=returns)
        return list(policies.values())

    def _split(self, values: list[Value]) -> tuple[list[Node], tuple[str, ...]]:
        stated = [value for value in values if isinstance(value, Node) and value.properties]
        ids = (
            value.id if isinstance(value, Node) else value.strip()
            for value in values
            if not (isinstance(value, Node) and value.properties)
        )
        return stated, tuple(
            self._context.document.graph.absolute(cited)
            for cited in ids
            if cited and cited.startswith(("http", "/", "#"))
        )

    def _money(self, value: Value | None, what: str) -> tuple[Decimal | None, str | None]:
        amount, currency = self._context.money(value, None, what)
        return None if amount is None else in_minor_units(amount, currency), currency

    def _options(self, node: Node) -> list[ShippingOption]:
        """One for each rate. A service's conditions each give their own."""
        base = self._common(node, node.node("deliveryTime") or node)
        services = [node] if "shippingConditions" in node.properties else node.nodes("hasShippingService")
        options = []
        for service in services:
            for condition in service.nodes("shippingConditions"):
                stated = base | self._common(service, service) | self._common(condition, condition)
                options += self._rated(condition, stated | {"days": _days(service, condition)})
        only_cites = node.properties.keys() == {"hasShippingService"}
        time = node.node("deliveryTime") or node
        return options if options or only_cites else self._rated(node, base | {"days": _days(time, time)})

    def _common(self, node: Node, time: Node) -> dict[str, Any]:
        handling, transit = first(time, "handlingTime"), first(time, "transitTime")
        periods = [period for period in (time, handling, transit) if isinstance(period, Node)]
        destinations = node.values("shippingDestination")
        order_value = node.node("orderValue")
        stated = {
            "name": words_of(node, "name", "shippingLabel"),
            "description": words_of(node, "description"),
            "countries": tuple(sorted(read_countries(destinations, self._context.findings))),
            "is_regional": any(
                isinstance(place, Node) and place.properties.keys() - {"addressCountry", "name"}
                for place in destinations
            ),
            "does_not_ship": truth(node.text("doesNotShip")),
            "member_tier": words_of(node, "validForMemberTier"),
            "min_order_value": order_value and number(order_value.text("minValue")),
            "max_order_value": order_value and number(order_value.text("maxValue")),
            "handling_time": quantity(_duration(handling)),
            "transit_time": quantity(_duration(transit)),
            "business_days": next(filter(None, map(_business_days, periods)), ()),
            "cutoff_time": next(filter(None, (words_of(period, "cutoffTime") for period in periods)), None),
            **{name: quantity(first(node, name)) for name in ("weight", "width", "height", "depth")},
        }
        return {name: value for name, value in stated.items() if value}

    def _rated(self, node: Node, stated: dict[str, Any]) -> list[ShippingOption]:
        options = []
        for value in node.values("shippingRate") or [""]:
            settings = value if isinstance(value, Node) and "shippingRate" in value.properties else None
            rate, currency = self._money(first(settings, "shippingRate") if settings else value, "shipping rate")
            if settings and settings.properties.keys() & {"orderPercentage", "weightPercentage"}:
                rate = None
            options.append(ShippingOption(**stated, rate=rate, currency=currency))
            threshold = first(settings or node, "freeShippingThreshold")
            if isinstance(threshold, Node) and "eligibleTransactionVolume" in threshold.properties:
                threshold = first(threshold, "eligibleTransactionVolume")
            if free_from := self._money(threshold, "free shipping threshold")[0]:
                options.append(options[-1].model_copy(update={"rate": Decimal(0), "min_order_value": free_from}))
        return options

    def _charge(self, node: Node) -> ShippingOption:
        rate, currency = self._money(node, "shipping rate")
        countries = tuple(sorted(read_countries(node.values("eligibleRegion"), self._context.findings)))
        least = self._money(first(node, "eligibleTransactionVolume"), "minimum order value")[0]
        return ShippingOption(
            name=words_of(node, "name"), rate=rate, currency=currency, countries=countries, min_order_value=least
        )

    def _return_policy(self, node: Node) -> ReturnPolicy:
        fee, currency = self._money(first(node, "returnShippingFeesAmount"), "return fee")
        return ReturnPolicy(
            name=words_of(node, "name"),
            description=words_of(node, "description"),
            countries=tuple(sorted(read_countries(node.values("applicableCountry"), self._context.findings))),
            category=first_member(node, "returnPolicyCategory"),
            days=whole(number(node.text("merchantReturnDays")))
            if "-" not in (node.text("merchantReturnDays") or "")
            else None,
            methods=members(node, "returnMethod"),
            fees=members(node, "returnFees"),
            fee_amount=fee,
            fee_currency=currency,
            refund_types=members(node, "refundType"),
            item_conditions=members(node, "itemCondition"),
            in_store=truth(node.text("inStoreReturnsOffered", "inStoreReturnOffered")),
        )


def _speaks_for_the_shop(node: Node) -> bool:
    """A brand's policy is not the shop's, and on a marketplace neither is one seller's."""
    if RETURN_PROPERTY not in node.properties and node.properties.keys().isdisjoint(SHIPPING_PROPERTIES):
        return False
    is_only_a_party = bool(node.parents) and node.id is None and not node.holders("publisher", "mainEntity", "about")
    return (
        any(name.endswith(_SHOP_TYPES) for name in node.types)
        and not is_only_a_party
        and not node.holders("brand", "manufacturer")
    )


def _duration(period: Value | None) -> Value | None:
    return first(period, "duration") or period if isinstance(period, Node) else period


def _business_days(period: Node) -> tuple[str, ...]:
    hours = [day for node in period.nodes("businessDays") for day in members(node, "dayOfWeek")]
    return tuple(dict.fromkeys(hours)) or members(period, "businessDays")


def _days(handled: Node, carried: Node) -> int | None:
    """The longest handling plus transit. Days that are marked as business days are converted."""
    periods = (first(handled, "handlingTime"), first(carried, "transitTime"))
    spans = [span for period in periods if (span := longest_days(period))]
    if not spans:
        return None
    all_business = "businessDays" in handled.properties
    business = sum((days for days, marked in spans if marked or all_business), Decimal(0))
    listed = next(filter(None, (_business_days(node) for node in (handled, *periods) if isinstance(node, Node))), ())
    return calendar_days(business, min(len(listed), 7) or 5) + math.ceil(sum(days for days, _ in spans) - business)
