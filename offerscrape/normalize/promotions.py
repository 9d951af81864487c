"""A JSON document in the promotions API's own shape: a list of promotions."""

import json
import re
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from offerscrape.model import Findings, PageResult
from offerscrape.model.ids import short_id
from offerscrape.model.promotion import Promotion
from offerscrape.values.text import clean
from offerscrape.witnesses.context import PageContext

_NO_RESULTS = re.compile(r'"results"\s*:\s*\[\s*\]')


def read_promotions(context: PageContext) -> PageResult | None:
    """None where the document is something else."""
    text = context.document.json_text
    if text is None or not ('"offer_type"' in text or _is_empty_list(text, context)):
        return None
    try:
        data = json.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        # Repair is for markup. Half a list would switch off the promotions that it lost.
        context.findings.add("promotion_invalid", f"the promotions document is not valid JSON: {error}")
        return None
    earlier, context.document.findings = context.findings.to_list(), Findings()
    for finding in earlier:
        if finding.code.startswith("encoding_"):  # what the JSON-LD reader made of it is beside the point
            context.findings.add(finding.code, finding.message)
    entries = data if isinstance(data, list) else data.get("results", [data])
    if not isinstance(entries, list):
        return None
    return PageResult(
        url=context.document.url,
        promotions=[found for number, entry in enumerate(entries, 1) if (found := _read(entry, number, context))],
        lists_promotions=True,
        next_promotions=_neighbour(data, "next"),
        continues_list=bool(_neighbour(data, "previous") or _neighbour(data, "prev")),
    )


def _is_empty_list(text: str, context: PageContext) -> bool:
    """Empty `results` could be any search's, so they count only where promotions were asked for."""
    return not text.strip("[] \r\n\t") or (context.document.owner is not None and bool(_NO_RESULTS.search(text)))


def _neighbour(data: Any, name: str) -> str | None:
    """The address of the page before or after, at the top or under `links`."""
    if not isinstance(data, dict):
        return None
    link = data.get(name) or _neighbour(data.get("links"), name)
    return str(link) if link else None


def _read(entry: Any, number: int, context: PageContext) -> Promotion | None:
    fields = {name: value for name, value in entry.items() if value is not None} if isinstance(entry, dict) else {}
    ours = {
        "promotion_id": short_id("promotion", context.site, str(fields.get("id", clean(str(fields.get("title")))))),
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
