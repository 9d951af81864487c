"""Crawls that format 2's release believed, held or left unfinished are accepted, undone and handed on by this one."""

import pytest

from offerscrape.dataset import open_dataset
from tests.conftest import Workspace
from tests.pages import product_page
from tests.upgrade.pages import lamps, restore
from tests.upgrade.test_corrections import changes, crawl

TABLES = ("online_offers", "offer_history", "products", "online_stores", "findings", "promotions")
PRIVATE_TABLES = ("_pages", "_addresses", "_learnt_shapes")


def rows_of(work, tables=TABLES + PRIVATE_TABLES):
    open_dataset(work.db).close()
    assert work.rows("PRAGMA foreign_key_check") == []
    return {table: sorted(work.rows(f"SELECT * FROM {table}"), key=repr) for table in tables}


def dumped(work, name):
    other = Workspace(work.folder / name)
    restore(name, other.db, 2)
    return other


def decide(work, verb, **options):
    return work.cli(verb, "--db", work.db, "localhost", **options)


@pytest.mark.parametrize("name", ["believed", "held", "accepted", "killed_later"])
def test_undo_restores_the_night_before_exactly(work, name):
    restore(name, work.db, 2)
    decide(work, "undo")
    assert rows_of(work) == rows_of(dumped(work, "first_night"))
    assert work.column("SELECT undone_at IS NOT NULL FROM crawl_shops ORDER BY crawl_id") == [0, 1]


@pytest.mark.parametrize("name", ["held", "killed_later"])
def test_the_night_before_a_crawl_that_was_never_applied_keeps_its_journal(work, name):
    restore(name, work.db, 2)
    decide(work, "undo")
    assert work.column("SELECT state FROM _journals") == ["believed"]
    work.cli("undo", "--yes", "--db", work.db, "localhost")
    assert not any(rows_of(work).values())


def test_accept_writes_what_the_older_release_would_have_and_can_be_undone(work):
    restore("held", work.db, 2)
    decide(work, "accept")
    accepted = dumped(work, "accepted")
    assert rows_of(work) == rows_of(accepted)
    assert changes(work) == changes(accepted) >= {("dearer", "L1", "21.00", "2100.00"), ("new", "L12", None, "3200.00")}
    decide(work, "undo")
    assert rows_of(work) == rows_of(dumped(work, "first_night"))


@pytest.mark.parametrize("name", ["held", "killed_later"])
def test_the_next_crawl_is_compared_with_the_last_believed_one(work, shop, name):
    restore(name, work.db, 2)
    crawl(work, shop, {"/products/lamp-02": product_page("Lamp 2", "L2", "11.00")}, catalogue=lamps())
    assert changes(work) == {("cheaper", "L2", "22.00", "11.00")}
    assert work.column("SELECT state FROM _journals") == ["believed"]
    assert "no held crawl" in decide(work, "accept", expect=1).stderr


def test_a_shop_that_still_looks_wrong_is_held_again(work, shop):
    restore("held", work.db, 2)
    crawl(work, shop, catalogue=lamps(1, factor=100), expect=1)
    assert work.column("SELECT held FROM crawl_shops ORDER BY crawl_id") == [None, "factor 100", "factor 100"]
    decide(work, "accept")
    assert changes(work) == changes(dumped(work, "accepted"))


@pytest.mark.parametrize("name", ["held", "killed_later"])
def test_a_snapshot_and_a_merge_have_only_what_was_believed(work, name):
    source, believed = dumped(work, name), rows_of(dumped(work, "first_night"), TABLES[:4])
    work.cli("merge", "--db", work.db, source.db)
    assert rows_of(work, TABLES[:4]) == believed
    snapshot = Workspace(work.folder / "snapshot")
    snapshot.folder.mkdir()
    work.cli("export", "--db", source.db, "--output", snapshot.db)
    assert rows_of(snapshot, TABLES[:4]) == believed


def test_an_unfinished_crawl_cannot_be_accepted(work):
    restore("killed_later", work.db, 2)
    assert work.column("SELECT count(*) FROM _unjudged") > [0]
    assert "no held crawl" in decide(work, "accept", expect=1).stderr
    assert rows_of(work) == rows_of(dumped(work, "first_night"))


def test_a_killed_first_crawl_keeps_its_offers_until_it_is_undone(work):
    restore("killed", work.db, 2)
    sql = "SELECT id, price_amount, stock_level FROM {} ORDER BY 1"
    read = work.rows(sql.format("online_offers"))
    open_dataset(work.db).close()
    assert work.rows(sql.format("offers")) == read != []
    assert work.rows("SELECT offer_id, price_amount, stock_level FROM offer_history ORDER BY 1") == read
    work.cli("undo", "--yes", "--db", work.db, "localhost")
    assert work.rows("SELECT * FROM offers") == []
