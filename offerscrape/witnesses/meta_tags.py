"""Reads Open Graph product tags, such as `<meta property="product:price:amount" content="9.90">`.

Format: https://developers.facebook.com/docs/marketing-api/catalog/reference/#og-tags
"""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from offerscrape.markup import DisplayText
from offerscrape.model import Condition, Method
from offerscrape.model.clock import parse_time
from offerscrape.values.currency import has_no_cents
from offerscrape.values.product_codes import to_gtin, usable_code
from offerscrape.values.stock import is_discontinued, read_stock
from offerscrape.values.text import clean

from .claims import OfferClaim
from .context import DOT_GROUPED, PageContext


def read_meta_tags(context: PageContext) -> OfferClaim:
    meta = context.document.meta

    def tag(*names: str) -> str | None:
        return next((meta[key] for name in names for key in (f"product:{name}", f"og:{name}") if meta.get(key)), None)

    availability = tag("availability") or ""
    condition = (tag("condition") or "").lower()
    return OfferClaim(
        Method.OPENGRAPH,
        stock=read_stock(availability),
        discontinued=is_discontinued(availability),
        sku=usable_code(tag("retailer_item_id", "retailer_part_no", "sku"), "SKU", context.findings),
        gtin=to_gtin(code) if (code := tag("ean", "upc", "gtin", "isbn")) else None,
        name=clean(meta.get("og:title")),
        brand=clean(tag("brand")),
        condition=Condition(condition) if condition in set(Condition) else None,
        **_price(tag, context),
    )


def _price(tag: Callable[..., str | None], context: PageContext) -> dict[str, Any]:
    usual, sale = tag("price:amount"), tag("sale_price:amount")
    if sale and not (re.search("[1-9]", sale) and _is_in_force(tag, context)):
        sale = None
    text = sale or usual
    if not text:
        return {}
    currency = context.currency(tag("sale_price:currency", "price:currency"), text)
    # Templates fill these tags with the shop's display format as often as with a plain number.
    fields: dict[str, Any] = {"amount": context.amount(DisplayText(text), currency).value or None, "price_text": text}
    if DOT_GROUPED.fullmatch(text) and not has_no_cents(currency):
        fields["alternatives"] = (Decimal(text), Decimal(text) * 1000)
        context.findings.add("price_ambiguous", "the dot may mark decimals or thousands", text)
    if former := (usual if sale else None) or tag("original_price:amount", "price:standard_amount"):
        fields["regular"] = context.amount(DisplayText(former), currency, "former price").value
    return fields | {"currency": currency, "currency_is_assumed": context.is_assumed(currency)}


def _is_in_force(tag: Callable[..., str | None], context: PageContext) -> bool:
    starts = parse_time(tag("sale_price_dates:start") or "")
    return context.is_between(starts, parse_time(tag("sale_price_dates:end") or "", end_of_day=True))
