"""No input raises, and one past a limit is refused with a finding."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from offerscrape import extract_page
from offerscrape.markup.vocabulary import _PROPERTIES
from offerscrape.model import limits
from tests.extraction.test_cases import CASES
from tests.pages import URL, codes, html, offer, prices, product, read, script

TYPES = "Offer AggregateOffer Product ProductGroup Order OrderItem ItemList Event UnitPriceSpecification".split()
SCALARS = (
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=6)
    | st.sampled_from(
        [
            "#a",
            "#b",
            "EUR",
            "19.99",
            "0",
            "InStock",
            "2020-01-01",
            "P1D",
            "http://[",
            "/p/2",
            "\ud800",
            "0001-01-01T00:00+09:00",
        ]
    )
)


def nodes(inner):
    fixed = st.fixed_dictionaries({"@type": st.sampled_from(TYPES)}, optional={"@id": st.sampled_from(["#a", "#b"])})
    members = st.dictionaries(st.sampled_from(_PROPERTIES.split()), inner, max_size=6)
    return st.builds(lambda one, other: one | other, fixed, members)


@settings(max_examples=400)
@given(nodes(st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3) | nodes(inner), max_leaves=25)))
def test_no_graph_raises(data):
    result = read("<h1>Kettle</h1>", data, product(offers=[offer() | data | {"@type": "Offer"}]))
    assert result.model_validate_json(result.model_dump_json()).url == URL


@given(st.binary(max_size=200), st.text(max_size=20))
def test_no_bytes_and_no_address_raise(body, url):
    assert extract_page(body, url).offers == []


@settings(max_examples=500)
@given(
    st.sampled_from(CASES), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 20), st.binary(max_size=4)), max_size=4)
)
def test_no_damage_to_a_page_raises(case, damage):
    body = case.read_bytes()
    for place, length, junk in damage:
        at = int(place * len(body))
        body = body[:at] + junk + body[at + length :]
    offers = extract_page(body, URL).offers
    assert len({found.id for found in offers}) == len(offers)


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda: b" " * (limits.PAGE_BYTES + 1), "page_too_large"),
        (lambda: b"<div>" * 300_000, "html_too_deep"),
        (lambda: b"<div></x>" * 300_000, "html_too_deep"),
        (lambda: b"<article><b>x</b>" * 100_000, "html_too_deep"),
        (lambda: html(product(offers=[{"price": 1}] * (limits.OFFERS_PER_PAGE + 1))).encode(), "too_many_offers"),
    ],
)
def test_a_page_past_a_limit_is_refused(make, code):
    result = extract_page(make(), URL)
    assert (result.offers, codes(result)) == ([], {code})


@pytest.mark.parametrize(
    ("deep", "code"),
    [
        (script("[" * 200_000), "json_too_deep"),
        (script('{"a":' * 150 + "1" + "}" * 150), "json_too_deep"),
        (script('{"a":' * 150 + "1,"), "json_too_deep"),
        ('<div itemscope itemprop="a">' * 500, "markup_too_deep"),
        ('<div typeof="Event" property="a">' * 500, "markup_too_deep"),
    ],
    ids=["arrays", "objects", "broken", "microdata", "rdfa"],
)
def test_a_block_past_a_limit_costs_no_other(deep, code):
    result = read(product(), deep)
    assert (prices(result), code in codes(result)) == (["19.99"], True)


def test_five_thousand_variants_are_all_read():
    variants = [product("Bolt", f"B{n}", offer(f"{n + 1}.00")) for n in range(5000)]
    assert len({found.id for found in read({"@type": "ProductGroup", "hasVariant": variants}).offers}) == 5000


@pytest.mark.parametrize(
    "part",
    ["<LI><a href=/>x<SPAN>y</span>", "<div><b>x</b><br></div>", "<script>'<div><div>'</script>", "<abbr>x</abbr>"],
)
def test_many_tags_side_by_side_are_not_deep(part):
    result = read(product(), part * 15_000)
    assert (prices(result), codes(result)) == (["19.99"], set())
