"""What a table or a list says about the prices in it, by its heading and its columns."""

from itertools import islice

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import ancestors
from offerscrape.model.names import fold

from .labels import DELIVERY_RATES
from .scene import Scene

_HEADINGS = frozenset("h2 h3 h4 h5 h6 summary legend strong b p".split())


def column_heading(element: LexborNode) -> str | None:
    """None outside a table that begins with a row of headings."""
    cell = _within(element, "td")
    table = _within(cell, "table") if cell else None
    if cell is None or cell.parent is None or table is None:
        return None
    headings = _column_headings(table)
    cells = [other.mem_id for other in islice(cell.parent.iter(), 30)]
    return headings[cells.index(cell.mem_id)] if len(cells) == len(headings) and cell.mem_id in cells else None


def is_a_delivery_rate(element: LexborNode, scene: Scene) -> bool:
    box = _within(element, "table", "ul", "ol", "dl")
    if box is None or box.mem_id in scene.around_title:
        return False
    names = [column_heading(element), *_column_headings(box)[:1], _heading_above(box, scene)]
    names += [_words(child) for child in islice(box.iter(), 1) if child.tag == "caption"]
    return any(name and DELIVERY_RATES.fullmatch(name) for name in names)


def _within(element: LexborNode, *tags: str) -> LexborNode | None:
    return next((box for box in (element, *ancestors(element, 6)) if box.tag in tags), None)


def _column_headings(table: LexborNode) -> list[str]:
    row = table.css_first("tr") if table.tag == "table" else None
    cells = list(islice(row.iter(), 30)) if row else []
    return [_words(cell) for cell in cells] if all(cell.tag == "th" for cell in cells) else []


def _heading_above(box: LexborNode, scene: Scene) -> str | None:
    """The element just before the box, or before a wrapper that the box opens."""
    for outer in (box, *ancestors(box, 2)):
        if outer.mem_id in scene.around_title:
            break
        before = outer.prev
        while before is not None and not before.is_element_node:
            before = before.prev
        if before is not None:
            return _words(before) if before.tag in _HEADINGS else None
    return None


def _words(element: LexborNode) -> str:
    return fold(" ".join(element.text(separator=" ")[:200].split()))
