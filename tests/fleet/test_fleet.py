"""The real commands, with a real Redis."""

import json
import signal
import zlib

import pytest
from click.testing import CliRunner

from offerscrape.cli import main
from tests.conftest import Workspace, free_port
from tests.fleet.conftest import PASSWORD, Gate, until
from tests.pages import product_page

OFFERS = "SELECT id, site, sku, name, price_amount, price_currency, stock_level, status, url_status FROM online_offers ORDER BY id"


def test_five_shops_survive_a_killed_worker_and_a_redis_restart(fleet, work, new_shop, tmp_path):
    shops = [new_shop().stock(3) for _ in range(5)]
    first, second = Gate(shops[0], "/p/1"), Gate(shops[1], "/p/1")
    fleet.enqueue(*shops)
    doomed = fleet.start_worker("--lease", "6")
    until(first.reached.is_set)
    survivor = fleet.start_worker("--lease", "10", "--burst")
    until(second.reached.is_set)
    doomed.kill()
    until(lambda: len(list(fleet.scratch.iterdir())) < 2)  # the orphaned crawl clears up as it ends
    assert fleet.shards() == []
    fleet.redis.stop()
    fleet.redis.start()
    first.opened.set()
    second.opened.set()

    assert survivor.wait(900) == 0
    assert f"{shops[0].site}: published, healthy" in survivor.log()
    assert "Traceback" not in survivor.log()
    assert [(row["state"], row["outcome"], row["offers"]) for row in fleet.status().values()] == [
        ("done", "healthy", 3)
    ] * 5
    assert "5 shards read, 0 unchanged; 15 offers" in fleet.collect()
    alone = Workspace(tmp_path / "alone")
    alone.crawl(storefronts=work.folder / "storefronts.toml")
    assert work.rows(OFFERS) == alone.rows(OFFERS)
    assert work.column("SELECT count(*) FROM offer_history") == [15]


def test_two_days_on_s3_keep_history_and_enqueueing_twice_crawls_once(fleet, work, shop, s3):
    fleet.env |= s3 | {"OFFERSCRAPE_STORAGE": "s3://offers/shards"}
    shop.stock(2).etags = True
    assert "1 queued" in fleet.enqueue(shop)
    assert "0 queued, 1 already waiting" in fleet.enqueue(shop)
    fleet.run("worker", "--burst")
    assert shop.paths.count("/p/0") == 1
    assert "0 queued, 0 already waiting or running, 1 crawled recently" in fleet.enqueue(
        shop, options=["--older-than", "12h"]
    )

    assert "1 shard read" in fleet.collect()

    shop.pages["/p/0"] = product_page("Item0", "S0", "8.00")
    fleet.enqueue(shop)
    fleet.run("worker", "--burst")
    assert [hit.status for hit in shop.hits if hit.path == "/p/1"] == [200, 304, 200]  # the last is the audit
    fleet.collect()
    assert work.by_sku("price_amount") == {"S0": "8.00", "S1": "11.00"}
    assert work.column("SELECT count(*) FROM offer_history") == [3]
    assert "0 shards read, 1 unchanged" in fleet.collect()
    said = fleet.run("collect", "--db", work.db, "--all").stderr
    assert "1 shard read, 0 unchanged; 0 offers added or changed, 0 history rows" in said
    assert "storage s3://absent/x cannot be used" in fleet.run("worker", "--storage", "s3://absent/x", expect=1).stderr


def test_a_crawl_that_lost_its_lease_stops_and_publishes_nothing(fleet, shop):
    gate = Gate(shop.stock(3), "/p/1")
    fleet.enqueue(shop)
    worker = fleet.start_worker("--lease", "6")
    until(gate.reached.is_set)
    assert "0 queued, 1 already waiting or running" in fleet.enqueue(shop)
    fleet.redis.client.set(f"offerscrape:lease:{shop.site}", "another worker")
    until(lambda: "the lease was lost; nothing was published" in worker.log())
    gate.opened.set()
    assert fleet.shards() == []
    assert fleet.redis.client.get(f"offerscrape:lease:{shop.site}") == b"another worker"


def test_a_stopped_worker_hands_its_shop_back_with_the_progress(fleet, shop):
    gate = Gate(shop.stock(60), "/p/5")
    shop.latency = 0.2
    fleet.enqueue(shop)
    worker = fleet.start_worker()
    until(gate.reached.is_set)
    worker.send_signal(signal.SIGTERM)
    until(lambda: "stopping the crawl" in worker.log())
    gate.opened.set()
    assert worker.wait(400) == 0
    assert fleet.status()[shop.site]["state"] == "queued"
    shop.latency = 0
    fleet.run("worker", "--burst")
    assert shop.paths.count("/p/0") == 1
    assert fleet.status()[shop.site]["offers"] == 60
    assert len(fleet.shards()) == 1


def test_a_failed_job_blocks_neither_other_shops_nor_tomorrow(fleet, work, new_shop):
    broken, empty = new_shop().stock(1), new_shop()
    spoiled = work.write(f"shards/127.0.0.1%3A{broken.port}/00000001-{0:017}.db", "not a database" * 100)
    fleet.enqueue(broken, empty)
    fleet.run("worker", "--burst", expect=1)
    status = fleet.status(expect=1)
    assert status[broken.site]["state"] == "failed"
    assert "its shard: not an offerscrape dataset" in status[broken.site]["reason"]
    assert (status[empty.site]["state"], status[empty.site]["outcome"]) == ("done", "unhealthy")
    assert "no offer found" in fleet.run("status", expect=1).stdout
    said = fleet.collect(expect=1)
    assert f"{broken.site}: its shard: not an offerscrape dataset" in said
    assert "1 shard read" in said
    stranger = work.write("notes.db", "not ours" * 100)
    assert " unchanged" not in fleet.run("collect", "--db", stranger, expect=1).stderr

    spoiled.unlink()
    assert "1 queued" in fleet.enqueue(broken)
    fleet.run("worker", "--burst")
    assert fleet.status(expect=1)[broken.site]["outcome"] == "healthy"


def test_a_worker_outlasts_redis_and_its_storage_going_away(fleet, shop):
    worker = fleet.start_worker("--lease", "6")
    until(lambda: "waiting for shops" in worker.log())
    fleet.redis.stop()
    until(lambda: f"Redis at 127.0.0.1:{fleet.redis.port} cannot be used" in worker.log())
    fleet.storage.rmdir()
    fleet.storage.symlink_to(fleet.work.folder / "share")
    fleet.redis.start()
    fleet.enqueue(shop.stock(1))
    until(lambda: "taking no shop until it can" in worker.log())
    assert fleet.status()[shop.site]["state"] == "queued"
    (fleet.work.folder / "share").mkdir()
    until(lambda: "published, healthy" in worker.log())
    assert "Traceback" not in worker.log()
    assert PASSWORD not in worker.log()


def test_the_entry_travels_as_json_and_secrets_are_filled_on_the_worker(fleet, work, shop):
    entry = {
        "url": shop.stock(2).url,
        "name": 'Café "Ü"',
        "exclude": [r"/p/1\b"],
        "selectors": {"sku": "h1"},
        "headers": {"Authorization": "Bearer ${SHOP_TOKEN}", "X-Key": "written-out"},
    }
    said = fleet.enqueue(entry)
    (key,) = fleet.redis.client.keys("rq:job:*")
    assert json.loads(zlib.decompress(fleet.redis.client.hget(key, "data")))[3]["entry"] == entry | {
        "url": f"{shop.url}/"
    }
    fleet.env["SHOP_TOKEN"] = "from-the-worker"
    said += fleet.run("worker", "--burst").stderr
    assert (shop.hits[-1].headers["Authorization"], shop.hits[-1].headers["X-Key"]) == (
        "Bearer from-the-worker",
        "written-out",
    )
    assert "from-the-worker" not in said
    assert "written-out" not in said
    fleet.collect()
    assert work.column("SELECT sku FROM online_offers") == ["Item0"]
    assert work.column("SELECT name FROM online_stores") == ['Café "Ü"']


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["status", "--redis", "redis://:{secret}@127.0.0.1:{closed}"], 1, "cannot be used"),
        (["status", "--redis", "redis://:x{secret}@127.0.0.1:{port}"], 1, "password"),
        (["status", "--redis", "redis://:{secret}/x@127.0.0.1:{port}"], 2, "percent-encoded"),
        (["status", "--redis", "http://:{secret}@127.0.0.1:{port}"], 2, "must look like redis://"),
        (["worker", "--storage", "not/mounted"], 1, "not/mounted cannot be used"),
        (["worker", "--storage", "ftp://me:{secret}@127.0.0.1:{closed}"], 2, "a folder or s3://"),
        (["worker", "-s", "{secret}"], 2, "NAME=VALUE"),
        (["enqueue", "-s", "OFFERSCRAPE_READER=1"], 2, "the nearest is OFFERSCRAPE_READERS"),
        (["collect", "--storage", "scratch"], 1, "holds no shards"),
    ],
    ids=[
        "down",
        "wrong password",
        "raw slash",
        "scheme",
        "no folder",
        "other storage",
        "setting",
        "typo",
        "empty storage",
    ],
)
def test_mistakes_are_explained_without_the_password(fleet, monkeypatch, words, status, message):
    monkeypatch.chdir(fleet.work.folder)
    filled = [word.format(secret=PASSWORD, port=fleet.redis.port, closed=free_port()) for word in words]
    result = CliRunner().invoke(main, ["fleet", *filled], env=fleet.env)
    assert result.exit_code == status
    assert message in result.stderr
    assert PASSWORD not in result.output


def test_the_key_left_by_a_late_heartbeat_does_not_block_a_shop(fleet, shop):
    fleet.enqueue(shop)
    (key,) = fleet.redis.client.keys("rq:job:*")
    fleet.redis.client.flushdb()
    fleet.redis.client.hset(key, "last_heartbeat", "2030-01-01T00:00:00.000000Z")
    assert "1 queued" in fleet.enqueue(shop)


def test_redis_has_no_default(work):
    assert "Missing option '--redis'" in work.cli("fleet", "status", expect=2, env={"OFFERSCRAPE_REDIS_URL": ""}).stderr
