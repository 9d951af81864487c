"""An offer's pack size, from the markup, the page's unit price and the name."""

import random
from decimal import Decimal

import pytest

from offerscrape.publish.formats.online_offer import online_offer
from offerscrape.publish.formats.schemaorg import schemaorg_offer
from offerscrape.publish.json_text import json_line
from offerscrape.values.pack_size import PackSize
from offerscrape.values.unit_prices import UnitPrice
from tests.pages import offer, product, quantity, read, script


def unit_prices(*parts):
    return [one.unit and (one.unit_price, one.unit) for one in read(*parts).offers]


def priced(amount, per):
    return offer("2.00", priceSpecification={"price": amount, "priceCurrency": "EUR", "referenceQuantity": per})


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        (product("Butter", offers=priced("0.80", quantity(100, "GRM"))), (8, "kg")),
        (product("Oil", offers=priced("2.00", quantity(500, "MLT", valueReference=quantity(100, "MLT")))), (4, "l")),
        (product("Tea, 20 bags", offers=priced("50.00", quantity(1, "KGM"))), (50, "kg")),
        (product("Butter 250 g", offers=priced("2.00", quantity(1, "C62"))), (8, "kg")),
        (product("Butter 250 g", offers=priced("4.00", quantity(1, "KGM"))), None),
        (product("Floor", offers=priced("4.00", quantity(1, "MTK"))), None),
        (product("Butter", offers=offer("2.00"), netContent=quantity(250, "GRM")), (8, "kg")),
        (product("Oil", offers=offer("2.00"), hasMeasurement=quantity(50, "CLT", name="Net content")), (4, "l")),
        (
            product("Nuts", offers=offer("2.00"), additionalProperty={"name": "Net weight", "value": "200 g"}),
            (10, "kg"),
        ),
        (product("Butter 500 g", offers=offer("2.00"), netContent="250 g"), None),
        (product("Jug", offers=offer("2.00"), hasMeasurement=quantity(1, "LTR", name="Capacity")), None),
        (product("Butter", offers=offer("2.00"), weight=quantity(300, "GRM")), None),
        (product("Butter 250 g", offers=offer("2.00"), weight=quantity(300, "GRM")), (8, "kg")),
        (product("Tea 100 g", offers={"@type": "AggregateOffer", "lowPrice": "2", "highPrice": "9"}), None),
    ],
)
def test_in_markup(item, expected):
    assert unit_prices(item) == [expected]


@pytest.mark.parametrize(
    ("beside", "expected"),
    [
        ("8,00 € / kg", (8, "kg")),
        ("(0,80 €/100 g)", (8, "kg")),
        ("€4.00 per litre", (4, "l")),
        ("<span>4,00 €</span><span>/</span><span>l</span>", (4, "l")),
        ("Grundpreis: 1 kg = 8,00 €", (8, "kg")),
        ("8,00 € / m²", None),
        ("8,00 € / month", None),
    ],
)
def test_beside_the_price(beside, expected):
    box = f'<main><h1>Butter</h1><p class="price">2,00 €</p><p>{beside}</p><button>Add to cart</button></main>'
    assert unit_prices(product("Butter", offers=offer("2.00")), box) == [expected]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("Tea", ("100 g", "500 g"), [(20, "kg"), (16, "kg")]),
        ("Tea 100 g", ("100 g", "500 g"), [(20, "kg"), None]),
        ("Tea 100 g", ("Sample", "Large"), [None, None]),
    ],
)
def test_of_variants(name, options, expected):
    variants = [product(name, size, offer(price), size=size) for size, price in zip(options, "28", strict=True)]
    assert unit_prices({"@type": "ProductGroup", "name": name, "hasVariant": variants}) == expected


def test_the_exports_have_it():
    [found] = read(product("Butter", offers=offer("2.00"), netContent="250 g")).offers
    assert {"unit_price": "8.0000", "unit": "kg"}.items() <= online_offer(found)["metadata"].items()
    assert unit_prices(script(json_line(schemaorg_offer(found)).decode())) == [(8, "kg")]


def test_a_rounded_unit_price_gives_nearly_the_size():
    chance, kilogram = random.Random(1), PackSize(Decimal(1), "kg")
    for _ in range(1000):
        size = Decimal(chance.randrange(1, 400) * 5) / 1000
        price = Decimal(chance.randrange(200, 9000)).scaleb(-2)
        assert abs(UnitPrice(round(price / size, 2), kilogram).pack_at(price).amount - size) <= size * Decimal("0.015")
