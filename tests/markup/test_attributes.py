"""Microdata and RDFa."""

import pytest
from selectolax.lexbor import LexborHTMLParser

from offerscrape.markup.elements import select_by_attributes
from tests.pages import prices, read

EUR = '<meta itemprop="priceCurrency" content="EUR">'


def item(inside, kind="Product", attributes=""):
    return f'<div itemscope itemtype="http://schema.org/{kind}" {attributes}>{inside}</div>'


def kettle(offer_html):
    return item('<h1 itemprop="name">Kettle</h1>' + item(offer_html + EUR, "Offer", 'itemprop="offers"'))


@pytest.mark.parametrize(
    "price",
    [
        '<span itemprop="price"><del>24,99 €</del> 19,99 €</span>',
        '<del><span itemprop="price">24.99</span></del><span itemprop="price">19.99</span>',
        '<p class="old-price"><span itemprop="price">24.99</span></p><span itemprop="price">19.99</span>',
        '<span itemprop="price">€19<span class="cents">99</span></span>',
        '<span itemprop="price">19<sup>,99</sup> €</span>',
        '<span itemprop="price"><span>19</span><span>,</span><span>99</span></span>',
        '<span itemprop="price">19€<sup>99</sup></span>',
        '<span itemprop="price">19,99 €<script>track(5)</script></span>',
        '<span itemprop="price" content="">19,99 € inkl. 19% MwSt.</span>',
        '<span itemprop="price" content="19.99">from 3 payments of 6.66</span>',
        '<span itemprop="price">19</span><sup>99</sup>',
        '<span itemprop="price">19</span>,<span>99</span> €',
        '<span itemprop="price">€19.99<sup>2</sup></span>',
        '<data itemprop="price" value="19.99">cheap</data>',
        '<input type="hidden" itemprop="price" value="19.99">',
        '<a itemprop="price" href="/buy">€19.99</a>',
        '<span itemProp="Price">19.99</span>',
        '<span itemprop="http://schema.org/price">19.99</span>',
        '<span itemprop="price lowPrice">19.99</span>',
    ],
)
def test_price_elements(price):
    assert prices(read(kettle(price))) == ["19.99"]


def test_a_struck_price_is_the_regular_one():
    found = read(kettle('<s itemprop="price">24.99</s><b itemprop="price">19.99</b>')).offers[0]
    assert str(found.regular_price) == "24.99"


def test_itemref_lends_plain_properties_and_shared_items():
    shared = item('<meta itemprop="price" content="5"><i itemprop="name">x</i>', "Offer", 'id="o" itemprop="offers"')
    products = [item(f'<b itemprop="sku">{sku}</b>', attributes='itemref="o brand"') for sku in ("A", "B")]
    result = read('<p id="brand"><b itemprop="brand">Acme</b></p>', shared, *products)
    assert [(o.sku, o.brand, str(o.price.amount)) for o in result.offers] == [
        ("A", "Acme", "5.00"),
        ("B", "Acme", "5.00"),
    ]


def test_an_offer_that_lost_its_itemprop_stays_with_its_product():
    page = item('<b itemprop="sku">A1</b>' + item('<meta itemprop="price" content="5">', "Offer"))
    assert [(o.sku, str(o.price.amount)) for o in read(page).offers] == [("A1", "5.00")]


def test_a_related_product_keeps_its_own_price():
    related = item('<b itemprop="name">Mug</b><meta itemprop="price" content="5">', attributes='itemprop="isRelatedTo"')
    page = kettle('<meta itemprop="price" content="19.99">').replace("</h1>", f"</h1>{related}")
    assert [(o.name, str(o.price.amount), o.role) for o in read(page).offers] == [
        ("Kettle", "19.99", "main"),
        ("Mug", "5.00", "listed"),
    ]


@pytest.mark.parametrize(
    "page",
    [
        '<div prefix="s: https://schema.org/"><p typeof="s:Offer"><b property="s:price">1.349 €</b></p></div>',
        '<div typeof="schema:Product"><div rel="schema:offers"><p typeof="schema:Offer"><b property="schema:price">1.349 €</b>',
        '<div vocab="http://schema.org"><p typeof="Offer" about="a b"><b property="price">1.349 €</b></p></div>',
        '<div typeof="gr:Offering"><p rel="gr:hasPriceSpecification"><span typeof="gr:UnitPriceSpecification">'
        '<b property="gr:hasCurrencyValue" datatype="xsd:float" content="1349">x</b></span></p></div>',
    ],
)
def test_rdfa_forms(page):
    assert prices(read(page, lang="de")) == ["1349.00"]


def test_selecting_by_attributes_finds_the_same_and_leaves_the_tree_alone():
    tree = LexborHTMLParser("<p typeof=a>one</p><p>two</p><h1 itemscope>three</h1>")
    before = tree.html
    found = select_by_attributes(tree, ":is([typeof],[itemscope],[data-absent])")
    assert [element.text() for element in found] == ["one", "three"]
    assert tree.html == before
