"""Offer terms and OpenActive."""

import json

import pytest

from offerscrape import extract_page
from offerscrape.values.quantities import number
from tests.pages import EVERY_TERM, RETURNS, URL, codes, offer, product, quantity, read, shipping


def record(**terms):
    return read(product(offers=offer(**terms))).offers[0].model_dump(mode="json")


def test_every_term_is_read():
    found = record(**EVERY_TERM)
    terms = {name: value for name, value in found["terms"].items() if value not in (None, [])}
    (option,), (returns,) = terms.pop("shipping"), terms.pop("returns")
    sizes = {
        name: (terms[name]["value"], terms.pop(name)["unit_code"])
        for name in list(terms)
        if isinstance(terms[name], dict)
    }

    assert terms == {
        "identifier": "OF-1",
        "offer_name": "Gift box",
        "item_url": "https://maker.example/kettle",
        "seller_url": "https://attic.example/",
        "checkout_url_template": "https://shop.example/buy?id=1",
        "availability_starts": "2020-01-01T00:00:00Z",
        "availability_ends": "2999-01-01T10:00:00Z",
        "valid_from": "2020-01-02T00:00:00Z",
        "valid_through": "2998-01-01T23:59:59Z",
        "price_valid_until": "2997-01-01T23:59:59Z",
        "vat_included": True,
        "unit_price": "39.98",
        "max_order_quantity": 10,
        "min_order_value": "25.00",
        "delivery_lead_days": 14,
        "warranty_scope": "Parts",
        "weight_kg": "1.2",
        "width_cm": "20",
        "height_cm": "30",
        "depth_cm": "15",
        "descriptions": [{"value": "Boxed", "language": "en"}, {"value": "Verpackt", "language": "de"}],
        "categories": ["Kitchen", "Gifts"],
        "payment_methods": ["Cash", "Gift card"],
        "delivery_methods": ["DeliveryModeMail", "DHL", "OnSitePickup"],
        "business_functions": ["Sell"],
        "customer_types": ["Enduser"],
        "eligible_regions": ["DE", "AT"],
        "ineligible_regions": ["CH"],
        "tags": [{"name": "finish", "value": "matt"}],
    }
    assert sizes == {
        "unit_quantity": ("1", "KGM"),
        "eligible_duration": ("1", "ANN"),
        "delivery_lead_time": ("2", "WEE"),
        "warranty_duration": ("2", "ANN"),
    }
    assert (option["weight"]["value"], option["depth"]["unit_text"], option["cutoff_time"]) == (
        "1.2",
        "cm",
        "14:00:00+01:00",
    )
    assert (returns["days"], returns["methods"], returns["in_store"]) == (30, ["ReturnByMail"], False)
    assert [
        found[name] for name in ("shipping_cost", "lead_time_days", "delivery_countries", "min_order_quantity")
    ] == ["4.90", 7, ["AT", "DE"], 2]
    assert [(o["price_amount"], o["min_quantity"], o["member_tier"]) for o in found["options"]] == [
        ("19.99", 2, None),
        ("17.99", 2, "Gold"),
        ("15.00", 5, None),
    ]


def conditions(*rates):
    return {"hasShippingService": {"@type": "ShippingService", "shippingConditions": list(rates)}}


@pytest.mark.parametrize(
    ("terms", "derived"),
    [
        ({"shippingDetails": shipping(1) | {"shippingRate": [9, 4]}}, {"shipping_cost": "4.00"}),
        (
            {"shippingDetails": [shipping(9), {"shippingRate": {"value": 1, "currency": "GBP"}}]},
            {"shipping_cost": "9.00"},
        ),
        (
            {"shippingDetails": {"shippingRate": {"value": 1, "currency": "GBP"}}},
            {"shipping_cost": None, "free_shipping": None},
        ),
        (
            {"shippingDetails": {"shippingRate": {"shippingRate": 4, "freeShippingThreshold": 50}}},
            {"shipping_cost": "4.00"},
        ),
        (
            {"shippingDetails": {"shippingRate": {"shippingRate": 4, "freeShippingThreshold": 10}}},
            {"free_shipping": True},
        ),
        (
            {"shippingDetails": conditions({"shippingRate": 0, "orderValue": {"minValue": 50}}, {"shippingRate": 3})},
            {"shipping_cost": "3.00"},
        ),
        (
            {"shippingDetails": [shipping(0, validForMemberTier={"name": "Gold"}), shipping(3)]},
            {"shipping_cost": "3.00"},
        ),
        ({"priceSpecification": {"@type": "DeliveryChargeSpecification", "price": 4}}, {"shipping_cost": "4.00"}),
        (
            {"shippingDetails": [shipping(3, "DEU", "France"), shipping(0, "FR", doesNotShip=True)]},
            {"delivery_countries": ["DE"], "shipping_cost": "3.00"},
        ),
        ({"eligibleRegion": ["us-ny", "CA"]}, {"delivery_countries": ["CA", "US"]}),
        ({"deliveryLeadTime": quantity(5, None, unitText="business days")}, {"lead_time_days": 7}),
        ({"deliveryLeadTime": "2-3 Wochen"}, {"lead_time_days": 21}),
        ({"deliveryLeadTime": quantity(36, "HUR")}, {"lead_time_days": 2}),
        ({"shippingDetails": shipping(3, deliveryTime={"transitTime": quantity(1)})}, {"fulfillment_type": "next_day"}),
        ({"availableDeliveryMethod": "OnSitePickup"}, {"fulfillment_type": "store_pickup"}),
        ({"availableDeliveryMethod": ["OnSitePickup", "ParcelService"]}, {"fulfillment_type": "standard"}),
    ],
)
def test_derived_fields(terms, derived):
    found = record(**terms)
    assert {name: found[name] for name in derived} == derived


def test_the_shops_policy_applies_unless_the_offer_has_its_own_and_a_brands_never():
    shop = {"@type": "OnlineStore", "hasMerchantReturnPolicy": RETURNS} | conditions({"shippingRate": 3})
    (plain, own) = read(shop, product(offers=[offer(sku="A"), offer(sku="B", shippingDetails=shipping(9))])).offers
    assert (str(plain.shipping_cost), str(own.shipping_cost), own.terms.returns[0].days) == ("3.00", "9.00", 30)
    assert read(product(brand=shop)).offers[0].terms is None


def test_names_keep_their_language():
    found = read(
        product(name=[{"@value": "Kessel", "@language": "de"}, {"@value": "Kettle", "@language": "en"}])
    ).offers[0]
    assert (found.name, found.language, [name.language for name in found.terms.names]) == ("Kessel", "de", ["de", "en"])


BOOKING = {
    "ageRange": {"minValue": 15, "maxValue": 60},
    "openBookingInAdvance": "https://openactive.io/Required",
    "openBookingPrepayment": "https://openactive.io/Optional",
    "allowCustomerCancellationFullRefund": True,
    "latestCancellationBeforeStartDate": "PT36H",
    "validFromBeforeStartDate": "P1M",
    "validThroughBeforeStartDate": "PT1H",
    "eligibleEntitlementType": [
        {
            "@type": "Concept",
            "@id": "https://list.example/#1",
            "prefLabel": "Resident",
            "inScheme": "https://list.example/",
        }
    ],
    "beta:partySize": {"@type": "QuantitativeValue", "value": 4},
}


def test_sessions_inherit_offers_and_resolve_their_durations():
    sessions = [{"@type": "ScheduledSession", "startDate": f"2999-03-{day}T10:00:00+01:00"} for day in (10, 17, 24)]
    sessions[2]["offers"] = {"@type": "Offer", "price": 0}
    result = read({"@type": "SessionSeries", "name": "Yoga", "subEvent": sessions, "offers": offer("5", **BOOKING)})
    by_start = {found.terms.event_start: found for found in result.offers}
    terms = by_start["2999-03-17T09:00:00Z"].terms

    assert [(o.name, str(o.price.amount), o.role) for _, o in sorted(by_start.items())] == [
        ("Yoga", p, "main") for p in ("5.00", "5.00", "0.00")
    ]
    assert (terms.valid_from, terms.valid_through, terms.cancellation_until) == (
        "2999-02-17T09:00:00Z",
        "2999-03-17T08:00:00Z",
        "2999-03-15T21:00:00Z",
    )
    assert (terms.min_age, terms.max_age, terms.booking_in_advance, terms.prepayment) == (
        15,
        60,
        "Required",
        "Optional",
    )
    assert (terms.cancellation_full_refund, terms.entitlements[0].label, terms.party_size.value) == (
        True,
        "Resident",
        4,
    )
    assert "currency_missing" not in codes(result)


def test_all_openactive_examples(corpus):
    for path in (corpus / "openactive").rglob("*.json"):
        result, text = extract_page(path.read_bytes(), URL), path.read_text()
        stated = set()
        json.loads(
            text,
            object_hook=lambda data, stated=stated: stated.add(
                data.get("price") if data.get("@type") == "Offer" else None
            ),
        )
        assert {float(found.price.amount) for found in result.offers} == stated - {None}, path.name
        assert bool(result.orders) == ('"@type": "Order' in text), path.name
        assert "Capes" not in result.model_dump_json() + "".join(order.raw for order in result.orders)


@pytest.mark.parametrize(
    ("stated", "days"),
    [
        ("2 a 3 días", 3),
        ("3 days (Mon-Fri)", 3),
        ("min. 3 days", 3),
        ("Order by 14:00, ships in 2 days", 2),
        ("48 Stunden", 2),
        ("24h to 5 working days", 7),
        ("1,5 Wochen", 11),
        ("2-3 Monate", 90),
        ("3-5", 5),
        (quantity(3, None, unitText="days (Mon-Fri)"), 3),
        (quantity(2, "MON"), 60),
        (quantity(0), 0),
    ],
)
def test_a_lead_time_takes_the_unit_that_follows_its_number(stated, days):
    assert read(product(offers=offer(deliveryLeadTime=stated))).offers[0].lead_time_days == days


@pytest.mark.parametrize(("text", "value"), [("0,500 kg", "0.500"), ("1,500 g", "1500"), ("1,5 kg", "1.5")])
def test_a_comma_after_zero_groups_no_thousands(text, value):
    assert str(number(text)) == value


@pytest.mark.parametrize(
    ("specifications", "price", "is_passed_over"),
    [
        ([{"priceType": "RegularPrice"}], 20, False),
        ([{"priceType": "RegularPrice"}, {"price": 15, "validForMemberTier": "Gold"}], 20, False),
        ([{"priceType": "RegularPrice"}, {"price": 40, "referenceQuantity": quantity(1, "KGM")}], 20, False),
        ([{"priceType": "RegularPrice"}, {"price": 15, "priceType": "SalePrice"}], 15, False),
        ([{"priceType": "ListPrice"}], None, True),
        ([{"priceType": "InvoicePrice"}], None, True),
        ([{"priceComponentType": "Installment"}], None, True),
        ([{"validForMemberTier": "Gold"}], None, True),
    ],
)
def test_a_lone_typed_price_is_the_price_or_leaves_a_finding(specifications, price, is_passed_over):
    stated = [{"price": 20, "priceCurrency": "EUR"} | specification for specification in specifications]
    result = read(product(offers={"@type": "Offer", "priceSpecification": stated}))
    assert (result.offers[0].price.amount, "price_passed_over" in codes(result)) == (price, is_passed_over)


def test_a_cancelled_events_offers_are_discontinued():
    sessions = [{"@type": "ScheduledSession", "startDate": f"2999-03-{day}T10:00:00Z"} for day in (10, 17)]
    series = {"@type": "SessionSeries", "name": "Yoga", "subEvent": sessions, "offers": offer()}
    cancelled = {"eventStatus": "https://schema.org/EventCancelled"}
    assert {found.status for found in read(series | cancelled).offers} == {"discontinued"}
    sessions[1] |= cancelled
    assert [found.status for found in read(series).offers] == ["active", "discontinued"]
