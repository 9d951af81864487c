"""A retired shop leaves the current picture, keeps its history, and comes back with a crawl."""

from contextlib import closing

import pytest

from offerscrape.dataset import read_dataset
from offerscrape.dataset.connection import shop_lock
from offerscrape.dataset.decisions import undo
from offerscrape.dataset.merge.datasets import merge
from offerscrape.dataset.reading.changes import Interest, Window, changes
from offerscrape.dataset.reading.overview import overview
from offerscrape.dataset.reading.queries import stored_sites
from offerscrape.dataset.records.promotions import stored_promotions
from offerscrape.dataset.retirement import retire
from offerscrape.model.errors import DatasetError
from tests.dataset.test_merge import GTIN, MARKDOWN, rows, seen
from tests.pages import product
from tests.verdicts.shop_crawls import SITE, crawl_over, lamp
from tests.verdicts.test_merging import copy, snapshot, told

OTHER = "other.example"
VIEWS = ("shop_status", "cheapest_offers", "discounts", "gtin_across_shops", "broken_links", "field_coverage")
PAGES = {"/p/0": lamp(0, "10.00", GTIN, **MARKDOWN), "/p/1": lamp(1, "11.00", "123")}


def places(path):
    """Where the shop shows."""
    with closing(read_dataset(path)) as db:
        report = overview(db, "2000", ())
        shown = {view: list(db.query(f"SELECT site FROM {view}")) for view in VIEWS} | {
            "changes": list(changes(db, Window(since="2000"), Interest())),
            "report": report.shops,
            "check-urls": stored_sites(db),
            "promotions": [{"site": found.site} for found in stored_promotions(db) if found.is_active],
        }
    return {place for place, found in shown.items() if any(row["site"] == SITE for row in found)}


@pytest.fixture
def everywhere(work):
    crawl_over(work.db, {"/p/0": lamp(0, "20.00", GTIN)}, site=OTHER)
    crawl_over(work.db, PAGES)
    crawl_over(work.db, PAGES | {"/p/1": None})
    assert places(work.db) == {*VIEWS, "changes", "report", "check-urls", "promotions"}
    return places(work.db)


def test_it_leaves_until_a_crawl_finds_its_offers(work, everywhere):
    history, _ = work.rows("SELECT * FROM offer_history"), told(work.db)
    assert f"Retired {SITE} with 2 offers" in work.cli("retire", SITE, "--db", work.db).stdout
    assert places(work.db) == set()
    assert work.rows("SELECT site, price FROM cheapest_offers") == [(OTHER, 20)]
    assert work.rows("SELECT * FROM gtin_across_shops") == []
    assert work.rows("SELECT * FROM offer_history") == history
    crawl_over(work.db, dict.fromkeys(PAGES))
    assert places(work.db) == {"shop_status", "report"}
    undo(work.db, SITE)
    crawl_over(work.db, {"/p/0": lamp(0, "9.00", GTIN, **MARKDOWN)})
    assert (places(work.db), told(work.db)) == (everywhere, [("cheaper", "S0")])
    undo(work.db, SITE)
    assert places(work.db) == set()


def test_status_says_why_it_is_empty_once_the_last_shop_is_retired(work):
    crawl_over(work.db, PAGES)
    retire(work.db, SITE)
    assert "all are retired" in work.cli("status", "--db", work.db).stderr


def test_merges_and_snapshots_carry_it_and_the_return(work, everywhere):
    older = copy(work.db, "older")
    retire(work.db, SITE)
    retired = snapshot(work.db, "retired")
    merge(work.db, [older])
    merge(older, [retired])
    assert places(work.db) == places(older) == places(retired) == set()
    crawl_over(work.db, {"/p/0": PAGES["/p/0"]})
    merge(older, [work.db, retired])
    assert places(older) == everywhere


def test_a_shop_known_only_from_saved_pages(work):
    seen(work.db, 1, product())
    retire(work.db, SITE)
    assert (places(work.db), rows(work.db, "SELECT count(*) FROM offers")) == (set(), [(1,)])


def test_it_is_refused_during_a_crawl(work):
    crawl_over(work.db, PAGES)
    with shop_lock(work.db, SITE), pytest.raises(DatasetError, match="being crawled"):
        retire(work.db, SITE)
    assert work.rows("SELECT * FROM retirements") == []
