"""Files that older releases wrote open whole, by every way in."""

import re
import sqlite3
import subprocess
from contextlib import closing

import pytest
import requests

from offerscrape.dataset import open_dataset
from offerscrape.dataset.schema import FORMAT_VERSION
from offerscrape.model.errors import DatasetError
from tests.conftest import BIN, Workspace
from tests.upgrade.pages import FORMATS, restore

FILES = [(name, version) for name in ("dataset", "snapshot", "shard") for version in FORMATS]
FILES += [("killed", 1), ("held", 2), ("accepted", 2)]
LASTING = {"_pages", "_notified", "_collected"}


def contents(path, like=None):
    """Each table's and view's columns and rows; with `like`, only the leading columns that it has."""
    with closing(sqlite3.connect(path)) as connection:
        sql = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
        found = {}
        for name in like or [name for (name,) in connection.execute(sql) if name[0] != "_" or name in LASTING]:
            cursor = connection.execute(f"SELECT * FROM {name}")
            width = len(like[name][0]) if like else None
            found[name] = (
                [column[0] for column in cursor.description][:width],
                sorted(repr(row[:width]) for row in cursor),
            )
        return found


@pytest.mark.parametrize(("name", "version"), FILES)
def test_a_migration_keeps_every_table_view_column_and_row(work, name, version):
    before = contents(restore(name, work.db, version))
    assert work.column("PRAGMA user_version") == [version]
    open_dataset(work.db).close()
    assert work.column("PRAGMA user_version") == [FORMAT_VERSION]
    assert contents(work.db, like=before) == before
    assert work.rows("PRAGMA foreign_key_check") == []
    assert (set(work.column("SELECT price_evidence FROM offers")) == {None}) == (version == 1)
    open_dataset(work.folder / "new.db").close()
    fresh = contents(work.folder / "new.db")
    assert {name: contents(work.db)[name][0] for name in fresh} == {name: fresh[name][0] for name in fresh}


def test_an_added_column_whose_name_is_now_needed_is_named_with_a_way_out(work):
    restore("dataset", work.db, 2)
    work.rows("ALTER TABLE online_offers ADD COLUMN unit TEXT DEFAULT 'box'")
    before = contents(work.db)
    with pytest.raises(DatasetError, match=r"online_offers\.unit was added by hand") as refusal:
        open_dataset(work.db)
    assert contents(work.db) == before
    work.rows(str(refusal.value).split("`")[1])
    open_dataset(work.db).close()
    assert set(work.column("SELECT my_unit FROM online_offers")) == {"box"}


@pytest.fixture(params=FORMATS)
def version(request):
    return request.param


@pytest.fixture(params=["snapshot", "read-only dataset"])
def untouchable(request, work, version):
    path = restore(request.param.split()[-1], work.folder / "kept" / "offers.db", version)
    if request.param != "snapshot":
        path.chmod(0o444)
        path.parent.chmod(0o555)
    before = path.read_bytes()
    yield path
    path.parent.chmod(0o755)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_commands_read_a_file_that_they_may_not_migrate(work, untouchable, version):
    offers = work.json("export", "--db", untouchable)
    assert {"WB", "TEA-S"} < {offer["sku"] for offer in offers}
    assert ({offer["price_evidence"] for offer in offers} == {None}) == (version == 1)
    assert [change["kind"] for change in work.json("changes", "--db", untouchable, "--json")] == ["dearer"]
    assert "healthy" in work.cli("status", "--db", untouchable).stdout
    assert "merchant_image_missing" in work.cli("lint", "--db", untouchable, expect=1).stdout
    work.cli("report", "--db", untouchable, "--output", "report.html")
    assert "Wool blanket" in (work.folder / "report.html").read_text()
    work.cli("export", "--db", untouchable, "--output", work.db)
    assert work.column("SELECT count(*) FROM offers") == [len(offers)]


def test_serve_reads_a_file_that_it_may_not_migrate(untouchable, version):
    command = [BIN / "offerscrape", "serve", "--db", untouchable, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            (item,) = requests.get(f"{url}/retailers/api/v1/online-offers?sku=WB").json()["items"]
            assert item["price"]["amount"] == {1: "60.00", 2: "48.00"}[version]
            (row,) = requests.get(f"{url}/offers/offers.json?sku=WB&_shape=array").json()
            assert (row["id"], row["price_evidence"]) == (item["id"], {1: None, 2: "corrected"}[version])
        finally:
            server.terminate()


def test_a_merge_reads_an_older_input_without_changing_it(work, untouchable, version):
    original = Workspace(work.folder / "original")
    restore("dataset", original.db, version)
    for _ in range(2):
        work.cli("merge", "--db", work.db, untouchable)
        for sql in ("SELECT id, price_amount, raw FROM online_offers", "SELECT offer_id, status FROM offer_history"):
            assert sorted(work.rows(sql)) == sorted(original.rows(sql))


@pytest.mark.parametrize("name", ["dataset", "snapshot"])
def test_a_shard_is_collected_into_an_older_file(work, name, version):
    restore(name, work.db, version)
    ids = work.column("SELECT id FROM online_offers ORDER BY id")
    restore("shard", work.folder / "shards" / "localhost" / f"{1:08}-{1:017}.db", version)
    work.cli("fleet", "collect", "--storage", work.folder / "shards", "--db", work.db)
    assert work.column("SELECT id FROM offers ORDER BY id") == ids
    assert work.column("SELECT count(*) FROM crawls") == [3]
