"""Ids are shortuuids of UUIDv5s, so that separate machines give the same thing the same id."""

import hashlib
import uuid
from functools import lru_cache

import shortuuid

from .web.addresses import address_key

# Changing this would change every id in every dataset.
_NAMESPACE = uuid.UUID("6f1d3c52-8a47-5b0e-9c35-2e7b41d09a68")
_PAIRS = [first + second for first in shortuuid.get_alphabet() for second in shortuuid.get_alphabet()]


def short_id(*parts: str) -> str:
    """`shortuuid.encode(uuid.uuid5(...))`, in a third of the time: every offer needs two."""
    digest = hashlib.sha1(
        _NAMESPACE.bytes + "\x1f".join(parts).encode(errors="replace"), usedforsecurity=False
    ).digest()
    number = int.from_bytes(digest[:16]) & ~(0xF000 << 64 | 0xC000 << 48) | (0x5000 << 64 | 0x8000 << 48)
    text = ""
    for _ in range(11):
        number, pair = divmod(number, len(_PAIRS))
        text = _PAIRS[pair] + text
    return text


@lru_cache(maxsize=1024)
def store_id(site: str, currency: str | None) -> str:
    """An online store is a site and a currency."""
    return short_id("store", site, currency or "")


def product_id_by_gtin(gtin: str) -> str:
    return short_id("gtin", gtin)


def product_id_by_mpn(brand: str, mpn: str) -> str:
    return short_id("mpn", brand.casefold(), mpn.casefold())


def product_id_by_sku(site: str, sku: str) -> str:
    return short_id("sku", site, sku)


def product_id_by_address(url: str, variant: str) -> str:
    """For a product with no code, or whose SKU or GTIN is shared with unrelated products."""
    return short_id("address", address_key(url), variant)


def offer_id(product_id: str, online_store_id: str, sku: str) -> str:
    return short_id("offer", product_id, online_store_id, sku)
