"""A page's title, and the runs of text around it in the boxes that hold them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from operator import itemgetter

from selectolax.lexbor import LexborNode

from offerscrape.markup import Document
from offerscrape.markup.elements import UNSEEN_TAGS, Attributes, ancestors
from offerscrape.model.names import fold, words
from offerscrape.model.web.addresses import same_page, site_of, web_url
from offerscrape.values.currency import currency_in
from offerscrape.values.words import Meaning, find_phrases, meanings_of

from .styles import Look, marks_of, style_of

NEAR = (-6, 28)
"""How many runs before and after the title are read on every page."""
OUT_OF_SIGHT = Look.HIDDEN | Look.ASIDE | Look.CONDITIONAL
_MOST_NODES = 12_000
_MOST_LABELS = 16_384
_LONGEST_LABEL = 90
_LONGEST_RUN = 400
_SKIPPED_TAGS = UNSEEN_TAGS | {"select", "nav", "footer", "head", "textarea", "-comment"}
_CONTROL_TAGS = frozenset({"button", "input", "select"})
_NOTED_TAGS = _SKIPPED_TAGS | _CONTROL_TAGS
_BLOCK_TAGS = frozenset(
    "body main section article aside header div p form fieldset ul ol li dl dt dd table tbody tr td th caption button"
    " h1 h2 h3 h4 h5 h6 details summary figure figcaption center".split()
)
_NO_MEANINGS: frozenset[Meaning] = frozenset()
_TITLE_LIKE = ':is(h2,h3,[itemprop="name"],[class*="title" i],[class*="name" i],[id*="title" i])'
_BESIDE_THE_PRODUCT = re.compile(r"logo|breadcrumb|sticky-(?:bar|add|atc|cart|header)|site-(?:title|name)")
_DIRECTIONS = dict.fromkeys(map(ord, "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"))
"""Invisible marks that Hebrew and Arabic pages put between an amount and its sign."""
_LEAST_FIT = 1.8
"""Of an element that is no `h1`: about two words, and little else."""
_words = lru_cache(maxsize=1024)(words)


@dataclass(slots=True, eq=False)
class Box:
    """An element, with what was learnt of it."""

    element: LexborNode
    parent: "Box | None"
    depth: int
    tag: str
    attributes: Attributes
    names: str = ""
    """Its classes, id and test names, as `style_of` spells them."""
    look: int = 0
    """How it appears, by itself and by what it stands in."""
    holds_title: bool = False
    """Such a box is the whole product's or the whole page's, and its names say nothing of one thing in it."""
    links: dict[str, bool] = field(default_factory=dict)
    """Whether it is a small box with such a link, by selector, once someone has asked."""

    @property
    def marks(self) -> int:
        return marks_of(self.tag, self.names)

    def line(self, most: int) -> list["Box"]:
        """Itself and those above it, short of any that holds the title."""
        boxes: list[Box] = []
        box: Box | None = self
        while box is not None and not box.holds_title and len(boxes) < most:
            boxes.append(box)
            box = box.parent
        return boxes

    def shared_with(self, other: "Box") -> "Box":
        """The innermost box that holds both."""
        one = self
        while one is not other:
            if one.depth < other.depth:
                one, other = other, one
            if one.parent is None:
                break
            one = one.parent
        return one

    def block(self) -> "Box":
        """The box that begins its line of text."""
        box = self
        while box.tag not in _BLOCK_TAGS and not box.holds_title and box.parent is not None:
            box = box.parent
        return box


@dataclass(slots=True, eq=False)
class Run:
    text: str
    element: LexborNode
    at: int
    """How many runs after the stretch's anchor; negative before it."""


class Stretch:
    """The text and the form controls around an element. Each side is walked only as far as someone asks."""

    def __init__(self, anchor: LexborNode, *, is_title: bool = False) -> None:
        self.is_title = is_title
        self.controls: list[Run] = []
        """Buttons, inputs and selects met so far, each with its tag for text."""
        self._before: list[Run] = []
        self._after = [Run("", anchor, 0)]
        self._backward = _runs_before(anchor, self.controls)
        self._forward = _runs_from(anchor, self.controls, is_title=is_title)

    def between(self, first: int, last: int) -> list[Run]:
        if last >= len(self._after):
            self._after += islice(self._forward, last + 1 - len(self._after))
        if first >= 0:
            return self._after[first : max(0, last + 1)]
        if -first > len(self._before):
            self._before += islice(self._backward, -first - len(self._before))
        return self._before[max(0, -last - 1) : -first][::-1] + self._after[: max(0, last + 1)]

    def place_of(self, ids: set[int]) -> int | None:
        """Where one of these elements was met, if the walk has come that far."""
        return next(
            (run.at for run in chain(self.controls, self._after, self._before) if run.element.mem_id in ids), None
        )


def _runs_from(anchor: LexborNode, controls: list[Run], *, is_title: bool) -> Iterator[Run]:
    """Of the title's own text, only a price counts."""
    at, budget = 0, 4 * _MOST_NODES
    in_title = {node.mem_id for node in islice(anchor.traverse(), _MOST_NODES)} if is_title else set()
    top: LexborNode | None = anchor
    while top is not None and budget > 0:
        # A traversal cannot pass over an element, so it is begun again after one that is skipped.
        for node in top.traverse(include_text=True, skip_empty=True) if top.is_element_node else (top,):
            tag = node.tag
            if tag == "-text":
                text, parent = _text(node), node.parent
                if text and parent and not (parent.mem_id in in_title and _is_the_name(text, parent, anchor)):
                    at += 1
                    yield Run(text, parent, at)
            elif tag in _NOTED_TAGS:
                if tag in _CONTROL_TAGS:
                    controls.append(Run(tag, node, at))
                if tag != "button" and node.first_child is not None:
                    top = node
                    break
        top, budget = _following(top), budget - 1


def _following(node: LexborNode) -> LexborNode | None:
    """The next node that is neither inside this one nor blank."""
    last: LexborNode | None = node
    while last is not None:
        after = last.next
        if after is not None and not after.is_empty_text_node:
            return after
        last = after if after is not None else last.parent
    return None


def _is_the_name(text: str, element: LexborNode, title: LexborNode) -> bool:
    is_set_apart = element.mem_id != title.mem_id and len(text) < 16 and currency_in(text) != (None, None)
    return not is_set_apart and "price" not in (element.attributes.get("class") or "")


def _runs_before(anchor: LexborNode, controls: list[Run]) -> Iterator[Run]:
    at, budget = 0, _MOST_NODES
    for top in islice(_earlier_siblings(anchor), _MOST_NODES):
        pending: list[LexborNode | None] = [top]
        while pending:
            node = pending.pop()
            while node is not None and (budget := budget - 1) > 0:
                earlier, tag = None if node is top else node.prev, node.tag
                if tag == "-text":
                    if not node.is_empty_text_node and (text := _text(node)) and (parent := node.parent):
                        at -= 1
                        yield Run(text, parent, at)
                else:
                    if tag in _CONTROL_TAGS:
                        controls.append(Run(tag, node, at))
                    if tag not in _SKIPPED_TAGS and (child := node.last_child) is not None:
                        pending.append(earlier)
                        earlier = child
                node = earlier


def _earlier_siblings(anchor: LexborNode) -> Iterator[LexborNode]:
    """What stands before an element and before each box that holds it, nearest first."""
    for box in chain([anchor], ancestors(anchor, 100)):
        node = box.prev
        while node is not None:
            if not node.is_empty_text_node:
                yield node
            node = node.prev


def _text(node: LexborNode) -> str:
    text = (node.text_content or "").strip()[:_LONGEST_RUN]
    return text.rstrip() if "  " not in text and text.isprintable() else " ".join(text.translate(_DIRECTIONS).split())


class _Labels(dict[str, frozenset[Meaning]]):
    """The meanings of texts in one language. A shop's pages repeat their labels, and each is asked for many times."""

    def __init__(self, language: str) -> None:
        self._language = language

    def __missing__(self, text: str) -> frozenset[Meaning]:
        if not 1 < len(text) <= _LONGEST_LABEL:  # running text labels nothing
            return _NO_MEANINGS
        if len(self) >= _MOST_LABELS:
            self.clear()
        meanings = self[text] = meanings_of(text, self._language)
        return meanings


_labels_in = lru_cache(maxsize=16)(_Labels)


class Scene:
    def __init__(self, document: Document, title: LexborNode | None, language: str | None) -> None:
        self.document = document
        self.language = (language or "en").strip()[:2].lower()
        self.meanings = _labels_in(self.language).__getitem__
        self.title = title
        self.heading = text_of(title) if title else ""
        self.at_title = Stretch(self.title, is_title=True) if self.title else None
        self._boxes: dict[int, Box] = {}
        body = document.tree.body if document.tree else None
        holders = [*ancestors(self.title, 300)] if self.title else [body, *ancestors(body, 1)] if body else []
        self._holders: list[Box] = []
        parent = None
        for depth, element in enumerate(reversed(holders)):
            parent = self._boxes[element.mem_id] = Box(element, parent, depth, element.tag or "", {}, holds_title=True)
            self._holders.append(parent)

    def box(self, element: LexborNode) -> Box:
        if (known := self._boxes.get(element.mem_id)) is not None:
            return known
        unknown = []
        node: LexborNode | None = element
        box = None
        while node is not None and (box := self._boxes.get(node.mem_id)) is None:
            unknown.append(node)
            node = node.parent if node.tag != "html" else None
        for inner in reversed(unknown):
            tag, attributes = inner.tag or "", inner.attributes
            names, look = style_of(tag, attributes)
            look |= box.look if box else 0
            box = self._boxes[inner.mem_id] = Box(inner, box, box.depth + 1 if box else 0, tag, attributes, names, look)
        assert box is not None  # noqa: S101 - the element itself was known or has just been added
        return box

    def scopes(self) -> list[Box]:
        """The boxes that hold the title, innermost first; without a title, the body."""
        return self._holders[:0:-1]

    def is_shown(self, run: Run) -> bool:
        """Whether it is in plain sight, and not in a box about other things."""
        return not self.box(run.element).look & OUT_OF_SIGHT

    def says_only(self, text: str, meaning: Meaning) -> bool:
        """Whether a text says that and no more, but for a price's label or a count."""
        if meaning not in self.meanings(text):
            return False
        rest = folded = fold(text)
        for phrase in find_phrases(folded, self.language):
            if phrase.meaning in {meaning, Meaning.PRICE}:
                rest = rest.replace(folded[phrase.start : phrase.end], "")
        return not any(map(str.isalpha, rest))


def text_of(element: LexborNode) -> str:
    """Its first sixty words."""
    text = element.text(separator=" ")
    if "{" in text:  # a stylesheet or a script inside it
        nodes = (node for node in islice(element.traverse(include_text=True), 200) if node.is_text_node)
        text = " ".join(node.text_content or "" for node in nodes if node.parent and node.parent.tag not in UNSEEN_TAGS)
    return " ".join(text.split(None, 60)[:60])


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
            standing = _standing(element, text, document)
            best = (fits * standing, standing, element) if fits * standing > best[0] else best
        return best

    score, standing, best = fittest(document.headings, 0)
    if document.tree is None or (score >= 1 and standing == 1) or (score >= 2 and standing > 0.5 and name):
        return best
    other_score, _, other = fittest(filter(_is_leaflike, document.tree.css(_TITLE_LIKE)[:300]), max(_LEAST_FIT, score))
    return other if other_score > score else best


def _standing(element: LexborNode, text: str, document: Document) -> float:
    """The shop's name is often a heading too, and a hidden copy of the title may serve small screens."""
    letters = "".join(text.lower().split())
    if letters in site_of(document.url).replace("-", "").split("."):
        return 0.2
    if _heads_a_card(element, text, document):
        return 0
    for box in (element, *ancestors(element, 3)):
        names, look = style_of(box.tag or "", box.attributes if box.tag != "body" else {})
        if look & (Look.HIDDEN | Look.ASIDE) or _BESIDE_THE_PRODUCT.search(names):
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
