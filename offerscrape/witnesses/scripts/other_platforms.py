"""Platforms with a small reader each. Their data is printed only for the viewed product, or names its address.

To add one, write a function like `_vtex` and list it in `_READERS`. It gets the offset at which its marker was found,
parses the JSON there through `page.source`, and returns `fields.claim(...)`. docs/development.md has an example.
"""

from decimal import Decimal
from typing import Any

from offerscrape.witnesses.claims import ProductClaim, VariantClaim

from . import fields
from .fields import Data, amount, dig, objects
from .prestashop import read_old_prestashop, read_prestashop
from .product_page import ProductPage


def _bigcommerce(page: ProductPage, at: int) -> ProductClaim | None:
    """`BCData.product_attributes`, which `assets/js/theme/product.js` in bigcommerce/cornerstone reads too."""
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


def _squarespace(page: ProductPage, at: int) -> ProductClaim | None:
    """The `product` in the page's `Static.SQUARESPACE_CONTEXT`. The format is known from shops' pages."""
    start, product = page.source.object_around(at)
    listed = objects(product.get("variants"))
    if page.source.key_before(start) != "product" or not page.context.is_within_limit(listed):
        return None
    return fields.claim("Squarespace's product data", map(_squarespace_variant, listed), is_list=True)


def _squarespace_variant(data: Data) -> VariantClaim:
    """`salePrice` stays in the data after a sale has ended, so it counts only with `onSale`."""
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


def _tiendanube(page: ProductPage, at: int) -> ProductClaim | None:
    """`LS.variants`, on Tiendanube (Nuvemshop). The format is known from shops' pages."""
    listed = objects(page.source.value_after(at))
    if len({str(data.get("product_id")) for data in listed}) != 1 or not page.context.is_within_limit(listed):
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


def _vtex(page: ProductPage, at: int) -> ProductClaim | None:
    """The older storefront's `skuJson`, in cents. A sold-out SKU has a placeholder of millions for a price.

    Format: https://developers.vtex.com/docs/guides/vtexjs-for-catalog
    """
    product = fields.mapping(page.source.value_after(at))
    listed = objects(product.get("skus"))
    if not page.context.is_within_limit(listed):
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


def _wix(page: ProductPage, at: int) -> ProductClaim | None:
    """The product in Wix Stores' page data, with variants as `productItems`. The format is known from shops' pages."""
    product = page.source.object_around(at)[1]
    listed = [data for data in objects(product.get("productItems")) if data.get("isVisible") is not False]
    if not page.matches_slug(product.get("urlPart")) or not page.context.is_within_limit(listed):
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


# A fingerprint for `may_be_platform`, the marker to search the scripts for, and the reader to call at each hit.
_READERS = (
    (b"BCData", b"var BCData = {", _bigcommerce),
    (b"#product ", b"var prestashop = {", read_prestashop),
    (b"#product ", b"var productPriceWithoutReduction", read_old_prestashop),
    (b"SQUARESPACE", b'"variantAttributeNames":', _squarespace),
    (b"template-product", b"LS.variants = [", _tiendanube),
    (b"skuJson", b"var skuJson_0 = {", _vtex),
    (b"wix-", b'"productItems":[{', _wix),
)


def read_other_platforms(page: ProductPage) -> ProductClaim | None:
    for fingerprint, marker, read in _READERS:
        for at in page.source.in_scripts(marker, 3) if page.source.may_be_platform(fingerprint) else ():
            if claim := read(page, at):
                return claim
    return None
