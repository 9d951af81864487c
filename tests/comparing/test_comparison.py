from contextlib import closing
from decimal import Decimal

import pytest

from offerscrape.dataset import open_dataset
from offerscrape.dataset.reading.comparison import Position, rivals_of, summarize
from offerscrape.dataset.retirement import retire
from tests.comparing.market import GTIN, OURS, RIVAL, THIRD, compared, crawl, kettle, matched, offer_id, rival_skus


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
