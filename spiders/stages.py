"""Where a shop's pages are looked for, and in which order: its sitemaps first, and its links only if those fail."""

from urllib.parse import urljoin

from sqlite_utils import Database

from offerscrape.crawling.shops.shop import Shop
from offerscrape.dataset.crawl_state import frontier, sampling, turns, yields
from offerscrape.dataset.crawl_state.crawls import last_complete, save_progress
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.shop_crawl_state import Stage
from offerscrape.dataset.night.observe.catalogue import lists_whole_shop
from offerscrape.dataset.night.survey.former_sites import addresses_to_ask

from . import sitemaps


def seed(db: Database, shop: Shop) -> None:
    """Fills a new crawl's frontier, in the transaction that starts it."""
    mode = shop.storefront.discovery
    if shop.check_before:
        frontier.add_unchecked(db, shop.shop_crawl.id, shop.shop_crawl.site, shop.check_before)
        return
    if shop.storefront.promotions_url:
        frontier.add(db, shop.shop_crawl.id, [Task(shop.storefront.promotions_url, Kind.PROMOTIONS)])
    if shop.pages is not None:
        listed = [Task(url, Kind.PAGE) for url in shop.pages]
        frontier.add(
            db, shop.shop_crawl.id, turns.longest_ago_first(db, listed) if shop.state.expected_requests else listed
        )
        return
    before = last_complete(db, shop.shop_crawl)
    shop.state.follows_links = mode in {"links", "both"}
    shop.state.gathers_links = mode != "sitemap"
    shop.state.followed_links_before = before is None or bool(before["followed_links"])
    yields.load(db, shop.shop_crawl, shop.reader)
    frontier.add(db, shop.shop_crawl.id, [Task(shop.storefront.url, Kind.START)])


def advance(db: Database, shop: Shop) -> bool:
    """Queues a sample of the held links, or else begins the next stage. False if nothing is left to try."""
    is_partial = shop.state.stage is Stage.SITEMAP_CHECK and frontier.sells_unlisted(db, shop.shop_crawl.id)
    if is_partial or not sampling.draw(db, shop.shop_crawl):
        if shop.state.stage is Stage.OLD_LISTINGS:
            return _ask_former_sites(db, shop)
        _enter(db, shop, Stage.LINKS if is_partial else _next_stage(db, shop))
    save_progress(db, shop.shop_crawl)
    return True


def _ask_former_sites(db: Database, shop: Shop) -> bool:
    """Queues a few pages of hosts that the shop may have moved from, to see whether they redirect here.

    If the storefront list was updated at the move, no crawl has seen that redirect.
    """
    shop_crawl, state = shop.shop_crawl, shop.state
    addresses = [] if state.has_asked_former_sites else addresses_to_ask(db, shop_crawl, shop.listed_sites)
    state.has_asked_former_sites = True
    frontier.add(db, shop_crawl.id, [Task(url, Kind.FORMER_SITE) for url in addresses])
    return bool(addresses)


def _next_stage(db: Database, shop: Shop) -> Stage:
    state = shop.state
    if state.stage is Stage.SITEMAPS and shop.storefront.discovery == "auto" and lists_whole_shop(db, shop.shop_crawl):
        return Stage.OLD_LISTINGS
    may_guess = shop.storefront.discovery != "links" and state.home and not state.read_a_feed
    if state.stage is Stage.SITEMAPS and may_guess and not state.has_sitemap:
        return Stage.USUAL_PLACES
    if state.stage <= Stage.USUAL_PLACES and state.gathers_links:
        state.sitemap_sells = state.sitemap_sells or frontier.sells_listed(db, shop.shop_crawl.id)
        return Stage.SITEMAP_CHECK if state.sitemap_sells and not state.follows_links else Stage.LINKS
    return Stage.OLD_LISTINGS


def _enter(db: Database, shop: Shop, stage: Stage) -> None:
    shop_crawl, state = shop.shop_crawl, shop.state
    state.stage = stage
    if stage is Stage.USUAL_PLACES:
        places = [urljoin(state.home or "", place) for place in sitemaps.USUAL_PLACES]
        frontier.add(db, shop_crawl.id, [Task(url, Kind.GUESSED_SITEMAP) for url in places])
    elif stage is Stage.LINKS:
        state.follows_links = True
        sampling.reopen(db, shop_crawl)
    elif stage is Stage.OLD_LISTINGS:
        turns.release_deferred(db, shop_crawl)
