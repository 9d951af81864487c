"""Records as rows, and back."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlite_utils import Database

from offerscrape.model import OnlineOffer
from offerscrape.model.addresses import address_key, site_of, without_variant

Row = dict[str, Any]


def select(db: Database, sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> Iterator[Row]:
    cursor = db.conn.execute(sql, parameters)
    names = [column[0] for column in cursor.description]
    return (dict(zip(names, values, strict=True)) for values in cursor)


def select_one(db: Database, sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> Row | None:
    return next(iter(list(select(db, f"{sql} LIMIT 1", parameters))), None)


def insert(db: Database, table: str, row: Row, conflict: str = "") -> sqlite3.Cursor:
    """One row, several times faster than `Table.insert`. The names are ours, never a page's."""
    sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))}) {conflict}"  # noqa: S608
    return db.conn.execute(sql, list(row.values()))


def update(db: Database, table: str, row_id: object, changes: Row) -> None:
    sql = f"UPDATE {table} SET {', '.join(f'{name} = ?' for name in changes)} WHERE id = ?"  # noqa: S608
    db.conn.execute(sql, [*changes.values(), row_id])


def offer_row(offer: OnlineOffer) -> Row:
    row = offer.model_dump(mode="json", exclude={"options"})
    price = row.pop("price")
    return row | {
        "price_amount": price["amount"],
        "price_currency": price["currency"],
        "metadata": json.dumps(offer.metadata),
        "delivery_countries": json.dumps(offer.delivery_countries),
        "raw": offer.raw,
        **address_columns(offer.url, offer.page_url),
    }


def address_columns(url: str, page_url: str) -> Row:
    return {
        "url": url,
        "page_url": page_url,
        "site": site_of(page_url),
        "page_key": address_key(page_url),
        "url_key": address_key(without_variant(url or page_url)),
    }


def offer_record(db: Database, row: Row) -> OnlineOffer:
    options = select(db, "SELECT * FROM offer_options WHERE offer_id = ? ORDER BY position", [row["id"]])
    return OnlineOffer.model_validate(
        row
        | {
            "price": {"amount": row["price_amount"], "currency": row["price_currency"]},
            "metadata": json.loads(row["metadata"]),
            "delivery_countries": json.loads(row["delivery_countries"]),
            "options": list(options),
        }
    )
