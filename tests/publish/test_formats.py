import json
import re
import sqlite3
from contextlib import closing

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from offerscrape import extract_page
from offerscrape.model import ReadingOptions
from offerscrape.publish.formats.objectsgrid import objectsgrid
from offerscrape.publish.formats.openactive import openactive
from offerscrape.publish.formats.schemaorg import schemaorg_offer
from offerscrape.publish.formats.schemaorg_order import schemaorg_order
from offerscrape.publish.json_text import json_line
from tests.normalize.test_orders import ORDER, SHIPPED
from tests.normalize.test_terms import BOOKING
from tests.pages import EVERY_TERM, GR, URL, html, offer, product, read

SESSION = {
    "@type": "Event",
    "name": "Yoga",
    "startDate": "2999-03-10T10:00:00Z",
    "offers": offer("5", name="Adult", **BOOKING),
}


@pytest.fixture
def stored(work):
    pages = {
        "full": product(offers=offer(**EVERY_TERM), image="/i.jpg"),
        "session": SESSION,
        "priceless": product("Pan", "P", offer("")),
        "order": ORDER,
    }
    for name, data in pages.items():
        work.write(f"pages/{name}.html", html(data, head=f'<link rel="canonical" href="https://shop.example/{name}">'))
    work.cli("extract", "pages", "--db", work.db)
    return work


def exported(work, format_name):
    return work.json("export", "--db", work.db, "--format", format_name)


def test_the_dataset_gives_back_every_field(stored):
    by_id = {
        found["id"]: found
        for page in stored.json("extract", "pages")
        for found in page["offers"]
        if found["role"] == "main"
    }
    assert {found["id"]: found for found in exported(stored, "jsonl")} == by_id


def test_online_offer_is_exactly_the_specs_object(stored, specs):
    example = json.loads(re.search(r"\n(\{\n.*?\n\})\n", (specs / "online-offer.txt").read_text(), re.DOTALL)[1])
    records = exported(stored, "online-offer")
    assert len(records) == 3
    for record in records:
        assert (list(record), list(record["price"])) == (list(example), ["amount", "currency"])
        assert (record["source"], record["is_verified"]) == ("scrape", False)


def test_objectsgrid_is_valid_over_the_real_corpus_and_has_every_property(stored, corpus, specs):
    schema = json.loads((specs / "objectsgrid-offer.schema.json").read_text())
    validator = jsonschema.Draft202012Validator(schema, format_checker=jsonschema.Draft202012Validator.FORMAT_CHECKER)
    assert {"uri", "date-time", "time"} <= validator.format_checker.checkers.keys()
    stored.cli("extract", corpus, "--db", stored.db)

    done = stored.cli("export", "--db", stored.db, "--format", "objectsgrid")

    records = [json.loads(line) for line in done.stdout.splitlines()]
    assert [error.message for record in records for error in validator.iter_errors(record)] == []
    assert max(map(set, records), key=len) == set(schema["properties"])
    left_out = sum(map(int, re.findall(r"Left out (\d+)", done.stderr)))
    assert left_out > 0
    assert [len(records) + left_out] == stored.column("SELECT count(*) FROM online_offers")


def test_openactive_has_the_booking_terms(stored):
    (session,) = [record for record in exported(stored, "openactive") if record["name"] == "Adult"]
    expected = {"ageRestriction" if name == "ageRange" else name: value for name, value in BOOKING.items()}
    expected["ageRestriction"] = {"@type": "QuantitativeValue"} | expected["ageRestriction"]
    assert {name: session[name] for name in expected} == expected
    assert (session["@type"], session["price"], session["priceCurrency"]) == ("Offer", 5, "EUR")


def test_a_schemaorg_export_is_read_back_by_the_command(stored):
    stored.cli("export", "--db", stored.db, "--format", "schemaorg", "--output", "out.jsonl")
    pages = stored.json("extract", "out.jsonl")
    again = [found for page in pages for found in page["offers"] if found["role"] == "main"]
    assert again == exported(stored, "jsonl")
    assert [order["id"] for page in pages for order in page["orders"]] == stored.column("SELECT id FROM orders")


def test_a_filter_that_only_offers_can_meet_leaves_orders_out(stored):
    records = stored.json("export", "--db", stored.db, "--format", "schemaorg", "--status", "active")
    assert {record["@type"] for record in records} == {"Product", "Event"}


def some_of(properties):
    return st.sets(st.sampled_from(sorted(properties))).map(lambda names: {name: properties[name] for name in names})


words = st.text(st.characters(codec="utf-8", exclude_characters="&<"), min_size=1, max_size=12)
amounts = st.decimals(min_value=1, max_value=10**6, places=3).map(str)
levels = st.sampled_from(["InStock", "SoldOut", "PreSale", "Discontinued", "OnlineOnly", "", "MadeToOrder"])


@st.composite
def pages(draw):
    terms = (
        draw(some_of(EVERY_TERM))
        | draw(some_of(BOOKING))
        | {"priceCurrency": draw(st.sampled_from(["EUR", "KWD", "JPY", None]))}
    )
    offers = [offer(draw(amounts), draw(levels), **terms) for _ in range(draw(st.integers(1, 3)))]
    told_by = draw(st.sampled_from(["sku", "url", "name", "seller"]))
    for number, stated in enumerate(offers):
        stated.pop("offeredBy" if told_by == "seller" else "", None)
        stated[told_by] = f"?variant={number}" if told_by == "url" else f"V{number}"
    item = some_of(
        {
            "sku": "A1",
            "gtin": "4006381333931",
            "brand": "Acme",
            "mpn": "K9",
            "image": "/i.jpg",
            "startDate": "2999-01-01",
        }
    )
    return {"@type": "Product", "name": f"K {draw(words)}", "offers": offers} | draw(item)


@given(pages())
def test_an_offer_reads_back_the_same(page):
    for record in read(page).offers:
        (again,) = extract_page(json_line(schemaorg_offer(record)), URL).offers
        assert again.model_dump() == record.model_dump()


@given(some_of(ORDER), some_of(SHIPPED), words, st.booleans())
def test_an_order_reads_back_the_same(stated, parcel, number, personal):
    options = ReadingOptions(personal_data=personal)
    parcel.pop("partOfOrder", None)
    (order,) = read(
        stated | {"@type": "Order", "orderNumber": f"N{number}", "orderDelivery": parcel}, options=options
    ).orders
    (again,) = extract_page(json_line(schemaorg_order(order)), URL, options=options).orders
    assert again.model_dump() == order.model_dump()


def test_objectsgrid_keeps_ranges_null_prices_tags_and_its_own_currencies(specs):
    named = [{"at_value": "Kettle", "at_language": "en"}]
    days = {"at_type": "QuantitativeValue", "value": None, "minValue": 2, "maxValue": 4, "unitCode": "DAY"}
    stated = {
        "at_type": "Offer",
        "name": named,
        "price": None,
        "priceCurrency": "JEP",
        "deliveryLeadTime": days,
        "tags": [{"name": "finish", "val": "matt"}],
        "shippingDetails": {
            "at_type": "OfferShippingDetails",
            "name": named,
            "doesNotShip": True,
            "shippingRate": None,
        },
    }
    (found,) = extract_page(json.dumps(stated).encode(), URL).offers
    record = json.loads(json_line(objectsgrid(found)))
    assert {name: record[name] for name in stated} == stated
    jsonschema.validate(record, json.loads((specs / "objectsgrid-offer.schema.json").read_text()))


def test_openactive_keeps_payment_by_card():
    methods = [GR + "Cash", GR + "PaymentMethodCreditCard"]
    (found,) = read(product(offers=offer(acceptedPaymentMethod=methods))).offers
    assert openactive(found)["acceptedPaymentMethod"] == methods


def test_codes_that_an_older_release_stored_go_out_as_countries(stored):
    with closing(sqlite3.connect(stored.db)) as db, db:
        db.execute("""UPDATE online_offers SET delivery_countries = '["EU", "GB", "ZZ"]'""")
    countries = exported(stored, "online-offer")[0]["delivery_countries"]
    assert (len(countries), {"DE", "GB", "EU", "ZZ"} & set(countries)) == (28, {"DE", "GB"})
