"""Finds the Offer nodes in the markup's graph, and the product, event or service that each one sells."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from offerscrape.markup import Graph, Node
from offerscrape.markup.vocabulary import ENCLOSES, OFFER_TYPES, ORDER_TYPES, PRODUCT_TYPES

_HOLDS_OFFERS = ("offers", "makesOffer", "acceptedOffer")
_NEVER_OFFERS = frozenset({"Demand", "OfferCatalog", "ItemList", "ListItem"}) | PRODUCT_TYPES
_PRICED = ("price", "lowPrice", "highPrice", "priceSpecification")
_OFFER_CONTENT = (*_PRICED, "priceCurrency", "availability", "sku", "@struckPrice")
_ASIDE = frozenset(
    {"itemListElement", "isRelatedTo", "isSimilarTo", "isAccessoryOrSparePartFor", "isConsumableFor", "addOn"}
    | {"hasOfferCatalog", "predecessorOf", "successorOf"}
)
_MOST_HOPS = 8


@dataclass(slots=True, eq=False)
class Block:
    """One Offer node, with the nodes around it that describe what it sells."""

    offer: Node
    item: Node | None = None
    """What is sold: a product, an event, a service."""
    group: Node | None = None
    """The product or group of which `item` is a variant."""
    aggregate: Node | None = None
    """The `AggregateOffer` that holds the offer."""
    order: Node | None = None
    series: Node | None = None
    """The series that states the offer, where `item` is a session that inherits it."""
    aside: bool = False
    """Whether it is under `itemListElement`, `isRelatedTo` or the like, and so likely not the page's product."""

    @property
    def family(self) -> Node:
        """The node for the product as a whole, which all its variants and sellers' offers share."""
        return self.group or self.item or self.aggregate or self.offer

    def stated(self, *names: str) -> str | None:
        """A property's text from the offer, else from its aggregate, its item or the item's group."""
        for node in (self.offer, self.aggregate, self.item, self.group):
            if node is not None and (text := node.text(*names)):
                return text
        return None

    def holder_of(self, name: str) -> Node | None:
        for node in (self.offer, self.aggregate, self.item, self.group):
            if node is not None and name in node.properties:
                return node
        return None


def is_offer(node: Node) -> bool:
    if node.types & OFFER_TYPES:
        return True
    return bool(node.parents) and not node.types & _NEVER_OFFERS and bool(node.holders(*_HOLDS_OFFERS))


def find_blocks(graph: Graph) -> list[Block]:
    offers = dict.fromkeys(node for node in graph.nodes if is_offer(node))
    blocks: list[Block] = []
    summaries = {offer for offer in offers if _is_summary(offer, offers)}
    for offer in offers:
        if offer in summaries:
            continue
        found = list(_blocks_of(offer, offers, summaries))
        if _has_any(offer, _OFFER_CONTENT) or any(block.order and block.item for block in found):
            blocks += found
        elif offer.properties or offer.id is None:
            graph.findings.add(
                "offer_empty", "an offer with no price, stock or SKU was left out", offer.text("name", "url") or ""
            )
        else:
            graph.findings.add(
                "reference_unresolved", "an offer is named by an id that the page does not define", offer.id
            )
    _attach_orphans(blocks, graph)
    for node in graph.nodes:
        for value in node.values("offers"):
            if isinstance(value, str) and value.strip():
                graph.findings.add("reference_unresolved", "`offers` holds text, not an offer", value)
    blocks += _priced_products(graph, {*offers, *(node for block in blocks for node in (block.item, block.group))})
    # Drop summaries: a ProductGroup's offer beside its variants', and a range beside the item's plain offers.
    priced = [block for block in blocks if _has_any(block.offer, ("price", "priceSpecification"))]
    groups = {block.group for block in blocks if block.group and _has_any(block.offer, _PRICED)}
    plain: Counter[Node | None] = Counter(
        block.item for block in priced if block.item and "AggregateOffer" not in block.offer.types
    )
    return [
        block
        for block in blocks
        if not (block.item in groups and not block.group and _sums_up(block))
        and not (
            "lowPrice" in block.offer.properties and "AggregateOffer" in block.offer.types and plain[block.item] > 1
        )
    ]


def _priced_products(graph: Graph, sold: set[Node | None]) -> Iterator[Block]:
    for node in graph.nodes:
        if not node.types & PRODUCT_TYPES or node in sold or not _has_any(node, _PRICED):
            continue
        if _wraps_tiles(node):
            message = "one Product holds the names and prices of several, which were left out"
            graph.findings.add("offer_missing", message, " | ".join(node.texts("name")))
        else:
            graph.findings.add(
                "offer_missing", "a price stands on the product itself, with no Offer", node.text("price") or ""
            )
            yield Block(node, node, _group_of(node), order=_order_above(node), aside=_is_aside(node))


def _has_any(node: Node, names: tuple[str, ...]) -> bool:
    return not node.properties.keys().isdisjoint(names)


def _wraps_tiles(product: Node) -> bool:
    """Whether one microdata `Product` was put around a whole listing, and so has as many names as prices."""
    names, prices = list(product.texts("name")), list(product.texts("price"))
    return product.element is not None and len(set(names)) == len(prices) > 1


def _sums_up(block: Block) -> bool:
    return "AggregateOffer" in block.offer.types or "sku" not in block.offer.properties


def _is_summary(offer: Node, offers: dict[Node, None]) -> bool:
    """Whether it holds priced offers, as an `AggregateOffer` may. Those are then read in its place."""
    if "offers" not in offer.properties and ENCLOSES not in offer.properties:
        return False
    children = [child for name in ("offers", ENCLOSES) for child in offer.nodes(name) if child in offers]
    children = [child for child in children if offer not in child.values("offers")]
    return any(_has_any(child, _PRICED) for child in children)


def _blocks_of(offer: Node, offers: dict[Node, None], summaries: set[Node]) -> Iterator[Block]:
    aggregate = next((holder for holder in offer.holders("offers", ENCLOSES) if holder in offers), None)
    if aggregate is not None and aggregate not in summaries and _has_any(aggregate, _PRICED):
        return  # children without prices add nothing to the range
    top = aggregate or offer
    holders: list[Node | None] = [holder for holder in top.holders("offers") if holder not in offers]
    holders = holders or [holder for holder in top.holders(ENCLOSES) if holder.types & PRODUCT_TYPES]
    named = offer.node("itemOffered") or (aggregate.node("itemOffered") if aggregate else None)
    order = _order_above(top)
    for holder in dict.fromkeys(holders) or [None]:
        if holder is not None and holder.types & (
            ORDER_TYPES | {"ItemList", "OfferCatalog", "WebPage", "Organization"}
        ):
            holder = None  # noqa: PLW2901 - it lists the offer, but is not what is sold
        item = named or holder or _ordered_item(top)
        group = (_group_of(item) if item else None) or (holder if holder is not item else None)
        aside = any(_is_aside(node) for node in (top, holder, group) if node is not None)
        yield Block(offer, item, group, aggregate, order, aside=aside)


def _ordered_item(offer: Node) -> Node | None:
    return next(
        (line.node("orderedItem") for line in offer.holders("acceptedOffer") if "OrderItem" in line.types), None
    )


def _group_of(item: Node) -> Node | None:
    group = next(iter(item.holders("hasVariant", "model")), None) or item.node("isVariantOf")
    return group if group is not item else None


def _ancestors(node: Node) -> list[tuple[Node, str]]:
    """A node's first parent, that one's, and so on, each with its property. Bounded, as references can loop."""
    way: list[tuple[Node, str]] = []
    while node.parents and len(way) < _MOST_HOPS:
        way.append(node.parents[0])
        node = way[-1][0]
    return way


def _order_above(node: Node) -> Node | None:
    for parent, name in node.parents:
        if name == "acceptedOffer" and parent.types & ORDER_TYPES:
            return parent
    for parent, _ in _ancestors(node):
        if not ORDER_TYPES.isdisjoint(parent.types):
            return parent
    return None


def _is_aside(node: Node) -> bool:
    for _, name in _ancestors(node):
        if name == "mainEntity":
            return False
        if name in _ASIDE:
            return True
    return False


def _attach_orphans(blocks: list[Block], graph: Graph) -> None:
    """Gives offers that name no item to the page's one product, where that has none of its own."""
    orphans = [block for block in blocks if block.item is None and not block.order and not block.aside]
    if not orphans or len(orphans) < len(blocks):
        return
    products = [node for node in graph.nodes if node.types & PRODUCT_TYPES and node.properties and not _is_aside(node)]
    if len(products) == 1 and (len(orphans) == 1 or not any("name" in block.offer.properties for block in orphans)):
        graph.findings.add("offer_detached", "an offer stands apart from the page's one product and was joined to it")
        for block in orphans:
            block.item = products[0]
