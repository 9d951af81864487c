"""Step 4: decides whether the crawl is healthy, and what of it is believed. It writes only TEMP tables."""

from dataclasses import dataclass

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import CHECK, Outcome, ShopCrawl, last_complete
from offerscrape.dataset.crawl_state.shop_crawl_state import Ending
from offerscrape.dataset.night.survey.former_sites import site_left_behind

from . import tallies
from .doubts import CRAWLS_TO_BELIEVE, Anomaly, Doubt, doubt_crawl, doubt_prices, doubted_prices, find_anomalies
from .health import judge_offers, judge_requests
from .reasons import why_believed, why_doubted, why_held
from .remarks import remarks_on

_FEW_OFFERS = 5
_NEVER_BELIEVED = frozenset({Anomaly.NO_PRICE, Anomaly.ZERO})


@dataclass
class Verdict:
    outcome: Outcome = Outcome.HEALTHY
    reason: str | None = None
    held: str | None = None
    """Why the crawl is not applied, as a `Doubt.label` such as `factor 100`."""
    counts_gone: bool = False
    """Whether a 404 counts as a miss of the page's offers. Not if the whole shop answers so."""
    counts_absent: bool = False
    """Whether a page that loads without its offer counts as a miss. Not if the shop's markup seems broken."""


def judge(db: Database, shop_crawl: ShopCrawl, *, is_accepted: bool = False) -> Verdict:
    """For a crawl whose fetching has ended. It also replaces the running counts with the resolved ones."""
    state, verdict = shop_crawl.state, Verdict()
    ending = state.ending or Ending()
    halted, limited = ending.halted, ending.limited
    tallies.recount(db, shop_crawl)
    find_anomalies(db)
    faults = [f"the feed breaks off at {url}" for url in state.awaited_feed_pages.values() if not limited]
    if state.unread_promotions:
        faults.append(f"promotions_url could not be read to its end ({state.unread_promotions})")
    is_check = shop_crawl.scope == CHECK
    faults += [] if is_check else _judge_offers(db, shop_crawl, verdict)
    faults += judge_requests(shop_crawl.counts, state.first_failure)
    if faults and not ending.is_out_of_time:  # the operator knows of their own limits
        limited = None
    reasons = [halted] if halted else [*faults, state.gap if state.reached_end else None, limited]
    doubt = None if is_check or is_accepted else doubt_crawl(db, shop_crawl)
    if doubt and not _has_lasted(db, shop_crawl, doubt):
        verdict.held = doubt.label
        reasons.append(why_held(doubt, shop_crawl.shop))
    elif not is_check:
        doubt_prices(db, shop_crawl, doubt.label if doubt else shop_crawl.held)
        count, examples = doubted_prices(db)
        reasons += [why_believed(doubt) if doubt else None, *remarks_on(db)]
        reasons += [why_doubted(count, examples, shop_crawl.shop)] if count else []
    verdict.outcome = Outcome.UNHEALTHY if halted or faults or verdict.held else Outcome.HEALTHY
    verdict.reason = "; ".join(filter(None, reasons)) or None
    return verdict


def _judge_offers(db: Database, shop_crawl: ShopCrawl, verdict: Verdict) -> list[str]:
    state, counts = shop_crawl.state, shop_crawl.counts
    last, last_healthy = (
        tallies.without_withdrawn(db, last_complete(db, shop_crawl, healthy=healthy)) if state.reached_end else None
        for healthy in (False, True)
    )
    gone, absent, blank = tallies.count_lost(db)
    health = judge_offers(counts, state.first_failure or state.first_not_found, last, last_healthy, blank)
    # Where a whole shop answers 404, a deployment has failed. A few listed pages can really all be gone.
    verdict.counts_gone = bool(counts.offers) or not state.discovers or (gone < _FEW_OFFERS and state.start_answers)
    verdict.counts_absent = not health.collapsed and (state.reached_end or absent <= counts.offers)
    if left := site_left_behind(db, shop_crawl):
        return [
            f"it now leads to {shop_crawl.site}, which is another shop; the offers of {left} were not read",
            *health.faults,
        ]
    return health.faults


def _has_lasted(db: Database, shop_crawl: ShopCrawl, doubt: Doubt) -> bool:
    """Whether the crawls before were held for the same reason.

    Those without any offer, as in an outage, are skipped.
    """
    before = db.conn.execute(
        """SELECT iif(accepted_at IS NULL, held, NULL) FROM crawl_shops
        WHERE shop = ? AND scope = ? AND outcome IN ('healthy', 'unhealthy') AND offers AND undone_at IS NULL
        ORDER BY crawl_id DESC LIMIT ?""",
        [shop_crawl.shop, shop_crawl.scope, CRAWLS_TO_BELIEVE - 1],
    ).fetchall()
    return doubt.anomaly not in _NEVER_BELIEVED and before == [(doubt.label,)] * (CRAWLS_TO_BELIEVE - 1)
