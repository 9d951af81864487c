"""The markup that an offer or an order was read from, as JSON for the dataset's `raw` column."""

import json
from collections.abc import Callable
from typing import Any

from offerscrape.markup import Node
from offerscrape.model.offer import CHOICE_PROPERTIES

from .blocks import Block

_ITEM_PROPERTIES = "name sku productID productGroupID mpn gtin gtin8 gtin12 gtin13 gtin14 url itemCondition".split()
_ITEM_AND_SIZE = [*_ITEM_PROPERTIES, "size"]
_ITEM_AND_CHOICE = [*_ITEM_PROPERTIES, *CHOICE_PROPERTIES]
# These lead back to the product and on to every other variant.
_NOT_FOLLOWED = frozenset(
    "offers itemOffered makesOffer hasVariant isVariantOf addOn review description @encloses".split()
)
# In an order anything may be personal, so its raw block keeps only what is known not to be.
_IMPERSONAL = frozenset(
    "orderNumber confirmationNumber orderDate orderStatus seller merchant broker name price priceCurrency discount"
    " discountCode discountCurrency paymentMethod paymentDueDate isGift acceptedOffer orderedItem itemOffered sku"
    " productID orderItemNumber orderQuantity orderItemStatus eligibleQuantity value orderDelivery carrier provider"
    " expectedArrivalFrom expectedArrivalUntil trackingNumber partOfInvoice paymentStatus totalPaymentDue"
    " minimumPaymentDue priceSpecification".split()
)
_MOST_NODES = 200
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def raw_block(block: Block) -> str:
    if block.order is not None:
        return order_block(block.offer, personal=False)
    data = _node_data(block.offer, lambda name: name not in _NOT_FOLLOWED, [_MOST_NODES])
    if block.item is not None and block.item is not block.offer:
        properties = block.item.properties
        alone = _ITEM_AND_SIZE if len(block.item.values("offers")) == 1 and not block.aggregate else _ITEM_PROPERTIES
        names = alone if block.group is None else _ITEM_AND_CHOICE
        data["itemOffered"] = {name: block.item.text(name) for name in names if name in properties}
    return _encoded(data)


def order_block(node: Node, *, personal: bool) -> str:
    return _encoded(_node_data(node, lambda name: personal or name in _IMPERSONAL, [_MOST_NODES], with_ids=personal))


def _encoded(data: dict[str, Any]) -> str:
    text = _ENCODER.encode(data)
    return text if text.isascii() else text.encode(errors="replace").decode()


def _node_data(
    node: Node, keeps: Callable[[str], bool], budget: list[int], depth: int = 0, *, with_ids: bool = True
) -> dict[str, Any]:
    """A node as plain data. One that is shared, too deep or past the budget is given by its id alone."""
    data: dict[str, Any] = {}
    if node.types:
        data["@type"] = min(node.types) if len(node.types) == 1 else sorted(node.types)
    if with_ids and node.id and not node.id.startswith("_:"):
        data["@id"] = node.id
    budget[0] -= 1
    if depth and (depth > 5 or budget[0] < 0 or len(node.parents) > 10):
        return data
    for name, values in node.properties.items():
        if keeps(name):
            plain = [
                _node_data(value, keeps, budget, depth + 1, with_ids=with_ids) if isinstance(value, Node) else value
                for value in values[:_MOST_NODES]
            ]
            data[name] = plain[0] if len(plain) == 1 else plain
    return data
