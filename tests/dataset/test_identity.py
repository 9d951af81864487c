"""An offer keeps its row through the shop's changes, and two products never share one."""

import pytest

from tests.pages import html, offer, product, tiles
from tests.verdicts import shop_crawls


def crawl_over(work, pages):
    shop_crawls.crawl_over(work.db, pages)
    return work.column("SELECT id FROM online_offers ORDER BY id")


GTIN = "4006381333931"
CHANGES = {
    "a GTIN is added": ({"/a": product()}, {"/a": product(gtin=GTIN)}),
    "a GTIN is dropped": ({"/a": product(gtin=GTIN)}, {"/a": product()}),
    "brand and MPN are added": ({"/a": product()}, {"/a": product(brand="Acme", mpn="K9")}),
    "a SKU is added": ({"/a": product(sku=None)}, {"/a": product()}),
    "renamed": ({"/a": product(sku=None)}, {"/a": product("Water boiler", None)}),
    "moved": ({"/a": product()}, {"/b": product()}),
    "moved and renamed": ({"/a": product()}, {"/a": None, "/b": product("Water boiler")}),
    "moved without any code": ({"/a": product(sku=None)}, {"/a": None, "/b": product(sku=None)}),
    "redirected and renamed, with a GTIN": (
        {"/a": product(sku=None, gtin=GTIN)},
        {"/a>/b": product("Water boiler", None, gtin=GTIN)},
    ),
    "redirected and renamed, with an MPN": (
        {"/a": product(sku=None, brand="Acme", mpn="K9")},
        {"/a>/b": product("Water boiler", None, brand="Acme", mpn="K9")},
    ),
    "translated": ({"/en/a": product(gtin=GTIN)}, {"/en/a": product(gtin=GTIN), "/de/b": product("Kocher", gtin=GTIN)}),
    "the currency is dropped": ({"/a": product()}, {"/a": product(offers={"price": "5"})}),
    "the currency is added": ({"/a": product(offers={"price": "5"})}, {"/a": product()}),
    "variants gain SKUs": (
        {"/a": product(offers=[offer(url="?variant=1"), offer(url="?variant=2")])},
        {"/a": product(offers=[offer(url="?variant=2", sku="L"), offer(url="?variant=1", sku="S")])},
    ),
    "a new SKU": ({"/a": product()}, {"/a": product(sku="B2")}),
    "a new SKU and name, with a GTIN": ({"/a": product(gtin=GTIN)}, {"/a": product("Water boiler", "B2", gtin=GTIN)}),
    "a new SKU behind a redirect": ({"/a": product()}, {"/a>/b": product(sku="B2")}),
    "a new SKU and address, with a GTIN": (
        {"/a": product(gtin=GTIN)},
        {"/a": None, "/b": product(sku="B2", gtin=GTIN)},
    ),
    "a prefixed SKU at a new address": ({"/a": product()}, {"/a": None, "/b": product(sku="EU-A1")}),
    "a new SKU in a new folder": ({"/p/a": product()}, {"/p/a": None, "/shop/a.html": product(sku="B2")}),
    "a tile's new SKU": tuple(
        {"/all": tiles(product(sku=sku, url="/a"), product("Pan", "P", url="/b"))} for sku in ("A1", "B2")
    ),
    "all variants but one end": (
        {"/a": product(offers=[offer(url="?variant=1"), offer(url="?variant=2")])},
        {"/a": product(offers=[offer(url="?variant=2")])},
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_an_offer_keeps_its_id(work, change):
    before, after = CHANGES[change]
    assert crawl_over(work, before) == crawl_over(work, after)
    assert work.rows("SELECT count(*) FROM products") == work.rows(
        "SELECT count(DISTINCT product_id) FROM online_offers"
    )
    assert set(work.column("SELECT price_currency FROM online_offers")) == {"EUR"}


def test_a_new_gtin_joins_the_product_of_other_shops(work):
    crawl_over(work, {"/a": product()})
    crawl_over(work, {"/a": product(gtin=GTIN)})
    assert work.rows("SELECT gtin FROM products") == [(f"0{GTIN}",)]


@pytest.mark.parametrize("codes", [{"sku": "SAME"}, {"sku": None, "gtin": GTIN}, {"sku": "SAME", "gtin": GTIN}])
def test_one_code_on_unrelated_products_never_merges_them(work, codes):
    pages = {
        f"/{name}": product(name, offers=offer(price), **codes)
        for name, price in (("Mug", "1"), ("Pan", "2"), ("Pot", "3"))
    }
    ids = crawl_over(work, pages)
    assert crawl_over(work, dict(reversed(pages.items()))) == ids
    assert work.rows("SELECT count(DISTINCT product_id), (SELECT count(*) FROM offer_history) FROM online_offers") == [
        (3, 3)
    ]


def test_two_pages_that_disagree_do_not_make_a_change_each_crawl(work):
    pages = {"/a": product(url="/a"), "/copy": product(offers=offer("5"), url="/a")}
    for _ in range(2):
        crawl_over(work, pages)
    assert work.column("SELECT price_amount FROM offer_history") == ["19.99"]


def sizes(sku, *names):
    prices = {"S": "10", "M": "12", "XL": "25"}
    variants = [product("Tee", sku, offer(prices[name]), size=name) for name in names]
    return {"@type": "ProductGroup", "name": "Tee", "hasVariant": variants}


def named(sku, *names):
    prices = {"S": "10", "M": "12", "XL": "25"}
    return product("Tee", sku, [offer(prices[name], url=f"?variant={name}") for name in names])


@pytest.mark.parametrize(("page", "sku"), [(sizes, None), (sizes, "TEE"), (named, None)])
@pytest.mark.parametrize("days", ["S+M M S+M S+XL", "M S+M S M M+XL"])
def test_each_variant_keeps_one_row_as_its_siblings_come_and_go(work, page, sku, days):
    for day in days.split():
        ids = crawl_over(work, {"/tee": page(sku, *day.split("+"))})
    assert len(ids) == 3
    prices = work.column("SELECT price_amount FROM offer_history GROUP BY offer_id, price_amount")
    assert sorted(prices) == ["10.00", "12.00", "25.00"]


def test_one_variant_in_place_of_another_is_no_price_change(work):
    for size in ("S", "XL", "S"):
        ids = crawl_over(work, {"/tee": named(None, size)})
    assert (len(ids), work.column("SELECT count(*) FROM offer_history")) == (2, [2])


def test_addresses_with_one_canonical_are_one_offer(work):
    canonical = '<link rel="canonical" href="/kettle.html">'
    paths = ("/kitchen/kettle.html", "/kettle.html", "/sale/kettle.html")
    pages = {path: html(product(sku=None, offers=offer(url=path)), head=canonical) for path in paths}
    assert len(crawl_over(work, pages)) == 1


def test_one_gtin_and_price_in_one_language_do_not_merge_unrelated_products(work):
    assert len(crawl_over(work, {f"/en/{name}": product(name, gtin=GTIN) for name in ("Mug", "Pan")})) == 2


OTHER_PRODUCTS = {
    "another name": ({"/a": product()}, {"/a": product("Kettle Pro", "B2")}),
    "another GTIN": ({"/a": product(gtin=GTIN)}, {"/a": product(sku="B2", gtin="4006381333948")}),
    "another size": ({"/a": product(size="S")}, {"/a": product(sku="B2", size="XL")}),
    "another variant's address": tuple({"/a": product(sku=n, offers=offer(url=f"?variant={n}"))} for n in "12"),
    "a namesake elsewhere": ({"/red": product()}, {"/red": None, "/blue": product(sku="A10")}),
    "a GTIN that is still sold": (
        {"/a": product(gtin=GTIN)},
        {"/a": product(gtin=GTIN), "/b": product(sku="B2", gtin=GTIN)},
    ),
}


@pytest.mark.parametrize("change", OTHER_PRODUCTS)
def test_a_new_sku_on_another_product_is_a_new_row(work, change):
    assert [len(crawl_over(work, pages)) for pages in OTHER_PRODUCTS[change]] == [1, 2]


LABELS = {
    "size": lambda size, sku, price: product("Tee", sku, offer(price), size=size),
    "name": lambda size, sku, price: product(f"Tee {size}", sku, offer(price)),
    "address": lambda size, sku, price: product("Tee", sku, offer(price, url=f"?variant={size}")),
    "SKU alone": lambda _, sku, price: product("Tee", sku, offer(price)),
}


@pytest.mark.parametrize("label", LABELS)
def test_variants_keep_their_rows_under_new_skus_and_a_new_size_gets_its_own(work, label):
    def tee(prefix, **prices):
        variants = [LABELS[label](size, f"{prefix}-{size}", price) for size, price in prices.items()]
        return {"/tee": {"@type": "ProductGroup", "name": "Tee", "hasVariant": variants}}

    crawl_over(work, tee("OLD", S="10", M="12", L="14"))
    before = work.by_sku("id")
    crawl_over(work, tee("NEW", XL="14", M="10", S="12"))
    after = work.by_sku("id")

    assert after.pop("NEW-XL") not in before.values()
    assert after == {"NEW-S": before["OLD-S"], "NEW-M": before["OLD-M"], "OLD-L": before["OLD-L"]}
