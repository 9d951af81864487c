"""`render = true`, in real Chromium."""

import json

from tests.pages import html, product
from tests.shop import Reply, redirect

INJECT = """<script>fetch('/api').then(r => r.text()).then(text => {
    const block = Object.assign(document.createElement('script'), {type: 'application/ld+json', text});
    document.head.append(block);
})</script>"""


def test_injected_markup_is_read_under_the_same_rules(work, shop, new_shop, chromium):
    other = new_shop()
    strays = (f"{other.url}/direct", "/bounce", "/cart/add", "/secret")
    tries = "".join(f"fetch('{url}').catch(() => 0);" for url in strays) + f"new WebSocket('ws://{other.site}/socket');"
    shop.pages |= {
        "/robots.txt": "User-agent: *\nDisallow: /secret",
        "/p": html(INJECT, f"<script>{tries}</script>"),
        "/big": html("<script>document.body.append('x'.repeat(300000))</script>"),
        "/api": Reply(json.dumps(product()), headers={"Content-Type": "application/json"}),
        "/bounce": redirect(f"{other.url}/bounced"),
    } | {f"/{n}": html("filler") for n in range(3)}
    shop.list("/p", "/big", "/0", "/1", "/2")

    work.crawl(url=shop.url, expect=1)
    work.crawl(
        storefronts=work.storefronts({"url": shop.url, "render": True}),
        settings={"DOWNLOAD_MAXSIZE": 200_000, "OFFERSCRAPE_CHROMIUM": chromium},
    )

    assert work.rows("SELECT sku, price_amount, url_status FROM online_offers") == [("A1", "19.99", "ok")]
    assert other.hits == []
    assert "/bounce" in shop.paths
    assert not {"/cart/add", "/secret"} & set(shop.paths)
    assert work.column("SELECT page_url FROM findings WHERE message LIKE '%size limit%'") == [f"{shop.url}/big"]


def test_a_missing_browser_fails_only_the_shop_that_needs_it(work, shop, new_shop):
    listing = work.storefronts({"url": new_shop().url, "render": True}, {"url": shop.stock(1).url})
    done = work.crawl(storefronts=listing, settings={"OFFERSCRAPE_CHROMIUM": "no-such-browser"}, expect=1)
    assert "needs Chromium" in done.stderr
    assert list(work.by_sku("id")) == ["S0"]


def test_a_rendered_page_has_its_own_chains_cookie_and_no_other_pages(work, shop, chromium):
    page = html(f'<script type="application/ld+json">{json.dumps(product())}</script>')
    shop.pages |= {
        "/": html("<script>document.cookie = 'seen=1'</script>"),
        "/p": lambda hit: page if "sid=1" in hit.headers.get("Cookie", "") else redirect("/session", 302),
        "/session": Reply(status=302, headers={"Set-Cookie": "sid=1", "Location": "/p"}),
    }
    shop.list("/p")
    listing = work.storefronts({"url": f"http://localhost:{shop.port}", "render": True})
    shop.pages["/sitemap.xml"] = shop.pages["/sitemap.xml"].replace("127.0.0.1", "localhost")
    work.crawl(storefronts=listing, settings={"OFFERSCRAPE_CHROMIUM": chromium})
    assert [hit.headers.get("Cookie") for hit in shop.hits if hit.path == "/p"] == [None, "sid=1", "sid=1"]
