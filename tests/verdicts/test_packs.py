"""An offer's prices are compared within one pack size."""

import csv
import shutil
import sqlite3
from contextlib import closing

import pytest

from offerscrape.dataset import read_dataset
from offerscrape.dataset.decisions import undo
from offerscrape.dataset.merge.datasets import merge
from offerscrape.dataset.reading.selection import Selection
from offerscrape.dataset.reading.snapshot import write_snapshot
from offerscrape.publish.export import export
from tests.pages import offer, product, quantity
from tests.verdicts.shop_crawls import SITE, crawl_over
from tests.verdicts.test_news import GTIN, column, told

NOW = "SELECT ifnull(unit_price || ' ' || unit, '') FROM offers"
PACKS = "SELECT pack_amount FROM offer_history ORDER BY sort_key, id"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "offers.db"


def night(path, size, price, site=SITE, **more):
    crawl_over(path, {"/p/0": product(f"Butter {size}", "B", offer(price), **more)}, site=site)


@pytest.mark.parametrize("between", [[], ["400 g"], [""], ["", "400 g"]])
def test_a_smaller_pack_is_no_drop_low_or_target(path, between):
    for size in ("500 g", *between):
        night(path, size, "5.00")
    night(path, "400 g", "4.80")
    is_repriced_apart = "400 g" in between
    assert told(path) == told(path, lowest=True) == [("cheaper", "5.00", "4.80")] * is_repriced_apart
    assert len(told(path, target=4.9)) == is_repriced_apart
    assert column(path, NOW) == ["12.0 kg"]


def test_each_pack_has_its_own_prices(path):
    for size, price in (("500 g", "5.00"), ("400 g", "3.00"), ("0,5 kg", "4.50")):
        night(path, size, price)
    assert told(path, lowest=True) == [("cheaper", "5.00", "4.50")]


def test_a_smaller_pack_reaches_a_target_by_its_unit_price(path):
    night(path, "500 g", "5.00")
    night(path, "400 g", "2.00")
    assert told(path, target=3) == [("new", None, "2.00")]


@pytest.mark.parametrize("sizes", [("", "500 g"), ("500 g", ""), ("1 lb", "450 g")])
def test_a_size_that_is_only_told_otherwise_hides_no_drop(path, sizes):
    night(path, sizes[0], "5.00")
    night(path, sizes[1], "4.00")
    assert told(path, lowest=True) == [("cheaper", "5.00", "4.00")]


def test_another_unit_for_the_same_name_hides_no_drop(path):
    night(path, "4 pcs", "5.00")
    night(path, "4 pcs", "4.00", netContent="500 g")
    assert told(path) == [("cheaper", "5.00", "4.00")]


@pytest.mark.parametrize(("grams", "is_drop"), [(400, False), (500, True), (600, True)])
def test_a_shipping_weight_that_falls_with_the_price_is_another_pack(path, grams, is_drop):
    night(path, "", "5.00", weight=quantity(500, "GRM"))
    night(path, "", "4.80", weight=quantity(grams, "GRM"))
    assert (len(told(path)), column(path, NOW)) == (is_drop, [""])


@pytest.mark.parametrize(("size", "price", "packs"), [("500 g", "5.00", [None]), ("400 g", "4.80", ["0.5", "0.4"])])
def test_rows_from_before_sizes_were_kept(path, size, price, packs):
    night(path, "500 g", "5.00")
    with closing(sqlite3.connect(path)) as db, db:
        for table in ("online_offers", "offer_history"):
            db.execute(f"UPDATE {table} SET pack_amount = NULL, unit = NULL")
    night(path, size, price)
    assert (told(path), column(path, PACKS)) == ([], packs)


@pytest.mark.parametrize(("per_kilogram", "is_drop"), [("10.00", True), ("12.00", False)])
def test_a_stated_unit_price_shows_a_smaller_pack_unless_it_is_stale(path, per_kilogram, is_drop):
    for price, unit_price in (("5.00", "10.00"), ("4.80", per_kilogram)):
        stated = {"price": unit_price, "priceCurrency": "EUR", "referenceQuantity": quantity(1, "KGM")}
        crawl_over(path, {"/p/0": product("Butter", "B", offer(price, priceSpecification=stated))})
    assert len(told(path)) == is_drop


def test_a_doubted_price_keeps_its_pack(path):
    night(path, "500 g", "5.00")
    night(path, "400 g", "480.00")
    assert (column(path, NOW), column(path, PACKS)) == (["10.0 kg"], ["0.5"])


def test_a_shop_that_states_no_size_still_competes(path):
    night(path, "500 g", "5.00", site="a.example", gtin=GTIN)
    night(path, "", "4.00", site="b.example", gtin=GTIN)
    assert column(path, "SELECT price_amount FROM cheapest_offers") == ["4.00"]


@pytest.mark.parametrize("is_snapshot", [False, True])
def test_undo_restores_the_pack(path, is_snapshot):
    night(path, "500 g", "5.00")
    night(path, "400 g", "4.80")
    if is_snapshot:
        with closing(read_dataset(path)) as db:
            write_snapshot(db, Selection(), path.with_name("snapshot.db"))
        path = path.with_name("merged.db")
        merge(path, [path.with_name("snapshot.db")])
        assert (column(path, NOW), column(path, PACKS)) == (["12.0 kg"], ["0.5", "0.4"])
    undo(path, SITE)
    assert (column(path, NOW), column(path, PACKS)) == (["10.0 kg"], ["0.5"])


def test_a_merge_gives_sizes_to_the_rows_without(path):
    night(path, "", "5.00")
    other = shutil.copy(path, path.with_name("other.db"))
    night(other, "500 g", "5.00")
    night(path, "", "4.90")
    night(other, "400 g", "4.80")
    merge(path, [other])
    assert column(path, PACKS) == ["0.5", "0.5", "0.4"]


def test_a_table_has_the_unit_price(path):
    night(path, "250 g", "2.00")
    with closing(read_dataset(path)) as db:
        export(db, "csv", Selection(), path.with_name("offers.csv"))
    [row] = csv.DictReader(path.with_name("offers.csv").read_text().splitlines())
    assert list(row.items())[-3:] == [("pack_amount", "0.25"), ("unit_price", "8.0"), ("unit", "kg")]
