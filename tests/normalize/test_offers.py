"""The reading rules, from markup to record."""

import json

import pytest

from offerscrape import extract_page
from offerscrape.values.product_codes import to_gtin
from offerscrape.values.stock import read_stock
from tests.pages import SCHEMA, URL, codes, offer, prices, product, read, tiles


def spec(price, kind=None, **more):
    return {"@type": "UnitPriceSpecification", "price": price, "priceCurrency": "EUR", "priceType": kind} | more


def microdata(price, name="Kettle", sku="", stock=""):
    return (
        f'<div itemscope itemtype="{SCHEMA}Product"><h1 itemprop="name">{name}</h1><meta itemprop="sku" content="{sku}">'
        f'<p itemprop="offers" itemscope itemtype="{SCHEMA}Offer"><meta itemprop="price" content="{price}">'
        f'<meta itemprop="availability" content="{stock}"></p></div>'
    )


@pytest.mark.parametrize(
    ("specifications", "price", "regular"),
    [
        ([spec(8, validForMemberTier={"name": "Gold"}), spec(10)], "10.00", None),
        ([spec(8, validForMemberTier={"name": "Gold"})], None, None),
        ([spec(12), spec(10, "SalePrice")], "10.00", "12.00"),
        ([spec(12, "MSRP"), spec(10)], "10.00", "12.00"),
        ([spec(12, "ListPrice")], None, "12.00"),
        ([spec(4) | {"@type": "DeliveryChargeSpecification"}, spec(10)], "10.00", None),
        ([spec(1, priceComponentType="Installment"), spec(10)], "10.00", None),
        ([spec(10, referenceQuantity={"value": 1, "unitCode": "KGM"})], "10.00", None),
        ([spec(8, eligibleQuantity={"minValue": 10}), spec(10, eligibleQuantity={"minValue": 1})], "10.00", None),
        ([spec(8, valueAddedTaxIncluded=False), spec(10, valueAddedTaxIncluded=True)], "10.00", None),
        ([spec(8, "SalePrice", validThrough="2001-01-01"), spec(10)], "10.00", None),
        ([spec(8, "SalePrice", validFrom="2999-01-01"), spec(10)], "10.00", None),
        ([spec(8, "InvoicePrice"), spec(10)], "10.00", None),
        ([spec(8), spec(10)], None, None),
        ([{"minPrice": 10, "maxPrice": 20}], "10.00", None),
    ],
)
def test_price_specifications(specifications, price, regular):
    result = read(product(offers={"@type": "Offer", "priceSpecification": specifications}))
    assert (prices(result), result.offers[0].model_dump(mode="json")["regular_price"]) == ([price], regular)


def test_tiers_and_rivals_are_options():
    tiered = offer("10", seller="A", priceSpecification=spec(8, eligibleQuantity={"minValue": 10}))
    (row,) = read(product(offers=[offer("12", seller="B", url="/b"), tiered])).offers
    assert [(str(o.price_amount), o.seller, o.min_quantity, o.chosen) for o in row.options] == [
        ("12.00", "B", 1, False),
        ("10.00", "A", 1, True),
        ("8.00", "A", 10, False),
    ]


def test_variants_without_skus_are_told_by_address_and_the_address_picks_one():
    offers = [offer(str(n), url=f"{URL}?variant={n}") for n in (1, 2, 3)]
    result = read(product(offers=offers, gtin="4006381333931"), url=f"{URL}?variant=2&utm_source=x")
    assert prices(result) == ["2.00", "1.00", "3.00"]
    assert {(o.sku, o.parent_sku, o.gtin) for o in result.offers} == {("", "A1", None)}
    assert {o.id for o in result.offers} == {o.id for o in read(product(offers=offers)).offers}


def test_the_first_offer_that_can_be_bought_is_presented():
    assert prices(read(product(offers=[offer("1", "OutOfStock", sku="S"), offer("2", sku="L")]))) == ["2.00", "1.00"]


def test_variants_that_share_a_sku_stay_apart():
    variants = [product("Shirt", "X", offer(price), size=size) for size, price in (("S", "1"), ("L", "2"))]
    result = read({"@type": "ProductGroup", "name": "Shirt", "hasVariant": variants})
    assert (prices(result), len({o.id for o in result.offers})) == (["1.00", "2.00"], 2)


def test_the_same_block_twice_is_one_offer():
    (row,) = read(product(), product()).offers
    assert row.options == []


def test_syntaxes_merge_field_by_field():
    result = read(
        product(sku=None, offers={"price": "5", "priceCurrency": "EUR"}), microdata("5.00", sku="A1", stock="SoldOut")
    )
    assert [(o.sku, o.stock_level, o.method) for o in result.offers] == [("A1", "out_of_stock", "json-ld")]


def test_a_conflict_keeps_json_ld_and_is_a_finding():
    result = read(product(), microdata("24.99", "Kettle by Acme"))
    assert (prices(result), "price_conflict" in codes(result)) == (["19.99"], True)


def test_zero_gives_way_to_a_price_in_another_syntax():
    result = read(product(offers=offer("0")), microdata("5"))
    assert (prices(result), result.offers[0].method) == (["5.00"], "microdata")


def test_a_lone_microdata_offer_is_no_further_variant():
    result = read(product(offers=[offer("1", sku="S"), offer("2", sku="L")]), microdata("1", sku="A1"))
    assert [o.sku for o in result.offers] == ["S", "L"]


@pytest.mark.parametrize(
    ("parts", "roles"),
    [
        (["<h1>Kettle</h1>", product("Mug", "B"), product()], [("Kettle", "main"), ("Mug", "listed")]),
        ([product(isRelatedTo=product("Mug", "B"))], [("Kettle", "main"), ("Mug", "listed")]),
        ([tiles(product("Mug", "B")), product()], [("Kettle", "main"), ("Mug", "listed")]),
        (["<h1>Kitchen</h1>", product(url="/p/2")], [("Kettle", "listed")]),
        (["<h1>Kettles</h1>", *(product(f"Kettle {c}", c) for c in "ABC")], [(f"Kettle {c}", "listed") for c in "ABC"]),
        ([{"@type": "CollectionPage", "mainEntity": tiles(product())}], [("Kettle", "listed")]),
        (["<h1>Kettle</h1>", product(), tiles(product())], [("Kettle", "main")]),
    ],
)
def test_roles(parts, roles):
    assert [(o.name, o.role) for o in read(*parts).offers] == roles


@pytest.mark.parametrize("sku", ["N/A", "0000", "-", "SAME"])
def test_placeholders_never_merge_products(sku):
    result = read(tiles(product("Mug", sku, url="/p/2"), product("Pan", sku, url="/p/3")))
    assert len({o.product_id for o in result.offers}) == 2


def test_a_gtin_names_one_product_in_every_shop():
    one, other = (read(product(gtin13="4006381333931"), url=f"https://{host}.example/p").offers[0] for host in "ab")
    assert (one.product_id == other.product_id, one.online_store_id == other.online_store_id) == (True, False)


def test_ids_never_change():
    found = read(product()).offers[0]
    assert (found.id, found.product_id, found.online_store_id) == (
        "EVgjLz6yXkFqXwbYYVi8BL",
        "CVdsxzUzJAZHPjWbSBe8gg",
        "328H5fEZTxpPufQf3bKgXt",
    )


@pytest.mark.parametrize(
    ("text", "gtin"),
    [
        ("4006381333931", "04006381333931"),
        ("036000291452", "00036000291452"),
        ("36000291452", "00036000291452"),
        ("0-306-40615-2", "09780306406157"),
        ("isbn:978-0-306-40615-7", "09780306406157"),
        ("https://id.gs1.org/01/04006381333931", "04006381333931"),
        ("4006381333932", None),
        ("0000000000000", None),
    ],
)
def test_gtins(text, gtin):
    assert to_gtin(text) == gtin


def test_a_value_past_its_limit_is_a_finding_and_is_not_cut():
    result = read(product(sku="A" * 101, url="/" + "x" * 1000))
    assert (result.offers[0].sku, result.offers[0].url) == ("", "")
    assert [finding.code for finding in result.findings] == ["value_too_long"] * 2


@pytest.mark.parametrize(
    ("text", "level"),
    [
        *((text, "in_stock") for text in ("http://schema.org/OnlineOnly", "schema:InStock", "IN_STOCK", "Auf Lager")),
        *((text, "out_of_stock") for text in ("InStoreOnly", "Reserved", "Nicht verfügbar", "Épuisé", "Нет в наличии")),
        *((text, "out_of_stock") for text in ("https://schema.org/Out of Stock", "unavailable", "No disponible")),
        *((text, "out_of_stock") for text in ("NotInStock", "0 available", "In stock: 0", "Nu este in stoc", "没有货")),
        ("In stock (can be backordered)", "in_stock"),
        ("Almost sold out", "low_stock"),
        ("MadeToOrder", "backordered"),
        ("Available on backorder", "backordered"),
        ("Available for pre-order", "pre_order"),
        ("Only 2 left in stock", "low_stock"),
        ("Back in stock soon", "unknown"),
        ("https://schema.org/", "unknown"),
    ],
)
def test_stock_words(text, level):
    assert read_stock(text) == level


@pytest.mark.parametrize(
    ("stated", "status"),
    [
        (offer(availabilityEnds="2001-01-01"), "seasonal"),
        (offer(availabilityStarts="2999-01-01T00:00:00+01:00"), "seasonal"),
        (offer(availability="PreOrder", availabilityStarts="2999-01-01"), "active"),
        (offer(availabilityStarts="2001-01-01", availabilityEnds="2999-01-01"), "active"),
        (offer(priceValidUntil="2001-01-01"), "active"),
    ],
)
def test_status(stated, status):
    assert read(product(offers=stated)).offers[0].status == status


def test_text_is_cleaned():
    found = read(
        product(" Salt &amp;amp; <b>Pepper</b>\x1b\n", brand={"name": "N/A"}, image=[{"url": "/i.jpg?a=1&copy=2"}])
    ).offers[0]
    assert (found.name, found.brand, found.image) == ("Salt & Pepper", None, "https://shop.example/i.jpg?a=1&copy=2")


@pytest.mark.parametrize(
    "cheaper",
    [{"validThrough": "2001-01-01"}, {"eligibleCustomerType": "gr:Reseller"}, {"businessFunction": "gr:LeaseOut"}],
)
def test_a_price_that_not_anyone_can_pay_now_gives_way(cheaper):
    assert prices(read(product(offers=[offer("5", **cheaper), offer("20")]))) == ["20.00"]


@pytest.mark.parametrize(
    "second",
    [
        product(sku="98765", offers=offer("1")),
        product(sku=None, offers=[offer("1", name="Small"), offer("2", name="Large")]),
        product(sku=None, offers={"@type": "AggregateOffer", "lowPrice": "1", "highPrice": "2"}),
    ],
)
def test_a_second_block_for_the_product_adds_no_variant(second):
    result = read("<h1>Kettle</h1>", product(offers=[offer("1", sku="S"), offer("2", sku="L")]), second)
    assert [found.sku for found in result.offers] == ["S", "L"]


@pytest.mark.parametrize(
    "told_by", [lambda n: {"@id": f"{URL}?variant={n}#offer"}, lambda n: {"url": f"{URL}#/size-{n}"}]
)
def test_variants_told_by_id_or_fragment(told_by):
    assert prices(read(product(offers=[offer(str(n)) | told_by(n) for n in (1, 2)]))) == ["1.00", "2.00"]


@pytest.mark.parametrize(
    ("stated", "image"),
    [
        ({"@type": "ImageObject", "name": "Front view"}, None),
        ({"@id": "https://shop.example/p/1#primaryimage"}, None),
        ({"@id": "https://shop.example/a.jpg"}, "https://shop.example/a.jpg"),
        (["", "/a.jpg"], "https://shop.example/a.jpg"),
        ([{"@type": "ImageObject"}, {"@type": "ImageObject", "contentUrl": "/a.jpg"}], "https://shop.example/a.jpg"),
    ],
)
def test_the_image_is_the_first_that_has_an_address(stated, image):
    assert read(product(image=stated)).offers[0].image == image


@pytest.mark.parametrize("lesser", [{"billingDuration": "P1M"}, {"valueAddedTaxIncluded": False}])
def test_a_monthly_or_net_offer_does_not_undercut_the_whole_price(lesser):
    rivals = [offer(None, priceSpecification={"price": "9"} | lesser), offer("300")]
    assert prices(read(product(offers=rivals))) == ["300.00"]


@pytest.mark.parametrize(("shown", "price"), [("", None), ("€80.00", "80.00"), ("€50.00", "50.00")])
def test_after_a_sale_has_ended_only_the_page_can_say_which_price_holds(shown, price):
    stated = [
        {"price": "50", "priceType": "SalePrice", "validThrough": "2020-01-01"},
        {"price": "80", "priceType": "ListPrice"},
    ]
    page = f"<h1>Kettle</h1><p class=price>{shown}</p><button>Add to cart</button>"
    result = read(page, product(offers=offer(None, priceSpecification=stated)))
    assert (prices(result), "price_ambiguous" in codes(result)) == ([price], True)


def test_the_home_page_is_not_an_offers_address():
    result = read(product(offers=offer(url="https://www.shop.example/")))
    assert (result.offers[0].url, codes(result)) == (result.url, {"url_generic"})


def test_a_long_name_is_cut_with_a_finding():
    result = read(product("Kettle " * 1000, brand="B" * 501))
    assert [(len(text), text[-1]) for text in (result.offers[0].name, result.offers[0].brand)] == [(500, "…")] * 2
    assert "value_too_long" in codes(result)


def test_a_size_that_ends_another_number_is_still_added_to_the_name():
    sizes = [{"@type": "Offer", "name": f"{kg} kg", "price": kg, "priceCurrency": "EUR"} for kg in (5, 25)]
    product = {"@context": "https://schema.org", "@type": "Product", "name": "Weights up to 25 kg", "offers": sizes}
    html = f'<script type="application/ld+json">{json.dumps(product)}</script>'
    names = [offer.name for offer in extract_page(html, "https://shop.example/weights").offers]
    assert names == ["Weights up to 25 kg - 5 kg", "Weights up to 25 kg"]
