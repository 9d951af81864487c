"""The faults of one page: what reading it found, and what the merchant rules find."""

from collections.abc import Iterator
from datetime import datetime

from offerscrape.markup import Document, Graph, Node
from offerscrape.markup.vocabulary import PRODUCT_TYPES
from offerscrape.normalize import normalize_page
from offerscrape.witnesses.schemaorg.blocks import find_blocks, is_offer

from .faults import Fault
from .formats import check_formats
from .merchant import check_offer, check_parts, check_product, parts_in


def lint_document(document: Document, now: datetime) -> list[Fault]:
    result = normalize_page(document)
    faults = [Fault(finding.code, finding.message, finding.raw) for finding in result.findings]
    # An order, a feed or a list of promotions is no listing.
    if not (document.refused or document.is_mail or result.orders or result.feed or result.lists_promotions):
        faults += _check_graph(document.graph, now)
    return faults


def _check_graph(graph: Graph, now: datetime) -> Iterator[Fault]:
    # Tiles and related products are judged on their own pages.
    blocks = [block for block in find_blocks(graph) if not block.aside and not block.order]
    for block in blocks:
        yield from check_offer(block.offer, now)
        if _is_product(block.item) or _is_product(block.group):
            yield from check_product(block)
    if not blocks:
        yield from _check_without_offers(graph)
    yield from check_parts(graph)
    sold = (node for block in blocks for node in (block.offer, block.aggregate, block.item, block.group) if node)
    yield from check_formats([*sold, *parts_in(graph)])


def _check_without_offers(graph: Graph) -> Iterator[Fault]:
    products = [node for node in graph.nodes if _is_product(node)]
    if not products and not any(map(is_offer, graph.nodes)):
        yield Fault("merchant_product_missing", "no Product or Offer was found")
    for product in products:
        if product.parents and not product.holders("mainEntity"):
            continue
        if any(offer.properties for offer in product.nodes("offers")):  # too empty for the reader to keep
            yield Fault("merchant_price_missing", "the offer has no price")
        else:
            yield Fault("merchant_offer_missing", "the product has no offer")


def _is_product(node: Node | None) -> bool:
    return node is not None and not node.types.isdisjoint(PRODUCT_TYPES)
