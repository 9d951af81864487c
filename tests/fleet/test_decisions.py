"""Held crawls from one job to the next, and an operator's decisions on the shards."""

from tests.pages import product_page
from tests.upgrade.pages import restore


def night(fleet, shop, factor, expect):
    for number in range(10):
        shop.pages[f"/p/{number}"] = product_page(f"Item{number}", f"S{number}", f"{(10 + number) * factor}.00")
    fleet.enqueue(shop)
    fleet.run("worker", "--burst", expect=expect)


def test_a_held_crawl_waits_in_its_shard_for_accept_or_the_third_job(fleet, work, shop):
    night(fleet, shop.stock(10), 1, expect=0)
    night(fleet, shop, 100, expect=1)
    assert shop.paths.count("/p/0") == 2  # the queue did not try it again
    command = f"offerscrape fleet accept {shop.site}"
    assert fleet.status(expect=1)[shop.site]["reason"].endswith(command)
    assert command in fleet.collect()
    assert work.by_sku("price_amount")["S0"] == "10.00"

    assert "10 rows added" in fleet.run("accept", shop.url).stdout
    assert fleet.status()[shop.site]["held"] is None
    assert command not in fleet.collect()
    assert work.by_sku("price_amount")["S0"] == "1000.00"
    fleet.run("undo", shop.site)
    assert "10 history rows of undone crawls removed" in fleet.collect()
    assert work.by_sku("price_amount")["S0"] == "10.00"

    for expect in (1, 1, 0):
        night(fleet, shop, 100, expect)
    fleet.collect()
    assert work.by_sku("price_amount")["S0"] == "1000.00"


def test_a_shard_of_the_first_release_is_retired_and_undone_under_the_lease(fleet, work):
    first = restore("dataset", fleet.storage / "localhost" / f"{1:08}-{1:017}.db")
    fleet.collect()
    fleet.redis.client.set("offerscrape:lease:localhost", "a worker")
    assert "is being crawled" in fleet.run("undo", "localhost", expect=1).stderr
    fleet.redis.client.delete("offerscrape:lease:localhost")
    assert "has no shard of 'nowhere'" in fleet.run("undo", "nowhere", expect=2).stderr
    assert fleet.shards() == [first]

    fleet.run("undo", "localhost")
    fleet.enqueue({"url": "http://localhost/"})
    fleet.run("retire", "localhost")
    assert (fleet.status(), fleet.redis.client.llen("rq:queue:offerscrape")) == ({}, 0)
    fleet.collect()
    assert work.by_sku("price_amount")["WB"] == "40.00"
    assert work.rows("SELECT site FROM shop_status UNION SELECT site FROM cheapest_offers") == []
