"""Open Graph and product meta tags."""

import re
from decimal import Decimal

from offerscrape.markup import Shown
from offerscrape.model import Condition, Method
from offerscrape.model.clock import parse_time
from offerscrape.values.currency import has_no_cents
from offerscrape.values.product_codes import to_gtin, usable_code
from offerscrape.values.stock import is_discontinued, read_stock
from offerscrape.values.text import clean
from offerscrape.witnesses.schemaorg.offers import Draft

from .context import PageContext


def read_opengraph(context: PageContext) -> Draft:
    meta = context.document.meta

    def tag(*names: str) -> str | None:
        return next((meta[key] for name in names for key in (f"product:{name}", f"og:{name}") if meta.get(key)), None)

    availability = tag("availability") or ""
    condition = (tag("condition") or "").lower()
    draft = Draft(
        Method.OPENGRAPH,
        stock=read_stock(availability),
        discontinued=is_discontinued(availability),
        sku=usable_code(tag("retailer_item_id", "retailer_part_no", "sku"), "SKU", context.findings),
        gtin=to_gtin(tag("ean", "upc", "gtin", "isbn") or ""),
        name=clean(meta.get("og:title")),
        brand=clean(tag("brand")),
        condition=Condition(condition) if condition in set(Condition) else None,
    )
    usual, sale = tag("price:amount"), tag("sale_price:amount")
    ends = parse_time(tag("sale_price_dates:end") or "", end_of_day=True)
    starts = parse_time(tag("sale_price_dates:start") or "")
    if sale and not (re.search("[1-9]", sale) and context.is_between(starts, ends)):
        sale = None
    if text := sale or usual:
        draft.currency = context.currency(tag("sale_price:currency", "price:currency"), text)
        # Templates fill these tags with the shop's display format as often as with a plain number.
        draft.amount, draft.price_text = context.amount(Shown(text), draft.currency).value or None, text
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) and not has_no_cents(draft.currency):
            draft.doubts = (Decimal(text), Decimal(text) * 1000)
            context.findings.add("price_ambiguous", "the dot may mark decimals or thousands", text)
        if former := (usual if sale else None) or tag("original_price:amount", "price:standard_amount"):
            draft.regular = context.amount(Shown(former), draft.currency, "former price").value
    return draft
