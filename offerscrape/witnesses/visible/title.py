"""Finds the heading that names the page's product. The price, stock and button are looked for around it."""

import re
from collections.abc import Iterable
from functools import lru_cache
from operator import itemgetter

from selectolax.lexbor import LexborNode

from offerscrape.markup import Document
from offerscrape.markup.elements import ancestors
from offerscrape.model.names import words
from offerscrape.model.web.addresses import same_page, site_of, web_url

from .layout import text_of
from .styles import Display, style_of

_TITLE_LIKE = ':is(h2,h3,[itemprop="name"],[class*="title" i],[class*="name" i],[id*="title" i])'
_BESIDE_THE_PRODUCT = re.compile(r"logo|breadcrumb|sticky-(?:bar|add|atc|cart|header)|site-(?:title|name)")
_LEAST_FIT = 1.8
"""An element that is no `h1` must share about two words with the product's name, and have few others."""
_words = lru_cache(maxsize=1024)(words)


def find_title(document: Document, name: str | None) -> LexborNode | None:
    """The heading that names what the page is about. `name` is the product's, where another witness gives one."""
    names = [_words(text) for text in (name, document.meta.get("og:title"), document.title) if text]

    def fit(text: str) -> float:
        """About how many words it shares with a name; less where it has others, and negative where it has none."""
        own = _words(text)
        return max([len(own & name) for name in names], default=0) ** 2 / len(own) if own else -1

    def fittest(elements: Iterable[LexborNode], least: float) -> tuple[float, float, LexborNode | None]:
        best: tuple[float, float, LexborNode | None] = (0, 0, None)
        fitted = [(fit(text := text_of(element)) + 0.01, text, element) for element in elements]
        for fits, text, element in sorted(fitted, key=itemgetter(0), reverse=True):
            if fits < least or fits <= best[0]:
                break
            weight = _title_weight(element, text, document)
            best = (fits * weight, weight, element) if fits * weight > best[0] else best
        return best

    score, weight, best = fittest(document.headings, 0)
    if document.tree is None or (score >= 1 and weight == 1) or (score >= 2 and weight > 0.5 and name):
        return best
    other_score, _, other = fittest(filter(_is_leaflike, document.tree.css(_TITLE_LIKE)[:300]), max(_LEAST_FIT, score))
    return other if other_score > score else best


def _title_weight(element: LexborNode, text: str, document: Document) -> float:
    """How like a product's title it is, from 0 to 1: low for the shop's name, a tile's heading and a hidden copy."""
    letters = "".join(text.lower().split())
    if letters in site_of(document.url).replace("-", "").split("."):
        return 0.2
    if _heads_a_card(element, text, document):
        return 0
    for box in (element, *ancestors(element, 3)):
        names, display = style_of(box.tag or "", box.attributes if box.tag != "body" else {})
        if display & (Display.HIDDEN | Display.ASIDE) or _BESIDE_THE_PRODUCT.search(names):
            return 0.6
        if box.tag == "a":
            return 0.7
    return 1


def _heads_a_card(element: LexborNode, text: str, document: Document) -> bool:
    """Whether it belongs to another page: it stands in a link with more than itself, or is a lesser heading's link."""
    link = next((box for box in ancestors(element, 6) if box.tag == "a"), None)
    if link is not None:
        words_in_link = len(link.text(separator=" ").split(None, 100))
        is_card = len(text.split()) < words_in_link < 100  # a longer one was left open by mistake
    else:
        link = next(element.iter(), None)
        is_card = element.tag != "h1" and link is not None and link.tag == "a" and text_of(link) == text
    href = (link.attributes.get("href") or "#") if is_card and link else "#"
    if href.startswith(("#", "javascript")) or (url := web_url(document.base_url, href)) is None:
        return False
    own = filter(None, (document.url, document.links.get("canonical")))
    return not any(same_page(url, address) for address in own)


def _is_leaflike(element: LexborNode) -> bool:
    first = next(element.iter(), None)
    return element.tag not in {"meta", "title", "a", "option"} and (first is None or next(first.iter(), None) is None)
