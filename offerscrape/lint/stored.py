"""The faults of crawled shops, from their stored findings and the markup kept beside each offer."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby

from sqlite_utils import Database

from offerscrape.dataset.reading.queries import findings_and_offers
from offerscrape.dataset.rows import Row
from offerscrape.markup import Graph, Node
from offerscrape.markup.jsonld import read_jsonld
from offerscrape.model import Findings

from .codes import is_about_markup
from .faults import Fault, FaultCounter
from .formats import check_formats
from .merchant import GTINS, check_offer, check_parts

# `raw` does not keep the item's type, but an event or a service has none of these.
_PRODUCT_CODES = frozenset({"sku", "productID", "mpn", *GTINS})


def lint_dataset(db: Database, sites: tuple[str, ...], now: datetime) -> FaultCounter:
    """The faults of the given sites, or of every site if none is given."""
    counter = FaultCounter()
    wanted = (row for row in findings_and_offers(db, sites) if row["code"] is None or is_about_markup(row["code"]))
    for page_url, of_page in groupby(wanted, lambda row: row["page_url"]):
        counter.add(page_url, (fault for row in of_page for fault in _faults(row, now)))
    return counter


def _faults(row: Row, now: datetime) -> Iterator[Fault]:
    if row["code"] is not None:
        yield Fault(row["code"], row["message"], row["raw"])
        return
    graph = Graph(row["page_url"], Findings())
    offer = next(iter(read_jsonld(row["raw"], graph)), None)
    # An offer read from meta tags or visible text has no markup to judge.
    if not isinstance(offer, Node) or not (offer.types or "itemOffered" in offer.properties):
        return
    graph.link()
    yield from check_offer(offer, now)
    yield from check_parts(graph)
    yield from check_formats([offer, *offer.nodes("itemOffered")])
    if (item := offer.node("itemOffered")) is not None and item.properties:
        yield from _check_item(item, offer, row)


def _check_item(item: Node, offer: Node, row: Row) -> Iterator[Fault]:
    """An offer's `raw` markup keeps few of its product's fields, so the row's columns say which are missing."""
    is_product = not _PRODUCT_CODES.isdisjoint(item.properties)
    stated = {"name": item.text("name"), "gtin": item.text(*GTINS) or offer.text(*GTINS)}  # a bad GTIN has its own code
    for name in ("name", "image", "brand", "gtin") if is_product else ("name",):
        if row[name] is None and not stated.get(name):
            yield Fault(f"merchant_{name}_missing", f"the product has no {name}")
