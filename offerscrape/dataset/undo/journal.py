"""Notes how to reverse each write of a shop's last crawl, for `undo`. Temporary triggers take the notes."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import cache

from sqlite_utils import Database

from offerscrape.dataset.added_columns import added_to
from offerscrape.dataset.records.details import DETAIL_TABLES
from offerscrape.dataset.records.history import rewind_alerts
from offerscrape.dataset.rows import Row, insert, quoted, select_one

# Write to these with an upsert, never INSERT OR REPLACE: that deletes the old row without firing a trigger.
_TABLES = (
    *"online_stores products online_offers offer_history folded_offers findings".split(),
    *"shop_policies promotions orders order_items _pages _addresses _learnt_shapes".split(),
    *"_distrusted _hints _missed_variants _shop_facts _pairings".split(),
    *DETAIL_TABLES,
)
# SQLite gives a freed integer id out again, perhaps to another shop's row.
_KEYS = {"offer_history": ("id", "offer_id"), "findings": ("page_url", "crawl_id", "code", "message", "raw")}
_NOT_JOURNALLED = {("findings", "id")}
_ENTRIES_AT_ONCE = 1000


class State(StrEnum):
    BELIEVED = "believed"
    HELD = "held"
    """A crawl that format 2 had held or left unfinished. Replaying a held one's entries applies it, for `accept`."""


@dataclass(frozen=True)
class _Layout:
    columns: tuple[str, ...]
    key: tuple[str, ...]
    blobs: frozenset[str]


def _layout(db: Database, table: str) -> _Layout:
    info = db.conn.execute("SELECT name, type, pk FROM pragma_table_info(?, 'main') ORDER BY pk", [table]).fetchall()
    return _Layout(
        tuple(name for name, _, _ in info if (table, name) not in _NOT_JOURNALLED),
        _KEYS.get(table) or tuple(name for name, _, place in info if place),
        frozenset(name for name, kind, _ in info if kind == "BLOB"),
    )


@contextmanager
def recording(db: Database, shop: str, crawl_id: str, started_at: str) -> Iterator[None]:
    """Use it inside a transaction. A resumed crawl goes on with its journal; any other replaces the shop's last."""
    last = journal_of(db, shop, State.BELIEVED)
    if last and last["opened_at"] != started_at:
        drop(db, last["id"])
    row = {"shop": shop, "state": State.BELIEVED, "opened_at": started_at, "first_crawl_id": crawl_id}
    conflict = "ON CONFLICT DO UPDATE SET crawl_id = excluded.crawl_id RETURNING id"
    [(journal,)] = insert(db, "_journals", row | {"crawl_id": crawl_id}, conflict).fetchall()
    _install_triggers(db)
    db.conn.execute("INSERT INTO recording VALUES (?)", [journal])
    yield
    db.conn.execute("DELETE FROM recording")


def _install_triggers(db: Database) -> None:
    """Three for each table. They are TEMP triggers, so other programs' writes are not journalled.

    An insert notes the row's key, a delete the whole old row, and an update the key and the old values that changed.
    """
    if select_one(db, "SELECT 1 FROM temp.sqlite_master WHERE name = 'recording'"):
        return
    db.conn.execute("CREATE TEMP TABLE recording (journal INTEGER)")
    for table in _TABLES:
        layout = _layout(db, table)
        key = "json_array(new." + ", new.".join(layout.key) + ")"
        members = {quoted(name): _json_member(name, is_blob=name in layout.blobs) for name in layout.columns}
        added = set(map(quoted, added_to(db, table)))  # undo leaves them alone, unless it brings the row back
        changed = (f"iif(old.{name} IS new.{name}, '', {text})" for name, text in members.items() if name not in added)
        for event, noted_key, image in (
            ("INSERT", key, "NULL"),
            ("DELETE", "NULL", _json_object(members.values())),
            ("UPDATE", key, _json_object(changed)),
        ):
            db.conn.execute(
                f"""CREATE TEMP TRIGGER note_{event}_{table} AFTER {event} ON main.{table} BEGIN
                INSERT INTO _journal_entries (journal, table_name, key, image)
                SELECT journal, '{table}', {noted_key}, {image} FROM recording; END"""
            )


def _json_object(members: Iterable[str]) -> str:
    """SQL that joins the results of `_json_member` into an object, without the first comma."""
    return "'{' || substr(" + " || ".join(members) + ", 2) || '}'"


def _json_member(column: str, *, is_blob: bool) -> str:
    """SQL for `,"column":value`. An analyst's column may have any name, and hold a blob whatever its type."""
    label, value = json.dumps(column).replace("'", "''"), f"old.{quoted(column)}"
    if is_blob:
        return f"',{label}:' || json_quote(iif({value} IS NULL, NULL, hex({value})))"
    return f"',{label}:' || iif(typeof({value}) = 'blob', json_array(hex({value})), json_quote({value}))"


def journal_of(db: Database, shop: str, state: State) -> Row | None:
    return select_one(db, "SELECT * FROM _journals WHERE shop = ? AND state = ?", [shop, state])


def drop(db: Database, journal: int) -> None:
    db.conn.execute("DELETE FROM _journal_entries WHERE journal = ?", [journal])
    db.conn.execute("DELETE FROM _journals WHERE id = ?", [journal])


def forget(db: Database, site: str) -> None:
    """For an import or a merge that writes a site's rows: its crawls' journals no longer fit them."""
    sql = "SELECT j.id FROM _journals AS j JOIN crawl_shops USING (crawl_id, shop) WHERE site = ?"
    for (journal,) in db.conn.execute(sql, [site]).fetchall():
        drop(db, journal)


def replay(db: Database, journal: int) -> None:
    """Carries out the journal's entries, newest first, and drops it."""
    layout = cache(lambda table: _layout(db, table))
    sql = """SELECT id, table_name, key, image FROM _journal_entries
        WHERE journal = ? AND id < ? ORDER BY id DESC LIMIT ?"""
    below = 1 << 62
    while entries := db.conn.execute(sql, [journal, below, _ENTRIES_AT_ONCE]).fetchall():
        below = entries[-1][0]
        for _, table, key, image in entries:
            if table in _TABLES and image != "{}":
                _restore(db, table, layout(table), key and json.loads(key), image and json.loads(image))
    rewind_alerts(db)
    drop(db, journal)


def _restore(db: Database, table: str, layout: _Layout, key: list[object] | None, image: Row | None) -> None:
    """Reverses one write. A key alone deletes that row, old values (`image`) alone insert one, and both update it."""
    where = " AND ".join(f"{name} = ?" for name in layout.key)
    if image is None:
        with suppress(sqlite3.IntegrityError):  # another shop has come to sell the same product
            db.conn.execute(f"DELETE FROM {table} WHERE {where}", key or ())
        return
    row = {name: image[name] for name in layout.columns if name in image}
    row |= {name: bytes.fromhex(row[name]) for name in layout.blobs if row.get(name) is not None}
    row |= {name: bytes.fromhex(value[0]) for name, value in row.items() if isinstance(value, list)}
    if table == "online_offers" and "product_id" in row:  # the last other shop to sell it may have dropped it
        product = {"id": row["product_id"]} | {name: row.get(name) for name in ("name", "brand", "mpn", "gtin")}
        insert(db, "products", product, "ON CONFLICT DO NOTHING")
    row = {quoted(name): value for name, value in row.items()}
    if key is not None:
        changes = ", ".join(f"{name} = ?" for name in row)
        db.conn.execute(f"UPDATE {table} SET {changes} WHERE {where}", [*row.values(), *key])
    elif not insert(db, table, row, "ON CONFLICT DO NOTHING").rowcount and table == "offer_history":
        insert(db, table, row | {quoted("id"): None})
