"""The facts that a report shows. Only the changes in its period, and the charted offers' history, are read."""

import heapq
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select

from .changes import Interest, Window, changes
from .offer_facts import with_offers
from .selection import NOT_RETIRED, Selection
from .timeline import Period, as_believed, periods_of

MOVERS = 12
LISTED = 50
_CHART_POINTS = 60


@dataclass
class Overview:
    shops: list[Row]
    faults: list[Row]
    broken: list[Row]
    broken_count: int
    movers: list[Row] = field(default_factory=list)
    sold_out: list[Row] = field(default_factory=list)
    counts: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """Changes by site and kind."""


def overview(db: Database, since: str, sites: tuple[str, ...]) -> Overview:
    where, parameters = Selection(sites).where_site, Selection(sites).parameters

    def rows(sql: str) -> list[Row]:
        return list(select(db, sql, parameters))

    facts = Overview(
        shop_health(db, sites),
        rows(
            f"""SELECT code, count(DISTINCT page_url) AS pages, count(DISTINCT site) AS shops,
                min(page_url) AS example, message FROM findings
            WHERE {where} AND {NOT_RETIRED} GROUP BY code ORDER BY pages DESC"""
        ),
        rows(f"SELECT * FROM broken_links WHERE {where} ORDER BY url_checked_at DESC LIMIT {LISTED}"),
        rows(f"SELECT count(*) AS links FROM broken_links WHERE {where}")[0]["links"],
    )
    moves: dict[str, Row] = {}
    sold_out: deque[Row] = deque(maxlen=LISTED)
    for change in changes(db, Window(since=since), Interest(sites=sites)):
        facts.counts[change["site"]][change["kind"]] += 1
        if change["kind"] == "sold-out":
            sold_out.appendleft(change)
        elif change["percent"] is not None:
            _keep_if_large(moves, change)
    facts.sold_out = with_offers(db, sold_out)
    facts.movers = with_offers(db, heapq.nlargest(MOVERS, moves.values(), key=_size))
    for mover in facts.movers:
        mover["history"] = _periods_around(db, mover)
    return facts


def shop_health(db: Database, sites: tuple[str, ...]) -> list[Row]:
    """Rows of `shop_status`, the troubled first. Then the shops known from saved pages alone, with no `outcome`."""
    where, parameters = Selection(sites).where_site, Selection(sites).parameters
    crawled = f"SELECT * FROM shop_status WHERE {where} ORDER BY outcome = 'healthy', name"
    others = f"""SELECT site, min(name) AS name, NULL AS outcome FROM online_stores
        WHERE {where} AND {NOT_RETIRED} AND site NOT IN (SELECT site FROM shop_status) GROUP BY site ORDER BY name"""
    return [*select(db, crawled, parameters), *select(db, others, parameters)]


def _periods_around(db: Database, change: Row) -> list[Period]:
    """The offer's latest periods that were read as this change was: a corrected price is no step in the chart."""
    periods = periods_of(db, change["offer_id"])
    index = next(index for index, period in enumerate(periods) if period.history_id == change["history_id"])
    return as_believed(periods[min(index, max(len(periods) - _CHART_POINTS, 1)) - 1 :], periods[index])


def _size(change: Row) -> float:
    return float(abs(change["percent"]))


def _keep_if_large(moves: dict[str, Row], change: Row) -> None:
    """Keeps each offer's largest move, and only the leading offers."""
    moves[change["offer_id"]] = max(change, moves.get(change["offer_id"], change), key=_size)
    if len(moves) > MOVERS:
        del moves[min(moves.values(), key=_size)["offer_id"]]
