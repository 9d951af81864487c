"""The judge's rules: which witness is believed, and how far."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from offerscrape.model import ReadingOptions, Selectors
from tests.pages import SCHEMA, URL, codes, offer, prices, product, read

BUY = '<form action="/cart/add"><button name="add">Add to cart</button></form>'
SOLD_OUT = '<form action="/cart/add"><button name="add" disabled>Sold out</button></form>'


def page(inside, *more, button=BUY, **given):
    return read(f"<main><h1>Kettle</h1>{inside}{button}</main>", *more, title="Kettle | Shop", **given)


def price(text):
    return f'<p class="price">{text}</p>'


def variant(number, cents, sku="", **more):
    return {
        "id": number,
        "title": f"Size {number}",
        "sku": sku,
        "price": cents,
        "compare_at_price": None,
        "available": True,
    } | more


def shopify(*variants):
    data = {"id": 7, "title": "Kettle", "handle": "1", "variants": variants}
    return f'<script type="application/json" id="ProductJson">{json.dumps(data)}</script>'


def rulings(result):
    return [(amount, found.price_evidence) for amount, found in zip(prices(result), result.offers, strict=True)]


@pytest.mark.parametrize(
    ("inside", "amount", "evidence"),
    [
        (price("€19.99"), "19.99", "confirmed"),
        (shopify(variant(1, 1999, "A1")), "19.99", "confirmed"),
        ("", "19.99", "single"),
        ("<p>Free delivery over €50</p>", "19.99", "single"),
        (price("€24.99"), "24.99", "corrected"),
        (price("<del>€19.99</del> <ins>€15.00</ins>"), "15.00", "corrected"),
        (price("€19.99 excl. VAT") + price("€23.99 incl. VAT"), "23.99", "corrected"),
        (price("Members: €19.99") + price("Non-members: €25.00"), "25.00", "corrected"),
        (shopify(variant(1, 2500, "A1")), "19.99", "disputed"),
    ],
)
def test_how_far_a_price_is_trusted(inside, amount, evidence):
    assert rulings(page(inside, product())) == [(amount, evidence)]


@pytest.mark.parametrize(
    ("shown", "kept"), [("€27.50", "19.99"), ("€19.99", "None"), ("<del>€19.99</del> <ins>€15.00</ins>", "None")]
)
def test_the_markups_amount_is_kept_where_it_was_only_not_found(shown, kept):
    (found,) = page(price(shown), product()).offers
    assert str(found.markup_amount) == kept
    assert "markup_amount" not in found.model_dump()


def test_meta_tags_do_not_confirm_the_markup():
    head = '<meta property="og:price:amount" content="19.99"><meta property="og:price:currency" content="EUR">'
    assert rulings(page("", product(), head=head)) == [("19.99", "single")]


def test_an_overruled_amount_stays_in_a_finding():
    result = page(price("<del>€19.99</del> <ins>€15.00</ins>"), product())
    assert [(found.code, found.raw) for found in result.findings] == [("price_corrected", "19.99")]
    assert (str(result.offers[0].regular_price), result.offers[0].method) == ("19.99", "page")


def test_a_dispute_is_a_finding():
    assert codes(page(shopify(variant(1, 2500, "A1")), product())) == {"price_disputed"}


def test_no_price_has_no_evidence():
    assert rulings(page("", product(offers=offer("")))) == [(None, None)]


def test_with_the_fallback_off_only_markup_speaks():
    inside = price("<del>€19.99</del> €15.00") + shopify(variant(1, 1500, "A1"), variant(2, 900, "A2"))
    assert rulings(page(inside, product(), options=ReadingOptions(page_fallback=False))) == [("19.99", "single")]


def test_a_selector_wins_over_every_witness():
    options = ReadingOptions(selectors=Selectors(price="#now"))
    result = page(price("€19.99") + "<i id=now>7</i>", product(), options=options)
    assert (rulings(result), result.offers[0].method) == ([("7.00", "corrected")], "selector")


def test_a_siblings_price_on_the_page_overrules_nothing():
    offers = [offer(amount, sku=f"V{amount}", url=f"{URL}?variant={amount}") for amount in ("10", "20")]
    result = page(price("€10.00"), product(offers=offers), url=f"{URL}?variant=20")
    assert rulings(result) == [("20.00", "single"), ("10.00", "confirmed")]


def test_a_struck_price_belongs_to_the_variants_at_the_price_shown():
    offers = [offer(amount, sku=sku) for sku, amount in (("S", "10"), ("M", "10"), ("L", "12"))]
    result = page(price("<s>€15.00</s> €10.00"), product(offers=offers))
    assert [found.regular_price for found in result.offers] == [15, 15, None]


def test_the_platforms_list_is_joined_to_the_markup():
    listed = shopify(variant(1, 1000, "S", compare_at_price=1500), variant(2, 1200, "L", available=False))
    result = page(price("€10.00") + listed, product(sku=None, brand="Acme", offers=offer("10", sku="S")))
    assert [(o.sku, o.name, o.brand, o.url, o.regular_price, o.stock_level, o.method) for o in result.offers] == [
        ("S", "Kettle - Size 1", "Acme", f"{URL}?variant=1", 15, "in_stock", "json-ld"),
        ("L", "Kettle - Size 2", "Acme", f"{URL}?variant=2", None, "out_of_stock", "script"),
    ]


def test_an_offer_that_the_list_lacks_is_kept():
    marked = product(sku=None, offers=[offer("10", sku="S"), offer("30", sku="XL")])
    result = page(shopify(variant(1, 1000, "S"), variant(2, 1200, "L")), marked)
    assert [found.sku for found in result.offers] == ["S", "L", "XL"]


@pytest.mark.parametrize("sku", ["", "SAME"])
def test_listed_variants_without_a_sku_of_their_own_keep_their_ids_in_any_order(sku):
    variants = [variant(1, 1000, sku), variant(2, 1200, sku)]
    one, other = (page(shopify(*order), product()).offers for order in (variants, variants[::-1]))
    assert len(one) == 2
    assert {found.id: found.price.amount for found in one} == {found.id: found.price.amount for found in other}


@pytest.mark.parametrize(
    ("stated", "button", "level"),
    [
        ("InStock", SOLD_OUT, "out_of_stock"),
        ("InStock", "<button disabled>Add to cart</button>", "in_stock"),
        ("OutOfStock", BUY, "out_of_stock"),
        ("PreOrder", BUY, "pre_order"),
        ("", BUY, "in_stock"),
        ("", "", "unknown"),
    ],
)
def test_the_buy_button_and_the_stock(stated, button, level):
    result = page(price("€19.99"), product(offers=offer(availability=stated)), button=button)
    assert result.offers[0].stock_level == level
    assert ("stock_corrected" in codes(result)) == (button is SOLD_OUT)


def test_a_sold_out_button_speaks_only_of_its_variant():
    offers = [offer("10", sku=f"V{n}", url=f"{URL}?variant={n}") for n in (1, 2)]
    result = page(price("€10.00"), product(offers=offers), button=SOLD_OUT, url=f"{URL}?variant=2")
    assert [(o.sku, o.stock_level) for o in result.offers] == [("V2", "out_of_stock"), ("V1", "in_stock")]


def test_a_size_called_regular_is_no_former_price():
    offers = [offer("10", name="Regular"), offer("8", name="Small")]
    assert prices(read(product(offers=offers))) == ["10.00", "8.00"]


def test_rows_of_a_quantity_table_are_tiers():
    rows = "".join(
        f'<tr itemprop="offers" itemscope itemtype="{SCHEMA}Offer"><th>{count}</th><td itemprop="price">€{amount}</td></tr>'
        for count, amount in (("Up to 9", "4.90"), ("Up to 49", "4.20"), ("From 50", "3.50"))
    )
    (row,) = read(f'<table itemscope itemtype="{SCHEMA}Product">{rows}</table>').offers
    assert [(o.min_quantity, str(o.price_amount), o.chosen) for o in row.options] == [
        (1, "4.90", True),
        (10, "4.20", False),
        (50, "3.50", False),
    ]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(100, 99999), st.sampled_from(["", "A", "B", "C"])), min_size=1, max_size=6))
def test_every_listed_variant_is_one_offer_at_its_own_price(entries):
    listed = shopify(*(variant(n + 1, cents, sku) for n, (cents, sku) in enumerate(entries)))
    first = f"{entries[0][0] / 100:.2f}"
    offers = page(price(f"€{first}") + listed, product(sku=None, offers=offer(first))).offers
    assert sorted(found.price.amount * 100 for found in offers) == sorted(cents for cents, _ in entries)
    assert len({found.id for found in offers}) == len(entries)


def test_an_amount_that_the_page_shows_in_another_currency_confirms_nothing():
    inside = price("€5.10") + "<p>Charged as 19.99 AED</p>"
    assert rulings(page(inside, product())) == [("5.10", "corrected")]


def test_a_sale_that_the_list_gives_one_variant_does_not_spread():
    listed = shopify(variant(1, 1000, "S", compare_at_price=1500), variant(2, 1000, "L"))
    result = page(price("<s>€15.00</s> €10.00") + listed, product(sku=None, offers=offer("10")), url=f"{URL}?variant=1")
    assert [found.regular_price for found in result.offers] == [15, None]


def test_markup_that_is_wrong_about_one_variant_is_doubted_on_the_others():
    inside = price("€12.00 incl. VAT") + price("€10.00 excl. VAT")
    result = page(inside, product(offers=[offer("10", sku="S"), offer("20", sku="L")]))
    assert rulings(result) == [("12.00", "corrected"), ("20.00", "disputed")]


def test_a_list_that_the_page_contradicts_gives_no_price():
    listed = shopify(variant(1, 1100, "S"), variant(2, 1320, "L"))
    result = page(price("€10.00") + listed, product(sku=None, offers=offer("10", sku="S")))
    assert (rulings(result), codes(result)) == ([("10.00", "confirmed"), (None, None)], {"price_ambiguous"})


def test_a_sign_of_no_known_currency_overrules_nothing():
    assert rulings(page(price("$21.50"), product())) == [("19.99", "disputed")]


def test_cents_with_a_decimal_zero_are_scaled_on_every_variant():
    offers = [offer("1999.0", sku="S"), offer("2999.0", sku="L")]
    assert prices(page(price("€19.99"), product(offers=offers))) == ["19.99", "29.99"]


@pytest.mark.parametrize(
    ("shown", "evidence"), [("19€<sup>99</sup>", "confirmed"), ('€19<i data-cents="99"></i>', "disputed")]
)
def test_cents_that_the_page_draws_apart_overrule_nothing(shown, evidence):
    assert rulings(page(price(shown), product())) == [("19.99", evidence)]


@pytest.mark.parametrize(("inside", "amount"), [("", None), (price("Free"), "0.00")])
def test_a_product_is_free_only_where_its_page_says_so(inside, amount):
    assert prices(page(inside, product(offers=offer("0")))) == [amount]


def test_whole_amounts_that_differ_by_a_tax_rate_are_not_net_and_gross():
    inside = "<div><div>€102</div><div>€121</div><div>16% off</div></div>"
    assert prices(page(inside, product(offers=offer("102")))) == ["102.00"]


def test_the_list_behind_a_notice_is_not_on_offer():
    listed = shopify(variant(1, 1000, "S"), variant(2, 1200, "L"))
    assert read("<h1>For trade customers only</h1>", listed, title="Kettle").offers == []
    assert prices(read("<h1>Kettle</h1>", listed, title="Kettle")) == ["10.00", "12.00"]


@pytest.mark.parametrize(
    "inside",
    [
        "<div><span class='price'>€15.00</span><small>each when you buy 2</small><del>€19.99</del></div>",
        "<div><p>When you buy 3</p>" + price("€15.00") + price("€19.99") + "</div>",
        "<div>" + price("€19.99 if you buy 1") + price("€15.00 if you buy 2") + "</div>",
        price("€15.00") + "<ul><li>1+ <b>€19.99</b></li><li>10+ <b>€15.00</b></li></ul>",
        '<ul><li><a href="/p/2">Kettle</a>' + price("€15.00") + "</li></ul>",
    ],
)
def test_a_price_for_a_quantity_or_in_a_card_overrules_nothing(inside):
    assert prices(page(inside, product())) == ["19.99"]


@pytest.mark.parametrize("badge", ["3 for 2", "Buy 2 or more and save", "10% off when you buy 2", "Bulk price"])
def test_a_sale_stands_beside_a_multibuy_offer(badge):
    inside = f"<div>{price('<del>€19.99</del> <ins>€15.00</ins>')}<p>{badge}</p></div>"
    assert prices(page(inside, product())) == ["15.00"]


@pytest.mark.parametrize("shown", ["€23.99", "€23.99 – €30.00"])
def test_markup_without_tax_is_corrected_for_good(shown):
    (found,) = page(price(shown), product()).offers
    assert (str(found.price.amount), found.price_evidence, found.markup_amount) == ("23.99", "corrected", None)


def test_a_sale_that_replaces_a_special_price_is_the_price():
    inside = price("<span>€120.00</span> <span>€90.00</span> <span>Sale: €100.00</span> <span>Save: 17% off</span>")
    (found,) = page(inside).offers
    assert (str(found.price.amount), str(found.regular_price)) == ("100.00", "120.00")


def test_a_menu_far_below_the_button_is_no_open_choice():
    brands = "<p>Text</p>" * 8 + '<select name="brand"><option value="">Please select</option></select>'
    assert page(price("€19.99"), button=SOLD_OUT + brands).offers[0].stock_level == "out_of_stock"


def test_a_sale_price_in_the_meta_tags_overrules_markup_that_the_page_does_not_show():
    stated = {"price:amount": "49.00", "sale_price:amount": "39.00"}
    tags = "".join(f'<meta property="product:{name}" content="{amount}">' for name, amount in stated.items())
    (found,) = page("", product(offers=offer("49.00")), head=tags).offers
    assert (str(found.price.amount), str(found.regular_price), found.price_evidence) == ("39.00", "49.00", "corrected")


def test_several_sellers_listings_of_one_item_are_no_variants():
    listings = [
        offer(amount, seller={"name": seller}, url=f"{URL}?listing={number}")
        for number, (seller, amount) in enumerate([("North", "30.00"), ("North", "28.00"), ("South", "29.00")])
    ]
    (found,) = page("", product(offers=listings)).offers
    assert (str(found.price.amount), len(found.options)) == ("28.00", 3)
