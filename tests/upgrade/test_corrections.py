"""A shop that an older release crawled is crawled again: a better reading is no change, and a real one is told."""

import signal
import threading
import time

import pytest

from tests.conftest import Workspace
from tests.pages import html, links, offer, product, product_page
from tests.upgrade.pages import (
    FORMATS,
    URL,
    joined_and_phantom,
    lamps,
    restore,
    serve,
    socks,
    stale_sale,
    tea,
    unmarked,
)


def crawl(work, shop, changed=None, catalogue=None, **arguments):
    shop.etags = True
    done = work.crawl(storefronts=work.storefronts(serve(shop, changed, catalogue)), **arguments)
    assert work.column("SELECT raw FROM findings WHERE code = 'internal_error'") == []
    return done


def changes(work, *options):
    listed = work.json("changes", "--db", work.db, "--json", *options)
    return {
        (change["kind"], change["sku"] or change["name"], change["old_price"], change["new_price"]) for change in listed
    }


def ids_by_page(work):
    return work.rows("SELECT id, page_url FROM online_offers")


def marks(work, path):
    sql = """SELECT o.price_amount, correction FROM offer_history JOIN online_offers AS o ON o.id = offer_id
        WHERE page_url = ? AND correction IS NOT NULL"""
    return set(work.rows(sql, URL + path))


def living(work):
    sql = """SELECT page_url, sku, variant, gtin, url, price_amount, regular_price, stock_level, price_evidence
        FROM online_offers WHERE status != 'discontinued' ORDER BY 1, 2, 3"""
    return work.rows(sql)


@pytest.mark.parametrize("version", FORMATS)
@pytest.mark.parametrize("name", ["dataset", "snapshot", "shard"])
def test_an_unchanged_shop_keeps_its_ids_and_lists_no_change(work, shop, name, version):
    restore(name, work.db, version)
    before, (told,) = ids_by_page(work), work.column("SELECT count(*) FROM offer_changes")
    for _ in range(3):  # an offer is gone only in the second crawl without it
        crawl(work, shop)
        assert changes(work) == set()
    assert set(before) <= set(ids_by_page(work))
    assert work.column("SELECT count(*) FROM offer_changes") == [told]
    assert 304 in {hit.status for hit in shop.hits}
    fresh = Workspace(work.folder / "fresh")
    crawl(fresh, shop)
    assert living(work) == living(fresh)


@pytest.mark.parametrize("name", ["dataset", "snapshot", "shard"])
def test_each_correction_is_marked_with_its_kind(work, shop, name):
    restore(name, work.db)
    crawl(work, shop)
    assert marks(work, "/products/kettle") == set()
    assert marks(work, "/products/blanket") == {("48.00", "price")}
    assert marks(work, "/products/mug") == {("9.00", "details")}
    assert marks(work, "/products/tea") == {("21.00", "found")}
    assert marks(work, "/products/coat") == {("80.00", "details"), ("90.00", "found")}
    assert marks(work, "/products/cap") == {("15.00", "details"), ("17.00", "found")}
    assert marks(work, "/products/fan") == {("35.50", "found")}
    assert marks(work, "/products/beans") == marks(work, "/category/kitchen") == {(None, "withdrawn")}


@pytest.mark.parametrize("name", ["wrong_rows", "wrong_rows_snapshot"])
def test_phantom_rows_are_withdrawn_and_joined_ones_are_split(work, shop, name):
    restore(name, work.db, 2)
    ids, (told,) = work.column("SELECT id FROM online_offers"), work.column("SELECT count(*) FROM offer_changes")
    released_columns = ", ".join(work.column("SELECT name FROM pragma_table_info('offer_history')"))
    history = work.rows(f"SELECT {released_columns} FROM offer_history")
    assert work.column("SELECT count(*) FROM online_offers WHERE sku = 'black/42'") < [12]
    for _ in range(3):
        crawl(work, shop, catalogue=joined_and_phantom())
        assert changes(work) == set()
    assert work.column("SELECT count(*) FROM offer_changes") == [told]
    assert set(ids) <= set(work.column("SELECT id FROM online_offers"))
    assert set(history) <= set(work.rows(f"SELECT {released_columns} FROM offer_history"))
    fresh = Workspace(work.folder / "fresh")
    crawl(fresh, shop, catalogue=joined_and_phantom())
    assert living(work) == living(fresh)
    assert len(living(work)) == 12 + 12 + 3


@pytest.mark.parametrize("version", FORMATS)
def test_real_changes_on_the_night_of_the_upgrade_are_told(work, shop, version):
    restore("dataset", work.db, version)
    changed = {
        "/products/kettle": product_page(price="17.99"),
        "/products/blanket": stale_sale(availability="OutOfStock"),
        "/products/tea": tea(small=1100),
        "/products/socks": socks("S", "M", "XL"),
        "/products/tray": unmarked("12.50"),
        "/products/vase": product_page("Vase", "VA", "30.00"),
    }
    crawl(work, shop, changed)
    assert changes(work) == {
        ("cheaper", "A1", "19.99", "17.99"),
        ("sold-out", "WB", "48.00", "48.00"),
        ("cheaper", "TEA-S", "12.00", "11.00"),
        ("new", "SO-XL", None, "7.00"),
        ("cheaper", "Oak tray", "14.50", "12.50"),
        ("new", "VA", None, "30.00"),
    }
    crawl(work, shop, changed)
    assert changes(work) == {("gone", "SO-L", "7.00", "7.00")}


def test_a_page_that_only_a_product_links_to_is_found_and_a_listed_one_is_new(work, shop):
    restore("first_night", work.db, 2)
    sizes = '<h2>Variants</h2><a href="/products/lamp-00-large">Lamp 0</a>'
    entry = serve(shop, {"/products/lamp-00": product_page("Lamp 0", "L0", "20.00", extra=sizes)}, lamps())
    shop.pages[f"{URL}/products/lamp-00-large"] = product_page("Lamp 0, large", "L0-L", "25.00")
    shop.pages[f"{URL}/products/vase"] = product_page("Vase", "VA", "30.00")
    shop.pages[f"{URL}/"] = html("<h1>Welcome</h1>", links("/products/vase", "/lamps/products/lamp-00"))
    shop.pages[f"{URL}/lamps/products/lamp-00"] = shop.pages[f"{URL}/products/lamp-00"]
    del shop.pages[f"{URL}/sitemap.xml"]
    work.crawl(storefronts=work.storefronts(entry))
    assert changes(work) == {("new", "VA", None, "30.00")}
    assert marks(work, "/products/lamp-00-large") == {("25.00", "found")}


def test_a_misread_price_is_neither_the_previous_nor_the_lowest(work, shop):
    restore("dataset", work.db)  # it read 40.00 and then 60.00, where the page showed less
    crawl(work, shop)
    assert work.rows("SELECT price_amount, lowest_30_days FROM discounts") == [("48.00", None)]
    crawl(work, shop, {"/products/blanket": stale_sale(now="45.00")})
    assert changes(work) == {("cheaper", "WB", "48.00", "45.00")}
    assert work.rows("SELECT price_amount, lowest_30_days FROM discounts") == [("45.00", "48.00")]


def test_a_partial_first_crawl_leaves_the_rest_to_the_next(work, shop):
    restore("dataset", work.db)
    (told,) = work.column("SELECT count(*) FROM offer_changes")
    crawl(work, shop, max_pages=4)
    assert set(work.column("SELECT reader_version > 1 FROM online_offers")) == {0, 1}
    for _ in range(2):
        crawl(work, shop)
    assert work.column("SELECT count(*) FROM offer_changes") == [told]
    assert marks(work, "/products/fan") == {("35.50", "found")}


def test_a_killed_first_crawl_is_resumed_without_a_change(work, shop):
    restore("dataset", work.db)
    (told,) = work.column("SELECT count(*) FROM offer_changes")
    shop.etags, listing, release = True, work.storefronts(serve(shop)), threading.Event()
    shop.pages[f"{URL}/products/fan"] = lambda _: (release.wait(60), "")[1]
    work.cli("status", "--db", work.db)
    with work.start_crawl(storefronts=listing) as killed:
        while killed.poll() is None and not work.rows("SELECT 1 FROM _visits WHERE key LIKE '%/beans'"):
            time.sleep(0.1)
        killed.send_signal(signal.SIGKILL)
    release.set()
    assert "resuming" in crawl(work, shop).stderr
    crawl(work, shop)
    assert work.column("SELECT count(*) FROM offer_changes") == [told]
    assert marks(work, "/products/beans") == {(None, "withdrawn")}


@pytest.mark.parametrize("version", FORMATS)
def test_a_crawl_that_the_older_release_left_half_done_is_done_afresh(work, shop, version):
    restore("killed", work.db, version)
    before = ids_by_page(work)
    assert work.column("SELECT count(*) FROM _tiles") == [2]
    crawl(work, shop)
    assert set(before) < set(ids_by_page(work))
    assert changes(work) == set()
    assert work.column("SELECT sku FROM offers WHERE role = 'listed' ORDER BY 1") == ["LA", "SH"]
    assert work.column("SELECT outcome FROM crawls ORDER BY id") == ["interrupted", "healthy"]


def test_corrections_survive_a_merge(work, shop):
    shard = Workspace(work.folder / "shard")
    restore("dataset", shard.db)
    crawl(shard, shop)
    restore("snapshot", work.db)
    (told,) = work.column("SELECT count(*) FROM offer_changes")
    for source in (shard.db, restore("dataset", work.folder / "stale.db")):
        work.cli("merge", "--db", work.db, source)
        assert living(work) == living(shard)
        assert work.column("SELECT count(*) FROM offer_changes") == [told]


def test_two_readers_that_met_a_shop_apart_merge_without_a_price_change(work, shop):
    apart = Workspace(work.folder / "apart")
    crawl(apart, shop, {"/products/kettle": product_page(price="17.99")})
    restore("shard", work.db)
    work.cli("merge", "--db", work.db, apart.db)
    assert changes(work, "--kind", "cheaper", "--kind", "sold-out") == {("cheaper", "A1", "19.99", "17.99")}


def test_a_later_release_needs_only_a_higher_reader_version(work, shop):
    crawl(work, shop)
    for table in ("online_offers", "_pages", "crawl_shops"):
        work.rows(f"UPDATE {table} SET reader_version = reader_version - 1")
    work.rows("UPDATE _pages SET reader = 'the release before'")
    for table in ("online_offers", "offer_history"):
        work.rows(f"UPDATE {table} SET price_amount = '1999.00' WHERE price_amount = '48.00'")
    crawl(work, shop)
    assert changes(work) == set()
    assert marks(work, "/products/blanket") == {("48.00", "price")}


def test_markup_that_breaks_on_the_night_of_the_upgrade_withdraws_nothing(work, shop):
    restore("dataset", work.db)
    crawl(work, shop, {"/products/kettle": html("<h1>Kettle</h1>")})
    assert work.rows("SELECT price_amount, missed_crawls FROM online_offers WHERE sku = 'A1'") == [("19.99", 1)]


def test_a_row_is_corrected_by_whichever_copy_of_its_page_is_read(work, shop):
    restore("dataset", work.db)
    (before,) = work.column("SELECT id FROM online_offers WHERE sku = 'WB'")
    copy = html("<h1>Wool blanket</h1>", product("Wool blanket", "WB", offer("60.00", url="/products/blanket")))
    copy = copy.replace("</body>", '<p class="price"><del>€60.00</del> <ins>€48.00</ins></p></body>')
    crawl(work, shop, {"/sale/blanket": copy}, urls=work.write("urls.txt", f"{URL}/sale/blanket"))
    crawl(work, shop, {"/sale/blanket": copy})
    assert work.rows("SELECT id, price_amount FROM online_offers WHERE sku = 'WB'") == [(before, "48.00")]
    assert work.column("SELECT new_price FROM price_changes") == ["60.00"]
