"""A shop's list of promotions, page by page. Only a list that was read to its end can end a promotion."""

from typing import TYPE_CHECKING

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.dataset.records.promotions import end_unlisted_promotions, store_promotion
from offerscrape.model import PageResult

if TYPE_CHECKING:
    from .visits import Visit


def store_promotion_page(db: Database, sweep: Sweep, visit: "Visit") -> None:
    result = visit.result if visit.result and visit.result.lists_promotions else None
    for promotion in result.promotions if result else ():
        store_promotion(db, promotion, visit.at)
    if visit.task.kind is Kind.PROMOTIONS:
        _follow_list(db, sweep, visit, result)
    elif result and result.promotions and not (result.next_promotions or result.continues_list or _lost_some(result)):
        kept = [promotion.promotion_id for promotion in result.promotions]
        end_unlisted_promotions(db, result.promotions[0].site, kept=kept)


def _follow_list(db: Database, sweep: Sweep, visit: "Visit", result: PageResult | None) -> None:
    state = sweep.state
    if result is None or (_lost_some(result) and not result.promotions):
        findings = [*(visit.result.findings if visit.result else ()), *visit.findings]
        cause = findings[0].message if findings else f"it answered {visit.http_status}"
        state.unread_promotions = state.unread_promotions or f"{visit.task.url}: {cause}"
        return
    state.lost_promotions |= _lost_some(result)
    if not (result.next_promotions or state.lost_promotions or state.unread_promotions):
        end_unlisted_promotions(db, sweep.site, seen_since=sweep.started_at)


def _lost_some(result: PageResult) -> bool:
    return any(finding.code == "promotion_invalid" for finding in result.findings)
