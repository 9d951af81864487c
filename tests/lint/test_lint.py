from datetime import UTC, datetime

import pytest
from stdnum import ean

from offerscrape.lint.codes import MERCHANT_CODES
from offerscrape.lint.faults import FaultCounter
from offerscrape.lint.page import lint_document
from offerscrape.markup import read_document
from tests.conftest import ROOT
from tests.pages import RETURNS, URL, html, offer, product, script, shipping, tiles

NOW = datetime(2026, 6, 1, 12, tzinfo=UTC)
FIELDS = {"image": "https://shop.example/k.jpg", "brand": "Acme", "description": "Boils", "gtin13": "4006381333931"}
RANGE = {"@type": "AggregateOffer", "lowPrice": "5", "highPrice": "9", "offerCount": 3, "priceCurrency": "EUR"}
MICRODATA = """<div itemscope itemtype="https://schema.org/Product"><b itemprop="name">Kettle</b><meta itemprop="sku" content="A1">
<div itemprop="offers" itemscope itemtype="https://schema.org/Offer"><meta itemprop="price" content="25.00"><meta itemprop="priceCurrency" content="EUR"></div></div>"""


def sound(**changes):
    return product(**FIELDS | changes)


def without(data, name):
    return {key: value for key, value in data.items() if key != name}


def offered(**more):
    return sound(offers=offer(**more))


def gtin(number):
    digits = f"4006381334{number:02}"
    return digits + ean.calc_check_digit(digits)


def faults(body):
    counter = FaultCounter()
    counter.add(URL, lint_document(read_document(body.encode(), URL), NOW))
    return {group.code: group.level for group in counter.groups}


FAULTY = {
    "merchant_name_missing": sound(name=" "),
    "merchant_image_missing": sound(image=None),
    "merchant_price_missing": sound(offers=without(offer(), "price")),
    "merchant_price_zero": offered(price="0.00"),
    "merchant_currency_missing": sound(offers=without(offer(), "priceCurrency")),
    "merchant_price_formatted": offered(price="1,299.00"),
    "merchant_currency_not_code": offered(priceCurrency="€"),
    "merchant_value_unknown": offered(itemCondition="https://schema.org/Shiny"),
    "merchant_returns_incomplete": offered(hasMerchantReturnPolicy=without(RETURNS, "merchantReturnDays")),
    "merchant_shipping_incomplete": offered(shippingDetails=shipping("4", "DE")),
    "merchant_offer_missing": without(sound(), "offers"),
    "merchant_offer_is_range": sound(offers=RANGE),
    "merchant_price_expired": offered(priceValidUntil="2026-05-31"),
    "merchant_availability_missing": sound(offers=without(offer(), "availability")),
    "merchant_range_incomplete": without(RANGE, "offerCount"),
    "merchant_gtin_missing": sound(gtin13=None),
    "merchant_brand_missing": sound(brand=None),
    "merchant_description_missing": sound(description=None),
    "merchant_product_missing": {"@type": "WebSite", "name": "Shop"},
    "gtin_invalid": sound(gtin13="4006381333932"),
    "json_repaired": script(sound()).replace("}</script>", ",}</script>"),
}
BADLY_WRITTEN = {"merchant_price_formatted", "merchant_currency_not_code", "merchant_value_unknown"}
SOUND = {
    "members by id and short name": [
        offered(itemCondition={"@id": "http://schema.org/NewCondition"}, price=5) | {"itemCondition": "NewCondition"}
    ],
    "plain": [sound()],
    "valid through today": [offered(priceValidUntil="2026-06-01")],
    "policy on another page": [offered(hasMerchantReturnPolicy={"@id": "https://shop.example/returns#policy"})],
    "policy by link": [offered(hasMerchantReturnPolicy={"merchantReturnLink": "https://shop.example/returns"})],
    "no shipping there": [
        offered(shippingDetails={"doesNotShip": True, "shippingDestination": {"addressCountry": "CH"}})
    ],
    "variants inherit": [{"@type": "ProductGroup", "name": "Kettle", "hasVariant": [product(name=None)]} | FIELDS],
    "bare tiles": [sound(), tiles(product("Toaster", "B2", url="https://shop.example/p/2"))],
    "free event": [{"@type": "Event", "name": "Run", "offers": offer("0")}],
    "order": [
        {
            "@type": "Order",
            "orderNumber": "1",
            "acceptedOffer": {"@type": "Offer", "itemOffered": {"@type": "Product", "name": "Kettle"}},
        }
    ],
}


@pytest.mark.parametrize("code", FAULTY)
def test_one_fault_gives_one_code(code):
    assert set(faults(html(FAULTY[code]))) == {code}


@pytest.mark.parametrize("case", SOUND)
def test_sound_markup_gives_nothing(case):
    assert faults(html(*SOUND[case])) == {}


@pytest.mark.parametrize(
    ("code", "page"),
    [
        ("merchant_price_formatted", sound(offers=RANGE | {"highPrice": "9,50"})),
        ("merchant_price_formatted", offered(shippingDetails=shipping("4,90", "DE"))),
        ("merchant_value_unknown", sound(itemCondition="new")),
        ("merchant_value_unknown", offered(availability="in stock")),
        ("merchant_value_unknown", offered(priceSpecification={"price": "30", "priceType": "Was"})),
        ("merchant_value_unknown", offered(hasMerchantReturnPolicy=RETURNS | {"returnFees": "Free"})),
        ("merchant_value_unknown", RETURNS | {"returnMethod": ["ReturnByMail", "Pigeon"]}),
    ],
)
def test_values_are_checked_wherever_they_belong_to_the_listing(code, page):
    assert faults(html(page))[code] == "error"


@pytest.mark.parametrize(
    ("scope", "name"), [('itemscope itemtype="https://schema.org/', "itemprop"), ('typeof="', "property")]
)
def test_values_are_checked_in_microdata_and_rdfa(scope, name):
    def errors(price, currency, stock):
        page = f"""<div vocab="https://schema.org/" {scope}Product"><b {name}="name">Kettle</b>
        <img {name}="image" src="/k.jpg"><div {name}="offers" {scope}Offer"><b {name}="price"> {price} </b>
        <meta {name}="priceCurrency" content="{currency}"><link {name}="availability" href="https://schema.org/{stock}">
        </div></div>"""
        return {code for code, level in faults(html(page)).items() if level == "error"}

    assert errors("25.00", "EUR", "InStock") == set()
    assert errors("25,00 €", "€", "Available") == BADLY_WRITTEN


def test_every_stored_variant_is_checked(work):
    offers = [offer(), offer("1,299.00"), offer(priceCurrency="€"), offer()]
    variants = [product(f"Mug {n}", f"M{n}", one, gtin=gtin(n)) for n, one in enumerate(offers)]
    variants[-1]["itemCondition"] = "Shiny"
    work.write(
        "a.html", html({"@type": "ProductGroup", "name": "Mug", "hasVariant": variants} | without(FIELDS, "gtin13"))
    )
    work.cli("extract", "a.html", "--url", URL, "--db", work.db)
    assert {group["code"] for group in work.json("lint", "--db", work.db, "--json", expect=1)} == BADLY_WRITTEN


def test_a_struck_price_is_no_price_to_pay():
    struck = without(offer(priceSpecification={"price": "30", "priceType": "StrikethroughPrice"}), "price")
    assert faults(html(sound(offers=struck)))["merchant_price_missing"] == "error"


def test_syntaxes_that_disagree_are_an_error():
    assert faults(html(sound(), MICRODATA))["price_conflict"] == "error"


def test_every_merchant_code_is_tested_and_documented():
    page = (ROOT / "docs/reference/lint.md").read_text()
    for code, (level, meaning, mend) in MERCHANT_CODES.items():
        assert code in FAULTY
        assert f"| `{code}` | {level} | {meaning} | {mend} |" in page


def test_the_command_groups_by_code_and_fails_on_errors_only(work):
    for name in ("a", "b"):
        work.write(f"pages/{name}.html", html(offered(priceValidUntil="2020-01-01")))
    assert "Renew the date" in work.cli("lint", "pages").stdout
    work.write("pages/c.html", html(sound(image=None)))
    found = [(g["level"], g["code"], g["count"], g["example"]) for g in work.json("lint", "pages", "--json", expect=1)]
    assert found == [
        ("error", "merchant_image_missing", 1, "pages/c.html"),
        ("warning", "merchant_price_expired", 2, "pages/a.html"),
    ]


@pytest.mark.parametrize("words", [(), ("missing.html",), ("a.html", "--db", "x.db"), ("a.html", "--shop", "x")])
def test_a_wrong_command_line_exits_2(work, words):
    work.write("a.html", html(sound()))
    assert "Error" in work.cli("lint", *words, expect=2).stderr


def test_a_dataset_gives_stored_findings_and_only_what_the_rows_can_show(work, new_shop):
    bad, good = new_shop(), new_shop()
    many = [product(f"Mug {n}", f"M{n}", offer(shippingDetails={"@id": "#post"}), gtin=gtin(n)) for n in range(12)]
    post = shipping("4", "DE", deliveryTime={"transitTime": {"value": 2, "unitCode": "DAY"}}) | {"@id": "#post"}
    shared = without(FIELDS, "gtin13")
    good.pages |= {
        "/0": html(sound()),
        "/1": html({"@type": "ProductGroup", "name": "Mug", "hasVariant": many} | shared, post),
        "/2": html(
            {"@type": "ProductGroup", "name": "Cup", "hasVariant": [product(None, "C1", gtin=gtin(12))]} | shared
        ),
        "/3": html({"@type": "Event", "name": "Run", "offers": offer("5")}),
    }
    bad.pages |= {
        "/0": html(product("Kettle", "K", without(offer(), "priceCurrency"), gtin13="123", **shared)),
        "/1": html(
            product(
                "Pan",
                "P",
                offer(priceValidUntil="2020-01-01", shippingDetails=shipping("4", "DE")),
                gtin=gtin(13),
                **shared,
            )
        ),
        "/2": html(product(None, "N", gtin=gtin(14), **shared)),
        "/3": html(product("Pot", "O")),
    }
    for shop in (bad, good):
        shop.list("/0", "/1", "/2", "/3", "/cart")
    work.crawl(storefronts=work.storefronts({"url": bad.url}, {"url": good.url}))
    clean = work.cli("lint", "--db", work.db, "--shop", good.site)
    assert (clean.stdout, clean.stderr[:8]) == ("", "4 pages:")
    assert {g["code"]: g["example"] for g in work.json("lint", "--db", work.db, "--json", expect=1)} == {
        "merchant_currency_missing": f"{bad.url}/0",
        "gtin_invalid": f"{bad.url}/0",
        "merchant_price_expired": f"{bad.url}/1",
        "merchant_shipping_incomplete": f"{bad.url}/1",
        "merchant_name_missing": f"{bad.url}/2",
        "merchant_image_missing": f"{bad.url}/3",
        "merchant_brand_missing": f"{bad.url}/3",
        "merchant_gtin_missing": f"{bad.url}/3",
    }


FLAGGED = {
    "MerchantReturnPolicy/missing-applicableCountry": "merchant_returns_incomplete",
    "PriceSpecification/invalid1": "merchant_price_missing",
    "PriceSpecification/invalid2": "currency_invalid",
    "Product/aggregate_offer_no_count": "merchant_range_incomplete",
    "Product/aggregate_offer_no_currency": "merchant_currency_missing",
    "Product/aggregate_offer_no_high_price": "merchant_range_incomplete",
    "Product/aggregate_offer_no_low_price": "merchant_price_missing",
    "Product/missing_name": "merchant_name_missing",
    "Product/no_rating_review_offers": "merchant_offer_missing",
    "Product/offer_invalid_date": "date_invalid",
    "Product/offer_no_availability": "merchant_availability_missing",
    "Product/offer_no_currency": "merchant_currency_missing",
    "Product/offer_no_price": "merchant_price_missing",
    "ProductMerchant/missing-gtin": "merchant_gtin_missing",
}


def test_the_valid_merchant_examples_give_no_error(corpus):
    valid = {path: faults(path.read_text()) for path in (corpus / "merchant-listings").glob("*/valid*.json")}
    assert len(valid) == 24
    assert [path for path, found in valid.items() if "error" in found.values()] == []


@pytest.mark.parametrize("name", FLAGGED)
def test_the_faulty_merchant_examples_are_flagged(corpus, name):
    assert FLAGGED[name] in faults((corpus / "merchant-listings" / f"{name}.json").read_text())
