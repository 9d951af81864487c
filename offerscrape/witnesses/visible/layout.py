"""A page's elements as boxes that know how they are displayed, and which of them hold the product's title."""

from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from selectolax.lexbor import LexborNode

from offerscrape.markup import Document
from offerscrape.markup.elements import UNSEEN_TAGS, Attributes, ancestors
from offerscrape.model.names import fold
from offerscrape.values.words import Meaning, find_phrases, meanings_of

from .styles import Display, hints_of, style_of
from .text_runs import NearbyText, TextRun

NEAR = (-6, 28)
"""How many runs before and after the title are read on every page."""
OUT_OF_SIGHT = Display.HIDDEN | Display.ASIDE | Display.CONDITIONAL
_MOST_LABELS = 16_384
_LONGEST_LABEL = 90
_BLOCK_TAGS = frozenset(
    "body main section article aside header div p form fieldset ul ol li dl dt dd table tbody tr td th caption button"
    " h1 h2 h3 h4 h5 h6 details summary figure figcaption center".split()
)
_NO_MEANINGS: frozenset[Meaning] = frozenset()


@dataclass(slots=True, eq=False)
class Box:
    """An element, with what its tag and attributes say about how it is displayed."""

    element: LexborNode
    parent: "Box | None"
    depth: int
    tag: str
    attributes: Attributes
    names: str = ""
    """Its classes, id and test names, as `style_of` spells them."""
    display: int = 0
    """`Display` bits: its own, and those of all its parents."""
    holds_title: bool = False
    """Such a box wraps the whole product or page, so its class names say nothing about one amount in it."""
    links: dict[str, bool] = field(default_factory=dict)
    """A cache for `other_products`: by selector, whether this is a small box with such a link."""

    @property
    def hints(self) -> int:
        return hints_of(self.tag, self.names)

    def with_parents(self, most: int) -> list["Box"]:
        """The box and its parents, innermost first. It stops below the first that holds the title."""
        boxes: list[Box] = []
        box: Box | None = self
        while box is not None and not box.holds_title and len(boxes) < most:
            boxes.append(box)
            box = box.parent
        return boxes

    def common_parent(self, other: "Box") -> "Box":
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
        """The nearest block element. Text with the same block is on one line."""
        box = self
        while box.tag not in _BLOCK_TAGS and not box.holds_title and box.parent is not None:
            box = box.parent
        return box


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


class PageLayout:
    """One page's title, language and boxes. Each `Box` is made when it is first asked for."""

    def __init__(self, document: Document, title: LexborNode | None, language: str | None) -> None:
        self.document = document
        self.language = (language or "en").strip()[:2].lower()
        self.meanings = _labels_in(self.language).__getitem__
        self.title = title
        self.heading = text_of(title) if title else ""
        self.near_title = NearbyText(self.title, is_title=True) if self.title else None
        self._boxes: dict[int, Box] = {}
        body = document.tree.body if document.tree else None
        title_parents = [*ancestors(self.title, 300)] if self.title else [body, *ancestors(body, 1)] if body else []
        self._title_parents: list[Box] = []
        parent = None
        for depth, element in enumerate(reversed(title_parents)):
            parent = self._boxes[element.mem_id] = Box(element, parent, depth, element.tag or "", {}, holds_title=True)
            self._title_parents.append(parent)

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
            names, display = style_of(tag, attributes)
            display |= box.display if box else 0
            box = self._boxes[inner.mem_id] = Box(
                inner, box, box.depth + 1 if box else 0, tag, attributes, names, display
            )
        assert box is not None  # noqa: S101 - the element itself was known or has just been added
        return box

    def scopes(self) -> list[Box]:
        """The boxes that hold the title, innermost first; without a title, the body."""
        return self._title_parents[:0:-1]

    def is_shown(self, run: TextRun) -> bool:
        """Whether it is in plain sight, and not in a box about other things."""
        return not self.box(run.element).display & OUT_OF_SIGHT

    def says_only(self, text: str, meaning: Meaning) -> bool:
        """Whether a text has this meaning and no other words. A count or a price's label may stand beside it."""
        if meaning not in self.meanings(text):
            return False
        rest = folded = fold(text)
        for phrase in find_phrases(folded, self.language):
            if phrase.meaning in {meaning, Meaning.PRICE}:
                rest = rest.replace(folded[phrase.start : phrase.end], "")
        return not any(map(str.isalpha, rest))


def text_of(element: LexborNode) -> str:
    """An element's first sixty words."""
    text = element.text(separator=" ")
    if "{" in text:  # a stylesheet or a script inside it
        nodes = (node for node in islice(element.traverse(include_text=True), 200) if node.is_text_node)
        text = " ".join(node.text_content or "" for node in nodes if node.parent and node.parent.tag not in UNSEEN_TAGS)
    return " ".join(text.split(None, 60)[:60])
