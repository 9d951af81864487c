"""The block that an offer was read from, as JSON to keep beside the record."""

import json
from typing import Any

from offerscrape.markup import Node

from .blocks import Block

_ITEM_PROPERTIES = (
    "name",
    "sku",
    "productID",
    "productGroupID",
    "mpn",
    "gtin",
    "gtin8",
    "gtin12",
    "gtin13",
    "gtin14",
    "url",
)
# These lead back to the product and on to every other variant.
_NOT_FOLLOWED = frozenset(
    {"offers", "itemOffered", "makesOffer", "hasVariant", "isVariantOf", "addOn", "review", "description"}
)
_MOST_NODES = 200
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def raw_block(block: Block) -> str:
    data = node_data(block.offer, _NOT_FOLLOWED, [_MOST_NODES])
    if block.item is not None and block.item is not block.offer:
        data["itemOffered"] = {name: text for name in _ITEM_PROPERTIES if (text := block.item.text(name))}
    return _ENCODER.encode(data).encode(errors="replace").decode()


def node_data(node: Node, left_out: frozenset[str], budget: list[int], depth: int = 0) -> dict[str, Any]:
    """A node as plain data. One that is shared, too deep or past the budget is given by its id alone."""
    data: dict[str, Any] = {}
    if node.types:
        data["@type"] = min(node.types) if len(node.types) == 1 else sorted(node.types)
    if node.id and not node.id.startswith("_:"):
        data["@id"] = node.id
    budget[0] -= 1
    if depth and (depth > 5 or budget[0] < 0 or len(node.parents) > 10):
        return data
    for name, values in node.properties.items():
        if name not in left_out and name != "@encloses":
            plain = [
                node_data(value, left_out, budget, depth + 1) if isinstance(value, Node) else value
                for value in values[:_MOST_NODES]
            ]
            data[name] = plain[0] if len(plain) == 1 else plain
    return data
