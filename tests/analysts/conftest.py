from datetime import timedelta

import pytest

from offerscrape import extract_page
from offerscrape.dataset.crawl_state.crawls import Outcome
from offerscrape.dataset.importing import Importer
from offerscrape.model.clock import ago
from tests.pages import SCHEMA, html, offer, product

GTIN = "0012345678905"
HOSTILE = '=1+1 & "x" </b><script>alert(1)</script>'


@pytest.fixture
def see(work):
    """Stores one reading of some products, each (site, sku, offer, more), as seen some days ago."""

    def store(days, *products):
        importer = Importer(work.db)
        for site, sku, terms, more in products:
            data = product(more.get("name", f"Product {sku}"), sku, terms) | more
            result = extract_page(html(data).encode(), f"https://{site}/p/{sku}")
            importer.add(result, ago(timedelta(days=days)), failed=False)
        importer.close(Outcome.HEALTHY, None)

    return store


def texts(page, selector):
    return [" ".join(" ".join(element.itertext()).split()) for element in page.cssselect(selector)]


def reduced(price, was):
    strike = {"@type": "UnitPriceSpecification", "priceType": SCHEMA + "StrikethroughPrice", "price": was}
    return offer(price, priceSpecification=strike | {"priceCurrency": "EUR"})


@pytest.fixture
def market(work, see):
    """Four shops sell one kettle. K got cheaper, M dearer, and T sold out."""
    kettle = {"gtin13": GTIN, "name": "Enamel kettle"}
    see(90, ("a.example", "K", offer("20.00"), kettle))
    see(50, ("a.example", "K", offer("35.00"), kettle))
    see(
        20,
        ("a.example", "K", offer("50.00"), kettle),
        ("a.example", "M", offer("100.00"), {"gtin13": "123"}),
        ("a.example", "T", offer("9.10"), {}),
        ("b.example", "K2", offer("100.00"), kettle),
        ("c.example", "K3", offer("5.00", "OutOfStock"), kettle),
        ("d.example", "K4", offer("1.00", priceCurrency="USD"), kettle),
    )
    see(
        1,
        ("a.example", "K", reduced("40.00", "50.00"), kettle),
        ("a.example", "M", offer("101.00"), {"gtin13": "123"}),
        ("a.example", "T", offer("9.10", "OutOfStock"), {}),
    )
    work.rows("UPDATE online_offers SET url_status = 'not_found' WHERE sku = 'T'")
    work.rows("UPDATE online_offers SET name = ? WHERE sku = 'M'", HOSTILE)
    return work
