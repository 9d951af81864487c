import json
import random
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from urllib.parse import urlencode

import shortuuid
from lxml import html

from offerscrape.dataset import read_dataset
from offerscrape.dataset.reading import search
from offerscrape.dataset.reading.offer_facts import offer_facts
from offerscrape.dataset.reading.search import SearchIndex
from offerscrape.dataset.reading.timeline import Period, as_believed, sales_in
from offerscrape.model.clock import now
from offerscrape.publish.chart import Chart
from offerscrape.serve.pages import OFFER, SEARCH, Pages
from tests.analysts.conftest import reduced, texts
from tests.pages import offer

START = datetime(2024, 1, 1, tzinfo=UTC)


def period(start, end, price, **more):
    fields = {"currency": "EUR", "regular_price": None, "stock": "in_stock", "correction": None, "reading": 0} | more
    return Period(0, START + timedelta(start), START + timedelta(end), price and Decimal(price), **fields)


def id_of(work, sku):
    return work.column("SELECT id FROM online_offers WHERE sku = ?", sku)[0]


def page_of(work, name):
    page = Pages(work.db).answer(f"{OFFER}/{name}", "")
    assert page.status == 200
    return html.fromstring(page.html)


def test_the_line_steps_and_breaks_off_where_nothing_is_asked_in_its_currency():
    periods = [
        period(0, 1, "10"),
        period(1, 2, "20", stock="out_of_stock"),
        period(2, 3, "20", stock="gone"),
        period(3, 4, "999", currency="SEK"),
        period(4, 5, "10", regular_price=Decimal(20)),
    ]
    chart = Chart(periods, "EUR", tail=0)
    assert [tick.label for tick in chart.price_ticks] == ["5", "10", "15", "20", "25"]
    assert (chart.price_path, chart.struck_path) == ("M0,75H20V25H40M80,75H100", "M80,25H100")
    assert [band[:3] for band in chart.bands][1:3] == [(20, 20, "out_of_stock"), (40, 20, "gone")]
    assert [tick.label for tick in chart.time_ticks] == ["1 Jan", "3 Jan", "5 Jan"]


def test_a_rivals_line_lies_within_the_chart_and_breaks_off_while_it_is_sold_out():
    earlier = [period(-9, -5, "900"), period(-5, 1, "20"), period(1, 2, "1", stock="out_of_stock"), period(2, 5, "15")]
    chart = Chart([period(0, 4, "10")], "EUR", tail=0, rivals=[earlier, [period(-9, -1, "5")], []])
    assert [tick.label for tick in chart.price_ticks] == ["5", "10", "15", "20", "25"]
    assert (chart.price_path, chart.rival_paths) == ("M0,75H80", ["M0,25H20M40,50H100", "", ""])
    assert (chart.low, chart.high) == (10, 10)


def test_any_prices_over_any_time_lie_within_readable_axes():
    chance = random.Random(1)
    for _ in range(500):
        start, days = chance.uniform(0, 400), chance.choice([0, 10 ** chance.uniform(-5, 4)])
        prices = [
            str(Decimal(chance.randrange(chance.choice([1, 3, 9999]))).scaleb(chance.randint(-4, 6))) for _ in "ab"
        ]
        chart = Chart([period(start, start + days, prices[0]), period(start + days, start + days, prices[1])], "EUR")
        assert all(0 <= chart.y(Decimal(price)) <= 100 for price in prices)
        assert 2 <= len({tick.label for tick in chart.price_ticks}) == len(chart.price_ticks) <= 7
        assert 1 <= len(chart.time_ticks) <= 5
        assert all(0 <= tick.at <= 100 for tick in chart.time_ticks)


def test_a_sale_outlasts_a_change_of_stock_and_a_misread_one_is_none():
    was = {"regular_price": Decimal(50)}
    periods = [
        period(0, 10, "5"),
        period(10, 45, "30"),
        period(45, 50, "40", **was),
        period(50, 55, "40", stock="out_of_stock", **was),
        period(55, 60, "40", stock="gone", **was),
        period(60, 70, "45", **was),
        period(70, 80, "45", correction="details"),
    ]
    [sale] = sales_in(as_believed(periods, periods[0]))
    assert ((sale.start - START).days, (sale.end - START).days) == (45, 55)
    assert (sale.percent_off, sale.lowest_before) == (20, 30)


def test_the_running_sale_agrees_with_the_discounts_view(market):
    [(offer_id, percent_off, lowest)] = market.rows("SELECT offer_id, percent_off, lowest_30_days FROM discounts")
    with closing(read_dataset(market.db)) as db:
        [sale] = offer_facts(db, offer_id).sales
    assert (sale.end, sale.percent_off, str(sale.lowest_before)) == (None, percent_off, lowest)


def test_a_corrected_price_is_no_step_and_no_earlier_low(market):
    market.rows("UPDATE offer_history SET correction = 'price' WHERE price_amount = '50.00'")
    page = page_of(market, id_of(market, "K"))
    assert page.cssselect("path.price")[0].get("d").count("V") == 1
    assert texts(page, ".figures b")[:2] == ["40.00 EUR", "50.00 EUR"]
    assert ["misread" in row for row in texts(page, "#history > table > tr")] == [False, False, True, True]
    assert texts(page, "#sales li")[0].endswith("30 days before: 50.00 EUR 40.00 EUR 20% off 50.00")


def test_shops_compare_within_a_currency_and_only_what_can_be_bought_is_cheapest(market, see):
    see(2, ("e.example", "K5", offer("2.00"), {"gtin13": "0012345678905"}))
    market.rows("INSERT INTO retirements (site, retired_at) VALUES ('e.example', ?)", now())
    page = page_of(market, id_of(market, "K"))
    a, b, c, d = texts(page, "#shops li")
    assert a.endswith("40.00 EUR In stock cheapest")
    assert b.endswith("100.00 EUR In stock 60.00 more")
    assert c.endswith("5.00 EUR Out of stock 35.00 less")
    assert d.endswith("1.00 USD In stock")
    assert "This shop is retired" in texts(page_of(market, id_of(market, "K5")), ".notice")[0]


def test_variants_evidence_findings_and_a_held_crawl(market, see):
    see(1, *((site, sku, reduced("5.00", "6.00"), {}) for site, sku in (("a.example", "S"), ("b.example", "X"))))
    market.rows("UPDATE online_offers SET parent_sku = 'P', price_evidence = 'disputed' WHERE sku IN ('M', 'S', 'X')")
    market.rows(
        """INSERT INTO crawl_shops (crawl_id, shop, site, name, scope, started_at, outcome, held, reason)
        SELECT max(id), 'a.example', 'a.example', 'A', '', started_at, 'unhealthy', 'zero', 'all prices are 0' FROM crawls"""
    )
    page = page_of(market, id_of(market, "M"))
    assert [link.get("href") for link in page.cssselect("#variants a")] == [f"{OFFER}/{id_of(market, 'S')}"]
    assert "held" in texts(page, ".notice")[0]
    assert all(part in texts(page, "#evidence")[0] for part in ("Disputed", "JSON-LD", "all prices are 0", "gtin"))


def test_an_offer_with_no_price_or_no_history_has_a_page(market):
    market.rows("UPDATE online_offers SET price_amount = NULL, price_currency = NULL, name = NULL")
    market.rows("UPDATE offer_history SET price_amount = NULL, price_currency = NULL")
    assert "No price on record" in texts(page_of(market, id_of(market, "K")), "figure")[0]
    market.rows("DELETE FROM offer_history")
    assert "Its history begins" in texts(page_of(market, id_of(market, "K")), "main")[0]


def test_a_folded_id_resolves_and_an_unknown_one_is_not_found(market):
    kettle, folded = id_of(market, "K"), shortuuid.uuid()
    market.rows("INSERT INTO folded_offers VALUES (?, ?, '', '', '', '', '', ?)", folded, kettle, json.dumps([]))
    for name in (folded, shortuuid.decode(kettle)):
        assert texts(page_of(market, name), "h1") == ["Enamel kettle"]
    pages = Pages(market.db)
    assert {pages.answer(f"{OFFER}/{name}", "").status for name in ("", "z" * 22, "<b>", "a/b")} == {404}


def test_search_takes_any_case_and_script_and_no_wildcards(work, see):
    names = ["ЧАЙНИК эмаль", "Große Crème", "100% wool", "a_b", "ΚΑΦΈΣ", "KIRMIZI İpek", "ｶﾞﾗｽ", "1000 axb"]
    see(1, *(("a.example", f"S{n}", offer("1.00"), {"name": name}) for n, name in enumerate(names)))
    index = SearchIndex(work.db)
    for n, query in enumerate(["ЭМАЛЬ чайн", "grosse creme", "%", "_", "καφες", "kırmızı ipek", "ガラス", "s7"]):
        assert index.find(query, 9).ids == [id_of(work, f"S{n}")], query
    assert index.find("' OR 1 --\0", 9).ids == []
    see(0, ("b.example", "WOOL", offer("1.00"), {"name": "Yarn", "brand": "Ovis", "gtin13": "0012345678905"}))
    assert index.find("wool", 9).ids == [id_of(work, "WOOL"), id_of(work, "S2")]
    assert index.find("ovis 012345678905", 9).ids == [id_of(work, "WOOL")]
    assert not index.find("", 9).is_behind


def test_search_takes_a_shop_with_a_product_and_puts_the_offers_own_words_first(market, see):
    see(0, ("c.example", "J", offer("3.00"), {"name": "Quince jam kettle"}))
    market.rows("UPDATE online_stores SET name = 'Quince-Tree Hardware' WHERE site = 'a.example'")
    index = SearchIndex(market.db)
    assert index.find("QUINCE kettle", 9).ids == [id_of(market, "J"), id_of(market, "K")]
    assert index.find("kettle tree", 9).ids == [id_of(market, "K")]
    assert index.find("www.b.example kettle", 9).ids == [id_of(market, "K2")]
    assert index.find("ware kettle", 9).ids == []


def test_search_takes_a_pasted_address(market, see):
    see(0, ("a.example", "AB/12", offer("3.00"), {}))
    pages = Pages(market.db)

    def found(query):
        page = html.fromstring(pages.answer(SEARCH, urlencode({"q": query})).html)
        return [link.get("href").rpartition("/")[2] for link in page.cssselect("li a")] or texts(page, "main p")[0]

    for query in (" https://a.example/p/K ", "http://www.a.example/sale/p/K?utm_source=x#top", "a.example/p/K"):
        assert found(query) == [id_of(market, "K")], query
    assert found("ab/12") == [id_of(market, "AB/12")]
    for query in ("https://a.example/p/none", "https://[", "http://a:99999/\0", "https://" + "a/" * 3000):
        assert found(query).startswith("No offer was found at")


def test_while_a_changed_dataset_is_read_again_the_search_answers_and_says_so(market, monkeypatch):
    pages, may_read, read = Pages(market.db), threading.Event(), search._read_texts  # noqa: SLF001
    assert "just changed" not in pages.answer(SEARCH, "q=kettle").html
    monkeypatch.setattr(search, "_read_texts", lambda dataset: may_read.wait() and read(dataset))
    monkeypatch.setattr(search, "_PATIENCE_SECONDS", 0)
    market.rows("UPDATE online_offers SET name = 'Samovar' WHERE sku = 'T'")
    assert all(part in pages.answer(SEARCH, "q=kettle").html for part in ("just changed", "4 offers"))
    may_read.set()
    monkeypatch.setattr(search, "_PATIENCE_SECONDS", None)
    assert "1 offer" in pages.answer(SEARCH, "q=samovar").html


def test_results_come_in_pages(work, see):
    see(1, *(("a.example", f"S{n}", offer("1.00"), {"name": "Cup & saucer"}) for n in range(51)))
    pages = Pages(work.db)
    first = html.fromstring(pages.answer(SEARCH, "q=cup+%26&page=x").html)
    second = html.fromstring(pages.answer(*first.cssselect("[rel=next]")[0].get("href").split("?")).html)
    assert len(set(texts(first, "li") + texts(second, "li"))) == 51
    assert not second.cssselect("[rel=next]")


def test_an_offer_is_read_without_a_scan_of_the_offers(market):
    with closing(read_dataset(market.db)) as db:
        statements = []
        db.conn.set_trace_callback(statements.append)
        offer_facts(db, id_of(market, "K"))
        db.conn.set_trace_callback(None)
        steps = [row[3] for sql in statements for row in db.conn.execute(f"EXPLAIN QUERY PLAN {sql}")]
    scanned = {step.split()[1] for step in steps if step.startswith("SCAN")}
    assert not scanned & {"o", "v", "online_offers", "offer_history", "findings"}
    assert any("online_offers_by_parent" in step for step in steps)
