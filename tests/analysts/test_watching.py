"""What `--watch` and `--lowest` list and send."""

from contextlib import closing
from decimal import Decimal

import pytest

from offerscrape.dataset import open_dataset, read_dataset
from offerscrape.dataset.reading.alert_cursors import AlertCursor, receiver_key
from offerscrape.dataset.reading.changes import Interest, Watch, Window, changes, last_crawl
from offerscrape.dataset.reading.lookup import Lookup
from tests.pages import offer, product_page
from tests.shop import redirect

STATES = {
    "out": ("out_of_stock", "out_of_stock"),
    "gone": ("in_stock", "discontinued"),
    "late": ("backordered", "active"),
}


@pytest.fixture
def told(work, see):
    """Takes an offer's nights, as `50, 40 out, - gone, 9 USD, 30 fixed`, and gives the changes with their nights."""
    see(1, ("a.example", "K", offer(), {}))

    def tell(nights, targets=(), **filters):
        with closing(open_dataset(work.db)) as db:
            offer_id, crawl = db.conn.execute("SELECT offer_id, crawl_id FROM offer_history").fetchall()[0]
            db.conn.execute("DELETE FROM offer_history")
            for night, (price, *marks) in enumerate(map(str.split, nights.split(",")), 1):
                stock, status = next((STATES[mark] for mark in marks if mark in STATES), ("in_stock", "active"))
                money = [None if price == "-" else price, "USD" if "USD" in marks else "EUR", None]
                row = [night, offer_id, crawl, f"2030-01-{night:02}", *money, stock, status]
                sql = "INSERT INTO offer_history (id, offer_id, crawl_id, observed_at, price_amount, price_currency, regular_price, stock_level, status, correction) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
                db.conn.execute(sql, [*row, "price" if "fixed" in marks else None])
            watch = Watch("list", {offer_id: list(map(Decimal, targets))}) if targets else None
            found = changes(db, Window(), Interest(watch=watch, **filters))
            return ", ".join(f"{change['kind']} {change['history_id']}" for change in found)

    return tell


def test_a_target_is_told_once_each_time_that_it_can_be_met(told):
    expected = {
        "50, 46, 45, 40, 44, 50, 30": "cheaper 3, cheaper 7",
        "40, 39": "new 1",
        "-, 40": "new 2",
        "50, 40 out, 40, 40 out, 50": "restocked 3",
        "50 out, 40": "cheaper 2",
        "40, 40 gone, 40": "new 1, new 3",
        "40, -, 40, 0, 40": "new 1",
        "50, 0, 40": "cheaper 3",
        "50, 40, 50, 40, 50, 41": "cheaper 2, cheaper 6",
        "50, 40 out, 50, 40": "cheaper 4",
        "40 out, -, 40": "restocked 3",
        "40 out, 40 late, 40": "restocked 3",
        "50, 4, 50 fixed, 44": "cheaper 4",
    }
    assert {nights: told(nights, [45]) for nights in expected} == expected
    assert told("50, 44, 42, 39", [45, 40]) == "cheaper 2, cheaper 4"
    assert told("50 out, 40", [45], kinds=("restocked",)) == "restocked 2"


def test_lowest_is_judged_by_the_record_of_its_day(told):
    expected = {
        "50, 40, 60, 45, 40, 9": "cheaper 2, cheaper 6",
        "40, 60, 45, 40": "cheaper 4",
        "100, 99": "cheaper 2",
        "50, 0, 40, 0": "cheaper 3",
        "50, -, 40": "cheaper 3",
        "5 USD, 50, 40": "cheaper 3",
        "6, 5, 50 fixed, 40": "cheaper 4",
        "30 fixed, 50, 40": "",
        "30 out, 50, 40": "",
    }
    assert {nights: told(nights, lowest=True) for nights in expected} == expected
    assert told("50, 49, 30", lowest=True, min_percent=Decimal(10)) == "cheaper 3"
    assert told("50, 48, 44, 50, 45", [45], lowest=True) == "cheaper 3"


def test_the_command_lists_the_watched_and_names_the_unmatched(market):
    wishes = market.write("wishes.txt", "https://a.example/p/K 45\nM 200\nT\nNOPE\n")
    done = market.cli("changes", "--db", market.db, "--watch", wishes)
    assert [row.split()[0] for row in done.stdout.splitlines()[2:]] == ["cheaper", "sold-out"]
    assert "50.00 -> 40.00 EUR (-20.0%), target 45.00" in done.stdout
    unmatched, hint = done.stderr.splitlines()
    assert unmatched == f"{wishes}, line 4: 'NOPE' matches no offer"
    assert "offerscrape strike" in hint


def test_the_command_says_which_low_it_is(market, see):
    see(0, ("a.example", "K", offer("20.00"), {"gtin13": "0012345678905"}), ("a.example", "M", offer("99.00"), {}))
    rows = market.cli("changes", "--db", market.db, "--lowest", "--since", "7d").stdout.splitlines()[2:]
    assert [row.strip().rpartition(", ")[2] for row in rows] == ["equals its lowest", "lowest yet"]


def test_editing_a_list_neither_loses_nor_repeats(market, see):
    ids = market.by_sku("id")

    def owed(*, delivered=True, **targets):
        interest = Interest(watch=Watch("list", {ids[sku]: [target] for sku, target in targets.items()}))
        with closing(open_dataset(market.db)) as db:
            cursor = AlertCursor(db, receiver_key("json://x", interest), last_crawl(db))
            skus = [change["sku"] for change in cursor.undelivered(interest)]
            if delivered:
                cursor.mark_delivered()
        return skus

    assert owed(K=Decimal(45)) == ["K"]
    assert owed(K=Decimal(42), M=None) == ["M"]
    assert owed(M=None) == owed(K=None, M=None) == []
    assert owed(M=None, T=None, delivered=False) == ["T"]
    see(0.5, ("a.example", "M", offer("90.00"), {}))
    see(0.2, ("a.example", "N", offer("1.00"), {}))
    assert owed(M=None, T=None, K=None) == ["T", "M"]
    assert owed(M=None, T=None, K=None) == []


def test_a_receiver_without_the_newer_filters_keeps_its_key():
    assert receiver_key("json://x", Interest()) == "0faec3e8de605f5280e67c7bd46855d8"
    others = (Interest(), Interest(lowest=True), Interest(watch=Watch("a", {})), Interest(watch=Watch("b", {})))
    assert len({receiver_key("json://x", interest) for interest in others}) == 4


def test_an_old_address_leads_to_its_offer(work, shop):
    shop.pages |= {"/old": redirect("/new"), "/new": product_page("Kettle", "K"), "/lamp": product_page("Lamp", "L")}
    shop.list("/old", "/lamp")
    work.crawl(url=shop.url)
    fold = "INSERT INTO folded_offers SELECT 'x', id, site, ?, '', '', '', '[]' FROM online_offers WHERE sku = 'L'"
    work.rows(fold, f"{shop.url}/lights/lamp-2")
    work.rows("UPDATE crawl_shops SET moved_from = 'former.example'")
    lookup = Lookup(read_dataset(work.db), ())
    addresses = (f"{shop.url}/old", "https://www.former.example/old", f"{shop.url}/lights/lamp-2", shop.url)
    assert [[one.sku for one in lookup.by_address(address)] for address in addresses] == [["K"], ["K"], ["L"], []]
