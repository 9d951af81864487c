import sqlite3
from contextlib import closing

import pytest

from offerscrape.dataset import open_dataset, read_dataset
from offerscrape.model.errors import DatasetError
from tests.verdicts.shop_crawls import crawl_over, lamps


def test_all_tables_are_strict(work):
    open_dataset(work.db).close()
    loose = work.column(
        "SELECT name FROM pragma_table_list WHERE type = 'table' AND NOT strict AND name NOT LIKE '%sqlite_%'"
    )
    assert loose == []


def make_foreign(work):
    work.rows("CREATE TABLE online_offers (id)")


def make_text(work):
    work.db.write_text("name,price\n" * 200)


def make_newer(work):
    open_dataset(work.db).close()
    with closing(sqlite3.connect(work.db)) as connection:
        connection.execute("PRAGMA user_version = 99")


@pytest.mark.parametrize("opener", [open_dataset, read_dataset])
@pytest.mark.parametrize(
    ("make", "message"),
    [(make_foreign, "another program"), (make_text, "not an offerscrape dataset"), (make_newer, "newer")],
)
def test_a_file_that_is_not_ours_is_refused_untouched(work, opener, make, message):
    make(work)
    before = (work.db.read_bytes(), sorted(work.folder.iterdir()))
    with pytest.raises(DatasetError, match=message):
        opener(work.db)
    assert (work.db.read_bytes(), sorted(work.folder.iterdir())) == before


def test_an_old_sqlite_gets_a_message_and_makes_no_file(work, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(DatasetError, match=r"needs 3\.37 or newer\. Install"):
        open_dataset(work.db)
    assert not work.db.exists()


def test_a_reader_without_write_access_is_told_when_the_file_changes_under_it(work):
    crawl_over(work.db, lamps())
    work.db.chmod(0o444)
    with closing(read_dataset(work.db)) as db:
        work.db.chmod(0o644)
        rows = db.conn.execute("SELECT price_amount FROM online_offers ORDER BY sku")
        assert next(rows) == ("10.00",)
        crawl_over(work.db, lamps(count=40))
        for read in (lambda: next(rows), rows.fetchall, lambda: db.execute("SELECT count(*) FROM offers")):
            with pytest.raises(DatasetError, match="changed while it was read"):
                read()
