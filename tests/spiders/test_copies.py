"""Addresses that only repeat a page, or at which no variant is, are not fetched night after night."""

import json
from html import escape

from tests.pages import html, links, product_page, sitemap


def asked(shop, part):
    return [path for path in shop.paths if part in path]


def lamp(number, **more):
    return product_page(f"Lamp {number}", f"L{number}", **more)


def test_a_language_that_repeats_another_is_read_only_where_it_sells_more(work, shop):
    shop.pages |= {f"{folder}/item/n{n}": lamp(n) for folder in ("", "/de") for n in range(30)}
    shop.pages["/de/item/n30"] = lamp(30)
    shop.pages |= {"/sitemap.xml": sitemap(*shop.pages), "/": html("<h1>Welcome</h1>")}
    work.crawl(url=shop.url)
    assert len(work.by_sku("id")) == 31
    assert len(asked(shop, "/de/")) <= 8


def test_a_copy_rests_while_its_original_sells(work, shop):
    """No rule leads from these addresses to their originals."""
    shop.pages |= {f"/item/{word}{n}": lamp(n) for word in ("a", "copy") for n in range(30)}
    shop.pages["/"] = html(links(*shop.pages))
    work.crawl(url=shop.url)
    first = work.column("SELECT page_url FROM online_offers WHERE sku = 'L0'")[0]
    del shop.pages[first.removeprefix(shop.url)]
    shop.pages["/item/new"] = lamp(30)
    shop.pages["/"] = html(links(*(path for path in shop.pages if path != "/")))
    shop.hits.clear()
    work.crawl(url=shop.url)
    assert len(asked(shop, "/item/")) <= 40
    assert work.column("SELECT count(*) FROM online_offers WHERE NOT missed_crawls") == [31]


def test_variants_that_a_page_describes_are_not_fetched(work, shop):
    offers = [
        {"@type": "Offer", "sku": f"L{n}", "name": size, "price": "9", "priceCurrency": "EUR", "url": f"/p/1?pick={n}"}
        for n, size in enumerate("SML")
    ]
    block = {"@context": "https://schema.org", "@type": "Product", "name": "Lamp", "offers": offers}
    shop.pages["/p/1"] = html(f'<script type="application/ld+json">{json.dumps(block)}</script><h1>Lamp</h1>')
    shop.pages["/"] = html(links("/p/1"))
    work.crawl(url=shop.url)
    assert (len(work.by_sku("id")), asked(shop, "pick")) == (3, [])
    assert set(work.by_sku("url_status").values()) == {"ok"}


def combinations(shop, sizes):
    """As PrestaShop serves them, with ids from 5."""
    for number, size in enumerate(sizes, 5):
        data = {"id_product": 1, "id_product_attribute": number, "name": "Print", "price_amount": 10}
        data |= {"link": f"{shop.url}/art/1-{number}-print.html", "attributes": {"1": {"group": "Size", "name": size}}}
        menu = "".join(f"<option{' selected' * (other == size)}>{other}</option>" for other in sizes)
        extra = f"""<div id="product-details" data-product="{escape(json.dumps(data))}"></div>
            <select name="group[1]">{menu}</select>"""
        shop.pages[f"/art/1-{number}-print.html"] = product_page("Print", f"P-{size}", extra=extra)


def test_a_guess_that_missed_is_no_dead_page_and_waits_for_the_menu_to_grow(work, shop):
    shop.pages["/"] = html(links("/art/1-5-print.html"))
    combinations(shop, "SM")
    for _ in range(3):
        work.crawl(url=shop.url)
    assert len(asked(shop, "1-4-") + asked(shop, "1-7-")) <= 4  # of 6; each may have had its turn
    assert work.column("SELECT count(*) FROM _pages WHERE url_status = 'not_found' AND key LIKE '%print%'") == [0]
    combinations(shop, "SML")
    work.crawl(url=shop.url)
    assert set(work.by_sku("id")) == {"P-S", "P-M", "P-L"}
    assert [change["kind"] for change in work.json("changes", "--json", "--db", work.db)] == ["new"]


def test_pages_that_lead_to_no_product_are_read_one_night_in_ten(work, shop):
    shop.stock(3).pages |= {"/": html(links("/p/0", "/p/1", "/p/2", "/help/terms")), "/help/terms": html("Terms")}
    del shop.pages["/sitemap.xml"]
    for _ in range(4):
        work.crawl(url=shop.url)
    assert shop.paths.count("/help/terms") <= 2
    assert shop.paths.count("/p/0") == 4


def test_linked_translations_are_only_sampled(work, shop):
    for n in range(40):
        paths = [f"/item/lamp{n}x", f"/item/lampe{n}x"]
        alternates = "".join(f'<link rel="alternate" hreflang="x" href="{path}">' for path in paths)
        shop.pages[paths[0]] = lamp(n, extra=alternates + links(paths[1]))
        shop.pages[paths[1]] = product_page(f"Lampe {n}", f"L{n}", extra=alternates + links(paths[0]))
    shop.pages["/"] = html(links(*(path for path in shop.pages if "lampe" not in path)))
    work.crawl(url=shop.url)
    assert len(work.by_sku("id")) == 40
    assert len(asked(shop, "/lampe")) <= 12
