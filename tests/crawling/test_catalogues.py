"""A shop's catalogue spares the pages whose entry is unchanged, and never has the last word on a price."""

import json
from collections import Counter
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import parse_qsl

import pytest

from offerscrape.dataset import open_dataset
from offerscrape.dataset.night.observe.catalogue import entry_of
from offerscrape.model.catalogue import CatalogueItem
from tests.pages import html, links, product_page
from tests.shop import Reply, redirect

SHOPIFY = '<script>Shopify.shop = "lamps.myshopify.com";</script>'
WOO = '<link rel="https://api.w.org/" href="/wp-json/"><meta name="generator" content="WooCommerce 10.5.2">'


class Lamps:
    """Forty lamps. `shown` is what their pages say, and `listed` what the catalogue does."""

    def __init__(self, work, shop):
        self.work, self.shop, self.reply = work, shop, None
        self.shown = {n: f"{20 + n}.00" for n in range(40)}
        self.listed = dict(self.shown)
        shop.fallback = self.answer

    def answer(self, hit):
        path, _, query = hit.path.partition("?")
        if path.endswith(".json"):
            return (self.reply and self.reply(path, int(dict(parse_qsl(query))["page"]))) or self.catalogue(path, query)
        n = int(path.rpartition("-")[2]) if path.startswith("/products/") else None
        return product_page(f"Lamp {n}", f"S{n}", self.shown[n]) if n in self.shown else Reply(status=404)

    def catalogue(self, path, query):
        if path == "/collections.json":
            return json.dumps({"collections": [{"handle": "lamps", "products_count": 40}]})
        start = 25 * (int(dict(parse_qsl(query))["page"]) - 1)
        entries = [
            {"id": n, "handle": f"lamp-{n}", "title": f"Lamp {n}", "updated_at": str(len(self.shop.hits))}
            | {
                "variants": [
                    {"id": 900 + n, "title": "Default Title", "sku": f"S{n}", "price": price, "available": True}
                ]
            }
            for n, price in self.listed.items()
        ]
        return json.dumps({"products": entries if "collections" in path else entries[start : start + 25]})

    def night(self, **keys):
        """The changes by kind, and how many products' pages were requested."""
        self.shop.pages["/"] = html(SHOPIFY, links("/about"))
        self.shop.list(*(f"/products/lamp-{n}" for n in self.shown))
        self.shop.hits.clear()
        self.log = self.work.crawl(storefronts=self.work.storefronts({"url": self.shop.url} | keys)).stderr
        told = Counter(change["kind"] for change in self.work.json("changes", "--json", "--db", self.work.db))
        return told, sum(path.startswith("/products/") for path in self.shop.paths)


@pytest.fixture
def lamps(work, shop):
    made = Lamps(work, shop)
    assert made.night() == ({"new": 40}, 40)
    return made


def test_a_night_reads_what_moved_and_fifteen_more(lamps, work):
    for prices in (lamps.shown, lamps.listed):
        prices |= {3: "5.00", 40: "9.00"}
        del prices[7]
    del lamps.listed[8]  # it leaves the catalogue, but not the shop

    assert lamps.night() == ({"cheaper": 1, "new": 1}, 4 + 15)

    why = "22 unchanged in its Shopify catalogue; 15 more were read to check that"
    assert work.rows("SELECT spared, spared_why, offers FROM shop_status") == [(22, why, 40)]
    assert f"pages spared: {why}" in lamps.log
    assert "/about" not in lamps.shop.paths
    audited = set(lamps.shop.paths)
    assert lamps.night() == ({"gone": 1}, 2 + 15)
    assert len({path for path in lamps.shop.paths if "/products/" in path} & audited) == 2


def test_a_tenfold_move_that_the_catalogue_states_too_is_believed_unless_a_decimal_point_slipped(lamps, work):
    for prices in (lamps.shown, lamps.listed):
        prices |= {1: "260.00", 2: "220.00", 3: "0.01"}
    lamps.shown[4], lamps.listed[4] = "290.00", "25.00"
    assert lamps.night()[0] == {"dearer": 1}
    assert work.column("SELECT sku FROM online_offers WHERE doubted_as IS NOT NULL ORDER BY sku") == ["S2", "S3", "S4"]


def test_a_sale_that_the_catalogue_does_not_show_has_every_page_read_until_a_night_bears_it_out(lamps):
    lamps.shown |= {n: f"{10 + n}.00" for n in range(0, 40, 2)}
    assert [lamps.night() for _ in range(3)] == [({"cheaper": 20}, 40), ({}, 40), ({}, 15)]


def test_a_product_that_now_redirects_to_a_spared_page_is_gone(lamps):
    del lamps.shown[7], lamps.listed[7]
    lamps.shop.pages["/products/lamp-7"] = redirect("/products/lamp-39")
    assert [lamps.night()[0] for _ in range(2)] == [{}, {"gone": 1}]


def test_a_page_that_lags_a_night_behind_its_entry_is_read_again(lamps):
    lamps.listed[39] = "9.00"
    assert lamps.night()[0] == {}
    lamps.shown[39] = "9.00"
    assert lamps.night() == ({"cheaper": 1}, 1 + 15)


@pytest.mark.parametrize(
    ("reply", "read"),
    [
        (lambda *_: Reply(status=401), 40),
        (lambda *_: "<html>Enter the password</html>", 40),
        (lambda *_: '{"products": [{"id": 1}]}', 40),
        (lambda _, page: page == 2 and '{"products": [', 15 + 15),
        (
            lambda path, page: path == "/products.json" and page == 2 and Reply('{"errors":"exceeds the limit"}', 400),
            16,
        ),
    ],
    ids=["refused", "no JSON", "another shape", "cut off", "capped, so read by collections"],
)
def test_a_catalogue_that_fails_costs_only_requests(lamps, work, reply, read):
    lamps.reply = reply
    lamps.shown[39] = lamps.listed[39] = "9.00"
    assert lamps.night() == ({"cheaper": 1}, read)
    assert work.rows("SELECT outcome, errors + blocked, offers FROM shop_status") == [("healthy", 0, 40)]
    assert "was not read to its end" in lamps.log


def test_no_catalogue_is_asked_for_unless_a_page_names_it_and_all_allow_it(work, shop):
    lamps = Lamps(work, shop)
    lamps.night(catalogue=False)
    asked = shop.paths
    shop.pages["/robots.txt"] = "User-agent: *\nDisallow: /*.json"
    lamps.night()
    asked += shop.paths
    shop.pages = {"/": html(links("/products/lamp-1"))}
    work.crawl(url=shop.url)
    assert [path for path in asked + shop.paths if "json" in path] == []


@pytest.fixture
def night(work, shop):
    """Crawls a WooCommerce shop whose catalogue lists these sizes of an apron, or fails. Gives the changes."""

    def entry(number, path, price, **more):
        prices = {"price": f"{price}00", "currency_code": "EUR", "currency_minor_unit": 2}
        stated = {"id": number, "name": "Apron", "type": "simple", "sku": f"S{number}", "is_in_stock": True}
        return stated | {"permalink": shop.url + path, "prices": prices} | more

    def crawl(sizes):
        api = "/wp-json/wc/store/v1/products?per_page=100&page=1"
        products = [entry(n, f"/p/{n}", 10 + n) for n in range(40)]
        products.append(entry(89, "/apron", 30, type="variable", variations=list(sizes or ())))
        variations = [
            entry(
                90 + n, f"/apron?attribute_size={size}", price, type="variation", parent=89, variation=f"Size: {size}"
            )
            for n, (size, price) in enumerate((sizes or {}).items())
        ]
        shop.pages[api] = json.dumps(products) if sizes else Reply(status=403)
        shop.pages[f"{api}&type=variation"] = json.dumps(variations)
        work.crawl(url=shop.url)
        return [(change["kind"], change["sku"]) for change in work.json("changes", "--json", "--db", work.db)]

    shop.stock(40).list("/apron", *(f"/p/{n}" for n in range(40)))
    shop.pages |= {"/": html(head=WOO), "/apron": product_page("Apron", "S89", "30.00")}
    return crawl


def test_variations_that_no_page_lists_come_from_the_catalogue_and_outlast_its_failure(work, night):
    night(None)
    assert night({"S": 30, "M": 35}) == []
    assert night({"S": 30, "M": 33}) == [("cheaper", "S91")]
    assert night(None) == night(None) == []
    sql = "SELECT name, price_amount, method, missed_crawls FROM online_offers WHERE name LIKE 'Apron%' ORDER BY sku"
    assert work.rows(sql) == [("Apron - S", "30.00", "catalogue", 0), ("Apron - M", "33.00", "catalogue", 0)]


def test_variations_are_not_missed_while_their_page_disagrees_with_the_catalogue(work, shop, night):
    night({"S": 30, "M": 35})
    shop.pages["/apron"] = product_page("Apron", "S89", "28.00")
    assert [night({"S": 31, "M": 35}) for _ in range(2)] == [[], []]
    assert work.column("SELECT missed_crawls FROM online_offers WHERE method = 'catalogue'") == [0, 0]


def test_a_page_finds_its_entry_without_a_pass_over_the_catalogue(work):
    def steps(products):
        rows = [(str(n), f"shop.example/{n}", json.dumps(CatalogueItem(str(n), "", ""))) for n in range(products)]
        db.conn.executemany("INSERT OR IGNORE INTO _catalogue VALUES (1, ?, '', ?, ?)", rows)
        taken = []
        db.conn.set_progress_handler(lambda: taken.append(1), 1)
        assert len(entry_of(db, SimpleNamespace(id=1), "shop.example/7")) == 1
        db.conn.set_progress_handler(None, 1)
        return len(taken)

    with closing(open_dataset(work.db)) as db:
        db.execute("PRAGMA foreign_keys = OFF")
        assert steps(10) * 2 > steps(1000)


def test_a_catalogue_that_ignores_the_page_number_is_not_asked_for_ever(lamps, work):
    lamps.reply = lambda path, _: lamps.catalogue(path, "page=1")
    assert lamps.night()[0] == {}
    assert sum(".json" in path for path in lamps.shop.paths) < 10
    assert "it repeats a page" in work.column("SELECT spared_why FROM shop_status")[0]
