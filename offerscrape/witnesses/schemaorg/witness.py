"""From the markup's graph to one claim for each variant, in five steps.

1. `blocks` finds each Offer node and the product that it sells.
2. `offers` reads each into a claim, with `pricing` and `terms`.
3. `variants` tells a product's variants apart, and gives them their codes.
4. `roles` tells the page's own product from those that it only lists.
5. `merging` joins duplicates, and the offers of several sellers for one SKU.
"""

from itertools import islice

from offerscrape.markup import Node
from offerscrape.model.limits import OFFERS_PER_PAGE
from offerscrape.model.names import are_related
from offerscrape.witnesses.claims import OfferClaim, grouped
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.page_type import top_level_products

from .blocks import find_blocks
from .events import pass_on_to_sessions
from .merging import merged
from .offers import ItemFacts, OfferReader
from .roles import with_roles
from .variants import as_variants


def read_markup(context: PageContext, reader: OfferReader, feed_items: dict[Node, str] | None) -> list[OfferClaim]:
    """The claims in the page's order. For an OpenActive (RPDE) feed, `feed_items` maps each node to its item."""
    blocks = list(islice(pass_on_to_sessions(find_blocks(context.document.graph)), OFFERS_PER_PAGE + 1))
    if not context.is_within_limit(blocks):
        return []
    claims = [claim for block in blocks for claim in reader.claims(block)]
    if feed_items is not None:  # an offer outside `feed_items` is from an item that a later one replaced
        claims = [claim._replace(feed_item=feed_items[claim.family]) for claim in claims if claim.family in feed_items]
    families = {
        node: as_variants(family, reader)
        for node, family in grouped(claims, lambda claim: claim.family).items()
        if node
    }
    if feed_items is not None:  # each item stands by itself, like a page of its own
        return [row for family in families.values() for row in merged(family, context)]
    return merged(sorted(with_roles(families, reader, context), key=lambda claim: claim.position), context)


def product_without_offer(context: PageContext, reader: OfferReader, heading: str | None) -> ItemFacts | None:
    """The `Product` without `offers` that is named like the page. Another source may give its price."""
    nodes = [node for node in top_level_products(context.document) if "offers" not in node.properties]
    named = (facts for facts in map(reader.facts, nodes if len(nodes) <= 3 else ()) if facts.name)
    return next((facts for facts in named if are_related(facts.name, heading or context.document.title)), None)
