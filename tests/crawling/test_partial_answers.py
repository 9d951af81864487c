"""Crawls whose answers are not the whole truth: gates, notices, cut-off bodies, false 304s and lists in pages."""

import gzip
import json

from tests.normalize.test_promotions import promotion
from tests.pages import html, links, offer, product, product_page
from tests.shop import Reply, redirect

MENU = "<nav>" + links(*(f"/info#{n}" for n in range(10))) + "</nav>"


def as_json(data, **headers):
    return Reply(json.dumps(data), headers={"Content-Type": "application/json"} | headers)


def refresh(content):
    return html("<p>…</p>", head=f'<meta http-equiv="refresh" content="{content}">')


def test_only_a_products_absence_ends_it(work, shop):
    work.crawl(url=shop.stock(60).url)
    cookie = Reply(status=302, headers={"Location": "/kapu", "Set-Cookie": "to=%2Fp%2F1"})
    cases = [
        (redirect("/kapu?r=%2Fp%2F0", 302), "blocked"),
        (cookie, "blocked"),
        (html(MENU, '<h1>Oedran</h1><form><input type="hidden" name="r" value="/p/2"></form>'), "blocked"),
        (redirect(f"http://queue.invalid/?t={shop.url}/p/3", 302), "blocked"),
        (refresh("0; url=/kapu?r=/p/4"), "blocked"),
        (refresh("30"), "blocked"),
        (html(MENU, "<h1>Cynnal a chadw 17</h1>"), "error"),
        (html(MENU, "<h1>Cynnal a chadw 18</h1>"), "error"),
        (html("<h1>Viðhald</h1>"), "error"),
        (redirect("/hysbysiad", 302), "error"),
        (Reply(gzip.compress(product_page("Item10", "S10", "1.00").encode())[:-12], headers={"Content-Encoding": "gzip"}), "error"),
        (Reply(product_page("Item11", "S11", "1.00"), 206, {"Content-Range": "bytes 0-99/900"}), "error"),
        (product_page("Item12", "S12")[:-40], "error"),
        (html(MENU, "<h1>Tunarudi hivi karibuni</h1>"), "error"),
        (html(MENU, "<h1>Foleni</h1>", head='<meta http-equiv="refresh" content="30">'), "error"),
        (html('<h1>Item15</h1><form method="post"><button>Ndiyo</button></form>'), "error"),
    ]  # fmt: skip
    absent = [
        Reply(status=404),
        *[redirect("/", 302)] * 2,
        *[redirect("/kitchen", 302)] * 2,
        *[html(MENU, "<h1>Hoppsan</h1><p>Produkten säljs inte längre.</p>")] * 2,
        refresh("0; url=/"),
        *[html(MENU, "<h1>Wedi mynd</h1>")] * 2,  # no word that we know, but the sitemap has dropped these
        html(MENU, "<h1>Badala yake</h1>", links("/p/50")),
        html('<h1>Item27</h1><form method="post"><input type="email"></form>'),
    ]
    shop.pages |= {f"/p/{n}": page for n, page in enumerate([*(page for page, _ in cases), *absent])}
    shop.pages |= dict.fromkeys(["/kapu", "/kapu?r=%2Fp%2F0", "/kapu?r=/p/4"], html(MENU, "<h1>Porth</h1>"))
    shop.pages |= {"/hysbysiad": html("<h1>Hysbysiad</h1>"), "/kitchen": html("<h1>Kitchen</h1>", links("/p/50"))}
    shop.list(*(f"/p/{n}" for n in range(60) if n not in {24, 25}))

    for _ in range(2):
        assert "more than a fifth" in work.crawl(url=shop.url, expect=1).stderr

    assert [work.by_sku("url_status")[f"S{n}"] for n in range(len(cases))] == [status for _, status in cases]
    assert set(work.column("SELECT sku FROM online_offers WHERE missed_crawls = 2")) == {f"S{n}" for n in range(16, 28)}
    assert work.column("SELECT count(*) FROM online_offers WHERE missed_crawls") == [12]
    assert work.by_sku("price_amount") == {f"S{n}": f"{10 + n}.00" for n in range(60)}
    assert work.column("SELECT count(*) FROM findings WHERE code = 'page_cut_off'") == [3]


def test_a_false_304_is_found_out_in_the_same_crawl(work, new_shop):
    same_tag, new_tags, honest = shops = [new_shop().stock(20) for _ in range(3)]
    honest.etags = True

    def sell_at(price):
        for n in range(20):
            page = honest.pages[f"/p/{n}"] = product_page(f"Item{n}", f"S{n}", f"{price + n}.00")
            for shop, tag in ((same_tag, '"1"'), (new_tags, f'"{price}"')):
                reply = Reply(page, headers={"ETag": tag})
                shop.pages[f"/p/{n}"] = lambda hit, r=reply: Reply(status=304) if "If-None-Match" in hit.headers else r
        for shop in shops:
            shop.hits.clear()
        work.crawl(storefronts=work.storefronts(*({"url": shop.url, "discovery": "sitemap"} for shop in shops)))

    sell_at(20)
    sell_at(19)
    assert sorted(work.column("SELECT price_amount FROM online_offers")) == sorted(
        [f"{19 + n}.00" for n in range(20)] * 3
    )
    assert work.column("SELECT DISTINCT offers FROM crawl_shops") == [20]
    assert work.column("SELECT count(*) FROM findings WHERE code = 'fetch_stale'") == [2]

    work.cli("undo", new_tags.site, "--db", work.db)
    assert work.column("SELECT shop FROM _distrusted") == [same_tag.site]

    for unchanged in (0, 20):  # a crawl that bears the signals out ends the distrust
        sell_at(19)
        assert sum(hit.status == 304 for hit in same_tag.hits if "/p/" in hit.path) == unchanged


def test_a_shop_of_one_page_is_sampled_too(work, shop):
    for price in ("20.00", "19.00"):
        page = html(*(product(f"Item{n}", f"S{n}", offer(price)) for n in range(3)))
        reply = Reply(page, headers={"ETag": '"1"'})
        shop.pages["/"] = lambda hit, r=reply: Reply(status=304) if "If-None-Match" in hit.headers else r
        work.crawl(url=shop.url)
    assert work.column("SELECT price_amount FROM offers") == ["19.00"] * 3


def test_a_feed_ends_only_at_an_empty_page_that_names_itself(work, new_shop):
    def page(following, *numbers):
        data = {"@type": "SessionSeries", "name": "Yoga", "offers": [offer()]}
        items = [{"id": n, "kind": "Series", "modified": n, "state": "updated", "data": data} for n in numbers]
        return as_json({"next": f"/feed?after={following}", "items": items})

    whole, stuck, circling = shops = [new_shop() for _ in range(3)]
    for shop in shops:
        shop.pages |= {"/feed": page(1, 1), "/feed?after=1": page(2), "/feed?after=2": page(3, 3)}
    whole.pages["/feed?after=3"], stuck.pages["/feed?after=3"] = page(3), page(3, 4)
    circling.pages["/feed?after=3"] = page(2)

    work.crawl(storefronts=work.storefronts(*({"url": f"{shop.url}/feed"} for shop in shops)), expect=1)

    rows = work.rows("SELECT shop, offers, coalesce(reason, '') LIKE '%breaks off%' FROM crawl_shops")
    assert set(rows) == {(whole.site, 2, 0), (stuck.site, 3, 1), (circling.site, 2, 1)}


def test_promotions_end_only_when_their_list_was_read_to_its_end(work, shop, new_shop):
    api = new_shop()
    entry = {"url": shop.stock(12).url, "promotions_url": f"{api.url}/offers", "headers": {"X-Key": "k"}}
    api.pages["/offers"] = as_json({"next": "?page=2", "results": [promotion(1)]})
    api.pages["/offers?page=3"] = as_json([promotion(3)])
    for second, status, active in (
        (as_json([promotion(2)], Link='</offers?page=3>; rel="next"'), 0, [1, 2, 3]),
        (Reply(status=401), 1, [1, 2, 3]),
        (as_json({"next": None, "results": []}), 0, [1]),
    ):
        api.pages["/offers?page=2"] = second
        log = work.crawl(storefronts=work.storefronts(entry), expect=status).stderr
        assert ("promotions_url could not be read" in log) == bool(status)
        assert work.column("SELECT id FROM promotions WHERE is_active ORDER BY id") == active
    assert {hit.headers.get("X-Key") for hit in api.hits if "offers" in hit.path} == {"k"}


def test_a_waiting_room_on_another_host_is_not_the_shops_new_home(work, shop, new_shop):
    queue = new_shop()
    queue.fallback = lambda _: html("<h1>Ciw</h1>")
    shop.stock(6).pages["/"] = redirect(f"{queue.url}/wait?t={shop.url}/", 302)
    work.crawl(storefronts=work.storefronts({"url": shop.url, "allow_addresses": [queue.url]}))
    assert work.rows("SELECT site, offers, blocked FROM crawl_shops") == [(shop.site, 6, 1)]
