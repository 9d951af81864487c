"""The formats of the other shop platforms. Each is printed only for the viewed product, or names its address."""

import re
from decimal import Decimal
from typing import Any

from offerscrape.markup.json_source.literals import parse_literal
from offerscrape.model import StockLevel
from offerscrape.witnesses.claims import ProductClaim, VariantClaim

from . import fields
from .fields import Data, amount, dig, objects
from .ties import Page

_VARIABLE = re.compile(rb"""var (\w{1,40}) ?= ?(?:'([^'\\]{0,200})'|([\w.]{1,40}));""")
_PRESTASHOP_STOCK = {
    "available": StockLevel.IN_STOCK,
    "in_stock": StockLevel.IN_STOCK,
    "last_remaining_items": StockLevel.LOW_STOCK,
    "unavailable": StockLevel.OUT_OF_STOCK,
}


def _bigcommerce(page: Page, at: int) -> ProductClaim | None:
    product = fields.mapping(dig(page.source.value_after(at), "product_attributes"))
    prices = fields.mapping(product.get("price"))
    tax = "with_tax" if "with_tax" in prices else "without_tax"
    former = dig(prices, f"non_sale_price_{tax}", "value") or dig(prices, f"rrp_{tax}", "value")
    is_for_show = product.get("instock") and product.get("purchasable") is False
    variant = fields.variant(
        amount(dig(prices, tax, "value")),
        dig(prices, tax, "currency"),
        amount(former),
        product.get("gtin") or product.get("upc"),
        stock=fields.stock(None if is_for_show else product.get("instock")),
        sku=product.get("sku"),
        raw=fields.raw({**product, **prices}, "sku", tax, "instock"),
    )
    return fields.claim("BigCommerce's product data", [variant])


def _prestashop(page: Page, _at: int) -> ProductClaim | None:
    """Since 1.7, the page holds only the chosen combination."""
    tree = page.context.document.tree
    element = tree.css_first("#product-details[data-product]") if tree else None
    product = fields.mapping(parse_literal(element.attributes.get("data-product") or "") if element else None)
    if fields.flag(product.get("show_price")) is False:
        return None
    chosen = objects(product.get("attributes"))
    own = chosen[0] if chosen else {}
    price = amount(product.get("price_amount"))
    former = amount(product.get("price_without_reduction")) if product.get("has_discount") else None
    variant = fields.variant(
        price,
        None,
        former and round(former, 3 if price and price != round(price, 2) else 2),
        own.get("ean13") or product.get("ean13"),
        stock=_PRESTASHOP_STOCK.get(str(product.get("availability")), StockLevel.UNKNOWN),
        sku=own.get("reference") or product.get("reference"),
        options=fields.options((each.get("group"), each.get("name")) for each in chosen),
        raw=fields.raw(product, "reference", "price_amount", "price_without_reduction", "availability"),
    )
    return fields.claim("PrestaShop's product data", [variant], name=product.get("name"), sku=product.get("reference"))


def _old_prestashop(page: Page, at: int) -> ProductClaim | None:
    """Up to 1.6, in variables. Combinations count where they cost alike; other prices take the shop's tax rules."""
    script = page.source.script_at(at)
    if script is None:
        return None
    stated = {
        name.decode(): (quoted or bare).decode(errors="replace")
        for name, quoted, bare in _VARIABLE.findall(script.body)
    }
    price, former = (amount(stated.get(name)) for name in ("productPrice", "productPriceWithoutReduction"))
    if price is None or fields.flag(stated.get("productShowPrice")) is False:
        return None

    def variant(quantity: Any, **more: Any) -> VariantClaim:
        left = fields.count(quantity)
        is_counted = left is not None and not fields.flag(stated.get("allowBuyWhenOutOfStock"))
        level = fields.stock(bool(left and left > 0) if is_counted else None)
        raw = fields.raw(stated, "productPrice", "productPriceWithoutReduction")
        return fields.variant(round(price, 2), None, former and round(former, 2), stock=level, raw=raw, **more)

    start = re.search(rb"var combinations ?=", script.body)
    listed = fields.mapping(page.source.value_after(script.start + start.start()) if start else None)
    costs = {(fields.count(dig(c, "price")), str(dig(c, "specific_price", "reduction"))) for c in listed.values()}
    source, sku = "PrestaShop's product variables", stated.get("productReference")
    if len(costs) != 1 or not fields.is_within_limit(page, list(listed)):
        return fields.claim(source, [variant(None if listed else stated.get("quantityAvailable"), sku=sku)])
    variants = (
        variant(
            dig(data, "quantity"),
            id=number,
            sku=dig(data, "reference"),
            options=fields.options(("", value) for value in fields.mapping(dig(data, "attributes_values")).values()),
            is_selected=number == stated.get("idDefaultCombination"),
        )
        for number, data in listed.items()
    )
    return fields.claim(source, variants, is_list=True, sku=sku)


def _squarespace(page: Page, at: int) -> ProductClaim | None:
    start, product = page.source.object_around(at)
    listed = objects(product.get("variants"))
    if page.source.key_before(start) != "product" or not fields.is_within_limit(page, listed):
        return None
    return fields.claim("Squarespace's product data", map(_squarespace_variant, listed), is_list=True)


def _squarespace_variant(data: Data) -> VariantClaim:
    """A sale price stays in the data after its sale."""
    regular, left = amount(dig(data, "price", "decimalValue")), fields.count(dig(data, "stock", "quantity"))
    return fields.variant(
        amount(dig(data, "salePrice", "decimalValue")) if data.get("onSale") else regular,
        dig(data, "price", "currencyCode"),
        regular,
        stock=fields.stock(dig(data, "stock", "unlimited") or (None if left is None else left > 0)),
        id=data.get("id"),
        sku=data.get("sku"),
        options=fields.options(fields.mapping(data.get("attributes")).items()),
        raw=fields.raw(data, "sku", "onSale", "price", "salePrice", "stock"),
    )


def _tiendanube(page: Page, at: int) -> ProductClaim | None:
    listed = objects(page.source.value_after(at))
    if len({str(data.get("product_id")) for data in listed}) != 1 or not fields.is_within_limit(page, listed):
        return None
    variants = (
        fields.variant(
            None if data.get("contact") else amount(data.get("price_number")),
            None,
            amount(data.get("compare_at_price_number")),
            stock=fields.stock(data.get("available")),
            id=data.get("id"),
            sku=data.get("sku"),
            options=fields.options(("", data.get(f"option{number}")) for number in range(3)),
            query=fields.query("variant", data.get("id")),
            raw=fields.raw(data, "id", "sku", "price_number", "compare_at_price_number", "available"),
        )
        for data in listed
        if data.get("is_visible") is not False
    )
    return fields.claim("Tiendanube's variant list", variants, is_list=True)


def _vtex(page: Page, at: int) -> ProductClaim | None:
    """The older storefront's `skuJson`, in cents. What is sold out has a placeholder of millions for a price."""
    product = fields.mapping(page.source.value_after(at))
    listed = objects(product.get("skus"))
    if not fields.is_within_limit(page, listed):
        return None
    variants = (
        fields.variant(
            amount(data.get("bestPrice"), 2) if data.get("available") else None,
            None,
            amount(data.get("listPrice"), 2),
            stock=fields.stock(data.get("available")),
            id=data.get("sku"),
            options=fields.options(fields.mapping(data.get("dimensions")).items()),
            query=fields.query("idsku", data.get("sku")),
            raw=fields.raw(data, "sku", "bestPrice", "listPrice", "available"),
        )
        for data in listed
    )
    return fields.claim("VTEX's SKU list", variants, is_list=True, name=product.get("name"))


def _wix(page: Page, at: int) -> ProductClaim | None:
    product = page.source.object_around(at)[1]
    listed = [data for data in objects(product.get("productItems")) if data.get("isVisible") is not False]
    if not page.is_slug(product.get("urlPart")) or not fields.is_within_limit(page, listed):
        return None
    labels = {
        str(choice.get("id")): (option.get("title"), choice.get("description") or choice.get("value"))
        for option in objects(product.get("options"))
        for choice in objects(option.get("selections"))
    }
    variants = (_wix_variant(data, product, labels, is_alone=len(listed) == 1) for data in listed)
    return fields.claim("Wix's product data", variants, is_list=True, name=product.get("name"), sku=product.get("sku"))


def _wix_variant(data: Data, product: Data, labels: dict[str, tuple[Any, Any]], *, is_alone: bool) -> VariantClaim:
    """`comparePrice` is zero, or else the other of a sale's two prices."""
    prices: list[Decimal] = sorted(filter(None, (amount(data.get("price")), amount(data.get("comparePrice")))))
    status, left = dig(data, "inventory", "status"), fields.count(dig(data, "inventory", "quantity"))
    if product.get("isTrackingInventory") and left is not None:
        status = "in_stock" if left > 0 else "out_of_stock"
    return fields.variant(
        prices[0] if prices else None,
        product.get("currency"),
        prices[-1] if prices else None,
        stock=fields.stock({"in_stock": True, "out_of_stock": False}.get(str(status))),
        id=None if is_alone else data.get("id"),
        sku=data.get("sku") or (product.get("sku") if is_alone else None),
        options=fields.options(labels.get(str(n), ("", "")) for n in fields.sequence(data.get("optionsSelections"))),
        raw=fields.raw(data, "sku", "price", "comparePrice", "inventory"),
    )


# A quick sign of the platform, what marks its data, and the reader.
_READERS = (
    (b"BCData", b"var BCData = {", _bigcommerce),
    (b"#product ", b"var prestashop = {", _prestashop),
    (b"#product ", b"var productPriceWithoutReduction", _old_prestashop),
    (b"SQUARESPACE", b'"variantAttributeNames":', _squarespace),
    (b"template-product", b"LS.variants = [", _tiendanube),
    (b"skuJson", b"var skuJson_0 = {", _vtex),
    (b"wix-", b'"productItems":[{', _wix),
)


def read_other_platforms(page: Page) -> ProductClaim | None:
    for sign, marker, read in _READERS:
        for at in page.source.in_scripts(marker, 3) if page.source.may_be(sign) else ():
            if claim := read(page, at):
                return claim
    return None
