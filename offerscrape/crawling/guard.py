"""Holds every request, redirects included, to the shop's site and away from its private pages."""

from urllib.parse import urlsplit

from scrapy import Request

from offerscrape.model import UrlStatus

from .scope import is_private
from .shop import Refused, Shop


class GuardMiddleware:
    async def process_request(self, request: Request) -> None:
        shop: Shop | None = request.meta.get("shop")
        if shop is None:  # `scrapy fetch` and `scrapy shell` share these settings
            return
        url = request.url
        if urlsplit(url).scheme not in {"http", "https"}:
            raise Refused("url_invalid", "only http and https are fetched", url, UrlStatus.ERROR)
        if "redirect_urls" in request.meta and (objection := _objection(shop, request)):
            code, reason = objection
            # A product page that sends visitors to a login is shut to us; one that leaves the site may be anywhere.
            status = UrlStatus.BLOCKED if code == "url_private" else UrlStatus.REDIRECTED
            raise Refused(code, f"the redirect was not followed: {reason}", url, status)


def _objection(shop: Shop, request: Request) -> tuple[str, str] | None:
    objection = shop.objection_to(request.url)
    if objection and objection[0] == "url_off_site" and request.meta.get("may_leave_site"):
        return ("url_private", "it belongs to a login") if is_private(request.url) else None
    return objection
