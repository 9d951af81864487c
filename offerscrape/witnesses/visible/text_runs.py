"""Walks the text before and after an element, one text node at a time, and notes the form controls on the way."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import UNSEEN_TAGS, ancestors
from offerscrape.values.currency import currency_in

_MOST_NODES = 12_000
_LONGEST_RUN = 400
_SKIPPED_TAGS = UNSEEN_TAGS | {"select", "nav", "footer", "head", "textarea", "-comment"}
_CONTROL_TAGS = frozenset({"button", "input", "select"})
_NOTED_TAGS = _SKIPPED_TAGS | _CONTROL_TAGS
_DIRECTIONS = dict.fromkeys(map(ord, "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"))
"""Invisible marks that Hebrew and Arabic pages put between an amount and its sign."""


@dataclass(slots=True, eq=False)
class TextRun:
    """One text node that is not blank, and the element that it is in."""

    text: str
    element: LexborNode
    at: int
    """Its position: 1 for the first run after the anchor element, -1 for the last before it."""


class NearbyText:
    """The text and form controls around an anchor element. Each side is walked only as far as `between` is asked."""

    def __init__(self, anchor: LexborNode, *, is_title: bool = False) -> None:
        self.is_title = is_title
        self.controls: list[TextRun] = []
        """Buttons, inputs and selects met so far, each with its tag for text."""
        self._before: list[TextRun] = []
        self._after = [TextRun("", anchor, 0)]
        self._backward = _runs_before(anchor, self.controls)
        self._forward = _runs_from(anchor, self.controls, is_title=is_title)

    def between(self, first: int, last: int) -> list[TextRun]:
        if last >= len(self._after):
            self._after += islice(self._forward, last + 1 - len(self._after))
        if first >= 0:
            return self._after[first : max(0, last + 1)]
        if -first > len(self._before):
            self._before += islice(self._backward, -first - len(self._before))
        return self._before[max(0, -last - 1) : -first][::-1] + self._after[: max(0, last + 1)]

    def position_of(self, ids: set[int]) -> int | None:
        """The position of one of these elements, given by `mem_id`. None if the walk has not reached any."""
        return next(
            (run.at for run in chain(self.controls, self._after, self._before) if run.element.mem_id in ids), None
        )


def _runs_from(anchor: LexborNode, controls: list[TextRun], *, is_title: bool) -> Iterator[TextRun]:
    """The runs from the anchor on. Where that is the title, its own text is left out, but for a price inside it."""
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
                    yield TextRun(text, parent, at)
            elif tag in _NOTED_TAGS:
                if tag in _CONTROL_TAGS:
                    controls.append(TextRun(tag, node, at))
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


def _runs_before(anchor: LexborNode, controls: list[TextRun]) -> Iterator[TextRun]:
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
                        yield TextRun(text, parent, at)
                else:
                    if tag in _CONTROL_TAGS:
                        controls.append(TextRun(tag, node, at))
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
