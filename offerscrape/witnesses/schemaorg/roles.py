"""Tells the product that a page is about from those that it only lists."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from selectolax.lexbor import LexborNode

from offerscrape.markup import Node
from offerscrape.markup.elements import ancestors, is_aside
from offerscrape.model import Role
from offerscrape.model.names import are_related, likeness, words
from offerscrape.model.web.addresses import address_key, site_of
from offerscrape.witnesses.claims import OfferClaim
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.page_type import PageType
from offerscrape.witnesses.visible.styles import Display, style_of

from .offers import OfferReader

_QUICK_VIEW = re.compile(r"quick[-_]?(?:view|shop|look)", re.IGNORECASE)


@dataclass(slots=True, eq=False)
class _Candidate:
    """One product in the markup, with the evidence that it is the page's own."""

    claims: list[OfferClaim]
    name: str | None
    aside: bool
    here: bool = False
    """Its address is this page."""
    elsewhere: bool = False
    """Its address is another page of the site."""
    title_match: float = 0.0
    """How well its name fits the page's heading or title, from 0 to 1."""
    is_main_entity: bool = False
    """The markup calls it the page's main entity, or its element holds the heading."""

    @property
    def score(self) -> float:
        return 2 * self.here - 2.5 * self.elsewhere - 2 * self.aside + 3 * self.title_match + 2 * self.is_main_entity


def with_roles(families: dict[Node, list[OfferClaim]], reader: OfferReader, context: PageContext) -> list[OfferClaim]:
    """All the claims, with those about other products than the page's own as `listed`."""
    ordered = [claim for claims in families.values() for claim in claims if claim.role is Role.ORDERED]
    live = {node: claims for node, claims in families.items() if claims[0].role is not Role.ORDERED}
    live = _without_copies(live)
    if not live:
        return ordered
    document = context.document
    around_heading = (
        {parent.mem_id for heading in document.headings[:1] for parent in ancestors(heading, 60)}
        if any(node.element for node in live)
        else set()
    )
    for node, claims in live.items():
        if node.element is not None and around_heading and node.element.mem_id not in around_heading:
            live[node] = _as_tile(node.element, claims, around_heading, context)
    if context.page_type is PageType.OTHER:
        tiles = (claim for claims in live.values() for claim in claims if claim.name or claim.url or claim.sku)
        return ordered + [claim._replace(role=Role.LISTED) for claim in tiles]
    if len(live) == 1 and _is_plainly_main(*next(iter(live.items())), reader, context):
        return [*ordered, *next(iter(live.values()))]
    titles = [words(heading.text(separator=" ")) for heading in document.headings[:3]]
    titles += [words(document.meta.get("og:title")), words(document.title)]
    candidates = [_candidate(node, claims, reader, context, titles, around_heading) for node, claims in live.items()]
    if len({family.name for family in candidates if family.here}) > 2:
        for family in candidates:  # a template that gives every tile the page's own address
            family.here = family.here and family.title_match == 1
    main = _main_families(candidates, has_heading=bool(document.headings))
    return ordered + [
        claim if family in main else claim._replace(role=Role.LISTED)
        for family in candidates
        for claim in family.claims
    ]


def _without_copies(families: dict[Node, list[OfferClaim]]) -> dict[Node, list[OfferClaim]]:
    """Drops hidden quick-view boxes and a rating's `itemReviewed`, which repeat an offer that stands elsewhere."""
    shown = {node: claims for node, claims in families.items() if not _is_in_a_quick_view(node.element)}
    own = {node: claims for node, claims in shown.items() if not _is_only_reviewed(node)}
    return own if any(not claims[0].is_aside for claims in own.values()) else shown


def _is_only_reviewed(node: Node) -> bool:
    """Whether the node occurs only as `itemReviewed`. A product that holds that review itself does not count."""
    reviews = node.holders("itemReviewed")
    if not reviews or len(reviews) < len(node.parents):
        return False
    return not any(holder is node for review in reviews for holder, _ in review.parents)


def _is_in_a_quick_view(element: LexborNode | None) -> bool:
    """Whether it is in a hidden quick-view box. Some themes call the product's own, visible box "quick view" too."""
    for box in (element, *ancestors(element, 8)) if element else ():
        attributes = box.attributes
        if box.tag != "body" and _QUICK_VIEW.search(f"{attributes.get('class')} {attributes.get('id')}"):
            around = (box, *ancestors(box, 2))
            if any(style_of(one.tag or "", one.attributes)[1] & Display.HIDDEN for one in around if one.tag != "body"):
                return True
    return False


def _as_tile(
    element: LexborNode, claims: list[OfferClaim], around_heading: set[int], context: PageContext
) -> list[OfferClaim]:
    """Marks an item's claims as a tile's, if its name links to another page or it stands in a "related" box."""
    name = words(claims[0].name)
    named = (link for link in element.css("a[href]")[:5] if name and name <= words(link.text(separator=" ").strip()))
    url = next((context.address(link.attributes.get("href")) for link in named), None)
    url = None if url is None or context.is_this_page(url) else url
    boxes = [box for box in (element, *ancestors(element, 6)) if box.mem_id not in around_heading]
    if url or any(is_aside(box) for box in boxes):
        return [claim._replace(url=claim.url or url, is_aside=True) for claim in claims]
    return claims


def _is_plainly_main(node: Node, claims: list[OfferClaim], reader: OfferReader, context: PageContext) -> bool:
    """The usual page: one product, in no list, at no other address."""
    url = reader.facts(node).url or claims[0].url
    return not claims[0].is_aside and (url is None or context.is_this_page(url))


def _candidate(  # noqa: PLR0913, PLR0917
    node: Node,
    claims: list[OfferClaim],
    reader: OfferReader,
    context: PageContext,
    titles: list[frozenset[str]],
    around_heading: set[int],
) -> _Candidate:
    facts = reader.facts(node)
    family = _Candidate(claims, facts.name or claims[0].name, all(claim.is_aside for claim in claims))
    urls = {url for url in (facts.url, *(claim.url for claim in claims)) if url}
    family.here = any(map(context.is_this_page, urls))
    sites = set(map(site_of, context.own_addresses))
    family.elsewhere = not family.here and any(site_of(url) in sites and urlsplit(url).path != "/" for url in urls)
    family.title_match = max(_fit(words(family.name), title) for title in titles)
    holds_heading = node.element is not None and node.element.mem_id in around_heading
    family.is_main_entity = holds_heading or bool(node.holders("mainEntity"))
    return family


def _fit(name: frozenset[str], title: frozenset[str]) -> float:
    """From 0 to 1. Containing the other scores too, as a title may add the shop's name or drop the brand."""
    shared = likeness(name, title)
    if name and title and (name <= title or title <= name):
        return (1 + shared) / 2 if name <= title else shared
    return shared if shared >= 0.5 else 0.0


def _main_families(families: list[_Candidate], *, has_heading: bool) -> set[_Candidate]:
    distinct = {family.name for family in families if family.name}
    best = max(families, key=lambda family: family.score)
    rivals = {family.name for family in families if family.title_match >= 0.25}
    if len(rivals) > 2 and best.title_match < 0.75 and not best.here and not best.is_main_entity:
        return set()  # the heading names what they all are, as a category's does
    if len(distinct) <= 1 and not best.aside:
        if best.elsewhere and has_heading and best.name and not best.title_match and not best.is_main_entity:
            return set()
    elif best.score < (1.5 if len(distinct) > 2 else 0.5):
        unplaced = [family for family in families if not family.aside and not family.elsewhere]
        return set(unplaced) if len({family.name for family in unplaced}) <= 2 else set()
    codes = {code for claim in best.claims for code in (claim.sku, claim.parent_sku, claim.gtin) if code}
    prices = {claim.amount for claim in best.claims}
    nameless = [family for family in families if not family.name and not family.aside and not family.elsewhere]
    return {
        family
        for family in families
        if family is best
        or _is_same_product(family, best, codes)
        # An offer with no name is the product's own if it is the only such one, or shows the same price.
        or (family in nameless[:50] and (len(nameless) == 1 or family.claims[0].amount in prices))
    }


def _is_same_product(family: _Candidate, best: _Candidate, codes: set[str]) -> bool:
    """Whether this is the main product again: in another syntax, or as a variant in a block of its own."""
    if any(code in codes for claim in family.claims for code in (claim.sku, claim.parent_sku, claim.gtin)):
        return are_related(family.name, best.name) or family.claims[0].source != best.claims[0].source
    if family.aside or not family.name:
        return False
    series = [block.series for block in (family.claims[0].block, best.claims[0].block) if block]
    if series[0] is not None and series[0] is series[1]:
        return True
    if family.elsewhere:
        return best.elsewhere and _addresses(family) == _addresses(best)
    if family.here or family.is_main_entity:
        return are_related(family.name, best.name) or family.claims[0].source != best.claims[0].source
    if family.claims[0].source == best.claims[0].source:
        return family.name == best.name
    is_priced_alike = family.claims[0].amount == best.claims[0].amount
    return (
        family.name == best.name
        or family.title_match >= 0.6
        or (is_priced_alike and are_related(family.name, best.name))
    )


def _addresses(family: _Candidate) -> set[str]:
    return {address_key(claim.url) for claim in family.claims if claim.url}
