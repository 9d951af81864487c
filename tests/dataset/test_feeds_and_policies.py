"""Crawls in which one page bears on the offers of another."""

import json

import pytest

from tests.pages import RETURNS, html, offer, product, shipping
from tests.shop import Reply


def as_json(data):
    return Reply(json.dumps(data), headers={"Content-Type": "application/json"})


@pytest.mark.parametrize("policy_first", [True, False])
def test_policies_apply_whichever_page_comes_first_and_follow_changes(work, shop, policy_first):
    def about(rate):
        service = {
            "@type": "ShippingService",
            "shippingConditions": {"shippingRate": rate, "shippingDestination": "DE"},
        }
        return html({"@type": "OnlineStore", "hasShippingService": service, "hasMerchantReturnPolicy": RETURNS})

    shop.stock(1).etags = True
    shop.pages |= {
        "/about": about(3),
        "/cites": html(product("Pan", "C", offer(shippingDetails={"@id": f"{shop.url}/express#rate"}))),
        "/express": html(shipping(9, "AT") | {"@id": "#rate"}),
    }
    shop.list(*(["/about", "/p/0", "/cites"][:: 1 if policy_first else -1]))
    one_by_one = {"CONCURRENT_REQUESTS_PER_DOMAIN": 1}

    work.crawl(url=shop.url, settings=one_by_one)
    assert work.by_sku("shipping_cost || delivery_countries") == {"S0": '3.00["DE"]', "C": '9.00["AT"]'}
    assert work.rows("SELECT days, inherited FROM offer_returns") == [(30, 1)] * 2

    shop.pages["/about"] = about(4)
    work.crawl(url=shop.url, settings=one_by_one)
    assert work.by_sku("shipping_cost") == {"S0": "4.00", "C": "9.00"}

    shop.pages["/about"] = html("nothing")
    work.crawl(url=shop.url, settings=one_by_one)
    assert (work.by_sku("shipping_cost")["S0"], work.rows("SELECT * FROM offer_returns")) == (None, [])


def test_a_feed_is_followed_and_its_deletions_honoured(work, shop):
    def item(number, modified, price=None):
        data = {
            "@type": "ScheduledSession",
            "name": "Yoga",
            "startDate": "2999-01-01T10:00:00Z",
            "offers": [offer(price, name="Adult")],
        }
        return {"id": number, "kind": "Session", "modified": modified} | (
            {"state": "updated", "data": data} if price else {"state": "deleted"}
        )

    def feed(*pages):
        for number, items in enumerate([*pages, []]):
            following = f"{shop.url}/feed?after={number + bool(items)}"
            shop.pages[f"/feed?after={number}" if number else "/feed"] = as_json({"next": following, "items": items})

    def rows():
        return work.rows("SELECT price_amount, status, id FROM online_offers ORDER BY feed_item")

    feed([item(1, 1, "1"), item(2, 2, "2")], [item(3, 3, "3"), item(4, 4, "4")])
    work.crawl(url=f"{shop.url}/feed")
    ids = [row[2] for row in rows()]
    assert shop.paths == ["/robots.txt", "/feed", "/feed?after=1", "/feed?after=2"]

    feed([item(2, 2, "2"), item(3, 3, "3")], [item(1, 9, "1.50")], [item(2, 10)])
    for _ in range(2):
        work.crawl(url=f"{shop.url}/feed")

    assert rows() == list(
        zip(("1.50", "2.00", "3.00", "4.00"), ("active", "discontinued", "active", "discontinued"), ids, strict=True)
    )
    assert work.rows("SELECT count(*) FROM offer_history") == [(7,)]


@pytest.mark.parametrize("broken", [Reply("<h1>Back soon</h1>"), Reply(status=404)], ids=["200", "404"])
def test_a_feed_that_breaks_off_ends_nothing(work, shop, broken):
    def page(after, *numbers):
        data = {"@type": "SessionSeries", "name": "Yoga", "offers": [offer()]}
        items = [{"id": n, "kind": "Series", "modified": n, "state": "updated", "data": data} for n in numbers]
        return as_json({"next": f"{shop.url}/feed?after={after}", "items": items})

    shop.pages |= {"/feed": page(3, 1, 2, 3), "/feed?after=3": page(4, 4), "/feed?after=4": page(4)}
    work.crawl(url=f"{shop.url}/feed")
    shop.pages["/feed?after=3"] = broken
    assert "the feed breaks off" in work.crawl(url=f"{shop.url}/feed", expect=1).stderr
    assert work.column("SELECT missed_crawls FROM online_offers") == [0] * 4
    assert work.column("SELECT page_url FROM findings WHERE code = 'feed_broken'") == [f"{shop.url}/feed?after=3"]
