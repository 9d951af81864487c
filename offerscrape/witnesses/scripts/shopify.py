"""Shopify's variant list.

Shopify prints the viewed product's variant ids and prices for its analytics, as `var meta = {...}`. Themes and apps
print fuller JSON with stock and former prices, but for other products too. So the first says which variants there are,
and the second adds the details.
Format of the themes' JSON: https://shopify.dev/docs/api/liquid/objects/variant
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice, zip_longest
from typing import Any

from offerscrape.model import StockLevel
from offerscrape.values.stock import stock_in_words
from offerscrape.witnesses.claims import ProductClaim, VariantClaim

from . import fields
from .fields import Data, dig, objects
from .product_page import ProductPage

_SOURCE = "Shopify's product JSON"
_NO_OPTION = frozenset({"Default Title", "Default"})
_CURRENCY = re.compile(rb"""meta\.currency = ['"]([A-Z]{3})|Shopify\.currency = \{"active":"([A-Z]{3})""")
_ID_KEY = re.compile(rb"""(?<![a-zA-Z_])id(?:&quot;|&#34;|[\\"'])*+\s?:\s*+(?:&quot;|[\\"'])*+\Z""")
_DETAIL_KEY = re.compile(rb"compare_?[aA]t|available")
_LIQUID_KEYS = ("public_title", "requires_shipping", "inventory_management")
_READ = ("id", "sku", "price", "compare_at_price", "available", "barcode")
_MOST_THEME_COPIES = 6


def read_shopify(page: ProductPage) -> ProductClaim | None:
    if not _may_be_shopify(page):
        return None
    meta = _analytics_meta(page)
    own = fields.mapping(meta.get("product")) or (_pixel_product(page) if meta else {})
    product = own if objects(own.get("variants")) else _theme_product(page)
    listed = objects(product.get("variants"))
    if not listed or not page.context.is_within_limit(listed):
        return None
    currency_code = product.get("currency") or _currency(page)
    decimals = 2 if product is meta.get("product") else _decimals(page, listed)
    names = _option_names(product)
    variants = [_variant(data, names, decimals, currency_code) for data in listed]
    if product is own:
        variants = _with_theme_details(page, variants)
    name = product.get("title") or _name_in(listed[0])
    return fields.claim(
        _SOURCE, _with_stock_from_form(page, variants), is_list=True, name=name, brand=product.get("vendor")
    )


def _may_be_shopify(page: ProductPage) -> bool:
    has_product_address = any("/products/" in url for url in page.context.own_addresses)
    return has_product_address or page.source.may_be_platform(b"ShopifyAnalytics")


def _analytics_meta(page: ProductPage) -> Data:
    for at in page.source.in_scripts(b"var meta = {", 3):
        script = page.source.script_at(at)
        if script and b"Analytics.meta" in script.body:
            meta = page.source.value_after(at)
            if meta is None:
                page.source.note_if_too_deep(page.source.bytes[at : script.end], _SOURCE)
            return fields.mapping(meta)
    return {}


def _pixel_product(page: ProductPage) -> Data:
    """The product in the web pixels' `initData`, which has decimal prices.

    Format: https://shopify.dev/docs/api/web-pixels-api/standard-api/init
    """
    for at in page.source.in_scripts(b'"productVariants":[{', 1):
        listed = objects(page.source.value_after(at))
        product = fields.mapping(listed[0].get("product")) if listed else {}
        if page.matches_slug(str(product.get("url")).rpartition("/")[2]):
            variants = [data for data in listed if dig(data, "product", "id") == product.get("id")]
            return {**product, "variants": variants, "currency": dig(listed[0], "price", "currencyCode")}
    return {}


def _currency(page: ProductPage) -> str | None:
    for marker in (b"meta.currency = ", b"Shopify.currency = "):
        for at in page.source.anywhere(marker, 1):
            if stated := _CURRENCY.match(page.source.bytes, at):
                return (stated[1] or stated[2]).decode()
    return None


def _theme_product(page: ProductPage) -> Data:
    """For a page without `var meta`: the first theme JSON with the page's handle, SKU or variant id."""
    source, seen = page.source, set()
    for at in _variant_keys(page):
        starts = list(islice(source.openings(at, 60_000), 3))
        in_list = len(starts) > 1 and source.bytes[starts[1]] == ord("[")
        if not in_list or starts[1] in seen:
            continue
        seen.add(starts[1])
        product = _product_around(page, starts[1:])
        listed = objects(product.get("variants"))
        if not listed or not all("id" in data and "price" in data and "variants" not in data for data in listed):
            continue
        if page.matches_slug(product.get("handle")) or _has_own_variant(page, product, listed):
            return product
    return {}


def _variant_keys(page: ProductPage) -> Iterator[int]:
    """The places of keys that only a variant has. A theme that writes its own JSON may leave either out."""
    for key in (b"compare_at_price", b"option1"):
        for at in page.source.anywhere(key, 60):
            if page.source.bytes.startswith((b'"', b"&", b"\\", b":"), at + len(key)):
                yield at


def _has_own_variant(page: ProductPage, product: Data, listed: list[Data]) -> bool:
    if "handle" in product and not page.resembles_name(product.get("title")):
        return False  # a bundle or a sample may share a SKU
    chosen = page.query.get("variant")
    return any(
        page.matches_code(data.get("sku")) or page.matches_code(data["id"]) or data["id"] == (chosen or "")
        for data in listed
    )


def _product_around(page: ProductPage, starts: list[int]) -> Data:
    """`starts` are the offsets of an array of variants and, if there is one, of the object around it."""
    if len(starts) > 1 and page.source.key_before(starts[0]) == "variants":
        product = page.source.value_at(starts[1])
        if isinstance(product, dict) and "variants" in product:
            return product
    return {"variants": page.source.value_at(starts[0])}


def _decimals(page: ProductPage, listed: list[Data]) -> int:
    """2 if the prices are in cents, as Liquid's are even for yen; 0 for the Admin API's and `money` filters' text."""
    prices = [data["price"] for data in listed if isinstance(data.get("price"), str)]
    if not prices or any("." in price for price in prices):
        return 0
    if any(key in listed[0] for key in _LIQUID_KEYS) and "product_id" not in listed[0]:
        return 2
    shown = page.subject.amounts
    is_whole = any(fields.amount(price) in shown for price in prices)
    return 0 if is_whole and not any(fields.amount(price, 2) in shown for price in prices) else 2


def _option_names(product: Data) -> list[Any]:
    stated = fields.sequence(product.get("options_with_values") or product.get("options"))
    return [option.get("name") if isinstance(option, dict) else option for option in stated[:3]]


def _name_in(data: Data) -> str | None:
    """A variant's `name` is the product's title and its own."""
    name, own = fields.text(data.get("name")), fields.text(data.get("public_title"))
    return name.removesuffix(f" - {own}") if name and own else name


def _money(value: Any, decimals: int) -> Decimal | None:
    return fields.amount(value.get("amount")) if isinstance(value, dict) else fields.amount(value, decimals)


def _variant(data: Data, names: list[Any], decimals: int, currency_code: str | None) -> VariantClaim:
    values: list[Any] = [value for value in fields.sequence(data.get("options"))[:3] if isinstance(value, str)]
    values = values or [data[key] for key in ("option1", "option2", "option3") if data.get(key)]
    values = values or [data.get("public_title", data.get("title"))]
    chosen = fields.options(zip_longest(names if len(names) == len(values) else (), values))
    return fields.variant(
        _money(data.get("price"), decimals),
        currency_code,
        _money(data.get("compare_at_price") or data.get("compareAtPrice"), decimals),
        data.get("barcode"),
        stock=fields.stock(data.get("available", data.get("availableForSale"))),
        id=data.get("id"),
        sku=data.get("sku"),
        options=tuple(option for option in chosen if option[1] not in _NO_OPTION),
        query=fields.query("variant", data.get("id")),
        raw=fields.raw(data, *_READ),
    )


def _with_theme_details(page: ProductPage, variants: list[VariantClaim]) -> list[VariantClaim]:
    """Adds stock, former prices and option names from the theme's JSON, until every variant has them."""
    wanted = {variant.id for variant in variants}
    for product in islice(_theme_copies(page, variants[0].id or ""), _MOST_THEME_COPIES):
        by_id = {data["id"]: data for data in objects(product.get("variants")) if isinstance(data.get("id"), str)}
        names = _option_names(product)
        for number, variant in enumerate(variants):
            if data := by_id.get(variant.id):
                variants[number] = _joined(variant, data, names)
                if "compare_at_price" in data and "available" in data and (names or not variant.options):
                    wanted.discard(variant.id)
        if not wanted:
            break
    return variants


def _theme_copies(page: ProductPage, first_id: str) -> Iterator[Data]:
    """The places where a theme or an app prints the first variant's id with stock or a former price, as products."""
    source = page.source
    for at in source.anywhere(first_id.encode(), 150) if first_id else ():
        if not _ID_KEY.search(source.before(at, 32)) or not _DETAIL_KEY.search(source.bytes, at, at + 2500):
            continue
        openings = source.openings(at)
        start = next(openings, None)
        data = None if start is None else source.value_at(start)
        if not isinstance(data, dict) or data.get("id") != first_id or not any(map(_is_detail_key, data)):
            continue
        is_listed = source.before(start or 0, 200).rstrip().endswith((b"[", b","))
        starts = list(islice(openings, 2)) if is_listed else []
        product = _product_around(page, starts) if starts else {}
        yield product if objects(product.get("variants")) else {"variants": [data]}


def _is_detail_key(key: str) -> bool:
    return key.startswith(("available", "compare"))


def _joined(known: VariantClaim, data: Data, names: list[Any]) -> VariantClaim:
    """The variant with one copy's details. A copy at another price is stale or converted, and gives only codes."""
    price = known.price.amount if known.price else None
    decimals = next((places for places in (2, 0) if _money(data.get("price"), places) == price), None)
    other = _variant(data, names, decimals or 0, None)
    is_current = decimals is not None or other.price is None
    has_better_options = len(other.options) > len(known.options) or any(name for name, _ in other.options)
    # Apps write `available: true` by hand; Liquid's own object is more reliable.
    is_better = known.stock is StockLevel.UNKNOWN or ("public_title" in data and "available" in data)
    is_sale = is_current and price and other.former and other.former < 50 * price
    return known._replace(
        former=known.former or (other.former if is_sale else None),
        stock=other.stock if is_current and is_better else known.stock,
        sku=known.sku or other.sku,
        gtin=known.gtin or other.gtin,
        options=other.options if has_better_options and not any(name for name, _ in known.options) else known.options,
        raw=other.raw if is_current and len(other.raw) > len(known.raw) else known.raw,
    )


def _with_stock_from_form(page: ProductPage, variants: list[VariantClaim]) -> tuple[VariantClaim, ...]:
    """Where no JSON tells of stock, the order form's menu does: themes disable the variants that are sold out."""
    tree = page.context.document.tree
    if tree is None or len(variants) < 2 or all(variant.stock is not StockLevel.UNKNOWN for variant in variants):
        return tuple(variants)
    sold_out: dict[str | None, bool] = {}
    for option in tree.css('select[name="id"] option'):
        attributes = option.attributes
        is_off = "disabled" in attributes or stock_in_words(option.text().strip()) is StockLevel.OUT_OF_STOCK
        key = attributes.get("value") or ""
        sold_out[key] = sold_out.get(key, False) or is_off
    if not any(sold_out.get(variant.id) for variant in variants):
        return tuple(variants)  # this theme may never disable any
    return tuple(
        variant._replace(stock=fields.stock(not sold_out[variant.id]))
        if variant.stock is StockLevel.UNKNOWN and variant.id in sold_out
        else variant
        for variant in variants
    )
