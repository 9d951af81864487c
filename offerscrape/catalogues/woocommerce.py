"""WooCommerce's Store API, `/wp-json/wc/store/v1/products`, which needs no key.

The format: https://developer.woocommerce.com/docs/apis/store-api
Its prices are those that the pages show, under any tax setting. A product's variations are a list of their own.
"""

import re
from collections.abc import Mapping
from html import unescape
from typing import Any

from offerscrape.markup import Document
from offerscrape.model import StockLevel
from offerscrape.model.catalogue import CatalogueItem, CatalogueReply
from offerscrape.model.web.addresses import written_url

from .fields import amount, parameter, text, with_parameters

_PAGE_SIZE = 100
_ROUTE = "wc/store/v1/products"
_FINGERPRINT = re.compile(rb"""content=["']WooCommerce|/plugins/woocommerce/|woocommerce-(?:no-js|page)""")


def find_catalogue(document: Document) -> str | None:
    """A WordPress page names its API's root, as `/wp-json/` or `/?rest_route=/`."""
    link = document.tree.css_first('link[rel="https://api.w.org/"]') if document.tree else None
    root = (
        link
        and _FINGERPRINT.search(document.source)
        and written_url(document.base_url, link.attributes.get("href") or "")
    )
    if not root:
        return None
    if parameter(root, "rest_route"):
        return with_parameters(root, rest_route=f"/{_ROUTE}", per_page=_PAGE_SIZE, page=1)
    path, mark, query = root.partition("?")
    return with_parameters(f"{path.rstrip('/')}/{_ROUTE}{mark}{query}", per_page=_PAGE_SIZE, page=1)


def read_reply(url: str, data: Any, headers: Mapping[str, str]) -> CatalogueReply:
    if not isinstance(data, list):
        raise TypeError(data)
    reply, page = CatalogueReply(list(map(_item, data))), int(parameter(url, "page"))
    # The `rel="next"` link of the answer is mangled, so the addresses are built.
    if data and page < int(headers.get("x-wp-totalpages") or page + (len(data) >= _PAGE_SIZE)):
        reply.following.append(with_parameters(url, page=page + 1))
    if any(item.variants for item in reply.items):
        reply.following.append(with_parameters(url, type="variation", page=1))
    return reply


def _item(entry: dict[str, Any]) -> CatalogueItem:
    prices, is_variation = entry["prices"], entry["type"] == "variation"
    level = StockLevel.BACKORDERED if entry.get("is_on_backorder") else StockLevel.IN_STOCK
    options = (option.rpartition(": ")[2] for option in unescape(text(entry.get("variation"))).split(", "))
    return CatalogueItem(
        product=str(entry["parent" if is_variation else "id"]),
        variant_id=str(entry["id"]) if is_variation else "",
        url=str(entry["permalink"]).replace("&#038;", "&"),
        name=unescape(text(entry["name"])),
        label=" / ".join(options),
        sku=text(entry.get("sku")),
        price=amount(prices["price"], prices["currency_minor_unit"]),
        regular_price=amount(prices.get("regular_price"), prices["currency_minor_unit"]),
        currency=text(prices["currency_code"]),
        stock_level=level if entry["is_in_stock"] else StockLevel.OUT_OF_STOCK,
        variants=len(entry.get("variations") or ()),
    )
