"""Tests whether a name, code or address in a script belongs to the page's own product, or to a related one."""

import re
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl, unquote

from offerscrape.model.names import likeness, words
from offerscrape.values.text import clean
from offerscrape.witnesses.claims import Subject
from offerscrape.witnesses.context import PageContext

from .source import ScriptSource

_TITLE_BREAK = re.compile(r" [|–—·•-] ")
_EXTENSION = re.compile(r"\.(?:html?|aspx?|php|jsp)\Z")


class ProductPage:
    """The argument of every script reader: the page's bytes as `source`, and tests for the product's identity."""

    def __init__(self, context: PageContext, subject: Subject) -> None:
        self.context = context
        self.subject = subject
        self.source = ScriptSource(context.document)
        self.hoisted: dict[str, Any] = {}
        """The objects that Nuxt 2's state refers to by a variable, once that state has been met."""

    @cached_property
    def names(self) -> list[str]:
        """The markup's name; else the first headings and the titles. The likeliest comes first."""
        document = self.context.document
        headings = [heading.text(separator=" ")[:300] for heading in document.headings[:3]]
        titles = [title[:300] for title in (document.meta.get("og:title", ""), document.title)]
        if self.subject.name:
            stated = [self.subject.name[:300], *headings[:1], titles[0]]
        else:
            stated = [*headings, titles[0], *(_TITLE_BREAK.split(title)[0] for title in titles)]
        return list(dict.fromkeys(filter(None, map(clean, stated))))

    @cached_property
    def query(self) -> dict[str, str]:
        return dict(parse_qsl(self.context.document.url.partition("?")[2]))

    @cached_property
    def slugs(self) -> set[str]:
        """The last part of each of the page's paths."""
        paths = (url.partition("?")[0].split("/")[3:] for url in self.context.own_addresses)
        parts = ([part for part in path if part and part != "p"] for path in paths)  # VTEX ends its paths in /p
        return {_EXTENSION.sub("", unquote(path[-1]).lower()) for path in parts if path}

    def matches_name(self, name: Any) -> bool:
        """Whether it has exactly the product's words. One word more is often another product: "Soap refill"."""
        return isinstance(name, str) and words(clean(name[:500])) in self._names_words

    def resembles_name(self, name: Any) -> bool:
        """A looser test, for data that can only be about the viewed product, such as a `view_item` event."""
        theirs = words(clean(name[:500])) if isinstance(name, str) else frozenset()
        return bool(theirs) and any(
            ours <= theirs or theirs <= ours or likeness(ours, theirs) >= 0.6 for ours in self._names_words
        )

    def matches_code(self, code: Any) -> bool:
        return isinstance(code, str) and code in self.subject.codes

    def address_contains(self, code: Any) -> bool:
        """Whether the page's address holds the id, as `/mug-p12345` holds `12345`. Short ids could match by chance."""
        if not isinstance(code, str) or not 5 <= len(code) <= 60 or not re.search(r"\d", code):
            return False
        paths = (url.lower().split("/", 3)[-1] for url in self.context.own_addresses)
        pattern = rf"(?<![a-z0-9])p?{re.escape(code.lower())}(?![a-z0-9])"
        return any(code.lower() in path and re.search(pattern, path) for path in paths)

    def matches_slug(self, slug: Any) -> bool:
        return isinstance(slug, str) and unquote(slug).lower() in self.slugs

    def matches_address(self, reference: Any) -> bool:
        if not isinstance(reference, str) or "/" not in reference or len(reference) > 2000:
            return False
        address = self.context.address(reference)
        return address is not None and self.context.is_this_page(address)

    @cached_property
    def _names_words(self) -> set[frozenset[str]]:
        return set(map(words, self.names)) - {frozenset()}
