"""WooCommerce's variations form, whose `data-product_variations` attribute lists each variant as JSON.

Format: `templates/single-product/add-to-cart/variable.php` in the WooCommerce plugin.
"""

import re
from decimal import Decimal
from itertools import islice
from urllib.parse import unquote, urlencode

from selectolax.lexbor import LexborHTMLParser, LexborNode

from offerscrape.markup.json_source.literals import parse_literal
from offerscrape.model import StockLevel
from offerscrape.witnesses.claims import ProductClaim, VariantClaim

from . import fields
from .fields import Data
from .product_page import ProductPage

_SOURCE = "WooCommerce's variations form"
_FINGERPRINTS = (b"woocommerce", b"single-product", b"tmpl-variation-template")
_BODY_ID = re.compile(r"\bpostid-(\d+)")
_TILES = frozenset("related upsells up-sells cross-sells products bundled_product composite_form".split())
_READ = ("variation_id", "sku", "display_price", "display_regular_price", "is_in_stock")
_GTIN_KEYS = ("global_unique_id", "gtin", "ean", "wpm_gtin_code")

Menus = dict[str, tuple[str, dict[str, str], str | None]]
"""For each attribute: its label, the label of each value, and the chosen value."""


def read_woocommerce(page: ProductPage) -> ProductClaim | None:
    tree = page.context.document.tree
    if (
        tree is None
        or not page.source.may_be_platform(*_FINGERPRINTS)
        or b"data-product_variations" not in page.source.bytes
    ):
        return None
    form = next((form for form in tree.css("[data-product_variations]")[:100] if _is_own(page, tree, form)), None)
    stated = (form.attributes.get("data-product_variations") if form else None) or ""
    value = parse_literal(stated)
    if value is None:  # also `false`, where there are so many that the page fetches them on demand
        page.source.note_if_too_deep(stated.encode(errors="replace"), _SOURCE)
    listed = [data for data in fields.objects(value) if "variation_id" in data]
    if form is None or not listed or not page.context.is_within_limit(listed):
        return None
    menus = _menus(form)
    variants = (_variant(page, data, menus) for data in listed if data.get("variation_is_visible") is not False)
    return fields.claim(_SOURCE, variants, is_list=True)


def _is_own(page: ProductPage, tree: LexborHTMLParser, form: LexborNode) -> bool:
    """Whether the form is for the page's product. Swatch plugins print one in every related product's tile too."""
    attributes = form.attributes
    body_classes = (tree.body.attributes.get("class") if tree.body else None) or ""
    post, product = _BODY_ID.search(body_classes), attributes.get("data-product_id")
    if post and product == post[1]:
        return True
    if action := attributes.get("action"):
        return page.matches_address(action) or page.matches_slug(
            action.partition("?")[0].rstrip("/").rpartition("/")[2]
        )
    if (post and product) or "archive" in body_classes.split():
        return False
    parent = form.parent
    for _ in range(12):
        if parent is None or parent.tag == "body":
            break
        if parent.tag == "li" or not _TILES.isdisjoint((parent.attributes.get("class") or "").split()):
            return False
        parent = parent.parent
    return True


def _menus(form: LexborNode) -> Menus:
    labels = {label.attributes.get("for"): label.text() for label in form.css("label[for]")[:200]}
    menus: Menus = {}
    for menu in form.css("select[name]")[:20]:
        choices = [(option.attributes, option.text()) for option in menu.css("option")]
        shown = {attributes.get("value") or "": label for attributes, label in choices}
        chosen = next((attributes.get("value") for attributes, _ in choices if "selected" in attributes), None)
        label = labels.get(menu.attributes.get("id")) or ""
        menus[menu.attributes.get("name") or ""] = (label.partition(":")[0], shown, chosen)
    return menus


def _variant(page: ProductPage, data: Data, menus: Menus) -> VariantClaim:
    stated = islice(fields.mapping(data.get("attributes")).items(), 20)
    # An empty value stands for any.
    chosen = {name: value for name, value in stated if value and isinstance(value, str)}
    return fields.variant(
        _price(page, data, "display_price"),
        None,
        _price(page, data, "display_regular_price"),
        next((data[key] for key in _GTIN_KEYS if data.get(key)), None),
        stock=_stock(data),
        id=data.get("variation_id"),
        sku=data.get("sku"),
        options=fields.options(_as_shown(name, value, menus) for name, value in chosen.items()),
        query=urlencode({unquote(name): unquote(value) for name, value in chosen.items()}, errors="replace"),
        is_selected=bool(chosen) and all(name in menus and menus[name][2] == value for name, value in chosen.items()),
        raw=fields.raw(data, *_READ),
    )


def _price(page: ProductPage, data: Data, key: str) -> Decimal | None:
    """Rounded, unless the shop is set to show more decimals than its currency has."""
    price = fields.amount(data.get(key))
    decimals = str(price).partition(".")[2]
    is_shown = len(decimals) > 2 and re.search(rf"\d[.,]{decimals}0*(?![\d.,])", str(data.get("price_html")))
    return price if is_shown else fields.rounded(page, price)


def _as_shown(name: str, value: str, menus: Menus) -> tuple[str, str]:
    label, shown, _ = menus.get(name, ("", {}, None))
    return label or unquote(name).removeprefix("attribute_").removeprefix("pa_"), shown.get(value) or unquote(value)


def _stock(data: Data) -> StockLevel:
    level = fields.stock(data.get("is_in_stock"))
    if level is StockLevel.IN_STOCK and "available-on-backorder" in str(data.get("availability_html")):
        return StockLevel.BACKORDERED
    return level
