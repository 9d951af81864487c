"""The end of a shop's sweep: its last writes, and whether they are believed or held."""

from typing import NamedTuple

from sqlite_utils import Database

from offerscrape.crawling.progress import left_out_in_words
from offerscrape.dataset.crawl_state import sampling, yields
from offerscrape.dataset.crawl_state.crawls import Outcome, end_sweep, last_complete, log_shop
from offerscrape.dataset.verdicts import judging
from offerscrape.dataset.verdicts.journal import recording
from offerscrape.dataset.writing.feeds import note_dropped_items, unread_feed_pages
from offerscrape.dataset.writing.identity.former_sites import site_left_behind
from offerscrape.dataset.writing.pages.stand_ins import settle_stand_ins
from offerscrape.dataset.writing.sweep_end import lifecycle
from offerscrape.dataset.writing.sweep_end.moves import follow_move
from offerscrape.dataset.writing.sweep_end.tiles import settle_deferred

from .health import judge_offers, judge_requests
from .held import why_believed, why_held
from .shop import Shop

_FEW_OFFERS = 5


class Conclusion(NamedTuple):
    outcome: Outcome
    reason: str | None


def conclude(db: Database, shop: Shop, limited: str | None) -> Conclusion:
    """In the caller's transaction. `limited` says why pages were left unread, in a sweep that is otherwise sound."""
    sweep = shop.sweep
    with recording(db, sweep.journal):
        conclusion, complete = _settle(db, shop, limited)
        doubt, is_held = (None, False) if shop.check_before else judging.judge(db, sweep)
        end_sweep(db, sweep)
    if doubt and is_held:
        judging.hold(db, sweep, conclusion.outcome, conclusion.reason)
        reason = _joined(conclusion.reason, why_held(doubt, sweep.shop))
        conclusion, sweep.held = Conclusion(Outcome.UNHEALTHY, reason), doubt.label
    elif not shop.check_before:
        judging.publish(db, sweep.shop)
        conclusion = conclusion._replace(reason=_joined(conclusion.reason, why_believed(doubt) if doubt else None))
    log_shop(db, sweep, conclusion.outcome, conclusion.reason, complete=complete)
    return conclusion


def _joined(*reasons: str | None) -> str | None:
    return "; ".join(filter(None, reasons)) or None


def _settle(db: Database, shop: Shop, limited: str | None) -> tuple[Conclusion, bool]:
    """The sweep's health, and whether it is known to have found all that the shop sells."""
    sweep = shop.sweep
    complete = not shop.halted and not limited and not shop.check_before
    broken_feeds = unread_feed_pages(sweep) if complete else []
    complete = complete and not broken_feeds
    gap = (sweep.state.unread_sitemap or sweep.state.unread_listing) if complete else None
    faults = [shop.halted] if shop.halted else []
    faults += [f"the feed breaks off at {url}" for url in broken_feeds]
    if sweep.state.unread_promotions:
        faults.append(f"promotions_url could not be read to its end ({sweep.state.unread_promotions})")
    if shop.check_before:
        settle_stand_ins(db, sweep, complete=False)
    else:
        settle_deferred(db, sweep)
        faults += _settle_move(db, shop, complete=complete and not gap)
        faults += _settle_offers(db, shop, complete=complete)
    faults += judge_requests(sweep.counts, sweep.state.first_failure)
    if shop.discovers:
        if complete:
            shop.left_out = left_out_in_words(sampling.left_out(db, sweep), sweep.state)
        yields.remember(db, sweep, shop.reader, is_whole=complete)
    reason = shop.halted or _joined(*faults, gap) or limited
    return Conclusion(Outcome.UNHEALTHY if faults else Outcome.HEALTHY, reason), complete and not gap


def _settle_move(db: Database, shop: Shop, *, complete: bool) -> list[str]:
    sweep = shop.sweep
    follow_move(db, sweep, shop.listed_sites, is_whole=complete and not sweep.counts.errors + sweep.counts.blocked)
    left = site_left_behind(db, sweep) if sweep.counts.offers else None
    return [f"it now leads to {sweep.site}, which is another shop; the offers of {left} were not read"] if left else []


def _settle_offers(db: Database, shop: Shop, *, complete: bool) -> list[str]:
    """Judges the harvest, and counts the offers that are missing as far as the sweep can be believed."""
    sweep = shop.sweep
    lifecycle.withdraw_misread(db, sweep)
    earlier = [
        lifecycle.less_withdrawn(db, last_complete(db, sweep, healthy=healthy)) if complete else None
        for healthy in (False, True)
    ]
    blank = lifecycle.count_blank(db, sweep)
    settle_stand_ins(db, sweep, complete=complete)
    cause = sweep.state.first_failure or sweep.state.first_not_found
    verdict = judge_offers(sweep.counts, cause, earlier[0], earlier[1], blank)
    if complete and sweep.state.read_a_feed and not sweep.counts.errors + sweep.counts.blocked:
        note_dropped_items(db, sweep)
    gone, absent = lifecycle.count_lost(db, sweep)
    # Where a whole shop answers 404, a deployment has failed. A few listed pages can really all be gone.
    is_down = not sweep.counts.offers and shop.pages is None and (gone >= _FEW_OFFERS or not sweep.state.start_answers)
    doubts_absence = verdict.collapsed or (not complete and absent > sweep.counts.offers)
    lifecycle.count_misses(db, sweep, gone=not is_down, absent=not doubts_absence)
    return verdict.faults
