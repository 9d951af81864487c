"""Step 5: writes a believed crawl into the public tables, and into what the next crawl starts from."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import signals, turns, yields
from offerscrape.dataset.crawl_state.crawls import CHECK, ShopCrawl, name_stores
from offerscrape.dataset.night.judge import Verdict
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.dataset.records.link_decisions import follow_decisions
from offerscrape.dataset.records.policies import reapply_policies

from . import lifecycle, other_records, pages
from .doubted import note_doubts
from .hosts import move_to_new_host
from .offers import write_offers


def apply(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts, verdict: Verdict) -> None:
    """In the caller's transaction."""
    pages.remember_answers(db, shop_crawl)
    sites_with_new_policies = other_records.store(db, shop_crawl)
    if shop_crawl.moved_from:
        move_to_new_host(db, shop_crawl, shop_crawl.moved_from)
    write_offers(db, shop_crawl, facts)
    follow_decisions(db)
    if shop_crawl.scope != CHECK:
        note_doubts(db, shop_crawl)
    for site in sites_with_new_policies:
        reapply_policies(db, site)
    lifecycle.end_offers(db, shop_crawl, verdict)
    pages.set_url_status(db, shop_crawl)
    pages.store_findings(db, shop_crawl, facts)
    pages.remember_pairings(db)
    name_stores(db, shop_crawl)
    if shop_crawl.shop and shop_crawl.state.ending:
        facts.save()
        signals.save(db, shop_crawl)
    if shop_crawl.state.discovers and shop_crawl.state.ending:
        pages.correct_copies(db, shop_crawl)
        yields.save(db, shop_crawl, knew_sitemaps=facts.knew_sitemaps)
        turns.save(db, shop_crawl)
