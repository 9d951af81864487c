import itertools
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from offerscrape.dataset import read_dataset
from offerscrape.dataset.crawl_state.crawls import Outcome
from offerscrape.dataset.importing import Importer
from offerscrape.dataset.merge import Merged, merge, offers
from offerscrape.dataset.merge.inputs import TABLES
from offerscrape.model.errors import OfferscrapeError
from tests.pages import EVERY_TERM, RETURNS, URL, offer, product, read
from tests.shop import Reply

GTIN = "4006381333931"
MARKDOWN = {"priceSpecification": {"price": "30", "priceType": "StrikethroughPrice"}}
POLICY = {"@type": "Organization", "name": "Attic", "hasMerchantReturnPolicy": RETURNS}


def day(number):
    return f"2024-01-{number:02}T00:00:00.000Z"


def seen(path, number, *parts, url=URL):
    importer = Importer(path)
    importer.add(read(*parts, url=url), day(number), failed=False)
    importer.close(Outcome.HEALTHY, None)
    return path


def rows(path, sql):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(sql).fetchall()


def content(path):
    """Every public row, without the integer ids that belong to one file."""
    assert rows(path, "PRAGMA foreign_key_check") == []
    return {
        table: sorted(
            repr(row[table in {"offer_history", "findings"} :]) for row in rows(path, f"SELECT * FROM {table}")
        )
        for table in TABLES
    }


def order(**more):
    return {"@type": "Order", "orderNumber": "1001", "seller": {"@type": "Organization", "name": "Attic"}} | more


@pytest.fixture
def merged(tmp_path):
    """Merges one file at a time in every order, and holds the results equal and settled."""

    def run(*sources):
        results = []
        for number, ordered in enumerate(itertools.permutations(sources)):
            target = tmp_path / f"merged{number}.db"
            for source in ordered:
                merge(target, [source])
            results.append(content(target))
            for source in ordered:
                rows(target, "DELETE FROM _merged_files")  # so that the rows are compared, not the checksums
                assert merge(target, [source]) == Merged(0, 0)
                assert content(target) == results[0]
        return target

    return run


def test_the_same_input_is_read_again_only_if_it_or_the_target_has_changed(tmp_path):
    source, target = seen(tmp_path / "a.db", 1, product("Kettle", "K", offer("39"))), tmp_path / "all.db"
    merge(target, [source])
    before = target.read_bytes()
    rows(target, "CREATE TRIGGER refuse BEFORE INSERT ON crawls BEGIN SELECT raise(ABORT, 'read again'); END")
    assert merge(target, [source]) == Merged()
    read_dataset(source).close()
    assert Path(f"{source}-wal").exists()
    assert merge(target, [source]) == Merged()
    target.write_bytes(before)
    rows(target, "DELETE FROM offer_history")
    assert merge(target, [source]).history == 1
    assert merge(target, [seen(source, 2, product("Kettle", "K", offer("35")))]) == Merged(offers=1, history=1)


def test_an_input_with_a_change_still_in_its_log_is_read_again(tmp_path):
    source, target = seen(tmp_path / "a.db", 1, product("Kettle", "K", offer("39"))), tmp_path / "all.db"
    merge(target, [source])
    before = source.read_bytes()
    with closing(read_dataset(source)):  # while a reader is open, the log is not written back
        seen(source, 2, product("Kettle", "K", offer("35")))
        assert source.read_bytes() == before
        assert merge(target, [source]) == Merged(offers=1, history=1)


def test_an_offer_that_both_files_hold_alike_is_left_out_of_the_work(tmp_path, monkeypatch):
    source = seen(tmp_path / "a.db", 1, product("Kettle", "K", offer("39")))
    target = shutil.copy(source, tmp_path / "all.db")
    seen(source, 2, product("Lamp", "L", offer("12")), url="https://shop.example/lamp")
    compared = []
    monkeypatch.setattr(offers, "same_offers", lambda db: compared.extend(db.execute("SELECT id FROM pairs")) or [])
    assert merge(target, [source]) == Merged(offers=1, history=1)
    assert compared == rows(source, "SELECT id FROM offers WHERE sku = 'L'")


@pytest.fixture
def full(tmp_path):
    path = seen(tmp_path / "full.db", 1, product(offers=offer(**EVERY_TERM), gtin13="123"))
    seen(path, 1, POLICY, url="https://shop.example/returns")
    return seen(path, 1, order(acceptedOffer=offer(itemOffered={"name": "Kettle"})), url="https://shop.example/order")


def test_every_public_table_is_copied(full, merged):
    public = rows(full, "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '[_]*'")
    assert {name for (name,) in public} - {"sqlite_sequence"} == set(TABLES)
    before = content(full)
    empty = ["crawl_shops", "folded_offers", "retirements", "product_links", "link_decisions"]
    assert [table for table in TABLES if not before[table]] == empty
    assert content(merged(full)) == before


def test_the_newest_observation_wins_with_its_details(tmp_path, merged):
    a = seen(tmp_path / "a.db", 1, product(offers=offer("20", **EVERY_TERM), gtin13="123"))
    b = seen(tmp_path / "b.db", 2, product(offers=offer("18", **MARKDOWN)))
    c = seen(tmp_path / "c.db", 3, product(offers=offer("25", identifier="NEW")))
    target = merged(a, b, c)
    assert rows(target, "SELECT price_amount, first_seen_at, last_seen_at FROM offers") == [("25.00", day(1), day(3))]
    assert rows(target, "SELECT identifier FROM offer_terms") == [("NEW",)]
    assert rows(target, "SELECT * FROM offer_shipping") == rows(target, "SELECT * FROM findings") == []
    assert rows(target, "SELECT is_active FROM promotions") == [(0,)]
    assert rows(target, "SELECT observed_at FROM offer_history ORDER BY 1") == [(day(1),), (day(2),), (day(3),)]
    assert merge(tmp_path / "at-once.db", [c, a, b, a]) == Merged(offers=1, history=3)


def test_a_tie_is_settled_the_same_way_from_both_sides(tmp_path, merged):
    target = merged(*(seen(tmp_path / f"{price}.db", 1, product(offers=offer(price))) for price in ("5", "6")))
    assert rows(target, "SELECT count(*) FROM offer_history") == [(2,)]


def test_shared_history_is_not_doubled_and_equal_rows_are_not_lost(tmp_path, merged):
    a = seen(tmp_path / "a.db", 1, product())
    b = shutil.copy(a, tmp_path / "b.db")
    rows(
        b,
        "INSERT INTO offer_history (id, offer_id, crawl_id, observed_at, price_amount, price_currency, regular_price, stock_level, status, correction) SELECT NULL, offer_id, crawl_id, observed_at, price_amount, price_currency, regular_price, stock_level, status, correction FROM offer_history",
    )
    seen(a, 2, product(offers=offer("5")))
    assert rows(merged(a, b), "SELECT count(*) FROM offer_history") == [(3,)]


@pytest.mark.parametrize(("url", "status"), [(URL, "not_found"), ("https://shop.example/moved", "unchecked")])
def test_the_newest_check_of_the_same_address_wins(tmp_path, merged, url, status):
    a = seen(tmp_path / "a.db", 1, product())
    rows(a, f"UPDATE online_offers SET url_status = 'not_found', url_checked_at = '{day(9)}'")
    b = seen(tmp_path / "b.db", 2, product(offers=offer("5")), url=url)
    assert rows(merged(a, b), "SELECT price, url_status FROM offers") == [(5, status)]


def test_an_offer_that_two_files_know_by_different_ids_becomes_one(tmp_path, merged):
    early = seen(tmp_path / "early.db", 1, product(offers=offer(**MARKDOWN)))
    grown = seen(shutil.copy(early, tmp_path / "grown.db"), 2, product(gtin13=GTIN))
    late = seen(tmp_path / "late.db", 3, product(offers=offer("5", **MARKDOWN), gtin13=GTIN))
    [(elder,)] = rows(early, "SELECT id FROM offers")
    assert rows(late, "SELECT id FROM offers") != [(elder,)]
    target = merged(early, grown, late)
    assert rows(target, "SELECT id, price, first_seen_at FROM offers") == [(elder, 5, day(1))]
    assert rows(target, "SELECT count(*) FROM products") == [(1,)]
    assert rows(target, "SELECT offer_id FROM promotions WHERE is_active") == [(elder,)]


def test_messages_about_one_order_are_joined(tmp_path, merged):
    a = seen(tmp_path / "a.db", 1, order(price="30", priceCurrency="EUR", orderStatus="OrderProcessing"))
    b = seen(tmp_path / "b.db", 2, order(orderStatus="OrderDelivered"))
    [(status,)] = rows(b, "SELECT status FROM orders")
    sql = "SELECT total_amount, status, first_seen_at, updated_at FROM orders"
    assert rows(merged(a, b), sql) == [("30.00", status, day(1), day(2))]


def test_the_file_that_saw_a_site_last_speaks_for_its_policies(tmp_path, merged):
    shorter = POLICY | {"hasMerchantReturnPolicy": RETURNS | {"merchantReturnDays": 7}}
    a, b = seen(tmp_path / "a.db", 1, product(), POLICY), seen(tmp_path / "b.db", 2, product(), shorter)
    assert content(merged(a, b))["shop_policies"] == content(b)["shop_policies"] != content(a)["shop_policies"]


def test_copies_of_a_crawled_shard_merge_to_its_last_state(work, shop, merged):
    shop.stock(6).list(*(f"/p/{number}" for number in range(6)), "/about")
    shop.pages["/about"] = '<script type="application/ld+json">{"@type": "Offer", ]]</script>'
    work.crawl(url=shop.url)
    first = shutil.copy(work.db, work.folder / "first.db")
    assert rows(first, "SELECT * FROM findings WHERE page_url LIKE '%/about'")
    shop.pages |= {"/about": "<h1>About us</h1>", "/p/0": Reply(status=404)}
    work.crawl(url=shop.url)
    second = shutil.copy(work.db, work.folder / "second.db")
    work.crawl(url=shop.url)
    assert work.by_sku("status")["S0"] == "discontinued"
    assert content(merged(first, second, work.db)) == content(work.db)


def test_a_snapshot_is_an_input_like_any_other(work, full):
    snapshot = work.folder / "snapshot #1?.db"
    work.cli("export", "--db", full, "--format", "sqlite", "--output", snapshot)
    before = snapshot.read_bytes()
    assert "1 offer added or changed, 1 history row added" in work.cli("merge", "--db", work.db, snapshot).stderr
    assert content(work.db) == content(snapshot)
    assert snapshot.read_bytes() == before
    assert list(work.folder.glob("snapshot*")) == [snapshot]


def test_a_snapshot_can_be_the_target_and_stays_searchable(work, full):
    snapshot = work.folder / "snapshot.db"
    work.cli("export", "--db", full, "--format", "sqlite", "--status", "seasonal", "--output", snapshot)
    assert merge(str(snapshot), [str(full)]).offers == 1
    assert content(snapshot) == content(full)
    ((name,),) = rows(full, "SELECT name FROM online_offers")
    assert rows(snapshot, f"SELECT name FROM online_offers_fts('{name}')") == [(name,)]


def test_an_input_that_is_being_written_gives_what_it_has_committed(tmp_path, full):
    with closing(sqlite3.connect(full)) as writer:
        writer.executescript("UPDATE online_offers SET name = 'Committed'; BEGIN; UPDATE online_offers SET name = 'No'")
        merge(tmp_path / "out.db", [full])
    assert rows(tmp_path / "out.db", "SELECT name FROM offers") == [("Committed",)]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "no such file"),
        (lambda path: path.write_text(""), "empty"),
        (lambda path: path.write_text("sku,price\n" * 50), "not an offerscrape dataset"),
        (lambda path: rows(path, "PRAGMA user_version = 99"), "newer offerscrape"),
        (lambda path: rows(path, "DROP TABLE promotions"), "lacks the table promotions"),
        (lambda path: rows(path, "DELETE FROM products"), "refers to a row"),
        (lambda path: path.write_bytes(path.read_bytes()[:-8192] + b"x" * 8192), "damaged|malformed"),
    ],
)
def test_one_bad_input_stops_the_merge_before_it_writes(tmp_path, full, spoil, message):
    bad = shutil.copy(full, tmp_path / "spoilt.db")
    spoil(bad)
    with pytest.raises(OfferscrapeError, match=f"spoilt.db.*({message})"):
        merge(tmp_path / "out.db", [full, bad])
    assert not (tmp_path / "out.db").exists()


def test_an_input_that_fails_midway_leaves_nothing(tmp_path, full):
    target = seen(tmp_path / "out.db", 1, product(sku="B2"), url="https://other.example/")
    rows(target, "CREATE TRIGGER no BEFORE INSERT ON orders BEGIN SELECT raise(ABORT, 'no room'); END")
    before = content(target)
    with pytest.raises(OfferscrapeError, match="no room"):
        merge(target, [full])
    assert content(target) == before


def test_the_target_is_no_input(work, full):
    assert "leave it out" in work.cli("merge", "--db", full, full, expect=2).stderr


@pytest.mark.parametrize(
    ("before", "after", "address"),
    [({}, {"gtin13": GTIN}, URL), ({"sku": None}, {}, URL), ({}, {"gtin13": GTIN}, "https://shop.example/moved")],
    ids=["gains a GTIN", "gains a SKU", "gains a GTIN and moves"],
)
def test_files_that_each_met_an_offer_on_one_side_of_a_new_code_give_one_offer(
    tmp_path, merged, before, after, address
):
    monday = seen(tmp_path / "monday.db", 1, product(offers=offer("10"), **before))
    tuesday = seen(tmp_path / "tuesday.db", 2, product(offers=offer("8"), **after), url=address)

    target = merged(monday, tuesday)

    assert rows(target, "SELECT id, price_amount FROM online_offers") == [
        (rows(monday, "SELECT id FROM offers")[0][0], "8.00")
    ]
    assert rows(target, "SELECT price_amount FROM offer_history ORDER BY observed_at") == [("10.00",), ("8.00",)]


def test_another_sku_on_the_same_page_stays_another_offer(tmp_path, merged):
    monday, tuesday = (seen(tmp_path / f"{sku}.db", day, product(sku=sku)) for day, sku in enumerate("AB", 1))
    assert rows(merged(monday, tuesday), "SELECT sku FROM online_offers ORDER BY sku") == [("A",), ("B",)]


def test_an_offer_that_the_target_holds_under_both_ids_becomes_one(tmp_path):
    early = seen(tmp_path / "early.db", 1, product(offers=offer(**MARKDOWN)))
    target = seen(tmp_path / "late.db", 2, product("Boiler", gtin13=GTIN), url="https://shop.example/moved")
    with pytest.MonkeyPatch.context() as patch:  # as an earlier release merged them
        patch.setattr(offers, "same_offers", lambda _: [])
        merge(target, [early])
    assert rows(target, "SELECT count(*) FROM offers") == [(2,)]
    merge(target, [seen(early, 3, product(offers=offer("5"), gtin13=GTIN))])
    assert rows(target, "SELECT price, first_seen_at FROM offers") == [(5, day(1))]
    assert rows(target, "SELECT count(*) FROM promotions WHERE is_active") == [(0,)]
    assert rows(target, "SELECT count(*) FROM products") == [(1,)]


def test_a_page_saved_between_two_sightings_leaves_the_last_history_row_current(tmp_path):
    for number, price in ((1, "10"), (3, "10"), (2, "8")):
        path = seen(tmp_path / "a.db", number, product(offers=offer(price)))
    history = rows(path, "SELECT observed_at, price_amount FROM offer_history ORDER BY sort_key")
    assert history == [(day(1), "10.00"), (day(2), "8.00"), (day(3), "10.00")]
