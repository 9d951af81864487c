"""Shops' public catalogues. To add a platform, write a module with the two functions of `Platform` and list it here."""

import json
from collections.abc import Mapping
from typing import Any, Protocol

from offerscrape.markup import Document
from offerscrape.model.catalogue import CatalogueReply

from . import shopify, woocommerce


class Platform(Protocol):
    def find_catalogue(self, document: Document, /) -> str | None:
        """The catalogue's first address, if the page is one of this platform's."""

    def read_reply(self, url: str, data: Any, headers: Mapping[str, str], /) -> CatalogueReply:
        """`data` is the answer's JSON. May raise on JSON of another shape."""


PLATFORMS: dict[str, Platform] = {"Shopify": shopify, "WooCommerce": woocommerce}


def find_catalogue(document: Document) -> tuple[str, str] | None:
    """The platform's name and the catalogue's first address."""
    return next(((name, url) for name, one in PLATFORMS.items() if (url := one.find_catalogue(document))), None)


def read_reply(platform: str, url: str, status: int, body: bytes, headers: Mapping[str, str]) -> CatalogueReply:
    """`headers` has names in lower case. Whatever is wrong with the answer becomes the reply's `fault`."""
    try:
        data = json.loads(body)
    except (ValueError, RecursionError):
        data = None
    try:
        reply = PLATFORMS[platform].read_reply(url, data, headers) if data is not None else None
    except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError):
        reply = None
    if status != 200:
        return CatalogueReply(following=reply.following if reply and reply.fault else [], fault=f"it answered {status}")
    return reply or CatalogueReply(fault="its answer is no list of products")
