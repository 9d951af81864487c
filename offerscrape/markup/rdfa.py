"""RDFa into the graph.

extruct's RDFa reader visits every element that it is given, at great cost. It is given a skeleton of
the `typeof` regions that mention an offer or an order, and most pages have none.
"""

import re
import warnings
from typing import Any

from extruct.rdfa import RDFaExtractor
from extruct.xmldom import XmlDomHTMLParser
from lxml import etree
from selectolax.lexbor import LexborNode

from offerscrape.model import Method
from offerscrape.model.limits import ITEM_DEPTH

from .elements import Attributes, NearestMarked, SizeBudget, ancestors, property_value, xml_safe
from .graph import TRANSLATED_PROPERTIES, DisplayText, Graph, Node, Value, language_text
from .vocabulary import property_name, type_name

_WANTED = re.compile(r"Offer|Order|Product|Invoice|ParcelDelivery|Event|ReturnPolicy|Shipping", re.IGNORECASE)
_RDFA_SELECTOR = "[typeof],[property],[rel],[rev],[about],[resource]"
_DEFAULT_VOCABULARY = "http://schema.org/"
# RDF keeps no order, so each node and each value is sent through with its place on the page.
_PLACE = "urn:offerscrape:place"
_SHOWN = "urn:offerscrape:shown:"
_STATED = "urn:offerscrape:stated:"
_FEW_PREFIXES = 30
_PARSER = XmlDomHTMLParser()


def read_rdfa(typed: list[LexborNode], graph: Graph, budget: SizeBudget) -> None:
    """Adds the regions around `typed`, which are the elements with `typeof`, in document order."""
    regions: list[LexborNode] = []
    outermost: NearestMarked[LexborNode] = NearestMarked()
    wanted = False
    for element in typed:
        if outermost.above(element) is None:
            outermost.mark(element, element)
            regions.append(element)
        wanted = wanted or bool(_WANTED.search(element.attributes.get("typeof") or ""))
    if not wanted:
        return
    root = _PARSER.makeelement("html")
    body = etree.SubElement(root, "body")
    sources: list[LexborNode] = []
    for region in regions:
        if "breadcrumb" not in (region.attributes.get("typeof") or "").lower():
            scope = _scope_of(region)
            budget.spend(sum(map(len, scope.values())))
            _copy_region(region, etree.SubElement(body, "div", scope), sources, graph, budget)
    budget.spend(values=_extra_statements(body))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # rdflib warns of its own deprecations
        subjects = RDFaExtractor().extract_items(root, base_url=graph.base_url)
    _add_subjects(subjects, sources, graph)


def _extra_statements(skeleton: etree._Element) -> int:
    """An upper bound on the RDF statements that lists of terms, `rdfa:copy` and inherited prefixes would add."""
    elements = list(skeleton.iter())
    count = 0
    for element in elements:
        terms = " ".join(element.get(name) or "" for name in ("property", "rel", "rev", "typeof")).split()
        count += max(0, len(terms) - 3) * (1 + len(element))
        count += len(elements) * any(term.endswith(("rdfa:copy", "rdfa#copy")) for term in terms)
        if (prefixes := (element.get("prefix") or "").count(": ")) > _FEW_PREFIXES:
            count += prefixes * sum(1 for _ in element.iter()) // _FEW_PREFIXES
    return count


def _scope_of(region: LexborNode) -> dict[str, str]:
    """The vocabulary and prefixes that a region inherits."""
    scope = {"vocab": _DEFAULT_VOCABULARY, "prefix": "gr: http://purl.org/goodrelations/v1#"}
    for element in reversed(list(ancestors(region, 200))):
        attributes = element.attributes
        scope["vocab"] = _vocabulary(attributes) or scope["vocab"]
        scope["prefix"] += f" {_prefixes(attributes)}"
    return scope


def _vocabulary(attributes: Attributes) -> str:
    vocabulary = xml_safe(attributes.get("vocab") or "").strip()
    return _DEFAULT_VOCABULARY if "schema.org" in vocabulary else vocabulary


def _prefixes(attributes: Attributes) -> str:
    declared = [f"{name[6:]}: {value}" for name, value in attributes.items() if name.startswith("xmlns:")]
    return xml_safe(" ".join([*declared, attributes.get("prefix") or ""])).strip()


def _copy_region(
    region: LexborNode, into: etree._Element, sources: list[LexborNode], graph: Graph, budget: SizeBudget
) -> None:
    copies: NearestMarked[tuple[etree._Element, int]] = NearestMarked()
    for element in dict.fromkeys(region.css(_RDFA_SELECTOR)):
        parent, depth = copies.above(element) or (into, 0)
        attributes = element.attributes
        if depth >= ITEM_DEPTH:
            graph.findings.add("markup_too_deep", f"RDFa nests deeper than {ITEM_DEPTH} levels")
        elif attributes.keys() & {"typeof", "about", "resource", "rev"} or (
            "rel" in attributes and "href" not in attributes
        ):
            copy = etree.SubElement(parent, "div", _node_attributes(attributes))
            if "typeof" in attributes:
                etree.SubElement(copy, "span", property=_PLACE, content=str(len(sources)))
            copies.mark(element, (copy, depth + 1))
        elif terms := attributes.get("property") or attributes.get("rel"):
            value, shown = property_value(element, attributes, property_name(terms)[0])
            budget.spend(len(value) * len(terms.split()))
            datatype = f"{_SHOWN if shown else _STATED}{len(sources)}"
            etree.SubElement(parent, "span", property=xml_safe(terms), content=xml_safe(value), datatype=datatype)
        sources.append(element)


def _node_attributes(attributes: Attributes) -> dict[str, str]:
    names = ("typeof", "property", "rel", "rev", "about", "resource", "href")
    kept = {name: xml_safe(attributes[name] or "") for name in names if name in attributes}
    for name in ("about", "resource", "href"):
        if name in kept:
            kept[name] = re.sub(r"[\s<>\"{}|\\^`]|(?<=/)\[", "", kept[name])  # rdflib refuses these in an IRI
    if vocabulary := _vocabulary(attributes):
        kept["vocab"] = vocabulary
    if prefixes := _prefixes(attributes):
        kept["prefix"] = prefixes
    return kept


def _add_subjects(subjects: list[dict[str, Any]], sources: list[LexborNode], graph: Graph) -> None:
    last = len(sources)
    places = {
        subject["@id"]: min((int(place["@value"]) for place in subject.pop(_PLACE, ())), default=last)
        for subject in subjects
    }
    nodes: dict[str, Node] = {}
    for subject in sorted(subjects, key=lambda subject: places[subject["@id"]]):
        name = subject["@id"]
        types = frozenset(type_name(term) for term in subject.get("@type", ()) if isinstance(term, str))
        element = sources[places[name]] if places[name] < last else None
        nodes[name] = graph.add_node(Method.RDFA, types, None if name.startswith("_:") else name, element)
    for subject in subjects:
        for term in sorted(subject):
            if not term.startswith("@") and "w3.org" not in term:
                placed = [_placed_value(value, nodes, places) for value in subject[term]]
                if property_name(term)[0] in TRANSLATED_PROPERTIES:
                    placed = [(place, _with_language(value, sources[place])) for place, value in placed if place < last]
                graph.add_values(
                    nodes[subject["@id"]], term, [value for _, value in sorted(placed, key=lambda p: p[0])]
                )


def _placed_value(value: dict[str, Any], nodes: dict[str, Node], places: dict[str, int]) -> tuple[int, Value]:
    if "@id" in value:
        name = value["@id"]
        return places.get(name, 0), nodes.get(name) or ("" if name.startswith("_:") else name)
    datatype, text = str(value.get("@type", "")), str(value.get("@value", ""))
    place = datatype.rpartition(":")[2]
    return int(place) if place.isdecimal() else 0, DisplayText(text) if datatype.startswith(_SHOWN) else text


def _with_language(value: Value, element: LexborNode) -> Value:
    language = element.attributes.get("lang")
    return language_text(value, language) if language and isinstance(value, str) else value
