"""The faults of crawled shops, from their stored findings and the markup kept beside each offer."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select
from offerscrape.dataset.selection import Selection
from offerscrape.markup import Graph, Node
from offerscrape.markup.jsonld import read_jsonld
from offerscrape.model import Findings

from .codes import is_about_markup
from .faults import Fault, Tally
from .merchant import check_offer, check_parts

# One stream in page order, so that only one page is in memory. Of a page's offers, the one seen last stands for all.
_PAGES = """
    SELECT page_url, code, message, raw, NULL AS name FROM findings WHERE {sites}
    UNION ALL SELECT page_url, NULL, NULL, raw, name FROM online_offers WHERE rowid IN (
        SELECT first FROM (
            SELECT rowid AS first, max(last_seen_at) FROM online_offers
            WHERE {sites} AND role = 'main' AND missed_crawls = 0 AND feed_item IS NULL GROUP BY page_url
        )
    ) ORDER BY page_url
"""


def lint_dataset(db: Database, sites: tuple[str, ...], now: datetime) -> Tally:
    """With no sites, all of them."""
    selection, tally = Selection(sites), Tally()
    rows = select(db, _PAGES.format(sites=selection.where_site), selection.parameters)
    wanted = (row for row in rows if row["code"] is None or is_about_markup(row["code"]))
    for page_url, of_page in groupby(wanted, lambda row: row["page_url"]):
        tally.add(page_url, (fault for row in of_page for fault in _faults(row, now)))
    return tally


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
    # `raw` keeps the whole offer, but of the product only its name and codes, and nothing of its group.
    item = offer.node("itemOffered")
    if item is not None and item.properties and not item.text("name") and row["name"] is None:
        yield Fault("merchant_name_missing", "the product has no name")
