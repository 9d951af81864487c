"""Whose list of variants a script holds, and lists that take sums or references to read."""

import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.pages import offer, prices, product, read

HEADING = "<h1>Kettle</h1><button>Add to cart</button>"
quickly = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def code(text):
    return f"<script>{text}</script>"


def php_to_js(value):
    """As Bitrix's CUtil::PhpToJSObject writes it."""
    if isinstance(value, dict):
        return "{" + ",".join(f"'{key}':{php_to_js(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{','.join(map(php_to_js, value))}]"
    return (
        json.dumps(value) if isinstance(value, bool) else "'" + json.dumps(str(value))[1:-1].replace("'", "\\'") + "'"
    )


def bitrix(offers, name="Kettle", **config):
    data = {"CONFIG": config, "PRODUCT": {"ID": 7, "NAME": name}, "OFFERS": offers, "OFFER_SELECTED": 1}
    buttons = '<ul><li data-treevalue="3_1" title="Red"><li data-treevalue="3_2"><i title="Blue"></i></ul>'
    return buttons + code(f"var box = new JCCatalogElement({php_to_js(data)});")


def older_offer(number, price, former=0):
    stated = {"DISCOUNT_VALUE": price, "VALUE": former or price, "CURRENCY": "EUR"}
    return {"ID": number, "TREE": {"PROP_3": number}, "PRICE": stated, "CAN_BUY": number != 1}


def newer_offer(number, price, former=0):
    one = {"QUANTITY_FROM": 1, "RATIO_PRICE": price, "RATIO_BASE_PRICE": former or price, "CURRENCY": "EUR"}
    many = one | {"QUANTITY_FROM": 10, "RATIO_PRICE": 1}
    return {"ID": number, "TREE": {"PROP_3": number}, "ITEM_PRICES": [many, one], "CAN_BUY": number != 1}


@pytest.mark.parametrize("entry", [older_offer, newer_offer])
def test_bitrixs_offers_are_variants_with_the_selected_one_first(entry):
    offers = read(HEADING, bitrix([entry(1, 20), entry(2, 24, 30)]), url="https://shop.example/kettle").offers
    assert [(each.name, each.price.amount, each.regular_price, each.stock_level) for each in offers] == [
        ("Kettle - Blue", 24, 30, "in_stock"),
        ("Kettle - Red", 20, None, "out_of_stock"),
    ]


@pytest.mark.parametrize("more", [{"name": "Toaster"}, {"SHOW_PRICE": False}])
def test_bitrixs_data_on_another_product_or_a_hidden_price_says_nothing(more):
    assert prices(read(HEADING, bitrix([older_offer(1, 20), older_offer(2, 24)], **more))) == []


def test_bitrixs_offers_do_not_repeat_the_markups():
    marked = product(offers=[offer("20", sku="r/1"), offer("24", sku="b/1")])
    offers = read(HEADING, marked, bitrix([newer_offer(1, 20), newer_offer(2, 24, 30)])).offers
    assert {(each.sku, each.regular_price) for each in offers} == {("r/1", None), ("b/1", 30)}


@quickly
@given(st.text("a'\"\\{}[],:é", max_size=8), st.lists(st.integers(1, 10**6), min_size=1, max_size=4))
def test_bitrixs_prices_survive_any_text_beside_them(text, amounts):
    listed = [{"NAME": text} | older_offer(number, amount) for number, amount in enumerate(amounts)]
    assert sorted(map(Decimal, prices(read(HEADING, bitrix(listed))))) == sorted(amounts)


def priced(number, **more):
    return {"id": str(number), "sku": f"S{number}", "price": {"amount": "10.50", "currencyCode": "EUR"}} | more


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize(
    ("key", "entry"),
    [
        ("productVariants", lambda number: priced(number, product={"title": "Kettle", "url": f"/products/{number}"})),
        ("variants", lambda number: priced(number, product={"title": f"Kettle {number}"})),
        ("variants", lambda number: priced(number, url=f"/products/{number}")),
        ("items", lambda number: priced(number, name=f"Kettle {number}")),
    ],
    ids=["product-address", "product-name", "own-address", "items"],
)
def test_a_collections_products_are_not_its_variants(key, entry, size):
    event = {"collection": {"title": "Kettle", "url": "/p/1", key: list(map(entry, range(5, 5 + size)))}}
    assert prices(read(HEADING, code(f'publish("collection_viewed", {json.dumps(event)})'))) == []


def test_variants_that_name_the_pages_product_are_its_own():
    listed = [priced(number, product={"title": "Kettle", "url": "/p/1"}) for number in (5, 6)]
    result = read(HEADING, code(f"state = {json.dumps({'title': 'Kettle', 'url': '/p/1', 'variants': listed})}"))
    assert [each.sku for each in result.offers] == ["S5", "S6"]


def test_a_shopify_collection_with_a_products_name_and_handle_sells_nothing():
    meta = code('ShopifyAnalytics.meta = {currency: "price"}; var meta = {"page":{"pageType":"collection"}};')
    data = code(f"quick = {json.dumps({'title': 'Kettle', 'handle': 'kettle', 'variants': [priced(5)]})}")
    assert prices(read(HEADING, meta, data, url="https://shop.example/collections/kettle")) == []


def old_prestashop(price):
    sale = {"price": "-1.000000", "reduction": "0.250000", "reduction_type": "percentage"}
    listed = {1: {"price": 0, "reference": "K-S"}, 2: {"price": 10, "reference": "K-L", "specific_price": sale}}
    stated = {"combinations": json.dumps(listed), "idDefaultCombination": 1, "productBasePriceTaxExcl": 10}
    stated |= {"taxRate": 20, "productPrice": price, "productPriceWithoutReduction": price}
    return read(HEADING, code("".join(f"var {name} = {value};" for name, value in stated.items()))).offers


def test_prestashops_combinations_add_tax_and_take_off_reductions():
    found = [(each.sku, each.price.amount, each.regular_price) for each in old_prestashop(12)]
    assert found == [("K-S", 12, None), ("K-L", 18, 24)]


def test_a_sum_that_misses_the_pages_own_price_is_not_trusted():
    assert [each.price.amount for each in old_prestashop(11)] == [11]


STREAM = (
    '1f:{"badge":{"amount":"39.95","currencyCode":"EUR"}}\n5:["$","$L6",null,{"offer":"$1f","product":'
    '{"name":"Kettle","note":"é \\"x\\"","price":"49.95","salePrice":"$5:props:offer:badge"}}]\n'
)


@quickly
@given(st.sets(st.integers(0, len(STREAM)), max_size=5).map(sorted))
def test_nextjs_may_cut_its_stream_anywhere(cuts):
    pieces = [STREAM[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    (found,) = read(HEADING, *(code(f"self.__next_f.push([1,{json.dumps(piece)}])") for piece in pieces)).offers
    assert (found.price.amount, found.regular_price) == (Decimal("39.95"), Decimal("49.95"))


@pytest.mark.parametrize(
    "body",
    [
        'a.name="Kettle";a.note="x;y";a.price=b;a.product=a;b.amount=49.95;return {one:a,two:a}',
        'b.amount=49.95;return {product:{name:"Kettle",price:b},last:b}',
    ],
    ids=["product", "price"],
)
def test_nuxts_hoisted_objects_are_put_together(body):
    assert prices(read(HEADING, code(f"window.__NUXT__=(function(a,b){{{body}}}({{}},{{}}));"))) == ["49.95"]


def test_a_long_list_whose_variants_refer_back_to_their_product_is_read():
    cache = {f"V:{number}": priced(number, product={"__ref": "P:1"}) for number in range(100, 300)}
    own = {"__typename": "Product", "name": "Kettle", "variants": [{"__ref": key} for key in cache]}
    assert len(read(HEADING, code(f"state = {json.dumps({'P:1': own} | cache)}")).offers) == 200
