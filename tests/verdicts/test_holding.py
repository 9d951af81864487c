"""A crawl is held when most offers changed as shops' offers do not, and then it leaves no trace."""

import random
from collections import Counter
from contextlib import closing

import pytest

from offerscrape.dataset import open_dataset
from offerscrape.dataset.decisions import accept, undo
from offerscrape.dataset.reading.alert_cursors import AlertCursor
from offerscrape.dataset.reading.changes import Interest, Window, changes, last_crawl
from offerscrape.dataset.reading.selection import Selection, selected_offers
from offerscrape.model.errors import DatasetError
from tests.pages import EVERY_TERM, html, product, tiles
from tests.verdicts.shop_crawls import SITE, crawl_over, everything, lamp, lamps

SOLD_OUT = {"availability": "OutOfStock"}
BAD = {
    "no-price": lamps(lambda _: ""),
    "zero": lamps(lambda _: "0.00"),
    "factor 100": lamps(lambda n: f"{1000 + 100 * n}.00"),
    "factor 0.1": lamps(lambda n: f"{(10 + n) / 10:.2f}"),
    "alike 9.99": lamps(lambda _: "9.99"),
    "currency USD": lamps(priceCurrency="USD"),
    "sold-out": lamps(**SOLD_OUT),
}
REAL = {
    "half price": (lamps(), lamps(lambda n: f"{(10 + n) / 2:.2f}"), {"cheaper": 12}),
    "a one-price shop's sale": (lamps(lambda _: "10"), lamps(lambda _: "6"), {"cheaper": 12}),
    "a small shop sells out": (lamps(count=9), lamps(count=9, **SOLD_OUT), {"sold-out": 9}),
    "half sell out": (lamps(), lamps() | lamps(count=6, **SOLD_OUT), {"sold-out": 6}),
    "all come back": (lamps(**SOLD_OUT), lamps(), {"restocked": 12}),
    "the few pages read sell out": (lamps(), lamps(count=4, **SOLD_OUT), {"sold-out": 4}),
    "a market is added": (
        lamps(),
        lamps() | {f"/se{path}": page for path, page in lamps(priceCurrency="SEK").items()},
        {"new": 12},
    ),
}


def kinds(work):
    with closing(open_dataset(work.db)) as db:
        return Counter(change["kind"] for change in changes(db, last_crawl(db), Interest()))


@pytest.mark.parametrize("label", BAD)
def test_a_bad_night_is_held_and_changes_no_row(work, label):
    crawl_over(work.db, lamps())
    before = everything(work.db)

    verdict = crawl_over(work.db, BAD[label])

    assert (verdict.outcome, work.column("SELECT held FROM shop_status")) == ("unhealthy", [label])
    assert "Lamp " in verdict.reason
    assert verdict.reason.endswith(f"offerscrape accept {SITE}")
    assert (everything(work.db), kinds(work)) == (before, {})
    assert (crawl_over(work.db, lamps()).reason, kinds(work)) == (None, {})


@pytest.mark.parametrize(("before", "after", "expected"), REAL.values(), ids=REAL)
def test_a_real_event_passes_at_once(work, before, after, expected):
    crawl_over(work.db, before)
    crawl_over(work.db, after)
    assert (work.column("SELECT held FROM shop_status"), kinds(work)) == ([None], expected)


@pytest.mark.parametrize(
    ("before", "after", "label"),
    [
        (lamps(), lamps(availability="Discontinued"), "sold-out"),
        (lamps(lambda n: f"{20 + n % 2 * 15}"), lamps(lambda _: "9.99"), "alike 9.99"),
        (lamps(lambda _: "8.00"), lamps(lambda _: "1.00"), "alike 1.00"),
        (
            lamps(),
            dict.fromkeys(lamps()) | {f"/us{path}": page for path, page in BAD["currency USD"].items()},
            "currency USD",
        ),
    ],
)
def test_a_fault_is_held_in_its_other_forms(work, before, after, label):
    crawl_over(work.db, before)
    crawl_over(work.db, after)
    assert (work.column("SELECT held FROM shop_status"), kinds(work)) == ([label], {})


def test_a_shop_that_leads_to_another_host_in_another_currency_is_held(work):
    crawl_over(work.db, lamps())
    before = everything(work.db)
    crawl_over(work.db, BAD["currency USD"], site="us.example", listed_as=SITE)
    assert (work.column("SELECT held FROM shop_status"), everything(work.db)) == (["currency USD"], before)
    accept(work.db, SITE)
    assert kinds(work) == {"new": 12}


def test_a_copy_in_a_currencys_folder_adds_no_row_and_a_market_does(work):
    canonical = '<link rel="canonical" href="/p/0">'
    copies = {"/usd/p/0": "USD", "/se/p/0": "SEK"}
    pages = {path: canonical + lamp(0, "11.00", priceCurrency=code) for path, code in copies.items()}
    crawl_over(work.db, pages | lamps(count=1))
    assert sorted(work.column("SELECT currency FROM offers")) == ["EUR", "SEK"]


def test_all_that_was_in_stock_selling_out_is_held_though_most_was_sold_out_before(work):
    crawl_over(work.db, lamps(count=30) | lamps(count=18, **SOLD_OUT))
    assert "12 of the 30 offers read sold out" in crawl_over(work.db, lamps(count=30, **SOLD_OUT)).reason


@pytest.mark.parametrize(
    ("nights", "last"),
    [
        (["sold-out"] * 3, "healthy"),
        (["currency USD"] * 3, "healthy"),
        (["sold-out", None, "sold-out", "sold-out"], "healthy"),
        (["factor 100", "factor 0.1", "factor 100"], "unhealthy"),
        (["zero"] * 4, "unhealthy"),
        (["no-price"] * 4, "unhealthy"),
    ],
)
def test_the_third_crawl_that_says_the_same_is_believed(work, nights, last):
    crawl_over(work.db, lamps())
    outcomes = [crawl_over(work.db, BAD.get(night, {})).outcome for night in nights]
    assert outcomes == ["unhealthy"] * (len(nights) - 1) + [last]
    assert bool(kinds(work)) == (last == "healthy")


def test_a_crawl_without_a_verdict_tells_nothing_and_no_alert_is_lost(work):
    crawl_over(work.db, lamps())
    prices = work.by_sku("price_amount")
    sale = lamps(lambda n: f"{9 + n}.00", count=13)
    crawl_over(work.db, {path: sale[path] for path in ("/p/0", "/p/1", "/p/12")}, killed=True)
    crawl_over(work.db, lamps(count=2), site="other.example")

    def told():
        with closing(open_dataset(work.db)) as db:
            cursor = AlertCursor(db, "me", Window(after_id=12))
            owed = Counter((change["site"], change["kind"]) for change in cursor.undelivered(Interest()))
            cursor.mark_delivered()
            return owed

    assert told() == {("other.example", "new"): 2}
    assert work.rows("SELECT price_amount FROM offers WHERE site = ? AND sku = 'S1'", SITE) == [(prices["S1"],)]
    crawl_over(work.db, sale | {"/p/0": lamps()["/p/0"]})
    assert told() == {(SITE, "cheaper"): 11, (SITE, "new"): 1}


@pytest.mark.parametrize("label", BAD)
def test_the_killed_part_of_a_bad_night_does_not_slip_through_with_the_next(work, label):
    crawl_over(work.db, lamps())
    crawl_over(work.db, dict(list(BAD[label].items())[:4]), killed=True)
    assert work.rows("SELECT currency, count(*) FROM cheapest_offers GROUP BY 1") == [("EUR", 12)]
    with closing(open_dataset(work.db)) as db:
        assert len(list(selected_offers(db, Selection()))) == 12
    crawl_over(work.db, dict(list(lamps().items())[4:]), resumes=True)
    assert (kinds(work), work.column("SELECT count(*) FROM online_offers")) == ({}, [12])


def test_accept_applies_all_that_the_held_crawl_read(work):
    crawl_over(work.db, lamps())
    crawl_over(work.db, BAD["sold-out"] | {"/p/0": None, "/p/99": lamp(99, "5")})

    assert accept(work.db, SITE).history_rows == 12

    assert kinds(work) == {"sold-out": 11, "new": 1}
    assert work.by_sku("missed_crawls")["S0"] == 1
    assert work.rows("SELECT outcome, reason, held FROM shop_status") == [("healthy", None, None)]
    with pytest.raises(DatasetError, match="no held crawl"):
        accept(work.db, SITE)


@pytest.mark.parametrize("accepted", [False, True])
def test_undo_takes_back_a_held_crawl_too(work, accepted):
    crawl_over(work.db, lamps())
    before = everything(work.db)
    crawl_over(work.db, BAD["currency USD"])
    if accepted:
        accept(work.db, SITE)
    undo(work.db, SITE)
    assert (everything(work.db), work.column("SELECT outcome FROM shop_status")) == (before, ["healthy"])


def any_night(chance):
    def page(n):
        return chance.choice(
            [
                None,
                html("<h1>Nothing</h1>"),
                lamp(n, "many"),
                lamp(n, f"{chance.randint(10, 30)}.00", **chance.choice([{}, SOLD_OUT, EVERY_TERM])),
                lamp(n, "20.00", gtin="4006381333931" if n == 3 else None),
                lamp(chance.randrange(9), "20.00"),
                html(tiles(product(f"Tile {n}", f"T{n}", url=f"/t/{n}"), product("Other", "T", url="/t"))),
            ]
        )

    return {f"{chance.choice(['', '', '/c'])}/p/{n}": page(n) for n in range(9)}


@pytest.mark.parametrize("seed", range(8))
def test_undo_restores_every_row(work, seed):
    chance = random.Random(seed)
    for _ in range(2):
        crawl_over(work.db, any_night(chance))
    before = everything(work.db)
    crawl_over(work.db, any_night(chance), killed=seed % 4 == 0)
    assert (everything(work.db) == before) == (seed % 4 == 0)

    assert undo(work.db, SITE).is_exact

    assert everything(work.db) == before


def test_undo_leaves_a_product_that_another_shop_has_come_to_sell(work):
    page = {"/p": lamp(1, "5", gtin="4006381333931")}
    crawl_over(work.db, page)
    crawl_over(work.db, page, site="other.example")
    undo(work.db, SITE)
    assert [len(everything(work.db)[table]) for table in ("online_offers", "products", "offer_history")] == [1, 1, 1]
    assert work.column("SELECT shop FROM shop_status") == ["other.example"]


def test_only_the_last_crawl_keeps_its_journal(work):
    sizes = []
    for _ in range(4):
        crawl_over(work.db, lamps())
        sizes += work.column("SELECT count(*) FROM _journal_entries")
    assert sizes[2] == sizes[3] > 0


def test_a_redirect_to_another_market_is_held_though_it_sells_other_things(work):
    crawl_over(work.db, lamps())
    others = {f"/p/{n}": lamp(100 + n, "11.00", priceCurrency="USD") for n in range(12)}
    assert crawl_over(work.db, others, site="us.example", listed_as=SITE).held == "currency USD"
