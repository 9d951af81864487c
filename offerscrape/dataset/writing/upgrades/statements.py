"""What a page says, before any reader has judged it. Set beside a stored `raw`, it shows whether the shop changed."""

import json
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from offerscrape.model import StockLevel
from offerscrape.model.offer import CHOICE_PROPERTIES
from offerscrape.values.money import read_amount
from offerscrape.values.stock import read_stock

_AMOUNTS = ("price", "lowPrice", "highPrice", "minPrice", "maxPrice")
_NAMES = ("sku", "productID", "gtin", "gtin8", "gtin12", "gtin13", "gtin14", "mpn", "name", "url", *CHOICE_PROPERTIES)


@dataclass(frozen=True, slots=True)
class PageContent:
    blocks: tuple[str, ...]
    """The raw block of every offer in the markup, whether or not it became a record."""
    figures: str
    """The numbers in the page's text and meta tags, from `figures_in`."""

    def shows(self, amount: str) -> bool:
        """However it is grouped, and with or without its last zeros. In doubt, it does."""
        digits = amount.replace(".", "").strip("0")
        return not digits or re.search(rf"(?<!\d)0*{' ?'.join(digits)}0*(?!\d)", self.figures) is not None


def figures_in(text: str) -> str:
    figures = " ".join(re.findall(r"\d+", unicodedata.normalize("NFKC", text)))
    return figures if figures.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), figures)


class Statement(NamedTuple):
    """One offer in the markup, less what may vary on an unchanged page, such as a rolling `priceValidUntil`."""

    subject: frozenset[tuple[str, str]]
    """The codes, names and addresses that say what is offered."""
    prices: frozenset[str]
    availability: str

    @property
    def stock(self) -> StockLevel:
        return read_stock(self.availability)

    def amounts(self, currency: str | None, language: str | None) -> set[Decimal | None]:
        return {read_amount(text, currency=currency, language=language).value for text in self.prices} - {None}

    def names(self, code: str) -> bool:
        return any(value == code for _, value in self.subject)


def statement_in(raw: str) -> Statement | None:
    """None for the raw value of an offer that was not read from markup."""
    try:
        offer = json.loads(raw)
    except ValueError:
        return None
    if not isinstance(offer, dict) or offer.keys().isdisjoint({"@type", "itemOffered"}):
        return None
    subject = {
        (name, str(node[name])) for node in (offer, *_nodes(offer, "itemOffered")) for name in _NAMES if name in node
    }
    stock = offer.get("availability", "")
    availability = stock.get("@id", "") if isinstance(stock, dict) else stock
    return Statement(frozenset(subject), frozenset(_prices(offer)), str(availability))


def _values(node: dict[str, Any], name: str) -> list[Any]:
    values = node.get(name, [])
    return values if isinstance(values, list) else [values]


def _nodes(node: dict[str, Any], name: str) -> list[dict[str, Any]]:
    return [value for value in _values(node, name) if isinstance(value, dict)]


def _prices(node: dict[str, Any]) -> Iterator[str]:
    for name in _AMOUNTS:
        yield from (str(value) for value in _values(node, name) if not isinstance(value, dict))
    for name in ("price", "priceSpecification", "priceComponent"):
        for inner in _nodes(node, name):
            yield from _prices(inner)
