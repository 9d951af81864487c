import csv
import sqlite3
from contextlib import closing
from decimal import Decimal

import duckdb
import openpyxl
import pytest
from sqlite_utils import Database

from offerscrape.dataset import read_dataset
from offerscrape.dataset.reading.dictionary import RELATIONS
from offerscrape.dataset.reading.selection import Selection
from offerscrape.publish import export as exports
from tests.analysts.conftest import GTIN, HOSTILE
from tests.pages import offer


def export(work, name, *options):
    work.cli("export", "--db", work.db, "--output", name, *options)
    return work.folder / name


def test_a_snapshot_is_whole_plain_and_described(market):
    with closing(sqlite3.connect(market.db)) as crawl:
        crawl.execute("DELETE FROM offer_history")  # a crawl's open transaction
        path = export(market, "out/copy.db")
        crawl.rollback()
    assert list(path.parent.iterdir()) == [path]
    copy = Database(path)
    assert copy.journal_mode == "delete"
    assert [name for name in copy.table_names() if name.startswith("_")] == []
    for name in RELATIONS:
        assert sorted(copy.execute(f"SELECT * FROM {name}"), key=str) == sorted(
            market.rows(f"SELECT * FROM {name}"), key=str
        )
    assert {row["sku"] for row in copy["online_offers"].search("kettle")} == {"K", "K2", "K3", "K4"}
    assert all(row["description"] for row in copy["data_dictionary"].rows)


def test_a_filtered_snapshot_holds_nothing_of_other_shops(market):
    path = export(market, "copy.db", "--shop", "b.example")
    assert Database(path).execute("PRAGMA foreign_key_check").fetchall() == []
    assert Database(path)["offer_history"].count == 1
    assert b"/a.example" not in path.read_bytes()


def test_a_filtered_snapshot_does_not_say_why_another_shop_failed(work, shop, new_shop):
    empty = new_shop()
    work.crawl(storefronts=work.storefronts({"url": shop.stock(1).url}, {"name": "Rival", "url": empty.url}), expect=1)
    assert b"Rival" not in export(work, "copy.db", "--shop", shop.site).read_bytes()
    work.cli("merge", "copy.db", "--db", work.db)
    assert work.column("SELECT reason FROM crawls")[0].startswith("Rival: no offer found")


def test_a_snapshot_can_be_crawled_into_and_exported_again(market, shop):
    market.db = export(market, "copy.db")
    shop.stock(2)
    market.crawl(url=shop.url)
    again = Database(export(market, "again.db"))
    assert again["online_offers"].count == 8
    assert len(list(Database(market.db)["online_offers"].search("kettle"))) == 4


def test_csv_has_no_formulas(market):
    with export(market, "offers.csv").open(newline="", encoding="utf-8") as file:
        rows = {row["sku"]: row for row in csv.DictReader(file)}
    assert rows["M"]["name"] == f"'{HOSTILE}"
    assert (rows["K"]["gtin"], rows["T"]["price_amount"]) == (f"0{GTIN}", "9.10")


@pytest.mark.parametrize("name", [HOSTILE, "<r>a < b</r>", "https://a.example/", "007"])
def test_xlsx_keeps_text_as_text(market, name):
    market.rows("UPDATE online_offers SET name = ? WHERE sku = 'K'", name)
    header, *rows = openpyxl.load_workbook(export(market, "offers.xlsx"))["offers"].rows
    cells = {title.value: cell for title, cell in zip(header, rows[0], strict=True)}
    assert (cells["name"].value, cells["name"].data_type) == (name, "s")
    assert (cells["gtin"].value, cells["price_amount"].value) == (f"0{GTIN}", 40)


def test_xlsx_goes_on_in_another_sheet(market, monkeypatch):
    monkeypatch.setattr("offerscrape.publish.sheets.SHEET_ROWS", 4)
    exports.export(read_dataset(market.db), "xlsx", Selection(), market.folder / "o.xlsx")
    book = openpyxl.load_workbook(market.folder / "o.xlsx")
    assert (book["offers"].max_row, book["offers 2"].max_row) == (5, 3)


def test_parquet_has_exact_decimals(market, see):
    see(0, ("a.example", "X", offer("123456789.125"), {}))
    path = export(market, "offers.parquet", "--shop", "a.example", "--status", "active")
    assert duckdb.sql(f"SELECT sum(price_amount), max(gtin), count(last_seen_at) FROM '{path}'").fetchall() == [
        (Decimal("123456930.125"), f"0{GTIN}", 3)
    ]


def test_an_empty_selection_gives_files_that_open(market):
    paths = [export(market, f"none.{ending}", "--method", "rdfa") for ending in ("parquet", "xlsx", "db")]
    assert duckdb.sql(f"SELECT count(*) FROM '{paths[0]}'").fetchall() == [(0,)]
    assert openpyxl.load_workbook(paths[1])["offers"].max_row == 1
    assert Database(paths[2])["offers"].count == 0


def test_a_failed_export_leaves_the_old_file(market):
    before = export(market, "out/offers.parquet").read_bytes()
    market.rows("UPDATE online_offers SET price_amount = '0.0000001' WHERE sku = 'T'")
    assert "6 decimal places" in market.cli("export", "--db", market.db, "-o", "out/offers.parquet", expect=1).stderr
    assert [path.read_bytes() for path in (market.folder / "out").iterdir()] == [before]


def test_an_xlsx_cell_is_whole_or_says_that_it_is_not(market):
    market.rows(
        "UPDATE online_offers SET image = ?, price_amount = '123456789012345.67' WHERE sku = 'K'", "🫖" * 20_000
    )
    exports.export(read_dataset(market.db), "xlsx", Selection(), market.folder / "o.xlsx")
    header, *rows = openpyxl.load_workbook(market.folder / "o.xlsx")["offers"].values
    cells = next(dict(zip(header, row, strict=True)) for row in rows if "K" in row)
    assert cells["image"].endswith("🫖… [cut from 20,000 characters]")
    assert len(cells["image"].encode("utf-16-le")) <= 2 * 32_767
    assert cells["price_amount"] == "123456789012345.67"
