"""A crawl of one shop, from its first page to the dataset, in five steps.

1. **observe** stores each visit as it comes (`observe.batch.Batch`). No public table changes.
2. **survey** works out what holds for the whole shop, such as which SKUs stand on several products.
3. **resolve** groups the observed offers that are copies of each other, and pairs each group with its stored row.
4. **judge** holds back a crawl or a price that looks wrong. It is not written until `offerscrape accept`.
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
from .judge.doubts import doubt_crawl, doubt_prices, find_anomalies, reset_anomalies
from .judge.tallies import recount
from .resolve import resolve
from .survey import survey
from .survey.facts import ShopFacts
from .survey.former_sites import may_have_moved


def finish(db: Database, shop_crawl: ShopCrawl, ending: Ending) -> Verdict:
    """Runs steps 2 to 5 once the fetching has ended, whether it ran out of pages or met a limit."""
    shop_crawl.state.ending, shop_crawl.spared_why = ending, signals.describe_skipped(shop_crawl)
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
    """Applies a held crawl. A price that looks wrong for another reason than the crawl's stays doubted."""
    facts = survey(db, held)
    resolve(db, held, facts)
    verdict = judge(db, held, is_accepted=True)
    _apply(db, held, facts, verdict)
    _end(db, held)
    return verdict


def accept_prices(db: Database, applied: ShopCrawl) -> None:
    """Applies the doubted prices of a crawl that is otherwise applied. Only their pages' visits were kept."""
    applied.state.ending = None
    facts = survey(db, applied)
    resolve(db, applied, facts)
    reset_anomalies(db)
    _apply(db, applied, facts, Verdict())
    crawls.end_shop_crawl(db, applied)


def interrupt(db: Database, shop_crawl: ShopCrawl) -> None:
    """After Ctrl-C: applies the offers seen so far, unless they look wrong.

    No offer counts as missing, and the crawl can still be resumed.
    """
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
    reset_anomalies(db)
    apply(db, shop_crawl, facts, Verdict())


def begin(db: Database, shop_crawl: ShopCrawl, plan: str, resume_within: timedelta) -> bool:
    """Starts a crawl, or resumes an unfinished one. Returns True if that one looked wrong and was dropped.

    The shop may have mended the fault since, and the bad pages would then be too few to get the whole crawl held.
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
    """Whether the pages that an unfinished crawl has read so far would get it held."""
    find_anomalies(db)
    return doubt_crawl(db, part, fewest=1) is not None


def _end(db: Database, shop_crawl: ShopCrawl) -> None:
    """Deletes the crawl's working rows, except the visits that `accept` needs for doubted prices."""
    if keep_doubted_visits(db, shop_crawl):
        crawls.hold_shop_crawl(db, shop_crawl)
    else:
        crawls.end_shop_crawl(db, shop_crawl)


def _apply(db: Database, shop_crawl: ShopCrawl, facts: ShopFacts, verdict: Verdict) -> None:
    if shop_crawl.scope == CHECK:  # `check-urls` is not journalled, as `undo` skips it
        apply(db, shop_crawl, facts, verdict)
        return
    with journal.recording(db, shop_crawl.shop, shop_crawl.crawl_id, shop_crawl.started_at):
        apply(db, shop_crawl, facts, verdict)
