"""The tables `_visits` and `_observations`: one row for each address, and one for each offer on it."""

import json
import zlib
from collections.abc import Iterable
from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Kind, has_sold
from offerscrape.dataset.rows import Row, digest, insert, offer_row
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import OnlineOffer, PriceEvidence, Role
from offerscrape.model.fields import money_text
from offerscrape.model.web.related_addresses import language_in, slug


def add_visit(db: Database, shop_crawl: ShopCrawl, visit: Row) -> int:
    """It replaces an earlier visit to the address. Saved pages do not, as each may be of another day."""
    if shop_crawl.shop:
        db.conn.execute("DELETE FROM _visits WHERE sweep = ? AND key = ?", [shop_crawl.id, visit["key"]])
    return insert(db, "_visits", visit | {"sweep": shop_crawl.id}).lastrowid or 0


def add_offers(db: Database, shop_crawl: ShopCrawl, visit: int, offers: list[OnlineOffer]) -> int:
    """Stores a page's own offers. Returns how many seem new to the crawl."""
    rows = [offer_row(offer) for offer in offers]
    for position, (offer, row) in enumerate(zip(offers, rows, strict=True)):
        insert(db, "_observations", observation_of(visit, position, offer, row))
    return count_unseen(db, shop_crawl, rows)


def add_tiles(db: Database, shop_crawl: ShopCrawl, visit: int, tiles: list[OnlineOffer], kind: Kind) -> int:
    """Returns how many are new to the crawl. Most tiles repeat a product's own page, and those are not stored."""
    added = 0
    for position, tile in enumerate(tiles):
        row = offer_row(tile)
        fingerprint, rank = _tile_fingerprint(row), listing_rank(row["page_key"])
        best = _value(db, shop_crawl, fingerprint)
        added += best is None
        if is_best := best is None or rank <= best:
            db.conn.execute("INSERT OR REPLACE INTO _fingerprints VALUES (?, ?, ?)", [shop_crawl.id, fingerprint, rank])
        if not _has_own_page(db, shop_crawl, row):
            observation = observation_of(visit, position, tile, row) | {"tile": fingerprint}
            insert(db, "_observations", observation | ({} if is_best or kind is Kind.SAVED else {"record": None}))
    return added


def listing_rank(key: str) -> str:
    """A tile that several listings show is taken from the lowest in this order, which puts queries last."""
    return f"{'?' in key:d}{key}"


def _tile_fingerprint(row: Row) -> int:
    return digest(row["url"] or row["page_key"], row["sku"], row["variant"], row["price_currency"])


def _has_own_page(db: Database, shop_crawl: ShopCrawl, tile: Row) -> bool:
    sql = "SELECT 1 FROM online_offers WHERE url_key = ? AND role = 'main' AND reader_version = ?"
    return tile["url_key"] != tile["page_key"] and (
        has_sold(db, shop_crawl.id, tile["url_key"])
        or db.conn.execute(sql, [tile["url_key"], READER_VERSION]).fetchone() is not None
    )


def observation_of(visit: int, position: int, offer: OnlineOffer, row: Row | None = None) -> Row:
    row = row or offer_row(offer)
    details = offer.model_dump(mode="json", include={"terms", "options"}, exclude_defaults=True)
    return {
        "visit": visit,
        "position": position,
        **{name: row[name] for name in ("role", "url_key", "name", "price_currency", "price_evidence")},
        "markup_amount": None if offer.markup_amount is None else money_text(offer.markup_amount),
        "markup_method": offer.markup_method,
        "record": zlib.compress(json.dumps(row | {"details": details}).encode(), 1),
    }


def observed_row(observation: Row, *, trusts_markup: bool) -> Row:
    """As a row of `online_offers`, with its terms and options under `details`.

    With `trusts_markup`, a markup price that was overruled only because the page does not show it is kept, as disputed.
    """
    row: Row = json.loads(zlib.decompress(observation["record"]))
    if trusts_markup and (amount := observation["markup_amount"]):
        row |= {"price_amount": amount, "price_evidence": PriceEvidence.DISPUTED}
        row["method"] = observation["markup_method"]
        for name in ("regular_price", "price_high"):
            row[name] = row[name] if row[name] and Decimal(row[name]) > Decimal(amount) else None
    return row


def count_unseen(db: Database, shop_crawl: ShopCrawl, rows: Iterable[Row]) -> int:
    """How many of the offers seem new to the crawl. Discovery steers by this guess; the resolver decides later."""
    unseen, copy_of = 0, {}
    for row in rows:
        if row["role"] == Role.LISTED:
            unseen += _value(db, shop_crawl, fingerprint := _tile_fingerprint(row)) is None
            db.conn.execute("INSERT OR IGNORE INTO _fingerprints VALUES (?, ?, '~')", [shop_crawl.id, fingerprint])
        elif (first := _first_page_with(db, shop_crawl, row)) is None:
            unseen += 1
        elif first != row["page_key"]:
            copy_of[row["page_key"]] = first
    if not unseen:
        sql = "UPDATE _frontier SET copy_of = ? WHERE sweep = ? AND key = ?"
        db.conn.executemany(sql, [(first, shop_crawl.id, key) for key, first in copy_of.items()])
    return unseen


def _first_page_with(db: Database, shop_crawl: ShopCrawl, row: Row) -> str | None:
    """The key of a page that has shown this offer already, if in another language or currency. Notes the offer."""
    page, currency, price = row["page_key"], row["price_currency"] or "", (row["price_amount"], row["price_currency"])
    codes = row["variant"], row["sku"], row["feed_item"], row["condition"]
    looks = digest(row["name"], price, codes, row["image"])
    in_any_language = digest(slug(page), price, codes, row["image"])
    in_any_currency = digest(row["url_key"].partition("?")[0], row["name"], codes, row["image"])
    without_codes = digest(row["name"], price, ("", "", None, None), None)  # as a review form repeats it
    first, translated = _value(db, shop_crawl, looks), _value(db, shop_crawl, in_any_language)
    if first is None and translated is not None and language_in(translated) != language_in(page):
        first = translated
    if first is None and _value(db, shop_crawl, in_any_currency) not in {None, currency}:
        first = page.partition("?")[0]
    values = {looks: page, without_codes: page, in_any_language: page, in_any_currency: currency}
    sql = "INSERT OR IGNORE INTO _fingerprints VALUES (?, ?, ?)"
    db.conn.executemany(sql, [(shop_crawl.id, *pair) for pair in values.items()])
    return first


def _value(db: Database, shop_crawl: ShopCrawl, fingerprint: int) -> str | None:
    sql = "SELECT value FROM _fingerprints WHERE sweep = ? AND fingerprint = ?"
    found = db.conn.execute(sql, [shop_crawl.id, fingerprint]).fetchone()
    return found[0] if found else None
