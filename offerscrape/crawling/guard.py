"""Keeps every request, redirects included, on the shop's site, off private networks and out of carts and accounts."""

import asyncio
import ipaddress
from contextlib import suppress
from typing import Any, Self, cast

from scrapy import Request
from scrapy.crawler import Crawler
from scrapy.exceptions import CannotResolveHostError
from scrapy.settings import BaseSettings

from offerscrape.crawling.shops.private_addresses import is_private
from offerscrape.crawling.shops.shop import Objection, Refused, Shop
from offerscrape.model import UrlStatus
from offerscrape.model.web.addresses import site_of
from offerscrape.model.web.network import (
    Endpoint,
    environment_proxy,
    host_and_port,
    is_internal_name,
    is_public,
    named_endpoints,
)


class GuardMiddleware:
    def __init__(self, settings: BaseSettings) -> None:
        self._settings = settings

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler.settings)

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
        # Chosen anew at each redirect, as `no_proxy` may hold for one host and not the next.
        request.meta["proxy"] = proxy_for(shop, url, self._settings)
        await checked_addresses(shop, url, self._settings)
        # The operator's headers may be secrets, meant for the site that was named and not for a plainer scheme.
        gets_headers = site_of(url) == shop.storefront.site and (
            url.startswith("https") or shop.storefront.url.startswith("http:")
        )
        gets_headers = gets_headers or shop.lists_promotions_at(url)
        for name, value in shop.headers.items():
            if gets_headers:
                request.headers[name] = value
            else:
                request.headers.pop(name, None)


def proxy_for(shop: Shop, url: str, settings: BaseSettings) -> str | None:
    """The storefront's proxy, or else the environment's. Not so for the demo: no proxy could reach our loopback."""
    asks_environment = settings.getbool("HTTPPROXY_ENABLED") and not shop.storefront.demo
    return shop.proxy or (environment_proxy(url) if asks_environment else None)


def _check_redirect(shop: Shop, request: Request) -> None:
    objection = shop.objection_to(request.url)
    if objection and objection.code == "url_off_site" and request.meta.get("may_leave_site"):
        objection = Objection("url_private", "it belongs to a login") if is_private(request.url) else None
    if objection:
        # A page that sends visitors to a login is shut to us. Otherwise the address does not lead to the offer here.
        status = UrlStatus.BLOCKED if objection.code == "url_private" else UrlStatus.ERROR
        raise Refused(objection.code, f"the redirect was not followed: {objection.reason}", request.url, status)


async def checked_addresses(shop: Shop, url: str, settings: BaseSettings) -> list[str]:
    """The IP addresses of a host, if the crawl may connect to it. There are none where only a proxy can resolve it.

    The name goes through the reactor's caching resolver, so the connection gets the answer that was checked.
    """
    host, port = host_and_port(url)
    is_proxied, timeout = bool(proxy_for(shop, url, settings)), settings.getfloat("DNS_TIMEOUT")
    if is_proxied and (host, port) in shop.allowed:
        return []  # a look-up that fails is slow, and is not cached
    addresses = await _resolve(host, timeout)
    if not addresses and not is_proxied:
        raise CannotResolveHostError(host)
    wanted = {(address, port) for address in addresses or [host]}
    if not wanted <= shop.allowed:
        private = {pair for pair in wanted if (not is_public(pair[0]) if addresses else is_internal_name(host))}
        if private and not _are_named(private, await _named_endpoints(shop, timeout)):
            message = f"{host}:{port} is a private or loopback address that the operator did not name"
            raise Refused("address_refused", message, f"//{host}:{port}", UrlStatus.ERROR)
        shop.allowed |= wanted
    return addresses


def _are_named(endpoints: set[Endpoint], named: set[Endpoint]) -> bool:
    """`localhost` resolves to both loopback addresses, so naming one of them is enough."""
    is_localhost = {address for address, _ in endpoints} == {"127.0.0.1", "::1"}
    return bool(endpoints & named) if is_localhost else endpoints <= named


async def _named_endpoints(shop: Shop, seconds: float) -> set[Endpoint]:
    named = set()
    for url in shop.named_urls:
        host, port = host_and_port(url)
        bare = host.removeprefix("www.")
        for address in await _resolve(host, seconds) or [bare, f"www.{bare}"]:
            named |= named_endpoints(address, port)
    return named


class _ResolutionReceiver:
    """Twisted's `IResolutionReceiver`."""

    def __init__(self) -> None:
        self.addresses: list[str] = []
        self.complete = asyncio.Event()

    def resolutionBegan(self, resolutionInProgress: object) -> None:  # noqa: N802, N803 - Twisted's names
        pass

    def addressResolved(self, address: Any) -> None:  # noqa: N802
        self.addresses.append(address.host)

    def resolutionComplete(self) -> None:  # noqa: N802
        self.complete.set()


async def _resolve(host: str, seconds: float) -> list[str]:
    with suppress(ValueError):
        return [str(ipaddress.ip_address(host))]
    from twisted.internet import reactor

    resolution = _ResolutionReceiver()
    cast("Any", reactor).nameResolver.resolveHostName(resolution, host)
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await resolution.complete.wait()
    return resolution.addresses
