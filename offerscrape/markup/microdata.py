"""Microdata into the graph. For speed, extruct gets a skeleton: a tree of just the items and their properties."""

from dataclasses import dataclass
from typing import Any

from extruct.w3cmicrodata import LxmlMicrodataExtractor
from lxml import etree
from selectolax.lexbor import LexborHTMLParser, LexborNode

from offerscrape.model import Method
from offerscrape.model.limits import ITEM_DEPTH

from .elements import (
    PRICE_PROPERTIES,
    Attributes,
    NearestMarked,
    SizeBudget,
    ancestors,
    is_struck,
    property_value,
    xml_safe,
)
from .graph import TRANSLATED_PROPERTIES, DisplayText, Graph, Node, Value, language_text
from .vocabulary import ENCLOSES, READ_PROPERTIES, STRUCK_PRICE, property_name, type_name

# Long, many, and never about an offer.
_SKIPPED_PROPERTIES = frozenset(
    {"review", "reviews", "aggregateRating", "comment", "articleBody", "text", "breadcrumb"}
)
_SKIPPED_TYPES = frozenset(
    {"BreadcrumbList", "Breadcrumb", "SiteNavigationElement", "Comment", "Question", "VideoObject", "SearchAction"}
)
_TYPES_TO_FILTER = frozenset({"Product", "WebPage", "ItemPage", "WebSite", "ImageObject"})
_MOST_REFERENCES = 20


class _SkeletonExtractor(LxmlMicrodataExtractor):  # type: ignore[misc]
    # In the skeleton an item's children are its properties. extruct's own search is quadratic in the page's items.
    @staticmethod
    def _xp_prop(item: etree._Element) -> list[etree._Element]:
        return list(item)

    def _extract_textContent(self, node: etree._Element) -> str:  # noqa: N802
        return (
            language_text(node.text or "", node.get("lang"))
            if node.get("itemprop") in TRANSLATED_PROPERTIES and node.get("lang")
            else DisplayText(node.text or "")
        )


@dataclass(slots=True)
class _Item:
    skeleton: etree._Element | None
    """None for an item that is skipped with all that it holds."""
    depth: int = 0
    is_filtered: bool = False
    """Whether only the properties that we read are kept. Its type has many that say nothing about an offer."""


def read_microdata(
    tree: LexborHTMLParser, elements: list[tuple[LexborNode, Attributes]], graph: Graph, budget: SizeBudget
) -> None:
    """Adds the items among `elements`, which are all that carry microdata attributes, in document order."""
    builder = _SkeletonBuilder(graph, budget)
    for element, attributes in elements:
        builder.add(element, attributes)
    if not builder.sources:
        return
    builder.follow_references(tree)
    # Flat output names an item that two others share, where nested output would give it to the first alone.
    items = _SkeletonExtractor(nested=False, strict=True, add_html_node=True).extract_items(builder.root, "")
    nodes = {
        item["iid"]: graph.add_node(
            Method.MICRODATA,
            frozenset(map(type_name, item.get("type", ()))),
            item.get("id"),
            builder.sources[item["htmlNode"]],
        )
        for item in items
    }
    for item in items:
        for name, values in item.get("properties", {}).items():
            graph.add_values(nodes[item["iid"]], name, [_value(value, nodes) for value in values])


def _is_never_read(names: str) -> bool:
    name = property_name(names)[0]
    return " " not in names and (name == "description" or name not in READ_PROPERTIES)


def _value(value: Any, nodes: dict[int, Node]) -> Value:
    if isinstance(value, dict):
        return nodes.get(value.get("iid_ref", 0), "")
    return value  # type: ignore[no-any-return]


class _SkeletonBuilder:
    def __init__(self, graph: Graph, budget: SizeBudget) -> None:
        self._budget = budget
        self.root = etree.Element("div")
        self.sources: dict[etree._Element, LexborNode] = {}
        self._findings = graph.findings
        self._items: NearestMarked[_Item] = NearestMarked()
        self._references: list[tuple[etree._Element, list[str]]] = []
        self._built: dict[int, etree._Element] = {}

    def add(self, element: LexborNode, attributes: Attributes) -> None:
        owner = self._items.above(element)
        if owner is not None and owner.skeleton is None:
            return
        parent = self.root if owner is None or owner.skeleton is None else owner.skeleton
        names = (attributes.get("itemprop") or "").strip()
        # An `itemtype` on an element with children is an item whose `itemscope` was forgotten.
        if "itemscope" in attributes or ("itemtype" in attributes and next(element.iter(), None) is not None):
            self._add_item(element, attributes, names, parent, owner.depth + 1 if owner else 1)
        elif names and names not in _SKIPPED_PROPERTIES and not (owner and owner.is_filtered and _is_never_read(names)):
            self._built[element.mem_id] = built = self._add_property(element, attributes, names, parent)
            if language := attributes.get("lang"):
                built.set("lang", xml_safe(language))

    def _add_item(
        self, element: LexborNode, attributes: Attributes, names: str, parent: etree._Element, depth: int
    ) -> None:
        types = attributes.get("itemtype") or ""
        if depth > ITEM_DEPTH:
            self._findings.add("markup_too_deep", f"microdata items nest deeper than {ITEM_DEPTH} levels")
        if depth > ITEM_DEPTH or names in _SKIPPED_PROPERTIES or type_name(types) in _SKIPPED_TYPES:
            self._items.mark(element, _Item(None))
            return
        skeleton = etree.SubElement(
            parent, "div", itemscope="", itemtype=xml_safe(types), itemprop=xml_safe(names) or ENCLOSES
        )
        if item_id := attributes.get("itemid"):
            skeleton.set("itemid", xml_safe(item_id))
        if references := attributes.get("itemref"):
            self._references.append((skeleton, references.split()[:_MOST_REFERENCES]))
        self._items.mark(element, _Item(skeleton, depth, type_name(types) in _TYPES_TO_FILTER))
        self._built[element.mem_id] = skeleton
        self.sources[skeleton] = element
        if names in {"brand", "seller", "price", "availability"}:  # often an item in name only, around plain text
            self._add_property(element, attributes, "@text", skeleton)

    def _add_property(
        self, element: LexborNode, attributes: Attributes, names: str, parent: etree._Element
    ) -> etree._Element:
        name = property_name(names)[0]
        value, shown = property_value(element, attributes, name)
        self._budget.spend(len(value))
        if name in PRICE_PROPERTIES and (is_struck(element) or any(map(is_struck, ancestors(element, 2)))):
            names = STRUCK_PRICE
        if not shown:
            return etree.SubElement(parent, "meta", itemprop=xml_safe(names), content=xml_safe(value))
        skeleton = etree.SubElement(parent, "span", itemprop=xml_safe(names))
        skeleton.text = xml_safe(value)
        return skeleton

    def follow_references(self, tree: LexborHTMLParser) -> None:
        """Gives each item the properties that its `itemref` names, wherever they stand on the page."""
        if not self._references:
            return
        by_id = {element.id: element for element in reversed(tree.css("[id]"))}
        found: dict[str, list[etree._Element]] = {}
        for item, ids in self._references:
            for target in ids:
                if target not in found:
                    found[target] = self._properties_under(by_id[target]) if target in by_id else []
                for skeleton in found[target][:200]:
                    self._copy_property(skeleton, item)

    def _properties_under(self, element: LexborNode) -> list[etree._Element]:
        under = element.css("[itemprop]")
        self._budget.spend(values=len(under))
        built = [self._built[inner.mem_id] for inner in under if inner.mem_id in self._built]
        inside = set(built)
        return [skeleton for skeleton in built if skeleton.getparent() not in inside]

    def _copy_property(self, skeleton: etree._Element, item: etree._Element) -> None:
        self._budget.spend(len(skeleton.text or "") + sum(map(len, skeleton.values())), values=1)
        if skeleton is item or skeleton.getparent() is item:
            return
        if skeleton in self.sources:
            shared = skeleton.get("itemid") or f"_:item{self.sources[skeleton].mem_id}"
            skeleton.set("itemid", shared)
            skeleton.set("itemtype", skeleton.get("itemtype") or "Thing")  # extruct drops the id of an untyped item
            attributes = {name: skeleton.get(name) or "" for name in ("itemscope", "itemtype", "itemprop", "itemid")}
            self.sources[etree.SubElement(item, "div", attributes)] = self.sources[skeleton]
        else:
            etree.SubElement(
                item, skeleton.tag, {str(name): str(value) for name, value in skeleton.items()}
            ).text = skeleton.text
