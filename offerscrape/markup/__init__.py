"""Parses a page's bytes into an HTML tree, and its JSON-LD, microdata and RDFa into one schema.org graph."""

from .document import Document, read_document
from .graph import DisplayText, Graph, Node, Value
from .html_source.trimming import Script

__all__ = ["DisplayText", "Document", "Graph", "Node", "Script", "Value", "read_document"]
