import shlex
from contextlib import closing

from lxml import html

from offerscrape.dataset import open_dataset, read_dataset
from offerscrape.dataset.reading import home
from offerscrape.serve.pages import Pages
from tests.analysts.conftest import texts
from tests.pages import offer
from tests.verdicts.shop_crawls import crawl_over, lamp, lamps


def home_page(work):
    return html.fromstring(Pages(work.db).answer("/", "").html)


def test_what_is_held_or_doubted_comes_first_with_a_command_that_works(work):
    for site in ("a.example", "doubted.example", "held.example", "killed.example"):
        crawl_over(work.db, lamps(), site=site)
    crawl_over(work.db, lamps() | {"/p/0": lamp(0, "0.10")}, site="doubted.example")
    crawl_over(work.db, lamps(lambda n: f"{10 + n}00.00"), site="held.example")
    crawl_over(work.db, lamps(), site="killed.example", killed=True)
    page = home_page(work)
    assert texts(page, "h1") == ["4 shops, 3 to look at"]
    held, killed, doubted, healthy = texts(page, ".shops > li")
    assert held.startswith("held.example held")
    assert "12 of the 12 offers" in held
    assert killed.startswith("killed.example interrupted")
    assert "1 price doubted" in doubted
    assert "Lamp 0 The page now shows 0.10 EUR 10.00 EUR" in doubted
    assert "What to do" not in healthy
    assert texts(page, "#drops li") == []
    doubted_page = html.fromstring(Pages(work.db).answer(page.cssselect(".inner a")[0].get("href"), "").html)
    assert texts(doubted_page, ".notice b") == ["The page now shows 0.10 EUR, which is doubted."]
    for command in texts(page, "#health code"):
        work.cli(*shlex.split(command)[1:])
    page = home_page(work)
    assert texts(page, "h1") == ["4 shops, 1 to look at"]
    assert "10.00 → 0.10 EUR (-99%)" in texts(page, "#drops li")[0]


def test_the_latest_drops_and_restocks_stand_beside_the_offer_as_it_is_now(market, see):
    see(0.6, ("a.example", "T", offer("9.00"), {}))
    see(0.4, ("a.example", "T", offer("8.00"), {}))
    see(0.2, ("a.example", "T", offer("8.50", "OutOfStock"), {}))
    page = home_page(market)
    latest, kettle = texts(page, "#drops li")
    assert latest.startswith("Product T 9.00 → 8.00 EUR (-11%)")
    assert "8.50 EUR Out of stock" in latest
    assert kettle.startswith("Enamel kettle 50.00 → 40.00 EUR (-20%)")
    assert texts(page, "#restocks li a") == ["Product T"]
    market.rows("UPDATE offer_history SET correction = 'price' WHERE price_amount = '8.50'")
    assert texts(home_page(market), "#drops li a") == ["Enamel kettle"]


def test_new_offers_do_not_push_out_the_news_and_a_limit_is_told_of(market, see, monkeypatch):
    see(0, *(("new.example", f"N{n}", offer("1.00"), {}) for n in range(5)))
    monkeypatch.setattr(home, "_MOST_CHANGES", 3)
    assert texts(home_page(market), "#drops li a") == ["Enamel kettle"]
    monkeypatch.setattr(home, "_MOST_ROWS", 5)
    assert texts(home_page(market), "#drops p") == ["No price has dropped among the latest changes."]


def test_it_is_read_without_a_scan_of_the_offers_or_their_history(market):
    with closing(read_dataset(market.db)) as db:
        statements = []
        db.conn.set_trace_callback(statements.append)
        home.home(db)
        db.conn.set_trace_callback(None)
        steps = [row[3] for sql in statements for row in db.conn.execute(f"EXPLAIN QUERY PLAN {sql}")]
    assert not {step.split()[1] for step in steps if step.startswith("SCAN")} & {
        "o",
        "h",
        "online_offers",
        "offer_history",
    }
    assert any("online_offers_doubted" in step for step in steps)


def test_an_empty_dataset_says_how_to_begin(work):
    open_dataset(work.db).close()
    assert texts(home_page(work), "#health code")[0].startswith("offerscrape crawl URL --db")
