"""Pages that are read in other processes give what they give in the crawl's own, whatever befalls those processes."""

import asyncio
import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from offerscrape.crawling.readers import pool
from offerscrape.crawling.readers.page import Body, read_body
from offerscrape.crawling.readers.pool import Readers
from offerscrape.model import ReadingOptions
from tests.conftest import ROOT, Workspace
from tests.crawling.test_resume import OFFERS, at_request
from tests.pages import EVERY_TERM, URL, html, links, offer, product, product_page, tiles

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")


def children(pid):
    return [int(child) for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()]


def end_the_process(*_, **__):
    sys.exit()


def body(sku="A1", extra="", **more):
    return Body(product_page(sku=sku, extra=extra).encode(), URL, None, ReadingOptions(), **more)


def read_all(count, bodies):
    async def read():
        pool = Readers(count)
        await pool.open()
        try:
            return await asyncio.gather(*map(pool.read, bodies))
        finally:
            await pool.close()

    return asyncio.run(read())


def test_readers_give_the_same_dataset(work, shop):
    shop.pages |= {
        "/": html(links("/p/1", "/terms", "/list", "/missing", "/challenge", "/moved", "/cart", "/huge")),
        "/p/1": product_page(),
        "/p/2": product_page("Mug", "M", "1,5x"),
        "/terms": html(product("Box", "B", offer(**EVERY_TERM))),
        "/list": html(tiles(product("Tile", "T"), product("Slate", "S"))),
        "/missing": html("<h1>Page not found</h1>"),
        "/challenge": html(title="Just a moment"),
        "/moved": html(head='<meta http-equiv="refresh" content="0; url=/p/2">'),
        "/huge": product_page("Vat", "V", extra="<p>filler</p>" * 200_000),
    }
    alone, helped = Workspace(work.folder / "alone"), Workspace(work.folder / "helped")
    alone.crawl(url=shop.url, settings={"OFFERSCRAPE_READERS": 0})
    helped.crawl(url=shop.url, settings={"OFFERSCRAPE_READERS": 2})

    assert set(helped.by_sku("id")) == {"A1", "M", "B", "T", "S", "V"}
    assert {"soft_404", "blocked"} <= set(helped.column("SELECT url_status FROM _pages"))
    for sql in (
        OFFERS,
        "SELECT id, raw, details_digest FROM online_offers ORDER BY id",
        "SELECT key, url_status FROM _pages ORDER BY key",
        "SELECT page_url, code, raw FROM findings ORDER BY 1, 2, 3",
    ):
        assert helped.rows(sql) == alone.rows(sql)


def test_each_page_gets_its_own_answer_however_large():
    bodies = [body(f"S{number}", "<p>filler</p>" * 100_000 * (number % 3)) for number in range(12)]
    assert [page.result.offers[0].sku for page in read_all(2, bodies)] == [f"S{number}" for number in range(12)]


def test_a_page_that_kills_its_reader_costs_no_other():
    first, fatal, last = read_all(1, [body("A"), body("B", find_links=end_the_process), body("C")])

    assert (first.result.offers[0].sku, last.result.offers[0].sku) == ("A", "C")
    assert fatal.result is None
    assert "two processes died" in fatal.fault


def test_a_fault_in_a_reader_comes_back_with_its_cause():
    (page,) = read_all(1, [body(find_links=len)])
    assert page.fault.splitlines()[-1].startswith("TypeError(")


def test_pages_are_read_here_where_no_reader_starts(monkeypatch, caplog):
    monkeypatch.setattr(sys, "executable", "/nowhere/python")
    assert read_all(1, [body()])[0].result == read_body(body()).result
    assert "did not start" in caplog.text


@needs_proc
@pytest.mark.parametrize(("costly", "started"), [(math.inf, 0), (0, 1)])
def test_readers_start_only_for_costly_pages(monkeypatch, costly, started):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    monkeypatch.setattr(pool, "_BUSY_SHARE", 0)  # how busy the machine is must not matter here
    monkeypatch.setattr(pool, "_WORTH_SENDING", costly)

    async def read():
        pool, before = Readers(None), set(children(os.getpid()))
        for _ in range(25):
            await pool.read(body())
        await asyncio.sleep(0)
        new = set(children(os.getpid())) - before
        await pool.close()
        return new

    assert len(asyncio.run(read())) == started


@needs_proc
def test_a_killed_reader_loses_no_page(work, shop):
    reached, release = at_request(shop.stock(60), 20)
    crawl = work.start_crawl(url=shop.url, settings={"OFFERSCRAPE_READERS": 1})
    assert reached.wait(60)
    os.kill(children(crawl.pid)[0], signal.SIGKILL)
    release.set()
    log = crawl.communicate(timeout=120)[1]

    assert crawl.returncode == 0, log
    assert "has died" in log
    assert len(work.by_sku("id")) == 60


@needs_proc
@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_readers_end_with_their_crawl(work, shop, sent):
    reached, release = at_request(shop.stock(60), 20)
    command = work.crawl_command(url=shop.url, settings={"OFFERSCRAPE_READERS": 2})
    crawl = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, start_new_session=True)
    assert reached.wait(60)
    assert len(children(crawl.pid)) == 2
    # A terminal or a service manager signals the whole group.
    (os.kill if sent == signal.SIGKILL else os.killpg)(crawl.pid, sent)
    release.set()
    log = crawl.communicate(timeout=60)[1]  # returns only when the readers have closed their end too

    assert "died" not in log
    assert "Traceback" not in log
    work.crawl(url=shop.url)
    assert len(work.by_sku("id")) == 60


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("OFFERSCRAPE_READERS", "many", "must be a whole number from 0, or auto, not 'many'"),
        ("OFFERSCRAPE_SHOPS_AT_ONCE", 0, "must be a whole number from 1"),
        ("OFFERSCRAPE_SHOP_HOURS", "2h", "must be a number"),
        ("OFFERSCRAPE_PAGE_FALLBACK", "no", "must be True or False"),
        ("offerscrape_reader", 1, "the nearest is OFFERSCRAPE_READERS"),
    ],
)
def test_a_bad_setting_is_refused_before_the_crawl(work, shop, name, value, message):
    assert message in work.crawl(url=shop.url, settings={name: value}, expect=2).stderr
    assert not shop.hits
    assert not work.db.exists()


def test_where_the_event_loop_has_no_subprocesses_pages_are_read_in_place(monkeypatch):
    monkeypatch.delattr(asyncio.SelectorEventLoop, "_make_subprocess_transport")  # as on Windows
    assert [page.result.offers[0].sku for page in read_all(2, [body("A")])] == ["A"]
