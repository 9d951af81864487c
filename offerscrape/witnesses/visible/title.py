"""Finds the heading that names what the page is about."""

import re
from functools import lru_cache

from selectolax.lexbor import LexborNode

from offerscrape.markup import Document
from offerscrape.markup.elements import ancestors
from offerscrape.model.addresses import site_of
from offerscrape.model.names import words

from .scene import text_of
from .styles import Look, class_names, look_of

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

    rated = [(fit(heading), _standing(heading, document), heading) for heading in document.headings]
    rated = [(fits * standing + standing / 100, standing, heading) for fits, standing, heading in rated if fits >= 0]
    score, standing, best = max(rated, key=lambda entry: entry[0], default=(0, 0, None))
    if document.tree is None or (score >= 1 and standing == 1):
        return best
    others = [(fit(other), other) for other in document.tree.css(_TITLE_LIKE)[:300] if _is_leaflike(other)]
    others = [(fits * _standing(other, document), other) for fits, other in others if fits >= _LEAST_FIT]
    other_score, other = max(others, key=lambda entry: entry[0], default=(0, None))
    return other if other_score > score else best


def _standing(element: LexborNode, document: Document) -> float:
    """The shop's name is often a heading too, and a hidden copy of the title may serve small screens."""
    letters = re.sub(r"\W", "", text_of(element).lower())
    if letters in site_of(document.url).replace("-", "").split("."):
        return 0.2
    for box in (element, *ancestors(element, 3)):
        attributes = box.attributes
        names = class_names(attributes) if box.tag != "body" else ""
        if look_of(box.tag or "", names, attributes) & (Look.HIDDEN | Look.ASIDE) or _BESIDE_THE_PRODUCT.search(names):
            return 0.6
        if box.tag == "a":
            return 0.7
    return 1


def _is_leaflike(element: LexborNode) -> bool:
    first = next(element.iter(), None)
    return element.tag not in {"meta", "title", "a", "option"} and (first is None or next(first.iter(), None) is None)
