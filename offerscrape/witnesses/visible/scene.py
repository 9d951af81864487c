"""The stretch of a page around its title, as a list of text runs. The rest of the page is never walked."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice

from selectolax.lexbor import LexborNode

from offerscrape.markup import Document
from offerscrape.markup.elements import STRUCK_TAGS, UNSEEN_TAGS, ancestors, looks_aside, looks_struck
from offerscrape.model.names import words

FARTHEST = 120
_RUNS_BEFORE = 10
_CHARACTERS_AFTER = 6_000
_MOST_NODES = 6_000
_SKIPPED_TAGS = UNSEEN_TAGS | {"select", "nav", "footer", "head", "textarea", "-comment"}
_HIDDEN = re.compile(
    r"(?:^|\s)hide(?:\s|$)|(?:^|[\s_-])(?:hidden|is-hidden|d-none|invisible)(?:\s|$)|popover|tooltip|modal(?!-open)|popup"
)
_SHOWN_ON_WIDE_SCREENS = re.compile(
    r"\b(?:sm|md|lg|xl)[:-](?:block|flex|inline|grid)|visually-?hidden|overflow-(?:[xy]-)?hidden|-(?:-hide|hidden)"
)


# How an element appears, as bits. An enum's flags would cost more than all else that is done with them.
HIDDEN = 1
STRUCK = 2
ASIDE = 4  # in a carousel, a cart preview or another box about something else


@dataclass(slots=True)
class Run:
    text: str
    element: LexborNode


class Stretch:
    """The text around an element, in the page's order. What follows it is walked only as far as someone asks."""

    def __init__(self, element: LexborNode, before: int, after: int) -> None:
        self.runs = [*list(_runs(element, before, forward=False))[::-1], Run("", element)]
        self.centre = len(self.runs) - 1
        """The index of the empty run that stands for the element itself."""
        self._rest = _runs(element, after, forward=True)

    def reach(self, distance: int) -> list[Run]:
        """The runs up to `distance` after the element."""
        end = self.centre + 1 + distance
        self.runs += islice(self._rest, max(0, end - len(self.runs)))
        return self.runs[:end]


class Scene:
    def __init__(self, document: Document, name: str | None) -> None:
        """`name` is the product's, where the markup gives one."""
        self.document = document
        self._name = name
        self.shows_tiles = False
        """Whether the search for a price met tiles right after the title, as on a listing."""
        self._looks: dict[int, int] = {}

    @cached_property
    def title(self) -> LexborNode | None:
        """The heading that names what the page is about."""
        document = self.document
        names = [words(text) for text in (self._name, document.meta.get("og:title"), document.title) if text]

        def fit(element: LexborNode) -> float:
            own = words(element.text(separator=" ").strip())
            return max((len(own & name) ** 2 / len(own) for name in names), default=0) if own else -1

        def share(element: LexborNode) -> float:
            return fit(element) / max(1, len(words(element.text(separator=" ").strip())))

        best = max(document.headings, key=fit, default=None)
        if document.tree is None or (
            best is not None and (share(best) >= 0.5 or (len(document.headings) == 1 and fit(best) >= 1))
        ):
            return best
        others = document.tree.css(':is(h2,h3,[itemprop="name"],[class*="title" i],[class*="name" i],[id*="title" i])')
        other = max(filter(_is_leaflike, others[:300]), key=fit, default=None)
        if other is not None and fit(other) >= max(1.8, fit(best) if best else 0):
            return other
        return best if best is not None and fit(best) >= 0 else None

    @cached_property
    def around_title(self) -> dict[int, int]:
        """The title's ancestors, each with how far up it is."""
        return {parent.mem_id: height for height, parent in enumerate(ancestors(self.title, 100))} if self.title else {}

    @cached_property
    def at_title(self) -> Stretch:
        assert self.title is not None  # noqa: S101 - callers check
        return Stretch(self.title, _RUNS_BEFORE, FARTHEST)

    def look(self, element: LexborNode) -> int:
        """How an element appears, by itself and by what it stands in. What also holds the title counts for nothing."""
        chain, look, around = [], 0, self.around_title
        node: LexborNode | None = element
        while node is not None and (key := node.mem_id) not in around:
            if key in self._looks:
                look = self._looks[key]
                break
            chain.append(node)
            node = node.parent
        for inner in reversed(chain):
            attributes = inner.attributes
            look |= _styled(attributes.get("class"), attributes.get("id"), attributes.get("style"))
            look |= HIDDEN * ("hidden" in attributes) | STRUCK * (inner.tag in STRUCK_TAGS)
            self._looks[inner.mem_id] = look
        return look


@lru_cache(maxsize=8192)
def _styled(classes: str | None, element_id: str | None, style: str | None) -> int:
    names = (classes or "")[:500].lower()
    hidden = "display:none" in (style or "").replace(" ", "").lower() or (
        _HIDDEN.search(names) is not None and not _SHOWN_ON_WIDE_SCREENS.search(names)
    )
    return HIDDEN * hidden | STRUCK * looks_struck(classes, style) | ASIDE * looks_aside(classes, element_id)


def _is_leaflike(element: LexborNode) -> bool:
    first = next(element.iter(), None)
    return element.tag not in {"meta", "title", "a", "option"} and (first is None or next(first.iter(), None) is None)


def _runs(start: LexborNode, most: int, *, forward: bool) -> Iterator[Run]:
    """The text after an element, or before it, nearest first."""
    characters = nodes = 0
    for anchor in (start, *ancestors(start, 100)):
        top = anchor.next if forward else anchor.prev
        while top is not None and nodes < _MOST_NODES:
            for node in _text_nodes(top, forward=forward):
                nodes += 1
                text = " ".join((node.text_content or "").split())
                if text and (parent := node.parent) is not None:
                    yield Run(text, parent)
                    most, characters = most - 1, characters + len(text)
                if most <= 0 or characters > _CHARACTERS_AFTER or nodes > _MOST_NODES:
                    return
            top, nodes = top.next if forward else top.prev, nodes + 1


def _text_nodes(top: LexborNode, *, forward: bool) -> Iterator[LexborNode]:
    pending: list[LexborNode | None] = [top]
    while pending:
        node = pending.pop()
        while node is not None:
            following = None if node is top else node.next if forward else node.prev
            if node.is_text_node:
                if not node.is_empty_text_node:
                    yield node
                node = following
            elif node.tag in _SKIPPED_TAGS:
                node = following
            else:
                pending.append(following)
                node = node.first_child if forward else node.last_child
