"""Holds every request, redirects included, to the shop's site, to allowed addresses and away from private pages."""

import ipaddress
from typing import Any

from scrapy import Request
from scrapy.exceptions import CannotResolveHostError
from scrapy.utils.defer import maybe_deferred_to_future

from offerscrape.crawling.shops.private_addresses import is_private
from offerscrape.crawling.shops.shop import Refused, Shop
from offerscrape.model import UrlStatus
from offerscrape.model.addresses import site_of
from offerscrape.model.network import Endpoint, host_and_port, is_public, named_endpoints


class GuardMiddleware:
    async def process_request(self, request: Request) -> None:
        shop: Shop | None = request.meta.get("shop")
        if shop is None:  # `scrapy fetch` and `scrapy shell` share these settings
            return
        url = request.url
        if not url.startswith(("http://", "https://")):
            raise Refused("url_invalid", "only http and https are fetched", url, UrlStatus.ERROR)
        if "redirect_urls" in request.meta:
            _check_redirect(shop, request)
            for condition in ("If-None-Match", "If-Modified-Since"):  # they were about the page that moved
                request.headers.pop(condition, None)
        await vetted_address(shop, host_and_port(url))
        # The operator's headers may be secrets, meant for the site that was named and not for a plainer scheme.
        is_theirs = site_of(url) == shop.storefront.site and (
            url.startswith("https") or shop.storefront.url.startswith("http:")
        )
        is_theirs = is_theirs or url == shop.storefront.promotions_url
        for name, value in shop.headers.items():
            if is_theirs:
                request.headers[name] = value
            else:
                request.headers.pop(name, None)
        if shop.proxy:
            request.meta["proxy"] = shop.proxy


def _check_redirect(shop: Shop, request: Request) -> None:
    objection = shop.objection_to(request.url)
    if objection and objection[0] == "url_off_site" and request.meta.get("may_leave_site"):
        objection = ("url_private", "it belongs to a login") if is_private(request.url) else None
    if objection:
        # A page that sends visitors to a login is shut to us. Otherwise the address does not lead to the offer here.
        status = UrlStatus.BLOCKED if objection[0] == "url_private" else UrlStatus.ERROR
        raise Refused(objection[0], f"the redirect was not followed: {objection[1]}", request.url, status)


async def vetted_address(shop: Shop, endpoint: Endpoint) -> str | None:
    """The IP address of a host, if the crawl may connect to it. None where only the shop's proxy can resolve it.

    The name goes through the reactor's caching resolver, so the connection gets the answer that was checked.
    """
    host, port = endpoint
    try:
        address = await _resolve(host)
    except CannotResolveHostError:
        if shop.proxy:
            return None
        raise
    if (address, port) not in shop.allowed:
        if not is_public(address) and (address, port) not in await _named(shop):
            message = f"{host}:{port} is a private or loopback address that the operator did not name"
            raise Refused("address_refused", message, f"//{host}:{port}", UrlStatus.ERROR)
        shop.allowed.add((address, port))
    return address


async def _named(shop: Shop) -> set[Endpoint]:
    named = set()
    for url in shop.named_urls:
        host, port = host_and_port(url)
        try:
            named |= named_endpoints(await _resolve(host), port)
        except CannotResolveHostError:
            continue
    return named


async def _resolve(host: str) -> str:
    try:
        return str(ipaddress.ip_address(host))
    except ValueError:
        from twisted.internet import reactor

    resolver: Any = reactor
    try:
        return str(await maybe_deferred_to_future(resolver.resolve(host)))
    except Exception as error:
        raise CannotResolveHostError(host) from error
