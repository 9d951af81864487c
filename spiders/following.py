"""The addresses that an answer adds to the frontier, and whether a page's links are worth reading for that."""

import re
from collections.abc import Mapping
from urllib.parse import urljoin

from offerscrape import catalogues
from offerscrape.crawling.shops.run import Run
from offerscrape.crawling.shops.shop import Objection, Shop
from offerscrape.dataset import transaction
from offerscrape.dataset.crawl_state import frontier, turns
from offerscrape.dataset.crawl_state.crawls import save_progress
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.shapes import FOREIGN, locale_of, shape_of
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.model import Finding, Findings
from offerscrape.model.web.addresses import site_of, web_url

from . import sitemaps

_PAGES_SEARCHED_FOR_CATALOGUE = 30
_WEB_PAGE = re.compile(rb"<html|<!doctype html", re.IGNORECASE)
_SITEMAP = re.compile(rb"<(?:\w+:)?(?:urlset|sitemapindex)|\A\x1f\x8b|\A\s*https?://", re.IGNORECASE)


def wants_catalogue(shop: Shop) -> bool:
    """Whether pages are still searched for a catalogue's address. It is never guessed at."""
    is_early = shop.shop_crawl.counts.pages < _PAGES_SEARCHED_FOR_CATALOGUE
    return shop.discovers and shop.storefront.catalogue and shop.state.catalogue is None and is_early


def wants_tiles(shop: Shop, task: Task) -> bool:
    """Under a limit, the prices on a listing tell which product pages to read first."""
    return bool(shop.state.expected_requests) and shop.discovers and task.kind is not Kind.VIEW


def wants_links(shop: Shop, task: Task) -> bool:
    """Whether the page's links are wanted if it sells nothing itself, as a listing does."""
    return shop.state.gathers_links and task.kind not in {Kind.CHECK, Kind.PROMOTIONS}


def wants_all_links(shop: Shop, task: Task) -> bool:
    """Whether they are wanted even from a product's page."""
    state = shop.state
    if not wants_links(shop, task):
        return False
    if task.kind is Kind.KNOWN:  # these come before any sitemap is read
        return state.follows_links or state.followed_links_before
    return state.follows_links or not state.sitemap_sells


def from_start(run: Run, shop: Shop, visit: Visit, *, is_feed: bool = False) -> None:
    """Takes the site that the start address led to as the shop's, and queues its stored pages and its sitemaps.

    If the start address is an RPDE feed, its `next` links are enough.
    """
    db = run.db
    home = shop.state.home = visit.final_url
    with run.writing(), transaction(db):
        shop.shop_crawl.site = site_of(home)
        frontier.add_known(db, shop.shop_crawl.id, shop.shop_crawl.site)
        if shop.state.expected_requests:
            turns.defer_known_pages(db, shop.shop_crawl)
        save_progress(db, shop.shop_crawl)
    if is_feed and shop.storefront.discovery == "auto":
        shop.state.gathers_links = False
    elif shop.storefront.discovery != "links":
        shop.state.sitemap_sites = set(map(site_of, shop.sitemaps))
        named = [Task.at(url, sitemaps.sitemap_kind(url)) for url in dict.fromkeys(shop.sitemaps)]
        visit.found += [task for task in named if _is_allowed(shop, task, visit, "robots.txt")]
        places = ("sitemap.xml", "/sitemap.xml", *(sitemaps.USUAL_PLACES if shop.state.follows_links else ()))
        visit.found += [Task(urljoin(home, place), Kind.GUESSED_SITEMAP) for place in places]
    if shop.state.gathers_links:
        visit.found.append(Task(urljoin(home, "/"), Kind.LINK, shape="/"))


def from_unchanged(shop: Shop, task: Task) -> list[Task]:
    """For a 304: the links that the page had when it was last read."""
    known = frontier.unpack(task.validators.links) if task.validators and task.validators.links else []
    known = [found for found in known if found.kind is not Kind.CATALOGUE or wants_catalogue(shop)]
    return [found for found in known if not found.kind.is_link or wants_links(shop, task)]


def from_catalogue(shop: Shop, visit: Visit, body: bytes, headers: Mapping[str, str]) -> None:
    task = visit.task
    reply = catalogues.read_reply(shop.state.catalogue or "", task.address, visit.http_status or 0, body, headers)

    def is_wanted(address: str) -> bool:
        url = web_url("", address)
        return url is not None and not shop.objection_to(url) and shop.includes(url)

    reply.items = [item for item in reply.items if item.variant_id or is_wanted(item.url)]
    visit.catalogue = reply


def from_sitemap(shop: Shop, visit: Visit, body: bytes) -> None:
    findings, task = Findings(), visit.task
    sitemap = sitemaps.read_sitemap(body, visit.final_url, findings)
    is_empty = not sitemap.pages and not sitemap.sitemaps
    if visit.http_status != 200:
        if is_empty or not _SITEMAP.search(body, 0, 2000):
            if task.kind is not Kind.GUESSED_SITEMAP:
                message = f"the sitemap answered {visit.http_status}"
                visit.findings.append(Finding(code="sitemap_unavailable", message=message))
            return
        visit.http_status = 200  # WordPress serves whole sitemaps with a 404
    if sitemap.sitemaps and task.depth >= sitemaps.MOST_DEPTH:
        findings.add("sitemap_too_deep", f"sitemap indexes nest deeper than {sitemaps.MOST_DEPTH} levels")
        sitemap.sitemaps = []
    elif is_empty and task.kind is not Kind.GUESSED_SITEMAP:
        if task.depth and _WEB_PAGE.search(body, 0, 2000):
            findings.add("sitemap_broken", "a web page answered in the sitemap's place")
        else:
            findings.add("sitemap_empty", "the sitemap lists no address")
    visit.findings += findings.to_list()
    visit.found += _listed_pages(shop, visit, sitemap)
    inner = [Task.at(url, sitemaps.sitemap_kind(url), depth=task.depth + 1) for url in sitemap.sitemaps]
    visit.found += [found for found in inner if _is_allowed(shop, found, visit, "the sitemap")]


def _listed_pages(shop: Shop, visit: Visit, sitemap: sitemaps.Sitemap) -> list[Task]:
    """Plain addresses in the start page's language come first. Those in others may prove to be copies."""
    pages = [Task.at(url, Kind.PAGE) for url in sitemap.pages]
    pages = [page for page in pages if _is_allowed(shop, page, visit, "the sitemap") and shop.includes(page.url)]
    locale = locale_of(shop.state.home or visit.final_url)
    for page in pages:
        page.in_sitemap, page.modified = True, sitemap.modified.get(page.address)
        page.shape = FOREIGN * (locale_of(page.url) != locale) + shape_of(page.url)
    shop.state.has_sitemap |= bool(pages)
    return sorted(pages, key=lambda page: "?" in page.url)


def objection_to(shop: Shop, task: Task) -> Objection | None:
    """As `Shop.objection_to`, but a sitemap may be on any host that robots.txt names for one (see sitemaps.org)."""
    objection = None if task.kind is Kind.FORMER_SITE else shop.objection_to(task.url)
    if objection and objection.code == "url_off_site" and task.kind.is_sitemap:
        return None if site_of(task.url) in shop.state.sitemap_sites else objection
    return objection


def _is_allowed(shop: Shop, task: Task, visit: Visit, source: str) -> bool:
    """If the address may not be requested, the visit that listed it gets a finding."""
    objection = objection_to(shop, task)
    if objection and len(visit.findings) < 20:
        message = f"{source} lists an address that was not requested: {objection.reason}"
        visit.findings.append(Finding(code=objection.code, message=message, raw=task.url))
    return objection is None
