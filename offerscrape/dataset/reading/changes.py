"""What happened to offers: history rows read as events."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select

from .selection import NOT_RETIRED


@dataclass(frozen=True)
class Window:
    """Which history rows to read: those of some crawls, or since a time, or after an id."""

    crawls: tuple[str, ...] | None = None
    superseded: tuple[str, ...] = ()
    """`crawl site` for each shop of those crawls that has been crawled again since."""
    since: str | None = None
    after_id: int = 0


@dataclass(frozen=True)
class Interest:
    """Which changes matter. The thresholds bear on price changes only."""

    kinds: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    min_percent: Decimal = Decimal(0)
    min_amount: Decimal = Decimal(0)


def last_crawl(db: Database) -> Window:
    """Each shop's last pass, with the runs that it resumed; and saved pages, if they were read after that."""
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
        where = "observed_at >= :since" if window.since else "id > :after_id"
    sql = f"""SELECT * FROM offer_changes WHERE history_id IN (SELECT id FROM offer_history WHERE {where})
        AND +{NOT_RETIRED}
        {"AND +site IN (SELECT value FROM json_each(:sites))" if interest.sites else ""} ORDER BY history_id"""
    parameters = vars(window) | {"crawls": json.dumps(window.crawls), "sites": json.dumps(interest.sites)}
    superseded = set(window.superseded)
    for row in select(db, sql, parameters):
        if up_to_id is not None and row["history_id"] > up_to_id:
            return
        if f"{row['crawl_id']} {row['site']}" not in superseded:
            for event in _events(row, interest):
                if not interest.kinds or event["kind"] in interest.kinds:
                    yield {"kind": event["kind"]} | row | {"percent": event.get("percent")}


def _events(row: Row, interest: Interest) -> Iterator[Row]:
    was_listed = row["old_status"] not in {None, "discontinued"}
    if row["new_status"] == "discontinued":
        if was_listed:
            yield {"kind": "gone"}
        return
    if not was_listed:
        yield {"kind": "new"}
    if row["old_price"] is not None and row["new_price"] is not None:
        old = Decimal(row["old_price"])
        step = Decimal(row["new_price"]) - old
        if step and abs(step) >= interest.min_amount and abs(step) * 100 >= interest.min_percent * old:
            percent = float(round(step * 100 / old, 2)) if old else None
            yield {"kind": "cheaper" if step < 0 else "dearer", "percent": percent}
    before, now = row["old_stock_level"], row["new_stock_level"]
    if was_listed and now == "out_of_stock" != before:
        yield {"kind": "sold-out"}
    elif before in {"out_of_stock", "backordered"} and now in {"in_stock", "low_stock"}:
        yield {"kind": "restocked"}
