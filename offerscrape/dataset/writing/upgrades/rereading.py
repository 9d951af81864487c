"""Finds what an older reader left of a page, and pairs its rows with the offers that the page gives now."""

from decimal import Decimal
from typing import TYPE_CHECKING

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import STANDS, Sweep
from offerscrape.dataset.rows import Row, select_one
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.dataset.writing.identity.matching import same, share_a_code
from offerscrape.model import OnlineOffer, Role
from offerscrape.model.names import are_related
from offerscrape.model.web.addresses import address_key, without_variant

from .corrections import Rereading, is_outdated

if TYPE_CHECKING:
    from offerscrape.dataset.writing.visits import Visit

_AWAITS_REREADING = f"reader_version < {READER_VERSION} AND missed_crawls = 0"


def rereading_of(db: Database, sweep: Sweep, visit: "Visit") -> Rereading:
    """Call it before the visit's answer is stored."""
    if visit.result is None:
        return Rereading()
    keys, etag = visit.keys, visit.validators.etag if visit.validators else None
    page = select_one(db, "SELECT reader_version, reader, etag FROM _pages WHERE key = ?", [keys[-1]])
    sql = f"SELECT * FROM online_offers WHERE page_key IN (?, ?) AND {_AWAITS_REREADING}"
    earlier = list(offers_as_read(db, sql, keys))
    if visit.content is not None:
        earlier += _read_on_copies(db, keys, visit.result.offers)
    is_old_page = page is not None and page["reader_version"] is not None and is_outdated(page)
    return Rereading(
        is_first=is_old_page or bool(earlier),
        earlier=earlier,
        content=visit.content,
        is_identical=bool(is_old_page and page and page["reader"] and etag and etag == page["etag"]),
        is_unrecorded=page is None and sweep.state.has_unrecorded_pages,
    )


def note_unrecorded_pages(db: Database, sweep: Sweep, site: str) -> None:
    """A merge and a snapshot keep a shop's rows, but not which of its other pages an older reader found empty."""
    sql = f"SELECT * FROM crawl_shops WHERE shop = ? AND complete AND {STANDS} ORDER BY crawl_id DESC"
    last = select_one(db, sql, [sweep.shop])
    if last is None or not is_outdated(last):
        return
    # The keys of a site's pages begin with its name, and "/" sorts just before "0".
    sql = "SELECT 1 FROM _pages WHERE key >= ?1 AND key < ?1 || '0' AND reader_version < ?2 AND checked_at >= ?3"
    if select_one(db, sql, [site, READER_VERSION, last["started_at"]]) is None:
        sweep.state.has_unrecorded_pages = True


def _read_on_copies(db: Database, keys: list[str], offers: list[OnlineOffer]) -> list[Row]:
    """The rows of this page's product that were read at another of its addresses, such as under a category."""
    by_address = {
        address_key(without_variant(offer.url)): offer for offer in offers if offer.url and offer.role is Role.MAIN
    }
    sql = f"""SELECT * FROM online_offers
        WHERE url_key = ? AND role = 'main' AND price_currency IS ? AND {_AWAITS_REREADING} LIMIT 200"""
    return [
        row
        for key, offer in by_address.items()
        for row in offers_as_read(db, sql, [key, offer.price.currency])
        if row["page_key"] not in keys and are_related(row["name"], offer.name)
    ]


def pair_reread(db: Database, page: Rereading, new: list[Row], pairs: dict[int, Row]) -> dict[int, Row]:
    """Further pairs: each row that is left becomes the offer that fits it best, whatever codes either has."""
    taken = {old["id"] for old in pairs.values()}
    left = [old for old in page.earlier if old["id"] not in taken and old["role"] == Role.MAIN]
    left = [old for old in left if page.still_offers(old)]
    if not left:
        return {}
    is_only_one = sum(old["role"] == Role.MAIN for old in page.earlier) == 1
    fits = [
        (_fit(page, row, old), -index, old["id"], old)
        for index, row in enumerate(new)
        if index not in pairs and not _has_a_row(db, row, left)
        for old in left
        if is_only_one or _are_one_product(row, old)
    ]
    found: dict[int, Row] = {}
    for _, place, old_id, old in sorted(fits, key=lambda fit: fit[:3], reverse=True):
        if -place not in found and old_id not in taken:
            found[-place] = old
            taken.add(old_id)
    return found


def _has_a_row(db: Database, row: Row, besides: list[Row]) -> bool:
    sql = """SELECT id FROM online_offers
        WHERE product_id = :product_id AND online_store_id = :online_store_id AND sku = :sku"""
    holder = select_one(db, sql, row)
    return holder is not None and all(holder["id"] != old["id"] for old in besides)


def _are_one_product(row: Row, old: Row) -> bool:
    is_its_parent = bool(old["sku"]) and old["sku"] == row["parent_sku"]
    return is_its_parent or row["raw"] == old["raw"] or share_a_code(row, old) or are_related(row["name"], old["name"])


def _fit(page: Rereading, row: Row, old: Row) -> tuple[bool, ...]:
    is_repriced = row["price_amount"] is not None and Decimal(row["price_amount"]) in page.new_amounts(row, old)
    return (
        same(row, old, "price_currency"),
        same(row, old, "sku"),
        same(row, old, "gtin"),
        same(row, old, "url") and "?" in row["url"],
        same(row, old, "variant"),
        same(row, old, "price_amount") or is_repriced,
        same(row, old, "page_key"),
        same(row, old, "raw"),
        same(row, old, "stock_level"),
    )
