"""The user's word on two offers outlasts whatever happens to their rows."""

import shutil
from contextlib import closing

import pytest

from offerscrape.dataset import open_dataset
from offerscrape.dataset.decisions import undo
from offerscrape.dataset.merge.datasets import merge
from offerscrape.dataset.reading.selection import Selection
from offerscrape.dataset.reading.snapshot import write_snapshot
from tests.comparing.market import (
    GTIN,
    OURS,
    RIVAL,
    THIRD,
    crawl,
    decide,
    kettle,
    matched,
    offer_id,
    rival_skus,
    states,
)
from tests.pages import html
from tests.verdicts.shop_crawls import crawl_over

either_order = pytest.mark.parametrize("order", [list, reversed])


@pytest.fixture
def path(work):
    crawl(work.db, OURS, kettle("A", "49.00"))
    crawl(work.db, RIVAL, kettle("B", "44.00"))
    return work.db


def copy_of(path, name):
    return shutil.copy(path, path.with_name(name))


def snapshot(path, name, *sites):
    with closing(open_dataset(path)) as db:
        write_snapshot(db, Selection(sites), path.with_name(name))
    return path.with_name(name)


def merged(sources):
    sources = list(sources)
    target = sources[0].with_name("all.db")
    for source in sources:
        merge(target, [source])
    return target


def test_the_later_word_counts(path):
    matched(path, "A", "B")
    for same in (False, True, False):
        decide(path, "B", "A", same=same)
        assert (rival_skus(path)["A"], states(path)) == ((["B"], ["confirmed"]) if same else ([], ["rejected"]))


def test_a_link_follows_a_product_that_gains_a_gtin_and_its_undoing(path):
    before = offer_id(path, "B", "product_id")
    decide(path, "A", "B", same=True)
    crawl(path, RIVAL, kettle("B", "44.00", gtin=GTIN))
    assert offer_id(path, "B", "product_id") != before
    assert (rival_skus(path)["A"], states(path)) == (["B"], ["confirmed"])
    undo(path, RIVAL)
    assert (rival_skus(path)["A"], states(path)) == (["B"], ["confirmed"])


def test_undo_keeps_a_decision_that_was_made_after_the_crawl(path):
    crawl(path, RIVAL, kettle("B", "44.00", gtin=GTIN))
    decide(path, "A", "B", same=True)
    undo(path, RIVAL)
    assert rival_skus(path)["A"] == ["B"]


def test_a_decision_waits_for_an_offer_that_was_undone(path):
    decide(path, "A", "B", same=True)
    undo(path, RIVAL)
    assert (rival_skus(path)["A"], states(path)) == ([], [])
    crawl(path, RIVAL, kettle("B", "44.00"))
    assert rival_skus(path)["A"] == ["B"]


def test_a_rejection_holds_against_a_shared_gtin_for_that_pair_alone(path):
    decide(path, "A", "B", same=False)
    for site, sku in ((OURS, "A"), (RIVAL, "B"), (THIRD, "C")):
        crawl(path, site, kettle(sku, "44.00", gtin=GTIN))
    assert (rival_skus(path), rival_skus(path, RIVAL)) == ({"A": ["C"]}, {"B": ["C"]})
    decide(path, "A", "B", same=True)
    assert rival_skus(path) == {"A": ["B", "C"]}


@pytest.mark.parametrize("decided_on", ["DE", "EN"])
def test_a_decision_passes_to_the_row_that_a_double_is_folded_into(work, decided_on):
    head = "".join(f'<link rel="alternate" hreflang="x" href="{page}">' for page in ("/de/kessel", "/en/kettle"))
    pages = {
        "/de/kessel": html(kettle(None, "44.00", "Kessel"), head=head),
        "/en/kettle": html(kettle(None, "44.00", "Kettle"), head=head),
    }
    crawl(work.db, OURS, kettle("A", "49.00"))
    crawl_over(work.db, pages, site=RIVAL, links=False)
    work.rows("UPDATE online_offers SET sku = iif(name = 'Kessel', 'DE', 'EN') WHERE site = ?", RIVAL)
    decide(work.db, "A", decided_on, same=True)
    work.rows("UPDATE online_offers SET sku = '' WHERE site = ?", RIVAL)
    crawl_over(work.db, pages, site=RIVAL)
    assert work.column("SELECT count(*) FROM folded_offers") == [1]
    assert (rival_skus(work.db)["A"], states(work.db)) == ([""], ["confirmed"])
    decide(work.db, "A", "", same=False)
    assert (rival_skus(work.db)["A"], states(work.db)) == ([], ["rejected"])


def test_a_snapshot_holds_links_and_decisions(path):
    crawl(path, THIRD, kettle("C", "45.00"))
    matched(path, "A", "C")
    decide(path, "A", "B", same=True)
    assert rival_skus(snapshot(path, "whole.db"))["A"] == ["B", "C"]
    assert states(snapshot(path, "two.db", OURS, THIRD)) == ["linked"]
    assert rival_skus(merged(snapshot(path, f"{site}.db", site) for site in (OURS, RIVAL)))["A"] == ["B"]


@either_order
def test_in_a_merge_the_user_beats_a_later_match(path, order):
    other = copy_of(path, "other.db")
    decide(path, "A", "B", same=False)
    matched(other, "A", "B")
    assert states(merged(order([path, other]))) == ["rejected"]


@either_order
@pytest.mark.parametrize("last", [True, False])
def test_in_a_merge_the_later_word_beats_the_earlier(path, order, last):
    decide(path, "A", "B", same=not last)
    other = copy_of(path, "other.db")
    decide(other, "A", "B", same=last)
    assert rival_skus(merged(order([path, other])))["A"] == ["B"] * last


@either_order
@pytest.mark.parametrize("decided_in", [0, 1])
def test_a_decision_follows_an_offer_that_two_files_know_by_two_ids(path, order, decided_in):
    other = path.with_name("other.db")
    crawl(other, OURS, kettle("A", "49.00"))
    crawl(other, RIVAL, kettle("B", "44.00", gtin=GTIN))
    assert offer_id(path, "B") != offer_id(other, "B")
    decide([path, other][decided_in], "A", "B", same=True)
    target = merged(order([path, other]))
    assert (rival_skus(target)["A"], states(target)) == (["B"], ["confirmed"])
