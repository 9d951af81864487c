"""Which offers an analyst asks for."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict, dataclass

from sqlite_utils import Database

from offerscrape.dataset.records.details import offer_record
from offerscrape.dataset.records.orders import order_record
from offerscrape.dataset.rows import Row, select
from offerscrape.model import OnlineOffer
from offerscrape.model.errors import InputError
from offerscrape.model.order import Order
from offerscrape.model.web.addresses import site_of

TABLE_COLUMNS = tuple(
    """shop name brand sku gtin price_amount price_currency regular_price stock_level status url url_status method role
    first_seen_at last_seen_at url_checked_at url_http_status site mpn category condition seller parent_sku variant
    price_high shipping_cost free_shipping delivery_countries lead_time_days min_order_quantity fulfillment_type
    availability language image page_url source is_verified metadata organization_id id product_id
    online_store_id price_evidence pack_amount unit_price unit""".split()
)
NOT_RETIRED = "site NOT IN (SELECT site FROM retired_shops)"


@dataclass(frozen=True)
class Selection:
    sites: tuple[str, ...] = ()
    statuses: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    since: str | None = None
    """Last seen at or after this time."""
    until: str | None = None
    """First seen at or before this time."""
    evidence: tuple[str, ...] = ()

    @property
    def parameters(self) -> Row:
        return {name: json.dumps(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    @property
    def where(self) -> str:
        """A condition on `online_offers`."""
        return self._where(
            sites="site IN (SELECT value FROM json_each(:sites))",
            statuses="status IN (SELECT value FROM json_each(:statuses))",
            methods="method IN (SELECT value FROM json_each(:methods))",
            evidence="price_evidence IN (SELECT value FROM json_each(:evidence))",
            since="last_seen_at >= :since",
            until="first_seen_at <= :until",
        )

    @property
    def where_site(self) -> str:
        return self._where(sites="site IN (SELECT value FROM json_each(:sites))")

    @property
    def where_order(self) -> str:
        if self.statuses or self.methods or self.evidence:  # only offers have these
            return "0"
        return f"{self.where_site} AND {self._where(since='updated_at >= :since', until='first_seen_at <= :until')}"

    def _where(self, **conditions: str) -> str:
        return " AND ".join(condition for name, condition in conditions.items() if getattr(self, name)) or "1"


def sites_named(db: Database, shops: tuple[str, ...]) -> tuple[str, ...]:
    """The sites of shops given by name, host or address."""
    sql = """SELECT site, name FROM online_stores UNION SELECT site, shop FROM crawl_shops
        UNION SELECT site, name FROM crawl_shops
        UNION SELECT site, site FROM orders UNION SELECT site, site FROM promotions"""
    known: list[tuple[str, str]] = db.conn.execute(sql).fetchall() if shops else []
    sites: list[str] = []
    for shop in shops:
        wanted = {shop.casefold(), site_of(shop if "://" in shop else f"//{shop}")} - {""}
        found = [site for site, name in known if wanted & {site, name.casefold()}]
        if not found:
            raise InputError(
                f"no shop {shop!r} in the dataset; it has"
                f" {', '.join(sorted({site for site, _ in known})[:20]) or 'none'}"
            )
        sites += found
    return tuple(dict.fromkeys(sites))


def offer_table(db: Database, selection: Selection) -> sqlite3.Cursor:
    """Rows of TABLE_COLUMNS."""
    derived = {
        "shop": "(SELECT name FROM online_stores WHERE id = online_store_id)",
        "unit_price": "iif(unit IS NULL, NULL, (SELECT unit_price FROM offers WHERE id = online_offers.id))",
    }
    columns = ", ".join(derived.get(name, name) for name in TABLE_COLUMNS)
    sql = f"SELECT {columns} FROM online_offers WHERE {selection.where}"
    return db.conn.execute(sql, selection.parameters)


def selected_offers(db: Database, selection: Selection) -> Iterator[OnlineOffer]:
    rows = select(db, f"SELECT * FROM online_offers WHERE {selection.where}", selection.parameters)
    return (offer_record(db, row) for row in rows)


def selected_orders(db: Database, selection: Selection) -> Iterator[Order]:
    rows = select(db, f"SELECT * FROM orders WHERE {selection.where_order}", selection.parameters)
    return (order_record(db, row) for row in rows)


def find_offer(db: Database, name: str, sites: tuple[str, ...]) -> OnlineOffer:
    """By id, SKU or address."""
    selection = Selection(sites)
    sql = f"SELECT * FROM online_offers WHERE {selection.where} AND :name IN (sku, url) LIMIT 10"
    rows = list(select(db, "SELECT * FROM online_offers WHERE id = ?", [name]))
    rows = rows or list(select(db, sql, selection.parameters | {"name": name}))
    if len(rows) == 1:
        return offer_record(db, rows[0])
    choices = ", ".join(f"{row['id']} ({row['site']}, {row['price_currency']})" for row in rows)
    raise InputError(
        f"{name!r} fits several offers; give --shop or one of these ids: {choices}"
        if rows
        else f"no offer has the id, SKU or address {name!r}"
    )
