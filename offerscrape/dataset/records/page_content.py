"""A page's markup and numbers, uninterpreted. Compared with a row's `raw`, they show whether the shop changed it."""

import json
import re
import unicodedata
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, Self

from offerscrape.dataset.rows import Row
from offerscrape.model import Method, StockLevel
from offerscrape.model.offer import CHOICE_PROPERTIES
from offerscrape.values.money import read_amount
from offerscrape.values.stock import read_stock

_AMOUNTS = ("price", "lowPrice", "highPrice", "minPrice", "maxPrice")
_NAMES = ("sku", "productID", "gtin", "gtin8", "gtin12", "gtin13", "gtin14", "mpn", "name", "url", *CHOICE_PROPERTIES)


@dataclass(frozen=True)
class PageContent:
    blocks: tuple[str, ...]
    """Each schema.org offer of the page as JSON, in the form of a row's `raw`, whether or not it became a record."""
    numbers: str
    """The numbers in the page's text and meta tags, from `numbers_in`."""
    script_numbers: str = ""

    def pack(self) -> bytes:
        return zlib.compress(json.dumps([self.blocks, self.numbers, self.script_numbers]).encode(), 1)

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        blocks, *numbers = json.loads(zlib.decompress(packed))
        return cls(tuple(blocks), *numbers)

    @cached_property
    def offers(self) -> dict[frozenset[tuple[str, str]], list["MarkupOffer"]]:
        """The blocks, parsed, by their `subject`."""
        by_subject = defaultdict(list)
        for offer in filter(None, map(markup_offer_in, self.blocks)):
            sizeless = frozenset(part for part in offer.subject if part[0] != "size")
            for subject in {offer.subject, sizeless}:  # format 1 kept no size for a product on its own
                by_subject[subject].append(offer)
        return dict(by_subject)

    def shows(self, amount: str, *, in_scripts: bool = False) -> bool:
        """Whether the page has the amount's digits: `1299.00` matches "1,299" and "1 299,00". It errs towards yes."""
        digits = amount.replace(".", "").strip("0")
        numbers = f"{self.numbers} {self.script_numbers}" if in_scripts else self.numbers
        return not digits or re.search(rf"(?<!\d)0*{' ?'.join(digits)}0*(?!\d)", numbers) is not None

    def still_offers(self, row: Row) -> bool:
        """Whether what a stored row was made from is still on the page."""
        then = markup_offer_in(row["raw"])
        if then is None:
            amount = row["price_amount"]
            return amount is None or self.shows(amount, in_scripts=row["method"] == Method.SCRIPT)
        return then.subject in self.offers or (
            then.names(row["sku"]) and any(now[0].names(row["sku"]) for now in self.offers.values())
        )


def numbers_in(text: str) -> str:
    """The text's runs of digits, in ASCII, with a space between them."""
    numbers = " ".join(re.findall(r"\d+", unicodedata.normalize("NFKC", text)))
    return numbers if numbers.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), numbers)


class MarkupOffer(NamedTuple):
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


def markup_offer_in(raw: str) -> MarkupOffer | None:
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
    return MarkupOffer(frozenset(subject), frozenset(_prices(offer)), str(availability))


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
