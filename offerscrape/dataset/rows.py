"""Records as rows, and back."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlite_utils import Database

from offerscrape.model import OnlineOffer
from offerscrape.model.web.addresses import address_key, site_of, without_variant

Row = dict[str, Any]


def select(db: Database, sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> Iterator[Row]:
    cursor = db.conn.execute(sql, parameters)
    names = [column[0] for column in cursor.description]
    return (dict(zip(names, values, strict=True)) for values in cursor)


def select_one(db: Database, sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> Row | None:
    return next(iter(list(select(db, f"{sql} LIMIT 1", parameters))), None)


def quoted(name: str) -> str:
    """A name as SQL. Ours need no quotes, but those that an analyst gives to a column may."""
    return '"' + name.replace('"', '""') + '"'


def empty_temp_table(db: Database, name: str, columns: str, *indexes: str) -> None:
    """A scratch table of this connection. SQLite keeps it on disk, so memory stays flat."""
    db.conn.execute(f"CREATE TEMP TABLE IF NOT EXISTS {name} ({columns})")
    for number, index in enumerate(indexes):
        db.conn.execute(f"CREATE INDEX IF NOT EXISTS temp.{name}_{number} ON {name} ({index})")
    db.conn.execute(f"DELETE FROM temp.{name}")


def digest(*parts: object) -> int:
    """A short key for an index, the same in every process."""
    return int.from_bytes(hashlib.blake2b(ascii(parts).encode(), digest_size=8).digest(), signed=True)


def insert(db: Database, table: str, row: Row, conflict: str = "") -> sqlite3.Cursor:
    """One row, several times faster than `Table.insert`. The names are ours, never a page's."""
    sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))}) {conflict}"
    return db.conn.execute(sql, list(row.values()))


def upsert(db: Database, table: str, row: Row, key: str) -> None:
    changes = ", ".join(f"{name} = excluded.{name}" for name in row)
    insert(db, table, row, f"ON CONFLICT ({key}) DO UPDATE SET {changes}")


def update(db: Database, table: str, row_id: object, changes: Row) -> None:
    assignments = ", ".join(f"{name} = ?" for name in changes)
    db.conn.execute(f"UPDATE {table} SET {assignments} WHERE id = ?", [*changes.values(), row_id])


def offer_row(offer: OnlineOffer) -> Row:
    row = offer.model_dump(mode="json", exclude={"options", "terms", "unit_price"})
    price = row.pop("price")
    return row | {
        "price_amount": price["amount"],
        "price_currency": price["currency"],
        "metadata": json.dumps(offer.metadata),
        "delivery_countries": json.dumps(offer.delivery_countries),
        "raw": offer.raw,
        **address_columns(offer.url, offer.page_url),
        **({"page_key": offer.feed_item} if offer.feed_item else {}),
    }


def address_columns(url: str, page_url: str) -> Row:
    return {
        "url": url,
        "page_url": page_url,
        "site": site_of(page_url),
        "page_key": address_key(page_url),
        "url_key": address_key(without_variant(url or page_url)),
    }
