import re
import subprocess

import pytest
import requests
import shortuuid
from playwright.sync_api import sync_playwright

from offerscrape.dataset.schema import public_schema
from offerscrape.serve.pages import OFFER
from tests.analysts.conftest import HOSTILE
from tests.conftest import BIN
from tests.dataset.test_added_columns import widen

ROUTE = "/retailers/api/v1/online-offers"


@pytest.fixture
def serve(market):
    processes = []

    def start(*options):
        command = [BIN / "offerscrape", "serve", "--db", market.db, "--port", "0", *options]
        processes.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        return re.search(r"http://127\.0\.0\.1:\d+", processes[-1].stderr.readline())[0]

    yield start
    for process in processes:
        process.terminate()
        assert "Traceback" not in process.communicate()[1]


def test_the_api_answers_by_either_id_and_pages_through_a_filter(market, serve):
    url = serve()
    exported = market.json("export", "--db", market.db, "--format", "online-offer")
    for name in (exported[0]["id"], shortuuid.decode(exported[0]["id"])):
        assert requests.get(f"{url}{ROUTE}/{name}").json() == exported[0]
    for tail, status in {"/x": 422, "/" + "z" * 22: 404, "?limit=0": 422, "?status=x": 422, "?colour=x": 422}.items():
        answer = requests.get(url + ROUTE + tail)
        assert answer.status_code == answer.json()["status"] == status
    found, following = [], f"{ROUTE}?limit=2&currency=eur"
    while following:
        page = requests.get(url + following).json()
        found, following = found + page["items"], page["next"]
    assert sorted(item["sku"] for item in found) == ["K", "K2", "K3", "M", "T"]
    assert len(requests.get(f"{url}{ROUTE}?gtin=012345678905&status=active").json()["items"]) == 3
    assert requests.post(url + ROUTE).status_code == 405


def test_datasette_is_read_only_local_and_inert(market, serve):
    url = serve()
    assert requests.get(f"{url}/offers.json", {"sql": "delete from offer_history"}).status_code == 400
    for path in ("/", "/-/search", "/-/compare", "/-/offer/x"):
        assert requests.get(url + path, headers={"Host": "elsewhere.example"}).status_code == 403
    assert requests.post(f"{url}/-/search").status_code == 405
    assert "\"'=1+1" in requests.get(f"{url}/offers/offers.csv?_stream=on").text
    assert ",-20.0" in requests.get(f"{url}/offers/cheaper_this_week.csv").text
    for name in market.column("SELECT name FROM sqlite_master WHERE type = 'view' OR name = 'online_offers'"):
        assert requests.get(f"{url}/offers/{name}").status_code == 200, name


def test_with_a_key_every_route_needs_it(serve):
    url = serve("--api-key", "k3y")
    ours = (ROUTE, "/-/search", "/-/compare", "/-/offer/x")
    for path in (*ours, "/", "/offers.json?sql=select+1", "/offers/offers.csv", "/offers.db", "/-/static/app.css"):
        for headers in ({}, {"X-API-Key": "wrong"}, {"Authorization": "Basic ?"}):
            answer = requests.get(url + path, headers=headers)
            assert (answer.status_code, answer.json()["error"]) == (401, "invalid_api_key")
    assert requests.get(url + ROUTE, headers={"X-API-Key": "k3y"}).status_code == 200


def test_another_address_is_refused_without_a_key(market):
    assert "API_KEY" in market.cli("serve", "--db", market.db, "--host", "0.0.0.0", expect=2).stderr


def test_a_browser_signs_in_and_uses_a_saved_query_and_the_facets(serve, chromium):
    url = serve("--api-key", "k3y")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(http_credentials={"username": "", "password": "k3y"})
        page.goto(url)
        page.get_by_text("Tables and queries").click()
        page.get_by_text("What got cheaper this week?").click()
        assert "Enamel kettle" in page.inner_text("table.rows-and-columns")
        page.goto(f"{url}/offers/offers")
        assert HOSTILE in page.inner_text("table.rows-and-columns")
        assert "out_of_stock" in page.inner_text(".facet-results")
        assert "The offers as they are now" in page.inner_text("body")


def test_a_phone_finds_an_offer_and_what_its_page_said_stays_text(market, serve, chromium):
    name = f"{HOSTILE} </title><img src=x onerror=alert(1)> {{{{ 7*7 }}}} {'W' * 200}"
    market.rows(
        """UPDATE online_offers SET name = ?1, brand = ?1, variant = ?1, parent_sku = 'P', image = '/picture.png',
        url = 'javascript:alert(1)', page_url = 'javascript:alert(2)' WHERE sku != 'T'""",
        name,
    )
    market.rows("UPDATE online_stores SET name = ?", name)
    market.rows("UPDATE findings SET page_url = 'javascript:alert(2)', message = ?1, raw = ?1", name)
    url = serve()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 375, "height": 740})
        page.goto(url)
        fetched = []
        page.on("request", lambda request: fetched.append(request.resource_type))

        def is_inert_and_fits():
            foreign = page.locator("script, img, a:not([href^='/'], [href^='#'], [href^=http])")
            return foreign.count() == 0 and page.evaluate("document.documentElement.scrollWidth") <= 375

        assert name in page.inner_text("#health")
        assert name in page.inner_text("#drops")
        assert is_inert_and_fits()
        page.get_by_role("searchbox").fill('"X" </B><SCRIPT> 0012345678905')
        page.get_by_role("button", name="Search").click()
        page.wait_for_url("**/-/search?*")
        assert page.locator("li a").all_inner_texts() == [name] * 4
        assert is_inert_and_fits()
        page.locator("li", has_text="40.00").get_by_role("link").click()
        page.wait_for_url("**/-/offer/*")
        assert page.inner_text("h1") == name
        assert all(name in page.inner_text(part) for part in ("#variants", "#shops", "#evidence"))
        assert is_inert_and_fits()
        assert fetched == ["document"] * 2
        assert page.locator("path.price").bounding_box()["width"] > 250
        for label in page.locator("svg text").all():
            box = label.bounding_box()
            assert box["height"] >= 12
            assert 0 <= box["x"] <= 375 - box["width"]
        kettle = page.url
        assert page.locator("path.rival").count() == 1
        page.get_by_text("Compare the whole shop").click()
        page.wait_for_url("**/-/compare?*")
        assert page.locator("#grid th bdi").all_text_contents()[:3] == [name] * 3
        assert is_inert_and_fits()
        query = "?sql=select+offer_id,name+from+discounts"
        for rows in ("/offers?sku=K", "/online_offers?sku=K", "/offer_history?price_amount=40.00", query):
            page.goto(f"{url}/offers{rows}")
            page.locator("table a[href^='/-/offer/']").last.click()
            page.wait_for_url(kettle)


def test_a_read_only_snapshot_has_the_pages_whatever_it_is_called(market, serve):
    snapshot = market.folder / "shelf" / "-.db"
    snapshot.parent.mkdir()
    market.cli("export", "--db", market.db, "--format", "sqlite", "--output", snapshot)
    snapshot.chmod(0o444)
    url = serve("--db", snapshot)
    link = re.search(r"/-/offer/\w+", requests.get(f"{url}/-/search?q=KETTLE").text)[0]
    assert "Why we believe this price" in requests.get(url + link).text
    assert link in requests.get(f"{url}/-/offers").text
    assert 'href="/-">Tables' in requests.get(url).text
    assert "offers" in requests.get(f"{url}/-").text
    assert list(requests.get(f"{url}/.json").json()) == ["-"]
    missing = requests.get(f"{url}/-/offer/{'z' * 22}")
    assert (missing.status_code, missing.headers["content-type"]) == (404, "text/html; charset=utf-8")
    assert list(snapshot.parent.iterdir()) == [snapshot]


def test_a_csv_holds_every_row_or_says_that_it_does_not(market, serve):
    numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2500)"
    market.rows(
        f"""{numbers} INSERT INTO offer_history (offer_id, crawl_id, observed_at, price_amount, price_currency, stock_level, status)
        SELECT offer_id, crawl_id, datetime('now') || (10000 + i), 9000 - i, 'EUR', stock_level, status FROM n, offer_history WHERE id = 1"""
    )
    url = serve()

    def lines(path, **query):
        return requests.get(f"{url}/{path}", query).text.splitlines()

    assert len(lines("offers/offer_history.csv", _size="max")) == 1 + len(market.rows("SELECT 1 FROM offer_history"))
    assert len(lines("offers/price_changes.csv")) == 1 + len(market.rows("SELECT 1 FROM price_changes"))
    assert len(lines("offers/cheaper_this_week.csv")) > 2400
    assert lines("offers.csv", sql=f"{numbers} SELECT i, :x FROM n", x="y", _header="off")[-1] == "2500,y"
    assert len(lines("offers/offers.csv", _size=2)) == 3
    assert len(lines("offers/offer_history/1.csv")) == 2
    assert "Enamel kettle" in lines("offers/online_offers.csv", sku="K", _col="product_id", _labels="on")[1]
    assert requests.get(f"{url}/offers.csv", {"sql": "delete from offer_history"}).status_code == 400
    failing = f"{numbers} SELECT iif(i < 2000, i, json('no')) FROM n"
    received = []
    with pytest.raises(requests.exceptions.ChunkedEncodingError):
        received.extend(requests.get(f"{url}/offers.csv", {"sql": failing}, stream=True).iter_content(None))
    assert b"".join(received).splitlines()[-1].startswith(b"INCOMPLETE")


def test_an_analysts_columns_are_shown_and_break_no_view(market, serve):
    widen(market)
    url = serve()
    for view in public_schema().views:
        assert requests.get(f"{url}/offers/{view}.json").status_code == 200, view
    assert "theirs" in requests.get(f"{url}/offers/online_stores.csv").text
    [offer] = market.column("SELECT id FROM online_offers WHERE sku = 'K'")
    for path in (f"{ROUTE}/{offer}", f"{OFFER}/{offer}"):
        assert requests.get(url + path).status_code == 200, path
