"""A crawl that is undone in one file is undone in every file that it is merged with."""

import json

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select
from offerscrape.dataset.undo.by_history import drop_rows_without_history, span_of
from offerscrape.dataset.undo.crawls import undo_crawl

Undone = dict[tuple[str, str], str]
"""When each run at a shop was undone, by `crawl_id` and `shop`."""


def undone_in(db: Database, schema: str = "main") -> Undone:
    sql = f"SELECT crawl_id, shop, undone_at FROM {schema}.crawl_shops WHERE undone_at IS NOT NULL"
    return {(crawl_id, shop): at for crawl_id, shop, at in db.conn.execute(sql)}


def not_yet_undone(db: Database, undone: Undone) -> list[Row]:
    """The runs among `undone` that this file has and has not yet undone, newest first."""
    sql = """SELECT c.crawl_id, c.shop, c.started_at FROM json_each(?) CROSS JOIN main.crawl_shops AS c
        ON c.crawl_id = json_extract(value, '$[0]') AND c.shop = json_extract(value, '$[1]')
        WHERE undone_at IS NULL ORDER BY c.crawl_id DESC"""
    runs = select(db, sql, [json.dumps(list(undone))])
    return [run | {"undone_at": undone[run["crawl_id"], run["shop"]]} for run in runs]


def undo_runs(db: Database, undone: Undone) -> bool:
    """Returns whether this file had any of them. Call `estimate_unknown` once the other file's rows are in."""
    runs = not_yet_undone(db, undone)
    sql = "UPDATE main.crawl_shops SET undone_at = :undone_at WHERE crawl_id = :crawl_id AND shop = :shop"
    db.conn.executemany(sql, runs)
    done = set()
    for run in runs:
        if (run["shop"], run["undone_at"]) not in done:  # one crawl's runs were undone together
            done.add((run["shop"], run["undone_at"]))
            if not undo_crawl(db, run) and (span := span_of(db, run))["is_last"]:
                drop_rows_without_history(db, span)
    return bool(runs)
