"""A JSON document in the promotions API's own shape: a list of promotions."""

import json
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from offerscrape.model import Findings
from offerscrape.model.ids import short_id
from offerscrape.model.promotion import Promotion

from .reading import Reading
from .text import clean


def read_promotions(reading: Reading) -> list[Promotion] | None:
    """None where the document is something else."""
    text = reading.document.json_text
    if text is None or not ('"offer_type"' in text or text.strip().strip("[] \r\n\t") == ""):
        return None
    try:
        data = json.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        # Repair is for markup. Half a list would switch off the promotions that it lost.
        reading.findings.add("promotion_invalid", f"the promotions document is not valid JSON: {error}")
        return None
    earlier, reading.document.findings = reading.findings.to_list(), Findings()
    for finding in earlier:
        if finding.code.startswith("encoding_"):  # what the JSON-LD reader made of it is beside the point
            reading.findings.add(finding.code, finding.message)
    entries = data if isinstance(data, list) else data.get("results", [data])
    if not isinstance(entries, list):
        return None
    return [promotion for number, entry in enumerate(entries, 1) if (promotion := _read(entry, number, reading))]


def _read(entry: Any, number: int, reading: Reading) -> Promotion | None:
    fields = {name: value for name, value in entry.items() if value is not None} if isinstance(entry, dict) else {}
    ours = {
        "promotion_id": short_id("promotion", reading.site, str(fields.get("id", clean(str(fields.get("title")))))),
        "site": reading.site,
        "origin": "api",
        "offer_id": None,
        "currency": reading.options.currency,
        "title": clean(str(fields.get("title", ""))),
    }
    try:
        promotion = Promotion.model_validate(
            fields | ours | ({} if reading.options.personal_data else {"claimed_by": None})
        )
    except (ValidationError, OverflowError) as error:
        faults = error.errors() if isinstance(error, ValidationError) else []
        causes = "; ".join(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in faults)
        reading.findings.add("promotion_invalid", f"promotion {number} was left out: {causes or error}")
        return None
    if promotion.discount_type == "percentage" and (promotion.discount_value or 0) > 100:
        reading.findings.add("promotion_invalid", f"promotion {number} was left out: it takes off more than 100%")
        return None
    return promotion
