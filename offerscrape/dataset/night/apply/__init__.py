"""Step 5: writes a believed crawl into the public tables, and into what the next crawl starts from."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import signals, turns, yields
from offerscrape.dataset.crawl_state.crawls import CHECK, Sweep, name_stores
from offerscrape.dataset.night.judge import Verdict
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.dataset.records.link_decisions import follow_decisions
from offerscrape.dataset.records.policies import reapply_policies

from . import lifecycle, other_records, pages
from .doubted import note_doubts
from .hosts import hand_over
from .offers import write_offers


def apply(db: Database, sweep: Sweep, facts: ShopFacts, verdict: Verdict) -> None:
    """In the caller's transaction."""
    pages.remember_answers(db, sweep)
    sites_with_new_policies = other_records.store(db, sweep)
    if sweep.moved_from:
        hand_over(db, sweep, sweep.moved_from)
    write_offers(db, sweep, facts)
    follow_decisions(db)
    if sweep.scope != CHECK:
        note_doubts(db, sweep)
    for site in sites_with_new_policies:
        reapply_policies(db, site)
    lifecycle.end_offers(db, sweep, verdict)
    pages.set_url_status(db, sweep)
    pages.store_findings(db, sweep, facts)
    pages.remember_pairings(db)
    name_stores(db, sweep)
    if sweep.shop and sweep.state.ending:
        facts.remember()
        signals.remember(db, sweep)
    if sweep.state.discovers and sweep.state.ending:
        pages.correct_copies(db, sweep)
        yields.remember(db, sweep, knew_sitemaps=facts.knew_sitemaps)
        turns.remember(db, sweep)
