"""Follows a page's tags roughly as the parser will, to see what the tree would cost before it is built.

https://html.spec.whatwg.org/multipage/parsing.html#the-list-of-active-formatting-elements
"""

import re
from collections import Counter, defaultdict

from offerscrape.model.limits import HTML_ATTRIBUTES, HTML_DEPTH, REOPENED_BYTES

FORMATTING = frozenset(b"a b big code em font i nobr s small strike strong tt u".split())
"""Left unclosed, these are copied into each paragraph, item and row that follows."""

_VALUE = rb"""=\s*+(?:"[^"]*+"?|'[^']*+'?|[^\s>]*+)"""
_ATTRIBUTE = re.compile(rb"[^\s/>][^\s/>=]*+(?:\s*+%s)?+" % _VALUE)
TAG = re.compile(rb"<(/?)([a-zA-Z][^\s/>]*+)((?:[\s/]*+%s)*+[\s/]*+)>?" % _ATTRIBUTE.pattern)
_TOKEN = re.compile(rb"%s|<!--(?:-?>|.*?(?:--!?>|\Z))|<[!?/][^>]*+" % TAG.pattern, re.DOTALL)
_RAW_TEXT_END = {
    name: re.compile(rb"</%s[\s/>]" % name, re.IGNORECASE)
    for name in b"script style textarea title xmp iframe noembed noframes".split()
}
# Void elements, and those that the next of their kind closes.
_NEVER_NESTED = frozenset(
    b"p tr tbody thead tfoot colgroup option optgroup html head body "
    b"area base br col embed hr img input link meta param source track wbr".split()
)
_CELLS = frozenset({b"td", b"th"})
_ITEMS = {b"li": (b"li",), b"dd": (b"dd", b"dt"), b"dt": (b"dd", b"dt")}
# These end a scope: no end tag but a table's closes an element outside of them.
_SCOPE_ENDS = _CELLS.union(b"table caption template object applet marquee select foreignobject".split())
# An inline element's end tag does not reach past these either.
_BLOCKS = _SCOPE_ENDS.union(
    _ITEMS,
    b"address article aside blockquote button center details dl div fieldset figure footer form h1 h2 h3 h4 h5 h6 "
    b"header main menu nav ol pre section summary ul".split(),
)
NODE_SIZE = 200
MOST_ALIKE = 3  # the parser reopens no more tags than this that are just alike


class TooCostlyError(Exception):
    """The message names the limit that the markup is past."""


def attribute_count(attributes: bytes) -> int:
    return _ATTRIBUTE.subn(b"", attributes, HTML_ATTRIBUTES + 1)[1]


def copy_size(attributes: bytes) -> int:
    """The bytes of memory that an element takes in the tree."""
    return NODE_SIZE * (1 + attribute_count(attributes)) + len(attributes)


def follow_tags(html: bytes, *, limits_depth: bool) -> None:
    """Raises `TooCostlyError` at the first limit that the page is past."""
    elements = _OpenElements()
    at = reopened = merged = 0
    while token := _TOKEN.search(html, at):
        at = token.end()
        is_end, name, attributes = token.groups()
        if name is None:
            continue
        name = name.lower()
        if name in {b"html", b"body"}:  # each further one adds its attributes to the first
            merged += attribute_count(attributes)
        if (len(attributes) > HTML_ATTRIBUTES and attribute_count(attributes) > HTML_ATTRIBUTES) or (
            merged > HTML_ATTRIBUTES
        ):
            raise TooCostlyError(f"an element has more than {HTML_ATTRIBUTES:,} attributes")
        if is_end:
            elements.close(name)
        elif name in _RAW_TEXT_END and not elements.in_svg_or_math:
            end = _RAW_TEXT_END[name].search(html, at)
            at = end.start() if end else len(html)
        else:
            elements.open(name, attributes, at)
        reopened += elements.formatting.size
        if reopened > REOPENED_BYTES + 20 * len(html):
            raise TooCostlyError("so many formatting tags are left open that the page would not fit in memory")
        if limits_depth and elements.depth > HTML_DEPTH:
            raise TooCostlyError(f"elements nest deeper than {HTML_DEPTH:,} levels")


class _Formatting:
    """The formatting tags that have had no end tag, and the size of one copy of them all."""

    def __init__(self) -> None:
        self.size = 0
        self._unclosed: defaultdict[bytes, list[tuple[int, bytes, int]]] = defaultdict(list)
        self._alike: Counter[tuple[bytes, bytes]] = Counter()

    def add(self, name: bytes, attributes: bytes, offset: int) -> None:
        self._alike[name, attributes] += 1
        size = copy_size(attributes) if self._alike[name, attributes] <= MOST_ALIKE else 0
        self._unclosed[name].append((offset, attributes, size))
        self.size += size

    def remove_last(self, name: bytes, after: int) -> bool:
        unclosed = self._unclosed[name]
        if not unclosed or unclosed[-1][0] < after:
            return False
        _, attributes, size = unclosed.pop()
        self._alike[name, attributes] -= 1
        self.size -= size
        return True

    def remove_all(self, after: int) -> None:
        for name in self._unclosed if self.size else ():
            while self.remove_last(name, after):
                pass


class _OpenElements:
    def __init__(self) -> None:
        self.depth = 0
        self.formatting = _Formatting()
        self._stack: list[bytes | None] = []
        """None stands for an element that was closed from under others."""
        self._places: defaultdict[bytes, list[int]] = defaultdict(list)
        self._blocks = [-1]
        self._scopes = [(-1, 0)]
        """Each scope's place in the stack, and its offset in the page."""

    @property
    def in_svg_or_math(self) -> bool:
        return bool(self._places[b"svg"] or self._places[b"math"])

    def open(self, name: bytes, attributes: bytes, offset: int) -> None:
        in_svg_or_math = self.in_svg_or_math
        if name in _CELLS or name == b"tr":
            self._close_cell()
            if not self._places[b"table"] and not in_svg_or_math:
                return
        elif name in _ITEMS:
            self._close_item(name)
        elif name in FORMATTING:
            if name in {b"a", b"nobr"} and not in_svg_or_math:
                self.close(name)
            self.formatting.add(name, attributes, offset)
        may_close_itself = (in_svg_or_math or name in {b"svg", b"math"}) and name not in _BLOCKS
        if (may_close_itself and attributes.endswith(b"/")) or (name in _NEVER_NESTED and not in_svg_or_math):
            return
        place = len(self._stack)
        self._stack.append(name)
        self._places[name].append(place)
        self.depth += 1
        if name in _BLOCKS:
            self._blocks.append(place)
        if name in _SCOPE_ENDS:
            self._scopes.append((place, offset))

    def close(self, name: bytes) -> None:
        scope, scope_offset = self._scopes[-1]
        if name in FORMATTING:
            self.formatting.remove_last(name, scope_offset)
        elif name == b"tr":
            self._close_cell()
        places = self._places.get(name)
        if not places or (places[-1] < scope and name not in {b"table", b"template", b"svg"}):
            return
        if name in _BLOCKS or name == b"svg" or places[-1] > self._blocks[-1]:
            self._pop_to(places[-1])
        elif name in FORMATTING:
            self._stack[places.pop()] = None
            self.depth -= 1

    def _close_cell(self) -> None:
        scope = self._scopes[-1][0]
        if scope >= 0 and self._stack[scope] in _CELLS:
            self._pop_to(scope)

    def _close_item(self, name: bytes) -> None:
        for place in reversed(self._blocks[-8:]):
            if place >= 0 and self._stack[place] in _ITEMS[name]:
                self._pop_to(place)
            if not 0 <= place < len(self._stack) or self._stack[place] != b"div":
                return

    def _pop_to(self, place: int) -> None:
        while len(self._stack) > place:
            if (name := self._stack.pop()) is None:
                continue
            self._places[name].pop()
            self.depth -= 1
            if name in _BLOCKS:
                self._blocks.pop()
            if name in _SCOPE_ENDS:
                offset = self._scopes.pop()[1]
                if name in _CELLS or name == b"template":
                    self.formatting.remove_all(offset)
