"""Offers on different pages, or on one page over time: which are one row, and which page speaks for it."""

import pytest

from tests.pages import SCHEMA, html, offer, product, product_page
from tests.shop import Reply

GTIN = "4006381333931"
IN_ORDER = {"CONCURRENT_REQUESTS_PER_DOMAIN": 1}


@pytest.mark.parametrize("shared", ["/", "/shop"])
def test_products_without_codes_stay_apart_when_all_name_one_address(work, shop, shared):
    names = ["Desk lamp", "Oak table", "Wool rug"]
    for number, name in enumerate(names):
        shop.pages[f"/p/{number}"] = html(product(name, None, offer(url=shop.url + shared)), title=name)
    shop.pages["/shop"] = html("<h1>Shop</h1>")
    shop.list("/p/0", "/p/1", "/p/2")
    for _ in range(2):
        work.crawl(url=shop.url)
        assert work.column("SELECT name FROM online_offers ORDER BY name") == names
        assert work.column("SELECT count(*) FROM offer_history") == [3]


@pytest.mark.parametrize("listed", [("/new", "/used"), ("/used", "/new")])
def test_a_new_and_a_used_one_with_one_sku_keep_a_row_each(work, shop, listed):
    for path, price in (("new", "900"), ("used", "500")):
        stated = offer(price, itemCondition=f"{SCHEMA}{path.title()}Condition")
        shop.pages[f"/{path}"] = html(product("Camera", "X1", stated))
    shop.stock(8).list(*listed, *(f"/p/{number}" for number in range(8)))
    history = """SELECT h.condition, h.price_amount FROM offer_history h JOIN online_offers o ON o.id = offer_id
        WHERE sku = 'X1'"""

    for answer in (shop.pages["/new"], Reply(status=500), Reply(status=404)):
        shop.pages["/new"] = answer
        work.crawl(url=shop.url, settings=IN_ORDER)
        assert sorted(work.rows(history)) == [("new", "900.00"), ("used", "500.00")]


def test_a_bottle_and_a_case_with_one_gtin_keep_a_row_each(work, shop):
    shop.pages["/one"] = product_page("Cola", None, "1.00", gtin13=GTIN)
    shop.pages["/case"] = product_page("Cola, case of 24", None, "20.00", gtin13=GTIN)
    shop.list("/one", "/case")
    for _ in range(2):
        work.crawl(url=shop.url)
        assert work.column("SELECT price_amount FROM offer_history ORDER BY 1") == ["1.00", "20.00"]


@pytest.mark.parametrize(("name", "codes"), [("Garden hose", ["product_replaced"]), ("Cordless power drill", [])])
def test_another_name_at_one_address_is_reported_where_no_code_vouches_for_it(work, shop, name, codes):
    shop.list("/deal")
    for sold in ("Cordless drill", name):
        shop.pages["/deal"] = product_page(sold, None)
        work.crawl(url=shop.url)

    assert work.column("SELECT code FROM findings") == codes
    assert work.column("SELECT name FROM products") == [name]
