"""Shipping terms and return policies, whether an offer or the whole shop states them."""

from itertools import islice

from offerscrape.markup import Node, Value
from offerscrape.model.terms import SHOP_RETURNS, SHOP_SHIPPING, Policy, ReturnPolicy, ShippingOption
from offerscrape.values.countries import read_countries
from offerscrape.values.quantities import number, truth
from offerscrape.witnesses.context import PageContext

from .properties import clean_text, first, first_member, members, whole
from .shipping import read_charge, read_money, read_options, with_weight_classes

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
        """The shipping options in a node, and the `@id`s of those that it refers to but does not define."""
        if holder not in self._shipping:
            stated, cited = self._split([value for name in SHIPPING_PROPERTIES for value in holder.values(name)])
            options = self._options(stated)
            for service in (node for details in stated for node in details.values("hasShippingService")):
                cited += self._split([service])[1]
            charges = (n for n in holder.nodes("priceSpecification") if "DeliveryChargeSpecification" in n.types)
            options += (read_charge(charge, self._context) for charge in charges)
            self._shipping[holder] = (self._within_limit(options), cited)
        return self._shipping[holder]

    def returns_of(self, holder: Node) -> tuple[tuple[ReturnPolicy, ...], tuple[str, ...]]:
        if holder not in self._returns:
            stated, cited = self._split(holder.values(RETURN_PROPERTY))
            self._returns[holder] = (tuple(map(self._return_policy, stated)), cited)
        return self._returns[holder]

    def for_other_pages(self) -> list[Policy]:
        """The policies that other pages' offers may use: those with an `@id`, and those of the whole shop."""
        policies = {}
        for node in self._context.document.graph.nodes:
            if not node.properties:
                continue
            if node.id and node.id.startswith("http") and node.types & _SHIPPING_TYPES:
                policies[node.id] = Policy(key=node.id, shipping=self._within_limit(self._options([node])))
            elif node.id and node.id.startswith("http") and "MerchantReturnPolicy" in node.types:
                policies[node.id] = Policy(key=node.id, returns=(self._return_policy(node),))
            elif _has_shop_wide_policy(node):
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

    def _options(self, nodes: list[Node]) -> list[ShippingOption]:
        """Stops one past the limit, which is enough for `_within_limit` to notice."""
        options = (option for node in nodes for option in read_options(node, self._context))
        return with_weight_classes(list(islice(options, MOST_OPTIONS + 1)))

    def _within_limit(self, options: list[ShippingOption]) -> tuple[ShippingOption, ...]:
        """All the options or none, since a cut list might lack the cheapest rate or a `doesNotShip`."""
        if len(options) <= MOST_OPTIONS:
            return tuple(options)
        self._context.findings.add(
            "value_too_long", f"there are more than {MOST_OPTIONS} shipping options; none was kept"
        )
        return ()

    def _return_policy(self, node: Node) -> ReturnPolicy:
        fee, currency = read_money(first(node, "returnShippingFeesAmount"), "return fee", self._context)
        return ReturnPolicy(
            name=clean_text(node, "name"),
            description=clean_text(node, "description"),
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


def _has_shop_wide_policy(node: Node) -> bool:
    """Whether the node is the shop itself and has a policy. A brand or a marketplace's seller is not the shop."""
    if RETURN_PROPERTY not in node.properties and node.properties.keys().isdisjoint(SHIPPING_PROPERTIES):
        return False
    is_only_a_party = bool(node.parents) and node.id is None and not node.holders("publisher", "mainEntity", "about")
    return (
        any(name.endswith(_SHOP_TYPES) for name in node.types)
        and not is_only_a_party
        and not node.holders("brand", "manufacturer")
    )
