"""Several crawls of one shop: url_status, history, lifecycle, conditions and health."""

import json

from tests.pages import html, links, offer, product, product_page, sitemap, tiles
from tests.shop import Reply, redirect


def history(work, sku):
    sql = "SELECT h.price_amount, h.stock_level, h.status FROM offer_history h JOIN online_offers o ON o.id = offer_id WHERE sku = ? ORDER BY h.id"
    return work.rows(sql, sku)


def test_every_url_status_and_what_it_does_to_an_offer(work, shop):
    shop.stock(40)
    work.crawl(url=shop.url)
    ids = work.by_sku("id")
    shop.pages |= {
        "/new": shop.pages["/p/1"],
        "/c": html("<h1>Kitchen</h1>", links("/p/0")),
        "/p/1": redirect("/new"),
        "/p/2": Reply(status=404),
        "/p/3": Reply(status=410),
        "/p/4": html("<h1>Sorry, page not found</h1>"),
        "/p/5": redirect("/"),
        "/p/6": redirect("/c", 302),
        "/p/7": redirect("/p/20"),
        "/p/8": Reply(status=403),
        "/p/9": html("Checking…", title="Just a moment..."),
        "/p/10": Reply(status=429, headers={"Retry-After": "0"}),
        "/robots.txt": "User-agent: *\nDisallow: /p/11$",
        "/p/12": Reply(status=500),
        "/p/13": redirect("/p/13"),
        "/p/14": html("<h1>Item14</h1><p>Ask in the shop.</p>"),
    }
    shop.list("/p/0")  # the others are revisited because they are known

    work.crawl(url=shop.url)

    statuses = "ok redirected not_found not_found soft_404 soft_404 soft_404 soft_404 blocked blocked blocked blocked error error ok"
    assert [work.by_sku("url_status")[f"S{n}"] for n in range(15)] == statuses.split()
    assert work.rows(
        "SELECT url, url_final, url_http_status FROM online_offers WHERE sku IN ('S1', 'S3') ORDER BY sku"
    ) == [
        (f"{shop.url}/new", f"{shop.url}/new", 200),
        (f"{shop.url}/p/3", f"{shop.url}/p/3", 410),
    ]
    assert set(work.by_sku("status").values()) == {"active"}

    work.crawl(url=shop.url)

    ended = {sku for sku, status in work.by_sku("status").items() if status == "discontinued"}
    assert ended == {f"S{n}" for n in (2, 3, 4, 5, 6, 7, 14)}
    assert work.by_sku("id") == ids
    assert work.by_sku("price_amount") == {f"S{n}": f"{10 + n}.00" for n in range(40)}


def test_history_has_one_whole_row_for_each_change(work, shop):
    shop.stock(3)
    days = [("10.0", "InStock"), ("10.00", "InStock"), ("8.00", "SoldOut"), None, None, None, ("8.00", "InStock")]
    for day in days:
        shop.pages["/p/0"] = product_page("Item0", "S0", *day) if day else Reply(status=404)
        work.crawl(url=shop.url)
    assert history(work, "S0") == [
        ("10.00", "in_stock", "active"),
        ("8.00", "out_of_stock", "out_of_stock"),
        ("8.00", "out_of_stock", "discontinued"),
        ("8.00", "in_stock", "active"),
    ]
    assert len(history(work, "S1")) == 1


def test_a_partial_crawl_ends_nothing(work, shop):
    shop.stock(6)
    for most in (100, 2, 2):
        work.crawl(url=shop.url, max_pages=most)
    assert set(work.by_sku("status").values()) == {"active"}


def test_vanished_markup_is_an_unhealthy_crawl_and_no_discontinued_catalogue(work, shop):
    shop.stock(4)
    work.crawl(url=shop.url)
    shop.pages |= {f"/p/{n}": html(f"<h1>Item{n}</h1>") for n in range(4)}
    for _ in range(3):
        work.crawl(url=shop.url, expect=1)
    assert set(work.by_sku("status").values()) == {"active"}
    assert "no offer found" in work.cli("status", "--db", work.db, expect=1).stdout


def test_the_fallback_does_not_hide_vanished_markup(work, shop):
    shop.stock(2)
    work.crawl(url=shop.url)
    ids = work.by_sku("id")
    shop.pages |= {f"/p/{n}": html(f"<h1>Item{n}</h1><p>€5</p><button>Add to cart</button>") for n in range(2)}
    for _ in range(2):
        assert "offers with markup fell" in work.crawl(url=shop.url, expect=1).stderr
    assert work.by_sku("id") == ids


def test_a_fall_by_more_than_half_and_many_failures_are_unhealthy(work, shop):
    shop.stock(6)
    work.crawl(url=shop.url)
    shop.pages |= {f"/p/{n}": Reply(status=500) for n in range(4)}
    work.crawl(url=shop.url, expect=1)
    (run,) = work.json("status", "--db", work.db, "--json", expect=1)
    assert "from 6 to 2" in run["reason"]
    assert "more than a fifth" in run["reason"]
    assert work.column("SELECT outcome FROM crawls ORDER BY id") == ["healthy", "unhealthy"]


def test_a_304_confirms_offers_and_leads_on_to_new_pages(work, shop):
    shop.stock(3).etags = True
    del shop.pages["/sitemap.xml"]
    shop.pages |= {"/": html(links("/c")), "/c": html(links("/p/0", "/p/1", "/c2")), "/c2": html("soon")}
    work.crawl(url=shop.url)
    seen = work.by_sku("last_seen_at")
    shop.pages |= {"/c2": html(links("/p/2")), "/p/1": product_page("Item1", "S1", "5.00")}
    shop.hits.clear()

    work.crawl(url=shop.url)

    assert {hit.path for hit in shop.hits if hit.status == 304} == {"/", "/c", "/p/0"}
    assert work.by_sku("price_amount") == {"S0": "10.00", "S1": "5.00", "S2": "12.00"}
    assert work.by_sku("last_seen_at")["S0"] > seen["S0"]


def test_a_304_does_not_revive_what_the_page_had_dropped(work, shop):
    shop.stock(2).etags = True
    variants = [offer(sku="S"), offer(sku="L")]
    for kept in (2, 1, 1):
        shop.pages["/p/0"] = html(product(offers=variants[:kept]))
        shop.hits.clear()
        work.crawl(url=shop.url)
    assert shop.hits[shop.paths.index("/p/0")].status == 304
    assert work.by_sku("status") == {"S": "active", "L": "discontinued", "S1": "active"}


def test_a_page_is_reread_when_the_configuration_or_the_extractor_changes(work, shop):
    stamp = "Wed, 01 Jan 2025 00:00:00 GMT"
    page = Reply(product_page(extra="<b>7</b>"), headers={"Last-Modified": stamp})
    shop.pages["/p"] = lambda hit: Reply(status=304) if hit.headers.get("If-Modified-Since") == stamp else page
    shop.list("/p")
    plain, selecting = {"url": shop.url}, {"url": shop.url, "selectors": {"price": "b"}}
    for entry in (plain, plain, selecting):
        work.crawl(storefronts=work.storefronts(entry))
    work.rows("UPDATE _pages SET reader = 'an older version'")
    work.crawl(storefronts=work.storefronts(selecting))
    assert [hit.status for hit in shop.hits if hit.path == "/p"] == [200, 304, 200, 200, 200]  # the third is the audit
    assert work.by_sku("price_amount") == {"A1": "7.00"}


def test_a_tile_with_a_dead_link_ends_and_a_tile_that_gains_a_page_keeps_its_id(work, shop):
    shop.stock(2).list("/p/0", "/p/1", "/c")
    shop.pages |= {
        "/c": html(tiles(product("Dead", "D", url="/d"), product("Late", None, url="/l"), product("No", url="/n"))),
        "/d": html("soon"),
        "/l": html("soon"),
    }
    work.crawl(url=shop.url)
    late = work.by_sku("id")[""]
    shop.pages |= {"/l": product_page("Late", "L"), "/d": Reply(status=404)}
    for _ in range(3):
        work.crawl(url=shop.url)
    assert [status for _, _, status in history(work, "D")] == ["active", "discontinued"]
    assert work.by_sku("id")["L"] == late
    assert "No" not in work.column("SELECT name FROM online_offers")


def test_check_urls_goes_by_age_and_changes_only_addresses(work, shop):
    shop.stock(4)
    work.crawl(url=shop.url)
    work.rows("UPDATE online_offers SET url_checked_at = '2001' WHERE sku != 'S3'")
    shop.pages |= {
        "/p/0": product_page("Item0", "S0", "1.00"),
        "/p/1": Reply(status=404),
        "/new": shop.pages["/p/2"],
        "/p/2": redirect("/new"),
    }
    shop.hits.clear()

    done = work.cli("check-urls", "--db", work.db, "--older-than", "1d")

    assert sorted(shop.paths) == ["/new", "/p/0", "/p/1", "/p/2", "/robots.txt"]
    assert work.by_sku("url_status") == {"S0": "ok", "S1": "not_found", "S2": "redirected", "S3": "ok"}
    assert (work.by_sku("price_amount")["S0"], work.by_sku("url")["S2"]) == ("10.00", f"{shop.url}/new")
    assert "3 pages, 1 dead" in done.stderr
    assert "healthy" in work.cli("status", "--db", work.db).stdout


def test_check_urls_does_not_trust_an_address_from_a_saved_page(work, shop):
    work.cli("extract", work.write("a.html", product_page()), "--url", f"{shop.url}/p", "--db", work.db)
    assert "did not name" in work.cli("check-urls", "--db", work.db, expect=1).stderr
    assert not shop.hits


def test_a_second_page_keeps_an_offer_alive_though_it_has_not_changed(work, shop):
    shop.stock(2).etags = True
    shop.list("/p/0", "/p/1", "/a/kettle", "/b/kettle", "/c/a", "/c/b")
    ant, bee, cow = (product(name, name, url=f"http://other.invalid/{name}") for name in ("Ant", "Bee", "Cow"))
    shop.pages |= {"/a/kettle": product_page(), "/b/kettle": product_page()}
    shop.pages |= {"/c/a": html(tiles(ant, bee, cow)), "/c/b": html(tiles(ant, cow))}
    work.crawl(url=shop.url)
    del shop.pages[work.by_sku("page_url")["A1"].removeprefix(shop.url)]
    shop.pages["/c/a"] = html(tiles(bee, cow))
    for _ in range(2):
        work.crawl(url=shop.url)
    assert work.rows("SELECT status, missed_crawls, count(*) FROM online_offers GROUP BY 1, 2") == [("active", 0, 6)]


def test_a_dead_address_is_tried_as_the_shop_now_spells_it(work, shop):
    shop.stock(3)
    work.crawl(url=shop.url)
    ids = work.by_sku("id")
    shop.pages |= {"/p/0/": shop.pages.pop("/p/0"), "/p/1/": shop.pages.pop("/p/1"), "/": html(links("/p/1/"))}
    shop.list("/p/0/", "/p/2", "/never", "/never/")
    shop.hits.clear()
    work.crawl(url=shop.url)
    assert work.by_sku("id") == ids
    assert work.by_sku("url") == {"S0": f"{shop.url}/p/0/", "S1": f"{shop.url}/p/1/", "S2": f"{shop.url}/p/2"}
    assert work.rows("SELECT DISTINCT url_status, missed_crawls FROM online_offers") == [("ok", 0)]
    assert [path for path in shop.paths if "never" in path] == ["/never", "/never/"]


def test_markup_that_stays_lost_on_most_pages_stays_unhealthy(work, shop):
    shop.stock(6).etags = True
    work.crawl(url=shop.url)
    shop.pages |= {f"/p/{n}": html("<div id=app></div>") for n in range(5)}
    logs = [work.crawl(url=shop.url, expect=1).stderr for _ in range(2)]
    assert "5 missing, 1 found" in logs[-1]
    assert set(work.by_sku("missed_crawls").values()) == {0}

    work.rows("UPDATE online_offers SET last_seen_at = '2001' WHERE sku != 'S5'")
    work.crawl(url=shop.url)
    assert work.by_sku("missed_crawls")["S0"] == 1


def test_a_redirect_to_another_product_is_dead_and_leaves_that_product_ok(work, shop):
    shop.stock(3)
    work.crawl(url=shop.url)
    shop.pages["/p/1"] = redirect("/p/0")
    work.crawl(url=shop.url, settings={"CONCURRENT_REQUESTS_PER_DOMAIN": 1})
    assert work.by_sku("url_status") == {"S0": "ok", "S1": "soft_404", "S2": "ok"}
    assert "3 pages, 1 dead" in work.cli("check-urls", "--db", work.db, "--older-than", "0s").stderr


def test_a_failing_sitemap_makes_a_crawl_incomplete_but_still_comparable(work, shop):
    shop.stock(8)
    shop.pages |= {"/a.xml": shop.pages["/sitemap.xml"], "/b.xml": Reply(status=500)}
    shop.pages["/sitemap.xml"] = sitemap(f"{shop.url}/a.xml", f"{shop.url}/b.xml", index=True)
    work.crawl(url=shop.url)
    assert work.rows("SELECT complete, reason LIKE '%/b.xml%' FROM crawl_shops") == [(0, 1)]
    shop.pages |= {f"/p/{n}": Reply(status=404) for n in range(6)}
    assert "from 8 to 2" in work.crawl(url=shop.url, expect=1).stderr


def test_a_new_session_id_in_a_redirect_is_no_new_page(work, shop):
    shop.list("/kettle")
    for session in ("x1", "x2"):
        shop.pages["/kettle"] = redirect(f"/kettle?sid={session}", 302)
        shop.pages[f"/kettle?sid={session}"] = product_page(sku=None)
        work.crawl(url=shop.url)
    assert work.rows("SELECT url, url_status FROM online_offers") == [(f"{shop.url}/kettle", "ok")]


def test_an_offer_whose_markup_nests_too_deep_is_not_taken_for_gone(work, shop):
    work.crawl(url=shop.stock(10).url)
    shop.pages["/p/1"] = product_page("Item1", "S1", additionalProperty=json.loads('{"a":' * 150 + "1" + "}" * 150))
    for _ in range(2):
        work.crawl(url=shop.url)

    assert work.rows("SELECT status, missed_crawls FROM online_offers WHERE sku = 'S1'") == [("active", 0)]
    assert work.column("SELECT code FROM findings") == ["json_too_deep"]


def test_challenges_and_outages_that_answer_200_end_no_offer(work, shop):
    work.crawl(url=shop.stock(30).url)
    shop.pages |= {
        "/p/0": Reply(status=202, headers={"x-amzn-waf-action": "challenge"}),
        "/p/1": Reply(""),
        "/p/2": html("<h1>We will be back soon</h1>", title="Maintenance"),
        "/p/3": "<h1>Error establishing a database connection</h1>",
    }
    for _ in range(2):
        work.crawl(url=shop.url)

    statuses = work.by_sku("url_status")
    assert [statuses[f"S{number}"] for number in range(4)] == ["blocked", "error", "error", "error"]
    assert set(work.by_sku("status").values()) == {"active"}
