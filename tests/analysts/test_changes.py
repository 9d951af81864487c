import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.pages import offer, product_page


def listed(work, *options):
    return sorted((row["kind"], row["sku"]) for row in work.json("changes", "--db", work.db, "--json", *options))


def test_every_kind_since_each_shop_s_last_crawl(work, shop, new_shop):
    other = new_shop()
    other.stock(1)
    shop.stock(8)
    both = work.storefronts({"name": "A", "url": shop.url}, {"name": "B", "url": other.url})
    shop.pages["/p/3"] = product_page("Product 3", "S3", "13.00", "OutOfStock")
    work.crawl(storefronts=both)
    del shop.pages["/p/4"]
    work.crawl(url=shop.url)
    shop.pages |= {
        "/p/0": product_page("Product 0", "S0", "9.00"),
        "/p/1": product_page("Product 1", "S1", "12.00"),
        "/p/2": product_page("Product 2", "S2", "12.00", "OutOfStock"),
        "/p/3": product_page("Product 3", "S3", "13.00"),
        "/p/5": product_page("Other", "N", "15.00"),
    }
    work.crawl(url=shop.url)
    assert listed(work, "--shop", shop.url) == [
        ("cheaper", "S0"),
        ("dearer", "S1"),
        ("gone", "S4"),
        ("new", "N"),
        ("restocked", "S3"),
        ("sold-out", "S2"),
    ]
    assert listed(work, "--shop", other.url) == [("new", "S0")]


def test_dates_kinds_and_thresholds(market):
    assert listed(market) == listed(market, "--since", "2d") == [("cheaper", "K"), ("dearer", "M"), ("sold-out", "T")]
    assert listed(market, "--min-percent", "20") == listed(market, "--min-amount", "1.01")
    assert listed(market, "--min-percent", "20") == [("cheaper", "K"), ("sold-out", "T")]
    assert listed(market, "--since", "60d", "--kind", "dearer") == [("dearer", "K"), ("dearer", "K"), ("dearer", "M")]
    assert "50.00 -> 40.00 EUR (-20.0%)" in market.cli("changes", "--db", market.db).stdout
    assert "Nothing changed" in market.cli("changes", "--db", market.db, "--since", "1h").stderr


@pytest.fixture
def receiver():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.digests.append(body)
            self.send_response(server.status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.digests = 200, []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("scheme", ["json", "http"])
def test_a_change_is_sent_once_and_again_after_a_failure(market, see, receiver, scheme):
    command = ("changes", "--db", market.db, "--notify", f"{scheme}://127.0.0.1:{receiver.server_port}/s3cret")
    receiver.status = 500
    failed = market.cli(*command, expect=1).stderr
    assert "3 changes again" in failed
    assert "s3cret" not in failed
    receiver.status = 200
    see(0.5, ("a.example", "N", offer("1.00"), {}))
    market.cli(*command)
    market.cli(*command)
    see(0, ("a.example", "N", offer("2.00"), {}))
    market.cli(*command)
    assert [digest["title"] for digest in receiver.digests] == [
        "offerscrape: 1 cheaper, 1 dearer, 1 sold-out, 1 new",
        "offerscrape: 1 dearer",
    ]
    assert "Enamel kettle | a.example | 50.00 -> 40.00 EUR" in receiver.digests[0]["message"]
    assert b"s3cret" not in market.db.read_bytes()


def test_an_unknown_receiver_is_refused(market):
    assert "apprise" in market.cli("changes", "--db", market.db, "--notify", "nowhere", expect=2).stderr
