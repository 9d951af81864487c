"""Stores one visit, and queues the addresses that it led to. The caller's transaction makes the two one step."""

import json
from dataclasses import asdict

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import frontier, signals, turns
from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Kind, Task, Validators
from offerscrape.dataset.crawl_state.visits import Reading, Visit
from offerscrape.dataset.crawl_state.yields import Yield, note_yield
from offerscrape.dataset.rows import Row, select, select_one
from offerscrape.model import PageResult, Role, UrlStatus
from offerscrape.model.names import words
from offerscrape.model.offer import DEAD_STATUSES
from offerscrape.model.web.addresses import address_key, site_of, without_variant

from . import catalogue, feeds, other_records
from .interstitials import describe_interstitial
from .observations import add_offers, add_tiles, add_visit, count_unseen


def observe(db: Database, shop_crawl: ShopCrawl, visit: Visit) -> None:
    task = visit.task
    if task.kind is Kind.FORMER_SITE:
        _note_former_site(db, shop_crawl, visit)
        return
    if task.kind is Kind.CATALOGUE:  # one that fails costs requests, and is no fault of the shop's
        shop_crawl.counts.requests += visit.requested
        catalogue.store_reply(db, shop_crawl, visit)
        return
    catalogue.note_found(shop_crawl, visit)
    _count(shop_crawl, visit)
    if _is_currency_switch(db, shop_crawl, visit):
        frontier.add(db, shop_crawl.id, [Task(visit.final_url, Kind.PAGE)])
        frontier.mark_done(db, shop_crawl.id, task.url, sells=False)
        return
    found = _store(db, shop_crawl, visit)
    shop_crawl.counts.offers += found.offers
    if task.kind is Kind.SAVED:
        return
    note_yield(db, shop_crawl, visit, found)
    if shop_crawl.state.expected_requests:
        turns.note_hints(db, shop_crawl, visit)
    frontier.mark_done(
        db, shop_crawl.id, task.url, sells=found.sells, failed=visit.failed and task.kind is not Kind.START
    )
    if visit.moved and visit.url_status is UrlStatus.REDIRECTED and task.kind is not Kind.CHECK:
        frontier.mark_done(db, shop_crawl.id, visit.final_url, sells=found.sells)


def spare_unchanged(db: Database, shop_crawl: ShopCrawl, *, adds_pages: bool) -> None:
    """Once the catalogue is read: counts the pages whose entry is unchanged as visited, and queues the others."""
    for visit in catalogue.unchanged_pages(db, shop_crawl, adds_pages=adds_pages):
        observe(db, shop_crawl, visit)
    shop_crawl.state.awaits_catalogue = False


def _count(shop_crawl: ShopCrawl, visit: Visit) -> None:
    counts = shop_crawl.counts
    counts.exceptions += visit.raised
    counts.spared += visit.is_spared
    if visit.requested and not visit.is_put_off and visit.task.kind is not Kind.GUESSED_SITEMAP:
        counts.requests += 1
        counts.pages += not visit.task.kind.is_sitemap
        counts.dead += visit.url_status in DEAD_STATUSES
        counts.unchanged += visit.unchanged
        counts.blocked += visit.url_status is UrlStatus.BLOCKED and not visit.is_private_link
        counts.errors += visit.url_status is UrlStatus.ERROR


def _store(db: Database, shop_crawl: ShopCrawl, visit: Visit) -> Yield:
    task, result = visit.task, visit.result
    findings = [*visit.findings, *(result.findings if result else ()), *signals.check(shop_crawl, visit)]
    findings += feeds.follow_feed(db, shop_crawl, visit)
    row = _visit_row(visit, task.url) | describe_interstitial(db, visit)
    if visit.unchanged:
        return _store_unchanged(db, shop_crawl, visit, row)
    if task.kind is not Kind.CHECK and not visit.is_put_off:
        row |= {"findings": json.dumps([finding.model_dump() for finding in findings])}
        row |= {"records": other_records.collect(shop_crawl, visit)}
        shop_crawl.counts.findings += len(findings)
    if result is None:
        add_visit(db, shop_crawl, row)
        return Yield()
    if (landing := address_key(visit.final_url)) != task.key:
        add_visit(
            db, shop_crawl, row | {"leads_to": landing, "findings": row.get("findings") and "[]", "records": None}
        )
        sql = "SELECT 1 FROM _visits WHERE sweep = ? AND key = ? AND NOT is_redirect_target AND reading != ?"
        if select_one(db, sql, [shop_crawl.id, landing, Reading.NONE]):
            return Yield(sells=visit.sells)
        row |= _visit_row(visit, visit.final_url) | {"url_status": UrlStatus.OK, "interstitial": None}
        row["is_redirect_target"] = visit.moved
    return _store_reading(db, shop_crawl, visit, result, row)


def _visit_row(visit: Visit, url: str) -> Row:
    return {
        "key": address_key(url),
        "url": url,
        "url_key": address_key(without_variant(url)),
        "kind": visit.task.kind,
        "visited_at": visit.at,
        "url_status": visit.url_status,
        "http_status": visit.http_status,
        "final_url": visit.final_url,
        "written_url": None if visit.written_url == visit.final_url else visit.written_url,
        "reading": Reading.NONE,
    }


def _store_reading(db: Database, shop_crawl: ShopCrawl, visit: Visit, result: PageResult, row: Row) -> Yield:
    main, tiles = ([offer for offer in result.offers if offer.role is role] for role in (Role.MAIN, Role.LISTED))
    if visit.task.kind is Kind.CHECK:  # its offers serve only to follow a move
        main, tiles = main if visit.moved and not result.feed else [], []
    if len(main) == 1 and not main[0].variant:
        main = [main[0].model_copy(update={"variant": result.chosen_options})]
    row |= {"reading": Reading.FRESH, "sells": bool(main), "has_tiles": bool(tiles)} | _links_to_copies(visit)
    row |= {name: value for name, value in asdict(visit.validators or Validators()).items() if name != "read_at"}
    row["signal"] = None if visit.moved else visit.task.signal
    row["content"] = visit.content.pack() if visit.content else None
    if result.feed:
        add_visit(db, shop_crawl, row | {"sells": False})
        return Yield(bool(main), feeds.store_items(db, shop_crawl, visit, result.feed, main))
    number = add_visit(db, shop_crawl, row)
    is_translation = any(
        frontier.has_sold(db, shop_crawl.id, key) for key in (row["translations"] or "").split("\n") if key
    )
    unseen = add_offers(db, shop_crawl, number, main)
    return Yield(bool(main), 0 if is_translation else unseen, add_tiles(db, shop_crawl, number, tiles, visit.task.kind))


def _links_to_copies(visit: Visit) -> Row:
    """The canonical and hreflang links. Those to other sites are left out: they are other shops."""
    site, own = site_of(visit.final_url), address_key(visit.final_url)

    def keys(*urls: str | None) -> set[str]:
        return {address_key(url) for url in urls if url and site_of(url) == site and visit.sells}

    original = next(("" if key == own else key for key in keys(visit.canonical)), None)
    return {"original": original, "translations": "\n".join(sorted(keys(*visit.translations) - {own}))}


def _store_unchanged(db: Database, shop_crawl: ShopCrawl, visit: Visit, row: Row) -> Yield:
    """A 304 repeats the page's last reading: what was there is there, and what was missing is missing."""
    sql = """SELECT o.*, p.original FROM online_offers AS o JOIN _pages AS p ON p.key = o.page_key
        WHERE o.page_key = ? AND o.last_seen_at >= p.read_at"""
    present = list(select(db, sql, [visit.task.key]))
    main = [offer for offer in present if offer["role"] == Role.MAIN]
    add_visit(db, shop_crawl, row | {"reading": Reading.UNCHANGED, "original": main[0]["original"] if main else None})
    sql = "SELECT count(*) FROM findings WHERE page_url = ?"
    shop_crawl.counts.findings += db.conn.execute(sql, [visit.task.url]).fetchone()[0]
    tiles = (offer for offer in present if offer["role"] == Role.LISTED)
    return Yield(bool(main), count_unseen(db, shop_crawl, main), count_unseen(db, shop_crawl, tiles))


def _note_former_site(db: Database, shop_crawl: ShopCrawl, visit: Visit) -> None:
    """Notes whether a host that the shop may have left redirects here, or still sells by itself."""
    if site_of(visit.final_url) == shop_crawl.site:
        shop_crawl.state.sites_leading_here.add(site_of(visit.task.url))
    elif visit.sells:
        shop_crawl.state.sites_still_selling.add(site_of(visit.task.url))
    frontier.mark_done(db, shop_crawl.id, visit.task.url, sells=False)


def _is_currency_switch(db: Database, shop_crawl: ShopCrawl, visit: Visit) -> bool:
    """Whether a link such as `/currency/usd` has set a cookie and redirected to a product in that currency.

    That price holds only with the cookie, so the product's own address is queued instead.
    """
    if visit.result is None or visit.task.kind in {Kind.START, Kind.CHECK} or len(set(visit.keys)) == 1:
        return False
    stated = {offer.price.currency for offer in visit.result.offers if offer.role is Role.MAIN and offer.price.currency}
    sql = """SELECT price_currency FROM online_offers WHERE page_key = ?2 AND role = 'main' AND NOT missed_crawls
        UNION SELECT price_currency FROM _visits AS v JOIN _observations AS o ON o.visit = v.id
        WHERE sweep = ?1 AND key = ?2 AND role = 'main'"""
    before, known = ({code for (code,) in db.conn.execute(sql, [shop_crawl.id, key])} for key in visit.keys)
    if before or not stated:
        return False
    if known - {None}:
        return stated.isdisjoint(known)
    dropped = words(visit.task.url.partition("?")[2] or visit.task.url) - words(visit.final_url)
    return any(code.lower() in dropped for code in stated) or any("currency" in word for word in dropped)
