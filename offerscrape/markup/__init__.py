"""Bytes to one schema.org graph."""

from .document import Document, read_document
from .graph import Graph, Node, Shown, Value
from .html_source.trimming import Script

__all__ = ["Document", "Graph", "Node", "Script", "Shown", "Value", "read_document"]
