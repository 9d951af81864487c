"""What data in scripts says of the page's own product, and when it says nothing."""

import json
import re
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from offerscrape import extract_page
from offerscrape.markup import read_document
from offerscrape.model import ReadingOptions, StockLevel
from offerscrape.model.limits import JSON_DEPTH, OFFERS_PER_PAGE
from offerscrape.witnesses.claims import Subject
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.scripts import read_scripts
from tests.witnesses import script_samples as samples
from tests.witnesses.script_samples import (
    NAME,
    SAMPLES,
    call,
    json_script,
    liquid_product,
    liquid_variant,
    page,
    script,
    shopify_meta,
    variation,
    variations_form,
)

quickly = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def context_of(html, url=samples.URL):
    return PageContext(read_document(html.encode(errors="replace"), url), ReadingOptions(), datetime.now(UTC))


def claims(html, url=samples.URL, amounts=(), **subject):
    return read_scripts(context_of(html, url), Subject(amounts=frozenset(map(Decimal, amounts)), **subject))


def variants(html, **more):
    return claims(html, **more)[0].variants


def prices(html, **more):
    return [variant.price.amount for claim in claims(html, **more)[:1] for variant in claim.variants]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_gives_the_price_and_the_former_one(name):
    claim = claims(SAMPLES[name])[0]
    assert claim.variants[0].price.amount == Decimal("24.50")
    assert claim.variants[0].former == (None if name in samples.EVENTS else 30)
    assert claim.is_platform_list == (name in samples.LISTS)


@pytest.mark.parametrize(
    "name", [name for name in SAMPLES if re.search("shopify-[tlas]|next|nuxt|apollo|gtag|pixel|wix", name)]
)
def test_another_products_data_says_nothing(name):
    html = SAMPLES[name].replace(f"<h1>{NAME}", "<h1>Glass Teapot")
    assert claims(html, url="https://shop.example/products/teapot") == []


def test_shopifys_own_list_is_filled_in_from_the_themes():
    other = liquid_product(handle="mug", variants=[liquid_variant(99, price=500)])
    small, large = variants(page(json_script(other), shopify_meta(), json_script(liquid_product())))
    assert (small.id, small.sku, small.gtin, small.query) == ("11", "K-11", f"0{samples.GTIN}", "variant=11")
    assert (small.options, small.price.currency, small.stock) == ((("Size", "Small"),), "EUR", StockLevel.IN_STOCK)
    assert (large.price.amount, large.former, large.stock) == (39, None, StockLevel.OUT_OF_STOCK)


def test_a_copy_with_other_prices_gives_no_former_price_or_stock():
    stale = liquid_product(variants=[liquid_variant(price=2000)])
    small = variants(page(shopify_meta(), json_script(stale)))[0]
    assert (small.price.amount, small.former, small.stock) == (Decimal("24.50"), None, StockLevel.UNKNOWN)


def test_shopify_gives_hundredths_even_of_yen():
    assert prices(page(shopify_meta(liquid_product(variants=[liquid_variant(price=330000)]), "JPY"))) == [3300]


def test_shopifys_decimal_text_is_not_cents():
    assert prices(page(json_script(liquid_product(variants=[liquid_variant(price="24.50")])))) == [Decimal("24.50")]


def test_default_title_is_no_option():
    assert (
        variants(page(json_script(liquid_product(variants=[liquid_variant(title="Default Title")]))))[0].options == ()
    )


def test_an_id_may_begin_with_zero():
    assert variants(page(shopify_meta().replace('"id":11', '"id":011')))[0].id == "011"


def test_shopifys_order_form_tells_what_is_sold_out():
    menu = '<select name="id"><option value="11">Small<option value="12" disabled>Large</select>'
    assert [each.stock for each in variants(page(shopify_meta(), menu))] == ["in_stock", "out_of_stock"]


def test_a_shopify_collection_says_nothing():
    stated = {"products": [{"variants": [{"id": 11, "price": 1}]}], "page": {"pageType": "collection"}}
    html = page(call("window.ShopifyAnalytics.meta = {}; var meta = ", stated), json_script(liquid_product()))
    assert extract_page(html, "https://shop.example/collections/kettle").offers == []


def test_woocommerces_options_are_as_the_menu_shows_them():
    small, large = variants(SAMPLES["woocommerce"])
    assert (small.options, small.query, small.is_selected) == ((("Size", "Small"),), "attribute_pa_size=s", False)
    assert (large.id, large.sku, large.stock, large.is_selected) == ("22", "K-l", StockLevel.OUT_OF_STOCK, True)


@pytest.mark.parametrize(
    "html",
    [
        page(f'<section class="related">{variations_form([variation()])}</section>'),
        page(variations_form([variation()], 'data-product_id="8"'), body='class="postid-7"'),
        page(variations_form([variation()], 'action="/products/mug"')),
        page(variations_form(False)),
        page(variations_form([variation(display_price=0)])),
    ],
    ids=["related", "other-id", "other-address", "fetched-later", "zero"],
)
def test_a_variations_form_that_does_not_count(html):
    assert claims(html) == []


def test_magentos_child_that_no_option_lists_is_sold_out():
    found = [(each.sku, each.query, each.stock) for each in variants(SAMPLES["magento-2"])]
    assert found == [("K-S", "size=5", "in_stock"), ("K-L", "size=6", "out_of_stock")]


@pytest.mark.parametrize(("extension", "stock"), [("", "in_stock"), ("new StockStatus({});", "unknown")])
def test_magento_1_lists_only_children_in_stock_unless_an_extension_adds_the_rest(extension, stock):
    html = SAMPLES["magento-1"] + f"<script>{extension}</script>"
    assert [(each.id, each.stock) for each in variants(html)] == [("71", stock)]


def test_a_magento_tiles_configuration_says_nothing():
    assert claims(SAMPLES["magento-2"].replace('value="7"', 'value="8"')) == []


def test_squarespaces_sale_price_counts_only_in_a_sale():
    assert prices(SAMPLES["squarespace"].replace('"onSale":true', '"onSale":false')) == [30]


@pytest.mark.parametrize(("shown", "read"), [([], []), (["2450"], ["2450"]), (["24.50"], ["24.50"]), (["7"], [])])
def test_a_whole_number_in_state_needs_the_page_to_settle_its_units(shown, read):
    html = page(json_script({"product": {"name": NAME, "price": 2450}}))
    assert prices(html, amounts=shown) == list(map(Decimal, read))


@pytest.mark.parametrize(
    "state",
    [
        {"products": [samples.STATE, {"name": "Mug", "price": 5.5}]},
        {"products": [{"name": "Mug", "price": 5.5}, samples.STATE]},
        {"cart": [samples.STATE]},
        {"product": samples.STATE | {"name": f"{NAME} Lid"}},
        {"product": samples.STATE | {"slug": "kettle-in-red"}},
        {"red": samples.STATE, "blue": samples.STATE | {"price": 19.5}},
        {"product": {"@type": "Offer", "name": NAME, "price": 24.5}},
    ],
    ids=["first-tile", "later-tile", "cart", "longer-name", "other-slug", "two-prices", "json-ld"],
)
def test_a_name_alone_does_not_tie_these(state):
    assert claims(page(json_script(state))) == []


def test_an_id_in_the_address_picks_among_colours_of_one_name():
    colours = [{"id": "40011", "name": NAME, "price": 19.5}, {"id": "40012", "name": NAME, "price": 24.5}]
    assert prices(page(json_script(colours)), url="https://shop.example/kettle-40012.html") == [Decimal("24.5")]


def test_a_list_event_and_one_in_another_currency_say_nothing():
    assert claims(SAMPLES["gtag"].replace("view_item", "view_item_list")) == []
    assert claims(SAMPLES["gtag"], currency="SEK") == []


def test_code_is_never_run():
    assert claims(page(script(f"var product = {{name: '{NAME}', price: 20.5 + 4}};"))) == []


def test_a_large_page_is_searched_for_the_platform_that_it_shows():
    html = page("<p>Tea.</p>" * 9000, variations_form([variation()]), body='class="single-product"')
    assert prices(html) == [Decimal("24.5")]


def test_a_list_past_the_limit_refuses_the_page():
    context = context_of(page(variations_form([{"variation_id": 1}] * (OFFERS_PER_PAGE + 1)), body="class=woocommerce"))
    assert read_scripts(context, Subject()) == []
    assert context.findings.has("too_many_offers")
    assert context.document.refused


def test_a_list_that_nests_too_deep_is_reported():
    deep = json.loads("[" * JSON_DEPTH + "]" * JSON_DEPTH)
    context = context_of(page(variations_form([variation(image=deep)])))
    assert read_scripts(context, Subject()) == []
    assert context.findings.has("json_too_deep")


def test_references_in_a_cycle_end():
    table = [{"name": 1, "price": 0, "variants": 2}, NAME, [0] * 50]
    assert claims(page(json_script(table, 'id="__NUXT_DATA__"'))) == []


@quickly
@given(st.lists(st.integers(1, 10**9), min_size=1, max_size=5), st.text(max_size=12), st.integers(0, 2))
def test_shopifys_prices_survive_any_wrapping(cents, title, wrapping):
    listed = [liquid_variant(number, re.sub(r"[][{}<]", "", title), price) for number, price in enumerate(cents, 11)]
    product = liquid_product(variants=listed)
    forms = [json_script(product), f'<p data-a="{samples.attribute(product)}">', call("f(", json.dumps(product), ")")]
    assert prices(page(forms[wrapping])) == [Decimal(price) / 100 for price in cents]


_VALUE = re.compile(r'(?<=:)\s?(?:"[^"]*"|[\d.]+|true|false|\{[^{}]*\}|\[[^][]*\])')
_ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "amount", "price"]), inner),
    max_leaves=4,
)


@settings(quickly, max_examples=500)
@given(st.sampled_from(sorted(SAMPLES)), st.integers(0, 99), _ANY_JSON)
def test_a_value_of_any_type_leaves_only_sound_claims(name, place, value):
    html = SAMPLES[name]
    spans = [match.span() for match in _VALUE.finditer(html)] or [(len(html) // 2, len(html) // 2)]
    start, end = spans[place % len(spans)]
    for claim in claims(html[:start] + json.dumps(value) + html[end:]):
        priced = [each for each in claim.variants if each.price]
        assert priced
        assert all(0 < each.price.amount < (each.former or Decimal("Infinity")) for each in priced)
