"""One thing for sale is one row, in whatever order its pages come, and two things never share one."""

import json
import shutil
from contextlib import closing
from itertools import permutations

import pytest

from offerscrape.dataset import open_dataset, transaction
from offerscrape.dataset.merge.datasets import merge
from offerscrape.dataset.reading.changes import Interest, changes, last_crawl
from offerscrape.dataset.reading.selection import Selection
from offerscrape.dataset.reading.snapshot import write_snapshot
from offerscrape.serve.api import ROUTE, answer
from tests.pages import html, product
from tests.verdicts.shop_crawls import crawl_over

SHOP = "https://shop.example"


def item(name="Cape", price="10", currency="EUR", sku=None, **more):
    return product(name, sku, {"@type": "Offer", "price": price, "priceCurrency": currency}, **more)


def page(*args, canonical=None, hreflang=(), **more):
    head = "".join(f'<link rel="alternate" hreflang="x" href="{path}">' for path in hreflang)
    return html(item(*args, **more), head=head + (f'<link rel="canonical" href="{canonical}">' if canonical else ""))


def listing(*items):
    others = [item("Other", url="/other")]
    return html({"@context": "https://schema.org", "@type": "ItemList", "itemListElement": [*items, *others]})


def night(path, pages, *, links=True):
    """Returns the kinds of change."""
    crawl_over(path, pages, links=links)
    with closing(open_dataset(path)) as db:
        return [change["kind"] for change in changes(db, last_crawl(db), Interest())]


def query(path, sql):
    with closing(open_dataset(path)) as db:
        return db.execute(sql).fetchall()


def held(path):
    sql = "SELECT url, price_amount, price_currency FROM online_offers WHERE name != 'Other' ORDER BY 1, 2"
    return [" ".join(row).removeprefix(SHOP) for row in query(path, sql)]


BOTH = ("/cape", "/en/wool")


def translated(price="10"):
    return {"/cape": page("Cape de laine", price, hreflang=BOTH), "/en/wool": page("Wool coat", price, hreflang=BOTH)}


ONE = {
    "a translation": translated(),
    "a translation's currency switch": translated() | {"/en/wool?c=2": page("Wool coat", "11", "USD")},
    "a category's currency switch": {
        "/cape": page(),
        "/sale/cape": page(canonical="/cape"),
        "/sale/cape?c=2": page(price="11", currency="USD", canonical="/cape"),
    },
    "language folders and one SKU": {
        "/cape": page("Cape de laine", sku="C").replace('lang="en"', 'lang="fr"'),
        "/en/cape": page("Wool coat", sku="C"),
    },
    "a language switch": {"/cape": page("Cape de laine"), "/cape?lang=en": page("Wool coat")},
    "currency switches": {"/cape": page(), "/cape?c=2": page(price="11", currency="USD"), "/cape?c=1": page()},
    "a currency switch, with a SKU": {"/cape": page(sku="C"), "/cape?currency=USD": page("Cape", "11", "USD", "C")},
    "a switch that redirects": {"/cape": page(), "/set?to=USD>/cape": page(price="11", currency="USD")},
    "a canonical link": {"/cape": page(), "/a/7": page(canonical="/cape"), "/b/7": page(canonical="/cape")},
    "categories and one picture": {path: page(image="/c.jpg") for path in ("/cape", "/sale/cape")},
    "categories and one SKU": {path: page(sku="C") for path in ("/cape", "/sale/cape")},
    "a copy that is out of date": {"/cape": page(sku="C"), "/sale/cape": page(price="12", sku="C", canonical="/cape")},
    "a tile under a category": {"/cape": page(), "/sale": listing(item(url="/sale/cape"))},
    "a tile of a translation": {"/cape": page(hreflang=BOTH), "/en": listing(item("Wool coat", url="/en/wool"))},
    "tiles in two currencies": {
        "/all": listing(item(url="/cape")),
        "/all?c=2": listing(item(price="11", currency="USD", url="/cape")),
    },
    "tiles under two categories": {
        "/a": listing(item(url="/cape", image="/c.jpg")),
        "/b": listing(item(url="/b/cape", image="/c.jpg")),
    },
}
TWO = {
    "a market": {"/cape": page(hreflang=("/se/cape",)), "/se/cape": page("Cape", "99", "SEK", hreflang=("/cape",))},
    "the home page as canonical": {f"/p/{n}": page(canonical="/") for n in (1, 2)},
    "a category as canonical": {f"/p/{n}": page(canonical="/capes") for n in (1, 2)},
    "another product as canonical": {"/p/1": page(), "/p/2": page("Hat", canonical="/p/1")},
    "a script as canonical": {f"/p.php?id={n}": page(canonical="/p.php") for n in (1, 2)},
    "one hreflang for all": {"/en/1": page(hreflang=("/en/1",)), "/p/2": page("Hat", hreflang=("/p/2", "/en/1"))},
    "colours with their parent as canonical": {
        "/p": page(image="/a.jpg"),
        "/red": page(image="/b.jpg", canonical="/p"),
    },
    "namesakes in two categories": {"/men/cape": page(), "/women/cape": page()},
    "one SKU and two prices": {"/p/1": page("Cheddar", sku="3"), "/p/2": page("Smoked Cheddar", "14", sku="3")},
    "one SKU and one price": {"/p/1": page("Cheddar", sku="3"), "/p/2": page("Smoked Cheddar", sku="3")},
    "one SKU and a stand-in picture": {f"/{name}": page(name, sku="3", image="/no.jpg") for name in ("Mug", "Pan")},
    "twins that each call themselves canonical": {path: page(sku="3", canonical=path) for path in ("/p/1", "/p/2")},
    "sizes": {f"/7-{n}": page(price=n, sku="P", canonical="/7") for n in ("19", "29")},
    "sizes by a parameter": {f"/7?taille={n}": page(price=n, sku="P", canonical="/7") for n in ("19", "29")},
}


@pytest.mark.parametrize("case", ONE)
def test_copies_are_one_row_with_one_id_in_any_order(tmp_path, case):
    ids = set()
    for number, order in enumerate(permutations(ONE[case].items())):
        path = tmp_path / f"{number}.db"
        night(path, dict(order))
        for _ in range(2):
            assert night(path, dict(reversed(order))) == []
            assert held(path) == ["/cape 10.00 EUR"]
        assert query(path, "SELECT currency FROM online_stores") == [("EUR",)]
        ids.add(tuple(query(path, "SELECT id FROM online_offers ORDER BY id")))
    assert len(ids) == 1


@pytest.mark.parametrize("case", TWO)
def test_two_things_keep_a_row_each(tmp_path, case):
    for number, order in enumerate(permutations(TWO[case].items())):
        path = tmp_path / f"{number}.db"
        assert night(path, dict(order)) == ["new", "new"]
        assert night(path, dict(reversed(order))) == []
        assert len(held(path)) == 2


@pytest.mark.parametrize("order", [list, reversed])
def test_a_change_on_all_copies_is_one_change(work, order):
    night(work.db, translated())
    assert night(work.db, dict(order(translated("8").items()))) == ["cheaper"]
    assert held(work.db) == ["/cape 8.00 EUR"]


def test_a_copy_takes_the_row_over_when_the_plain_page_goes(work):
    night(work.db, translated())
    assert [night(work.db, translated() | {"/cape": None}) for _ in range(3)] == [[], [], []]
    assert held(work.db) == ["/en/wool 10.00 EUR"]


def test_sizes_that_come_to_cost_the_same_stay_apart(work):
    for price in ("29", "19", "29"):
        kinds = night(work.db, {"/7": page(price="19", sku="P"), "/7-l": page(price=price, sku="P", canonical="/7")})
    assert (kinds, len(held(work.db))) == (["dearer"], 2)


def test_a_double_is_folded_though_its_page_is_not_fetched(work):
    def plain(price):
        return {"/cape": page(price=price, hreflang=("/cape", "/en/cape"))}

    night(work.db, plain("10") | {"/en/cape": page("Wool coat")}, links=False)
    assert len(held(work.db)) == 2
    assert night(work.db, plain("8")) == ["cheaper"]
    assert held(work.db) == ["/cape 8.00 EUR"]


def test_a_change_after_a_fold_is_still_to_be_told(work):
    night(work.db, translated(), links=False)
    with closing(open_dataset(work.db)) as db, transaction(db):
        db.execute("INSERT INTO _notified (receiver, history_id) SELECT 'hook', max(id) FROM offer_history")
    night(work.db, translated())
    night(work.db, translated("8"))
    untold = "SELECT new_price FROM offer_changes WHERE history_id > (SELECT history_id FROM _notified)"
    assert query(work.db, untold) == [("8.00",)]


@pytest.fixture
def folded(work, tmp_path):
    """The dataset before and after its double was folded. The double has the longer history."""
    night(work.db, {"/en/wool": translated("12")["/en/wool"]}, links=False)
    night(work.db, translated(), links=False)
    shutil.copy(work.db, tmp_path / "before.db")
    assert night(work.db, translated()) == []
    return tmp_path / "before.db", work.db


def assert_is_folded(path, before):
    [(double,)] = query(before, "SELECT id FROM online_offers WHERE name = 'Wool coat'")
    [(kept,)] = query(path, "SELECT id FROM online_offers")
    assert query(path, "SELECT price_amount FROM offer_history ORDER BY observed_at") == [("12.00",), ("10.00",)]
    assert query(path, "SELECT count(*) FROM products") == [(1,)]
    assert answer(path, f"{ROUTE}/{double}", "") == answer(path, f"{ROUTE}/{kept}", "")
    assert answer(path, f"{ROUTE}/{double}", "")[0] == 200


def test_a_fold_keeps_the_history_and_the_id(folded):
    before, after = folded
    assert_is_folded(after, before)
    [(history,)] = query(after, "SELECT history FROM folded_offers")
    assert [event["price_amount"] for event in json.loads(history)] == ["12.00", "10.00"]


def test_folded_rows_are_no_fall_in_offers(work):
    paths = [f"/{language}/{n}" for n, language in enumerate(("en", "de", "fr"))]
    pages = {path: page(f"Cape {path}", hreflang=paths) for path in paths}
    assert len(night(work.db, pages, links=False)) == 3
    assert (crawl_over(work.db, pages).outcome, len(held(work.db))) == ("healthy", 1)


@pytest.mark.parametrize("order", [list, reversed])
def test_a_fold_survives_a_snapshot_and_a_merge_with_the_unfolded_file(folded, tmp_path, order):
    before, after = folded
    with closing(open_dataset(after)) as db:
        write_snapshot(db, Selection(("shop.example",)), tmp_path / "snapshot.db")
    for source in 2 * list(order([before, tmp_path / "snapshot.db"])):
        merged = merge(tmp_path / "all.db", [source])
    assert (merged.offers, merged.history) == (0, 0)
    assert_is_folded(tmp_path / "all.db", before)


def test_a_merge_keeps_a_folded_row_that_the_other_file_has_seen_since(folded):
    before, after = folded
    night(before, translated(), links=False)
    merge(after, [before])
    assert (len(held(after)), query(after, "SELECT * FROM folded_offers")) == (2, [])


def test_an_offer_whose_page_returns_on_the_night_of_an_upgrade_is_news(work):
    both = {"/cape": page(sku="C"), "/hat": page("Hat", sku="H")}
    for pages in (both, both | {"/cape": None}, both | {"/cape": None}):
        night(work.db, pages)
    work.rows("UPDATE online_offers SET reader_version = 1")
    assert night(work.db, both) == ["new"]
