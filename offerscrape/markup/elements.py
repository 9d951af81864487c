"""An HTML element's value as microdata and RDFa read it, and whether it is struck out or in a side box."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Generic, TypeVar

from selectolax.lexbor import LexborHTMLParser, LexborNode

from .html_source.nesting import TooCostlyError

Attributes = Mapping[str, str | None]
T = TypeVar("T")

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_URL_ATTRIBUTES = {"a": "href", "area": "href", "link": "href", "img": "src", "source": "src", "object": "data"}
# Shops put these properties on links and images, and mean the text, not the address.
_TEXT_PROPERTIES = frozenset(
    {"name", "sku", "mpn", "price", "lowPrice", "highPrice", "brand", "category", "color", "size"}
)
PRICE_PROPERTIES = frozenset({"price", "lowPrice", "highPrice", "minPrice", "maxPrice"})
UNSEEN_TAGS = frozenset({"script", "style", "template", "noscript", "svg", "iframe"})
STRUCK_TAGS = frozenset({"del", "s", "strike"})
_STRUCK_CLASS = re.compile(
    r"strike|line-?through|crossed|barr[eé]|tachado|durchgestrichen"
    r"|(?<![a-z])(?:old|was|previous|former|before|rrp|msrp|uvp|compare(?:[-_]?at)?)[-_]{0,2}(?:price|preis|prix)"
    r"|price[-_]{0,2}(?:old|was|previous|before|rrp|compare)",
    re.IGNORECASE,
)
_ASIDE_NAME = re.compile(
    r"related|recommend|up-?sell|cross-?sell|similar|also-?(?:like|bought|view)|recently|sponsored|carousel"
    r"|mini-?(?:cart|basket)|cart-?(?:drawer|preview|summary)|announcement|bought-?together|accessor(?:y|ies)"
    r"|product-?(?:card|tile)|newsletter|cookie|facet|(?<![a-z])filters?-(?:box|list|item|group)"
)
_CENTS_CLASS = re.compile(r"cents?\b|fraction|decimal|penn(?:y|ies)", re.IGNORECASE)
_CENTS = re.compile(r"\s*[^\d\s.,]{0,3}\s*\d\d\s*[^\d\s]{0,3}\s*")
_ATTRIBUTE_IN_SELECTOR = re.compile(r"\[([\w-]+)")
_WHOLE = re.compile(r"\d\s*([^\d\s.,]{0,3})\s*\Z")


class SizeBudget:
    """Limits the text that one syntax may yield. `itemref` and nested properties can repeat it without end."""

    def __init__(self, page_size: int) -> None:
        self._left = 2_000_000 + 8 * page_size

    def spend(self, characters: int = 0, *, values: int = 0) -> None:
        self._left -= characters + 50 * values
        if self._left < 0:
            raise TooCostlyError("its references and nested properties come to many times the page's size")


class NearestMarked(Generic[T]):
    """Finds an element's nearest marked ancestor, and remembers the way so that no element is walked twice."""

    def __init__(self) -> None:
        self._known: dict[int, T | None] = {}

    def mark(self, element: LexborNode, value: T) -> None:
        self._known[element.mem_id] = value

    def above(self, element: LexborNode) -> T | None:
        walked, found = [], None
        parent = element.parent
        while parent is not None:
            key = parent.mem_id
            if key in self._known:
                found = self._known[key]
                break
            walked.append(key)
            parent = parent.parent
        for key in walked:
            self._known[key] = found
        return found


def select_by_attributes(tree: LexborHTMLParser, selector: str) -> list[LexborNode]:
    """The same as `tree.css(selector)`, but quicker where the page lacks the attributes that it asks for.

    Lexbor looks a name up again at every element until the document knows it. An element outside the tree makes the
    names known.
    """
    attributes = tree.create_node("p").attrs
    for name in _ATTRIBUTE_IN_SELECTOR.findall(selector):
        attributes[name] = ""
    return tree.css(selector)


def ancestors(element: LexborNode, most: int) -> Iterator[LexborNode]:
    parent = element.parent
    for _ in range(most):
        if parent is None or not parent.is_element_node:
            return
        yield parent
        parent = parent.parent


def xml_safe(text: str) -> str:
    return text if text.isprintable() else _NOT_XML.sub(" ", text)


def property_value(element: LexborNode, attributes: Attributes, name: str) -> tuple[str, bool]:
    """An element's value for a property, and whether it is text that visitors see."""
    if content := attributes.get("content"):
        return content, False
    tag = element.tag or ""
    if tag in _URL_ATTRIBUTES and (name not in _TEXT_PROPERTIES or tag == "link"):
        address = attributes.get(_URL_ATTRIBUTES[tag]) or attributes.get("href") or ""
        return attributes.get("data-src") or address or attributes.get("itemtype") or "", False
    for attribute in ("datetime", "value", "href", "alt") if tag != "a" else ():
        if value := attributes.get(attribute):
            return value, False
    if tag == "meta":
        return attributes.get("itemtype") or "", False
    if name in PRICE_PROPERTIES:
        return _with_cents_beside(price_text(element), element), True
    return " ".join(element.text().split()), True


def _with_cents_beside(text: str, element: LexborNode) -> str:
    """Adds the cents from the next element: shops often mark up only the whole part of a price."""
    if not re.search(r"(?:^|[^\d.,])\d+(?:[.,]\d{3})*$", text):
        return text
    node, marked = element.next, False
    for _ in range(3):
        if node is None:
            break
        words = node.text().strip()
        if (
            (marked and _CENTS.fullmatch(words))
            or (node.is_element_node and _holds_cents(node))
            or re.fullmatch(r"[.,]\d\d\D{0,4}", words)
        ):
            return text + ("," if "." in text else ".") + words.lstrip(".,")
        if words not in {"", ".", ","}:
            break
        node, marked = node.next, marked or bool(words)
    return text


def is_struck(element: LexborNode) -> bool:
    if element.tag in STRUCK_TAGS:
        return True
    attributes = element.attributes
    return looks_struck(attributes.get("class"), attributes.get("style"))


@lru_cache(maxsize=8192)
def looks_struck(classes: str | None, style: str | None) -> bool:
    return _STRUCK_CLASS.search(f"{classes or ''} {style or ''}"[:1000]) is not None


def is_aside(element: LexborNode) -> bool:
    """Whether it is a carousel, a cart preview or another box about something other than the page's product."""
    attributes = element.attributes
    return looks_aside(attributes.get("class"), attributes.get("id"))


@lru_cache(maxsize=8192)
def looks_aside(classes: str | None, element_id: str | None) -> bool:
    names = f"{(classes or '')[:500]} {(element_id or '')[:200]}"
    return _ASIDE_NAME.search(names.lower().replace("_", "-")) is not None


def price_text(element: LexborNode) -> str:
    """An element's text without struck-out parts, and with raised cents set off: `42<sup>95</sup>` is `42.95`."""
    text = ""
    pending = list(element.iter(include_text=True))[::-1]
    while pending and len(text) < 400:
        node = pending.pop()
        if node.is_text_node:
            words = " ".join(f"|{node.text_content}|".split())[1:-1]
            text += words.lstrip() if text.endswith(" ") else words
        elif node.is_element_node and node.tag not in UNSEEN_TAGS and not is_struck(node):
            if node.tag == "sup" and re.search(r"[.,]\d\d\D{0,2}$", text):
                continue  # a footnote
            if (whole := _WHOLE.search(text, max(0, len(text) - 8))) and _holds_cents(node):
                # The mark that the whole part does not use for its thousands.
                mark = "," if re.search(r"\d\.\d{3}", text) else "."
                text = f"{text[: whole.start() + 1]}{mark}{node.text().strip()} {whole[1]}"
            else:
                text += " " * (node.tag in {"div", "p", "br", "li", "td"} and not text.endswith(" "))
                pending.extend(list(node.iter(include_text=True))[::-1])
    return " ".join(text.split())


def _holds_cents(element: LexborNode) -> bool:
    raised = element.tag in {"sup", "small", "sub"} or _CENTS_CLASS.search(element.attributes.get("class") or "")
    return bool(raised and _CENTS.fullmatch(element.text()))
