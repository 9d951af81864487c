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
from offerscrape.dataset.crawl_state.crawls import CHECK, Sweep
from offerscrape.dataset.crawl_state.sweep_state import Ending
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


def finish(db: Database, sweep: Sweep, ending: Ending) -> Verdict:
    """For a crawl whose fetching has ended, also at a limit."""
    sweep.state.ending, sweep.spared_why = ending, signals.in_words(sweep)
    crawls.save_progress(db, sweep)
    facts = survey(db, sweep)
    resolve(db, sweep, facts)
    verdict = judge(db, sweep)
    if verdict.held:
        sweep.held = verdict.held
        crawls.hold_sweep(db, sweep)
    else:
        _apply(db, sweep, facts, verdict)
        _end(db, sweep)
    crawls.log_shop(db, sweep, verdict.outcome, verdict.reason, complete=sweep.is_complete)
    return verdict


def accept_crawl(db: Database, held: Sweep) -> Verdict:
    """Believes what the crawl was held for. A price that looks wrong in another way stays doubted."""
    facts = survey(db, held)
    resolve(db, held, facts)
    verdict = judge(db, held, is_accepted=True)
    _apply(db, held, facts, verdict)
    _end(db, held)
    return verdict


def accept_prices(db: Database, applied: Sweep) -> None:
    """Believes the doubted prices of a crawl. Only their pages are left of it."""
    applied.state.ending = None
    facts = survey(db, applied)
    resolve(db, applied, facts)
    forget_anomalies(db)
    _apply(db, applied, facts, Verdict())
    crawls.end_sweep(db, applied)


def interrupt(db: Database, sweep: Sweep) -> None:
    """Applies what a stopped crawl has seen, unless any of it is in doubt. It misses no offer, and can be resumed."""
    sweep = deepcopy(sweep)
    facts = survey(db, sweep, with_tiles=False)  # their own pages are still to come
    resolve(db, sweep, facts)
    if sweep.counts.pages and not _looks_wrong(db, sweep) and not may_have_moved(db, sweep):
        doubt_prices(db, sweep)
        _apply(db, sweep, facts, Verdict())


def import_pages(db: Database, sweep: Sweep) -> None:
    """Saved pages add and update offers. They are no whole shop, so they are not held and miss nothing."""
    facts = survey(db, sweep)
    resolve(db, sweep, facts)
    recount(db, sweep)
    forget_anomalies(db)
    apply(db, sweep, facts, Verdict())


def begin(db: Database, sweep: Sweep, plan: str, resume_within: timedelta) -> bool:
    """Starts a crawl, or takes up the unfinished one. Returns whether that one was thrown away instead.

    One that looks wrong is not resumed: the shop may have mended the fault, and its part alone might pass unnoticed.
    """
    if sweep.scope != CHECK:
        crawls.drop_held_sweep(db, sweep.shop)
        if held := journal.journal_of(db, sweep.shop, journal.State.HELD):
            journal.drop(db, held["id"])
    unfinished = crawls.unfinished_sweep(db, sweep, plan, resume_within)
    if unfinished:
        resolve(db, unfinished, survey(db, unfinished, with_tiles=False))
    is_doubted = unfinished is not None and _looks_wrong(db, unfinished)
    if unfinished and is_doubted:
        crawls.end_sweep(db, unfinished)
    crawls.start_sweep(db, sweep, plan)
    return is_doubted


def _looks_wrong(db: Database, part: Sweep) -> bool:
    find_anomalies(db)
    return doubt_crawl(db, part, fewest=1) is not None


def _end(db: Database, sweep: Sweep) -> None:
    (crawls.hold_sweep if keep_doubted_visits(db, sweep) else crawls.end_sweep)(db, sweep)


def _apply(db: Database, sweep: Sweep, facts: ShopFacts, verdict: Verdict) -> None:
    if sweep.scope == CHECK:  # `undo` passes over a check of addresses
        apply(db, sweep, facts, verdict)
        return
    with journal.recording(db, sweep.shop, sweep.crawl_id, sweep.started_at):
        apply(db, sweep, facts, verdict)
