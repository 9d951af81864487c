"""A shop's configured CSS selectors, which outrank its markup."""

import json

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import is_struck, property_value
from offerscrape.markup.graph import Shown
from offerscrape.model import Method, Role, StockLevel
from offerscrape.values.currency import currency_in
from offerscrape.values.product_codes import usable_code
from offerscrape.values.stock import is_discontinued, read_stock
from offerscrape.values.text import clean
from offerscrape.witnesses.schemaorg.offers import Draft

from .context import PageContext


def apply_selectors(drafts: list[Draft], context: PageContext) -> None:
    """They describe the offer that the page presents, which is the first; other variants keep their markup."""
    selectors, document = context.options.selectors, context.document
    prices = _texts(selectors.price, "price", context)
    main = [draft for draft in drafts if draft.role is Role.MAIN]
    if not main:
        if not prices or (len(set(prices)) > 2 and not _texts(selectors.sku, "sku", context)[:1]):
            return  # no price, or a listing with many
        name = clean(document.headings[0].text(separator=" ") if document.headings else document.title)
        main = [
            Draft(Method.SELECTOR, name=name, raw=json.dumps({"name": name, "price": prices[0]}, ensure_ascii=False))
        ]
        drafts.insert(0, main[0])
    sku = next((usable_code(text, "SKU", context.findings) for text in _texts(selectors.sku, "sku", context)), None)
    draft = next((variant for variant in main if sku and variant.sku == sku), main[0])
    stock = _texts(selectors.stock, "availability", context)
    for name, selector, found in (
        ("price", selectors.price, prices),
        ("sku", selectors.sku, sku),
        ("stock", selectors.stock, stock),
    ):
        if selector and not found:
            context.findings.add("selector_missed", f"the {name} selector matches nothing on this page", selector)
    if prices:
        _set_price(draft, prices[0], context)
    if sku and draft.sku != sku:
        draft.sku, draft.origins["sku"] = sku, Method.SELECTOR
    if stock and (level := read_stock(stock[0])) is not StockLevel.UNKNOWN:
        draft.availability = None
        draft.stock, draft.discontinued, draft.origins["stock"] = level, is_discontinued(stock[0]), Method.SELECTOR
    elif stock:
        context.findings.add("stock_unreadable", "the stock selector's text names no stock level", stock[0])


def _texts(selector: str | None, name: str, context: PageContext) -> list[str]:
    tree = context.document.tree
    elements: list[LexborNode] = tree.css(selector)[:50] if tree and selector else []
    values = [property_value(element, element.attributes, name) for element in elements if not is_struck(element)]
    return [Shown(text) if shown else text for text, shown in values if text.strip()]


def _set_price(draft: Draft, text: str, context: PageContext) -> None:
    """Text that is no price leaves the price unknown: the selector is there because the markup's is wrong."""
    signed = currency_in(text)[0]
    currency = signed or context.options.currency or draft.currency or context.currency(None, text)
    amount = context.amount(text, currency)
    if draft.amount is not None and draft.amount != amount.value:
        context.findings.add(
            "price_conflict", f"the selector's price was kept over what {draft.method} says", draft.price_text
        )
        draft.options = []
    draft.take_price_from(Method.SELECTOR)
    draft.amount, draft.high, draft.price_text, draft.currency = amount.value, amount.high, text, currency
