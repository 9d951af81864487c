"""A page sells a product only on positive evidence, and the platform's word for the page comes first."""

import json

import pytest

from offerscrape import extract_page
from offerscrape.model import ReadingOptions, Selectors

URL = "https://shop.example/lamps"
BUY_BOX = '<h1>Lamp</h1><p class="price">€10.00</p><button>Add to cart</button>'
OFFER = {"@type": "Offer", "price": "10.00", "priceCurrency": "EUR"}
LAMP = {"@context": "https://schema.org", "@type": "Product", "name": "Lamp", "offers": OFFER}
WORDPRESS = '<link rel="stylesheet" href="/wp-content/themes/shop.css">'


def markup(data):
    return f'<script type="application/ld+json">{json.dumps(data)}</script>'


def offers(html, **options):
    found = extract_page(html, URL, options=ReadingOptions(**options)).offers
    return [(offer.role, offer.name, str(offer.price.amount)) for offer in found]


@pytest.mark.parametrize(
    ("template", "product", "others"),
    [
        (WORDPRESS + '<body class="%s">', "single single-product", ["archive tax-product_cat", "home", "single-post"]),
        (
            '<script src="/cdn/shop/a.js"></script><script>var meta = {"page":{"pageType":"%s"}};</script>',
            "product",
            ["collection", "home", "article", "searchresults"],
        ),
        ('<script src="/cdn/shop/a.js"></script><body class="template-%s">', "product", ["collection", "index"]),
        (
            '<script src="/static/frontend/a.js"></script><body class="%s">',
            "catalog-product-view",
            ["catalog-category-view", "catalogsearch-result-index", "review-product-list"],
        ),
        ('<script>var prestashop = {};</script><body id="%s">', "product", ["category", "index", "prices-drop"]),
        (
            '<meta name="platform" content="bigcommerce.stencil"><script>stencilBootstrap("%s", "{}")</script>',
            "product",
            ["category", "brand", "default"],
        ),
        (
            '<script src="catalog/view/a.js"></script><div id="%s"></div>',
            "product-info",
            ["product-category", "common-home"],
        ),
        (
            '<script src="includes/templates/a.js"></script><body id="%s">',
            "productmusicinfoBody",
            ["indexBody", "specialsBody", "productreviewsBody", "productreviewsinfoBody"],
        ),
    ],
)
def test_the_platforms_word_outranks_a_buy_box_and_markup(template, product, others):
    assert offers(template % product + '<h1>Lamp</h1><p class="price">€10.00</p>') == [("main", "Lamp", "10.00")]
    for other in others:
        assert offers(template % other + BUY_BOX) == []
        assert offers(template % other + BUY_BOX + markup(LAMP)) == [("listed", "Lamp", "10.00")]


@pytest.mark.parametrize("body", ['class="home archive"', 'id="category"', 'id="indexBody"', 'class="template-page"'])
def test_a_platforms_names_say_nothing_on_other_sites(body):
    assert offers(f"<body {body}>{BUY_BOX}") == [("main", "Lamp", "10.00")]


def test_a_selector_outranks_the_platforms_word():
    page = f'{WORDPRESS}<body class="home">{BUY_BOX}'
    assert offers(page, selectors=Selectors(price=".price")) == [("main", "Lamp", "10.00")]


@pytest.mark.parametrize(
    "card",
    [
        '<ul><li><a href="/p/1">Lamp</a><div><span>Price: €10.00</span></div><button>Add to cart</button></li></ul>',
        '<div class="catalog-item"><div><a href="/p/1"><img src="a.jpg"></a><b class="price">€10.00</b></div>'
        '<a class="btn" href="/p/1">Buy</a></div>',
        '<div><div><a href="/p/1"><img src="a.jpg"></a></div><h3><a href="/p/1">Lamp</a></h3><div><div><div>'
        '<del>€12.00</del><ins class="price">€10.00</ins></div></div></div><button>Add to cart</button></div>',
        '<a href="/p/1"><div><button>Add to cart</button><div class="title">Room lamps</div>'
        '<div class="price">€10.00</div></div></a>',
    ],
)
@pytest.mark.parametrize("heading", ["<h1>Room lamps</h1>", ""])
def test_what_stands_in_a_card_belongs_to_the_page_that_it_leads_to(heading, card):
    assert offers(f"<title>Room lamps</title><main>{heading}{card}</main>") == []


@pytest.mark.parametrize("first", ['<a href="/big.jpg">Zoom</a>', '<a href="/terms">Free shipping</a>'])
def test_a_buy_box_that_opens_with_a_link_is_no_card(first):
    page = f'<h1>Lamp</h1><div class="item">{first}<p class="price">€10.00</p></div>'
    assert offers(page + "<button>Add to cart</button>") == [("main", "Lamp", "10.00")]


def test_a_home_page_needs_a_cart_button():
    page = '<h1>Lamps</h1><p class="price">€10.00</p><p class="stock">In stock</p>'
    assert [len(extract_page(page, url).offers) for url in (URL, "https://shop.example/")] == [1, 0]


def test_a_hidden_button_is_no_evidence():
    assert offers(BUY_BOX.replace("<button>", '<button style="display: none">')) == []


def test_a_wish_list_with_one_item_is_no_product_called_wishlist():
    row = '<a href="/p/1">Lamp</a><p class="price">€10.00</p><button>Add to cart</button>'
    assert offers(f"<h1>Wishlist</h1>{row}") == []


def test_a_hidden_quick_view_is_no_further_offer():
    box = (
        '<div class="quick-view" style="display: none"><div itemscope itemtype="https://schema.org/Offer">'
        '<meta itemprop="price" content="7.00"><meta itemprop="priceCurrency" content="EUR"></div></div>'
    )
    assert offers(markup(LAMP) + BUY_BOX + box) == [("main", "Lamp", "10.00")]
    assert offers(f"<h1>Lamps</h1>{box}") == []


def test_a_ratings_item_is_an_offer_only_where_the_page_has_no_other():
    reviewed = LAMP | {"name": "Lamp, 40 W", "offers": OFFER | {"price": "12.00"}}
    rating = markup({"@context": "https://schema.org", "@type": "AggregateRating", "itemReviewed": reviewed})
    assert offers(markup(LAMP) + rating + BUY_BOX) == [("main", "Lamp", "10.00")]
    assert offers(rating) == [("main", "Lamp, 40 W", "12.00")]


@pytest.mark.parametrize(
    "name", ['<div class="product-name"><a href="%s">Desk lamp</a></div>', '<a class="name" href="%s">Desk lamp</a>']
)
def test_a_categorys_only_card_is_known_by_its_picture_and_name(name):
    def page(link):
        about = f'<div>{name % link}<div class="price">€10.00</div><button>Add to cart</button></div>'
        return f'<h1>Lamps</h1><div><div><a href="{link}"><img src="a.jpg"></a></div>{about}</div>'

    assert offers(page("/desk-lamp")) == []
    assert offers(page("#zoom")) == [("main", "Lamps", "10.00")]


def lamps_from_10_to_30(body, **product):
    span = {"@type": "AggregateOffer", "lowPrice": "10.00", "highPrice": "30.00", "priceCurrency": "EUR"}
    return markup({**LAMP, "name": "Lamps", "offers": span, **product}) + f"<h1>Lamps</h1>{body}"


def tiles(*prices, box="grid"):
    cards = (
        f'<li><a href="/p/{price}"><img src="a.jpg">Lamp</a><p class="price">€{price}.00</p></li>' for price in prices
    )
    return f'<ul class="{box}">{"".join(cards)}</ul>'


@pytest.mark.parametrize("body", [tiles(10, 30), tiles(15, 20, 25), tiles(15, 20, box="related-products")])
def test_a_category_marked_up_as_one_product_sells_nothing(body):
    assert offers(lamps_from_10_to_30(body)) == []


@pytest.mark.parametrize(
    "html",
    [
        lamps_from_10_to_30(""),
        lamps_from_10_to_30(tiles(15, 80, 90)),
        lamps_from_10_to_30(tiles(15, 20), sku="L-1"),
        lamps_from_10_to_30('<p class="price">€10.00</p>' + tiles(15, 20)),
        lamps_from_10_to_30("<button>Add to cart</button>" + tiles(15, 20)),
    ],
    ids=["no-tiles", "other-prices", "code", "price", "button"],
)
def test_a_product_with_a_price_range_is_no_category(html):
    assert offers(html) == [("main", "Lamps", "10.00")]


@pytest.mark.parametrize(
    ("heading", "price", "sells"),
    [
        ("product-title", '<span class="product-price">€10.00</span>', True),
        ("page-title", '<span class="product-price">€10.00</span>', False),
        ("product-title", "<p>When we tried it last year, it cost €10.00 in most shops.</p>", False),
    ],
)
def test_where_a_script_draws_the_button_the_themes_names_show_the_buy_box(heading, price, sells):
    page = f'<h1 class="{heading}">Lamp</h1>{price}<div id="button"></div><script>drawButton("button")</script>'
    assert offers(page) == [("main", "Lamp", "10.00")] * sells


def test_many_alike_buttons_show_a_listing_unless_a_price_stands_under_the_heading():
    rows = "".join(f"<p>Bulb {n} <button>Add to cart</button></p>" for n in range(5))
    assert offers(f'<h1>Lamp</h1><p class="price">€10.00</p>{rows}') == [("main", "Lamp", "10.00")]
    assert offers("<h1>Bulbs</h1>" + rows.replace("<button>", "€2.50 €3.50 €4.50 <button>")) == []


def test_a_listings_only_card_is_no_product_however_deep_its_price():
    price = "<div>" * 5 + '<p class="price">€10.00</p><button>Add to cart</button>' + "</div>" * 5
    card = f'<article><p>New</p><h2><a href="/p/1">Lamp</a></h2>{price}</article>'
    assert offers(f"<h1>Lamps</h1>{card}") == []


def test_tiles_that_all_have_the_pages_own_address_are_only_listed():
    tiles = [LAMP | {"name": name, "url": URL} for name in ("Desk lamp", "Floor lamp", "Wall lamp")]
    assert {role for role, _, _ in offers("<h1>Lighting</h1>" + markup(tiles))} == {"listed"}


def test_a_heading_that_fits_all_the_products_alike_is_a_categorys():
    tiles = [LAMP | {"name": f"Desk lamp {model} with arm"} for model in ("Oslo", "Bergen", "Turku")]
    assert {role for role, _, _ in offers("<h1>Desk lamp</h1>" + markup(tiles))} == {"listed"}
