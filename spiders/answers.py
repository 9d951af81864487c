"""From a task to a request, and from its answer to the item that the pipelines receive."""

import re
from dataclasses import replace
from functools import partial

from scrapy import Request
from scrapy.http import Response

from offerscrape.crawling.failures import describe
from offerscrape.crawling.readers.page import Body
from offerscrape.crawling.shops.conditional_requests import conditions
from offerscrape.crawling.shops.shop import Fetched, Refused
from offerscrape.dataset.crawl_state.frontier import Kind, Task, Validators
from offerscrape.dataset.writing.visits import Visit
from offerscrape.model import Finding, UrlStatus
from offerscrape.model.addresses import web_url, without_new_session, written_url

from . import sitemaps
from .discovery import Discovery
from .links import find_links

_FEED_START = re.compile(rb'\s*\{.*"(?:next|items)"', re.DOTALL)
_NOT_A_PAGE = re.compile(r"\s*(?:image|video|audio|font)/|\s*application/(?:pdf|zip)", re.IGNORECASE)


def make_request(task: Task, discovery: Discovery) -> Request:
    shop = discovery.shop
    may_leave = task.kind is Kind.START or (task.kind.is_sitemap and not shop.is_on_site(task.url))
    meta = {"shop": shop, "download_slot": shop.sweep.shop, "may_leave_site": may_leave}
    if task.kind.is_sitemap:
        meta["download_maxsize"] = sitemaps.MOST_BYTES
    else:
        meta["is_page"] = True
    headers = conditions(shop, task, needs_links=discovery.wants_all_links(task))
    # The frontier has removed doubles, and Scrapy's filter would grow with the shop.
    return Request(
        task.address, headers=headers, meta=meta, cb_kwargs={"task": task, "discovery": discovery}, dont_filter=True
    )


def read_response(response: Response, task: Task, discovery: Discovery) -> Fetched:
    final_url = without_new_session(web_url("", response.url) or task.url, task.url)
    visit = Visit(task, final_url, http_status=response.status)
    visit.written_url = without_new_session(written_url("", response.url) or task.address, task.address)
    item = Fetched(discovery.shop, visit, final_url, is_challenge=_is_challenge(response))
    if task.kind is Kind.START:
        discovery.from_start(visit, is_feed=_FEED_START.match(response.body[:4096]) is not None)
    if task.kind.is_sitemap:
        discovery.from_sitemap(visit, response.body)
        return item
    if response.status == 304:
        if response.request is not None and response.request.headers.keys() & {b"If-None-Match", b"If-Modified-Since"}:
            visit.found += discovery.from_unchanged(task)
        else:
            item.failure = Refused(
                "fetch_failed", "it answered 304 though nothing was asked", task.url, UrlStatus.ERROR
            )
            visit.http_status = None
        return item
    shop, content_type = discovery.shop, _header(response, "Content-Type")
    if (200 <= response.status < 300 or response.status == 503) and not _NOT_A_PAGE.match(content_type or ""):
        # A 503 is read only to tell a bot challenge from a fault.
        item.body = Body(response.body, final_url, content_type, None if response.status == 503 else shop.options)
        if task.kind is Kind.PROMOTIONS:
            item.body.owner = shop.sweep.site
        elif response.status != 503:
            item.body.wants_content = shop.has_outdated_offers
            item.gathers_links, item.gathers_all_links = discovery.wants_links(task), discovery.wants_all_links(task)
            item.validators = Validators(_header(response, "ETag"), _header(response, "Last-Modified"), shop.reader)
            item.body.find_links = partial(
                find_links,
                task=replace(task, validators=None) if item.gathers_links else None,
                from_products=item.gathers_all_links,
                refresh=shop.discovers,
            )
    return item


def read_failure(error: BaseException | None, request: Request, task: Task, discovery: Discovery) -> Fetched:
    error = error or RuntimeError("the download failed")
    redirected = "redirect_urls" in request.meta
    visit = Visit(task, web_url("", request.url) or task.url, requested=redirected or not isinstance(error, Refused))
    if redirected:
        visit.http_status = request.meta["redirect_reasons"][-1]
    if task.kind is not Kind.GUESSED_SITEMAP:
        code = error.code if isinstance(error, Refused) else "fetch_failed"
        visit.findings.append(Finding(code=code, message=describe(error), raw=visit.final_url if redirected else ""))
    if task.kind is Kind.START:
        final_url, visit.final_url = visit.final_url, task.url
        discovery.from_start(visit)  # the sitemaps may lead to pages that can be had
        visit.final_url = final_url
    if (
        isinstance(error, Refused)
        and error.code in {"robots_unreachable", "address_refused"}
        and (not redirected or task.kind is Kind.START)
        and (task.kind is Kind.START or not discovery.shop.discovers)
    ):
        discovery.shop.halted = describe(error)
    return Fetched(discovery.shop, visit, task.url, failure=error)


def _is_challenge(response: Response) -> bool:
    return any(_header(response, name) in {"challenge", "captcha"} for name in ("cf-mitigated", "x-amzn-waf-action"))


def _header(response: Response, name: str) -> str | None:
    value = response.headers.get(name)
    return value.decode("latin-1") if value else None
