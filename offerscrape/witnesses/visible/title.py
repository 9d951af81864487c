"""Finds the heading that names what the page is about."""

import re
from collections.abc import Iterable
from functools import lru_cache

from selectolax.lexbor import LexborNode

from offerscrape.markup import Document
from offerscrape.markup.elements import ancestors
from offerscrape.model.addresses import site_of
from offerscrape.model.names import words

from .scene import text_of
from .styles import Look, style_of

_TITLE_LIKE = ':is(h2,h3,[itemprop="name"],[class*="title" i],[class*="name" i],[id*="title" i])'
_BESIDE_THE_PRODUCT = re.compile(r"logo|breadcrumb|sticky-(?:bar|add|atc|cart|header)|site-(?:title|name)")
_LEAST_FIT = 1.8
"""Of an element that is no `h1`: about two words, and little else."""
_words = lru_cache(maxsize=1024)(words)


def find_title(document: Document, name: str | None) -> LexborNode | None:
    """`name` is the product's, where another witness gives one."""
    names = [_words(text) for text in (name, document.meta.get("og:title"), document.title) if text]

    def fit(element: LexborNode) -> float:
        """About how many words it shares with a name; less where it has others, and negative where it has none."""
        own = _words(text_of(element))
        return max((len(own & name) ** 2 / len(own) for name in names), default=0) if own else -1

    def fittest(elements: Iterable[LexborNode], least: float) -> tuple[float, float, LexborNode | None]:
        best: tuple[float, float, LexborNode | None] = (0, 0, None)
        for fits, element in sorted(
            ((fit(element) + 0.01, element) for element in elements), key=lambda pair: -pair[0]
        ):
            if fits < least or fits <= best[0]:
                break
            standing = _standing(element, document)
            best = (fits * standing, standing, element) if fits * standing > best[0] else best
        return best

    score, standing, best = fittest(document.headings, 0)
    if document.tree is None or (score >= 1 and standing == 1):
        return best
    other_score, _, other = fittest(filter(_is_leaflike, document.tree.css(_TITLE_LIKE)[:300]), max(_LEAST_FIT, score))
    return other if other_score > score else best


def _standing(element: LexborNode, document: Document) -> float:
    """The shop's name is often a heading too, and a hidden copy of the title may serve small screens."""
    letters = "".join(text_of(element).lower().split())
    if letters in site_of(document.url).replace("-", "").split("."):
        return 0.2
    for box in (element, *ancestors(element, 3)):
        names, look = style_of(box.tag or "", box.attributes if box.tag != "body" else {})
        if look & (Look.HIDDEN | Look.ASIDE) or _BESIDE_THE_PRODUCT.search(names):
            return 0.6
        if box.tag == "a":
            return 0.7
    return 1


def _is_leaflike(element: LexborNode) -> bool:
    first = next(element.iter(), None)
    return element.tag not in {"meta", "title", "a", "option"} and (first is None or next(first.iter(), None) is None)
