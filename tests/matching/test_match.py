"""`offerscrape match` on saved pages. The names are model-written."""

from contextlib import closing

import pytest

from offerscrape.dataset.connection import lock, open_dataset
from offerscrape.matching import run
from tests.conftest import BIN
from tests.pages import html, offer, product

KETTLES = {
    "a": {"A1": "Brunner KT-410 enamel kettle, red, 1.7 l", "A2": "Oakline PM200 pepper mill", "A3": "Linen apron"},
    "b": {"B1": "Enamel Kettle Red 1.7L - Brunner KT410", "B2": "Pepper mill Oakline PM-200", "B4": "Brunner KT-420 enamel kettle, red, 2.4 l"},
    "c": {"C1": "BRUNNER KT 410 Kettle (red)", "C5": "Cast-iron skillet 28 cm"},
}  # fmt: skip


def store(work, shops):
    """A product is its name, or the properties of its markup."""
    for shop, products in shops.items():
        for sku, stated in products.items():
            markup = product(
                sku=sku, offers=offer("40.00"), **({"name": stated} if isinstance(stated, str) else stated)
            )
            work.write(
                f"pages/{sku}.html", html(markup, head=f'<link rel="canonical" href="https://{shop}.example/p/{sku}">')
            )
    work.cli("extract", "pages", "--db", work.db)


def match(work, *options):
    return work.cli("match", "--db", work.db, *options)


def links(work, state="linked"):
    sql = """SELECT min(a.sku, b.sku) || '-' || max(a.sku, b.sku), reason FROM product_links AS l
        JOIN online_offers AS a ON a.product_id = l.product_id JOIN online_offers AS b ON b.product_id = l.other_id
        WHERE state = ?"""
    return dict(work.rows(sql, state))


def decide(work, one, other, state):
    ids = work.by_sku("product_id")
    work.rows(
        "REPLACE INTO product_links VALUES (?, ?, ?, NULL, 'by the user', '2030-01-01')",
        *sorted((ids[one], ids[other])),
        state,
    )


@pytest.fixture
def kettles(work):
    store(work, KETTLES)
    return work


def test_one_product_under_three_names_is_linked_and_its_sibling_is_not(kettles):
    done = match(kettles)
    assert set(links(kettles)) == {"A1-B1", "A1-C1", "B1-C1", "A2-B2"}
    assert "same model code KT410" in links(kettles)["A1-C1"]
    assert "8 products in 3 shops, 8 new or changed. Pairs: 4 linked" in done.stdout
    assert "Comparing pairs: " in done.stderr


def test_a_second_run_looks_at_nothing_and_writes_nothing(kettles):
    match(kettles)
    kettles.rows("UPDATE product_links SET reason = 'as it was'")
    kettles.rows("UPDATE online_offers SET price_amount = '41.00'")
    assert "0 new or changed" in match(kettles).stdout
    assert set(kettles.column("SELECT reason FROM product_links")) == {"as it was"}
    match(kettles, "--all")
    assert "as it was" not in kettles.column("SELECT reason FROM product_links")


def test_a_new_product_is_linked_and_the_rest_is_left_alone(kettles):
    match(kettles)
    kettles.rows("UPDATE product_links SET reason = 'as it was'")
    store(kettles, {"a": {"A5": "Skillet, cast iron, 28cm"}})
    assert "1 new or changed" in match(kettles).stdout
    assert {pair for pair, reason in links(kettles).items() if reason != "as it was"} == {"A5-C5"}


@pytest.mark.parametrize("change", ["name = 'Wool blanket'", "status = 'discontinued'"])
def test_a_link_that_no_longer_holds_is_taken_back(kettles, change):
    match(kettles)
    kettles.rows(f"UPDATE online_offers SET {change} WHERE sku = 'B1'")
    match(kettles)
    assert set(links(kettles)) == {"A1-C1", "A2-B2"}
    assert not [pair for pair in links(kettles, "suggested") if "B1" in pair]


def test_a_rival_that_fits_as_well_makes_a_link_a_suggestion_until_it_goes(kettles):
    match(kettles)
    store(kettles, {"b": {"B3": "Pepper mill Oakline PM-200"}})
    match(kettles)
    assert "A2-B2" not in links(kettles)
    assert "another product may fit too" in links(kettles, "suggested")["A2-B3"]
    kettles.rows("UPDATE online_offers SET status = 'discontinued' WHERE sku = 'B3'")
    match(kettles)
    assert "A2-B2" in links(kettles)


def test_the_users_word_stays(kettles):
    match(kettles)
    decide(kettles, "A2", "B2", "rejected")
    decide(kettles, "A3", "C5", "confirmed")
    kettles.rows("UPDATE online_offers SET status = 'discontinued' WHERE sku = 'C5'")
    match(kettles, "--all")
    assert links(kettles, "rejected") == {"A2-B2": "by the user"}
    assert links(kettles, "confirmed") == {"A3-C5": "by the user"}


def test_a_decision_made_during_a_run_stays(kettles):
    def unlink_meanwhile(step, done, _total):
        if (step, done) == ("Storing links", 1):
            decide(kettles, "A2", "B2", "rejected")

    with closing(open_dataset(kettles.db)) as db:
        run.match(db, unlink_meanwhile)
    assert links(kettles, "rejected") == {"A2-B2": "by the user"}


def test_no_link_contradicts_the_users_word(kettles):
    match(kettles)
    decide(kettles, "A1", "B1", "confirmed")
    decide(kettles, "B1", "C1", "rejected")
    decide(kettles, "A2", "B4", "confirmed")
    match(kettles)
    assert links(kettles) == {}
    assert "already has a match" in links(kettles, "suggested")["A2-B2"]


def test_gtins_decide_where_both_shops_state_one(work):
    def stated(name, gtin=None):
        return {"name": name, "gtin13": gtin}

    mill, kettle = "Oakline PM200 pepper mill", "Brunner KT-410 kettle"
    shops = {
        "a": {"A1": stated(mill, "4006381333931"), "A2": stated(kettle, "5901234123457")},
        "b": {"B1": stated(mill, "9780201379624"), "B2": stated(kettle, "5901234123457")},
        "c": {"C2": kettle},
    }
    store(work, shops)
    match(work)
    assert (set(links(work)), links(work, "suggested")) == ({"A2-C2", "B2-C2"}, {})


@pytest.mark.parametrize("shops", [{"a": KETTLES["a"]}, {"a": {"A1": "!!!"}, "b": {"B1": "???", "B2": "9" * 400}}])
def test_one_shop_or_names_without_words_give_no_links(work, shops):
    store(work, shops)
    assert "0 linked, 0 suggested" in match(work).stdout


def test_a_missing_dataset_is_not_made(work):
    assert "there is no dataset here" in work.cli("match", "--db", work.db, expect=1).stderr
    assert not work.db.exists()


def test_two_runs_do_not_overlap(kettles):
    with lock(kettles.db, "match"):
        assert "is running on this dataset" in kettles.cli("match", "--db", kettles.db, expect=1).stderr


def test_a_missing_extra_is_named(kettles):
    kettles.write("shadow/scipy.py", "raise ImportError('No module named scipy')")
    command = [BIN / "offerscrape", "match", "--db", kettles.db]
    done = kettles.run(command, 1, {"PYTHONPATH": str(kettles.folder / "shadow")}, kettles.folder)
    assert "offerscrape[match]" in done.stderr
    assert done.stderr.endswith("pip install 'numpy>=2.0' 'scipy>=1.14'\n")
