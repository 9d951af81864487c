"""Decisions and verdicts hold in every dataset that a crawl reaches, and a crawl is undone without its journal."""

import itertools
import shutil
from contextlib import closing

import pytest

from offerscrape.dataset import open_dataset, read_dataset
from offerscrape.dataset.decisions import accept, undo
from offerscrape.dataset.merge.datasets import Merged, merge
from offerscrape.dataset.reading.alert_cursors import AlertCursor
from offerscrape.dataset.reading.changes import Interest, Window
from offerscrape.dataset.reading.selection import Selection
from offerscrape.dataset.reading.snapshot import write_snapshot
from tests.dataset.test_merge import MARKDOWN, content, rows
from tests.pages import EVERY_TERM, html, offer, product
from tests.upgrade.pages import restore
from tests.verdicts.shop_crawls import SITE, crawl_over, lamp, lamps

FIRST = lamps() | {"/p/1": lamp(1, "11.00", **MARKDOWN), "/p/7": lamp(7, "17.00", gtin="123")}
SECOND = FIRST | {"/p/3": None}
BAD = SECOND | {
    "/p/0": lamp(0, "7.00", **MARKDOWN),
    "/p/1": lamp(1, "11.00"),
    "/p/2": lamp(2, "12.00", availability="OutOfStock"),
    "/p/4": None,
    "/p/5": html(product("Lamp 5, misnamed", "S5", offer("15.00", **EVERY_TERM))),
    "/p/6": lamp(6, "16.00", gtin="123"),
    "/p/7": lamp(7, "17.00"),
    "/p/new": lamp(99, "5.00", priceCurrency="SEK", **EVERY_TERM | MARKDOWN),
}
HUNDREDFOLD = lamps(lambda n: f"{1000 + 100 * n}.00") | {"/p/new": lamp(99, "5.00")}
STATE = "SELECT id, price_amount, regular_price, stock_level, status FROM online_offers ORDER BY id"
HISTORY = "SELECT offer_id, crawl_id, price_amount, status FROM offer_history ORDER BY 1, observed_at"


def crawled(path, *nights):
    for pages in nights:
        crawl_over(path, pages)
    return path


def copy(path, name):
    return shutil.copy(path, path.with_name(f"{name}.db"))


def snapshot(path, name):
    with closing(read_dataset(path)) as db:
        write_snapshot(db, Selection(), path.with_name(f"{name}.db"))
    return path.with_name(f"{name}.db")


def without_log(path):
    return {table: found for table, found in content(path).items() if table not in {"crawls", "crawl_shops"}}


def told(path):
    with closing(open_dataset(path)) as db:
        cursor = AlertCursor(db, "receiver", Window(crawls=()))
        owed = [(change["kind"], change["sku"]) for change in cursor.undelivered(Interest())]
        cursor.mark_delivered()
    return owed


def test_undo_by_history_restores_prices_lifecycle_and_markdowns(work):
    crawled(work.db, FIRST, SECOND)
    good = copy(work.db, "good")
    crawl_over(work.db, BAD)
    work.rows("DELETE FROM _journals")
    assert not undo(work.db, SITE).is_exact
    for sql in (
        STATE,
        HISTORY,
        "SELECT id, missed_crawls FROM online_offers ORDER BY id",
        "SELECT offer_id, discount_value, is_active FROM promotions WHERE origin = 'markdown'",
        "SELECT id FROM online_stores",
        "SELECT id FROM products ORDER BY id",
    ):
        assert work.rows(sql) == rows(good, sql)
    [second] = work.column("SELECT started_at FROM shop_status")
    assert work.by_sku("last_seen_at")["S0"] == second
    assert set(work.column("SELECT reader FROM _pages")) == {None}
    undo(work.db, SITE)
    assert set(work.by_sku("missed_crawls").values()) == {0}
    undo(work.db, SITE)
    assert not any(without_log(work.db).values())


def test_undo_spares_the_other_shop_of_the_same_run(work):
    for price in ("10.00", "8.00"):
        for site in (SITE, "other.example"):
            crawl_over(work.db, {"/p/0": lamp(0, price)}, site=site)
    *_, ours, theirs = work.column("SELECT id FROM crawls ORDER BY id")
    for table in ("crawl_shops", "offer_history"):
        work.rows(f"UPDATE {table} SET crawl_id = ? WHERE crawl_id = ?", ours, theirs)
    work.rows("DELETE FROM _journals")
    undo(work.db, SITE)
    assert dict(work.rows("SELECT site, price FROM offers")) == {SITE: 10, "other.example": 8}


def test_a_crawl_of_the_first_release_is_undone_and_stays_undone(work):
    older = restore("dataset", work.folder / "older.db")
    restore("dataset", work.db)
    assert undo(work.db, "localhost").history_rows == 1
    before = content(work.db)
    assert work.by_sku("price_amount")["WB"] == "40.00"
    assert merge(work.db, [older]) == Merged()
    assert merge(older, [work.db]).undone == 1
    assert content(older) == content(work.db) == before


@pytest.mark.parametrize("older_kind", [copy, snapshot])
def test_an_undone_crawl_leaves_a_merge_in_any_order(work, older_kind):
    older = older_kind(crawled(work.db, FIRST, SECOND, BAD), "older")
    removed = undo(work.db, SITE).history_rows
    expected = content(work.db)
    for number, order in enumerate([[[older], [work.db]], [[work.db], [older]], [[older, work.db]]]):
        target = work.folder / f"target{number}.db"
        for sources in order:
            merge(target, sources)
        assert content(target) == expected
        assert merge(target, [older]) == merge(target, [work.db]) == Merged()
        assert content(target) == expected
    assert merge(older, [work.db]).undone == removed
    assert content(older) == expected


def test_a_later_shard_brings_only_what_its_later_crawl_saw(work):
    shard = crawled(work.folder / "shard.db", FIRST, SECOND, BAD)
    merge(work.db, [shard])
    undo(work.db, SITE)
    merge(work.db, [shard])
    assert (work.by_sku("price_amount")["S0"], len(work.rows(STATE))) == ("10.00", 12)
    assert told(work.db) == []
    crawl_over(shard, FIRST | {"/p/2": BAD["/p/2"]})
    merge(work.db, [shard])
    assert told(work.db) == [("sold-out", "S2")]
    assert len(work.rows(STATE)) == 12
    assert work.rows("SELECT * FROM offer_history WHERE price_amount = '7.00'") == []
    last = "SELECT price_amount, stock_level, status FROM offer_history WHERE offer_id = o.id ORDER BY observed_at DESC"
    assert work.rows(f"SELECT sku FROM offers AS o WHERE (price_amount, stock_level, status) != ({last})") == []
    assert merge(work.db, [shard]) == Merged()


def test_an_alert_misses_nothing_after_undone_rows_have_left(work):
    shard = crawled(work.folder / "shard.db", FIRST, BAD)
    merge(work.db, [shard])
    told(work.db)
    undo(shard, SITE)
    crawl_over(shard, FIRST | {"/p/9": lamp(9, "3.00")})
    merge(work.db, [shard])
    assert told(work.db) == [("cheaper", "S9")]


def test_a_held_crawl_arrives_only_once_it_is_accepted(work):
    shard = crawled(work.folder / "shard.db", lamps())
    before = without_log(shard)
    held = copy(crawled(shard, HUNDREDFOLD), "held")
    merge(work.db, [held])
    assert (without_log(work.db), told(work.db)) == (before, [])
    assert work.column("SELECT held FROM shop_status") == ["factor 100"]
    accept(shard, SITE)
    for source in (shard, held):
        merge(work.db, [source])
        assert content(work.db) == content(shard)
    assert len(told(work.db)) == 13


def test_a_crawl_without_a_verdict_is_handed_on_only_as_its_line_in_the_log(work):
    before = without_log(crawled(work.db, FIRST))
    crawl_over(work.db, BAD, killed=True)
    killed = content(work.db)
    merge(work.folder / "merged.db", [work.db])
    for path in (work.folder / "merged.db", snapshot(work.db, "snapshot")):
        assert without_log(path) == before
        assert rows(path, "SELECT outcome FROM shop_status") == [("running",)]
    assert content(work.db) == killed


def test_a_merge_ends_the_journal_only_of_the_sites_that_it_changes(work):
    for site, price in itertools.product((SITE, "other.example"), ("10.00", "9.00")):
        crawl_over(work.db, {"/p/0": lamp(0, price)}, site=site)
    merge(work.db, [crawled(copy(work.db, "later"), {"/p/0": lamp(0, "8.00")})])
    assert work.column("SELECT shop FROM _journals") == ["other.example"]


def test_without_its_journal_an_undone_return_and_sale_are_ended_again(tmp_path):
    sale = {"/p/1": lamp(1, "11.00", **MARKDOWN)}
    without = lamps() | {"/p/0": None}
    merge(tmp_path / "all.db", [crawled(tmp_path / "a.db", lamps() | sale, without, without, lamps() | sale)])
    assert not undo(tmp_path / "all.db", SITE).is_exact
    sql = "SELECT status, missed_crawls FROM online_offers WHERE sku = 'S0'"
    assert rows(tmp_path / "all.db", sql) == [("discontinued", 2)]
    assert rows(tmp_path / "all.db", "SELECT is_active FROM promotions") == [(0,)]
