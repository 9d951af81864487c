"""`price_evidence` on its way from a page to the summary, the exports, the API and lint."""

import csv
import io

import pytest

from offerscrape.serve.api import ROUTE, answer
from tests.pages import html, product, product_page
from tests.upgrade.pages import BUY, stale_sale, with_variants


def shown(*prices):
    return "".join(f'<p class="price">€{price}</p>' for price in prices) + BUY


@pytest.fixture
def summary(work, shop):
    shop.etags = True
    shop.pages |= {
        "/confirmed": product_page("Kettle", "C", "20.00", extra=shown("20.00")),
        "/single": product_page("Mug", "S", "9.00"),
        "/corrected": stale_sale(),
        "/disputed": product_page("Lamp", "D", "30.00", extra=shown("34.00", "39.00")),
        "/none": html(product("Vase", "N", {"@type": "Offer", "availability": "InStock"})),
    }
    shop.list("/confirmed", "/single", "/corrected", "/disputed", "/none")
    return work.crawl(url=shop.url).stderr


def test_the_summary_and_status_give_the_confirmed_share_and_a_way_to_the_disputed(work, shop, summary):
    assert "25% of prices confirmed, 1 disputed" in summary
    assert "25% of prices confirmed, 1 disputed" in work.crawl(url=shop.url).stderr  # from 304s
    status = work.cli("status", "--db", work.db)
    headings, *_, row = status.stdout.splitlines()
    assert row[headings.index("confirmed") :].split()[:2] == ["25%", "1"]
    command = status.stderr.partition("offerscrape ")[2]
    assert command in summary
    rows = csv.DictReader(io.StringIO(work.cli(*command.split()).stdout))
    assert [(row["sku"], row["price_evidence"]) for row in rows] == [("D", "disputed")]


@pytest.mark.usefixtures("summary")
def test_it_reaches_the_view_the_exports_and_the_api(work):
    wanted = {"C": "confirmed", "S": "single", "WB": "corrected", "D": "disputed", "N": None}
    assert dict(work.rows("SELECT sku, price_evidence FROM offers")) == wanted
    assert {offer["sku"]: offer["price_evidence"] for offer in work.json("export", "--db", work.db)} == wanted
    exported = work.json("export", "--db", work.db, "--format", "online-offer")
    assert {offer["sku"]: offer["metadata"].get("price_evidence") for offer in exported} == wanted
    assert [item["sku"] for item in answer(work.db, ROUTE, "price_evidence=corrected")[1]["items"]] == ["WB"]
    assert answer(work.db, ROUTE, "price_evidence=sure")[0] == 422


@pytest.mark.usefixtures("summary")
def test_other_evidence_for_the_same_price_writes_no_history(work, shop):
    shop.pages["/single"] = product_page("Mug", "S", "9.00", extra=shown("9.00"))
    work.crawl(url=shop.url)
    assert work.by_sku("price_evidence")["S"] == "confirmed"
    assert work.column("SELECT count(*) FROM offer_history") == [5]


@pytest.mark.usefixtures("summary")
def test_lint_calls_markup_that_contradicts_the_page_an_error(work, shop):
    files = [work.write(f"{name}.html", shop.pages[f"/{name}"]) for name in ("corrected", "disputed")]
    for source in (files, ["--db", work.db]):
        faults = {fault["code"]: fault for fault in work.json("lint", "--json", *source, expect=1)}
        assert faults["price_corrected"]["level"] == faults["price_disputed"]["level"] == "error"
        assert faults["price_corrected"]["raw"] == "60.00"


@pytest.mark.parametrize("sku", ["", "CAP"])
def test_variants_without_a_sku_of_their_own_stay_apart_as_siblings_come_and_go(work, shop, sku):
    red, blue, green = (1, "Red", sku, 1500, ""), (2, "Blue", sku, 1700, ""), (3, "Green", sku, 1900, "")
    shop.list("/products/cap")
    for variants in ((red, blue), (blue, red), (blue, green), (green,), (red, blue, green)):
        terms = {"@type": "Offer", "price": variants[0][3] / 100, "priceCurrency": "EUR"}
        shop.pages["/products/cap"] = with_variants("cap", "Linen cap", sku or None, terms, *variants)
        work.crawl(url=shop.url)
    assert work.column("SELECT price_amount FROM online_offers ORDER BY 1") == ["15.00", "17.00", "19.00"]
    assert work.rows("SELECT * FROM price_changes") == []
