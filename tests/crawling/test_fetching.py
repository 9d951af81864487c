"""How a page is fetched, by the crawl and by `extract URL` alike."""

from contextlib import closing

import pytest

from offerscrape.crawling.transport.cookies import is_preference_link
from tests.pages import product_page, sitemap
from tests.shop import Reply, Shop, redirect


def test_a_crawl_over_ipv6_with_long_headers_and_a_cookie_for_each_chain(work):
    try:
        shop = Shop("::1")
    except OSError:
        pytest.skip("needs IPv6 on loopback")
    shop.stock(3)
    needs_cookie = shop.pages["/p/0"]
    shop.pages |= {
        "/p/0": lambda hit: needs_cookie if "sid=1" in hit.headers.get("Cookie", "") else redirect("/session", 302),
        "/session": Reply(status=302, headers={"Set-Cookie": "sid=1; Path=/", "Location": "/p/0"}),
        "/p/1": Reply(shop.pages["/p/1"], headers={"Content-Security-Policy": "x" * 66_000}),
    }
    with closing(shop):
        work.crawl(storefronts=work.storefronts({"url": shop.url, "headers": {"Cookie": "own=1"}}))
    assert set(work.by_sku("id")) == {"S0", "S1", "S2"}
    assert [(hit.path, hit.headers["Cookie"]) for hit in shop.hits if hit.headers["Cookie"] != "own=1"] == [
        ("/p/0", "sid=1; own=1")
    ]
    assert {hit.headers["Host"] for hit in shop.hits} == {shop.site}


def test_a_crawl_behind_a_proxy_that_alone_resolves_names(work, new_shop):
    proxy, site, cdn = new_shop(), "http://shop.invalid", "http://cdn.invalid"
    maps = (f"{cdn}/open.xml", f"{cdn}/shut.xml", "http://inner.localhost/s.xml")
    proxy.pages = {
        f"{site}/": "<h1>Welcome</h1>",
        f"{site}/robots.txt": "".join(f"Sitemap: {url}\n" for url in maps),
        f"{cdn}/robots.txt": f"User-agent: *\nDisallow: /shut\nDisallow: /p\nSitemap: {site}/not-the-shops.xml",
        f"{cdn}/open.xml": sitemap(f"{site}/p?z=a/b&amp;a=%2B"),
        f"{site}/p?z=a/b&a=%2B": product_page(sku="S0"),
    }
    listing = work.storefronts({"url": site, "headers": {"X-Token": "secret"}})
    work.crawl(storefronts=listing, env={"http_proxy": proxy.url, "no_proxy": ""})
    assert set(work.by_sku("id")) == {"S0"}
    assert [path for path in proxy.paths if "shut" in path or "inner" in path or "not-the" in path] == []
    assert all(("X-Token" in hit.headers) == hit.path.startswith(site) for hit in proxy.hits)


def test_extract_takes_early_hints_and_a_utf8_location_and_stays_off_other_ports(work, shop, new_shop):
    other = new_shop()
    shop.early_hints = b"HTTP/1.1 103 Early Hints\r\nLink: </a.css>; rel=preload\r\n\r\n"
    shop.pages |= {
        "/old?z=1&a=%2B": redirect("/café".encode().decode("latin-1")),
        "/caf%C3%A9": product_page(),
        "/away": redirect(other.url),
    }
    pages = work.json("extract", f"{shop.url}/away", f"{shop.url}/old?z=1&a=%2B", expect=1)
    assert [page["url"] for page in pages] == [f"{shop.url}/caf%C3%A9"]
    assert (other.hits, shop.paths.count("/robots.txt")) == ([], 1)


@pytest.mark.parametrize(
    ("link", "target", "expected"),
    [
        ("/currency/usd?back=%2Fp%2F1", "/p/1", True),
        ("/p/1?currency=USD", "/p/1", True),
        ("/p/1", "/p/1", False),
        ("/p/1", "/p/1?checked=1", False),
        ("/p/1", "/session?back=/p/1", False),
    ],
)
def test_a_switch_passes_no_cookie_on(link, target, expected):
    assert is_preference_link(f"https://shop.example{link}", f"https://shop.example{target}") is expected
