"""Judges each page's answer, and queues the offer addresses that are other pages of the site."""

import re
from urllib.parse import urlsplit

from offerscrape.crawling.shop import Fetched, Refused
from offerscrape.dataset.frontier import Kind, Task
from offerscrape.markup import Document
from offerscrape.model import Finding, Method, OnlineOffer, PageResult, Role, UrlStatus
from offerscrape.model.addresses import address_key, same_page, web_url, without_variant
from offerscrape.model.names import fold

_NOT_FOUND = re.compile(
    r"^404\b|\b404 (?:error|page|not)|error 404|not found|(?:can ?not|can.t|could ?n.t|could not) (?:be found|find)"
    r"|(?:does ?n.t|does not|no longer) exists?|no such (?:page|product)|nothing (?:was )?found"
    r"|(?:page|product|item) (?:is )?no longer available|nicht gefunden"
    r"|existiert nicht|introuvable|n.existe (?:pas|plus)"
    r"|non trouvee?|no (?:se )?(?:ha )?encontr|non trovat|nao encontrad|niet gevonden|nie znaleziono|nenalezen"
    r"|hittades inte|ikke funn?d?et|bulunamad|не найден|не знайден|見つかりません|不存在|未找到|찾을 수 없",
    re.MULTILINE,
)
_CHALLENGE = re.compile(
    r"just a moment|attention required|access (?:to this page has been )?denied|pardon our interruption|captcha"
    r"|robot check|are you (?:a )?(?:human|robot)|robot or human|verif(?:y|ying) (?:that )?you are (?:a )?human"
    r"|checking your browser|bot (?:verification|detection|protection)|request (?:blocked|rejected)|ddos-guard"
    r"|human verification|security check(?:point)?$|you have been blocked",
    re.MULTILINE,
)
_CHALLENGE_PARTS = (
    '#challenge-form,#cf-challenge-running,#px-captcha,iframe[src*="captcha-delivery"],script[src*="captcha-delivery"],'
    'iframe[src*="_Incapsula_Resource"],form[action*="validateCaptcha"]'
)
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
            for offer in visit.result.offers:
                if visit.moved and offer.url and same_page(offer.url, visit.task.url) and len(visit.final_url) <= 1000:
                    offer.url = visit.final_url  # the markup still names the address that moved
        return item


def _judge(item: Fetched) -> UrlStatus:
    visit, status = item.visit, item.visit.http_status or 0
    if item.failure is not None:
        return item.failure.status if isinstance(item.failure, Refused) else UrlStatus.ERROR
    offers = visit.result.offers if visit.result else []
    marked_up = any(offer.role is Role.MAIN and offer.method is not Method.PAGE for offer in offers)
    challenged = item.is_challenge or (not offers and item.document is not None and _is_challenge(item.document))
    if status in {401, 403, 407, 429, 451} or challenged:
        return UrlStatus.BLOCKED
    if status in {404, 410}:
        return UrlStatus.NOT_FOUND
    if status >= 300 and status != 304:
        return UrlStatus.ERROR
    if not marked_up and item.document is not None and _NOT_FOUND.search(_headlines(item.document)):
        return UrlStatus.SOFT_404
    if not visit.moved:
        return UrlStatus.OK
    landed_nowhere = _HOME_OR_SEARCH.fullmatch(urlsplit(visit.final_url).path) and not (
        marked_up and "?" in visit.final_url
    )
    return UrlStatus.SOFT_404 if landed_nowhere and visit.task.kind is not Kind.START else UrlStatus.REDIRECTED


def _headlines(document: Document) -> str:
    lines = [document.title, *(heading.text(separator=" ").strip() for heading in document.headings[:2])]
    if not document.headings and document.tree and document.tree.body and len(document.tree.raw_html) < 3000:
        lines.append(document.tree.body.text(separator=" ").strip())
    return "\n".join(fold(" ".join(line.split())[:200]) for line in lines)


def _is_challenge(document: Document) -> bool:
    if _CHALLENGE.search(_headlines(document)):
        return True
    tree = document.tree
    return tree is not None and len(tree.raw_html) < 50_000 and tree.css_first(_CHALLENGE_PARTS) is not None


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
