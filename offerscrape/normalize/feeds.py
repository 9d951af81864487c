"""Pages of an OpenActive (RPDE) feed: a list of updated and deleted items, and the address of the next page."""

from offerscrape.markup import Node
from offerscrape.markup.jsonld import FEED_ITEM
from offerscrape.model.page import FeedItem, FeedPage
from offerscrape.model.web.addresses import address_key
from offerscrape.values.text import clean
from offerscrape.witnesses.context import PageContext


def read_feed(context: PageContext) -> tuple[FeedPage | None, dict[Node, str]]:
    """The page, and for each node under an item, that item's key."""
    document = context.document
    root = document.graph.nodes[0] if document.json_text and document.graph.nodes else None
    if root is None or root.types or not {"next", "items"} <= root.properties.keys():
        return None, {}
    feed, owners = address_key(document.url).partition("?")[0], dict[Node, str]()
    latest = {f"{feed}#{clean(node.text('key'))}": node for node in root.nodes("items") if FEED_ITEM in node.types}
    items = []
    for key, node in latest.items():
        items.append(
            FeedItem(key=key, modified=clean(node.text("modified")) or "", deleted=node.text("state") == "deleted")
        )
        pending = [] if items[-1].deleted else node.nodes("data")
        owners |= dict.fromkeys(pending, key)  # an item's own event is its own, even if another item embeds it
        while pending:
            values = (value for values in pending.pop().properties.values() for value in values)
            found = [value for value in values if isinstance(value, Node) and value not in owners]
            owners |= dict.fromkeys(found, key)
            pending += found
    following = context.address(root.text("next"))
    if following and address_key(following) == address_key(document.url):
        return FeedPage(items=items, is_last=not items), owners
    return FeedPage(next=following, items=items), owners
