"""What `offerscrape match` reads and writes. It writes in short transactions, so that a crawl can run beside it."""

import re
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.model.clock import now

from .connection import transaction

_ROWS_A_TRANSACTION = 2000
_ADDRESS_OR_ID = re.compile(r"[=#]|^\S{13,}$|\d{5}")
_OURS = "state IN ('linked', 'suggested')"


class ShopProduct(NamedTuple):
    """A product as one shop describes it."""

    product_id: str
    site: str
    name: str
    brand: str = ""
    mpn: str = ""
    gtin: str = ""
    price: float = 0.0
    currency: str = ""


class Link(NamedTuple):
    product_id: str
    other_id: str
    state: str
    score: float
    reason: str


def shop_products(db: Database) -> list[ShopProduct]:
    """Those still sold, in the order of their ids. A variant's label, such as "Red / XL", is part of its name."""
    sql = """SELECT product_id, site, name, iif(variant = sku, '', variant), coalesce(brand, ''), coalesce(mpn, ''),
            coalesce(gtin, ''), coalesce(CAST(price_amount AS REAL), 0), coalesce(price_currency, ''), min(id)
        FROM online_offers
        WHERE status != 'discontinued' AND role != 'ordered' AND name != ''
            AND site NOT IN (SELECT site FROM retired_shops)
        GROUP BY product_id, site ORDER BY product_id, site"""
    shared = sys.intern
    return [
        ShopProduct(id_, shared(site), _labelled(name, variant), shared(brand), mpn, gtin, price, shared(currency))
        for id_, site, name, variant, brand, mpn, gtin, price, currency, _ in db.execute(sql)
    ]


def _labelled(name: str, variant: str) -> str:
    if not variant or _ADDRESS_OR_ID.search(variant) or f" {variant} " in f" {name} ":
        return name
    return variant if name in variant else f"{name} {variant}"


def decisions(db: Database) -> dict[tuple[str, str], str]:
    """The user's decision on each pair: `confirmed` or `rejected`."""
    rows = db.execute(f"SELECT product_id, other_id, state FROM product_links WHERE NOT {_OURS}")
    return {(one, other): state for one, other, state in rows}


def our_pairs(db: Database) -> Iterator[tuple[str, str]]:
    return iter(db.execute(f"SELECT product_id, other_id FROM product_links WHERE {_OURS}"))


def digests(db: Database) -> Iterator[tuple[str, int]]:
    return iter(db.execute("SELECT product_id, digest FROM _matched"))


def count_links(db: Database) -> dict[str, int]:
    return dict(db.execute("SELECT state, count(*) FROM product_links GROUP BY state").fetchall())


def store_links(db: Database, links: Iterable[Link]) -> None:
    """It never overwrites a user's decision. `decided_at` is when the state last changed."""
    sql = f"""INSERT INTO product_links (product_id, other_id, state, score, reason, decided_at)
        SELECT ?1, ?2, ?3, ?4, ?5, ?6 WHERE (SELECT count(*) FROM products WHERE id IN (?1, ?2)) = 2
        ON CONFLICT DO UPDATE SET state = ?3, score = ?4, reason = ?5, decided_at = iif(state = ?3, decided_at, ?6)
        WHERE {_OURS}"""
    moment = now()
    _write(db, sql, ((*link, moment) for link in links))


def remove_links(db: Database, pairs: Iterable[tuple[str, str]]) -> None:
    _write(db, f"DELETE FROM product_links WHERE product_id = ? AND other_id = ? AND {_OURS}", pairs)


def store_digests(db: Database, seen: Iterable[tuple[str, int]], gone: Iterable[str]) -> None:
    _write(db, "INSERT OR REPLACE INTO _matched VALUES (?, ?)", seen)
    _write(db, "DELETE FROM _matched WHERE product_id = ?", ((product_id,) for product_id in gone))


def _write(db: Database, sql: str, rows: Iterable[tuple[object, ...]]) -> None:
    """Each batch is worked out before the lock is taken."""
    pending = iter(rows)
    while batch := list(islice(pending, _ROWS_A_TRANSACTION)):
        with transaction(db):
            db.conn.executemany(sql, batch)
