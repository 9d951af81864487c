import re
import shlex
import socket
from contextlib import closing
from datetime import date, timedelta

import pytest

from offerscrape.cli import demo_month
from offerscrape.dataset import read_dataset
from offerscrape.dataset.contents import crawls_of
from offerscrape.demo.catalogue import DAYS, LARKSPUR
from offerscrape.demo.pages import product_pages
from offerscrape.model import clock
from offerscrape.model.errors import OfferscrapeError
from tests.conftest import free_port
from tests.verdicts.shop_crawls import crawl_over

HISTORY = "SELECT offer_id, observed_at, price_amount FROM offer_history WHERE status != 'discontinued' ORDER BY id"


def test_each_shop_has_a_month_whose_last_two_days_were_fetched(demo, played):
    with closing(read_dataset(demo.db)) as db:
        for host in ("127.0.0.1", "localhost"):
            crawls = crawls_of(db, f"{host}:{played.port}")
            assert [crawl["kind"] for crawl in crawls] == ["replay"] * (DAYS - 2) + ["crawl"] * 2
            days = [date.fromisoformat(crawl["started_at"][:10]) for crawl in crawls]
            assert len(set(days)) == DAYS
            assert crawls[-1]["unchanged"]
    assert set(demo.by_sku("method").values()) == {"json-ld", "microdata", "rdfa"}
    assert demo.by_sku("url_status")["WHI-3"] == "not_found"
    assert "BUT-1" not in demo.by_sku("id")
    assert demo.column("SELECT outcome FROM shop_status") == ["healthy"] * 2


def test_the_views_have_something_to_show(demo):
    cheapest = demo.rows("SELECT sku, price FROM cheapest_offers WHERE gtin IS NOT NULL ORDER BY sku")
    assert cheapest == [("KET-1", 34.5), ("MIL-5", 33), ("Q-102", 46), ("Q-104", 25.5)]
    discounts = demo.rows("SELECT sku, price_amount, regular_price, lowest_30_days FROM discounts ORDER BY sku")
    assert discounts == [("KET-1", "34.50", "49.00", "39.00"), ("Q-103", "36.00", "45.00", "29.00")]
    sale = demo.rows("SELECT old_price, new_price FROM offer_changes WHERE sku = 'KNI-6' ORDER BY history_id")
    assert sale == [(None, "27.50"), ("27.50", "22.00"), ("22.00", "27.50")]
    assert {change["sku"] for change in demo.json("changes", "--kind=cheaper", "--json")} == {"KET-1", "MIL-5", "Q-102"}
    assert {change["sku"] for change in demo.json("changes", "--lowest", "--json")} == {"KET-1", "Q-102"}


def test_the_broken_night_was_held_and_is_told_of(demo, played):
    assert demo.rows("SELECT name, held FROM crawl_shops WHERE held IS NOT NULL") == [("Quince Hardware", "factor 100")]
    assert demo.column("SELECT max(CAST(price_amount AS REAL)) FROM offer_history") == [99]
    assert re.search(r"Quince Hardware on [\d-]+ was held: 11 of the 11 offers", played.shown)


def test_the_commands_work_as_printed(demo, played):
    assert re.search(r"Enamel kettle +KET-1 +34.50 +EUR +49.00", played.shown)
    assert all(words in played.shown for words in ("price drop: 39.00 -> 34.50", "back in stock", "dead link"))
    commands = [shlex.split(line) for line in played.shown.partition("Try next:\n")[2].splitlines()]
    shown = [demo.cli(*words[1:]) for words in commands if words[1] in {"report", "changes"}]
    assert "Enamel kettle" in (demo.folder / "report.html").read_text()
    assert "Enamel kettle" in shown[1].stdout
    assert [bool(demo.rows(words[2])) for words in commands if words[0].endswith("sqlite-utils")] == [True] * 3


def test_match_and_compare_as_printed_find_the_products_without_a_gtin(demo, played):
    lines = played.shown.partition("Try next:\n")[2].splitlines()
    commands = {words[1]: words[1:] for words in map(shlex.split, lines)}

    def with_rivals():
        return {row["sku"] for row in demo.json(*commands["compare"], "--json") if row["rivals"]}

    assert commands["compare"] == ["compare", "Larkspur & Tin"]
    by_gtin = with_rivals()
    assert by_gtin == {"KET-1", "SKI-4", "MIL-5", "KNI-6"}
    demo.cli(*commands["match"])
    assert with_rivals() - by_gtin == {"JAM-8", "MOR-9", "TIM-10", "OIL-11"}


def test_running_it_again_adds_no_history_and_keeps_the_ids(demo, played):
    ids, history = demo.by_sku("id"), demo.rows(HISTORY)
    shown = demo.cli("demo", "--db", demo.db, "--port", played.port).stdout
    assert (demo.by_sku("id"), demo.rows(HISTORY)) == (ids, history)
    assert "price drop: 39.00 -> 34.50" in shown
    assert demo.column("SELECT count(*) FROM crawls") == [DAYS + 1]


def test_the_offers_of_the_first_release_keep_their_ids(work):
    site = "127.0.0.1:18713"
    pages = product_pages(LARKSPUR, 1)
    crawl_over(work.db, pages, site=site)
    released = {
        "APR-S": "NqsrWS8BoJqF2z5PfYDy3m",
        "APR-M": "2XqypsDivMXUvDa57J6FMN",
        "APR-L": "DUT4hvnDvpgd3D4Ms9oYDW",
        "KET-1": "XJh6aL7BGZ8TVUmAWoK6KB",
        "SCA-7": "C4PGzEJ4Mi3eYE4kFyoKBo",
        "TEA-2": "iRwjB45TRLcQ6TSYZKR8At",
        "WHI-3": "aCPJPEE3KHerGCXvdvohUq",
    }
    assert released.items() <= work.by_sku("id").items()


def test_a_month_that_was_cut_short_goes_on_days_later_and_a_crawled_shop_never_goes_back(work, monkeypatch):
    port, crawled, real_replay = free_port(), [], demo_month._replay  # noqa: SLF001
    crawl_over(work.db, product_pages(LARKSPUR, 0), site=f"127.0.0.1:{port}")

    def stopping(db, shops, day):
        if day == 20:
            raise KeyboardInterrupt
        real_replay(db, shops, day)

    monkeypatch.setattr(demo_month, "_crawl", lambda _, shops, day: crawled.append((day, len(shops))))
    with monkeypatch.context() as patch, clock.set_back(timedelta(days=3)):
        patch.setattr(demo_month, "_replay", stopping)
        with pytest.raises(KeyboardInterrupt):
            demo_month.fill_month(work.db, port)
    demo_month.fill_month(work.db, port)

    assert crawled == [(1, 1), (0, 2)]
    assert work.column("SELECT count(*) FROM crawl_shops GROUP BY site ORDER BY site") == [1, DAYS - 2]
    prices = work.column("SELECT new_price FROM offer_changes WHERE sku = 'Q-101' ORDER BY observed_at")
    assert prices == ["45.00", "42.00", "41.00"]


def test_a_port_that_is_taken_fails_before_anything_is_written(work):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(OfferscrapeError, match="cannot listen"):
        demo_month.fill_month(work.db, taken.getsockname()[1])
    assert not work.db.exists()
