"""Judges each page's answer, and queues the offer addresses that are other pages of the site."""

import re
from urllib.parse import urlsplit

from offerscrape.crawling.readers.apparent_status import is_marked_up
from offerscrape.crawling.shops.shop import Fetched, Refused
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.model import Finding, OnlineOffer, PageResult, Role, UrlStatus
from offerscrape.model.addresses import address_key, same_page, web_url, without_variant
from offerscrape.model.fields import URL_LIMIT

_HOME_OR_SEARCH = re.compile(
    r"(?:/[a-z]{2}(?:[-_][a-z]{2})?)?(?:/(?:index\.\w+|home|search|catalogsearch/result|suche|recherche|404|not-?found))?/?",
    re.IGNORECASE,
)


class UrlStatusPipeline:
    def process_item(self, item: Fetched) -> Fetched:
        visit = item.visit
        if visit.raised:
            return item
        visit.url_status = _judge(item)
        if visit.url_status not in {UrlStatus.OK, UrlStatus.REDIRECTED}:
            visit.result = None
        if visit.result is not None and visit.task.kind is not Kind.CHECK:
            _keep_wanted(item, visit.result.offers)
            _queue_cited(item, visit.result)
            may_move = visit.moved and len(visit.final_url) <= URL_LIMIT
            for offer in visit.result.offers:
                if may_move and offer.url and same_page(offer.url, visit.task.url):
                    offer.url = visit.final_url  # the markup still names the address that moved
        return item


def _judge(item: Fetched) -> UrlStatus:
    visit, status = item.visit, item.visit.http_status or 0
    if item.failure is not None:
        return item.failure.status if isinstance(item.failure, Refused) else UrlStatus.ERROR
    apparent = item.page.apparent_status if item.page else None
    if status in {401, 403, 407, 429, 451} or item.is_challenge or apparent is UrlStatus.BLOCKED:
        return UrlStatus.BLOCKED
    if status in {404, 410}:
        return UrlStatus.NOT_FOUND
    if status >= 300 and status != 304:
        return UrlStatus.ERROR
    # Elsewhere, "Scheduled maintenance" is as likely an article's title.
    if apparent is UrlStatus.ERROR and visit.task.kind in {Kind.KNOWN, Kind.CHECK}:
        visit.findings.append(Finding(code="fetch_failed", message="the answer is empty, or an error page"))
        return UrlStatus.ERROR
    if apparent is UrlStatus.SOFT_404:
        return UrlStatus.SOFT_404
    if not visit.moved:
        return UrlStatus.OK
    marked_up = visit.result is not None and is_marked_up(visit.result.offers)
    landed_nowhere = _HOME_OR_SEARCH.fullmatch(urlsplit(visit.final_url).path) and not (
        marked_up and "?" in visit.final_url
    )
    return UrlStatus.SOFT_404 if landed_nowhere and visit.task.kind is not Kind.START else UrlStatus.REDIRECTED


def _keep_wanted(item: Fetched, offers: list[OnlineOffer]) -> None:
    """Drops the offers that the operator's patterns leave out, and queues the other pages that the rest name."""
    shop, visit = item.shop, item.visit
    if shop.storefront.include or shop.storefront.exclude:
        offers[:] = [
            offer for offer in offers if shop.includes(offer.url if offer.role is Role.LISTED else offer.page_url)
        ]
    here = address_key(without_variant(visit.final_url))
    leads = {}
    for offer in offers:
        page = without_variant(offer.url)
        if not page or offer.role is Role.ORDERED or address_key(page) == here or shop.objection_to(page):
            continue
        if shop.pages is None and not offer.feed_item:
            leads[page] = Task(page, Kind.LEAD)
        elif offer.role is Role.MAIN:
            leads[page] = Task(page, Kind.CHECK)
    visit.found += leads.values()


def _queue_cited(item: Fetched, result: PageResult) -> None:
    """The next page of a feed, and the pages that hold the policies which offers cite."""
    shop, visit = item.shop, item.visit
    if result.feed and result.feed.next:
        visit.found.append(Task(result.feed.next, Kind.PAGE))
    if visit.task.kind is Kind.PROMOTIONS and not result.lists_promotions:
        visit.findings.append(Finding(code="promotion_invalid", message="promotions_url gave no list of promotions"))
    cited = {
        key
        for offer in result.offers
        if offer.terms
        for key in (*offer.terms.cited_shipping, *offer.terms.cited_returns)
    }
    pages = filter(None, (web_url("", key) for key in sorted(cited))) if shop.discovers else ()
    visit.found += [Task(page, Kind.LEAD) for page in pages if not shop.objection_to(page)]
