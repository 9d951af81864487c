"""Real crawls of a shop whose truth is known, with bad nights that are killed and resumed."""

import json
import random
import signal
from collections import Counter

from tests.crawling.test_resume import at_request
from tests.pages import product_page

NIGHTS = "ordinary zero maintenance sale sold-out ordinary".split()
COUNT = 40


def publish(shop, catalogue, night="ordinary"):
    for n, (cents, stocked) in catalogue.items():
        price = "0.00" if night == "zero" else f"{cents / 100:.2f}"
        stock = "InStock" if stocked and night != "sold-out" else "OutOfStock"
        shop.pages[f"/p/{n}"] = (
            "<h1>Back soon</h1>" if night == "maintenance" else product_page(f"Item{n}", f"S{n}", price, stock)
        )
    shop.list(*(f"/p/{n}" for n in catalogue))


def churn(chance, catalogue, night):
    """Returns the changes that it made, as `changes` names them."""
    made = set()
    for n in list(catalogue) if night == "sale" else chance.sample(list(catalogue), 3):
        catalogue[n][0] = catalogue[n][0] * 6 // 10
        made.add((f"S{n}", "cheaper"))
    for n in chance.sample(list(catalogue), 2):
        catalogue[n][1] = not catalogue[n][1]
        made.add((f"S{n}", "restocked" if catalogue[n][1] else "sold-out"))
    made.add((f"S{len(catalogue)}", "new"))
    catalogue[len(catalogue)] = [chance.randrange(2000, 9000), True]
    return made


def kill_at(work, shop, point):
    shop.hits.clear()
    reached, release = at_request(shop, point)
    crawl = work.start_crawl(url=shop.url)
    assert reached.wait(60)
    crawl.send_signal(signal.SIGKILL)
    release.set()
    crawl.communicate(timeout=60)


def test_a_season_lists_the_true_changes_and_no_other(work, shop):
    chance, shop.etags = random.Random(13), True
    catalogue = {n: [chance.randrange(2000, 9000), True] for n in range(COUNT)}
    publish(shop, catalogue)
    work.crawl(url=shop.url)
    for night in NIGHTS:
        is_good = night in {"ordinary", "sale"}
        true = churn(chance, catalogue, night) if is_good else set()
        publish(shop, catalogue, night)
        believed = (
            work.rows("SELECT id, price_amount, stock_level FROM offers"),
            work.rows("SELECT * FROM offer_changes"),
        )
        if night in {"zero", "sold-out"}:
            shop.latency = 0.05  # so that a batch is written before the kill
            kill_at(work, shop, chance.randrange(COUNT - 10, COUNT))
            shop.latency = 0
            assert work.column("SELECT count(*) FROM _observations") != [0]
            assert work.rows("SELECT id, price_amount, stock_level FROM offers") == believed[0]
            assert work.rows("SELECT * FROM offer_changes") == believed[1]

        feed = work.folder / "offers.jsonl"
        work.crawl("-O", feed, url=shop.url, expect=0 if is_good else 1)

        listed = Counter((change["sku"], change["kind"]) for change in work.json("changes", "--json", "--db", work.db))
        assert listed == Counter(true), night
        fed = [json.loads(line)["price"]["amount"] for line in feed.read_text().splitlines()]
        assert sorted(fed) == (sorted(f"{cents / 100:.2f}" for cents, _ in catalogue.values()) if is_good else [])


def test_an_operator_reads_why_a_crawl_is_held_then_accepts_and_undoes_it(work, shop):
    catalogue, shop.etags = {n: [1000 + n, True] for n in range(12)}, True
    publish(shop, catalogue)
    work.crawl(url=shop.url)
    publish(shop, catalogue, "sold-out")
    command = f"offerscrape accept {shop.site}"

    assert f"{command} --db {work.db}" in work.crawl(url=shop.url, expect=1).stderr
    status = work.cli("status", "--db", work.db, expect=1).stdout
    assert ("12 of the 12 offers read sold out at once (Item0; " in status, command in status) == (True, True)
    work.cli("report", "--db", work.db, "-o", "report.html")
    assert command in (work.folder / "report.html").read_text()
    assert "12 rows added" in work.cli("accept", shop.site, "--db", work.db).stdout
    assert "12 rows removed" in work.cli("undo", shop.url, "--db", work.db).stdout

    shop.hits.clear()
    reached, release = at_request(shop, 4)
    crawl = work.start_crawl(url=shop.url)
    assert reached.wait(60)
    assert "is being crawled" in work.cli("undo", shop.site, "--db", work.db, expect=1).stderr
    release.set()
    crawl.communicate(timeout=60)
    assert crawl.returncode == 1
    assert {hit.status for hit in shop.hits if hit.path.startswith("/p/")} == {200}
