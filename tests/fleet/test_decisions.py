"""Held crawls from one job to the next, and an operator's decisions on the shards."""

import json

import pytest
from click.testing import CliRunner

from offerscrape.cli import main
from tests.pages import product_page
from tests.shop import redirect
from tests.upgrade.pages import restore


@pytest.fixture
def run(fleet):
    """A fleet command without a process of its own."""

    def invoke(*words, expect=0):
        done = CliRunner().invoke(main, ["fleet", *map(str, words)], env=fleet.env, catch_exceptions=False)
        assert done.exit_code == expect, done.output
        return done.output

    return invoke


def night(fleet, shop, factor, expect):
    for number in range(10):
        shop.pages[f"/p/{number}"] = product_page(f"Item{number}", f"S{number}", f"{(10 + number) * factor}.00")
    fleet.enqueue(shop)
    fleet.run("worker", "--burst", expect=expect)


def test_a_held_crawl_waits_in_its_shard_for_accept_or_the_third_job(fleet, run, work, shop):
    night(fleet, shop.stock(10), 1, expect=0)
    for _ in range(2):
        night(fleet, shop, 100, expect=1)
    assert shop.paths.count("/p/0") == 3  # the queue tried none again
    command = f"offerscrape fleet accept {shop.site}"
    assert json.loads(run("status", "--json", expect=1))["reason"].endswith(command)
    assert command in run("collect", "--db", work.db)
    assert work.by_sku("price_amount")["S0"] == "10.00"

    [shard] = fleet.shards()
    held = shard.read_bytes()
    night(fleet, shop, 100, expect=0)
    fleet.shards()[0].write_bytes(held)

    assert "10 rows added" in run("accept", shop.url)
    assert json.loads(run("status", "--json"))["held"] is None
    assert command not in run("collect", "--db", work.db)
    assert work.by_sku("price_amount")["S0"] == "1000.00"
    run("undo", shop.site)
    assert "10 history rows of undone crawls removed" in run("collect", "--db", work.db)
    assert work.by_sku("price_amount")["S0"] == "10.00"


def test_a_shop_that_has_moved_takes_its_shard_along_to_its_new_entry(fleet, run, work, new_shop):
    old, new = new_shop().stock(3), new_shop().stock(3)
    entry = {"url": old.url, "allow_addresses": [new.url]}

    def ids_after(listed):
        fleet.enqueue(listed)
        fleet.run("worker", "--burst")
        run("collect", "--db", work.db)
        return work.column("SELECT id FROM offers ORDER BY id")

    ids = ids_after(entry)
    old.pages, old.fallback = {}, lambda hit: redirect(new.url + hit.path)
    assert ids_after(entry) == ids_after(new) == ids
    assert work.column("SELECT shop FROM shop_status") == [new.site]


def test_a_shard_of_the_first_release_is_retired_and_undone_under_the_lease(fleet, run, work):
    first = restore("dataset", fleet.storage / "localhost" / f"{1:08}-{1:017}.db")
    run("collect", "--db", work.db)
    fleet.redis.client.set("offerscrape:lease:localhost", "a worker")
    assert "is being crawled" in run("undo", "localhost", expect=1)
    fleet.redis.client.delete("offerscrape:lease:localhost")
    assert "has no shard of 'nowhere'" in run("undo", "nowhere", expect=2)
    assert fleet.shards() == [first]

    run("undo", "localhost")
    run("enqueue", "--storefronts", work.storefronts({"url": "http://localhost/"}))
    run("retire", "localhost")
    assert (run("status", "--json"), fleet.redis.client.llen("rq:queue:offerscrape")) == ("", 0)
    run("collect", "--db", work.db)
    assert work.by_sku("price_amount")["WB"] == "40.00"
    assert work.rows("SELECT site FROM shop_status UNION SELECT site FROM cheapest_offers") == []


def test_an_undo_that_would_empty_a_shard_takes_a_flag(fleet, run, shop):
    fleet.enqueue({"url": shop.stock(2).url})
    fleet.run("worker", "--burst")
    shards = fleet.shards()
    assert "--yes" in run("undo", shop.site, expect=1)
    assert fleet.shards() == shards
    assert "2 rows removed" in run("undo", shop.site, "--yes")
