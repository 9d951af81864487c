import sqlite3
from contextlib import closing

import pytest

from offerscrape.dataset import read_dataset
from offerscrape.dataset.reading.changes import Interest, Window, changes
from offerscrape.dataset.reading.dictionary import QUERIES
from tests.analysts.conftest import GTIN, reduced
from tests.pages import offer


def test_the_cheapest_offer_is_active_and_of_one_currency(market):
    rows = market.rows("SELECT currency, sku FROM cheapest_offers WHERE gtin NOT NULL ORDER BY 1")
    assert rows == [("EUR", "K"), ("USD", "K4")]
    market.rows("UPDATE online_offers SET status = 'seasonal' WHERE sku = 'K'")
    assert market.column("SELECT sku FROM cheapest_offers WHERE gtin NOT NULL AND currency = 'EUR'") == ["K2"]


def test_each_view_holds_what_happened(market):
    assert len(market.rows("SELECT * FROM gtin_across_shops")) == 4
    assert market.column("SELECT percent FROM price_changes WHERE sku = 'K' ORDER BY observed_at") == [75, 42.86, -20]
    assert market.rows("SELECT sku, old_stock_level, new_stock_level FROM stock_changes") == [
        ("T", "in_stock", "out_of_stock")
    ]
    assert market.column("SELECT sku FROM broken_links") == ["T"]
    assert market.rows("SELECT offers, with_gtin FROM field_coverage WHERE site = 'a.example'") == [(3, 33.3)]


def test_the_lowest_of_30_days_counts_the_price_that_held_when_they_began(market, see):
    assert market.rows("SELECT sku, percent_off, lowest_30_days FROM discounts") == [("K", 20, "35.00")]
    see(0, ("a.example", "K", reduced("40.00", "50.00") | {"availability": "OutOfStock"}, {"gtin13": GTIN}))
    assert market.column("SELECT lowest_30_days FROM discounts") == ["35.00"]


def test_a_new_spelling_or_currency_is_no_price_change_and_a_gap_hides_none(work, see):
    for days, terms in enumerate(
        [offer("8"), offer(None), offer("10.00"), offer("10"), offer("3", priceCurrency="USD")]
    ):
        see(days, ("a.example", "K", terms, {}))
    assert work.column("SELECT percent FROM price_changes") == [-20]


def test_the_ten_queries_answer(market):
    market.rows(
        """INSERT INTO crawl_shops (crawl_id, shop, site, name, scope, started_at, outcome)
        SELECT max(id), 'a.example', 'a.example', 'A', '', '', 'unhealthy' FROM crawls"""
    )
    with closing(sqlite3.connect(market.db)) as db:
        answers = {name: db.execute(query["sql"], {"gtin": GTIN}).fetchall() for name, query in QUERIES.items()}
    assert len(answers) == 10
    assert [name for name, rows in answers.items() if not rows] == []
    kettle = answers["cheaper_this_week"][0][-1]
    assert answers["cheaper_this_week"] == [("a.example", "Enamel kettle", "50.00", "40.00", "EUR", -20, kettle)]
    assert [row[2:] for row in answers["price_spread"]] == [("EUR", 40, 100, kettle)]
    ids = set(market.column("SELECT id FROM offers"))
    unlinked = {name for name, rows in answers.items() if rows[0][-1] not in ids}
    assert unlinked == {"shops_in_trouble", "common_faults"}


def scans(db, sql):
    plan = [row[3] for row in db.execute(f"EXPLAIN QUERY PLAN {sql}")]
    small = ("json_each", "retirements", "CONSTANT ROW")
    return [step for step in plan if step.startswith("SCAN") and not any(name in step for name in small)]


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT * FROM offers WHERE id = 'x'",
        "SELECT * FROM cheapest_offers WHERE product_id = 'x'",
        "SELECT * FROM price_changes WHERE observed_at >= 'x'",
        QUERIES["product_history"]["sql"].replace(":gtin", "'1'"),
    ],
)
def test_lookups_use_an_index(market, sql):
    assert scans(read_dataset(market.db), sql) == []


@pytest.mark.parametrize("window", [Window(crawls=("x",)), Window(since="2030"), Window(after_id=5)])
def test_changes_read_no_whole_table(market, window):
    db, statements = read_dataset(market.db), []
    db.conn.set_trace_callback(statements.append)
    list(changes(db, window, Interest(sites=("a.example",))))
    assert scans(db, statements[0]) == []
