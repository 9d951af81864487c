import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from offerscrape import extract_page
from offerscrape.markup.json_source.repair import repair_json
from tests.pages import URL, codes, offer, prices, product, read, script

GOOD = (
    '{"@context": "https://schema.org", "@type": "Product", "name": "Kettle", "sku": "A1",\n'
    ' "offers": {"@type": "Offer", "price": "19.99", "priceCurrency": "EUR", "availability": "InStock"}}'
)
BROKEN = {
    "single quotes": GOOD.replace('"', "'"),
    "single quotes around an apostrophe": GOOD.replace('"', "'").replace("'sku'", "'description': 'Men's', 'sku'"),
    "smart quotes": GOOD.replace('"Kettle"', "“Kettle”").replace('"price"', "“price”"),
    "bare keys": GOOD.replace('"price"', "price").replace('"sku"', "sku").replace('"offers"', "offers"),
    "bare values": GOOD.replace('"EUR"', "EUR")
    .replace('"InStock"', "https://schema.org/InStock")
    .replace('"A1"', "A1"),
    "decimal comma": GOOD.replace('"19.99"', "19,99"),
    "bare price with a sign": GOOD.replace('"19.99"', "€19.99"),
    "missing commas": GOOD.replace('", "', '" "'),
    "doubled commas": GOOD.replace(", ", ",, "),
    "leading comma": GOOD.replace('{"@type"', '{, "@type"'),
    "missing value": GOOD.replace('"sku"', '"mpn": , "sku"'),
    "missing colon": GOOD.replace('"price":', '"price"'),
    "missing closing quote": GOOD.replace('"Kettle"', '"Kettle'),
    "missing last brace": GOOD[:-1],
    "missing braces": GOOD[:-2],
    "extra brace": GOOD + "}",
    "early brace": GOOD.replace('"A1",', '"A1"},'),
    "missing bracket": GOOD.replace('"offers": ', '"offers": ['),
    "unclosed list": GOOD.replace('"sku"', '"image": ["a.jpg", "sku"'),
    "two documents": '{"@type": "WebSite"}' + GOOD,
    "two documents and a comma": '{"@type": "WebSite"},\n' + GOOD,
    "python words": GOOD.replace('"sku"', '"a": None, "b": True, "c": undefined, "sku"'),
    "bad escapes": GOOD.replace('"sku"', r'"description": "it\'s C:\dir \x41 \u12", "sku"'),
    "html in a string": GOOD.replace('"sku"', '"description": "<a href="/x" class="y">a, "b", c</a>", "sku"'),
    "quoted words": GOOD.replace('"sku"', '"description": "The "Big" one: 12", 14"", "sku"'),
    "assignment": f"var data = {GOOD};",
    "block comment wrapper": f"/*<![CDATA[*/{GOOD}/*]]>*/",
    "encoded twice": json.dumps(GOOD),
    "escaped quotes": GOOD.replace('"', '\\"'),
    "numeric entities": GOOD.replace('"', "&#34;"),
    "template tag": GOOD.replace('"sku"', '"mpn": {{ product.mpn }}, "sku"'),
    "no-break spaces": GOOD.replace(": ", ":\xa0"),
    "a comment between members": GOOD.replace('"priceCurrency"', '<!-- "price": "29.99", -->"priceCurrency"'),
    "one value in entities": GOOD.replace('"19.99"', "&quot;19.99&quot;"),
    "byte-order mark": "\ufeff" + GOOD,
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_repair_gives_the_offer_and_a_finding(fault):
    result = read(script(BROKEN[fault]))
    assert [(o.name, o.sku, str(o.price.amount), o.price.currency, o.stock_level) for o in result.offers] == [
        ("Kettle", "A1", "19.99", "EUR", "in_stock")
    ]
    assert codes(result) & {"json_repaired", "json_truncated"}


@pytest.mark.parametrize("price", ["1999/100", "19.99 * 2", "19 99", "1.2.3", "{{ price }}", "-5", "NaN"])
def test_a_doubtful_price_is_no_price(price):
    assert prices(read(script(GOOD.replace('"19.99"', price)))) == [None]


def test_no_cut_turns_the_price_into_another():
    listed = {"price": 149.5, "priceType": "ListPrice"}
    for body in (offer(129.95), {"@type": "Offer", "priceSpecification": [listed, {"price": 129.95}]}):
        text = json.dumps(product(offers=body))
        for length in range(len(text)):
            assert set(prices(read(script(text[:length])))) <= {None, "129.95"}, text[:length]


@given(st.integers(0, len(GOOD) - 1), st.sampled_from(["", *"\"',:{}[] \n\\/"]))
def test_no_slip_outside_the_price_changes_it(place, char):
    start = GOOD.index("19.99")
    if not start - 1 <= place <= start + 5:
        assert set(prices(read(script(GOOD[:place] + char + GOOD[place + 1 :])))) <= {None, "19.99"}


json_values = st.recursive(
    st.none() | st.booleans() | st.text("ab ,:{}[]'é\n"),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text("abc", min_size=1), inner, max_size=4),
    max_leaves=12,
)


@given(st.dictionaries(st.text("abc", min_size=1), json_values, max_size=4))
def test_the_repairer_leaves_sound_json_as_it_is(data):
    assert repair_json(json.dumps(data))[0] == [data]


def test_repeated_keys_lose_no_offer():
    text = f'{{"@type": "Product", "offers": {json.dumps(offer(sku="S"))}, "offers": {json.dumps(offer(sku="L"))}}}'
    assert [found.sku for found in read(script(text)).offers] == ["S", "L"]


def test_numbers_keep_their_digits():
    result = read(script('{"@type": "Product", "sku": 12.10, "offers": {"price": 24.990, "priceCurrency": "CLP"}}'))
    assert (result.offers[0].sku, prices(result)) == ("12.10", ["24990"])


SHAPES = {
    "full IRIs": {
        "@type": "http://schema.org/Product",
        "http://schema.org/offers": [
            {"@type": ["https://schema.org/Offer"], "https://schema.org/price": [{"@value": "5"}]}
        ],
    },
    "aliases": {"@context": {"cost": "schema:price", "kind": "@type"}, "kind": "Offer", "cost": "5"},
    "bare type and id": {"type": "Product", "id": "#p", "offers": {"type": "Offer", "price": 5}},
    "lower-case types": {"@type": "product", "offers": {"@type": "offer", "Price": "5"}},
    "nested lists": {"@type": "Product", "offers": [[{"@type": "Offer", "price": "5"}], None]},
    "set": {"@type": "Product", "offers": {"@set": [{"@type": "Offer", "price": "5"}]}},
    "text reference": {"@graph": [{"@type": "Product", "offers": "#o"}, {"@id": "#o", "@type": "Offer", "price": "5"}]},
    "split node": {"@graph": [{"@id": "#o", "@type": "Offer", "availability": "InStock"}, {"@id": "#o", "price": "5"}]},
    "one id for product and offer": {
        "@id": URL,
        "@type": "Product",
        "offers": {"@id": URL, "@type": "Offer", "price": "5"},
    },
    "cycle": {
        "@id": "#p",
        "@type": "Product",
        "offers": {"@type": "Offer", "price": "5", "itemOffered": {"@id": "#p"}},
    },
    "offer that holds itself": {"@id": "#o", "@type": "Offer", "price": "5", "offers": {"@id": "#o"}},
    "main entity": {"@type": "WebPage", "mainEntity": {"@type": "Service", "offers": {"price": "5"}}},
    "price as a node": {"@type": "Offer", "price": {"@type": "MonetaryAmount", "value": "5"}},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape):
    result = read(SHAPES[shape])
    assert (prices(result), result.offers[0].role) == (["5.00"], "main")


def test_an_id_reused_on_variants_does_not_join_them():
    offers = [offer(price, sku=sku) | {"@id": "#offer"} for price, sku in (("5", "S"), ("6", "L"))]
    assert prices(read(product(offers=offers))) == ["5.00", "6.00"]


def test_a_commented_out_script_is_not_data():
    assert read(f"<!-- {script(product())} -->").offers == []


def test_a_bare_document_is_read_like_a_page():
    assert extract_page(json.dumps([product()]).encode("utf-16"), URL).offers == read(product(), lang="").offers


def test_a_stray_backslash_does_not_take_the_next_character_with_it():
    assert repair_json(r'{"sku": "AB\01", "name": "Black\velvet"}')[0] == [{"sku": "AB01", "name": "Blackvelvet"}]
