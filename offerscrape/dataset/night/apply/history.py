"""Adds an offer's history rows."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.records.history import (
    LATEST_FIRST,
    PRICE_COLUMNS,
    STOCK_COLUMNS,
    Correction,
    add_history,
    correction_between,
    insert_history,
    latest_history,
    state_of,
)
from offerscrape.dataset.records.packs import fill_in_packs, is_other_pack, pack_columns, pack_of, restate_pack
from offerscrape.dataset.rows import Row, select_one, update
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import clock
from offerscrape.model.terms import NO_TERMS, OfferTerms

from .packs import note_pack


def note(  # noqa: PLR0913, PLR0917
    db: Database, shop_crawl: ShopCrawl, row: Row, old: Row | None, resolved: Row, terms: OfferTerms = NO_TERMS
) -> None:
    """Adds the history rows that lead from the stored row `old` to `row`: a correction, a change, both or none."""
    at = row["last_seen_at"]
    if old is None:
        add_history(db, row, shop_crawl.crawl_id, at, Correction.FOUND if resolved["is_found_late"] else None)
        return
    # A correction goes first: the old state as it should have been read. A real change then starts from that.
    corrected = PRICE_COLUMNS * resolved["is_price_corrected"] + STOCK_COLUMNS * resolved["is_stock_corrected"]
    reread = old | {name: row[name] for name in corrected} | pack_columns(None)
    new_pack = note_pack(db, row, old, terms)
    if state_of(reread) != state_of(old):
        add_history(db, reread, shop_crawl.crawl_id, at, correction_between(old, reread))
    if new_pack or state_of(row) != state_of(reread):
        add_history(db, row | pack_columns(new_pack), shop_crawl.crawl_id, at)


def is_older_than_row(db: Database, shop_crawl: ShopCrawl, at: str, old: Row) -> bool:
    """Whether the stored row is newer than a page from `at`, as it may be for a saved page or a crawl accepted late.

    A live crawl's pages always count as the newest, even if the clock says otherwise.
    """
    if at >= old["last_seen_at"] or (shop_crawl.shop and not shop_crawl.held):
        return False
    if shop_crawl.held:  # only a run since then can have seen the offer later
        sql = """SELECT 1 FROM crawls WHERE id > ?
            AND (kind = 'extract' OR id IN (SELECT crawl_id FROM crawl_shops WHERE site = ? AND pages))"""
        return (
            old["last_seen_at"] <= clock.now() and select_one(db, sql, [shop_crawl.crawl_id, old["site"]]) is not None
        )
    # A saved page without a date is dated as it is read, which is after any sighting that a clock put in the future.
    is_dated = select_one(db, "SELECT 1 FROM crawls WHERE id = ? AND started_at > ?", [shop_crawl.crawl_id, at])
    return old["last_seen_at"] <= clock.now() or is_dated is not None


def backfill(db: Database, shop_crawl: ShopCrawl, row: Row, old: Row) -> None:
    """A page that was saved before the row's last sighting adds history, and leaves the present alone."""
    at = row["last_seen_at"]
    sql = "SELECT 1 FROM offer_history WHERE offer_id = ? AND sort_key > ? AND correction != 'found'"
    is_misread = old["reader_version"] < READER_VERSION or select_one(db, sql, [old["id"], at])
    if (pack := pack_of(old)) and (last := latest_history(db, old)):
        restate_pack(db, last, pack_of(last) or pack)
    sql = f"SELECT * FROM offer_history WHERE offer_id = ? AND sort_key <= ? {LATEST_FIRST}"
    then = select_one(db, sql, [old["id"], at])
    # Among an older reader's rows, a better reading would look like two changes.
    is_changed = then is None or state_of(then) != state_of(row) or is_other_pack(pack_of(then), pack_of(row))
    if then is None or (is_changed and not is_misread):
        insert_history(db, row, {"crawl_id": shop_crawl.crawl_id, "observed_at": at}, then)
        if not select_one(db, "SELECT 1 FROM offer_history WHERE offer_id = ? AND sort_key > ?", [old["id"], at]):
            add_history(db, old, shop_crawl.crawl_id, old["last_seen_at"])
        fill_in_packs(db, old["id"])
    update(db, "online_offers", old["id"], {"first_seen_at": min(at, old["first_seen_at"])})
