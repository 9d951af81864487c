"""All that a crawl needs from a page's bytes, in one call whose input and output can cross to another process."""

import traceback
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import islice

from offerscrape.catalogues import find_catalogue
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.visits import Notice
from offerscrape.dataset.records.page_content import PageContent, numbers_in
from offerscrape.markup import Document, Node, read_document
from offerscrape.markup.vocabulary import PRODUCT_TYPES
from offerscrape.model import PageResult, ReadingOptions, Role, UrlStatus
from offerscrape.model.limits import OFFERS_PER_PAGE
from offerscrape.normalize import normalize_page
from offerscrape.witnesses.schemaorg.blocks import Block, find_blocks, is_offer
from offerscrape.witnesses.schemaorg.events import pass_on_to_sessions
from offerscrape.witnesses.schemaorg.raw import raw_block

from .apparent_status import apparent_status, is_denial
from .notice import read_notice
from .tiles import tile_states


@dataclass(slots=True)
class Body:
    """A response's bytes, and what the crawl wants to know of them."""

    content: bytes
    url: str
    content_type: str | None
    options: ReadingOptions | None
    """None where no records are wanted."""
    owner: str | None = None
    asked: str = ""
    """The address before any redirect."""
    find_links: Callable[..., list[Task]] | None = None
    """Given the document and `sells`: whether the page has an offer of its own."""
    wants_content: bool = False
    """Whether the page may have to be compared with rows that an older release stored."""
    wants_catalogue: bool = False
    wants_tiles: bool = False
    is_not_found: bool = False
    """Whether it came with 404 or 410. It is then read only to tell who answered."""


@dataclass(slots=True)
class ParsedPage:
    """What `read_body` found."""

    result: PageResult | None = None
    refused: bool = False
    """Whether it is past a limit or cut off, so that its lack of offers says nothing."""
    links: list[Task] = field(default_factory=list)
    catalogue: Task | None = None
    tiles: dict[str, str] = field(default_factory=dict)
    canonical: str | None = None
    """The address that the page's canonical link names."""
    translations: tuple[str, ...] = ()
    """The addresses that its hreflang links name, as a rule with its own among them."""
    apparent_status: UrlStatus | None = None
    notice: Notice | None = None
    good_until: datetime | None = None
    content: PageContent | None = None
    fault: str | None = None
    """The traceback, if our own code failed on the page. Its last line names the error."""


def read_body(body: Body) -> ParsedPage:
    page = ParsedPage()
    try:
        if body.is_not_found:
            is_blocked = is_denial(body.content, body.url, body.content_type)
            return ParsedPage(apparent_status=UrlStatus.BLOCKED if is_blocked else None)
        with closing(read_document(body.content, body.url, body.content_type)) as document:
            document.owner = body.owner
            page.canonical, page.translations = document.links.get("canonical"), tuple(document.translations)
            page.content = _content(document) if body.wants_content else None
            try:
                page.result = normalize_page(document, body.options) if body.options else None
            finally:  # a page that cannot be read still leads on
                sells = page.result is not None and any(offer.role is Role.MAIN for offer in page.result.offers)
                page.links = body.find_links(document, sells=sells) if body.find_links else []
            if body.wants_catalogue and (found := find_catalogue(document)):
                page.catalogue = replace(Task.at(found[1], Kind.CATALOGUE), via=found[0])
            page.tiles = tile_states(document) if body.wants_tiles and not sells else {}
            page.apparent_status = apparent_status(document, page.result.offers if page.result else [])
            page.refused, page.good_until = document.refused, document.good_until
            if page.result and not sells and not page.result.feed:
                page.notice = read_notice(document, body.asked or body.url, has_tiles=bool(page.result.offers))
    except Exception as error:  # noqa: BLE001 - one bad page never stops a crawl
        return ParsedPage(links=page.links, fault=describe_fault(error))
    return page


def _content(document: Document) -> PageContent:
    blocks = list(islice(pass_on_to_sessions(find_blocks(document.graph)), OFFERS_PER_PAGE))
    # An older release may have made a row of a node that is no longer read as an offer.
    found = {block.offer for block in blocks}
    others = (node for node in document.graph.nodes if node not in found and _may_sell(node))
    blocks += (Block(node, next(iter(node.holders("offers")), node)) for node in islice(others, OFFERS_PER_PAGE))
    body = document.tree.body if document.tree else None
    texts = [body.text(separator=" ") if body else "", *document.meta.values()]
    scripts = " ".join(dict.fromkeys(numbers_in(document.source.decode("latin-1")).split()))
    return PageContent(tuple(map(raw_block, blocks)), numbers_in(" ".join(texts)), scripts)


def _may_sell(node: Node) -> bool:
    return is_offer(node) or (bool(node.types & PRODUCT_TYPES) and "price" in node.properties)


def describe_fault(error: BaseException) -> str:
    return "".join([*traceback.format_tb(error.__traceback__), repr(error)])
