"""What happened to offers: history rows read as events."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select
from offerscrape.model import clock

from .past_prices import (
    LastPrice,
    is_repeated_drop,
    is_what_is_watched,
    last_price,
    low_reached,
    price_for_former_pack,
    stock_before_pre_order,
    was_misread,
)
from .selection import NOT_RETIRED

# A row that a wrong clock dated in the future is older than the next run, so it is not news until that day.
_SINCE = """observed_at >= :since AND (observed_at <= :now OR crawl_id >= (
    SELECT ifnull(max(id), '') FROM crawls WHERE started_at < :since AND sort_override IS NOT NULL
))"""


@dataclass(frozen=True)
class Window:
    """Which history rows to read: those of some crawls, or since a time, or after an id."""

    crawls: tuple[str, ...] | None = None
    superseded: tuple[str, ...] = ()
    """`crawl site` for each shop of those crawls that has been crawled again since."""
    since: str | None = None
    after_id: int = 0


@dataclass(frozen=True)
class Watch:
    name: str
    """Of the list. It stays the same when the list is edited."""
    targets: Mapping[str, Collection[Decimal | None]]
    """By offer id. None stands for an entry without a target."""


@dataclass(frozen=True)
class Interest:
    """Which changes matter. The thresholds bear on price changes only."""

    kinds: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    min_percent: Decimal = Decimal(0)
    min_amount: Decimal = Decimal(0)
    lowest: bool = False
    watch: Watch | None = None
    is_for_alerts: bool = False
    """Alerts leave out a drop that repeats one of the last week, as lows and targets always do."""


def last_crawl(db: Database) -> Window:
    """Each shop's last crawl, with the runs that it resumed; and saved pages, if they were read after that."""
    sql = """SELECT c.crawl_id, c.site FROM shop_status AS s
        JOIN crawl_shops AS c ON c.shop = s.shop AND c.started_at = s.started_at"""
    latest = set(db.conn.execute(sql))
    crawls = {crawl for crawl, _ in latest}
    # The offers of a site that was left are now under the new one.
    sql = """WITH c AS (SELECT crawl_id, site FROM crawl_shops WHERE crawl_id IN (SELECT value FROM json_each(?)))
        SELECT * FROM c UNION SELECT c.crawl_id, m.site FROM c JOIN crawl_shops AS m ON m.moved_from = c.site"""
    superseded = set(db.conn.execute(sql, [json.dumps(list(crawls))])) - latest
    sql = "SELECT id FROM crawls WHERE kind = 'extract' AND id > ? ORDER BY id DESC LIMIT 1"
    crawls.update(crawl for (crawl,) in db.conn.execute(sql, [max(crawls, default="")]))
    return Window(tuple(sorted(crawls)), tuple(sorted(map(" ".join, superseded))))


def newest_history_id(db: Database) -> int:
    return int(db.conn.execute("SELECT coalesce(max(id), 0) FROM offer_history").fetchone()[0])


def changes(db: Database, window: Window, interest: Interest, up_to_id: int | None = None) -> Iterator[Row]:
    """Oldest first. One observation can be two changes, such as cheaper and restocked."""
    if window.crawls is not None:
        where = "crawl_id IN (SELECT value FROM json_each(:crawls))"
    else:
        where = _SINCE if window.since else "id > :after_id"
    if interest.watch:
        where += " AND +offer_id IN (SELECT value FROM json_each(:watched))"
    sql = f"""SELECT * FROM offer_changes WHERE history_id IN (SELECT id FROM offer_history WHERE {where})
        AND +{NOT_RETIRED} AND (:sites = '[]' OR +site IN (SELECT value FROM json_each(:sites))) ORDER BY history_id"""
    parameters = vars(window) | {"crawls": json.dumps(window.crawls), "sites": json.dumps(interest.sites)}
    parameters["now"] = clock.now()
    parameters["watched"] = json.dumps(list(interest.watch.targets if interest.watch else ()))
    superseded = set(window.superseded)
    for row in select(db, sql, parameters):
        if up_to_id is not None and row["history_id"] > up_to_id:
            return
        if f"{row['crawl_id']} {row['site']}" not in superseded:
            for event in _wanted(db, row, interest):
                yield {"kind": event["kind"]} | row | {"percent": None} | event


def _wanted(db: Database, row: Row, interest: Interest) -> list[Row]:
    def of_kinds(events: Iterator[Row]) -> list[Row]:
        return [event for event in events if not interest.kinds or event["kind"] in interest.kinds]

    targets = interest.watch.targets[row["offer_id"]] if interest.watch else [None]
    if None in targets:
        events = of_kinds(_drops(db, row, interest) if interest.lowest else _events(db, row, interest))
        if interest.lowest or interest.is_for_alerts:
            events = [event for event in events if event["kind"] != "cheaper" or not is_repeated_drop(db, row)]
    else:
        events = of_kinds(_at_target(db, row, interest, sorted(filter(None, targets))))[:1]
    if interest.lowest and events:
        low = low_reached(db, row) if events[0]["kind"] == "cheaper" else None
        return [events[0] | {"previous_low": str(low)}] if low and not was_misread(db, row) else []
    return events


def _drops(db: Database, row: Row, interest: Interest) -> Iterator[Row]:
    new, old = (Decimal(row[name] or 0) for name in ("new_price", "old_price"))
    if new and row["old_price"] and (new < old or not old):
        yield from _drop_from(old or last_price(db, row).amount, row, interest)


def _drop_from(price: Decimal | None, row: Row, interest: Interest) -> Iterator[Row]:
    before = {"old_price": price and str(price)}
    return (event | before for event in _price_step(row | before, interest) if event["kind"] == "cheaper")


def _at_target(db: Database, row: Row, interest: Interest, targets: list[Decimal]) -> Iterator[Row]:
    """The events by which an offer has come to be on sale at a target price: a drop, a restock or its arrival."""
    price = Decimal(row["new_price"] or 0)
    target = next((target for target in targets if price <= target), None)
    if not price or target is None or row["new_status"] != "active":
        return
    if price_for_former_pack(db, row) > targets[-1]:  # a smaller pack
        return
    last = last_price(db, row)
    arrival = _arrival(row, last)
    is_news = arrival or (last.amount and last.amount > target and not is_repeated_drop(db, row))
    watched = interest.watch.targets if interest.watch else ()
    if is_news and is_what_is_watched(db, row, watched) and not was_misread(db, row):
        for event in (*_drop_from(last.amount, row, interest), *([{"kind": arrival}] if arrival else ())):
            yield event | {"target": _like(target, price)}


def _like(amount: Decimal, price: Decimal) -> str:
    """`amount` with as many decimals as `price`, or more if it needs them."""
    padded = amount.quantize(price)
    return str(padded if padded == amount else amount.normalize())


def _arrival(row: Row, last: LastPrice) -> str | None:
    if last.amount is None or row["old_status"] == "discontinued":
        return "new"
    if row["new_stock_level"] == "backordered":
        return None
    is_delivered = row["old_stock_level"] == "backordered" and row["new_stock_level"] in {"in_stock", "low_stock"}
    return "restocked" if last.was_away or is_delivered else None


def _events(db: Database, row: Row, interest: Interest) -> Iterator[Row]:
    was_listed = row["old_status"] not in {None, "discontinued"}
    if row["new_status"] == "discontinued":
        if was_listed:
            yield {"kind": "gone"}
        return
    if not was_listed:
        yield {"kind": "new"}
    yield from _price_step(row, interest)
    before, now = row["old_stock_level"], row["new_stock_level"]
    if before == "pre_order" and now in {"in_stock", "low_stock"}:
        before = stock_before_pre_order(db, row)
    if was_listed and now == "out_of_stock" != before:
        yield {"kind": "sold-out"}
    elif before in {"out_of_stock", "backordered"} and now in {"in_stock", "low_stock"}:
        yield {"kind": "restocked"}


def _price_step(row: Row, interest: Interest) -> Iterator[Row]:
    if row["old_price"] is not None and row["new_price"] is not None and row["new_status"] != "discontinued":
        old = Decimal(row["old_price"])
        step = Decimal(row["new_price"]) - old
        if step and abs(step) >= interest.min_amount and abs(step) * 100 >= interest.min_percent * old:
            percent = float(round(step * 100 / old, 2)) if old else None
            yield {"kind": "cheaper" if step < 0 else "dearer", "percent": percent}
