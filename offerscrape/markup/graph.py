"""The graph of schema.org nodes into which JSON-LD, microdata and RDFa are all read."""

from collections.abc import Iterator
from typing import TypeAlias
from urllib.parse import urljoin

from selectolax.lexbor import LexborNode

from offerscrape.model import Findings, Method

from .vocabulary import property_name


class DisplayText(str):
    """Text as a visitor sees it, rather than a value written for machines."""

    __slots__ = ()


class LanguageText(str):  # noqa: SLOT000 - a str subclass cannot have named slots
    """Text that names its language."""

    language: str | None = None


TRANSLATED_PROPERTIES = ("name", "description")


def language_text(text: str, language: str | None) -> LanguageText:
    value = LanguageText(text)
    value.language = language
    return value


# Where two nodes with one id differ in these, the page has reused the id for different things.
_DISTINGUISHING = ("sku", "price", "priceCurrency", "name", "url", "gtin13", "availability")
# Properties whose text may be the id of a node.
_LINKS = frozenset(
    {"offers", "itemOffered", "hasVariant", "isVariantOf", "priceSpecification", "shippingDetails", "seller", "brand"}
    | {"hasMerchantReturnPolicy", "acceptedOffer", "orderedItem", "mainEntity", "item", "superEvent", "offeredBy"}
    | {"facilityUse", "hasShippingService", "partOfOrder", "partOfInvoice", "referencesOrder"}
)


class Node:
    """One thing on a page. Every property is a list, of text and nodes; numbers and booleans are text."""

    __slots__ = ("element", "id", "parents", "properties", "syntax", "types")

    def __init__(self, syntax: Method, types: frozenset[str], node_id: str | None, element: LexborNode | None) -> None:
        self.syntax = syntax
        self.types = types
        self.id = node_id
        self.element = element
        self.properties: dict[str, list[Value]] = {}
        self.parents: list[tuple[Node, str]] = []

    def values(self, name: str) -> list["Value"]:
        return self.properties.get(name, [])

    def nodes(self, name: str) -> list["Node"]:
        return [value for value in self.properties.get(name, ()) if isinstance(value, Node)]

    def node(self, name: str) -> "Node | None":
        for value in self.properties.get(name, ()):
            if isinstance(value, Node):
                return value
        return None

    def texts(self, name: str) -> Iterator[str]:
        """The values that are not blank, as text. A node gives its name, else its id."""
        for value in self.properties.get(name, ()):
            text = value.label() if isinstance(value, Node) else value
            if text and not text.isspace():
                yield text

    def text(self, *names: str) -> str | None:
        for name in names:
            for value in self.properties.get(name, ()):
                text = value if isinstance(value, str) else value.label()
                if text and not text.isspace():
                    return text
        return None

    def label(self) -> str | None:
        for name in ("name", "value", "prefLabel"):
            for value in self.properties.get(name, ()):
                if isinstance(value, str) and value.strip():
                    return value
        return None if self.properties else self.id

    def holders(self, *names: str) -> list["Node"]:
        """The nodes that have this one as one of these properties."""
        return [parent for parent, name in self.parents if name in names]


Value: TypeAlias = str | Node


class Graph:
    def __init__(self, base_url: str, findings: Findings) -> None:
        self.nodes: list[Node] = []
        self.base_url = base_url
        self.findings = findings
        self.has_broken_order = False
        """Whether a block that had to be repaired, or could not be, looks as if it holds personal data."""

    def add_node(
        self, syntax: Method, types: frozenset[str], node_id: str | None = None, element: LexborNode | None = None
    ) -> Node:
        node = Node(syntax, types, self.absolute(node_id) if node_id else None, element)
        self.nodes.append(node)
        return node

    def add_values(self, node: Node, term: str, values: list[Value]) -> None:
        name, misspelt = property_name(term)
        if misspelt:
            self.findings.add("property_misspelt", f"read as {name}", term)
        if name in node.properties:
            node.properties[name].extend(values)
        else:
            node.properties[name] = values

    def absolute(self, node_id: str) -> str:
        if ":" in node_id:
            return node_id
        try:
            return urljoin(self.base_url, node_id)
        except ValueError:
            return node_id

    def link(self) -> None:
        """Joins the nodes that share an id, resolves references and records each node's parents."""
        defined, replacements = self._join_definitions()
        for node in self.nodes:
            if node.id in defined and not node.properties:
                fitting = (other for other in defined[node.id] if not node.types or node.types & other.types)
                if target := next(fitting, None):
                    replacements[node] = target
        if replacements:
            self.nodes = [node for node in self.nodes if node not in replacements]
        for node in self.nodes:
            for name, values in node.properties.items():
                for index, value in enumerate(values):
                    target = self._target(value, name, defined, replacements)
                    if target is not None and target is not node:
                        values[index] = target
                        target.parents.append((node, name))

    def _target(
        self, value: Value, name: str, defined: dict[str, list[Node]], replacements: dict[Node, Node]
    ) -> Node | None:
        if isinstance(value, Node):
            return replacements.get(value, value)
        if defined and name in _LINKS and value.startswith(("http", "#", "/", "_:")):
            return next(iter(defined.get(self.absolute(value), ())), None)
        return None

    def _join_definitions(self) -> tuple[dict[str, list[Node]], dict[Node, Node]]:
        defined: dict[str, list[Node]] = {}
        replacements: dict[Node, Node] = {}
        for node in self.nodes:
            if node.id is None or not node.properties:
                continue
            earlier = defined.setdefault(node.id, [])
            # Only the first few are tried, so that an id reused on thousands of variants stays linear.
            twin = next((other for other in earlier[:4] if _are_one(other, node)), None)
            if twin is None:
                if len(earlier) < 4:
                    earlier.append(node)
                continue
            replacements[node] = twin
            twin.types |= node.types
            for name, values in node.properties.items():
                if twin.properties.get(name) != values:
                    twin.properties.setdefault(name, []).extend(values)
        return defined, replacements


def _are_one(one: Node, other: Node) -> bool:
    if one.syntax != other.syntax or (one.types and other.types and not one.types & other.types):
        return False
    return all(
        one.properties[name] == other.properties[name]
        for name in _DISTINGUISHING
        if name in one.properties and name in other.properties
    )
