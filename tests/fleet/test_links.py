from tests.comparing.market import GTIN, decide, kettle, rival_skus
from tests.pages import html


def test_a_decision_outlasts_collect(fleet, work, new_shop):
    ours, rival = new_shop().stock(1), new_shop().stock(1)
    ours.pages["/p/0"] = html(kettle("A", "49.00"))

    def night(gtin):
        rival.pages["/p/0"] = html(kettle("B", "44.00", gtin=gtin))
        fleet.enqueue(ours, rival)
        fleet.run("worker", "--burst")
        fleet.collect()

    night(None)
    decide(work.db, "A", "B", same=True)
    night(GTIN)
    assert work.by_sku("gtin")["B"] == f"0{GTIN}"
    assert rival_skus(work.db, ours.site) == {"A": ["B"]}
