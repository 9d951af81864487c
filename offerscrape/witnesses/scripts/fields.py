"""Helpers that turn a script's JSON into claims.

Any value may have any type, so each helper gives None or an empty value for a wrong one. The parser keeps numbers as
text, so that `19.90` never becomes a float.
"""

import json
import re
from collections.abc import Iterable, Mapping
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from offerscrape.model import StockLevel
from offerscrape.model.fields import SKU_LIMIT
from offerscrape.values.currency import iso_codes, minor_digits
from offerscrape.values.product_codes import is_placeholder, to_gtin
from offerscrape.values.text import clean
from offerscrape.witnesses.claims import PriceClaim, ProductClaim, VariantClaim

from .product_page import ProductPage

Data = dict[str, Any]
Options = tuple[tuple[str, str], ...]

_NUMBER = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,20})?")
_COUNT = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]{1,6})?")
_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_MOST_OPTIONS = 20
_JSON = json.JSONEncoder()


def dig(value: Any, *keys: str) -> Any:
    """`value[key][key]...`, or None where a key is missing."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def mapping(value: Any) -> Data:
    return value if isinstance(value, dict) else {}


def sequence(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def objects(value: Any) -> list[Data]:
    """The objects in an array, in a GraphQL connection (`edges` or `nodes`), or in a map such as `{"3": {...}}`."""
    if isinstance(value, dict):
        edges = [dig(edge, "node") for edge in sequence(value.get("edges"))]
        value = edges or sequence(value.get("nodes")) or list(value.values())
    return [item for item in sequence(value) if isinstance(item, dict)]


def text(value: Any) -> str | None:
    return clean(value[:500]) if isinstance(value, str) else None


def code(value: Any) -> str | None:
    stated = text(value)
    return stated if stated and len(stated) <= SKU_LIMIT and not is_placeholder(stated) else None


def currency(value: Any) -> str | None:
    return value.upper() if isinstance(value, str) and len(value) == 3 and value.upper() in iso_codes() else None


def flag(value: Any) -> bool | None:
    if isinstance(value, str):
        return _FLAGS.get(value.lower())
    return value if isinstance(value, bool) else None


def count(value: Any) -> Decimal | None:
    return Decimal(value) if isinstance(value, str) and _COUNT.fullmatch(value) else None


def amount(value: Any, decimals: int = 0) -> Decimal | None:
    """A plain number: `amount("1990", 2)` is 19.90. Zero is a placeholder, and gives None."""
    if not isinstance(value, str) or not _NUMBER.fullmatch(value):
        return None
    number = Decimal(value).scaleb(-decimals)
    if len(value.partition(".")[2]) > 6:  # the noise of binary floats
        number = round(number, 6).normalize() + 0
    return number or None


def rounded(page: ProductPage, number: Decimal | None) -> Decimal | None:
    """Rounded to the currency's decimals, as the shop shows it: adding tax leaves amounts such as 23.994."""
    if number is None or number in page.subject.amounts:
        return number
    context = page.context
    digits = minor_digits(page.subject.currency or context.page_currency or context.options.currency)
    return number if number == round(number, digits) else number.quantize(Decimal(1).scaleb(-digits), ROUND_HALF_UP)


def stock(available: Any) -> StockLevel:
    """From a yes or no. A quantity such as 5 gives `UNKNOWN`: read that with `count`, and pass whether any is left."""
    known = flag(available)
    if known is None:
        return StockLevel.UNKNOWN
    return StockLevel.IN_STOCK if known else StockLevel.OUT_OF_STOCK


def options(pairs: Iterable[tuple[Any, Any]]) -> Options:
    chosen = [(text(name) or "", shown) for name, value in pairs if (shown := text(value))]
    return tuple(chosen[:_MOST_OPTIONS])


def variant(
    price: Decimal | None, currency_code: Any = None, former: Decimal | None = None, gtin: Any = None, **more: Any
) -> VariantClaim:
    """A `VariantClaim` with its codes checked. `former` counts only if above `price`; `more` are other fields."""
    more["sku"], more["id"] = code(more.get("sku")), code(more.get("id"))
    return VariantClaim(
        price=PriceClaim(price, currency(currency_code), f"{price:f}") if price else None,
        former=former if price and former and former > price else None,
        gtin=to_gtin(gtin) if isinstance(gtin, str) and 8 <= len(gtin) <= 30 else None,
        **more,
    )


def query(name: str, value: Any) -> str:
    """The query that selects a variant by its numeric id, such as `variant=11`; empty for any other id."""
    return f"{name}={value}" if isinstance(value, str) and value.isascii() and value.isdigit() else ""


def raw(data: Mapping[str, Any], *keys: str) -> str:
    """The named fields as short JSON, which is stored with the offer."""
    return _JSON.encode({key: data[key] for key in keys if data.get(key) is not None})[:400]


def claim(source: str, variants: Iterable[VariantClaim], *, is_list: bool = False, **more: Any) -> ProductClaim | None:
    """A `ProductClaim`, or None if no variant has a price. `more` are the product's `name`, `sku` and `brand`.

    Set `is_list` if these are all the product's variants, in a format whose units are known. Each then becomes an
    offer, even if the markup lacks it.
    """
    stated = tuple(variants)
    if not any(each.price for each in stated):
        return None
    return ProductClaim(source, stated, is_list, text(more.get("name")), code(more.get("sku")), text(more.get("brand")))
