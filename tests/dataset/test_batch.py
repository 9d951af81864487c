"""What a failure to store a page costs: a bug only that page, and a full disk only its batch."""

import sqlite3

import pytest

from offerscrape.dataset.crawl_state.crawls import Outcome
from offerscrape.dataset.importing import Importer
from offerscrape.dataset.night.observe import pages
from offerscrape.model.errors import DatasetError
from tests.pages import product, read


def importer_failing_on_the_second_page(work, monkeypatch, error):
    def add_offers(db, shop_crawl, visit, offers):
        added = store(db, shop_crawl, visit, offers)
        if offers[0].sku == "S1":
            raise error
        return added

    store, importer = pages.add_offers, Importer(work.db)
    monkeypatch.setattr(pages, "add_offers", add_offers)
    for n in range(3):
        importer.add(read(product(f"Lamp {n}", f"S{n}"), url=f"https://shop.example/{n}"), None, failed=False)
    return importer


def test_a_page_that_raises_gets_a_finding_and_the_others_are_stored(work, monkeypatch):
    importer_failing_on_the_second_page(work, monkeypatch, KeyError("a bug")).close(Outcome.HEALTHY, None)
    assert work.column("SELECT sku FROM offers ORDER BY sku") == ["S0", "S2"]
    assert work.rows("SELECT page_url, code FROM findings") == [("https://shop.example/1", "internal_error")]


def test_a_batch_that_cannot_be_written_is_neither_stored_nor_counted(work, monkeypatch):
    importer = importer_failing_on_the_second_page(work, monkeypatch, sqlite3.OperationalError("disk is full"))
    with pytest.raises(DatasetError, match="disk is full"):
        importer.close(Outcome.HEALTHY, None)
    assert (importer.shop_crawl.counts.pages, work.rows("SELECT * FROM _visits")) == (0, [])
