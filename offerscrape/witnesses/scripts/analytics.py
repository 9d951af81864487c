"""Reads the events that tell an analytics service which product is viewed. Their prices are never in cents.

- GA4's `view_item`: https://developers.google.com/analytics/devguides/collection/ga4/ecommerce
- Its forerunner in Universal Analytics, `ecommerce.detail`.
- Meta's `ViewContent`: https://developers.facebook.com/docs/meta-pixel/reference
"""

import re
from collections.abc import Iterator
from typing import Any

from offerscrape.witnesses.claims import ProductClaim

from . import fields
from .fields import Data, dig, objects
from .generic_product import CODES, NAMES, first, known_fields, read_product
from .product_page import ProductPage

_ARGUMENT_FOLLOWS = re.compile(rb"""\w+\\?["']\s*+,\s*+\{""")
_NAME_ENDS = (b'"', b"'", b"\\")


def read_analytics(page: ProductPage) -> ProductClaim | None:
    for source, events in (
        ("Google Analytics' view_item event", _view_item),
        ("Google Analytics' detail event", _detail),
        ("Meta's ViewContent event", _view_content),
    ):
        for item in events(page):
            known = known_fields(item)
            claim = read_product(page, known, source, in_major_units=True) if _is_own(page, known) else None
            if claim and _is_in_page_currency(page, claim):
                return claim
    return None


def _is_own(page: ProductPage, known: Data) -> bool:
    codes = (known.get(key) for key in CODES)
    return page.resembles_name(first(known, NAMES)) or any(
        page.matches_code(c) or page.address_contains(c) for c in codes
    )


def _is_in_page_currency(page: ProductPage, claim: ProductClaim) -> bool:
    """A shop that sells in many currencies often reports every price to analytics in one of them."""
    price = claim.variants[0].price
    return price is None or not price.currency or page.subject.currency in {None, price.currency}


def _events(page: ProductPage, name: bytes) -> Iterator[Data]:
    """An event's name is followed by its data, as in `gtag`, or stands within it, as in `dataLayer.push`."""
    source = page.source
    for at in source.in_short_scripts(name, 8):
        if call := _ARGUMENT_FOLLOWS.match(source.bytes, at, at + 200):
            if source.bytes.startswith(_NAME_ENDS, at + len(name)):
                yield fields.mapping(source.value_at(call.end() - 1))
        elif source.bytes.startswith(_NAME_ENDS, at + len(name)) and b":" in source.before(at, 4):
            yield source.object_around(at, 4_000)[1]


def _lone_item(items: Any, currency_code: Any) -> Iterator[Data]:
    listed = objects(items if isinstance(items, list) else [items])
    if len(listed) == 1:
        yield {**listed[0], "currency": listed[0].get("currency") or currency_code}


def _view_item(page: ProductPage) -> Iterator[Data]:
    for event in _events(page, b"view_item"):
        data = fields.mapping(event.get("ecommerce")) or event
        for item in _lone_item(data.get("items"), data.get("currency")):
            # Shops disagree on whether the discount is already taken off the price.
            if not fields.amount(item.get("discount")) or fields.amount(item.get("price")) in page.subject.amounts:
                yield item


def _detail(page: ProductPage) -> Iterator[Data]:
    source = page.source
    for at in source.in_short_scripts(b"ecommerce", 8):
        if b"detail" in source.bytes[at : at + 200]:
            data = source.value_after(at)
            yield from _lone_item(dig(data, "detail", "products"), dig(data, "currencyCode"))


def _view_content(page: ProductPage) -> Iterator[Data]:
    for data in _events(page, b"ViewContent"):
        if len(fields.sequence(data.get("content_ids"))) <= 1 and not fields.sequence(data.get("contents"))[1:]:
            yield {**data, "price": data.get("value")}
