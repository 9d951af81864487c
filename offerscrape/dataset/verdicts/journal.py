"""Notes how to reverse each write of a shop's crawl. Reversing is noted too, so a crawl taken out can be put back."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import cache

from sqlite_utils import Database

from offerscrape.dataset.reading.receipts import rewind_receipts
from offerscrape.dataset.records.details import DETAIL_TABLES
from offerscrape.dataset.rows import Row, insert, select, select_one
from offerscrape.model import clock

from .unjudged import discard

_TABLES = (
    *"online_stores products online_offers offer_history folded_offers findings".split(),
    *"shop_policies promotions orders order_items _pages _page_ties _addresses _learnt_shapes".split(),
    "_distrusted",
    *DETAIL_TABLES,
)
# SQLite gives a freed integer id out again, perhaps to another shop's row.
_KEYS = {"offer_history": ("id", "offer_id"), "findings": ("page_url", "crawl_id", "code", "message", "raw")}
_UNNOTED = {("findings", "id")}
_ENTRIES_AT_ONCE = 1000


class State(StrEnum):
    OPEN = "open"
    """The crawl has no verdict yet."""
    BELIEVED = "believed"
    HELD = "held"
    """Its writes are taken out, and the entries put them back."""


@dataclass(frozen=True)
class _Layout:
    columns: tuple[str, ...]
    key: tuple[str, ...]
    blobs: frozenset[str]


def _layout(db: Database, table: str) -> _Layout:
    info = db.conn.execute("SELECT name, type, pk FROM pragma_table_info(?) ORDER BY pk", [table]).fetchall()
    return _Layout(
        tuple(name for name, _, _ in info if (table, name) not in _UNNOTED),
        _KEYS.get(table) or tuple(name for name, _, place in info if place),
        frozenset(name for name, kind, _ in info if kind == "BLOB"),
    )


def install(db: Database) -> None:
    """Lets this connection keep journals. The triggers are not stored, so other programs' writes pass by."""
    db.conn.execute("PRAGMA recursive_triggers = ON")  # or INSERT OR REPLACE would delete unnoted
    db.conn.execute("CREATE TEMP TABLE recording (journal INTEGER)")
    for table in _TABLES:
        layout = _layout(db, table)
        key = f"json_array({', '.join(f'new.{name}' for name in layout.key)})"
        members = {
            name: f"""',"{name}":' || json_quote({_as_json(f"old.{name}", is_blob=name in layout.blobs)})"""
            for name in layout.columns
        }
        changed = (f"iif(old.{name} IS new.{name}, '', {member})" for name, member in members.items())
        for event, noted_key, image in (
            ("INSERT", key, "NULL"),
            ("DELETE", "NULL", f"'{{' || substr({' || '.join(members.values())}, 2) || '}}'"),
            ("UPDATE", key, f"'{{' || substr({' || '.join(changed)}, 2) || '}}'"),
        ):
            db.conn.execute(
                f"""CREATE TEMP TRIGGER note_{event}_{table} AFTER {event} ON main.{table} BEGIN
                INSERT INTO _journal_entries (journal, table_name, key, image)
                SELECT journal, '{table}', {noted_key}, {image} FROM recording; END"""
            )


def _as_json(column: str, *, is_blob: bool) -> str:
    return f"iif({column} IS NULL, NULL, hex({column}))" if is_blob else column


@contextmanager
def recording(db: Database, journal: int | None) -> Iterator[None]:
    """Use it inside a transaction, whose rollback ends the recording after an error."""
    if journal is not None:
        db.conn.execute("INSERT INTO recording VALUES (?)", [journal])
    yield
    if journal is not None:
        db.conn.execute("DELETE FROM recording")


def journal_of(db: Database, shop: str, state: State) -> Row | None:
    """With the site that its last run found the shop on."""
    sql = """SELECT j.*, coalesce(c.site, j.shop) AS site
        FROM _journals AS j LEFT JOIN crawl_shops AS c USING (crawl_id, shop) WHERE j.shop = ? AND state = ?"""
    return select_one(db, sql, [shop, state])


def open_journal(db: Database, shop: str, crawl_id: str) -> int:
    """Goes on with the journal of a crawl that was cut off, if there is one."""
    row = {"shop": shop, "state": State.OPEN, "opened_at": clock.now(), "first_crawl_id": crawl_id}
    conflict = "ON CONFLICT DO UPDATE SET crawl_id = excluded.crawl_id RETURNING id"
    return int(insert(db, "_journals", row | {"crawl_id": crawl_id}, conflict).fetchall()[0][0])


def mark_believed(db: Database, journal: Row) -> None:
    """Only the last believed crawl's journal is kept, or the file would grow by one each night."""
    if earlier := journal_of(db, journal["shop"], State.BELIEVED):
        drop(db, earlier)
    db.conn.execute("UPDATE _journals SET state = ? WHERE id = ?", [State.BELIEVED, journal["id"]])


def drop(db: Database, journal: Row) -> None:
    db.conn.execute("DELETE FROM _journal_entries WHERE journal = :id", journal)
    db.conn.execute("DELETE FROM _journals WHERE id = :id", journal)
    if journal["state"] != State.BELIEVED:
        discard(db, journal["shop"])


def forget(db: Database, site: str) -> None:
    """For an import or a merge that writes a site's rows: the journals of its judged crawls no longer fit them."""
    sql = "SELECT j.* FROM _journals AS j JOIN crawl_shops USING (crawl_id, shop) WHERE site = ? AND state != ?"
    for journal in list(select(db, sql, [site, State.OPEN])):
        drop(db, journal)


def take_back(db: Database, journal: Row) -> None:
    """Leaves the rows as they were before the crawl, and nothing to resume."""
    if journal["state"] != State.HELD:
        _replay(db, journal["id"])
        db.conn.execute("DELETE FROM _sweeps WHERE shop = ? AND plan NOT LIKE 'check%'", [journal["shop"]])
    drop(db, journal)


def reverse(db: Database, journal: int) -> None:
    """Reverses the journal's writes, and leaves in it how to reverse that."""
    with recording(db, journal):
        newest = _replay(db, journal)
    db.conn.execute("DELETE FROM _journal_entries WHERE journal = ? AND id <= ?", [journal, newest])


def _replay(db: Database, journal: int) -> int:
    """Newest first, a few at a time. Returns the id of the newest."""
    layout = cache(lambda table: _layout(db, table))
    newest = db.conn.execute("SELECT coalesce(max(id), 0) FROM _journal_entries").fetchone()[0]
    sql = """SELECT id, table_name, key, image FROM _journal_entries
        WHERE journal = ? AND id < ? ORDER BY id DESC LIMIT ?"""
    below = newest + 1
    while entries := db.conn.execute(sql, [journal, below, _ENTRIES_AT_ONCE]).fetchall():
        below = entries[-1][0]
        for _, table, key, image in entries:
            if table in _TABLES and image != "{}":
                _apply(db, table, layout(table), key and json.loads(key), image and json.loads(image))
    rewind_receipts(db)
    return int(newest)


def _apply(db: Database, table: str, layout: _Layout, key: list[object] | None, image: Row | None) -> None:
    where = " AND ".join(f"{name} = ?" for name in layout.key)
    if image is None:
        with suppress(sqlite3.IntegrityError):  # another shop has come to sell the same product
            db.conn.execute(f"DELETE FROM {table} WHERE {where}", key or ())
        return
    row = {name: image[name] for name in layout.columns if name in image}
    row |= {name: bytes.fromhex(row[name]) for name in layout.blobs if row.get(name) is not None}
    if table == "online_offers" and "product_id" in row:  # the last other shop to sell it may have dropped it
        product = {"id": row["product_id"]} | {name: row.get(name) for name in ("name", "brand", "mpn", "gtin")}
        insert(db, "products", product, "ON CONFLICT DO NOTHING")
    if key is not None:
        changes = ", ".join(f"{name} = ?" for name in row)
        db.conn.execute(f"UPDATE {table} SET {changes} WHERE {where}", [*row.values(), *key])
    elif not insert(db, table, row, "ON CONFLICT DO NOTHING").rowcount and table == "offer_history":
        insert(db, table, row | {"id": None})
