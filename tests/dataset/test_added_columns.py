"""What an analyst adds to the dataset breaks nothing, and keeps its values."""

import sqlite3
from contextlib import closing

import pytest
from sqlite_utils import Database

from offerscrape.dataset import read_dataset
from offerscrape.dataset.decisions import undo
from offerscrape.dataset.merge import merge
from offerscrape.dataset.reading.changes import Interest, Window, changes
from offerscrape.dataset.reading.selection import Selection
from offerscrape.dataset.rows import quoted
from offerscrape.dataset.schema import public_schema
from offerscrape.publish.export import export
from tests.conftest import Workspace
from tests.verdicts.shop_crawls import SITE, crawl_over, lamp, lamps

NOTE = 'my "odd" note\'s :name'
ALIASES = """name site shop price kind key url sighting wins theirs ours at rowid value terms options items observation
    offer_id crawl_id folds_into is_seen visit number old_price currency status started_at id""".split()
GTIN = "4006381333931"


def widen(work):
    with closing(sqlite3.connect(work.db, isolation_level=None)) as db:
        db.execute("BEGIN")
        for table, own in public_schema().columns.items():
            db.execute(f"ALTER TABLE {table} ADD COLUMN {quoted(NOTE)} ANY")
            db.execute(f"UPDATE {table} SET {quoted(NOTE)} = x'00ff'")
            for name in sorted({*ALIASES} - {*own} - ({"rowid"} if table == "products" else set())):
                db.execute(f"ALTER TABLE {table} ADD COLUMN {name} TEXT DEFAULT 'theirs'")
        db.execute("COMMIT")
        db.executescript(
            """ALTER TABLE online_offers ADD COLUMN doubled REAL AS (price_amount * 2);
            ALTER TABLE online_offers ADD COLUMN edits INTEGER NOT NULL DEFAULT 0;
            CREATE INDEX mine ON online_offers (doubled);
            CREATE VIEW my_view AS SELECT * FROM offers;
            CREATE TRIGGER counting AFTER UPDATE ON online_offers
            BEGIN UPDATE online_offers SET edits = edits + 1 WHERE id = new.id; END"""
        )
        Database(db).table("products").enable_fts(["name"], create_triggers=True)


def season(work, prepare):
    """Returns what the user is told after each step."""
    told = []

    def look():
        with closing(read_dataset(work.db)) as db:
            found = changes(db, Window(), Interest())
            told.append([(one["kind"], one["sku"], one["shop"], one["new_price"]) for one in found])
            formats = ("csv", "jsonl", "sqlite")
            told.extend(export(db, name, Selection((SITE,)), work.folder / f"out.{name}").offers for name in formats)
        for path in (work.db, work.folder / "out.sqlite")[len(told) == 4 :]:
            with closing(sqlite3.connect(path)) as db:
                told.append([len(db.execute(f"SELECT * FROM {view}").fetchall()) for view in public_schema().views])

    crawl_over(work.db, lamps())
    prepare(work)
    look()
    later = lamps(count=13) | {"/p/0": lamp(0, "9.00"), "/p/1": lamp(1, "11.00", GTIN), "/p/2": None}
    for _ in range(2):
        crawl_over(work.db, later)
    look()
    undo(work.db, SITE)
    look()
    crawl_over(work.folder / "other.db", lamps(count=14))
    merge(work.db, [work.folder / "other.db"])
    merge(work.folder / "other.db", [work.db])
    look()
    return told


def test_columns_of_any_name_change_nothing_and_keep_their_values(work, tmp_path_factory):
    assert season(work, widen) == season(Workspace(tmp_path_factory.mktemp("plain")), lambda _: None)
    for table in ("online_offers", "products"):
        assert work.column(f"SELECT count(*) FROM {table} WHERE {quoted(NOTE)} = x'00ff'") == [12], table
    work.db = work.folder / "out.sqlite"
    assert work.column(f"SELECT count({quoted(NOTE)}) FROM online_offers") == [12]


@pytest.mark.parametrize("note", [b"\x00\xff", "[text]", 2.5])
def test_undo_brings_a_row_back_with_its_value_and_leaves_a_later_edit(work, note):
    crawl_over(work.db, lamps())
    work.rows("ALTER TABLE products ADD COLUMN note ANY")
    work.rows("UPDATE products SET note = ?", note)
    crawl_over(work.db, lamps() | {"/p/1": lamp(1, "11.00", GTIN)})
    work.rows("UPDATE products SET note = 'later' WHERE name = 'Lamp 2'")
    undo(work.db, SITE)
    notes = dict(work.rows("SELECT name, note FROM products"))
    assert (notes["Lamp 1"], notes["Lamp 2"]) == (note, "later")


def test_a_real_crawl_and_the_commands_that_read(work, shop):
    work.crawl(url=shop.stock(3).url)
    widen(work)
    work.crawl(url=shop.stock(4).url)
    assert [change["sku"] for change in work.json("changes", "--json", "--db", work.db)] == ["S3"]
    for command in ("status", "report", "promotions"):
        work.cli(command, "--db", work.db)
