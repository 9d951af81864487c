import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from offerscrape.config.plan import make_plan
from offerscrape.dataset import read_dataset
from offerscrape.dataset.connection import shop_lock
from offerscrape.demo import separation
from offerscrape.demo.separation import default_dataset, set_demo_aside
from offerscrape.model.errors import DatasetError
from tests.verdicts.shop_crawls import crawl_over, everything, lamp, lamps

DEMO_ENTRY = {"url": "http://127.0.0.1:8713/", "demo": True}

DEMO_OFFERS = 27


def count_offers(path):
    with closing(read_dataset(path)) as db:
        return db["online_offers"].count


def test_the_first_real_crawl_moves_the_demo_even_under_a_reader(demo, played, shop):
    before = everything(demo.db)
    with closing(read_dataset(demo.db)) as reader:
        assert reader["online_offers"].count == DEMO_OFFERS
        said = demo.cli("crawl", shop.stock(1).url).stderr
        assert reader["online_offers"].count == 1
    assert "data/offers.db held only the demo's shops; they are now in data/demo.db.\n" in said
    assert demo.column("SELECT sku FROM cheapest_offers") == ["S0"]
    assert demo.column("SELECT count(*) FROM crawl_shops") == [1]
    assert everything(demo.folder / "data/demo.db") == before

    real = everything(demo.db)
    again = demo.cli("demo", "--port", played.port)
    assert "so the demo goes into data/demo.db" in again.stderr
    assert "serve --db data/demo.db" in again.stdout
    assert everything(demo.db) == real


def test_an_import_moves_the_demo_too(demo):
    demo.cli("extract", demo.write("lamp.html", lamp(1, "5.00")), "--url=https://shop.example/p", "--db", demo.db)
    assert set(demo.by_sku("id")) == {"S1"}
    assert count_offers(demo.folder / "data/demo.db") == DEMO_OFFERS


def test_a_dataset_of_another_name_is_never_moved(demo):
    named = shutil.copy(demo.db, Path("data/mine.db"))
    set_demo_aside(named)
    assert (count_offers(named), Path("data/demo.db").exists()) == (DEMO_OFFERS, False)


def add_table(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE my_notes (text)")


@pytest.mark.parametrize(
    "add",
    [
        lambda path: crawl_over(path, lamps(count=1)),
        lambda path: crawl_over(path, lamps(count=1), site="127.0.0.1:8000"),
        lambda path: crawl_over(path, {"/p/1": lamp(1, "5.00").replace('"S1"', '"KET-1"')}, site="127.0.0.1:8000"),
        lambda path: crawl_over(path, {"/p/1": None}),
        add_table,
    ],
    ids=["a shop", "a shop on loopback", "one with a SKU of the demo's", "a failed crawl", "a table"],
)
def test_a_dataset_with_anything_else_stays(demo, add):
    add(demo.db)
    before = everything(demo.db)
    set_demo_aside(demo.db)
    assert everything(demo.db) == before
    assert not Path("data/demo.db").exists()
    assert default_dataset() == Path("data/demo.db")


@pytest.mark.parametrize("make", [lambda path: crawl_over(path, lamps()), add_table], ids=["ours", "a stranger's"])
def test_another_file_named_demo_db_is_left_alone(demo, make):
    taken = demo.folder / "data/demo.db"
    make(taken)
    content = taken.read_bytes()
    set_demo_aside(demo.db)
    assert taken.read_bytes() == content
    assert (count_offers(demo.db), count_offers(taken.with_name("demo-2.db"))) == (0, DEMO_OFFERS)


def test_an_earlier_demo_db_is_replaced(demo):
    shutil.copy(demo.db, "data/demo.db")
    set_demo_aside(demo.db)
    assert sorted(path.name for path in Path("data").glob("demo*.db")) == ["demo.db"]
    assert (count_offers(demo.db), count_offers(Path("data/demo.db"))) == (0, DEMO_OFFERS)


def test_the_demo_is_not_moved_while_it_is_crawled(demo, played, monkeypatch):
    monkeypatch.setattr(separation, "_WAIT_SECONDS", 0)
    with shop_lock(demo.db, f"localhost:{played.port}"), pytest.raises(DatasetError, match="being crawled"):
        set_demo_aside(demo.db)
    assert count_offers(demo.db) == DEMO_OFFERS


def test_a_list_with_both_kinds_mixes_them_only_in_a_named_dataset(work):
    listing = work.storefronts(DEMO_ENTRY, {"url": "https://shop.example/"})
    bare, named = make_plan({"storefronts": listing}), make_plan({"storefronts": listing, "db": work.db})
    assert ([shop.site for shop in bare.storefronts], bare.brings_only_real_offers) == (["shop.example"], True)
    assert "not crawled" in bare.notice
    assert (len(named.storefronts), named.brings_only_real_offers) == (2, False)
    assert "with the real ones" in named.notice


def test_the_shipped_list_keeps_out_of_a_default_dataset_with_real_shops(demo):
    demo.storefronts(DEMO_ENTRY).rename("data/storefronts.toml")
    assert (make_plan({}).db, make_plan({}).notice) == (Path("data/offers.db"), None)
    crawl_over(demo.db, lamps(count=1))
    assert make_plan({}).db == Path("data/demo.db")
    assert make_plan({"db": "data/offers.db"}).db == Path("data/offers.db")


def test_check_urls_serves_the_demo_shops_though_no_list_names_them(demo):
    before = demo.by_sku("url_status")
    demo.cli("check-urls", "-sDOWNLOAD_DELAY=0", "-sAUTOTHROTTLE_ENABLED=0")
    assert demo.by_sku("url_status") == before
    assert demo.column("SELECT outcome FROM crawl_shops WHERE scope = 'check'") == ["healthy"] * 2
