"""A rate, or a refusal to ship, holds only under all its conditions."""

from datetime import UTC, datetime
from unittest.mock import Mock

import pytest
from sqlite_utils import Database

from offerscrape import extract_page
from offerscrape.dataset.records.policies import reapply_policies, store_policies
from offerscrape.markup import read_document
from offerscrape.model.shipping.countries import UNIONS
from offerscrape.model.shipping.delivery import apply_policies
from offerscrape.normalize.page import normalize_page
from offerscrape.publish.formats.schemaorg import schemaorg_offer
from offerscrape.publish.json_text import json_line
from offerscrape.publish.quote import Buyer, Line, make_quote
from tests.pages import GR, SCHEMA, URL, codes, html, offer, product, quantity, read, shipping

ENDED = {"validFrom": "2020-12-01", "validThrough": "2020-12-24"}
RUNNING = {"validFrom": "2020-12-01", "validThrough": "2998-12-24"}
COMING = {"validFrom": "2998-12-01"}
WEEK = [SCHEMA + day for day in "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split()]


def kg(least=None, most=None, unit="KGM"):
    return quantity(None, unit, minValue=least, maxValue=most)


def rate(amount, **conditions):
    return {"@type": "ShippingConditions", "shippingRate": {"value": amount, "currency": "EUR"}} | conditions


def refusal(**conditions):
    return {"@type": "ShippingConditions", "doesNotShip": True} | conditions


def service(*conditions, **more):
    return {"@type": "ShippingService", "shippingConditions": list(conditions)} | more


def details(*conditions, **more):
    return {"shippingDetails": {"hasShippingService": service(*conditions, **more)}}


def charges(**conditions):
    charge = {"@type": "DeliveryChargeSpecification", "priceCurrency": "EUR"}
    return {"priceSpecification": [charge | {"price": 7}, charge | {"price": 0} | conditions]}


def settings(**stated):
    return {"shippingDetails": {"shippingRate": {"@type": "ShippingRateSettings", "shippingRate": 7} | stated}}


def record(terms, **item):
    """Each is also exported and read again, which must lose no condition."""
    (found,) = read(product(offers=offer(**terms), **item)).offers
    (again,) = extract_page(json_line(schemaorg_offer(found)), URL).offers
    assert again.model_dump() == found.model_dump()
    return found


def cost(found):
    return 0 if found.free_shipping else found.shipping_cost


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ({"numItems": {"minValue": 10}}, 7),
        ({"numItems": {"maxValue": 3}}, 0),
        ({"numItems": "many"}, None),
        ({"seasonalOverride": ENDED}, 7),
        ({"seasonalOverride": COMING}, 7),
        ({"seasonalOverride": [ENDED, RUNNING]}, 0),
        ({"seasonalOverride": {"validThrough": "Christmas"}}, None),
        ({"seasonalOverride": {"dayOfWeek": "Sunday"}}, None),
        ({"orderValue": {"minValue": "1,000.00"}}, 7),
        ({"orderValue": {"minValue": 10, "maxValue": 0}}, 0),
        ({"orderValue": {"minValue": 10, "currency": "USD"}}, None),
        ({"weight": kg(most=1)}, None),
        ({"weight": kg(least=0)}, 0),
        ({"weight": quantity(5, "KGM")}, None),
        ({"weight": kg(most=1), "numItems": {"minValue": 2}}, 7),
        ({"fulfillmentType": SCHEMA + "FulfillmentTypeCollectionPoint"}, 7),
        ({"name": "Click & Collect"}, 7),
        ({"name": "Delivery or pickup"}, 0),
    ],
)
def test_free_shipping_holds_only_under_its_conditions(conditions, expected):
    assert cost(record(details(rate(7), rate(0, **conditions)))) == expected
    if "value" not in conditions.get("weight", ()):
        assert cost(record({"shippingDetails": [shipping(7), shipping(0, **conditions)]})) == expected


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        (charges(eligibleQuantity={"minValue": 10}), 7),
        (charges(**ENDED), 7),
        (charges(**RUNNING), 0),
        (charges(eligibleTransactionVolume={"maxPrice": 10}), 7),
        (charges(eligibleTransactionVolume={"price": 50}), 7),
        (charges(appliesToDeliveryMethod=GR + "DeliveryModePickUp"), 7),
        (charges(appliesToDeliveryMethod=[GR + "DeliveryModePickUp", GR + "DHL"]), 0),
        (charges(eligibleCustomerType=GR + "Reseller"), 7),
        (settings(doesNotShip=True), None),
        (settings(orderPercentage=0.1), None),
        (settings(freeShippingThreshold={"value": 10, "currency": "USD"}), 7),
        (settings(freeShippingThreshold={"eligibleTransactionVolume": {"minPrice": 10}} | ENDED), 7),
        (details(rate(0), fulfillmentType="FulfillmentTypePickupInStore"), None),
        (details(rate(0), seasonalOverride=ENDED), None),
        (details(rate(7), rate(40, weight=kg(least=20))), 7),
        ({"shippingDetails": [shipping(3, weight="1 kg"), shipping(9, weight="5 kg")]}, None),
        ({"shippingDetails": [shipping(7, "US"), shipping(0, "US-NY")]}, 7),
        ({"shippingDetails": [shipping(7, "DE"), shipping(2, "CH")], "ineligibleRegion": "CH"}, 7),
    ],
)
def test_conditions_count_wherever_they_stand(terms, expected):
    assert cost(record(terms)) == expected


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        (quantity(30, "KGM"), 40),
        (quantity(900, "GRM"), 3),
        (quantity(2, "LBR"), 3),
        (quantity(3, "LBR"), 40),
        (quantity("1.0200000001", None, unitText="kg"), 40),
        ("20 oz", 3),
        (quantity(60, "KGM"), None),
        (quantity(0, "KGM"), None),
        (quantity(1, "CMT"), None),
        (1, None),
    ],
)
def test_weights_are_compared_in_one_unit(weight, expected):
    rates = details(rate(3, weight=kg(0, 1000, "GRM")), rate(40, weight=kg(1.01, 50)))
    assert cost(record(rates, weight=weight)) == expected


@pytest.mark.parametrize(
    ("refused", "expected"),
    [
        (refusal(), (7, ["DE"])),
        (refusal(shippingDestination="DE"), (None, [])),
        (refusal(shippingDestination="Islands", weight=kg(least=1)), (7, ["DE"])),
        (refusal(shippingDestination="DE", orderValue={"maxValue": 10}), (7, ["DE"])),
        (refusal(shippingDestination="DE", seasonalOverride=ENDED), (7, ["DE"])),
        (refusal(shippingDestination="DE", weight=kg(least=30)), (7, ["DE"])),
        (refusal(weight=kg(least=1)), (None, [])),
        (refusal(width=quantity(None, "CMT", minValue=100)), (None, ["DE"])),
    ],
)
def test_a_refusal_has_conditions_too(refused, expected):
    found = record(details(rate(7, shippingDestination="DE"), refused), weight="2 kg")
    assert (cost(found), found.delivery_countries) == expected


def test_a_shops_policy_on_another_page_goes_by_the_items_weight():
    shop = {"@type": "OnlineStore", "hasShippingService": service(rate(3, weight=kg(0, 1)), rate(40, weight=kg(1)))}
    (policy,), (found,) = read(shop).policies, read(product(weight="30 kg")).offers
    apply_policies(found, {policy.key: policy}.get)
    assert cost(found) == 40


def test_a_stored_offer_loses_the_shops_free_shipping_when_its_season_ends(work, monkeypatch):
    rates = service(rate(7), rate(0, seasonalOverride=RUNNING))
    work.write("pages/item.html", html(product(), head=f'<link rel="canonical" href="{URL}">'))
    work.cli("extract", "pages", "--db", work.db)
    db, costs = Database(work.db), []
    for year in (2030, 2999):
        monkeypatch.setattr(
            "offerscrape.normalize.page.datetime", Mock(now=Mock(return_value=datetime(year, 1, 1, tzinfo=UTC)))
        )
        policies = read({"@type": "OnlineStore", "hasShippingService": rates}).policies
        assert store_policies(db, "shop.example", "https://shop.example/", policies)
        reapply_policies(db, "shop.example")
        costs += db.execute("SELECT free_shipping, shipping_cost FROM online_offers").fetchall()
    db.close()
    assert costs == [(1, None), (0, "7.00")]


@pytest.mark.parametrize(("season", "until"), [(RUNNING, "2998-12-24"), (COMING, "2998-12-01")])
def test_a_season_bounds_how_long_a_reading_is_good(season, until):
    rates = rate(0, seasonalOverride=season)
    for data in (
        product(offers=offer(**details(rates))),
        {"@type": "OnlineStore", "hasShippingService": service(rates)},
    ):
        document = read_document(html(data).encode(), URL)
        normalize_page(document)
        assert str(document.good_until.date()) == until


@pytest.mark.parametrize(("count", "year", "expected"), [(1, 2030, 7), (4, 2030, 9), (10, 2030, 0), (1, 2999, 1)])
def test_a_quote_ships_by_its_quantity_weight_and_date(count, year, expected):
    rates = details(
        rate(7, weight=kg(0, 3)),
        rate(9, weight=kg(3)),
        rate(0, numItems={"minValue": 10}),
        rate(1, seasonalOverride=COMING),
    )
    line = Line(record(rates, weight="1 kg"), count)
    assert make_quote([line], [], Buyer(datetime(year, 1, 1, tzinfo=UTC))).shipping == expected


@pytest.mark.parametrize(
    ("time", "days"),
    [
        ({"handlingTime": quantity(1), "transitTime": quantity(4)}, 7),
        ({"transitTime": "P5D"}, 7),
        ({"transitTime": quantity(6), "businessDays": {"dayOfWeek": WEEK[:6]}}, 7),
        ({"transitTime": quantity(5), "businessDays": WEEK}, 5),
        ({"transitTime": quantity(5), "businessDays": WEEK[0]}, 7),
        ({"transitTime": quantity(5, unitText="calendar days")}, 5),
        ({"transitTime": quantity(2, "WEE"), "businessDays": WEEK[:5]}, 14),
        ({"transitTime": quantity(48, "HUR")}, 2),
        (
            {
                "handlingTime": {"duration": quantity(5), "businessDays": WEEK[:5]},
                "transitTime": {"duration": quantity(3), "businessDays": WEEK},
            },
            10,
        ),
    ],
)
def test_handling_and_transit_are_business_days(time, days):
    assert record({"shippingDetails": shipping(3, deliveryTime=time)}).lead_time_days == days


def test_countries_are_iso_countries_and_the_eu_is_its_members():
    members = sorted(UNIONS["EU"])
    result = read(product(offers=offer(eligibleRegion=["EU", "UK", "ZZ"], ineligibleRegion="MT")))
    assert result.offers[0].delivery_countries == sorted({*members, "GB"} - {"MT"})
    assert "country_unknown" in codes(result)
    assert record({"shippingDetails": shipping(3, "European Union")}).delivery_countries == members
    assert record({"eligibleRegion": "DE, CH", "ineligibleRegion": "eu"}).delivery_countries == ["CH"]
