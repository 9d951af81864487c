"""From a task to a request, and from its answer to the item that the pipelines receive."""

import re
from dataclasses import replace
from functools import partial
from typing import Any, cast
from urllib.parse import urlsplit

from scrapy import Request
from scrapy.exceptions import ResponseDataLossError
from scrapy.http import Response

from offerscrape.crawling.budget import BUDGET_SPENT
from offerscrape.crawling.readers.apparent_status import LARGEST_DENIAL
from offerscrape.crawling.readers.page import Body
from offerscrape.crawling.shops.conditional_requests import conditional_headers
from offerscrape.crawling.shops.shop import Fetched, Refused
from offerscrape.crawling.transport.failures import describe
from offerscrape.crawling.transport.headers import header_text
from offerscrape.crawling.transport.whole_bodies import CutOff
from offerscrape.dataset.crawl_state.frontier import Kind, Task, Validators
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.model import Finding, UrlStatus
from offerscrape.model.web.addresses import site_of, web_url, without_new_session, written_url
from offerscrape.model.web.way_back import leads_back

from . import following, sitemaps
from .discovery import Discovery
from .links import find_links

_FEED_START = re.compile(rb'\s*\{.*"(?:next|items)"', re.DOTALL)
_NEXT_LINK = re.compile(r'<([^<>]*)>[^<>]*\brel="?next\b', re.IGNORECASE)
_NOT_A_PAGE = re.compile(r"\s*(?:image|video|audio|font)/|\s*application/(?:pdf|zip)", re.IGNORECASE)


def make_request(task: Task, discovery: Discovery) -> Request:
    shop = discovery.shop
    may_leave = task.kind in {Kind.START, Kind.FORMER_SITE} or (task.kind.is_sitemap and not shop.is_on_site(task.url))
    meta = shop.request_meta(may_leave_site=may_leave)
    if task.kind.is_sitemap:
        meta["download_maxsize"] = sitemaps.MOST_BYTES
    elif task.kind is not Kind.CATALOGUE:
        meta["is_page"] = True
    headers = conditional_headers(shop, task, needs_links=following.wants_all_links(shop, task))
    # The frontier has removed duplicates, and Scrapy's filter would grow with the shop.
    return Request(
        task.address, headers=headers, meta=meta, cb_kwargs={"task": task, "discovery": discovery}, dont_filter=True
    )


def read_response(response: Response, task: Task, discovery: Discovery) -> Fetched:
    shop = discovery.shop
    final_url = without_new_session(web_url("", response.url) or task.url, task.url)
    visit = Visit(task, final_url, http_status=response.status)
    visit.written_url = without_new_session(written_url("", response.url) or task.address, task.address)
    item = Fetched(shop, visit, final_url, is_challenge=_is_challenge(response))
    _note_redirects(visit, response.meta, response.url)
    if task.kind is Kind.START and _is_waiting_room(visit):
        refusal = Refused(
            "page_withheld", "it redirects to a waiting room on another host", final_url, UrlStatus.BLOCKED
        )
        return read_failure(refusal, cast("Request", response.request), task, discovery)
    if task.kind is Kind.START:
        following.from_start(discovery.run, shop, visit, is_feed=_FEED_START.match(response.body[:4096]) is not None)
    if task.kind is Kind.CATALOGUE:
        following.from_catalogue(shop, visit, response.body, _headers(response))
        return item
    if task.kind.is_sitemap:
        following.from_sitemap(shop, visit, response.body)
        return item
    if response.status == 304:
        if response.request is not None and response.request.headers.keys() & {b"If-None-Match", b"If-Modified-Since"}:
            visit.found += following.from_unchanged(shop, task)
        else:
            item.failure = Refused(
                "fetch_failed", "it answered 304 though nothing was asked", task.url, UrlStatus.ERROR
            )
            visit.http_status = None
        return item
    _keep_body(item, response)
    return item


def _keep_body(item: Fetched, response: Response) -> None:
    """Hands the body on to be read, unless it is no page, with a note of what to read besides offers."""
    task, final_url = item.visit.task, item.visit.final_url
    shop, content_type = item.shop, header_text(response, "Content-Type") or None
    if response.status in {404, 410} and 0 < len(response.body) <= LARGEST_DENIAL:
        item.body = Body(response.body, final_url, content_type, None, is_not_found=True)
    elif (200 <= response.status < 300 or response.status == 503) and not _NOT_A_PAGE.match(content_type or ""):
        # A 503 is read only to tell a bot challenge from a fault.
        item.body = Body(response.body, final_url, content_type, None if response.status == 503 else shop.options)
        if task.kind is Kind.PROMOTIONS:
            item.body.owner, item.next_page = shop.shop_crawl.site, _next_page(response)
        elif response.status != 503:
            item.body.asked, item.body.wants_content = task.url, shop.has_outdated_offers
            item.body.wants_catalogue, item.body.wants_tiles = (
                following.wants_catalogue(shop),
                following.wants_tiles(shop, task),
            )
            item.gathers_links, item.gathers_all_links = (
                following.wants_links(shop, task),
                following.wants_all_links(shop, task),
            )
            etag, last_modified = (header_text(response, name) or None for name in ("ETag", "Last-Modified"))
            item.validators = Validators(etag, last_modified, shop.reader)
            item.body.find_links = partial(
                find_links,
                task=replace(task, validators=None) if item.gathers_links else None,
                from_products=item.gathers_all_links,
                refresh=shop.discovers,
            )


def read_failure(error: BaseException | None, request: Request, task: Task, discovery: Discovery) -> Fetched:
    shop = discovery.shop
    error = error or RuntimeError("the download failed")
    redirected = "redirect_urls" in request.meta
    visit = Visit(task, web_url("", request.url) or task.url, requested=redirected or not isinstance(error, Refused))
    if isinstance(error, Refused) and error.code == BUDGET_SPENT:
        discovery.stop_at_budget()
        return Fetched(shop, Visit(task, task.url, is_put_off=True), task.url, failure=error)
    if redirected:
        visit.http_status = request.meta["redirect_reasons"][-1]
        _note_redirects(visit, request.meta, request.url)
    if isinstance(error, CutOff):
        visit.http_status = error.http_status
    if task.kind is not Kind.GUESSED_SITEMAP:
        raw = visit.final_url if redirected else ""
        visit.findings.append(Finding(code=_finding_code(error), message=describe(error), raw=raw))
    if task.kind is Kind.START:
        final_url, visit.final_url = visit.final_url, task.url
        following.from_start(discovery.run, shop, visit)  # the sitemaps may lead to pages that can be had
        visit.final_url = final_url
    if (
        isinstance(error, Refused)
        and error.code in {"robots_unreachable", "address_refused"}
        and (not redirected or task.kind is Kind.START)
        and (task.kind is Kind.START or not shop.discovers)
    ):
        shop.halted = describe(error)
    return Fetched(shop, visit, task.url, failure=error)


def _finding_code(error: BaseException) -> str:
    if isinstance(error, Refused):
        return error.code
    return "page_cut_off" if isinstance(error, CutOff | ResponseDataLossError) else "fetch_failed"


def _note_redirects(visit: Visit, meta: dict[str, Any], last_url: str) -> None:
    if "redirect_urls" not in meta or not visit.moved:
        return
    visit.moved_for_good = set(meta["redirect_reasons"]) <= {301, 308}
    hops = (urlsplit(url) for url in [*meta["redirect_urls"][1:], last_url])
    queries = [f"{hop.query} {hop.fragment}" for hop in hops if hop.query != urlsplit(visit.task.address).query]
    cookies = [cookie.decode("latin-1").partition(";")[0] for cookie in meta.get("redirects_set", ())]
    visit.remembers_way_back = leads_back(" ".join([*queries, *cookies]), visit.task.url)


def _is_waiting_room(visit: Visit) -> bool:
    """Whether the start address redirects to a waiting room on another host, and not to the shop's new home."""
    has_left = site_of(visit.final_url) != site_of(visit.task.url)
    return has_left and not visit.moved_for_good and leads_back(urlsplit(visit.final_url).query, visit.task.url)


def _next_page(response: Response) -> str | None:
    found = _NEXT_LINK.search(b",".join(response.headers.getlist("Link")).decode("latin-1"))
    return found[1] if found else None


def _is_challenge(response: Response) -> bool:
    names = ("cf-mitigated", "x-amzn-waf-action", "x-vercel-mitigated")
    return any(header_text(response, name) in {"challenge", "captcha", "deny"} for name in names)


def _headers(response: Response) -> dict[str, str]:
    names = (name.decode("latin-1").lower() for name in response.headers)
    return {name: header_text(response, name) for name in names}
