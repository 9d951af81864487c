"""Pages that a shop keeps from us: which of them are a block, and which leave a crawl incomplete."""

import pytest

from tests.pages import html, links, product_page, sitemap
from tests.shop import Reply


def with_review_links(shop, answer):
    for n in range(40):
        shop.pages[f"/p/{n}"] = product_page(f"Lamp {n}", f"L{n}", extra=links(f"/review/write?id={n}"))
        shop.pages[f"/review/write?id={n}"] = answer
    shop.pages["/"] = html(links(*(f"/p/{n}" for n in range(40))))


@pytest.mark.parametrize("status", [401, 403])
def test_refused_links_of_a_shape_that_never_answered_are_no_block(work, shop, status):
    with_review_links(shop, Reply(status=status))
    work.crawl(url=shop.url)
    assert work.column("SELECT outcome FROM crawl_shops") == ["healthy"]
    assert len(work.by_sku("id")) == 40
    assert sum("/review/" in path for path in shop.paths) == 25


def test_a_shop_that_refuses_every_kind_of_link_blocks_us(work, shop):
    closed = [f"/{'x' * size}/a" for size in range(3, 43)]
    shop.pages |= dict.fromkeys(closed, Reply(status=403)) | {"/p/1": product_page(), "/": html(links("/p/1", *closed))}
    assert "the shop blocks us" in work.crawl(url=shop.url, expect=1).stderr


@pytest.mark.parametrize(("listed", "complete"), [(0, 0), (1, 0), (3, 1)])
def test_a_forbidden_next_page_is_a_gap_unless_the_sitemap_is_whole(work, shop, listed, complete):
    paths = [f"/p/{n}" for n in range(3)]
    shop.pages |= {path: product_page(f"Lamp {n}", f"L{n}") for n, path in enumerate(paths)}
    shop.pages |= {"/": html(links("/c")), "/c": html(links(*paths, "/c?page=2"))}
    shop.pages |= {"/robots.txt": "User-agent: *\nDisallow: /*page=", "/sitemap.xml": sitemap(*paths[:listed])}
    said = work.crawl(url=shop.url).stderr
    assert work.column("SELECT complete FROM crawl_shops") == [complete]
    assert (f"robots.txt forbids a listing's next page ({shop.url}/c?page=2)" in said) == (not complete)


def test_a_forbidden_next_page_of_a_blog_is_no_gap(work, shop):
    shop.pages |= {"/": html(links("/blog", "/p/1")), "/p/1": product_page(), "/blog": html(links("/blog?page=2"))}
    shop.pages["/robots.txt"] = "User-agent: *\nDisallow: /*page="
    work.crawl(url=shop.url)
    assert work.column("SELECT complete FROM crawl_shops") == [1]
