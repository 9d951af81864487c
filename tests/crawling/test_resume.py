"""A crawl that is killed, stopped or out of disk loses nothing."""

import random
import resource
import signal
import sqlite3
import subprocess
import threading
from contextlib import closing

import pytest

from tests.conftest import ROOT, Workspace
from tests.pages import html, links, product, tiles

OFFERS = """SELECT o.id, product_id, sku, o.price_amount, o.status, url, url_status, role, count(h.id)
    FROM online_offers o JOIN offer_history h ON h.offer_id = o.id GROUP BY o.id ORDER BY o.id"""


def stock(shop, by):
    shop.stock(150).pages["/c"] = html(tiles(product("Tile", "T", url="/t")))
    shop.pages["/t"] = html("<h1>Tile</h1>")
    shop.list("/c", *(f"/p/{n}" for n in range(150)))
    if by == "links":
        del shop.pages["/sitemap.xml"]
        for page in range(10):
            products = (f"/p/{n}" for n in range(15 * page, 15 * page + 15))
            shop.pages[f"/?page={page}" if page else "/"] = html(links("/c", *products, f"/?page={min(page + 1, 9)}"))


def at_request(shop, count):
    """An event for the shop's `count`th request, and one that lets that request go on."""
    reached, release, answer = threading.Event(), threading.Event(), shop.answer

    def pausing(hit):
        if len(shop.hits) >= count and not release.is_set():
            reached.set()
            release.wait(60)
        return answer(hit)

    shop.answer = pausing
    return reached, release


def unbroken(work, shop):
    other = Workspace(work.folder / "unbroken")
    other.crawl(url=shop.url)
    return other.rows(OFFERS)


@pytest.mark.parametrize(
    ("by", "seed", "sent"),
    [("sitemap", 1, signal.SIGKILL), ("links", 2, signal.SIGKILL), ("sitemap", 3, signal.SIGINT)],
)
def test_a_broken_crawl_resumes_and_ends_with_the_same_rows(work, shop, by, seed, sent):
    stock(shop, by)
    shop.latency = 0.06  # so that batches are written between the stops
    for point in sorted(random.Random(seed).sample(range(10, 150), 3)):
        reached, release = at_request(shop, point)
        crawl = work.start_crawl(url=shop.url)
        assert reached.wait(60)
        crawl.send_signal(sent)
        release.set()
        crawl.communicate(timeout=60)
        assert crawl.returncode != 0
        assert work.rows("PRAGMA integrity_check") == [("ok",)]
    shop.latency = 0
    stored = {url.removeprefix(shop.url) for url in work.column("SELECT url FROM _visits WHERE sells")}
    assert work.column("SELECT count(*) FROM offers") == [len(stored) if sent == signal.SIGINT else 0]
    assert "interrupted" in work.cli("status", "--db", work.db, expect=1).stdout
    shop.hits.clear()

    assert "resuming" in work.crawl(url=shop.url).stderr

    assert stored
    assert not stored & set(shop.paths)
    assert work.column("SELECT outcome FROM crawls ORDER BY id") == ["interrupted"] * 3 + ["healthy"]
    assert work.column("SELECT offers FROM crawls ORDER BY id")[-1] == 151
    assert work.rows(OFFERS) == unbroken(work, shop)


def test_a_full_disk_stops_the_crawl_and_the_next_one_resumes(work, shop):
    stock(shop, "links")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_200_000, 1_200_000))

    full = subprocess.run(
        work.crawl_command(url=shop.url),
        cwd=ROOT,
        preexec_fn=small_disk,
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
    )
    assert (full.returncode, "could not be written" in full.stderr, "Traceback" in full.stderr) == (1, True, False)
    assert work.rows("PRAGMA integrity_check") == [("ok",)]
    assert "resuming" in work.crawl(url=shop.url).stderr
    assert work.rows(OFFERS) == unbroken(work, shop)


def test_a_run_that_is_too_old_starts_anew(work, shop):
    shop.stock(10)
    reached, release = at_request(shop, 8)
    crawl = work.start_crawl(url=shop.url)
    assert reached.wait(60)
    crawl.send_signal(signal.SIGINT)
    release.set()
    crawl.communicate(timeout=60)
    work.rows("UPDATE _sweeps SET started_at = '2001'")
    shop.hits.clear()
    assert "resuming" not in work.crawl(url=shop.url).stderr
    assert "/p/0" in shop.paths


def test_overlapping_runs_share_out_the_shops_and_analysts_can_read(work, shop, new_shop):
    other = new_shop().stock(3)
    reached, release = at_request(shop.stock(10), 8)
    first = work.start_crawl(url=shop.url)
    assert reached.wait(60)

    with closing(sqlite3.connect(work.db)) as analyst:
        analyst.execute("BEGIN")
        analyst.execute("SELECT * FROM offers").fetchall()
        second = work.crawl(storefronts=work.storefronts({"url": shop.url}, {"url": other.url}))
        assert "running" in work.cli("status", "--db", work.db).stdout
        release.set()
        first.communicate(timeout=60)

    assert "skipped" in second.stderr
    assert (first.returncode, len(shop.paths)) == (0, len(set(shop.paths)))
    assert work.rows("SELECT count(*) FROM online_offers") == [(13,)]


def test_a_second_interrupt_leaves_no_run_marked_as_running(work, shop):
    reached, release = at_request(shop.stock(20), 10)
    crawl = work.start_crawl(url=shop.url)
    assert reached.wait(60)
    crawl.send_signal(signal.SIGINT)
    assert any("gracefully" in line for line in crawl.stderr)
    crawl.send_signal(signal.SIGINT)
    log = crawl.communicate(timeout=60)[1]
    release.set()

    assert (crawl.returncode, "The same command resumes it" in log) == (1, True)
    assert work.column("SELECT outcome FROM crawls UNION SELECT outcome FROM crawl_shops") == ["interrupted"]
    work.crawl(url=shop.url)
    assert len(work.by_sku("id")) == 20
