"""Tells a product's absence from a page that only stands in its way: a gate, or a notice that will pass.

Each such page is first stored as a loss. At the sweep's end, when it is known how many addresses gave the same page
and what the sitemaps list, the losses that nothing bears out are taken back.
"""

import re
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.rows import Row, insert, select
from offerscrape.dataset.writing.sweep_end.lifecycle import BLANK_DOUBTED_FOR
from offerscrape.model import Finding, OfferStatus, Role, UrlStatus, clock
from offerscrape.model.names import words
from offerscrape.model.web.addresses import address_key, same_page, site_of, web_url
from offerscrape.values.words import NoticeWord, PathWord, joined, notices_in, path_words

from .findings import add_findings

if TYPE_CHECKING:
    from offerscrape.dataset.writing.visits import Visit


@dataclass(frozen=True, slots=True)
class Notice:
    """A page without an offer of its own."""

    heading: str
    in_headlines: frozenset[NoticeWord]
    text: str
    """The start of it, without menus."""
    is_bare: bool = True
    """Whether it lacks a shop's menus."""
    links: tuple[str, ...] = ()
    """Those outside the menus, as written."""
    has_tiles: bool = False
    has_form: bool = False
    """One that is posted, as a search is not, and asks for no e-mail address, as a newsletter's does."""
    asks_to_return: bool = False
    """Whether a form asks for a password, or carries the address that was asked for."""
    refreshes_to: str | None = None


class Look(StrEnum):
    """What a page looks like by itself."""

    GATE = auto()
    OUT_OF_ORDER = auto()
    BARE = auto()
    """It does not name the product, and has no menu or else waits for an answer."""
    QUESTION = auto()
    """It names the product, but has a form and no menu."""
    PLAIN = auto()
    """Suspect if a sitemap still lists the address, or other products' addresses give it too."""
    WITH_PRODUCTS = auto()
    """It offers other things, so only the second of these makes it suspect."""


_CAUSES = {
    Look.GATE: "an age check, a waiting room or another gate stands in the page's place",
    Look.OUT_OF_ORDER: "a notice that the shop is out of order stands in the page's place",
    Look.BARE: "a bare page that does not name the product stands in its place",
    Look.QUESTION: "a bare page with a form stands in the product's place",
    Look.PLAIN: "a page that names neither the product nor any other stands in its place",
    Look.WITH_PRODUCTS: "one page answers in the place of several products",
}


def note_stand_in(db: Database, sweep: Sweep, visit: "Visit", stored: list[Row]) -> None:
    """`stored` are the offers that were at the address."""
    living = [row for row in stored if row["status"] != OfferStatus.DISCONTINUED]
    if visit.notice is None or not living or not (look := _look_of(db, visit, visit.notice, living)):
        return
    row = {"sweep": sweep.id, "key": visit.task.key, "url": visit.task.url, "look": look}
    row["heading"] = re.sub(r"\d+", "0", visit.notice.heading)  # a place in a queue, or the time of day
    row["leads_to"] = address_key(visit.notice.refreshes_to or visit.final_url)
    row["last_seen_at"] = max(offer["last_seen_at"] for offer in living)
    row["was_dead"] = visit.url_status is not UrlStatus.OK
    insert(db, "_stand_ins", row, "ON CONFLICT DO NOTHING")


def _look_of(db: Database, visit: "Visit", notice: Notice, offers: list[Row]) -> Look | None:
    """None where the page shows that the product is absent."""
    if _names_one_of(notice, offers) and not visit.moved and not notice.refreshes_to:
        said = notices_in(notice.text) if notice.is_bare else frozenset()
        if said or not notice.is_bare:
            return _look_by_words(said)
        return Look.GATE if notice.asks_to_return else Look.QUESTION if notice.has_form else None
    shows_catalogue = _shows_catalogue(db, visit, notice, offers)
    said = notice.in_headlines
    if not said and not shows_catalogue:
        # A cookie banner lies over any page of a shop, so only a bare page's text tells of a gate.
        said = notices_in(notice.text) - (set() if notice.is_bare else {NoticeWord.GATE})
    look = _look_by_words(said) if said else _look_by_form(visit, notice, shows_catalogue=shows_catalogue)
    return Look.WITH_PRODUCTS if look is Look.PLAIN and _shows_products(db, visit, notice) else look


def _look_by_words(said: frozenset[NoticeWord]) -> Look | None:
    if NoticeWord.GATE in said:
        return Look.GATE
    return Look.OUT_OF_ORDER if NoticeWord.OUT_OF_ORDER in said else None


def _look_by_form(visit: "Visit", notice: Notice, *, shows_catalogue: bool) -> Look | None:
    leads_to_catalogue = _leads_to_catalogue(visit, notice)
    if shows_catalogue and (leads_to_catalogue or not visit.remembers_way_back):
        return None
    if leads_to_catalogue and not notice.is_bare and not visit.remembers_way_back:
        return None
    if visit.remembers_way_back or notice.asks_to_return or (notice.is_bare and _waits(visit, notice)):
        return Look.GATE
    if leads_to_catalogue and not notice.has_form:
        return None
    is_waiting = not notice.has_tiles and (_waits(visit, notice) or (visit.moved and notice.has_form))
    return Look.BARE if notice.is_bare or is_waiting else Look.PLAIN


def _names_one_of(notice: Notice, offers: list[Row]) -> bool:
    heading = words(notice.heading)
    names = filter(None, (words(row["name"]) for row in offers))
    return bool(heading) and any(name <= heading or 2 * len(name & heading) > len(name | heading) for name in names)


def _waits(visit: "Visit", notice: Notice) -> bool:
    """Whether the page reloads itself, or sends the visitor to another host."""
    target = notice.refreshes_to
    return target is not None and (same_page(target, visit.final_url) or site_of(target) != site_of(visit.task.url))


def _shows_catalogue(db: Database, visit: "Visit", notice: Notice, offers: list[Row]) -> bool:
    """Whether the page offers other products: a listing still, or the one that a redirect has led to."""
    if not visit.moved:
        return notice.has_tiles and all(row["role"] != Role.MAIN for row in offers)
    return _shows_products(db, visit, notice)


def _shows_products(db: Database, visit: "Visit", notice: Notice) -> bool:
    if notice.has_tiles:
        return True
    keys = {address_key(url) for link in notice.links if (url := web_url(visit.final_url, link))} - {visit.task.key}
    sql = "SELECT 1 FROM online_offers WHERE url_key = ? LIMIT 1"
    return any(db.conn.execute(sql, [key]).fetchone() for key in keys)


def _leads_to_catalogue(visit: "Visit", notice: Notice) -> bool:
    """Whether it has moved for good, or leads to the home page, a folder above it or a category's address."""
    target = notice.refreshes_to or (visit.final_url if visit.moved else None)
    if target is None or same_page(target, visit.task.url):
        return False
    path = urlsplit(target).path.rstrip("/")
    is_above = urlsplit(visit.task.url).path.startswith(f"{path}/")
    is_category = any(joined(segment) in path_words(PathWord.CATALOGUE) for segment in path.split("/")[1:-1])
    return is_above or is_category or visit.moved_for_good or visit.url_status is UrlStatus.SOFT_404


_DOUBTED = f"""
    SELECT s.* FROM (SELECT *, count(*) OVER (PARTITION BY heading) AS alike FROM _stand_ins WHERE sweep = :sweep) AS s
    LEFT JOIN _frontier AS f USING (sweep, key) LEFT JOIN _pages AS p USING (key)
    LEFT JOIN _frontier AS target ON target.sweep = s.sweep AND target.key = s.leads_to AND target.key != s.key
    WHERE target.sells IS NOT 1 AND (
        look IN ('{Look.GATE}', '{Look.OUT_OF_ORDER}')
        OR (look IN ('{Look.BARE}', '{Look.QUESTION}') OR look = '{Look.PLAIN}' AND f.in_sitemap OR alike > 1)
            AND last_seen_at >= :since AND target.in_sitemap IS NOT 1
            AND NOT coalesce(:knows_sitemaps AND p.was_in_sitemap AND NOT f.in_sitemap, 0)
    ) ORDER BY s.key"""


def settle_stand_ins(db: Database, sweep: Sweep, *, complete: bool) -> None:
    """Takes back the losses in doubt. A page that the sitemaps have dropped, or that lasts a month, is believed."""
    state = sweep.state
    knows_sitemaps = complete and state.has_sitemap and not state.unread_sitemap
    limits = {"sweep": sweep.id, "since": clock.ago(BLANK_DOUBTED_FOR), "knows_sitemaps": knows_sitemaps}
    for page in select(db, _DOUBTED, limits):
        _take_back_loss(db, sweep, page)
    db.conn.execute(
        """UPDATE _pages SET was_in_sitemap = 1
        WHERE NOT was_in_sitemap AND key IN (SELECT key FROM _frontier WHERE sweep = ? AND in_sitemap AND sells)""",
        [sweep.id],
    )


def _take_back_loss(db: Database, sweep: Sweep, page: Row) -> None:
    look = Look(page["look"])
    status = UrlStatus.BLOCKED if look is Look.GATE else UrlStatus.ERROR
    values = page | {"status": status}
    db.conn.execute(
        """DELETE FROM _sightings WHERE sweep = :sweep AND sighting != 'seen'
        AND offer_id IN (SELECT id FROM online_offers WHERE page_key = :key OR url_key = :key)""",
        values,
    )
    db.conn.execute("UPDATE online_offers SET url_status = :status WHERE url_key = :key", values)
    db.conn.execute("UPDATE _pages SET url_status = :status WHERE key = :key", values)
    frontier.forget_reading(db, page["key"])  # a 304 would call its offers absent
    add_findings(db, sweep, page["url"], [Finding(code="page_withheld", message=_CAUSES[look], raw=page["heading"])])
    sweep.counts.dead -= bool(page["was_dead"] and sweep.counts.dead)
    sweep.counts.blocked += status is UrlStatus.BLOCKED
    sweep.counts.errors += status is UrlStatus.ERROR
    sweep.state.first_failure = sweep.state.first_failure or f"{page['url']}: {_CAUSES[look]}"
