"""A JSON document in the promotions API's own shape: a list of promotions."""

import json
import re
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from offerscrape.markup import Document
from offerscrape.markup.json_source.repair import TooDeepError, repair_json
from offerscrape.markup.vocabulary import OFFER_TYPES, PRODUCT_TYPES
from offerscrape.model import Findings, PageResult
from offerscrape.model.ids import short_id
from offerscrape.model.promotion import Promotion
from offerscrape.values.text import clean
from offerscrape.witnesses.context import PageContext

_NO_RESULTS = re.compile(r'"results"\s*:\s*\[\s*\]')
_OFFER_TYPE = re.compile(r"""\boffer_type(?:\\?["'”’]|&quot;)?\s{0,80}[:：]""")
_LOOSE_START = re.compile(rb"\s*(?:/[/*]|```|[\[{])")
_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')
_INTEGER = re.compile(r"[1-9][0-9]{0,17}")


def read_promotions(context: PageContext) -> PageResult | None:
    """None where the document is something else."""
    text = _json_text(context.document)
    if text is None or not (_OFFER_TYPE.search(text) or _is_empty_list(text, context)):
        return None
    if any(node.types & (OFFER_TYPES | PRODUCT_TYPES) for node in context.document.graph.nodes):
        return None  # markup with a shop's own `offer_type` in it
    try:
        data, fault = _parsed(text)
    except (TooDeepError, RecursionError):
        context.findings.add("promotion_invalid", "the promotions document nests too deeply")
        return None
    entries = data if isinstance(data, list) else data.get("results", [data])
    if not isinstance(entries, list):
        return None
    if not fault and context.findings.has("json_repaired"):
        fault = "a comment or a code fence stands before its JSON"
    _drop_markup_findings(context)
    if fault:
        context.findings.add("json_repaired", f"the promotions document was repaired: {fault}")
        entries = _whole_entries(entries, text, 1 if isinstance(data, list) else 2 * ("results" in data), context)
    is_lone = isinstance(data, dict) and "results" not in data  # it says nothing of the shop's other promotions
    return PageResult(
        url=context.document.url,
        promotions=[found for number, entry in enumerate(entries, 1) if (found := _read(entry, number, context))],
        lists_promotions=True,
        next_promotions=_neighbour(data, "next"),
        continues_list=is_lone or bool(_neighbour(data, "previous") or _neighbour(data, "prev")),
    )


def _json_text(document: Document) -> str | None:
    """The document as JSON text, even if it was taken for HTML because it opens with an unquoted key or a comment."""
    if document.json_text is None and _LOOSE_START.match(document.source) and b"<script" not in document.source:
        return document.source.decode(errors="replace")
    return document.json_text


def _parsed(text: str) -> tuple[list[Any] | dict[str, Any], str | None]:
    """The document, and what was wrong with its JSON."""
    try:
        return json.loads(text, parse_float=Decimal), None
    except ValueError as error:
        values = _with_numbered_ids(repair_json(text)[0])
        joined = [entry for value in values for entry in (value if isinstance(value, list) else [value])]
        return values[0] if len(values) == 1 else joined, str(error)


def _with_numbered_ids(value: Any) -> Any:
    """Turns lists of ids back into numbers. JSON repair gives numbers as text, and pydantic would keep these so."""
    if isinstance(value, dict):
        return {name: _with_numbered_ids(member) for name, member in value.items()}
    if isinstance(value, list):
        return [
            int(one) if isinstance(one, str) and _INTEGER.fullmatch(one) else _with_numbered_ids(one) for one in value
        ]
    return value


def _whole_entries(entries: list[Any], text: str, depth: int, context: PageContext) -> list[Any]:
    """`depth` is how many brackets stand around an entry.

    A promotion that lost its end may have lost a condition, and half a list would switch off the promotions that it
    lost. `promotion_invalid` keeps a list from ending any.
    """
    bare = _STRING.sub("", text)
    unclosed = sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
    if unclosed > depth:
        context.findings.add("promotion_invalid", f"promotion {len(entries)} was left out: the document ends inside it")
        return entries[:-1]
    if unclosed > 0:
        context.findings.add("promotion_invalid", "the list is not closed, so it may have lost promotions")
    elif len(_OFFER_TYPE.findall(text)) > len(entries):
        context.findings.add("promotion_invalid", "the promotions were left out: their JSON does not tell them apart")
        return []
    return entries


def _drop_markup_findings(context: PageContext) -> None:
    """Drops the JSON-LD reader's findings, since the document turned out not to be JSON-LD."""
    earlier, context.document.findings = context.findings.to_list(), Findings()
    for finding in earlier:
        if finding.code.startswith("encoding_"):
            context.findings.add(finding.code, finding.message)


def _is_empty_list(text: str, context: PageContext) -> bool:
    """Whether it is an empty list of promotions. `{"results": []}` counts only where promotions were asked for."""
    return not text.strip("[] \r\n\t") or (context.document.owner is not None and bool(_NO_RESULTS.search(text)))


def _neighbour(data: Any, name: str) -> str | None:
    """The address of the page before or after, at the top or under `links`."""
    if not isinstance(data, dict):
        return None
    link = data.get(name) or _neighbour(data.get("links"), name)
    return str(link) if link else None


def _read(entry: Any, number: int, context: PageContext) -> Promotion | None:
    fields = {name: value for name, value in entry.items() if value is not None} if isinstance(entry, dict) else {}
    key = str(fields["id"]).removesuffix(".0") if "id" in fields else str(clean(str(fields.get("title"))))
    ours = {
        "promotion_id": short_id("promotion", context.site, key),
        "site": context.site,
        "origin": "api",
        "offer_id": None,
        "currency": context.options.currency,
        "title": clean(str(fields.get("title", ""))),
    }
    try:
        promotion = Promotion.model_validate(
            fields | ours | ({} if context.options.personal_data else {"claimed_by": None})
        )
    except (ValidationError, OverflowError) as error:
        faults = error.errors() if isinstance(error, ValidationError) else []
        causes = "; ".join(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in faults)
        context.findings.add("promotion_invalid", f"promotion {number} was left out: {causes or error}")
        return None
    if promotion.discount_type == "percentage" and (promotion.discount_value or 0) > 100:
        context.findings.add("promotion_invalid", f"promotion {number} was left out: it takes off more than 100%")
        return None
    return promotion
