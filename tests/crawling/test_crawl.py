"""`scrapy crawl storefront` as a process, against a loopback shop."""

import csv
import gzip
import json
import re

import openpyxl
import pytest

from offerscrape.dataset.connection import shop_lock
from tests.conftest import free_port
from tests.pages import html, links, offer, product, product_page, sitemap, tiles
from tests.shop import Reply, redirect


def test_crawl_by_sitemap(work, shop):
    shop.stock(3)
    shop.pages |= {
        "/robots.txt": f"User-agent: *\nDisallow: /secret\nSitemap: {shop.url}/maps/index?v=2",
        "/maps/index?v=2": sitemap("blog.xml", "products.xml.gz", "more.txt", "blank.xml", "gone.xml", index=True),
        "/maps/products.xml.gz": gzip.compress(sitemap("/p/0?utm_source=x", "../p/1", "/cart", "/secret/1").encode()),
        "/maps/more.txt": f"{shop.url}/p/2\n{shop.url}/p/1?add-to-cart=1\nhttps://elsewhere.example/p/9\n",
        "/maps/blog.xml": sitemap("/blog/1"),
        "/maps/blank.xml": "",
    }
    del shop.pages["/sitemap.xml"]

    done = work.crawl(url=shop.url)

    assert work.rows(
        "SELECT sku, price_amount, price_currency, source, is_verified, url_status, url FROM online_offers ORDER BY sku"
    ) == [(f"S{n}", f"1{n}.00", "EUR", "scrape", 0, "ok", f"{shop.url}/p/{n}") for n in range(3)]
    assert not {"/cart", "/secret/1", "/p/1?add-to-cart=1"} & set(shop.paths)
    assert shop.paths.index("/p/0") < shop.paths.index("/maps/blog.xml")
    assert {"url_private", "url_off_site", "robots_forbidden", "sitemap_empty", "sitemap_unavailable"} <= set(
        work.column("SELECT code FROM findings")
    )
    assert all(hit.headers["User-Agent"].startswith("offerscrape/") for hit in shop.hits)
    assert re.search(rf"3 offers, \d+ findings\. Dataset: {work.db}", done.stderr)
    assert work.rows("PRAGMA journal_mode") == [("wal",)]
    assert work.rows("PRAGMA foreign_key_check") == []


def test_crawl_by_links_alone(work, shop):
    shop.stock(4)
    del shop.pages["/sitemap.xml"]
    traps = (
        "/cart",
        "/account/login",
        "/?add-to-cart=1",
        "/a.jpg",
    )
    shop.pages |= {
        "/": html(links("/about", "/c", "/p/0#top", "mailto:a@shop.example", "https://elsewhere.example/", *traps)),
        "/c": html(links("/p/1", "/p/1?utm_medium=x", "/c?page=2")),
        "/c?page=2": html(links("/p/2", "/c?page=3")),
        "/c?page=3": html(links("/p/3")),
    }

    work.crawl(url=shop.url, settings={"CONCURRENT_REQUESTS_PER_DOMAIN": 1})

    assert sorted(work.by_sku("url_status").items()) == [(f"S{n}", "ok") for n in range(4)]
    assert not set(traps) & set(shop.paths)
    assert len(shop.paths) == len(set(shop.paths))
    assert shop.paths.index("/p/0") < shop.paths.index("/about")


def test_links_are_followed_when_the_sitemap_leads_to_no_offer(work, shop):
    shop.stock(1).list("/blog")
    shop.pages["/blog"] = html(links("/p/0"))
    work.crawl(url=shop.url)
    assert work.by_sku("price_amount") == {"S0": "10.00"}


def test_a_sitemap_in_a_usual_place_is_found(work, shop):
    shop.stock(1)
    shop.pages["/wp-sitemap.xml"] = shop.pages.pop("/sitemap.xml")
    work.crawl(url=shop.url)
    assert work.by_sku("price_amount") == {"S0": "10.00"}


def test_endless_spaces_end(work, shop):
    shop.stock(1).pages["/"] = html(links("/p/0", "/day/1", "/list?page=1"))
    del shop.pages["/sitemap.xml"]

    def endless(hit):
        number = re.search(r"(/day/|/list\?page=)(\d+)", hit.path)
        return html(links(f"{number[1]}{int(number[2]) + 1}")) if number else Reply(status=404)

    shop.fallback = endless
    work.crawl(url=shop.url)
    assert len(shop.hits) < 30


def test_sitemaps_are_read_only_as_far_as_the_page_limit_needs(work, shop):
    shop.stock(6)
    shop.pages["/a.xml"] = shop.pages["/sitemap.xml"]
    shop.pages["/sitemap.xml"] = sitemap("/a.xml", "/b.xml", index=True)
    work.crawl(url=shop.url, max_pages=4)
    assert len(work.by_sku("id")) == 3  # the start page is the fourth
    assert "/b.xml" not in shop.paths


def test_a_second_crawl_changes_no_id_and_adds_no_row(work, shop):
    shop.stock(2).list("/p/0", "/p/1", "/bare", "/c")
    shop.pages["/bare"] = product_page("Nameless code", sku=None)
    shop.pages["/c"] = html(tiles(product("Item0", None, url="/p/0"), product("Dead", "D", url="/p/dead")))
    tables = ("online_offers", "products", "online_stores", "offer_history")

    work.crawl(url=shop.url)
    before = [work.column(f"SELECT id FROM {table} ORDER BY id") for table in tables]
    work.crawl(url=shop.url)

    assert len(before[0]) == 3  # a tile whose link is dead is no offer
    assert [work.column(f"SELECT id FROM {table} ORDER BY id") for table in tables] == before


def test_url_status_of_variants_other_pages_and_other_sites(work, shop):
    offers = [
        offer(sku="V", url="/p?variant=1"),
        offer(sku="D1", url="/dead"),
        offer(sku="D2", url="/dead"),
        offer(sku="X", url="https://elsewhere.example/buy"),
    ]
    shop.pages["/p"] = html("<h1>Kettle</h1>", product(offers=offers))
    shop.list("/p")
    work.crawl(url=shop.url)
    assert work.by_sku("url_status") == {"V": "ok", "D1": "not_found", "D2": "not_found", "X": "unchecked"}
    assert shop.paths.count("/dead") == 1
    assert "/p?variant=1" not in shop.paths


def test_a_tile_is_a_lead_and_never_overwrites_the_page(work, shop):
    shop.stock(1).list("/c")
    shop.pages["/c"] = html(tiles(product("Item0", "S0", offer("99.00"), url="/p/0")))
    work.crawl(url=shop.url)
    assert work.rows("SELECT price_amount, role FROM online_offers") == [("10.00", "main")]


def test_a_start_address_may_redirect_to_the_real_host(work, shop):
    shop.stock(1)
    home = shop.pages["/"]
    shop.pages["/"] = lambda hit: redirect(f"{shop.url}/") if "localhost" in hit.headers["Host"] else home
    work.crawl(url=f"http://localhost:{shop.port}")
    assert work.rows("SELECT site, sku FROM online_offers") == [(shop.site, "S0")]


def test_a_redirect_never_leads_to_the_cart(work, shop):
    shop.stock(6).pages["/p/5"] = redirect("/cart/add?id=5")
    work.crawl(url=shop.url)
    assert "/cart/add?id=5" not in shop.paths


def test_only_the_listed_pages_are_read(work, shop):
    shop.stock(3)
    book = openpyxl.Workbook()
    for row in (["Pages to watch"], [], ["Name", "URL"], ["one", f"{shop.url}/p/1"], ["two", f" {shop.url}/p/2 "]):
        book.active.append(row)
    book.save(work.folder / "pages.xlsx")
    work.crawl(urls=work.folder / "pages.xlsx")
    assert sorted(shop.paths) == ["/p/1", "/p/2", "/robots.txt"]
    assert sorted(work.by_sku("id")) == ["S1", "S2"]


def test_feeds_get_one_record_per_offer(work, shop):
    shop.stock(1).list("/p/0", "/copy", "/sum")
    shop.pages["/copy"] = shop.pages["/p/0"]
    shop.pages["/sum"] = product_page("=SUM(A1)", "F")
    work.crawl("-O", work.folder / "o.jsonl", "-O", work.folder / "o.csv", url=shop.url)

    records = [json.loads(line) for line in (work.folder / "o.jsonl").read_text().splitlines()]
    rows = {row["sku"]: row for row in csv.DictReader((work.folder / "o.csv").read_text().splitlines())}
    assert sorted((r["sku"], r["id"], r["url_status"]) for r in records) == work.rows(
        "SELECT sku, id, url_status FROM online_offers ORDER BY sku"
    )
    assert {"amount": "10.00", "currency": "EUR"} in [record["price"] for record in records]
    assert (len(rows), rows["S0"]["price_amount"], rows["F"]["name"]) == (2, "10.00", "'=SUM(A1)")


def test_no_offer_is_a_failure_with_a_reason(work, shop):
    assert "no offer" in work.crawl(url=shop.url, expect=1).stderr


def test_an_unreachable_shop_is_a_failure_with_a_reason(work):
    assert "connection was refused" in work.crawl(url=f"http://127.0.0.1:{free_port()}", expect=1).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_pages": "many"}, "max_pages must be"),
        ({"maxpages": 3}, "unknown argument 'maxpages'"),
        ({"urls": "x"}, "not both"),
    ],
)
def test_wrong_arguments_are_refused_before_any_request(work, shop, arguments, message):
    assert message in work.crawl(url=shop.url, expect=2, **arguments).stderr
    assert not shop.hits
    assert not work.db.exists()


def test_offerscrape_crawl_works_in_any_folder(work, shop):
    work.cli("crawl", shop.stock(1).url)
    work.db = work.folder / "data/offers.db"
    assert work.by_sku("price_amount") == {"S0": "10.00"}


def test_product_links_are_followed_without_the_filters_that_they_carry(work, shop):
    carried = ["/products/table?material=oak", "/products/saw?ref=home&pos=1&list=top"]
    shop.pages["/"] = html(links(*carried))
    shop.pages |= {f"/products/{name}": product_page(name, name) for name in ("table", "saw")}
    work.crawl(url=shop.url)
    assert set(work.by_sku("id")) == {"table", "saw"}


def test_a_query_that_is_a_route_is_requested_as_written(work, shop):
    routes = {"/index.php?/product/12": "A", "/shop.php?blue-vase&lang=en": "B"}
    shop.pages |= {route: product_page(sku, sku) for route, sku in routes.items()}
    shop.list(*routes)
    work.crawl(url=shop.url)
    assert work.by_sku("url") == {sku: shop.url + route for route, sku in routes.items()}


@pytest.mark.parametrize("cut", [False, True], ids=["a challenge", "cut gzip"])
def test_a_sitemap_that_hides_its_pages_leaves_the_crawl_incomplete(work, shop, cut):
    whole = shop.pages["/a.xml"] = shop.stock(2).pages["/sitemap.xml"]
    shop.pages["/b.xml"] = gzip.compress(whole.encode())[:15] if cut else html(title="Just a moment...")
    shop.pages["/sitemap.xml"] = sitemap(f"{shop.url}/a.xml", f"{shop.url}/b.xml", index=True)
    assert "/b.xml" in work.crawl(url=shop.url).stderr
    assert work.column("SELECT complete FROM crawl_shops") == [0]


def test_a_run_that_skips_a_shop_feeds_its_stored_offers(work, shop):
    work.crawl(url=shop.stock(3).url)
    feed = work.folder / "feed.jsonl"
    with shop_lock(work.db, shop.site):
        assert "skipped" in work.crawl("-O", feed, url=shop.url).stderr
    assert sorted(json.loads(line)["sku"] for line in feed.read_text().splitlines()) == ["S0", "S1", "S2"]


def test_a_feed_that_cannot_be_written_is_refused_before_the_crawl(work, shop):
    feed = work.write("notes", "a file, not a folder") / "feed.jsonl"
    assert "cannot be written there" in work.crawl("-O", feed, url=shop.url, expect=2).stderr
    assert not shop.hits


def test_no_export_replaces_another_dataset(work, shop):
    other = work.folder / "other.db"
    for db in (work.db, other):
        work.crawl(url=shop.stock(1).url, db=db)
    before = other.read_bytes()
    assert "history of its own" in work.cli("export", "--db", work.db, "-o", other, expect=2).stderr
    assert other.read_bytes() == before
    for _ in range(2):
        work.cli("export", "--db", work.db, "-o", "snapshot.db")


def test_a_log_file_has_each_outcome_once(work, shop):
    log = work.folder / "crawl.log"
    said = work.crawl(url=shop.stock(1).url, settings={"LOG_FILE": log}).stderr
    for text in (said, log.read_text()):
        assert (text.count(f"{shop.site}: healthy"), text.count("Crawl healthy")) == (1, 1)
