"""What the whole shop says of its markup, and the remarks on a shop that may be read badly."""

import pytest

from tests.pages import html, product_page
from tests.verdicts.shop_crawls import crawl_over

BUY = '<form action="/cart/add"><button>Add to cart</button></form>'


def shown_at(n, shown, stated="20.00"):
    return product_page(f"Lamp {n}", f"S{n}", stated, extra=f'<p class="price">€{shown}</p>{BUY}')


def unmarked(price):
    return {f"/p/{n}": html(f'<main><h1>Lamp {n}</h1><p class="price">{price}</p>{BUY}</main>') for n in range(10)}


@pytest.mark.parametrize(
    ("confirmed", "expected"),
    [(6, ("20.00", "disputed", "json-ld", "price_disputed")), (0, ("33.00", "corrected", "page", "price_corrected"))],
)
def test_markup_that_is_right_as_a_habit_is_kept_where_a_page_only_lacks_its_amount(work, confirmed, expected):
    odd = {"/odd": shown_at(99, "33.00")}
    sql = "SELECT price_amount, price_evidence, method, code FROM online_offers JOIN findings USING (page_url)"
    for pages in ({f"/p/{n}": shown_at(n, "20.00") for n in range(confirmed)} | odd, odd):
        crawl_over(work.db, pages)
        assert work.rows(sql) == [expected]


@pytest.mark.parametrize(
    ("pages", "remarks"),
    [
        (unmarked("$5.00"), ["10 of 10 prices have no currency: set the shop's `currency`", "rest on the visible"]),
        (unmarked("€5.00"), ["10 of 10 prices rest on the visible text alone"]),
        ({f"/p/{n}": shown_at(n, "20.00") for n in range(10)}, []),
    ],
)
def test_a_healthy_crawl_says_what_it_is_unsure_of(work, pages, remarks):
    crawl_over(work.db, pages)
    [(outcome, reason)] = work.rows("SELECT outcome, reason FROM shop_status")
    said = reason.split("; ") if reason else []
    assert (outcome, len(said)) == ("healthy", len(remarks))
    assert all(remark in line for remark, line in zip(remarks, said, strict=True))
