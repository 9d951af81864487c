"""The catalogues' replies, real and broken."""

import json
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from offerscrape.catalogues import PLATFORMS, find_catalogue, read_reply
from offerscrape.markup import read_document
from offerscrape.model.limits import PAGE_BYTES

SHOP = "https://shop.example"
WOO = '<body class="woocommerce-page"><link rel="https://api.w.org/" href="{}">'


@pytest.mark.parametrize(
    ("page", "address"),
    [
        ('<script>Shopify.shop = "a.myshopify.com"</script>', "/products.json?limit=250&page=1"),
        ('<script>Shopify.shop="a.myshopify.com";Shopify.routes.root = "/en-gb/"</script>', "/en-gb/products.json?limit=250&page=1"),
        (WOO.format("/blog/wp-json/"), "/blog/wp-json/wc/store/v1/products?per_page=100&page=1"),
        (WOO.format("/?rest_route=/"), "/?rest_route=/wc/store/v1/products&per_page=100&page=1"),
        ('<link rel="https://api.w.org/" href="/wp-json/">', None),
        ('<img src="https://cdn.shopify.com/a.jpg">', None),
    ],
)  # fmt: skip
def test_a_page_names_its_catalogue(page, address):
    found = find_catalogue(read_document(page.encode(), f"{SHOP}/p/1", "text/html"))
    assert (found and found[1]) == (address and SHOP + address)


def test_real_shopify_replies_give_every_variant(corpus):
    files = sorted((corpus / "shopify-catalogues").glob("*.xz"))
    assert files
    for file in files:
        saved = json.loads(lzma.decompress(file.read_bytes()))  # some were saved as a bare list
        body = json.dumps(saved if isinstance(saved, dict) else {"products": saved}).encode()
        stated = [variant for product in json.loads(body)["products"] for variant in product["variants"]]
        reply = read_reply("Shopify", f"{SHOP}/products.json?limit=250&page=1", 200, body, {})
        read = [(item.variant_id, float(item.price or 0)) for item in reply.items if item.variant_id]
        assert (read, reply.fault) == ([(str(one["id"]), float(one["price"])) for one in stated], None)
        assert len(body) < PAGE_BYTES


def test_real_woocommerce_replies_give_the_shops_prices_and_lead_on(corpus):
    with lzma.open(corpus / "platforms/woo-blocks.night1.jsonl.xz", "rt") as lines:
        replies = [
            read_reply("WooCommerce", address, status, text.encode(), {name.lower(): value for name, value in headers.items()})
            for address, status, headers, text in map(json.loads, lines)
            if "/wc/store/" in address
        ]  # fmt: skip
    truth = json.loads((corpus / "platforms/woo-blocks.night1.truth.json").read_bytes())
    read = {(item.sku, float(item.price or 0)) for reply in replies for item in reply.items}
    assert {(want["sku"], want["price"]) for want in truth if not want.get("optional")} <= read
    assert len({url for reply in replies for url in reply.following}) == 3


def test_shopify_is_read_by_collections_from_its_last_page_on():
    body = json.dumps({"products": [{"id": 1, "handle": "a", "title": "A", "variants": []}]}).encode()
    reply = read_reply("Shopify", f"{SHOP}/products.json?limit=250&page=100", 200, body, {})
    assert (len(reply.items), reply.following) == (1, [f"{SHOP}/collections.json?limit=250&page=1"])


KEYS = (
    "products collections variants id handle title price prices type permalink name currency_minor_unit errors".split()
)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=6),
    max_leaves=12,
)


@given(st.sampled_from(sorted(PLATFORMS)), JSON.map(json.dumps) | st.just("[" * 100_000), st.sampled_from([200, 400]))
def test_any_json_is_a_reply_or_a_fault(platform, text, status):
    reply = read_reply(platform, f"{SHOP}/products.json?page=1", status, text.encode(), {})
    assert not (reply.fault and reply.items)
    assert all(url.startswith(SHOP) for url in reply.following)


def test_a_short_page_does_not_end_a_shopify_catalogue_whatever_its_host_is_called():
    body = json.dumps({"products": [{"id": 1, "handle": "a", "title": "A", "variants": []}]}).encode()
    url = "https://collections.example/products.json?limit=250&page="
    assert read_reply("Shopify", f"{url}1", 200, body, {}).following == [f"{url}2"]
