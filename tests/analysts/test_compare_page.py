"""The comparison's grid, and the rivals on an offer's page."""

import shlex

import pytest
from lxml import html

from offerscrape.serve.pages import COMPARE, OFFER, Pages
from tests.analysts.conftest import texts
from tests.comparing.market import GTIN, OURS, RIVAL, THIRD, crawl, kettle, matched, offer_id
from tests.pages import SCHEMA


def page_at(work, address):
    page = Pages(work.db).answer(*address.partition("?")[::2])
    assert page.status == 200
    return html.fromstring(page.html)


def cells(page):
    return [texts(row, "th, td") for row in page.cssselect("#grid tr")]


@pytest.fixture
def rivals(work):
    crawl(work.db, OURS, kettle("K", "20.00", gtin=GTIN), kettle("M", "5.00", "Mug"), kettle("P", "9.00", "Pan"))
    crawl(work.db, RIVAL, kettle("RK", "16.00", gtin=GTIN), kettle("RM", "6.00", "A mug"), kettle("RP", "1.00", "Pot"))
    crawl(work.db, THIRD, kettle("TK", "25.00", "Kettle, red"))
    matched(work.db, "M", "RM")
    matched(work.db, "K", "TK", "confirmed")
    matched(work.db, "P", "RP", "suggested")
    return work


def test_the_grid_has_a_row_for_each_shared_product_and_a_column_for_each_rival(rivals):
    [link] = [link for link in page_at(rivals, COMPARE).cssselect("li a") if link.text_content() == OURS]
    page = page_at(rivals, link.get("href"))
    assert cells(page) == [
        ["Product", OURS, RIVAL, THIRD],
        ["Kettle K", "20.00 EUR 4.00 more (25.0%)", "16.00 EUR", "25.00 EUR"],
        ["Mug M", "5.00 EUR 1.00 less (16.7%)", "6.00 EUR linked by name", "–"],
    ]
    assert texts(page, ".lowest a") == ["16.00 EUR", "5.00 EUR"]
    assert texts(page_at(rivals, f"{COMPARE}?shop={OURS}&position=cheapest"), "tbody th") == ["Mug M"]
    pages = Pages(rivals.db)
    assert [pages.answer(COMPARE, query).status for query in ("shop=x", f"shop={OURS}&position=x")] == [404, 400]


def test_the_grid_comes_in_pages(work):
    for site, price in ((OURS, "2.00"), (RIVAL, "1.00")):
        crawl(
            work.db,
            site,
            *(kettle(f"S{n}", price, f"Cup {n}") | {"brand": "Acme", "mpn": f"CUP-{n}"} for n in range(51)),
        )
    first = page_at(work, f"{COMPARE}?shop={OURS}&position=dearer")
    second = page_at(work, first.cssselect("[rel=next]")[0].get("href"))
    assert len(set(texts(first, "tbody th") + texts(second, "tbody th"))) == 51
    assert (texts(second, ".tabs b"), texts(second, "[rel=next]")) == (["Dearer"], [])


def test_an_offers_page_follows_links_and_says_what_each_rests_on(rivals):
    def page_of(sku):
        return page_at(rivals, f"{OFFER}/{offer_id(rivals.db, sku)}")

    by_code, _, by_user = texts(page_of("K"), "#shops li")
    assert "linked" not in by_code
    assert "linked by you" in by_user
    assert len(page_of("K").cssselect("path.rival")) == 2
    assert texts(page_of("P"), "#shops li") == []
    mug = page_of("M")
    assert "linked by name alike names" in texts(mug, "#shops li")[1]
    assert f"{RIVAL} (linked by name)" in texts(mug, "figcaption span")
    assert shlex.split(texts(mug, "#shops code")[0])[1:4] == ["unlink", *(offer_id(rivals.db, s) for s in ("M", "RM"))]


def test_the_unit_price_stands_beside_each_price_whose_pack_size_is_known(work):
    crawl(work.db, OURS, kettle("O", "8.90", "Board oil, 250 ml", GTIN), kettle("P", "9.00", "Pan"))
    crawl(work.db, RIVAL, kettle("RO", "9.50", "Board oil 0.25 l", GTIN))
    assert texts(page_at(work, f"{COMPARE}?shop={OURS}"), ".unit") == ["35.60 per l", "38.00 per l"]
    for sku, shown in {"O": ["35.60 per l"], "P": []}.items():
        assert texts(page_at(work, f"{OFFER}/{offer_id(work.db, sku)}"), ".now .unit") == shown


def test_a_used_copy_is_listed_but_is_neither_the_cheapest_nor_on_the_chart(rivals):
    crawl(rivals.db, "used.example", kettle("U", "3.00", gtin=GTIN, itemCondition=f"{SCHEMA}UsedCondition"))
    page = page_at(rivals, f"{OFFER}/{offer_id(rivals.db, 'K')}")
    used, cheapest, *_ = texts(page, "#shops li")
    assert used.endswith("3.00 EUR In stock")
    assert cheapest.endswith("4.00 less cheapest")
    assert "used.example" not in texts(page, "figcaption span")


def test_an_offer_that_stated_its_gtin_only_later_meets_its_rivals(work):
    crawl(work.db, OURS, kettle("K", "20.00"))
    crawl(work.db, OURS, kettle("K", "20.00", gtin=GTIN))
    crawl(work.db, RIVAL, kettle("RK", "16.00", gtin=GTIN))
    assert len(texts(page_at(work, f"{OFFER}/{offer_id(work.db, 'K')}"), "#shops li")) == 2
