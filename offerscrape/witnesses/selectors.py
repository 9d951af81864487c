"""Reads the price, SKU and stock by the CSS selectors that the storefront list gives a shop."""

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import is_struck, property_value
from offerscrape.markup.graph import DisplayText
from offerscrape.model import Method, Selectors, StockLevel
from offerscrape.values.currency import currency_in
from offerscrape.values.product_codes import usable_code
from offerscrape.values.stock import is_discontinued, read_stock
from offerscrape.values.text import clean

from .claims import OfferClaim, Subject
from .context import PageContext

_NO_SELECTORS = Selectors()


def read_selectors(context: PageContext, subject: Subject, *, is_product: bool) -> OfferClaim | None:
    """The offer that the selectors find.

    `is_product` says that the markup has a main offer. Without one, a page with three or more different prices and no
    SKU is taken for a listing.
    """
    selectors, document = context.options.selectors, context.document
    if selectors == _NO_SELECTORS:
        return None
    prices, skus = _texts(selectors.price, "price", context), _texts(selectors.sku, "sku", context)
    if not is_product and (not prices or (len(set(prices)) > 2 and not skus)):
        return None
    sku = usable_code(skus[0], "SKU", context.findings) if skus else None
    stock = next(iter(_texts(selectors.stock, "availability", context)), "")
    for field, found in (("price", prices), ("sku", sku), ("stock", stock)):
        if (selector := getattr(selectors, field)) and not found:
            context.findings.add("selector_missed", f"the {field} selector matches nothing on this page", selector)
    if stock and read_stock(stock) is StockLevel.UNKNOWN:
        context.findings.add("stock_unreadable", "the stock selector's text names no stock level", stock)
    name = clean(document.headings[0].text(separator=" ") if document.headings else document.title)
    claim = OfferClaim(
        Method.SELECTOR, name=name, sku=sku, stock=read_stock(stock), discontinued=is_discontinued(stock)
    )
    if not prices:
        return claim
    text = prices[0]
    currency = currency_in(text)[0] or context.options.currency or subject.currency or context.currency(None, text)
    amount = context.amount(text, currency)
    return claim._replace(amount=amount.value, high=amount.high, price_text=text, currency=currency)


def _texts(selector: str | None, name: str, context: PageContext) -> list[str]:
    tree = context.document.tree
    elements: list[LexborNode] = tree.css(selector)[:50] if tree and selector else []
    values = [property_value(element, element.attributes, name) for element in elements if not is_struck(element)]
    return [DisplayText(text) if shown else text for text, shown in values if text.strip()]
