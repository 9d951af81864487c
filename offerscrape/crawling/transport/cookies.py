"""Carries cookies along one chain of redirects, and no further: each page is read as a first-time visitor sees it.

Scrapy's own middleware keeps one jar for all pages, and downloads the public suffix list.
"""

from urllib.parse import unquote, urlsplit

from scrapy import Request
from scrapy.http import Response
from scrapy.http.cookies import CookieJar, WrappedRequest

from offerscrape.model.web.addresses import written_url


class RedirectCookiesMiddleware:
    def process_request(self, request: Request) -> None:
        jar: CookieJar | None = request.meta.get("redirect_cookies")
        if jar is None:
            return
        earlier = request.headers.get("Cookie") or b""
        request.headers.pop("Cookie", None)
        # The wrapper's own method finds no cookie for an IPv6 address.
        jar.jar.add_cookie_header(WrappedRequest(request))  # type: ignore[arg-type]
        shop = request.meta.get("shop")
        # GuardMiddleware has set a Cookie from the storefront's `headers`, if there is one. It outranks the shop's.
        own = earlier if shop and "cookie" in map(str.lower, shop.headers) else b""
        if cookies := _by_name(request.headers.get("Cookie") or b"") | _by_name(own):
            request.headers["Cookie"] = b"; ".join(cookies.values())

    def process_response(self, request: Request, response: Response) -> Response:
        location = response.headers.get("Location")
        if location and 300 <= response.status < 400 and "Set-Cookie" in response.headers:
            request.meta.setdefault("redirects_set", []).extend(response.headers.getlist("Set-Cookie"))
            target = written_url(request.url, location.decode("utf-8", "replace"))
            if target and ("redirect_urls" in request.meta or not is_preference_link(request.url, target)):
                request.meta.setdefault("redirect_cookies", CookieJar()).extract_cookies(response, request)
        return response


def is_preference_link(url: str, target: str) -> bool:
    """Whether a link only sets a choice in a cookie and redirects to a page, as `/mug?currency=USD` does to `/mug`.

    With that cookie, `/mug` would be stored with the other currency's prices. A page that does need a cookie will ask
    for it with a redirect of its own.
    """
    link, page = urlsplit(url), urlsplit(target)
    if link.path == page.path:
        return set(filter(None, page.query.split("&"))) < set(filter(None, link.query.split("&")))
    return len(page.path) > 1 and unquote(page.path) in unquote(unquote(link.query))


def _by_name(header: bytes) -> dict[bytes, bytes]:
    return {pair.strip().partition(b"=")[0]: pair.strip() for pair in header.split(b";") if pair.strip()}
