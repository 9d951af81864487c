"""A single price that looks wrong is doubted, and its offer keeps the last good one."""

import pytest

from offerscrape.dataset.decisions import accept, undo
from offerscrape.model.errors import DatasetError
from tests.verdicts.shop_crawls import SITE, crawl_over, everything, lamp, lamps
from tests.verdicts.test_holding import kinds

ODD = {
    "factor 0.01": (lamp(0, "0.10"), {"cheaper": 1}),
    "factor 100": (lamp(0, "1000.00"), {"dearer": 1}),
    "no-price": (lamp(0, ""), {}),
    "currency USD": (lamp(0, "11.00", priceCurrency="USD"), {"new": 1}),
}
FIRST = "SELECT price_amount, doubted_as, missed_crawls FROM online_offers WHERE sku = 'S0'"


@pytest.mark.parametrize("label", ODD)
def test_a_price_that_is_mended_leaves_no_trace(work, label):
    crawl_over(work.db, lamps())
    for _ in range(2):
        verdict = crawl_over(work.db, lamps() | {"/p/0": ODD[label][0], "/p/1": lamp(1, "9.00")})
        assert (verdict.outcome, work.rows(FIRST)) == ("healthy", [("10.00", label, 0)])
        assert verdict.reason.startswith("1 price doubted, so the last good one stays (Lamp 0: ")
        assert work.column("SELECT doubted_prices FROM shop_status") == [1]
        assert crawl_over(work.db, lamps() | {"/p/1": lamp(1, "9.00")}).reason is None
        assert work.rows(FIRST) == [("10.00", None, 0)]
    assert work.column("SELECT sku FROM offer_changes WHERE old_status IS NOT NULL") == ["S1"]


@pytest.mark.parametrize("label", ODD)
@pytest.mark.parametrize("by", ["lasting", "accept"])
def test_a_price_is_believed_in_its_third_crawl_or_by_accept(work, label, by):
    crawl_over(work.db, lamps())
    before, pages = everything(work.db), lamps() | {"/p/0": ODD[label][0], "/p/11": None}
    crawl_over(work.db, pages)
    if by == "accept":
        assert accept(work.db, SITE).history_rows == 1
    else:
        pages["/p/11"] = lamps()["/p/11"]
        crawl_over(work.db, pages)
        assert kinds(work) == {}
        crawl_over(work.db, pages)
    assert kinds(work) == ODD[label][1]
    assert work.rows("SELECT doubted_prices, reason FROM shop_status") == [(0, None)]
    assert work.column("SELECT count(*) FROM online_offers WHERE doubted_as IS NOT NULL") == [0]
    with pytest.raises(DatasetError, match="no doubted price"):
        accept(work.db, SITE)
    if by == "accept":
        assert work.by_sku("missed_crawls")["S11"] == 1
        undo(work.db, SITE)
        assert everything(work.db) == before


def test_stock_is_told_while_the_price_is_doubted_and_a_sold_out_offer_may_lose_its_price(work):
    crawl_over(work.db, lamps())
    sold_out = {"availability": "OutOfStock"}
    crawl_over(work.db, lamps() | {"/p/0": lamp(0, "0.10", **sold_out), "/p/1": lamp(1, "", **sold_out)})
    assert kinds(work) == {"sold-out": 2}
    assert [work.by_sku("price_amount")[sku] for sku in ("S0", "S1")] == ["10.00", None]
    crawl_over(work.db, lamps() | {"/p/1": lamp(1, "0.11")})
    assert work.by_sku("doubted_as")["S1"] == "factor 0.01"


@pytest.mark.parametrize("by", ["lasting", "accept"])
def test_a_believed_night_does_not_bring_its_zeros_along(work, by):
    crawl_over(work.db, lamps())
    pages = lamps(lambda n: f"{1000 + 100 * n}.00") | {"/p/0": lamp(0, "0.00")}
    for _ in range(3 if by == "lasting" else 1):
        crawl_over(work.db, pages)
    if by == "accept":
        accept(work.db, SITE)
    assert (kinds(work), work.rows(FIRST)) == ({"dearer": 11}, [("10.00", "zero", 0)])
    assert accept(work.db, SITE).history_rows == 1
