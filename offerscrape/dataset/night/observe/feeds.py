"""An RPDE feed's pages. Each item is stored as a visit of its own, as if it were a product's page."""

from collections import defaultdict

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Kind, has_sold
from offerscrape.dataset.crawl_state.visits import Reading, Visit
from offerscrape.model import Finding, OnlineOffer, UrlStatus
from offerscrape.model.page import FeedPage
from offerscrape.model.web.addresses import address_key

from .observations import add_offers, add_visit


def store_items(db: Database, shop_crawl: ShopCrawl, visit: Visit, feed: FeedPage, offers: list[OnlineOffer]) -> int:
    """Returns how many offers are new to the crawl."""
    by_item, unseen = defaultdict(list), 0
    for offer in offers:
        by_item[offer.feed_item].append(offer)
    for item in feed.items:
        sql = "SELECT feed_modified FROM _visits WHERE sweep = ? AND key = ?"
        if _has_newer(db, item.modified, sql, shop_crawl.id, item.key):
            continue
        is_stale = _has_newer(db, item.modified, "SELECT feed_modified FROM online_offers WHERE page_key = ?", item.key)
        reading = Reading.NONE if is_stale else Reading.DELETED if item.deleted else Reading.FRESH
        row = {"key": item.key, "url_key": item.key, "url": visit.final_url, "final_url": visit.final_url}
        row |= {"visited_at": visit.at, "url_status": UrlStatus.UNCHECKED, "feed_modified": item.modified}
        number = add_visit(db, shop_crawl, row | {"kind": Kind.FEED_ITEM, "reading": reading, "sells": True})
        unseen += add_offers(db, shop_crawl, number, by_item[item.key] if reading is Reading.FRESH else [])
    return unseen


def _has_newer(db: Database, modified: str, sql: str, *values: object) -> bool:
    known = (text or "" for (text,) in db.conn.execute(sql, values).fetchall())
    return bool(modified) and any((len(text), text) > (len(modified), modified) for text in known)  # numbers, as text


def follow_feed(db: Database, shop_crawl: ShopCrawl, visit: Visit) -> list[Finding]:
    """Notes which page of a feed is yet to be read. A feed ends only at an empty page that names itself as the next."""
    state, key = shop_crawl.state, visit.task.key
    if visit.result and (feed := visit.result.feed) and visit.task.kind is not Kind.CHECK:
        state.read_a_feed = True
        state.reached_feed_end |= feed.is_last
        state.empty_feed_pages = 0 if feed.items or feed.is_last else state.empty_feed_pages + 1
        state.awaited_feed_pages.pop(key, None)
        if feed.next and not has_sold(db, shop_crawl.id, address_key(feed.next)):
            state.awaited_feed_pages[address_key(feed.next)] = feed.next
        elif not feed.is_last and not (feed.next and state.reached_feed_end):  # it leads nowhere, or in a circle
            state.awaited_feed_pages[key] = visit.task.url
    if not visit.requested or key not in state.awaited_feed_pages:
        return []
    visit.validators = None
    return [Finding(code="feed_broken", message="this is no feed page, or leads to no new one")]
