"""Open Graph, the visible page and configured selectors, where markup is missing or in doubt."""

import pytest

from offerscrape import extract_page
from offerscrape.model import ReadingOptions, Selectors
from tests.pages import URL, codes, html, offer, prices, product, read

BUY = "<button>Add to cart</button>"
RATES = "<table><tr><th>Zone</th><th>Cost</th></tr><tr><td>Mainland</td><td class=price>€4.95</td></tr></table>"


def shown(inside, *more, button=BUY, **page):
    return read(f"<main><h1>Steel Kettle</h1>{inside}{button}</main>", *more, title="Steel Kettle | Shop", **page)


def tile(name, price, button=""):
    return f'<li class="card"><a href="/p/{name}"><img src="x.jpg">{name}</a><span class="price">€{price}</span>{button}</li>'


def tags(**values):
    return "".join(
        f'<meta property="product:{name.replace("__", ":")}" content="{value}">' for name, value in values.items()
    )


@pytest.mark.parametrize(
    "inside",
    [
        "<p>€19.99</p>",
        "<p><del>€24.99</del> <ins>€19.99</ins></p>",
        '<p><span style="text-decoration: line-through">€24.99</span> <b>€19.99</b></p>',
        "<p>Was €24.99</p><p>Now €19.99</p>",
        "<p>RRP: €24.99 Our price: €19.99 You save €5.00</p>",
        "<p>Free shipping over €50</p><p>€19.99</p><p>+ €4.90 shipping</p>",
        "<p>Delivery: €4.90</p><p>€19.99</p>",
        "<p class=price>Members: €15.00</p><p class=price>Non-members: €19.99</p>",
        "<p>€1.67/month</p><p>or 4 payments of €5.00</p><p>€19.99</p>",
        "<p>3 x €6.66</p><p>€19.99</p>",
        "<p>(€39.98 / kg)</p><p>€19.99</p>",
        '<p class="unit-price">€39.98</p><p>€19.99</p>',
        "<p>€16.80 excl. VAT</p><p>€19.99 incl. VAT</p>",
        '<p class="price"><span>€</span><span>19</span><sup>99</sup></p>',
        '<p class="price"><span>19,99</span>&nbsp;<span>€</span></p>',
        '<p hidden>€1.00</p><p style="display: none">€2.00</p><p>€19.99</p>',
        f'<div class="related"><p>€5.00</p></div><ul>{tile("mug", 6)}{tile("pan", 7)}</ul><p class="price">€19.99</p>',
        f"<h3>Delivery rates</h3><div>{RATES}</div><p>€19.99</p>",
        RATES.replace("<table>", "<table><caption>Shipping costs</caption>") + "<p>€19.99</p>",
        RATES.replace("Zone", "Delivery option") + "<p>€19.99</p>",
        "<h3>Versandkosten</h3><ul><li>Inland <span class=price>4,95 €</span></li></ul><p>19,99 €</p>",
        "<table><tr><th>Price</th><th>Delivery</th></tr><tr><td class=price>€19.99</td><td>€4.95</td></tr></table>",
        "<table><tr><th>Delivery</th><td>2 days</td></tr><tr><th>Price</th><td class=price>€19.99</td></tr></table>",
        "<h3>Free delivery</h3><table><tr><th>Price</th><td class=price>€19.99</td></tr></table>",
        "<p>Lorem ipsum.</p>" * 200 + '<p class="price">€19.99</p>',
    ],
)
def test_the_price_by_the_title_and_the_button(inside):
    result = shown(inside)
    assert (prices(result), result.offers[0].method, result.offers[0].price.currency) == (["19.99"], "page", "EUR")


@pytest.mark.parametrize(
    "page",
    [
        "<h1>Ten kettles we love</h1><p>The best one costs about €19.99, and we think that it is worth it.</p>",
        '<h1>Ten kettles we love</h1><h2>Steel</h2><p>€19.99</p><a class="btn" href="https://a.example">Read more</a>',
        f"<h1>Kettles</h1><ul>{''.join(tile(f'k{n}', 10 + n, BUY) for n in range(6))}</ul>",
        f"<h1>Kettles</h1><ul>{tile('one', 10, BUY)}</ul>",
        f"<h1>Your cart</h1><p class=price>€19.99</p><p>In stock</p>{BUY}",
        f"<h1>Kettles</h1><p class=price>The highest price is €90.00</p><ul>{''.join(tile(f'k{n}', 10, BUY) for n in range(6))}</ul>",
        '<h1>Kettle review</h1><p class="price">€19.99</p><a class="btn" href="https://a.example/x">Buy now</a>',
        '<h1>Your cart</h1><p>Subtotal: €19.99</p><a href="/cart">Cart</a>',
    ],
)
def test_a_page_that_sells_nothing_yields_nothing(page):
    assert read(page).offers == []


def test_the_struck_price_and_the_labelled_number():
    found = shown("<p>Item no.: K-100</p><p><s>€24.99</s> €19.99</p><p>In stock</p>").offers[0]
    assert (found.name, found.sku, str(found.regular_price), found.stock_level) == (
        "Steel Kettle",
        "K-100",
        "24.99",
        "in_stock",
    )


def test_an_id_counts_only_where_page_and_address_share_it():
    url = "https://shop.example/steel-kettle-804113.html"
    assert shown('<p data-id="804113">€5</p>', url=url).offers[0].sku == "804113"
    assert shown(f'<p>€5</p><a href="{url}">here</a>', url=url).offers[0].sku == ""


@pytest.mark.parametrize(
    "words", ["Sold out", "Ausverkauft", "Rupture de stock", "Agotado", "Нет в наличии", "在庫切れ"]
)
def test_sold_out_wording(words):
    assert shown(f'<p class="price">€5</p><p>{words}</p>', button="").offers[0].stock_level == "out_of_stock"


def test_a_live_button_outranks_a_sold_out_badge():
    assert shown("<p>€5</p><p>Sold out</p>").offers[0].stock_level == "in_stock"
    assert (
        shown("<p>€5</p>", button='<button name="add" disabled>Sold out</button>').offers[0].stock_level
        == "out_of_stock"
    )


def test_open_graph_stands_in_for_markup():
    head = tags(
        price__amount="24,99",
        sale_price__amount="19,99",
        price__currency="EUR",
        availability="oos",
        retailer_item_id="K1",
    )
    found = shown("", head=head).offers[0]
    assert (str(found.price.amount), str(found.regular_price), found.method, found.sku, found.stock_level) == (
        "19.99",
        "24.99",
        "opengraph",
        "K1",
        "out_of_stock",
    )


@pytest.mark.parametrize(
    ("stated", "visible", "price", "method"),
    [
        ("0", "€24.99", "24.99", "page"),
        ("", "€24.99", "24.99", "page"),
        (["19.99", "24.99"], "€24.99", "24.99", "page"),
        (["19.99", "24.99"], "€5.00", None, "json-ld"),
        ("1.349", "1.349,00 €", "1349.00", "page"),
        ("2499", "€24.99", "24.99", "page"),
        ("", "£24.99", None, "json-ld"),
    ],
)
def test_the_page_settles_a_price_that_the_markup_leaves_in_doubt(stated, visible, price, method):
    result = shown(f"<p>{visible}</p>", product("Steel Kettle", offers=offer(stated)))
    assert (prices(result), result.offers[0].method, result.offers[0].sku) == ([price], method, "A1")


def test_fields_from_the_page_are_marked():
    found = shown("<p>SKU: K100</p>", product("Steel Kettle", None)).offers[0]
    assert (found.sku, found.method, found.metadata) == ("K100", "json-ld", {"sku_from": "page"})


def test_the_fallback_can_be_turned_off():
    assert shown("<p>€5</p>", head=tags(price__amount="5"), options=ReadingOptions(page_fallback=False)).offers == []


def test_selectors_outrank_the_markup():
    options = ReadingOptions(
        currency="CHF", locale="de-DE", selectors=Selectors(price="#now", sku=".code", stock=".stock")
    )
    result = shown(
        '<b id="now">1.349</b><i class="code">K1</i><i class="stock">Ausverkauft</i>', product(), options=options
    )
    assert [(str(o.price.amount), o.price.currency, o.sku, o.stock_level, o.method) for o in result.offers] == [
        ("1349.00", "CHF", "K1", "out_of_stock", "selector")
    ]


def test_a_selector_that_misses_is_a_finding():
    result = read(product(), options=ReadingOptions(selectors=Selectors(price="#now")))
    assert (prices(result), codes(result)) == (["19.99"], {"selector_missed"})


@pytest.mark.parametrize(
    "lower",
    [
        "Shipping from €5.99",
        "Gift wrap €6.00",
        "Used from €12.00",
        "Club price: €17.99",
        "€17.99 with code TEN",
        "Niedrigster Preis der letzten 30 Tage: 17,99 €",
    ],
)
def test_a_labelled_lower_price_does_not_replace_the_real_one(lower):
    assert prices(shown(f"<div><p class=price>€19.99</p><p>{lower}</p></div>")) == ["19.99"]


@pytest.mark.parametrize(
    ("text", "host", "currency"), [("$19.99 USD", "com.au", "USD"), ("US $19.99", "ca", "USD"), ("$19.99", "ca", "CAD")]
)
def test_a_shown_currency_outranks_the_domain(text, host, currency):
    assert shown(f"<p>{text}</p>", url=f"https://shop.{host}/p").offers[0].price.currency == currency
    assert (
        shown(f"<p>{text}</p>", product(offers={"price": "19.99"}), url=f"https://shop.{host}/p")
        .offers[0]
        .price.currency
        == currency
    )


@pytest.mark.parametrize(("stated", "read_as"), [(("1999", "2999"), ["19.99", "29.99"]), (("0", "0"), [None, None])])
def test_the_page_corrects_all_variants_alike(stated, read_as):
    variants = [offer(price, sku=f"V{n}") for n, price in enumerate(stated)]
    assert prices(shown("<p>€19.99</p>", product("Steel Kettle", offers=variants))) == read_as


def test_marked_up_tiles_do_not_hide_a_product_without_markup():
    mug = '<li itemscope itemtype="https://schema.org/Product"><a href="/mug" itemprop="name">Mug</a><b itemprop="price">€5</b></li>'
    assert [(o.name, o.role, o.url) for o in shown("<p>€49</p>", mug).offers] == [
        ("Steel Kettle", "main", "https://shop.example/p/1"),
        ("Mug", "listed", "https://shop.example/mug"),
    ]


def test_a_delivery_rate_is_no_price_even_where_there_is_no_other():
    assert not any(prices(shown(f"<p>Ask us</p><h3>Delivery rates</h3>{RATES}")))


@pytest.mark.parametrize(
    ("text", "price"),
    [("Pack of 6 199,00 €", "199.00"), ("Lot de 12 1 199,00 €", "1199.00"), ("À partir de 6 199,00 €", "6199.00")],
)
def test_a_count_is_not_the_thousands_of_the_price_after_it(text, price):
    assert prices(shown(f"<p class=price>{text}</p>", lang="fr")) == [price]
    marked = f'<div itemscope itemtype="https://schema.org/Offer"><p itemprop="price">{text}</p></div>'
    assert prices(read(marked, lang="fr")) == [price]


@pytest.mark.parametrize(
    ("inside", "lang", "doubted"), [("", "de", True), ("<p class=price>1,349 €</p>", "de", False), ("", "en", False)]
)
def test_three_decimals_that_the_page_does_not_confirm_are_doubted(inside, lang, doubted):
    result = shown(inside, product("Steel Kettle", offers=offer("1.349")), lang=lang)
    assert (prices(result), "price_ambiguous" in codes(result)) == (["1.349"], doubted)


def test_a_page_may_be_given_as_text():
    page = html(product("Théière"), head='<meta charset="iso-8859-1">')
    assert extract_page(page, URL).offers[0].name == "Théière"


@pytest.mark.parametrize(
    ("start", "end", "price"), [("2020", "2021", "24.99"), ("2020", "2999", "19.99"), ("2998", "2999", "24.99")]
)
def test_a_sale_price_in_meta_tags_counts_only_within_its_dates(start, end, price):
    dates = {"sale_price_dates__start": f"{start}-01-01", "sale_price_dates__end": f"{end}-01-01"}
    head = tags(price__amount="24.99", sale_price__amount="19.99", price__currency="EUR", **dates)
    assert prices(shown("", head=head)) == [price]
