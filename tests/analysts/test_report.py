from lxml import html
from playwright.sync_api import sync_playwright

from offerscrape.dataset import open_dataset
from tests.analysts.conftest import GTIN, HOSTILE, texts
from tests.pages import offer


def test_fifty_shops_fit_a_phone_and_page_text_stays_text(market, see, chromium):
    see(0, *((f"shop{n}.example", "L" * 90, offer("1.00"), {}) for n in range(46)))
    market.rows("UPDATE online_offers SET url = 'javascript:alert(1)', name = ? WHERE sku = 'T'", "W" * 300)
    market.cli("report", "--db", market.db, "--output", "report.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 360, "height": 740})
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((market.folder / "report.html").as_uri())
        assert len(requests) == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("script, a:not([href^=http])").count() == 0
        assert page.locator("article a").all_inner_texts() == ["Enamel kettle", HOSTILE]
        assert page.locator("article svg path").count() == 2
        text = page.inner_text("body")
    assert all(part in text for part in ("in 50 shops", "-20.0%", "not found", "gtin"))


def test_an_event_stands_beside_the_offer_as_it_is_now(market, see):
    kettle = {"gtin13": GTIN, "name": "Enamel kettle"}
    see(0, ("a.example", "K", offer("44.00", "OutOfStock"), kettle), ("a.example", "T", offer("9.20"), {}))
    page = html.fromstring(market.cli("report", "--db", market.db, "--output", "-").stdout)
    assert "50.00 → 40.00 EUR -20.0% Now 44.00 EUR , out of stock" in texts(page, "article")[0]
    assert texts(page, "li .now") == ["Now 44.00 EUR , out of stock", "Now 9.20 EUR , in stock"]


def test_an_unhealthy_shop_says_why(work, shop):
    work.crawl(url=shop.url, expect=1)
    work.cli("report", "--db", work.db)
    assert work.column("SELECT reason FROM shop_status")[0][:20] in (work.folder / "report.html").read_text()


def test_an_empty_dataset_has_a_report(work):
    open_dataset(work.db).close()
    assert "No price changed" in work.cli("report", "--db", work.db, "--output", "-").stdout
