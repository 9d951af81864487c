"""From one page's answer to its offers: stored, confirmed, followed to a new address, or lost."""

from typing import TYPE_CHECKING

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.dataset.rows import Row, address_columns, offer_row, select, update
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.dataset.writing.feeds import follow_feed, store_feed_page
from offerscrape.dataset.writing.identity.matching import pair_on_page, rows_at
from offerscrape.dataset.writing.identity.page_ties import stated_ties
from offerscrape.dataset.writing.offers import OfferWriter
from offerscrape.dataset.writing.sightings import note_lost, note_seen
from offerscrape.dataset.writing.sweep_end.lifecycle import MISSES_TO_DISCONTINUE
from offerscrape.dataset.writing.sweep_end.tiles import hold_tiles
from offerscrape.dataset.writing.upgrades.corrections import Rereading, is_outdated
from offerscrape.model import Finding, OnlineOffer, Role, UrlStatus
from offerscrape.model.offer import DEAD_STATUSES
from offerscrape.model.web.addresses import address_key, without_variant

from .answers import set_url_status
from .stand_ins import note_stand_in

if TYPE_CHECKING:
    from offerscrape.dataset.writing.visits import Visit


def store_page(db: Database, sweep: Sweep, visit: "Visit", page: Rereading, findings: list[Finding]) -> bool:
    """Returns whether the page sells something of its own."""
    keys = visit.keys
    stored = rows_at(db, keys)
    own = [row for row in stored if row["page_key"] in keys]
    main = [offer for offer in visit.result.offers if offer.role is Role.MAIN] if visit.result else []
    present: set[str] = set()
    note_stand_in(db, sweep, visit, [row for row in stored if visit.task.key in {row["page_key"], row["url_key"]}])
    residents = _ids_at(db, visit.final_url) if visit.moved else set()
    if visit.task.kind is Kind.CHECK:
        present = _follow_move(db, visit, main) if visit.moved else set()
    elif visit.unchanged:
        present = _confirm(db, sweep, visit, own)
    elif visit.result is not None and visit.result.feed is not None:
        writer = OfferWriter(db, sweep, visit.at)
        store_feed_page(db, sweep, writer, visit.result.feed, main)
        follow_feed(db, sweep, visit.task.url, visit.result.feed)
        findings += writer.findings
    elif visit.result is not None:
        writer = OfferWriter(db, sweep, visit.at, page)
        mine = [row for row in stored if row["role"] == Role.MAIN or row["url_key"] in keys]
        # Saved pages can share an address through a careless canonical link.
        ties = stated_ties(visit.result.url, visit.canonical, visit.translations)
        present = writer.store_main(main, mine, ties, moved=visit.moved or visit.task.kind is Kind.SAVED)
        findings += writer.findings
        hold_tiles(db, sweep, visit, page, visit.result.offers)
        if visit.task.kind is not Kind.SAVED:
            _note_missing(db, sweep, visit, page, [row for row in own if row["id"] not in present])
    elif visit.url_status in DEAD_STATUSES:
        for row in stored:
            note_lost(db, sweep, row, "gone" if visit.url_status is UrlStatus.NOT_FOUND else "absent")
    # An address that leads to another product now has not moved that product.
    left_behind = {row["id"] for row in own if row["page_key"] == visit.task.key}
    moved = present - residents if not left_behind or left_behind & present else set()
    set_url_status(db, sweep, visit, moved, present - moved)
    return bool(main) or (visit.unchanged and any(row["role"] == Role.MAIN and row["id"] in present for row in own))


def _ids_at(db: Database, url: str) -> set[str]:
    sql = "SELECT id FROM online_offers WHERE url_key = ?"
    return {row["id"] for row in select(db, sql, [address_key(without_variant(url))])}


def _note_missing(db: Database, sweep: Sweep, visit: "Visit", page: Rereading, missing: list[Row]) -> None:
    roles = {offer.role for offer in visit.result.offers} if visit.result and missing else set()
    for row in missing:
        if is_outdated(row) and not row["missed_crawls"] and page.content and page.still_offers(row):
            note_lost(db, sweep, row, "misread")
            frontier.forget_reading(db, row["page_key"])  # if this sweep never ends, a 304 would call it absent
            continue
        is_blank = not visit.moved and roles.isdisjoint({Role.MAIN, row["role"]})
        note_lost(db, sweep, row, "blank" if is_blank else "absent")
        if is_blank and row["missed_crawls"] < MISSES_TO_DISCONTINUE:  # a 304 would not say that it is blank
            frontier.forget_reading(db, row["page_key"])


def _confirm(db: Database, sweep: Sweep, visit: "Visit", own: list[Row]) -> set[str]:
    """A 304 repeats the page's last reading: what was there is there, and what was missing is missing."""
    read_at = (visit.task.validators and visit.task.validators.read_at) or ""
    present = set()
    for row in own:
        if row["last_seen_at"] < read_at:
            note_lost(db, sweep, row, "absent")
        else:
            update(db, "online_offers", row["id"], {"last_seen_at": visit.at})
            note_seen(db, sweep, row)
            present.add(row["id"])
    return present


def _follow_move(db: Database, visit: "Visit", main: list[OnlineOffer]) -> set[str]:
    """For a status check: records the new address of the offers that are found there, and nothing else."""
    rows = [offer_row(offer) for offer in main]
    stored = list(offers_as_read(db, "SELECT * FROM online_offers WHERE url_key = ?", [visit.task.key]))
    pairs = pair_on_page(rows, stored, moved=True)
    for index, old in pairs.items():
        page_url = visit.final_url if old["page_key"] == visit.task.key else old["page_url"]
        update(db, "online_offers", old["id"], address_columns(rows[index]["url"], page_url))
    return {old["id"] for old in pairs.values()}
