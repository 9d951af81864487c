"""Sets each page's `url_status`, and queues the other pages that its offers name."""

import re
from urllib.parse import urlsplit

from scrapy import Spider

from offerscrape.crawling.items import PagePipeline
from offerscrape.crawling.readers.apparent_status import is_marked_up
from offerscrape.crawling.shops.shop import Fetched, Refused
from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.shapes import shape_of
from offerscrape.dataset.crawl_state.visits import Notice, Visit
from offerscrape.model import Finding, OnlineOffer, PageResult, Role, UrlStatus
from offerscrape.model.fields import URL_LIMIT
from offerscrape.model.offer import DEAD_STATUSES, UNREAD_STATUSES
from offerscrape.model.web.addresses import address_key, same_page, web_url, without_variant, written_url
from offerscrape.model.web.related_addresses import adds_parameters
from offerscrape.model.web.way_back import leads_back

_HOME_OR_SEARCH = re.compile(
    r"(?:/[a-z]{2}(?:[-_][a-z]{2})?)?(?:/(?:index\.\w+|home|search|catalogsearch/result|suche|recherche|404|not-?found))?/?",
    re.IGNORECASE,
)
_MOST_LIST_PAGES = 1000
"""Empty pages of a feed in a row, or pages of promotions, after which the list is taken to have no end."""


class UrlStatusPipeline(PagePipeline):
    def process_item(self, item: Fetched, spider: Spider | None = None) -> Fetched:  # noqa: ARG002
        visit = item.visit
        if visit.raised or visit.is_put_off or visit.task.kind is Kind.CATALOGUE:
            return item
        visit.url_status = _url_status(item)
        if visit.task.kind is Kind.VARIANT and visit.url_status in DEAD_STATUSES:
            visit.url_status = UrlStatus.UNCHECKED  # the address was our guess, so it is no dead page of the shop's
        _mark_private_link(item)
        if (
            item.page
            and visit.url_status not in UNREAD_STATUSES
            and item.page.apparent_status is not UrlStatus.SOFT_404
        ):
            _keep_notice(visit, item.page.notice)
        if visit.url_status not in {UrlStatus.OK, UrlStatus.REDIRECTED}:
            visit.result = None
        if visit.result is not None and visit.task.kind is not Kind.CHECK:
            _keep_wanted(item, visit.result.offers)
            _queue_cited(item, visit.result)
            if visit.task.kind is Kind.PROMOTIONS:
                _follow_promotions(item, visit.result)
            may_move = visit.moved and len(visit.final_url) <= URL_LIMIT
            for offer in visit.result.offers:
                if may_move and offer.url and same_page(offer.url, visit.task.url):
                    offer.url = visit.final_url  # the markup still names the address that moved
        return item


def _url_status(item: Fetched) -> UrlStatus:
    visit, status = item.visit, item.visit.http_status or 0
    if isinstance(item.failure, Refused) and item.failure.code == "url_off_site" and visit.remembers_way_back:
        visit.is_gated = True
        return UrlStatus.BLOCKED
    if item.failure is not None:
        return item.failure.status if isinstance(item.failure, Refused) else UrlStatus.ERROR
    apparent = item.page.apparent_status if item.page else None
    if status in {401, 403, 407, 429, 430, 451} or item.is_challenge or apparent is UrlStatus.BLOCKED:
        return UrlStatus.BLOCKED
    if status in {404, 410}:
        return UrlStatus.NOT_FOUND
    if (status >= 300 and status != 304) or any(finding.code == "page_cut_off" for finding in visit.findings):
        return UrlStatus.ERROR
    # Elsewhere, "Scheduled maintenance" is as likely an article's title.
    if apparent is UrlStatus.ERROR and visit.task.kind in {Kind.KNOWN, Kind.CHECK}:
        visit.findings.append(Finding(code="fetch_failed", message="the answer is empty, or an error page"))
        return UrlStatus.ERROR
    if apparent is UrlStatus.SOFT_404:
        return UrlStatus.SOFT_404
    return _redirect_status(visit) if visit.moved else UrlStatus.OK


def _mark_private_link(item: Fetched) -> None:
    """A refused link is a members' area, and no sign of a block, if no address of its shape has ever answered."""
    shop, visit = item.shop, item.visit
    shape, code = shape_of(visit.task.url), item.failure.code if isinstance(item.failure, Refused) else None
    if visit.task.kind is Kind.KNOWN or visit.url_status is UrlStatus.OK:
        shop.open_shapes.add(shape)
    if not visit.task.kind.is_link or not visit.requested:
        return
    leads_to_login = visit.is_gated or code == "robots_forbidden"
    is_refused = leads_to_login or (visit.http_status in {401, 403} and not item.is_challenge)
    is_closed = is_refused and shape not in shop.open_shapes and shop.shop_crawl.counts.offers > 0
    visit.is_private_link = is_closed or code == "url_private"


def _keep_notice(visit: Visit, notice: Notice | None) -> None:
    """Keeps what a page without an offer looks like. `night/observe/interstitials.py` decides what it is."""
    visit.notice = notice
    if notice and notice.refreshes_to and not same_page(notice.refreshes_to, visit.final_url):
        visit.remembers_way_back |= leads_back(urlsplit(notice.refreshes_to).query, visit.task.url)


def _redirect_status(visit: Visit) -> UrlStatus:
    """A redirect to the home page or a search is a soft 404."""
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
        is_variant = offer.role is Role.MAIN and (offer.variant or len(offers) > 1)
        if is_variant and adds_parameters(address_key(page), here):
            continue  # as in `?OFFER_ID=7`: this page again, with a variant chosen that it has just described
        if shop.pages is None and not offer.feed_item:
            leads[page] = Task(page, Kind.LEAD)
        elif offer.role is Role.MAIN:
            leads[page] = Task(page, Kind.CHECK)
    if shop.discovers and visit.result:
        variants = (Task.at(url, Kind.VARIANT) for url in visit.result.variant_pages)
        visit.found += [task for task in variants if not shop.objection_to(task.url)]
    visit.found += leads.values()


def _queue_cited(item: Fetched, result: PageResult) -> None:
    """The next page of a feed, and the pages that hold the policies which offers cite."""
    shop, visit = item.shop, item.visit
    if result.feed and result.feed.next and shop.state.empty_feed_pages < _MOST_LIST_PAGES:
        visit.found.append(Task(result.feed.next, Kind.PAGE))
    cited = {
        key
        for offer in result.offers
        if offer.terms
        for key in (*offer.terms.cited_shipping, *offer.terms.cited_returns)
    }
    pages = filter(None, (web_url("", key) for key in sorted(cited))) if shop.discovers else ()
    visit.found += [Task(page, Kind.LEAD) for page in pages if not shop.objection_to(page)]


def _follow_promotions(item: Fetched, result: PageResult) -> None:
    """Queues the list's next page. It gets the operator's headers, so it must be on the same host."""
    shop, visit, state = item.shop, item.visit, item.shop.state
    if not result.lists_promotions:
        visit.findings.append(Finding(code="promotion_invalid", message="promotions_url gave no list of promotions"))
        return
    result.next_promotions = result.next_promotions or item.next_page
    if not result.next_promotions:
        return
    state.promotion_pages.add(visit.task.key)
    url = written_url(visit.final_url, result.next_promotions) if not result.next_promotions.isdecimal() else None
    task = Task.at(url, Kind.PROMOTIONS) if url else None
    if task and task.key not in state.promotion_pages and len(state.promotion_pages) < _MOST_LIST_PAGES:
        state.promotion_pages.add(task.key)
        if shop.lists_promotions_at(task.address):
            visit.found.append(task)
            return
    state.unread_promotions = f"{visit.task.url}: its next page was read before, or is no address on the same host"
