import html
import json

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from offerscrape.markup import read_document
from offerscrape.model import Method
from offerscrape.model.limits import JSON_DEPTH
from tests.pages import SCHEMA, URL, codes, offer, prices, product, read, tiles

HEADING = "<h1>Kettle</h1>"


def block(data=None, **more):
    return json.dumps({"@context": SCHEMA} | (data or product(**more)))


def code(text):
    return f"<script>{text}</script>"


def pushes(*pieces):
    return "".join(code(f"self.__next_f.push([1,{json.dumps(piece)}])") for piece in pieces)


def in_quotes(text, quote):
    return quote + text.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote


PLACES = {
    "an object": lambda text: code(f"el.text = JSON.stringify({text})"),
    "a string": lambda text: code(f"el.text = {json.dumps(text)}"),
    "JSON.parse": lambda text: code(f"""add(JSON.parse({in_quotes(text, "'")}))"""),
    "a template string": lambda text: code(f"el.text = {in_quotes(text, '`')}"),
    "head data": lambda text: code(f"window.__NUXT__ = {{head: {{script: [{{innerHTML: {json.dumps(text)}}}]}}}}"),
    "an element in a string": lambda text: code(f"state = {json.dumps({'head': f'<script type=a>{text}'})}"),
    "quotes as code points": lambda text: code('a = "{}"'.format(text.replace("\\", "\\\\").replace('"', "\\u0022"))),
    "an attribute": lambda text: f'<script type="application/ld+json" innerHTML="{html.escape(text)}"></script>',
    "a string in an attribute": lambda text: f'<div data-page="{html.escape(json.dumps({"ld": text}))}"></div>',
    "a single-quoted attribute": lambda text: "<div data-ld='{}'></div>".format(text.replace("'", "&#39;")),
    "a flight element": lambda text: pushes(f'5:["$","script",null,{json.dumps({"__html": text})}]\n'),
    "flight text in pieces": lambda text: pushes(f"2a:T{len(text):x},", text[:70], text[70:]),
}


@pytest.mark.parametrize("place", PLACES)
def test_json_ld_outside_its_element_is_read_once_and_reported(place):
    result = read(HEADING, PLACES[place](block()) * 2)
    assert [(str(found.price.amount), found.sku, found.method) for found in result.offers] == [
        ("19.99", "A1", Method.JSON_LD)
    ]
    assert "json_misplaced" in codes(result)


@seed(1)
@settings(max_examples=150, deadline=None)
@given(st.sampled_from(list(PLACES)), st.text("ab \"'`\\]}[é😀\n/", min_size=1), st.permutations(range(6)))
def test_any_text_and_any_order_of_keys_survive_any_place(place, text, order):
    members = list(({"@context": SCHEMA} | product(description=f"a{text}")).items())
    data = dict(members[number] for number in order)
    graph = read_document((HEADING + PLACES[place](json.dumps(data))).encode(), URL).graph
    found = [node for node in graph.nodes if "Product" in node.types]
    assert [(node.text("description"), node.node("offers").text("price")) for node in found] == [(f"a{text}", "19.99")]


def test_the_pages_own_markup_leaves_it_unread():
    result = read(HEADING, product(offers=offer("5.00")), PLACES["an object"](block()))
    assert prices(result) == ["5.00"]
    assert "json_misplaced" not in codes(result)


@pytest.mark.parametrize(
    "tie", [{"url": "/p/1?variant=2"}, {"@id": URL + "#product"}, {"offers": offer(url=URL)}, {"sku": "KT-2041"}]
)
def test_an_address_or_a_code_ties_it_to_the_page(tie):
    head = '<link rel="canonical" href="/kettle-kt-2041">'
    assert prices(read(PLACES["a string"](block(name="Wasserkocher", **tie)), head=head)) == ["19.99"]


@pytest.mark.parametrize(
    "data",
    [
        product("Kettle filter"),
        product("Toaster", **{"@id": "#product"}),
        product(url="/p/2"),
        tiles(product(), product("Toaster")),
        offer(),
    ],
)
def test_what_is_not_the_pages_own_product_is_left(data):
    assert prices(read(HEADING, PLACES["a string"](block(data)))) == []


def test_a_graph_gives_the_product_with_the_offer_that_it_names():
    graph = [
        product("Toaster", "B2", offer("40.00")),
        product(offers={"@id": "#offer"}),
        offer("5.00", **{"@id": "#offer"}),
    ]
    assert prices(read(HEADING, PLACES["an object"](block({"@graph": graph})))) == ["5.00"]


@pytest.mark.parametrize(
    "around",
    [
        "<pre>{}</pre>",
        '<!-- <script type="application/ld+json">{}</script> -->',
        "<!-- <p data-ld='{}'> -->",
        "<script>\n// add({})\n</script>",
        "<script>/* add({}) */</script>",
    ],
)
def test_an_example_or_a_comment_is_left(around):
    assert "json_misplaced" not in codes(read(HEADING, around.format(block())))


@pytest.mark.parametrize(
    ("value", "quote"),
    [
        ("item.value", ""),
        ("12 * rate", ""),
        ("'12' + cents", ""),
        ('"${v1}"', "`"),
        ("${v1}", "`"),
        ("\"1' + v + '\"", "'"),
    ],
)
def test_a_value_that_code_supplies_is_no_value(value, quote):
    def with_code_for(stated):
        return read(HEADING, code(f"add({quote}{block().replace(stated, value)}{quote})"))

    assert prices(with_code_for('"19.99"')) == []
    assert [(str(found.price.amount), found.sku or None) for found in with_code_for('"A1"').offers] == [("19.99", None)]


def test_one_that_is_too_deep_is_left():
    deep = block(color="deep").replace('"deep"', "[" * JSON_DEPTH + "]" * JSON_DEPTH)
    assert prices(read(HEADING, PLACES["an object"](deep))) == []
