"""An RPDE page, stored item by item: an item is to its offers what a page is to others."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import has_sold
from offerscrape.dataset.rows import Row, update
from offerscrape.model import OnlineOffer
from offerscrape.model.page import FeedPage
from offerscrape.model.web.addresses import address_key

from .identity.matching import rows_at
from .offers import OfferWriter
from .sightings import note_lost
from .sweep_end.lifecycle import MISSES_TO_DISCONTINUE, discontinue


def store_feed_page(db: Database, sweep: Sweep, writer: OfferWriter, feed: FeedPage, offers: list[OnlineOffer]) -> None:
    by_item: dict[str | None, list[OnlineOffer]] = {}
    for offer in offers:
        by_item.setdefault(offer.feed_item, []).append(offer)
    for item in feed.items:
        stored = rows_at(db, [item.key])
        if any(_is_newer(row, item.modified) for row in stored):
            continue
        present = writer.store_main(by_item.get(item.key, []), stored, moved=False)
        for offer_id in present | {row["id"] for row in stored}:
            update(db, "online_offers", offer_id, {"feed_modified": item.modified})
        for row in stored:
            if item.deleted:  # the feed's own word, so no second crawl is needed
                discontinue(db, sweep, row, max(row["missed_crawls"], MISSES_TO_DISCONTINUE))
            elif row["id"] not in present:
                note_lost(db, sweep, row, "absent")


def follow_feed(db: Database, sweep: Sweep, url: str, feed: FeedPage) -> None:
    """Notes that this page was read as a feed, and that its next one has yet to be."""
    state = sweep.state
    state.read_a_feed = True
    state.reached_feed_end |= feed.is_last
    state.empty_feed_pages = 0 if feed.items or feed.is_last else state.empty_feed_pages + 1
    state.awaited_feed_pages.pop(address_key(url), None)
    if feed.next and not has_sold(db, sweep.id, address_key(feed.next)):
        state.awaited_feed_pages[address_key(feed.next)] = feed.next
    elif not feed.is_last and not (feed.next and state.reached_feed_end):  # it leads nowhere, or in a circle
        state.awaited_feed_pages[address_key(url)] = url


def is_awaited(sweep: Sweep, key: str) -> bool:
    return key in sweep.state.awaited_feed_pages


def unread_feed_pages(sweep: Sweep) -> list[str]:
    """Where feeds broke off. A feed ends only at an empty page that names itself as the next."""
    return list(sweep.state.awaited_feed_pages.values())


def _is_newer(row: Row, modified: str) -> bool:
    known = row["feed_modified"] or ""
    return bool(modified) and (len(known), known) > (len(modified), modified)  # numbers, as text


def note_dropped_items(db: Database, sweep: Sweep) -> None:
    """After feeds were read to their end. A feed forgets a deleted item after a week or so."""
    db.conn.execute(
        """INSERT INTO _sightings SELECT :sweep, id, 'absent', name FROM online_offers
        WHERE site = :site AND feed_item IS NOT NULL AND missed_crawls < :most
        AND substr(feed_item, 1, instr(feed_item, '#')) IN (
            SELECT substr(feed_item, 1, instr(feed_item, '#')) FROM online_offers
            WHERE site = :site AND feed_item IS NOT NULL AND last_seen_at >= :started
        ) ON CONFLICT DO NOTHING""",
        {"sweep": sweep.id, "site": sweep.site, "started": sweep.started_at, "most": MISSES_TO_DISCONTINUE},
    )
