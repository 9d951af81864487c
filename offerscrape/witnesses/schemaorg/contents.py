"""How much the markup says that a pack holds.

A bare `weight` is not read, as shops fill it with the weight of the parcel.
"""

import re

from offerscrape.markup import Node, Value
from offerscrape.values.pack_size import PackSize, pack_size_in
from offerscrape.values.unit_prices import size_of

from .blocks import Block
from .properties import clean_text, quantity

NET_CONTENT = "net content"
_OWN = ("netContent", "netWeight")  # from GS1's vocabulary
_LABELLED = ("hasMeasurement", "additionalProperty")
_LABEL = re.compile(
    r"net[ _-]?(?:contents?|weight|wt|volume|quantity)|pack[ _-]?size|unit[ _-]?pricing[ _-]?measure"
    r"|netto ?(?:gewicht|inhalt|inhoud|füllmenge)|(?:poids|contenu) net|(?:peso|contenido|contenuto) nett?o",
    re.IGNORECASE,
)


def net_contents(block: Block) -> list[PackSize]:
    """Those of the offer, or else of its item. A group's are not those of each variant."""
    for node in (block.offer, block.item):
        if node is None or node.properties.keys().isdisjoint((*_OWN, *_LABELLED)):
            continue
        stated = [value for name in _OWN for value in node.values(name)]
        stated += [value for name in _LABELLED for value in node.nodes(name) if _is_net_content(value)]
        if sizes := [size for value in stated if (size := _size(value))]:
            return sizes
    return []


def _is_net_content(node: Node) -> bool:
    return any(_LABEL.fullmatch(clean_text(node, name) or "") for name in ("name", "propertyID", "valueReference"))


def _size(value: Value) -> PackSize | None:
    if not isinstance(value, Node):
        return pack_size_in(value)
    measure = quantity(value)
    return pack_size_in(clean_text(value, "value") or "") or (size_of(measure) if measure else None)
