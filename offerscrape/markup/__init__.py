"""Bytes to one schema.org graph."""

from .document import Document, read_document
from .graph import Graph, Node, Shown, Value

__all__ = ["Document", "Graph", "Node", "Shown", "Value", "read_document"]
