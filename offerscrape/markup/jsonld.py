"""JSON-LD into the graph, block by block, so that a bad block costs no other. No context is ever fetched."""

import json
import re
from typing import Any

from offerscrape.model import Findings, Method
from offerscrape.model.limits import JSON_DEPTH

from .graph import Graph, Node, Value, language_text
from .json_source.repair import TooDeepError, add_member, repair_json
from .vocabulary import type_name

FEED_ITEM = "@FeedItem"
_PERSONAL = re.compile(r"\b(?:Order|Invoice|ParcelDelivery|customer|claimed_by)\b")
_KEYWORD_ALIASES = {"type": "@type", "id": "@id", "at_type": "@type"}  # schema.org's context defines the first two
_Context = dict[str, str]


def read_jsonld(text: str, graph: Graph) -> list[Value]:
    """Adds one block to the graph and returns its top-level nodes."""
    faults = len(graph.findings)
    nodes = _read_block(text, graph)
    if len(graph.findings) > faults and _PERSONAL.search(text):
        graph.has_broken_order = True
    return nodes


def _read_block(text: str, graph: Graph) -> list[Value]:
    size = len(graph.nodes)
    try:
        data = _parsed(text, graph.findings)
        items = data if isinstance(data, list) else [data] if isinstance(data, dict) else []
        return _values(list(filter(None, items)), _KEYWORD_ALIASES, graph, 0)
    except (TooDeepError, RecursionError):
        del graph.nodes[size:]
        graph.findings.add("json_too_deep", f"a JSON-LD block nests deeper than {JSON_DEPTH} levels", text[:200])
        return []


def _parsed(text: str, findings: Findings) -> Any:
    """The block's value, repaired if need be, with numbers as text and repeated keys joined.

    extruct's JSON-LD reader would lose both: a float forgets that `24.990` had three decimals, and only the last of a
    repeated key is kept.
    """
    if not text or text.isspace():
        return None

    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        joined = dict(pairs)
        if len(joined) < len(pairs):
            joined = {}
            for key, value in pairs:
                if key in joined and joined[key] != value:
                    findings.add("json_repeated_key", "a key stands twice in one JSON object", key)
                add_member(joined, key, value)
        return joined

    try:
        data = json.loads(text, object_pairs_hook=members, parse_float=str, parse_int=str, parse_constant=str)
        fault = "it is a JSON string, not an object" if isinstance(data, str) else None
    except json.JSONDecodeError as error:
        data, fault = text, f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
        text = text[max(0, error.pos - 80) : error.pos + 80]
    if fault:
        data, cut = repair_json(data)
        if not any(data):
            findings.add("json_unreadable", f"a JSON-LD block holds nothing readable: {fault}", text)
            return None
        if cut:
            findings.add("json_truncated", "a JSON-LD block ends early; its unfinished value was dropped", text)
        else:
            findings.add("json_repaired", f"a JSON-LD block was repaired: {fault}", text)
    return data


def _values(data: Any, context: _Context, graph: Graph, depth: int) -> list[Value]:
    if isinstance(data, str):
        return [data]
    if depth > JSON_DEPTH:
        raise TooDeepError
    if isinstance(data, dict):
        return _object(data, context, graph, depth)
    if isinstance(data, list):
        return [value for member in data for value in _values(member, context, graph, depth + 1)]
    return [] if data is None else [str(data).lower()]


def _object(data: dict[str, Any], context: _Context, graph: Graph, depth: int) -> list[Value]:
    if "@context" in data:
        context = _extended(context, data["@context"])
    if "state" in data or "at_value" in data:
        data = _from_dialect(data)
    if "@value" in data:
        return [
            _with_language(value, data.get("@language")) for value in _values(data["@value"], context, graph, depth + 1)
        ]
    for container in ("@list", "@set"):
        if container in data:
            return _values(data[container], context, graph, depth + 1)
    node = graph.add_node(Method.JSON_LD, frozenset())
    for key, member in data.items():
        term = context.get(key, key) if context is _KEYWORD_ALIASES else _expanded(key, context)
        if term.startswith("@"):
            _keyword(node, term.strip().lower(), member, context, graph, depth)
        elif term == "offers" and isinstance(member, str) and member.lstrip().startswith(("{", "[")):
            graph.findings.add(
                "json_repaired", "a JSON-LD block was repaired: `offers` is JSON inside a string", member
            )
            graph.add_values(node, term, _values(repair_json(member)[0], context, graph, depth + 1))
        elif isinstance(member, str):
            graph.add_values(node, term, [member])
        else:
            graph.add_values(node, term, _values(member, context, graph, depth + 1))
    return [node]


def _from_dialect(data: dict[str, Any]) -> dict[str, Any]:
    if "at_value" in data:  # ObjectsGrid spells keywords so
        return {"@value": data["at_value"], "@language": data.get("at_language")}
    if data["state"] in ("updated", "deleted") and ("id" in data or "@id" in data):
        # An RPDE item's `id` is its key in the feed, not a name for a node.
        item = {name: data.get(name) for name in ("state", "modified", "data")}
        return {"@type": FEED_ITEM, "key": data.get("id", data.get("@id"))} | item
    return data


def _keyword(node: Node, keyword: str, member: Any, context: _Context, graph: Graph, depth: int) -> None:  # noqa: PLR0913, PLR0917
    if keyword == "@type":
        names = member if isinstance(member, list) else [member]
        node.types |= {type_name(_expanded(name, context)) for name in names if isinstance(name, str)}
    elif keyword == "@id" and isinstance(member, str) and member.strip():
        node.id = graph.absolute(_expanded(member.strip(), context) if ":" in member else member.strip())
    elif keyword in {"@graph", "@included"}:
        _values(member, context, graph, depth + 1)
    elif keyword == "@reverse" and isinstance(member, dict):
        for key, holders in member.items():
            for holder in _values(holders, context, graph, depth + 1):
                if isinstance(holder, Node):
                    graph.add_values(holder, _expanded(key, context), [node])


def _with_language(value: Value, language: object) -> Value:
    return language_text(value, language) if isinstance(value, str) and isinstance(language, str) else value


def _extended(context: _Context, addition: Any) -> _Context:
    """Takes the prefixes and aliases that a context spells out; one given by address adds none."""
    terms = {}
    for part in addition if isinstance(addition, list) else [addition]:
        for term, definition in part.items() if isinstance(part, dict) else ():
            target = definition.get("@id") if isinstance(definition, dict) else definition
            if isinstance(target, str) and not term.startswith("@"):
                terms[term] = target
    return context | terms if terms and len(context) < 1000 else context


def _expanded(term: str, context: _Context) -> str:
    term = context.get(term, term)
    prefix, colon, rest = term.partition(":")
    return context[prefix] + rest if colon and prefix in context and not rest.startswith("//") else term
