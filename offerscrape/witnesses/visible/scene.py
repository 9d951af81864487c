"""A page as runs of text around its title, in the boxes that hold them. The rest of the page is never walked."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from selectolax.lexbor import LexborNode

from offerscrape.markup import Document
from offerscrape.markup.elements import UNSEEN_TAGS, Attributes, ancestors
from offerscrape.model.names import fold
from offerscrape.values.words import Meaning, find_phrases, meanings_of

from .styles import Look, class_names, look_of

_MOST_NODES = 12_000
_LONGEST_LABEL = 90
_LONGEST_RUN = 400
_SKIPPED_TAGS = UNSEEN_TAGS | {"select", "nav", "footer", "head", "textarea", "-comment"}
_CONTROL_TAGS = frozenset({"button", "input", "select"})
_NOTED_TAGS = _SKIPPED_TAGS | _CONTROL_TAGS
_INLINE_TAGS = frozenset("span b strong i em small sup sub ins del s strike bdi a font abbr u mark data label".split())
_NO_MEANINGS: frozenset[Meaning] = frozenset()


@dataclass(slots=True, eq=False)
class Box:
    """An element, with what was learnt of it."""

    element: LexborNode
    parent: "Box | None"
    depth: int
    tag: str
    attributes: Attributes
    names: str = ""
    """Its classes, id and test names, as `class_names` spells them."""
    look: int = 0
    """How it appears, by itself and by what it stands in."""
    holds_title: bool = False
    """Such a box is the whole product's or the whole page's, and its names say nothing of one thing in it."""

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
        while box.tag in _INLINE_TAGS and box.parent is not None:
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
        self._backward = self._walk(anchor, -1)
        self._forward = self._walk(anchor, 1)

    def between(self, first: int, last: int) -> list[Run]:
        if last >= len(self._after):
            self._after += islice(self._forward, last + 1 - len(self._after))
        if -first > len(self._before):
            self._before += islice(self._backward, -first - len(self._before))
        before = self._before[max(0, -last - 1) : -first][::-1] if first < 0 else []
        return before + self._after[max(0, first) : max(0, last + 1)]

    def close(self) -> None:
        """An unfinished walk refers back to its stretch, which would keep the tree alive until the collector came."""
        self._backward = self._forward = iter(())

    def _walk(self, anchor: LexborNode, step: int) -> Iterator[Run]:
        forward, at = step > 0, 0
        starts = [box.next if forward else box.prev for box in (anchor, *ancestors(anchor, 100))]
        pending = [(node, False) for node in reversed(starts)] + [(anchor.first_child, self.is_title)] * forward
        budget = _MOST_NODES
        for node, in_title in reversed(pending):
            stack = [node]
            while stack and budget > 0:
                node = stack.pop()  # noqa: PLW2901
                while node is not None and (budget := budget - 1) > 0:
                    following, tag = node.next if forward else node.prev, node.tag
                    if tag == "-text":
                        if not node.is_empty_text_node and (run := _run_of(node, at + step, in_title=in_title)):
                            at += step
                            yield run
                    elif tag not in _NOTED_TAGS or self._note(node, tag, at):
                        stack.append(following)
                        following = node.first_child if forward else node.last_child
                    node = following  # noqa: PLW2901

    def _note(self, node: LexborNode, tag: str, at: int) -> bool:
        """Returns whether the element's text is shown."""
        if tag in _CONTROL_TAGS:
            self.controls.append(Run(tag, node, at))
        return tag == "button"


def _run_of(node: LexborNode, at: int, *, in_title: bool) -> Run | None:
    words_, parent = (node.text_content or "").split(None, 80), node.parent
    if not words_ or parent is None or (in_title and "price" not in (parent.attributes.get("class") or "")):
        return None
    return Run(" ".join(words_)[:_LONGEST_RUN], parent, at)


class Scene:
    def __init__(self, document: Document, title: LexborNode | None, language: str | None) -> None:
        self.document = document
        self.language = (language or "en").strip()[:2].lower()
        self.title = title
        self._stretches: list[Stretch] = []
        self.at_title = self.stretch(self.title, is_title=True) if self.title else None
        self._boxes: dict[int, Box] = {}
        body = document.tree.body if document.tree else None
        holders = [*ancestors(self.title, 300)] if self.title else [body, *ancestors(body, 1)] if body else []
        parent = None
        for depth, element in enumerate(reversed(holders)):
            parent = self._boxes[element.mem_id] = Box(element, parent, depth, element.tag or "", {}, holds_title=True)

    def stretch(self, anchor: LexborNode, *, is_title: bool = False) -> Stretch:
        self._stretches.append(Stretch(anchor, is_title=is_title))
        return self._stretches[-1]

    def close(self) -> None:
        for stretch in self._stretches:
            stretch.close()

    def box(self, element: LexborNode) -> Box:
        unknown = []
        node: LexborNode | None = element
        box = None
        while node is not None and (box := self._boxes.get(node.mem_id)) is None:
            unknown.append(node)
            node = node.parent if node.tag != "html" else None
        for inner in reversed(unknown):
            tag, attributes = inner.tag or "", inner.attributes
            names = class_names(attributes)
            look = look_of(tag, names, attributes) | (box.look if box else 0)
            box = self._boxes[inner.mem_id] = Box(inner, box, box.depth + 1 if box else 0, tag, attributes, names, look)
        assert box is not None  # noqa: S101 - the element itself was known or has just been added
        return box

    def is_shown(self, run: Run) -> bool:
        """Whether it is in plain sight, and not in a box about other things."""
        return not self.box(run.element).look & (Look.HIDDEN | Look.ASIDE | Look.CONDITIONAL)

    def meanings(self, text: str) -> frozenset[Meaning]:
        """Running text labels nothing."""
        return meanings_of(text, self.language) if 1 < len(text) <= _LONGEST_LABEL else _NO_MEANINGS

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
