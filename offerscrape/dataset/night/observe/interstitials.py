"""Tells a removed product from an interstitial, such as an age check or a maintenance page in the product's place.

This classifies one page. `survey/answers.py` decides, when it knows how many addresses gave the same page.
"""

import re
from enum import StrEnum, auto
from urllib.parse import urlsplit

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.visits import Notice, Visit
from offerscrape.dataset.rows import Row, select
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import Role, UrlStatus
from offerscrape.model.names import words
from offerscrape.model.web.addresses import address_key, same_page, site_of, web_url
from offerscrape.values.words import NoticeWord, PathWord, joined, notices_in, path_words


class Interstitial(StrEnum):
    """What a page without its offer looks like."""

    GATE = auto()
    OUT_OF_ORDER = auto()
    BARE = auto()
    """It does not name the product, and has no menu or else waits for an answer."""
    QUESTION = auto()
    """It names the product, but has a form and no menu."""
    PLAIN = auto()
    """It has no product at all. It counts if a sitemap still lists the address, or other addresses give it too."""
    WITH_PRODUCTS = auto()
    """It offers other products. It counts only if other addresses give it too."""


CAUSES = {
    Interstitial.GATE: "an age check, a waiting room or another gate stands in the page's place",
    Interstitial.OUT_OF_ORDER: "a notice that the shop is out of order stands in the page's place",
    Interstitial.BARE: "a bare page that does not name the product stands in its place",
    Interstitial.QUESTION: "a bare page with a form stands in the product's place",
    Interstitial.PLAIN: "a page that names neither the product nor any other stands in its place",
    Interstitial.WITH_PRODUCTS: "one page answers in the place of several products",
}


def describe_interstitial(db: Database, visit: Visit) -> Row:
    """The visit's `interstitial` columns. Empty unless the address had an offer, and the page may be hiding it."""
    if visit.notice is None:
        return {}
    sql = """SELECT * FROM online_offers
        WHERE (page_key = ?1 OR url_key = ?1 AND role = 'listed') AND status != 'discontinued'"""
    offers = [row for row in select(db, sql, [visit.task.key]) if not _was_misread(visit, row)]
    if not offers or not (kind := _classify(db, visit, visit.notice, offers)):
        return {}
    return {
        "interstitial": kind,
        "heading": re.sub(r"\d+", "0", visit.notice.heading),  # so that a queue number or a time is no difference
        "refreshes_to": address_key(visit.notice.refreshes_to or visit.final_url),
    }


def _was_misread(visit: Visit, row: Row) -> bool:
    """Whether the page is as it was, and only an older release saw this offer on it."""
    is_own = row["reader_version"] < READER_VERSION and row["page_key"] == visit.task.key
    return bool(is_own and visit.content and visit.content.still_offers(row))


def _classify(db: Database, visit: Visit, notice: Notice, offers: list[Row]) -> Interstitial | None:
    """None where the page shows that the product is absent."""
    if _names_one_of(notice, offers) and not visit.moved and not notice.refreshes_to:
        said = notices_in(notice.text) if notice.is_bare else frozenset()
        if said or not notice.is_bare:
            return _classify_by_words(said)
        return Interstitial.GATE if notice.asks_to_return else Interstitial.QUESTION if notice.has_form else None
    shows_catalogue = _shows_catalogue(db, visit, notice, offers)
    said = notice.in_headlines
    if not said and not shows_catalogue:
        # A cookie banner lies over any page of a shop, so only a bare page's text tells of a gate.
        said = notices_in(notice.text) - (set() if notice.is_bare else {NoticeWord.GATE})
    kind = _classify_by_words(said) if said else _classify_by_layout(visit, notice, shows_catalogue=shows_catalogue)
    return Interstitial.WITH_PRODUCTS if kind is Interstitial.PLAIN and _shows_products(db, visit, notice) else kind


def _classify_by_words(said: frozenset[NoticeWord]) -> Interstitial | None:
    if NoticeWord.GATE in said:
        return Interstitial.GATE
    return Interstitial.OUT_OF_ORDER if NoticeWord.OUT_OF_ORDER in said else None


def _classify_by_layout(visit: Visit, notice: Notice, *, shows_catalogue: bool) -> Interstitial | None:
    leads_to_catalogue = _leads_to_catalogue(visit, notice)
    if shows_catalogue and (leads_to_catalogue or not visit.remembers_way_back):
        return None
    if leads_to_catalogue and not notice.is_bare and not visit.remembers_way_back:
        return None
    if visit.remembers_way_back or notice.asks_to_return or (notice.is_bare and _waits(visit, notice)):
        return Interstitial.GATE
    if leads_to_catalogue and not notice.has_form:
        return None
    is_waiting = not notice.has_tiles and (_waits(visit, notice) or (visit.moved and notice.has_form))
    return Interstitial.BARE if notice.is_bare or is_waiting else Interstitial.PLAIN


def _names_one_of(notice: Notice, offers: list[Row]) -> bool:
    heading = words(notice.heading)
    names = filter(None, (words(row["name"]) for row in offers))
    return bool(heading) and any(name <= heading or 2 * len(name & heading) > len(name | heading) for name in names)


def _waits(visit: Visit, notice: Notice) -> bool:
    """Whether the page reloads itself, or sends the visitor to another host."""
    target = notice.refreshes_to
    return target is not None and (same_page(target, visit.final_url) or site_of(target) != site_of(visit.task.url))


def _shows_catalogue(db: Database, visit: Visit, notice: Notice, offers: list[Row]) -> bool:
    """Whether the page offers other products: a listing still, or the one that a redirect has led to."""
    if not visit.moved:
        return notice.has_tiles and all(row["role"] != Role.MAIN for row in offers)
    return _shows_products(db, visit, notice)


def _shows_products(db: Database, visit: Visit, notice: Notice) -> bool:
    if notice.has_tiles:
        return True
    keys = {address_key(url) for link in notice.links if (url := web_url(visit.final_url, link))} - {visit.task.key}
    sql = "SELECT 1 FROM online_offers WHERE url_key = ? LIMIT 1"
    return any(db.conn.execute(sql, [key]).fetchone() for key in keys)


def _leads_to_catalogue(visit: Visit, notice: Notice) -> bool:
    """Whether it has moved for good, or leads to the home page, a folder above it or a category's address."""
    target = notice.refreshes_to or (visit.final_url if visit.moved else None)
    if target is None or same_page(target, visit.task.url):
        return False
    path = urlsplit(target).path.rstrip("/")
    is_above = urlsplit(visit.task.url).path.startswith(f"{path}/")
    is_category = any(joined(segment) in path_words(PathWord.CATALOGUE) for segment in path.split("/")[1:-1])
    return is_above or is_category or visit.moved_for_good or visit.url_status is UrlStatus.SOFT_404
