"""Every product in few requests: what a crawl learns of a loopback shop, and what it keeps for the next."""

import re

from tests.pages import html, links, product_page, sitemap
from tests.shop import Reply


def lamps(shop, numbers):
    """Products in no sitemap. Returns their paths."""
    pages = {f"/lamp/n{number}": product_page(f"Lamp{number}", f"L{number}") for number in numbers}
    shop.pages |= pages
    return list(pages)


def asked(shop, part):
    return [path for path in shop.paths if part in path]


def test_paging_of_any_name_is_followed_past_known_products(work, shop):
    paths = lamps(shop, range(21))
    shop.pages["/"] = html(links("/lamps", *paths[:20]))

    def listing(hit):
        """One product a page, behind a cursor. The last page repeats for ever."""
        cursor = re.fullmatch(r"/lamps(?:\?after=(x+))?", hit.path)
        number = len(cursor[1] or "") if cursor else 0
        more = f"/lamps?after={'x' * (number + 1)}"
        return html(links(paths[min(number, len(paths) - 1)], more)) if cursor else Reply(status=404)

    shop.fallback = listing
    work.crawl(url=shop.url)
    assert len(work.by_sku("id")) == 21
    assert len(asked(shop, "/lamps")) < 28

    paths += lamps(shop, [21])
    work.crawl(url=shop.url)
    assert "L21" in work.by_sku("id")


def test_paging_that_looks_like_any_other_link_is_followed_to_its_end(work, shop):
    for n in range(16):
        shop.pages[f"/lamp-{n}x"] = product_page(f"Lamp {n}", f"L{n}")
        shop.pages[f"/all;from={n}"] = html(links(f"/lamp-{n}x", f"/all;from={n + 1}"))
    shop.pages["/"] = html(links("/all;from=0"))
    work.crawl(url=shop.url)
    assert len(work.by_sku("id")) == 16


def test_filters_are_judged_by_what_they_yield(work, shop):
    shown, *hidden = lamps(shop, range(21))
    barren = [f"/c?marca={'m' * size}" for size in range(1, 61)]
    fruitful = {f"/c?tipo={'t' * size}": html(links(path)) for size, path in enumerate(hidden, 1)}
    shop.pages |= dict.fromkeys(["/c", *barren], html(links(shown, *barren, *fruitful))) | fruitful
    shop.pages["/"] = html(links("/c"))

    said = work.crawl(url=shop.url).stderr
    first = asked(shop, "marca")
    assert (len(work.by_sku("id")), len(first)) == (21, 12)
    assert "left out 48 links because similar ones added no offer (?marca)" in said
    assert work.column("SELECT complete FROM crawl_shops") == [1]

    shop.hits.clear()
    work.crawl(url=shop.url)
    assert len(set(asked(shop, "marca")) - set(first)) == 3


def test_a_wide_and_deep_tree_is_followed_to_its_leaves(work, shop):
    shop.pages["/"] = html(links(*(f"/c/t{number}x" for number in range(30))))
    for number, path in enumerate(lamps(shop, range(30))):
        top = f"/c/t{number}x"
        shop.pages |= {top: html(links(f"{top}/a")), f"{top}/a": html(links(f"{top}/a/b"))}
        shop.pages[f"{top}/a/b"] = html(links(path))
    work.crawl(url=shop.url)
    assert len(work.by_sku("id")) == 30


def test_one_copy_of_a_product_is_enough_even_without_its_original(work, shop):
    shop.pages["/"] = html(links(*(f"/collections/{name}" for name in "abcd")))
    for name in "abcd":
        paths = [f"/collections/{name}/products/n{number}" for number in range(20)]
        shop.pages[f"/collections/{name}"] = html(links(*paths))
        for number, path in enumerate(paths):
            page = product_page(
                f"Lamp{number}", f"L{number}", extra=f'<link rel="canonical" href="/products/n{number}">'
            )
            shop.pages |= {path: page} | ({f"/products/n{number}": page} if number % 2 else {})
    for most in (50, 35):  # of 80; an original that is not there is asked for as its offer's address
        shop.hits.clear()
        work.crawl(url=shop.url)
        assert sorted(work.column("SELECT sku FROM online_offers")) == sorted(f"L{number}" for number in range(20))
        assert len(asked(shop, "/products/")) <= most


def test_a_sitemap_is_believed_until_a_listing_shows_more(work, shop):
    articles = [f"/journal/a{number}x" for number in range(80)]
    shop.stock(2).pages |= dict.fromkeys(articles, html("<h1>On light</h1>"))
    shop.pages |= {"/": html(links("/c", *articles)), "/c": html(links("/p/0", "/p/1"))}
    assert "as a sample found the sitemap whole" in work.crawl(url=shop.url).stderr
    assert len(asked(shop, "/journal/")) <= 25

    shop.pages["/c"] = html(links("/p/0", "/p/1", *lamps(shop, range(5))))
    work.crawl(url=shop.url)
    assert len(work.by_sku("id")) == 7
    assert work.column("SELECT followed_links FROM crawl_shops ORDER BY crawl_id") == [0, 1]


def test_a_later_crawl_spares_listed_pages_unless_they_are_new_or_changed(work, shop):
    dates = {f"/journal/a{number}x": "2025-01-01" for number in range(60)}
    shop.stock(1).pages |= dict.fromkeys(dates, html("<h1>On light</h1>"))

    def crawl():
        entries = "".join(f"<url><loc>{path}</loc><lastmod>{date}</lastmod></url>" for path, date in dates.items())
        shop.pages["/sitemap.xml"] = sitemap("/p/0").replace("</urlset>", f"{entries}</urlset>")
        shop.hits.clear()
        return work.crawl(url=shop.url).stderr

    crawl()
    shop.pages["/journal/new"], dates["/journal/new"] = product_page("New", "N"), "2025-02-01"
    assert "left out 54 sitemap pages that added no offer before" in crawl()
    turned = next(path for path in dates if path in shop.paths)  # the last that its turn would come to
    shop.pages[turned], dates[turned] = product_page("Turned", "T"), "2025-03-01"
    crawl()
    assert set(work.by_sku("id")) == {"S0", "N", "T"}


def test_a_listing_that_fails_leaves_the_crawl_incomplete(work, shop):
    shop.pages |= {"/": html(links("/c", *lamps(shop, range(6)))), "/c": Reply(status=403)}
    assert f"a linked page could not be read ({shop.url}/c" in work.crawl(url=shop.url).stderr
    assert work.column("SELECT complete FROM crawl_shops") == [0]


def test_a_known_page_is_requested_as_the_shop_once_wrote_it(work, shop):
    written = "/index.php?route=product/product&product_id=4"
    shop.pages |= {"/": html(links(written)), written: product_page()}
    work.crawl(url=shop.url)
    shop.pages["/"] = html("<h1>Welcome</h1>")
    work.crawl(url=shop.url)
    assert asked(shop, "index.php") == [written, written]


def test_listings_that_show_known_products_get_a_larger_sample_than_other_pages(work, shop):
    paths = lamps(shop, range(60))
    tags = {f"/tag/t{number}x": html(links(path)) for number, path in enumerate(paths)}
    articles = {f"/journal/a{number}x": html("<h1>On light</h1>") for number in range(60)}
    shop.pages |= tags | articles | {"/": html(links("/c")), "/c": html(links(*paths, *tags, *articles))}
    work.crawl(url=shop.url)
    assert (len(asked(shop, "/tag/")), len(asked(shop, "/journal/"))) == (40, 25)
