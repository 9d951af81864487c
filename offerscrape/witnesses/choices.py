"""Which variant a page presents, and where its siblings are, for products whose variants have pages of their own."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, LexborNode

from offerscrape.markup import Document, Node
from offerscrape.model.web.addresses import site_of
from offerscrape.values.text import clean

from .claims import OfferClaim
from .context import PageContext
from .scripts.prestashop import read_combination

_MOST_CONTROLS = 200
_MOST_PAGES = 200
_LEVELS_TO_BUY_BOX = 3
_ADDRESS_KEYS = ("value", "data-url", "data-href", "data-link", "data-product-url")
# A buy box also has menus for delivery, warranty and pictures, so a field must be named like a product's option.
_OPTION = re.compile(
    r"option|attribut|varia|swatch|group\[|\bid\b|sku|size|colou?r|colore|material|style|finish|flavou?r|length|width"
    r"|weight|volume|capacity|dimension|format|model|gr(?:ö|oe|o)(?:ß|ss)e|farbe|taille|couleur|talla|taglia|tamanho"
    r"|\bcor\b|maat|kleur|rozmiar|kolor|velikost|barva|storlek|razmer|размер|цвет",
    re.IGNORECASE,
)
_NO_OPTION = re.compile(
    r"qty|quantit|menge|anzahl|currenc|countr|locale|language|\bsort|order_?by|page|rating|review|search|categor"
    r"|shipping|delivery|payment|selling_plan|purchase|gift|warrant|garant|fulfil|pickup",
    re.IGNORECASE,
)
# "60 cm (+ €4.00)" and "M - sold out" change with the price and the stock; the option does not.
_REMARK = re.compile(r"\s*\([^()]*(?:[+$€£¥₽]|\d[.,]\d\d\b)[^()]*\)|\s[-–—+]\s.*|\s\+?[$€£¥₽].*")
_HEADING = re.compile(r"Variant(?:s|en|es|i|y|er)?\s?:?")
_NO_VALUE = re.compile(
    r"\A\W*(?:default title|please|choose|select|pick|bitte|choisi|s[ée]le[cz]|elige|scegli|kies|выбер)", re.IGNORECASE
)


class Choice(NamedTuple):
    """The variant that a page shows, and the addresses of the product's other variants."""

    options: str = ""
    """The preselected values, as in "S / White"."""
    url: str | None = None
    """The presented variant's own address, where the platform tells it."""
    siblings: tuple[str, ...] = ()


def read_choice(context: PageContext, main: list[OfferClaim], selected: frozenset[str]) -> Choice:
    """`selected` is `PageClaim.selected`: it tells the buy box's menus from others, such as a currency switcher."""
    tree = context.document.tree
    if tree is None or not main:
        return Choice()
    if len(main) == 1 and (combination := read_combination(context)):
        return Choice(" / ".join(combination.options), combination.url, tuple(combination.neighbours))
    chosen = list(_chosen_controls(tree, selected)) if selected and len(main) == 1 else []
    options = " / ".join(dict.fromkeys(label for _, label in chosen))
    grouped = list(_group_members(main[0]))
    in_menus = (url for control, _ in chosen for url in _menu_addresses(control))
    named = [*grouped, *in_menus]
    if len(main) == 1 and not named and (box := _buy_box(context.document)):
        named = _swatches(box, context) if main[0].block else [*_swatches(box, context), *_under_heading(box)]
    described = {offer.url for offer in main}
    siblings = (
        url
        for url in dict.fromkeys(map(context.address, islice(named, 2 * _MOST_PAGES)))
        if url and url not in described and site_of(url) == context.site and not context.is_this_page(url)
    )
    options = options or (main[0].attributes if grouped and len(main) == 1 else "")
    return Choice(options, None, tuple(islice(siblings, _MOST_PAGES)))


def _chosen_controls(tree: LexborHTMLParser, selected: frozenset[str]) -> Iterator[tuple[LexborNode, str]]:
    """Each chosen entry of a menu and each checked radio button, with its label."""
    for control in tree.css('option[selected], input[type="radio"][checked]')[:_MOST_CONTROLS]:
        attributes, field = control.attributes, _field(control)
        value = " ".join((attributes.get("value") or "").split())
        if value not in selected and ("value" in attributes or clean(control.text()) not in selected):
            continue
        names = " ".join(field.attributes.get(key) or "" for key in ("name", "id", "aria-label"))
        label = _REMARK.sub("", (clean(_label(control)) or "")[:200]).strip(" ,:")
        if _OPTION.search(names) and not _NO_OPTION.search(names) and label and not _NO_VALUE.search(label):
            yield control, label


def _field(control: LexborNode) -> LexborNode:
    """The element that has the form field's name: an option's menu, or the button itself."""
    field = control
    while field.tag in {"option", "optgroup"} and field.parent is not None:
        field = field.parent
    return field


def _label(control: LexborNode) -> str:
    if control.tag == "option":
        return control.text()
    after = control.next.next if control.next and control.next.is_text_node else control.next
    texts = (box.text(separator="\0") for box in (control.parent, after) if box and box.tag == "label")
    # A label goes on with its price, or with "sold out" for screen readers.
    label = next((piece for text in texts for piece in text.split("\0") if piece.strip()), "")
    stated = (control.attributes.get(key) for key in ("title", "aria-label", "data-value", "value"))
    return label or next(filter(None, stated), "")


def _menu_addresses(control: LexborNode) -> Iterator[str]:
    """A menu that leads to other pages has their addresses in its entries."""
    for entry in _field(control).css("option")[:_MOST_PAGES] if control.tag == "option" else ():
        stated = (entry.attributes.get(key) or "" for key in _ADDRESS_KEYS)
        yield from islice((text for text in stated if text.startswith(("/", "http://", "https://"))), 1)


def _group_members(offer: OfferClaim) -> Iterator[str]:
    """A ProductGroup lists the variants of other pages by their `url` alone."""
    group = offer.block.group if offer.block else None
    for member in group.properties.get("hasVariant", ()) if group else ():
        if not isinstance(member, Node):
            yield member
        elif not member.properties.get("offers") and (url := member.text("url")):
            yield url


def _buy_box(document: Document) -> LexborNode | None:
    """A box a few levels above the page's heading. A search of the whole page would cost many times as much."""
    box = next(iter(document.headings), document.tree.body if document.tree else None)
    for _ in range(_LEVELS_TO_BUY_BOX):
        box = box.parent if box is not None and box.tag not in {"main", "body"} else box
    return box


def _swatches(box: LexborNode, context: PageContext) -> list[str]:
    """The links of the colour swatches, if one leads to this page: a related product's never do."""
    swatches = box.css('[class*="swatch"]')[:_MOST_CONTROLS]
    for link in filter(None, (swatch.css_first("a[href]") for swatch in swatches)):
        reference = link.attributes.get("href") or "#"
        if reference[0] in "#?" or not context.is_this_page(context.address(reference) or ""):
            continue
        for row in (link.parent, link.parent and link.parent.parent):
            if row and len(links := row.css("a[href]")) > 1:
                return [each.attributes.get("href") or "" for each in links]
        break
    return []


def _under_heading(box: LexborNode) -> Iterator[str]:
    """The links that follow a heading such as "Variants:", as on a parent product's page in django-oscar."""
    headings = box.css("h2, h3, h4")[:_MOST_CONTROLS]
    node = next((heading for heading in headings if _HEADING.fullmatch(heading.text().strip())), None)
    while node is not None and (node := node.next) is not None and node.tag in {"a", "br", "ul", "-text"}:
        links = () if node.is_text_node else node.css("a[href]")
        yield from (link.attributes.get("href") or "" for link in links)
