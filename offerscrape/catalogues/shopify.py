"""Shopify's `/products.json`, which a shop's own `/agents.md` offers for reading without authentication.

The fields are taken from real shops' replies. Paging ends at 25,000 items
(shopify.dev/changelog/new-pagination-limits-for-liquid-storefront-graphql-api). Each collection has a cap of its own,
so a larger shop is read by its collections.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote, urljoin

from offerscrape.markup import Document
from offerscrape.model import StockLevel
from offerscrape.model.catalogue import CatalogueItem, CatalogueReply

from .fields import amount, parameter, text, with_parameters

_FIRST_PAGE = "?limit=250&page=1"
_LAST_PAGE = 100
_FINGERPRINT = re.compile(rb"""Shopify\.shop ?= ?["'][\w.-]+\.myshopify\.com""")
_ROOT = re.compile(rb"""Shopify\.routes\.root ?= ?["'](/[\w-]+/)["']""")  # a market's or a language's folder
_LIST = re.compile(r"(?:collections/[^/]+/products|products|collections)\.json\?.*")


def find_catalogue(document: Document) -> str | None:
    if not _FINGERPRINT.search(document.source):
        return None
    root = _ROOT.search(document.source)
    return urljoin(document.url, f"{root[1].decode() if root else '/'}products.json{_FIRST_PAGE}")


def read_reply(url: str, data: Any, _headers: Mapping[str, str]) -> CatalogueReply:
    root, page = _LIST.sub("", url), int(parameter(url, "page"))
    capped = CatalogueReply(following=[f"{root}collections.json{_FIRST_PAGE}"], fault="it is past Shopify's cap")
    if "limit" in str(data.get("errors", "")).lower():
        return capped
    if "collections" in data:
        listed = data["collections"]
        handles = (quote(one["handle"]) for one in listed if one.get("products_count") != 0 and one["handle"] != "all")
        reply = CatalogueReply(following=[f"{root}collections/{one}/products.json{_FIRST_PAGE}" for one in handles])
    else:
        listed = data["products"]
        reply = CatalogueReply([item for product in listed for item in _items(product, root)])
    is_last = not listed or (url.startswith(f"{root}collections") and len(listed) < 250)  # saves a request each
    if not is_last and page >= _LAST_PAGE:
        return CatalogueReply(reply.items, reply.following + capped.following, capped.fault)
    reply.following += [] if is_last else [with_parameters(url, page=page + 1)]
    return reply


def _items(product: dict[str, Any], root: str) -> Iterator[CatalogueItem]:
    page, name = f"{root}products/{quote(product['handle'])}", text(product["title"])
    yield CatalogueItem(str(product["id"]), url=page, name=name, variants=len(product["variants"]))
    for variant in product["variants"]:
        stock = {True: StockLevel.IN_STOCK, False: StockLevel.OUT_OF_STOCK}.get(variant.get("available"))
        yield CatalogueItem(
            product=str(product["id"]),
            variant_id=str(variant["id"]),
            url=f"{page}?variant={quote(str(variant['id']))}",
            name=name,
            label=text(variant.get("title")),
            sku=text(variant.get("sku")),
            price=amount(variant["price"]),
            regular_price=amount(variant.get("compare_at_price")),
            stock_level=stock or StockLevel.UNKNOWN,
        )
