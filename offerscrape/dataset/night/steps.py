"""A crawl of one shop, from its first page to the dataset, in five steps.

1. **observe** stores each visit as it comes (`observe.batch.Batch`). Nothing public changes.
2. **survey** learns the shop from all the observations.
3. **resolve** groups them into offers, and pairs those with the stored rows.
4. **judge** holds the crawl, or doubts single prices. These are just not applied, and wait for `accept`.
5. **apply** writes offers and history, and notes in a journal how `undo` can reverse that.

Each function here runs in the caller's transaction, under the shop's lock.
"""

from copy import deepcopy
from datetime import timedelta

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import crawls, signals
from offerscrape.dataset.crawl_state.crawls import CHECK, ShopCrawl
from offerscrape.dataset.crawl_state.shop_crawl_state import Ending
from offerscrape.dataset.undo import journal

from .apply import apply
from .apply.doubted import keep_doubted_visits
from .judge import Verdict, judge
from .judge.doubts import doubt_crawl, doubt_prices, find_anomalies, forget_anomalies
from .judge.tallies import recount
from .resolve import resolve
from .survey import survey
from .survey.facts import ShopFacts
from .survey.former_sites import may_have_moved


def finish(db: Database, shop_crawl: ShopCrawl, ending: Ending) -> Verdict:
    """For a crawl whose fetching has ended, also at a limit."""
    shop_crawl.state.ending, shop_crawl.spared_why = ending, signals.in_words(shop_crawl)
    crawls.save_progress(db, shop_crawl)
    facts = survey(db, shop_crawl)
    resolve(db, shop_crawl, facts)
    verdict = judge(db, shop_crawl)
    if verdict.held:
        shop_crawl.held = verdict.held
        crawls.hold_shop_crawl(db, shop_crawl)
    else:
        _apply(db, shop_crawl, facts, verdict)
        _end(db, shop_crawl)
    crawls.log_shop(db, shop_crawl, verdict.outcome, verdict.reason, complete=shop_crawl.is_complete)
    return verdict


def accept_crawl(db: Database, held: ShopCrawl) -> Verdict:
    """Believes what the crawl was held for. A price that looks wrong in another way stays doubted."""
    facts = survey(db, held)
    resolve(db, held, facts)
    verdict = judge(db, held, is_accepted=True)
    _apply(db, held, facts, verdict)
    _end(db, held)
    return verdict


def accept_prices(db: Database, applied: ShopCrawl) -> None:
    """Believes the doubted prices of a crawl. Only their pages are left of it."""
    applied.state.ending = None
    facts = survey(db, applied)
    resolve(db, applied, facts)
    forget_anomalies(db)
    _apply(db, applied, facts, Verdict())
    crawls.end_shop_crawl(db, applied)


def interrupt(db: Database, shop_crawl: ShopCrawl) -> None:
    """Applies what a stopped crawl has seen, unless any of it is in doubt. It misses no offer, and can be resumed."""
    shop_crawl = deepcopy(shop_crawl)
    facts = survey(db, shop_crawl, with_tiles=False)  # their own pages are still to come
    resolve(db, shop_crawl, facts)
    if shop_crawl.counts.pages and not _looks_wrong(db, shop_crawl) and not may_have_moved(db, shop_crawl):
        doubt_prices(db, shop_crawl)
        _apply(db, shop_crawl, facts, Verdict())


def import_pages(db: Database, shop_crawl: ShopCrawl) -> None:
    """Saved pages add and update offers. They are no whole shop, so they are not held and miss nothing."""
    facts = survey(db, shop_crawl)
    resolve(db, shop_crawl, facts)
    recount(db, shop_crawl)
    forget_anomalies(db)
    apply(db, shop_crawl, facts, Verdict())


def begin(db: Database, shop_crawl: ShopCrawl, plan: str, resume_within: timedelta) -> bool:
    """Starts a crawl, or takes up the unfinished one. Returns whether that one was thrown away instead.

    One that looks wrong is not resumed: the shop may have mended the fault, and its part alone might pass unnoticed.
    """
    if shop_crawl.scope != CHECK:
        crawls.drop_held_shop_crawl(db, shop_crawl.shop)
        if held := journal.journal_of(db, shop_crawl.shop, journal.State.HELD):
            journal.drop(db, held["id"])
    unfinished = crawls.unfinished_shop_crawl(db, shop_crawl, plan, resume_within)
    if unfinished:
        resolve(db, unfinished, survey(db, unfinished, with_tiles=False))
    is_doubted = unfinished is not None and _looks_wrong(db, unfinished)
    if unfinished and is_doubted:
        crawls.end_shop_crawl(db, unfinished)
    crawls.start_shop_crawl(db, shop_crawl, plan)
    return is_doubted


def _looks_wrong(db: Database, part: ShopCrawl) -> bool:
    find_anomalies(db)
    return doubt_crawl(db, part, fewest=1) is not None


def _end(db: Database, shop_crawl: ShopCrawl) -> None:
    (crawls.hold_shop_crawl if keep_doubted_visits(db, shop_crawl) else crawls.end_shop_crawl)(db, shop_crawl)


def _apply(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts, verdict: Verdict) -> None:
    if shop_crawl.scope == CHECK:  # `undo` passes over a check of addresses
        apply(db, shop_crawl, facts, verdict)
        return
    with journal.recording(db, shop_crawl.shop, shop_crawl.crawl_id, shop_crawl.started_at):
        apply(db, shop_crawl, facts, verdict)
