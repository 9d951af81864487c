from contextlib import closing
from decimal import Decimal

import pytest

from offerscrape.dataset import open_dataset
from offerscrape.dataset.reading.comparison import Position, compare_shop, rivals_of, summarize
from offerscrape.dataset.retirement import retire
from tests.comparing.market import (
    GTIN,
    OURS,
    RIVAL,
    THIRD,
    compared,
    crawl,
    decide,
    kettle,
    matched,
    offer_id,
    rival_skus,
)


def test_rivals_by_code_and_by_name_are_ranked(work):
    crawl(work.db, OURS, kettle("A", "49.00", gtin=GTIN), kettle("A2", "5.00", "Apron"))
    crawl(work.db, RIVAL, kettle("B", "100.00", gtin=GTIN), kettle("B2", "4.00", "Pinafore"))
    crawl(work.db, THIRD, kettle("C", "44.00"), kettle("C2", "45.00", "Kettle, boxed"))
    matched(work.db, "A", "C")
    matched(work.db, "A", "C2")
    matched(work.db, "A2", "B2", "suggested")
    found = compared(work.db)
    assert [(rival.sku, rival.rests_on_name) for rival in found["A"].rivals] == [("C", True), ("B", False)]
    assert (found["A"].rank, found["A"].gap, found["A"].gap_percent) == (2, 5, Decimal("11.4"))
    assert (found["A2"].cheapest, found["A2"].rank, found["A2"].gap) == (None, None, None)
    assert summarize(found.values()) == dict.fromkeys(Position, 0) | {"dearer": 1, "no_rival": 1}


@pytest.mark.parametrize(
    ("ours", "position", "rank"),
    [
        (kettle("A", "9.99", gtin=GTIN), "cheapest", 1),
        (kettle("A", "10", gtin=GTIN, itemCondition="NewCondition"), "level", 1),
        (kettle("A", "10.01", gtin=GTIN), "dearer", 2),
        (kettle("A", "1.00", gtin=GTIN, availability="OutOfStock"), "not_for_sale", None),
    ],
)
def test_position(work, ours, position, rank):
    crawl(work.db, OURS, ours)
    crawl(work.db, RIVAL, kettle("B", "10.00", gtin=GTIN))
    found = compared(work.db)["A"]
    assert (found.position, found.rank, found.cheapest.sku) == (position, rank, "B")


@pytest.mark.parametrize(
    "unlike", [{"availability": "OutOfStock"}, {"priceCurrency": "CHF"}, {"itemCondition": "UsedCondition"}]
)
def test_an_unlike_offer_is_known_but_does_not_count(work, unlike):
    crawl(work.db, OURS, kettle("A", "49.00", gtin=GTIN))
    crawl(work.db, RIVAL, kettle("B", "10.00", gtin=GTIN, **unlike))
    assert rival_skus(work.db) == {"A": []}
    with closing(open_dataset(work.db)) as db:
        assert [(one.sku, one.is_comparable) for one in rivals_of(db, offer_id(work.db, "A"))] == [("B", False)]


def test_a_retired_shop_is_no_rival(work):
    crawl(work.db, OURS, kettle("A", "49.00", gtin=GTIN))
    crawl(work.db, RIVAL, kettle("B", "10.00", gtin=GTIN))
    assert rival_skus(work.db) == {"A": ["B"]}
    retire(work.db, RIVAL)
    assert rival_skus(work.db) == {"A": []}


def test_a_struck_price_does_not_count(work):
    crawl(work.db, OURS, kettle("A", "49.00", gtin=GTIN))
    crawl(work.db, RIVAL, kettle("B", "4.90", gtin=GTIN))
    work.cli("strike", offer_id(work.db, "B"), "4.90", "--db", work.db)
    assert rival_skus(work.db) == {"A": []}


def test_cheapest_offers_follows_links_and_says_which_rest_on_a_name(work):
    crawl(work.db, OURS, kettle("A", "49.00"), kettle("A2", "5.00", "Apron"))
    crawl(work.db, RIVAL, kettle("B", "44.00"), kettle("B2", "4.00", "Pinafore"))
    crawl(work.db, THIRD, kettle("C", "20.00", itemCondition="UsedCondition"))
    matched(work.db, "A", "B")
    matched(work.db, "A", "C")
    matched(work.db, "A2", "B2", "suggested")
    sql = "SELECT sku, rests_on_name FROM cheapest_offers"
    assert dict(work.rows(sql)) == {"B": 1, "C": 0, "A2": 0, "B2": 0}
    decide(work.db, "A", "B", same=False)
    decide(work.db, "A2", "B2", same=True)
    assert dict(work.rows(sql)) == {"A": 0, "B": 0, "C": 0, "B2": 0}


def test_the_work_grows_with_the_shop_and_not_with_the_dataset(work):
    crawl(work.db, OURS, kettle("A", "49.00", gtin=GTIN))
    crawl(work.db, RIVAL, kettle("B", "44.00", gtin=GTIN))
    with closing(open_dataset(work.db)) as db:
        statements = []
        db.conn.set_trace_callback(statements.append)
        list(compare_shop(db, OURS))
        steps = [row[3] for sql in list(statements) for row in db.execute(f"EXPLAIN QUERY PLAN {sql}")]
    scanned = {step.split()[1] for step in steps if step.startswith("SCAN")}
    assert scanned <= {"retirements", "CONSTANT", "link", "ids", "d"}
