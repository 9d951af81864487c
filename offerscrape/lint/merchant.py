"""What Google's merchant listings ask of each kind of node.

https://developers.google.com/search/docs/appearance/structured-data/merchant-listing

A node without properties stands for one that is defined elsewhere, so nothing is said to be missing from it.
"""

from collections.abc import Iterator
from datetime import datetime

from offerscrape.markup import Graph, Node
from offerscrape.markup.vocabulary import enum_name
from offerscrape.model.clock import parse_time
from offerscrape.values.currency import stated_currency
from offerscrape.values.money import read_amount
from offerscrape.witnesses.schemaorg.blocks import Block

from .faults import Fault

GTINS = ("gtin", "gtin8", "gtin12", "gtin13", "gtin14", "isbn")
_NOT_PAID = frozenset({"strikethroughprice", "listprice", "msrp", "srp"})


def _has(node: Node, *names: str) -> bool:
    return any(isinstance(value, Node) or value.strip() for name in names for value in node.values(name))


def check_product(block: Block) -> Iterator[Fault]:
    """A field may also stand on the product's group, or on its offer, where shops often put a variant's fields."""
    nodes = [node for node in (block.item, block.group, block.offer) if node is not None]
    if all(node.properties for node in nodes):
        for code, names in (
            ("merchant_name_missing", ("name",)),
            ("merchant_image_missing", ("image",)),
            ("merchant_gtin_missing", GTINS),
            ("merchant_brand_missing", ("brand",)),
            ("merchant_description_missing", ("description",)),
        ):
            if not any(_has(node, *names) for node in nodes):
                yield Fault(code, f"the product has no {names[0]}")
    if _is_range(block.offer):
        yield Fault("merchant_offer_is_range", "merchant listings need an Offer, not an AggregateOffer")
    price = next(filter(None, (node.text("price") for node in _payable(block.offer))), None)
    if price and read_amount(price).value == 0:
        yield Fault("merchant_price_zero", "the price is zero", price)


def check_offer(offer: Node, now: datetime) -> Iterator[Fault]:
    if all(node.properties for node in offer.nodes("priceSpecification")):
        yield from _check_price(offer)
    if _is_range(offer):
        if missing := [name for name in ("highPrice", "offerCount") if not _has(offer, name)]:
            yield Fault("merchant_range_incomplete", f"the range has no {' or '.join(missing)}")
    elif not _has(offer, "availability"):
        yield Fault("merchant_availability_missing", "the offer has no availability")
    until = offer.text("priceValidUntil")
    if until and (end := parse_time(until, end_of_day=True)) and end < now:
        yield Fault("merchant_price_expired", "priceValidUntil has passed", until)


def _is_range(offer: Node) -> bool:
    return "AggregateOffer" in offer.types


def _payable(offer: Node) -> list[Node]:
    """The nodes that may state what anyone pays: not a struck price, nor a member's."""
    return [offer] + [
        node
        for node in offer.nodes("priceSpecification")
        if enum_name(node.text("priceType") or "") not in _NOT_PAID and not _has(node, "validForMemberTier")
    ]


def _check_price(offer: Node) -> Iterator[Fault]:
    name = "lowPrice" if _is_range(offer) else "price"
    if not any(_has(node, name, "price") for node in _payable(offer)):
        yield Fault("merchant_price_missing", f"the offer has no {name}")
    if not any(_has(node, "priceCurrency") for node in (offer, *offer.nodes("priceSpecification"))):
        yield Fault("merchant_currency_missing", "the offer has no priceCurrency")


def check_parts(graph: Graph) -> Iterator[Fault]:
    """Checks every return policy and shipping node in the graph, and price specifications outside any offer."""
    for node in graph.nodes:
        if not node.properties:
            continue
        if _is_return_policy(node):
            yield from _check_returns(node)
        elif _is_shipping(node):
            yield from _check_shipping(node)
        elif _is_lone_price(node):
            yield from _check_price(node)
            if (currency := node.text("priceCurrency")) and stated_currency(currency) is None:
                yield Fault("currency_invalid", "priceCurrency is no ISO 4217 code", currency)


def parts_in(graph: Graph) -> Iterator[Node]:
    """The nodes whose formats are checked even if no offer holds them."""
    for node in graph.nodes:
        if _is_return_policy(node) or _is_shipping(node) or _is_lone_price(node) or "ShippingService" in node.types:
            yield node


def _is_return_policy(node: Node) -> bool:
    return "MerchantReturnPolicy" in node.types or bool(node.holders("hasMerchantReturnPolicy"))


def _is_shipping(node: Node) -> bool:
    return "OfferShippingDetails" in node.types or bool(node.holders("shippingDetails"))


def _is_lone_price(node: Node) -> bool:
    return not node.parents and not node.types.isdisjoint({"PriceSpecification", "UnitPriceSpecification"})


def _check_returns(policy: Node) -> Iterator[Fault]:
    if _has(policy, "merchantReturnLink"):  # a link to the policy may stand for all of it
        return
    wanted = ["applicableCountry", "returnPolicyCategory"]
    if enum_name(policy.text("returnPolicyCategory") or "") == "merchantreturnfinitereturnwindow":
        wanted.append("merchantReturnDays")
    if missing := [name for name in wanted if not _has(policy, name)]:
        yield Fault("merchant_returns_incomplete", f"the return policy has no {' or '.join(missing)}")


def _check_shipping(details: Node) -> Iterator[Fault]:
    if (details.text("doesNotShip") or "").lower().endswith("true") or _has(details, "hasShippingService"):
        return
    missing = [name for name in ("shippingRate", "shippingDestination", "deliveryTime") if not _has(details, name)]
    for name, inner in (
        ("shippingRate", ("value", "maxValue")),
        ("shippingRate", ("currency",)),
        ("shippingDestination", ("addressCountry",)),
    ):
        if any(node.properties and not _has(node, *inner) for node in details.nodes(name)):
            missing.append(f"{name}.{inner[0]}")
    if missing:
        yield Fault("merchant_shipping_incomplete", f"the shipping details have no {' or '.join(missing)}")
