"""Each of the resolver's rules is needed, and neither the order of the pages nor a kill changes what they give."""

import random
import re

import pytest

from offerscrape.dataset.night import steps
from offerscrape.dataset.night.resolve import resolver
from offerscrape.dataset.night.resolve.rules import RULES
from offerscrape.dataset.night.survey.candidates import Candidate
from tests.conftest import ROOT, Workspace
from tests.dataset.test_copies import item, listing, night, page, translated
from tests.pages import html, offer, product
from tests.verdicts.shop_crawls import crawl_over

NAMES = "Stool Towel Hook Vase Rug Lantern".split()


def sizes(*variants):
    listed = [product("Tee", sku, offer(price), **more) for sku, price, more in variants]
    return {"/tee": {"@type": "ProductGroup", "name": "Tee", "hasVariant": listed}}


def pages_of(path, name=str):
    return {path.format(n): page(name(title), f"1{n}") for n, title in enumerate(NAMES)}


# By rule: the nights, and how many rows they leave. OLDER marks the rows so far as an older release's.
OLDER = None
NEEDS = {
    "same_variant": (
        [
            sizes(("1", "10", {"size": "S"}), ("2", "10", {"size": "M"})),
            sizes(("7", "9", {"size": "M"}), ("8", "9", {"size": "S"})),
        ],
        2,
    ),
    "same_code_on_page": (
        [
            {"/a": product(offers=[offer("5", sku=sku) for sku in ("11", "12")])},
            {"/a": product("Boiler", offers=[offer("6", sku=sku) for sku in ("11", "12", "23")])},
        ],
        3,
    ),
    "same_name_on_page": ([sizes(("A-S", "1", {}), ("A-M", "1", {})), sizes(("B-M", "2", {}), ("B-S", "2", {}))], 2),
    "same_price_on_page": ([sizes(("11", "10", {}), ("12", "12", {})), sizes(("57", "12", {}), ("58", "10", {}))], 2),
    "only_offer_left": ([{"/a": item(url="/x")}, {"/a": item("Wool coat", "9", url="/y")}], 1),
    "first_variant": ([{"/tee": item("Tee", "9", sku="T")}, OLDER, sizes(("1", "10", {}), ("2", "12", {}))], 2),
    "named_address": ([{"/cape": page(), "/a/7": page(canonical="/cape")}], 1),
    "hreflang": ([translated()], 1),
    "longer_address": ([{"/cape": page(), "/cape/reviews/add": page()}], 1),
    "same_slug": ([{path: page(image="/c.jpg") for path in ("/new/cape", "/sale/cape")}], 1),
    "same_code": ([{path: page(sku="C") for path in ("/cape", "/product/view/7")}], 1),
    "repeating_shape": ([pages_of("/p/{}") | pages_of("/print?id={}")], 6),
    "moved_with_code": ([{"/a": page(sku="C")}, {"/a": None, "/b": page("Wool coat", sku="C")}], 1),
    "moved_with_name": ([{"/a": page()}, {"/a": None, "/b": page(price="9")}], 1),
}


def rows_after(work, nights):
    for pages in nights:
        if pages is OLDER:
            work.rows("UPDATE online_offers SET reader_version = 1")
        else:
            crawl_over(work.db, pages)
    return work.column("SELECT count(*) FROM online_offers")[0]


@pytest.mark.parametrize("name", [rule.name for rule in RULES])
def test_each_rule_is_needed_and_leaves_its_name(work, monkeypatch, name):
    nights, rows = NEEDS[name]
    assert rows_after(work, nights) == rows
    assert name in work.column("SELECT rule FROM _pairings")
    monkeypatch.setattr(resolver, "RULES", tuple(rule for rule in RULES if rule.name != name))
    assert rows_after(Workspace(work.folder / "without"), nights) > rows


def test_the_manual_gives_the_rules_in_their_order():
    documented = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/reference/identity.md").read_text(), re.MULTILINE)
    assert documented == [rule.name for rule in RULES]


def any_shop(chance):
    """Products with copies, twins, tiles and codes that several share."""
    pages = {}
    for n in range(12):
        name, price, path = chance.choice(NAMES), str(chance.randint(10, 13)), f"/p/{n}"
        more = {"sku": chance.choice([None, f"S{n}", f"S{n // 3}"]), "image": chance.choice([None, f"/{n}.jpg"])}
        pages[path] = page(name, price, **more)
        copies = {
            f"/sale/{n}": page(name, price, **more),
            f"/c/{n}": page(name, chance.choice([price, "99"]), canonical=path, **more),
            f"{path}?c=2": page(name, "77", "USD", **more),
            f"{path}/reviews": page(name, price),
            f"/de{path}": page(name[::-1], price, **more),
            f"/list/{n}": listing(item(name, price, url=chance.choice([path, f"/unread/{n % 4}"]))),
        }
        pages |= dict(chance.sample(sorted(copies.items()), chance.randint(0, 3)))
    return pages


@pytest.mark.parametrize("seed", range(12))
def test_shuffled_pages_and_a_kill_give_the_same_rows_and_ids(tmp_path, seed):
    chance = random.Random(seed)
    first = any_shop(chance)
    changed = dict(chance.sample(sorted(any_shop(chance).items()), 8))
    nights = [first, first | changed | dict.fromkeys(chance.sample(sorted(first), 4))]
    plain, shuffled = Workspace(tmp_path / "plain"), Workspace(tmp_path / "shuffled")
    sql = """SELECT o.id, product_id, sku, o.price_amount, page_url, missed_crawls, count(*)
        FROM online_offers AS o JOIN offer_history ON offer_id = o.id GROUP BY o.id ORDER BY o.id"""
    for pages in nights:
        crawl_over(plain.db, pages)
        order, cut = chance.sample(list(pages.items()), len(pages)), chance.randrange(len(pages))
        crawl_over(shuffled.db, dict(order[:cut]), killed=True)
        if plain.column("SELECT count(*) FROM crawls") == [1]:
            crawl_over(shuffled.db, dict(order[cut:]), resumes=True)
        else:  # a part that looks wrong is read again, so all pages are given
            crawl_over(shuffled.db, dict(order), resumes=True)
        assert shuffled.rows(sql) == plain.rows(sql)


@pytest.mark.parametrize("seed", range(12))
def test_an_unchanged_shop_lists_no_change(work, seed):
    pages = any_shop(random.Random(seed))
    night(work.db, pages)
    rows = work.rows("SELECT id, page_url FROM online_offers ORDER BY id")
    assert [night(work.db, pages) for _ in range(2)] == [[], []]
    assert work.rows("SELECT id, page_url FROM online_offers ORDER BY id") == rows


@pytest.mark.parametrize(
    "pages",
    [
        pages_of("/en/{}") | pages_of("/de/{}", lambda name: name[::-1]),
        pages_of("/cakes/birthday/{}") | pages_of("/cakes/fruit/{}"),
    ],
)
def test_folders_that_nothing_ties_are_known_by_the_other_pages_and_remembered(work, pages):
    assert len(night(work.db, pages)) == 6
    added = {path.replace("/0", "/9"): page("Jar") for path in pages if path.endswith("/0")}
    assert night(work.db, added) == ["new"]


def test_a_code_on_unlike_products_is_kept_as_text_and_ties_nothing(work):
    pages = {f"/p/{n}": page("Trainers", "50", sku="black/42", brand=f"Maker {n}") for n in range(4)}
    assert [night(work.db, pages) for _ in range(2)] == [["new"] * 4, []]
    assert work.rows("SELECT DISTINCT sku FROM offers") == [("black/42",)]
    assert work.column("SELECT code FROM findings") == ["code_shared"] * 4


def test_twins_that_the_shop_calls_two_stay_two_though_one_is_seen_only_in_a_copy(work):
    pages = {"/p/1": page(sku="3", canonical="/p/1"), "/sale/x/2": page(sku="3", canonical="/p/2")}
    assert night(work.db, pages) == ["new", "new"]


def test_sizes_on_pages_of_their_own_keep_a_row_each_at_one_price(work):
    def size(chosen):
        options = "".join(f"<option{' selected' * (cm == chosen)}>{cm} cm</option>" for cm in (40, 60))
        box = f'<h1>Print</h1><select name="size">{options}</select>'
        return html(item("Print", sku="P"), box, head='<link rel="canonical" href="/print">')

    night(work.db, {"/print": size(40), "/print-40": size(40), "/print-60": size(60)})
    assert work.column("SELECT variant FROM online_offers ORDER BY 1") == ["40 cm", "60 cm"]


def test_a_row_does_not_take_the_key_that_a_new_offer_is_given(work):
    crawl_over(work.db, {"/p/1": page("Stool", sku="S"), "/p/2": page("Vase", "12", sku="S")})
    crawl_over(work.db, {"/p/1": page("Stool"), "/z/1": page("Rug", "30", canonical="/p/1")})
    assert work.column("SELECT name FROM online_offers ORDER BY name") == ["Rug", "Stool", "Vase"]


def test_the_work_grows_in_step_with_the_copies_of_one_offer(tmp_path, monkeypatch):
    def candidates_loaded(copies):
        pages = {"/cape": page()}
        for n in range(copies):
            pages |= {f"/c/{n}/wool": page(), f"/c/{n}/wool?ref=1": page(canonical="/cape")}
        loaded.clear()
        assert rows_after(Workspace(tmp_path / str(copies)), [pages]) == 1
        return len(loaded)

    loaded, make = [], Candidate._make
    monkeypatch.setattr(Candidate, "_make", staticmethod(lambda row: loaded.append(1) or make(row)))
    assert candidates_loaded(120) < 3.5 * candidates_loaded(40)


def test_sqlites_work_grows_in_step_with_the_products_that_have_a_copy(tmp_path, monkeypatch):
    def counting(db, *arguments):
        db.conn.set_progress_handler(lambda: ticks.append(1), 1000)
        return finish(db, *arguments)

    def instructions(products):
        pages = {}
        for n in range(products):
            own = page(f"Cape {n}", sku=f"C{n}", canonical=f"/p/{n}")
            pages |= {f"/p/{n}": own, f"/sale/p/{n}": own}
        ticks.clear()
        assert rows_after(Workspace(tmp_path / str(products)), [pages, pages]) == products
        return len(ticks)

    ticks, finish = [], steps.finish
    monkeypatch.setattr(steps, "finish", counting)
    assert instructions(120) < 4.5 * instructions(30)
