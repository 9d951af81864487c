"""InSales's product, which themes print as JSON in a `data-product-json` attribute for the platform's `common.js`.

The format is known from shops' pages. The platform's JSON-LD has no former prices, and may give ids as SKUs.
"""

from offerscrape.markup.json_source.literals import parse_literal
from offerscrape.witnesses.claims import ProductClaim, VariantClaim

from . import fields
from .fields import Data, amount, objects
from .product_page import ProductPage

_MOST_PRODUCTS = 100


def read_insales(page: ProductPage) -> ProductClaim | None:
    document = page.context.document
    if document.tree is None or "/product" not in document.url or b"data-product-json" not in document.source:
        return None
    for element in document.tree.css("[data-product-json]")[:_MOST_PRODUCTS]:  # each tile has one too
        product = fields.mapping(parse_literal(element.attributes.get("data-product-json") or ""))
        listed = objects(product.get("variants"))
        if page.matches_slug(product.get("permalink")) and page.context.is_within_limit(listed):
            return fields.claim("InSales's product data", map(_variant, listed), is_list=True)
    return None


def _variant(data: Data) -> VariantClaim:
    return fields.variant(
        amount(data.get("price")),
        former=amount(data.get("old_price")),
        gtin=data.get("barcode"),
        stock=fields.stock(data.get("available")),
        id=data.get("id"),
        sku=data.get("sku"),
        options=fields.options(("", value.get("title")) for value in objects(data.get("option_values"))),
        query=fields.query("variant_id", data.get("id")),
        raw=fields.raw(data, "id", "sku", "price", "old_price", "available"),
    )
