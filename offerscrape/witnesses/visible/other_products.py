"""Which amounts belong to other products: those on tiles, in related sections, and offered in this one's place."""

import re
from collections import defaultdict
from itertools import islice, pairwise

from selectolax.lexbor import LexborNode

from offerscrape.values.words import Meaning, meanings_of
from offerscrape.witnesses.claims import PriceKind

from .amounts import ShownAmount
from .layout import Box, PageLayout
from .styles import Display, Hint
from .text_runs import NearbyText

_PRODUCT_LINK = 'a[href] img,:is(h2,h3,h4,h5) a[href],a[href] :is(h2,h3,h4,h5),a[href][class*="product-item"]'
_HEADED_LINK = ':is(h2,h3,h4) a[href],a[href] :is(h2,h3,h4),a[href][class*="title"]'
_HEADING_BESIDE_LINK = ":is(h2,h3,h4) ~ a[href]"
_NAME = 'h2,h3,h4,h5,.name,.title,[class*="product-name"],[class*="product-title"],[class*="item-name"]'
_HEADING_LINK = f":is({_NAME}) a[href],a[href]:is({_NAME})"
_OPENING = "an opening link"
_CHOICE = 'select,input[type="radio"]'
_CARD_NAME = re.compile(r"(?<!price-)(?<!info-)(?<!form-)\b(?:item|card|tile|teaser|preview)(?: |$)")
_OTHER_PAGE = re.compile(r"(?!#|javascript|tel:|mailto:|[^?]*\.(?:jpe?g|png|webp|gif|pdf)\b)", re.IGNORECASE)
_LABELS = frozenset({Meaning.ADD_TO_CART, Meaning.BUY, Meaning.DELIVERY, Meaning.FREE_DELIVERY, Meaning.PRICE})


def mark_other_products(amounts: list[ShownAmount], nearby: NearbyText, layout: PageLayout) -> None:
    """Marks the amounts that have a tile, a link or a heading of their own."""
    if not amounts:
        return
    parents = {shown: shown.box.with_parents(25) for shown in amounts}
    alike = defaultdict(list)
    for shown, boxes in parents.items():
        alike[(shown.box.names[:12], shown.box.display & Display.HIDDEN, *(box.tag for box in boxes))].append(shown)
    others = _sections_of_others(amounts, nearby, layout) | _replacements(amounts[0], nearby, layout)
    rows: set[Box] = set()
    for group in alike.values():
        for one, other in pairwise(group):
            apart = [pair for pair in zip(parents[one], parents[other], strict=True) if pair[0] is not pair[1]]
            if apart and _are_tiles(*apart[-1], same_price=one.amount == other.amount):
                rows.update(apart[-1])
    others |= rows
    for shown, boxes in parents.items():
        if (
            shown.box.display & Display.ASIDE
            or not others.isdisjoint(boxes)
            or is_on_a_tile(shown.box, is_before=nearby.is_title and shown.first < 0)
        ):
            shown.kind = PriceKind.OTHER_PRODUCT


def _are_tiles(one: Box, other: Box, *, same_price: bool) -> bool:
    if one.names.split()[:1] != other.names.split()[:1] or not (_is_small(one) and _is_small(other)):
        return False
    content = _PRODUCT_LINK if same_price else "a[href],img,h2,h3,h4,button"
    return all(
        box.element.css_first(content) is not None and box.element.css_first('input[type="radio"]') is None
        for box in (one, other)
    )


def is_on_a_tile(box: Box, *, is_before: bool = False) -> bool:
    """Whether it stands in a link to another page, or in a small box with the picture or heading that leads to one."""
    boxes = box.with_parents(14)
    if any(map(leads_away, boxes)) or any(map(_opens_with_its_link, boxes[:8])):
        return True
    boxes = boxes[:7]
    tile = next((outer for outer in boxes[:5] if outer.tag in {"li", "article"} or outer.hints & Hint.TILE), None)
    if tile and _is_small_with(tile, _PRODUCT_LINK):
        return True
    if any(outer.tag == "article" and _is_small_with(outer, _HEADED_LINK) for outer in boxes[5:]):
        return True  # a listing's only card, which has no neighbours to give it away
    if is_before and tile and _is_small_with(tile, _HEADING_BESIDE_LINK):
        return True  # a suggestion that stands above the product itself
    return bool(boxes) and _is_small_with(boxes[:4][-1], _HEADED_LINK)


def _opens_with_its_link(box: Box) -> bool:
    """Whether a box is a product's card: it begins with the picture or the name that links to the product's page."""
    if _OPENING not in box.links:
        href = _opening_link(box)
        box.links[_OPENING] = href is not None and (_has_heading_to(href, box) or _is_named_a_card(box))
    return box.links[_OPENING]


def _opening_link(box: Box) -> str | None:
    for node in islice(box.element.traverse(include_text=True, skip_empty=True), 12):
        if node.is_text_node:
            break
        if node.tag == "a":
            href = node.attributes.get("href") or "#"
            return href if _OTHER_PAGE.match(href) and not _is_a_label(node) else None
    return None


def _has_heading_to(href: str, box: Box) -> bool:
    """Whether a heading or a name leads where the box's first link does. A brand's heading has no picture before it."""
    heading, first = box.element.css_first(_HEADING_LINK), box.element.css_first("a")
    is_second = heading is not None and first is not None and heading.mem_id != first.mem_id
    return is_second and heading is not None and heading.attributes.get("href") == href and _is_small(box, 250)


def _is_named_a_card(box: Box) -> bool:
    """Whether it is a small box with a class such as `card`. One with a menu or radio buttons is a buy box."""
    is_named = box.tag in {"li", "article"} or _CARD_NAME.search(box.names) is not None
    return is_named and _is_small(box) and box.element.css_first(_CHOICE) is None


def _is_a_label(link: LexborNode) -> bool:
    """Whether a link's text is a label such as "Delivery" or "Add to cart", and so names no product."""
    return bool(meanings_of(link.text(separator=" ")[:60]) & _LABELS)


def _is_small_with(box: Box, link: str) -> bool:
    """Whether a box has little text and such a link. Cached, as amounts, stock and button ask about the same boxes."""
    if link not in box.links:
        has_link = any(inner.tag == "a" for inner in box.element.traverse())
        box.links[link] = has_link and box.element.css_first(link) is not None and _is_small(box)
    return box.links[link]


def _is_small(box: Box, words: int = 100) -> bool:
    return len(box.element.text(separator=" ").split(None, words)) < words


def _sections_of_others(amounts: list[ShownAmount], nearby: NearbyText, layout: PageLayout) -> set[Box]:
    """The boxes that begin with a heading such as "You may also like"."""
    sections: set[Box] = set()
    for before, run in pairwise(nearby.between(amounts[0].first - 8, amounts[-1].first)):
        if len(run.text) < 60 and Meaning.OTHER_PRODUCTS in layout.meanings(run.text):
            box = layout.box(run.element)
            opened = box.common_parent(layout.box(before.element)).depth
            if not any(outer.tag in {"a", "button", "li"} for outer in box.with_parents(3)):
                sections.update(outer for outer in box.with_parents(5) if outer.depth > opened)
    return sections


def _replacements(first: ShownAmount, nearby: NearbyText, layout: PageLayout) -> set[Box]:
    """The box that suggests another product, where it follows a notice that this one is sold out."""
    if not nearby.is_title or not 2 < first.first < 15:
        return set()
    *earlier, name = nearby.between(1, first.first - 1)
    notice = next((run for run in earlier if Meaning.OUT_OF_STOCK in layout.meanings(run.text)), None)
    if notice is None or " " not in name.text or not layout.is_shown(notice):
        return set()
    if notice is earlier[-1] and layout.says_only(notice.text, Meaning.OUT_OF_STOCK):
        return set()  # a badge, and then the brand's link
    link = layout.box(name.element)
    shared = link.common_parent(first.box)
    is_apart = layout.box(notice.element).common_parent(first.box).depth < shared.depth
    return (
        {shared}
        if is_apart and not layout.meanings(name.text) and any(map(leads_away, link.with_parents(2)))
        else set()
    )


def leads_away(box: Box) -> bool:
    return box.tag == "a" and not (box.attributes.get("href") or "#").startswith(("#", "javascript"))
