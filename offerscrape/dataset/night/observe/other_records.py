"""What a page states beside offers: orders, policies and promotions."""

from pydantic import BaseModel

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.model import PageResult
from offerscrape.model.order import Order
from offerscrape.model.promotion import Promotion
from offerscrape.model.terms import Policy


class OtherRecords(BaseModel):
    orders: list[tuple[Order, str]] = []
    """Each with its raw block, which dumps leave out."""
    policies: list[Policy] = []
    promotions: list[Promotion] = []
    is_whole_list: bool = False
    """Whether the promotions are all that their shop has, so that its others have ended."""


def collect(shop_crawl: ShopCrawl, visit: Visit) -> str | None:
    """The visit's `OtherRecords` as JSON, or None where it has none."""
    result = visit.result
    listed = result if result and result.lists_promotions else None
    if visit.task.kind is Kind.PROMOTIONS:
        _follow_promotions(shop_crawl, visit, listed)
    if result is None or not (result.orders or result.policies or listed):
        return None
    records = OtherRecords(orders=[(order, order.raw) for order in result.orders], policies=result.policies)
    if listed:
        records.promotions = listed.promotions
        is_a_part = listed.next_promotions or listed.continues_list or visit.task.kind is Kind.PROMOTIONS
        records.is_whole_list = not (is_a_part or _lost_some(listed))
    shop_crawl.counts.orders += len(result.orders)
    return records.model_dump_json()


def _follow_promotions(shop_crawl: ShopCrawl, visit: Visit, result: PageResult | None) -> None:
    """Notes whether the list was read to its end. Only then does a promotion that it lacks count as ended."""
    state = shop_crawl.state
    if result is None or (_lost_some(result) and not result.promotions):
        findings = [*(visit.result.findings if visit.result else ()), *visit.findings]
        cause = findings[0].message if findings else f"it answered {visit.http_status}"
        state.unread_promotions = state.unread_promotions or f"{visit.task.url}: {cause}"
        return
    state.lost_promotions |= _lost_some(result)
    state.read_all_promotions = not (result.next_promotions or state.lost_promotions or state.unread_promotions)


def _lost_some(result: PageResult) -> bool:
    return any(finding.code == "promotion_invalid" for finding in result.findings)
