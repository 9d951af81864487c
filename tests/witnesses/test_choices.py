"""Variants that have pages of their own: which one a page presents, and where the others are."""

import json
from html import escape
from itertools import product as combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from offerscrape import extract_page
from tests.pages import offer, product, read

SHOP = "https://shop.example"
HEADING = "<h1>Kettle</h1>"


def menu(name, *labels, chosen=1):
    entries = (f"<option{' selected' * (at == chosen)}>{label}</option>" for at, label in enumerate(labels))
    return f'<select name="{name}">{"".join(entries)}</select>'


def with_form(*controls, data=None):
    return read(HEADING, data or product(), f"<form>{''.join(controls)}<button>Add to cart</button></form>")


def test_the_chosen_options_are_told_in_order_and_leave_the_offer_alone():
    colour = '<label><input type="radio" name="colour" value="8" checked> White</label>'
    chosen, plain = with_form(menu("size", "S", "M"), colour), with_form()
    assert (chosen.chosen_options, plain.chosen_options) == ("M / White", "")
    assert chosen.model_dump()["offers"] == plain.model_dump()["offers"]


@pytest.mark.parametrize("name", ["qty", "quantity", "currency", "language", "sort_by", "delivery_option", "city"])
def test_a_menu_that_picks_no_variant_is_no_option(name):
    assert with_form(menu(name, "1", "2"), menu("size", "1", "2 l")).chosen_options == "2 l"


@pytest.mark.parametrize("label", ["60 cm (+ €4.00)", "60 cm - sold out", "60 cm +$4"])
def test_an_option_does_not_change_with_its_price_or_stock(label):
    assert with_form(menu("size", "40 cm", label)).chosen_options == "60 cm"


@pytest.mark.parametrize("control", [menu("size", "S", "M", chosen=None), menu("size", "Choose a size", "M", chosen=0)])
def test_nothing_is_chosen_while_the_menu_waits(control):
    assert with_form(control).chosen_options == ""


def test_nothing_is_chosen_where_each_variant_is_an_offer():
    result = with_form(menu("size", "S", "M"), data=product(offers=[offer(sku="A-S"), offer(sku="A-M")]))
    assert (len(result.offers), result.chosen_options) == (2, "")


@pytest.mark.parametrize(
    "control",
    [
        '<select name="size"><option value="/p/1" selected>S<option value="/p/2">M</select>',
        '<ul><li class="swatch"><a href="/p/1">S</a><li class="swatch"><a href="/p/2">M</a></ul>',
    ],
    ids=["menu", "swatches"],
)
def test_the_pages_of_siblings_are_named(control):
    assert with_form(control).variant_pages == [f"{SHOP}/p/2"]


def test_a_parent_product_names_the_pages_under_its_heading_of_variants():
    listed = (
        '<h2>Variants:</h2><a href="/p/2">M</a><br><a href="https://other.example/">L</a><p><a href="/help">Help</a>'
    )
    result = read(HEADING, '<p class="price">€19.99</p><button>Add to cart</button>', listed)
    assert result.variant_pages == [f"{SHOP}/p/2"]


def test_a_tiles_swatches_name_no_siblings():
    assert with_form('<p><a class="swatch" href="/p/7">S</a><a class="swatch" href="/p/8">M</a>').variant_pages == []


def test_a_product_group_names_the_variants_that_it_does_not_describe():
    members = [product(color="Red"), {"url": f"{SHOP}/p/2"}]
    result = read(HEADING, {"@type": "ProductGroup", "name": "Kettle", "hasVariant": members})
    assert (result.chosen_options, result.variant_pages) == ("Red", [f"{SHOP}/p/2"])


def combination_page(number, chosen, sizes, *, route="/art/3{}-print.html"):
    link, own = SHOP + route.format(""), SHOP + route.format(f"-{number}")
    data = {"id_product": 3, "id_product_attribute": number, "link": link, "name": "Kettle", "price_amount": 19.99}
    data["attributes"] = {group: {"name": f"v{at}"} for group, at in enumerate(chosen)}
    menus = (menu(f"group[{group}]", *range(sizes[group]), chosen=at) for group, at in enumerate(chosen))
    page = f"""<link rel="canonical" href="{link}"><body id="product">{HEADING}<a href="{own}">Share</a>{"".join(menus)}
        <script>var prestashop = {{"price": 1}};</script><button>Add to cart</button>
        <div id="product-details" data-product="{escape(json.dumps(data))}"></div>"""
    return extract_page(page, link)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(2, 3), min_size=1, max_size=2), st.randoms(use_true_random=False))
def test_prestashops_combinations_are_all_reached_from_any_one(sizes, random):
    made = list(combinations(*map(range, sizes)))
    random.shuffle(made)
    shop = {f"{SHOP}/art/3-{number}-print.html": (number, chosen) for number, chosen in enumerate(made, 13)}
    pending, found = [random.choice(list(shop))], {}
    for url in pending:
        if url in shop and url not in found:
            result = combination_page(*shop[url], sizes)
            found[result.offers[0].url] = result.chosen_options
            pending += result.variant_pages
    assert found == {url: " / ".join(f"v{at}" for at in chosen) for url, (_, chosen) in shop.items()}


def test_prestashop_takes_a_query_where_its_route_has_no_combination():
    result = combination_page(1, [0], [2], route="/print")
    assert result.offers[0].url == f"{SHOP}/print?id_product_attribute=1"
    assert result.variant_pages == [f"{SHOP}/print?id_product_attribute=2"]
