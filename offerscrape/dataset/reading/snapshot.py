"""A copy of the dataset to hand over: one file, read in one transaction, without the private tables."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.added_columns import Connection, narrow_views
from offerscrape.dataset.connection import check_unchanged
from offerscrape.dataset.immutable import ImmutableConnection
from offerscrape.dataset.records.details import DETAIL_TABLES
from offerscrape.dataset.rows import quoted
from offerscrape.dataset.schema import APPLICATION_ID, FORMAT_VERSION, public_schema

from .comparison import retired_sites
from .dictionary import RELATIONS, entries
from .selection import Selection


def write_snapshot(db: Database, selection: Selection, path: Path) -> tuple[int, int]:
    """Returns how many offers and orders it holds."""
    source = Path(db.conn.execute("PRAGMA database_list").fetchone()[2])
    parameters = selection.parameters | {"retired": json.dumps(sorted(retired_sites(db)))}
    with closing(sqlite3.connect(path.resolve().as_uri(), uri=True, isolation_level=None, timeout=120)) as copy:
        for pragma in ("journal_mode = OFF", "synchronous = OFF", "cache_size = -60000"):
            copy.execute(f"PRAGMA {pragma}")  # a draft that fails is thrown away
        copy.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        copy.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        immutable = "&immutable=1" * isinstance(db.conn, ImmutableConnection)
        copy.execute("ATTACH ? AS live", [f"{source.as_uri()}?mode=ro{immutable}"])
        copy.execute("BEGIN")
        schema = [
            (kind, sql)
            for kind, table, sql in copy.execute("SELECT type, tbl_name, sql FROM live.sqlite_master").fetchall()
            if table in RELATIONS and sql and kind != "trigger"
        ]
        for sql in (sql for kind, sql in schema if kind == "table"):
            copy.execute(sql)
        for table, where in _conditions(selection).items():
            clause = "" if selection == Selection() else f"WHERE {where}"
            values = ", ".join(_copied(table, column.name, selection) for column in db[table].columns)
            copy.execute(f"INSERT INTO main.{table} SELECT {values} FROM live.{table} {clause}", parameters)
        copy.execute("COMMIT")
        copy.execute("DETACH live")
        check_unchanged(db)
        for sql in (sql for kind, sql in schema if kind != "table"):  # indexes built last are compact
            copy.execute(sql)
        if isinstance(db.conn, Connection) and db.conn.widened:
            narrow_views(copy, db.conn.widened, public_schema(), "main")
        _add_dictionary_and_search(Database(copy, execute_plugins=False))
        counts = copy.execute("SELECT (SELECT count(*) FROM online_offers), count(*) FROM orders").fetchone()
        return counts[0], counts[1]


def _conditions(selection: Selection) -> dict[str, str]:
    """Each table's WHERE clause, in the order of copying, as a clause may refer to the tables before it."""
    of_an_offer = "offer_id IN (SELECT id FROM main.online_offers)"
    known = "(SELECT id FROM main.online_offers UNION ALL SELECT id FROM main.folded_offers)"
    return {
        "online_offers": selection.where,
        "products": "id IN (SELECT product_id FROM main.online_offers)",
        "online_stores": "id IN (SELECT online_store_id FROM main.online_offers)",
        **dict.fromkeys((*DETAIL_TABLES, "offer_history", "folded_offers"), of_an_offer),
        "product_links": "product_id IN (SELECT id FROM main.products) AND +other_id IN (SELECT id FROM main.products)",
        # One offer is enough, so that the snapshots of two shops bring the decision back when they are merged.
        "link_decisions": f"offer_id IN {known} OR other_offer_id IN {known}",
        **dict.fromkeys(("crawl_shops", "findings", "shop_policies"), selection.where_site),
        "crawls": """id IN (SELECT crawl_id FROM main.crawl_shops UNION SELECT crawl_id FROM main.findings
            UNION SELECT crawl_id FROM main.offer_history)""",
        # Not for a shop that has reopened: the selection may leave out the offers that show this.
        "retirements": f"{selection.where_site} AND site IN (SELECT value FROM json_each(:retired))",
        "orders": selection.where_order,
        "order_items": "order_id IN (SELECT id FROM main.orders)",
        "promotions": f"{selection.where_site} AND (offer_id IS NULL OR {of_an_offer})",
    }


def _copied(table: str, column: str, selection: Selection) -> str:
    """A run's reason names other shops too, so a selection of shops gets ''. NULL would beat the reason in a merge."""
    return "substr(reason, 1, 0)" if selection.sites and (table, column) == ("crawls", "reason") else quoted(column)


def _add_dictionary_and_search(db: Database) -> None:
    described = list(entries(db))
    db.execute("CREATE TABLE data_dictionary (table_name TEXT, column_name TEXT, type TEXT, description TEXT) STRICT")
    db.conn.executemany("INSERT INTO data_dictionary VALUES (?, ?, ?, ?)", described)
    if "rowid" not in map(str.lower, db["online_offers"].columns_dict):  # an analyst's, which the index would go by
        db.table("online_offers").enable_fts(["name", "brand"], create_triggers=True)
