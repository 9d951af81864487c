"""Pages that look as if they contradict their markup and do not, beside their like that do."""

import json
from decimal import Decimal

import pytest

from tests.pages import URL, offer, prices, product, read

BUY = "<button>Add to cart</button>"


def page(inside, *more, stated="120.00", button=BUY):
    markup = more or [product(offers=offer(price=stated, availability="InStock"))]
    return read(f"<main><h1>Kettle</h1>{inside}{button}</main>", *markup, title="Kettle | Shop")


def price(text):
    return f'<p class="price">{text}</p>'


def in_pieces(*pieces):
    return price("".join(f"<span>{piece}</span>" for piece in pieces))


@pytest.mark.parametrize(
    ("inside", "stated", "amount", "evidence"),
    [
        (in_pieces("€", "1", ".", "299", ",", "90"), "1299.90", "1299.90", "confirmed"),
        (in_pieces("1", "&#8239;", "299", ",", "90", "&nbsp;", "€"), "1299.90", "1299.90", "confirmed"),
        (in_pieces(*"€49.95"), "49.95", "49.95", "confirmed"),
        ("<div>Incisione <span class=price>€14.00</span></div>", "120.00", "120.00", "disputed"),
        (price("€10.00 each"), "120.00", "120.00", "disputed"),
        (price("€150.00") + "<b>-20%</b>", "120.00", "120.00", "disputed"),
        (price("€150.00"), "120.00", "150.00", "corrected"),
        (price("€59.00"), "120.00", "59.00", "corrected"),
        ("<p class=price-net>€100.00</p><p class=price hidden>€120.00</p>", "120.00", "120.00", "disputed"),
        (price("€100.00 + VAT (€120.00)"), "100.00", "120.00", "corrected"),
        (price("€100.40") + price("€80.00 (alv 0 %)"), "80.00", "100.40", "corrected"),
        (price("€1,198.80") + "<p>Spread it: €49.95 across 24 moons</p>", "49.95", "1198.80", "corrected"),
        (price("€89.99") + "<p>Lowest price in the last 30 days: €79.99</p>", "79.99", "89.99", "corrected"),
        (price("<b>15,00 €</b> – <b>45,00 €</b><i>Spanne: 15,00 € bis 45,00 €</i>"), "45.00", "15.00", "corrected"),
    ],
)
def test_the_page_overrules_only_with_an_amount_that_is_the_price(inside, stated, amount, evidence):
    found = page(inside, stated=stated).offers[0]
    assert (found.price.amount, found.price_evidence) == (Decimal(amount), evidence)


@pytest.mark.parametrize(("text", "amount"), [("1万9800円", 19800), ("19.8万円", 198000), ("12만 9천원", 129000)])
def test_ten_thousands_are_read(text, amount):
    assert read(f"<h1>Kettle</h1>{price(text)}{BUY}").offers[0].price.amount == amount


@pytest.mark.parametrize(
    ("inside", "regular"),
    [
        (price("€120.00 <s>149</s>"), 149),
        (price("€120.00") + "<p>Shipping: <s>€149.00</s> Free</p>", None),
        (price("€120.00") + "<ul><li><s>140.50</s></li></ul>", None),
    ],
)
def test_not_every_struck_number_is_the_former_price(inside, regular):
    assert page(inside).offers[0].regular_price == regular


@pytest.mark.parametrize(
    ("buttons", "level"),
    [
        ("<div><h3>Click & Collect</h3><button disabled>Unavailable</button></div>", "in_stock"),
        ("<button disabled>Unavailable for pickup</button>", "in_stock"),
        ("<div><button>S</button><button disabled>M, sold out</button></div>", "in_stock"),
        ("<button disabled>Sold out</button><p>Pickup</p><p>Unavailable</p>", "out_of_stock"),
        ("<p>Pickup</p><button disabled>Unavailable</button><p>Delivery</p><p>Unavailable</p>", "out_of_stock"),
    ],
)
def test_only_the_buy_button_overrules_stock(buttons, level):
    assert page(price("€120.00"), button=buttons).offers[0].stock_level == level


def test_a_replacement_does_not_lend_its_price():
    other = f'<div><p>Try this:</p><a href="/p/2">Steel pot</a>{price("€49.00")}{BUY}</div>'
    assert not read(f"<h1>Kettle</h1><p>This item is no longer available.</p>{other}").offers


def test_a_sibling_at_the_same_net_price_is_corrected_too():
    nets = enumerate(["25.00", "25.00", "50.00"])
    offers = [offer(price=net, sku=f"K{at}", url=f"{URL}?variant={at}") for at, net in nets]
    inside = price("€30.00 inc VAT") + "<p>€25.00 ex VAT</p><input type=hidden name=sku value=K0>"
    result = page(inside, product(offers=offers))
    assert prices(result) == ["30.00", "30.00", "50.00"]
    assert result.offers[2].price_evidence == "disputed"


def test_a_themes_own_variant_list_needs_no_former_prices():
    variants = [{"id": at, "option1": f"Size {at}", "price": 1200 * at, "available": True} for at in (1, 2)]
    script = f'<script type="application/json">{json.dumps({"handle": "kettle", "variants": variants})}</script>'
    result = read(f"<h1>Kettle</h1>{price('€12.00')}{script}", url="https://shop.example/products/kettle")
    assert prices(result) == ["12.00", "24.00"]
