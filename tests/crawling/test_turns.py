"""When a limit binds, a shop's pages take turns, and those that show a change go first."""

from tests.pages import html, links, product_page
from tests.shop import Reply, redirect


def night(work, shop, **keys):
    """The changes, and the numbers of the products that were requested."""
    shop.hits.clear()
    work.crawl(storefronts=work.storefronts({"url": shop.url} | keys))
    told = [(change["kind"], change["sku"]) for change in work.json("changes", "--json", "--db", work.db)]
    return told, {int(path[3:]) for path in shop.paths if path.startswith("/p/")}


def test_a_budget_finds_the_whole_shop_in_turns_and_only_what_it_adds_is_new(work, shop):
    night(work, shop.stock(30), budget=14)
    shop.stock(31)
    nights = [night(work, shop, budget=14) for _ in range(5)]
    assert len(shop.hits) <= 14
    assert [change for told, _ in nights for change in told] == [("new", "S30")]
    assert set().union(*(read for _, read in nights[2:])) == set(range(31))
    assert work.rows("SELECT count(*), total(missed_crawls) FROM online_offers") == [(31, 0)]
    [(oldest, reason)] = work.rows("SELECT oldest_price_at, reason FROM shop_status")
    assert (oldest, reason) == (min(work.by_sku("last_seen_at").values()), "stopped at the budget of 14 requests")


def test_redirects_and_retries_count_against_the_budget(work, shop):
    shop.stock(20).pages |= {"/p/1": redirect("/p/19"), "/p/2": Reply(status=500), "/p/3": redirect("/p/18")}
    work.cli(
        "crawl",
        "--storefronts",
        work.storefronts({"url": shop.url, "budget": 12}),
        "--db",
        work.db,
        "-sDOWNLOAD_DELAY=0",
    )
    assert len(shop.hits) == 12


def test_a_page_whose_tile_or_lastmod_moved_goes_first(work, shop):
    def publish(prices, edited):
        tiles = (f'<li><a href="/p/{n}">Item{n}</a> <b>€{price}</b></li>' for n, price in list(enumerate(prices))[:40])
        shop.pages |= {f"/p/{n}": product_page(f"Item{n}", f"S{n}", str(price)) for n, price in enumerate(prices)}
        shop.pages |= {"/": html(links("/aisle")), "/aisle": html(f"<ul>{''.join(tiles)}</ul>")}
        urls = (f"<url><loc>{shop.url}/p/{n}</loc><lastmod>202{n == edited:d}-01-01</lastmod></url>" for n in range(60))
        shop.pages["/sitemap.xml"] = f"<urlset>{''.join(urls)}</urlset>"

    prices = [20] * 60
    publish(prices, None)
    night(work, shop)
    night(work, shop, budget=12)
    prices[39], prices[59] = 15, 25
    publish(prices, 59)
    assert sorted(night(work, shop, budget=12)[0]) == [("cheaper", "S39"), ("dearer", "S59")]


def test_max_pages_takes_turns_only_below_the_stored_pages(work, shop):
    shop.stock(12)
    assert night(work, shop, max_pages=5)[1] == night(work, shop, max_pages=5)[1]
    night(work, shop)
    assert set().union(*(night(work, shop, max_pages=5)[1] for _ in range(3))) == set(range(12))


def test_a_sitemap_that_dates_all_its_pages_anew_moves_none_of_them_up(work, shop):
    shop.stock(30)
    for day, keys in enumerate([{}, {"budget": 12}, {"budget": 12}], 1):
        urls = (f"<url><loc>{shop.url}/p/{n}</loc><lastmod>2025-01-0{day}</lastmod></url>" for n in range(30))
        shop.pages["/sitemap.xml"] = f"<urlset>{''.join(urls)}</urlset>"
        night(work, shop, **keys)
    assert work.rows("SELECT count(*), total(is_due) FROM _hints WHERE source = 'sitemap'") == [(30, 0)]
