"""A shop that moves to another host keeps its rows, and one that only points to another shop gives none away."""

from tests.pages import html, offer, product, product_page
from tests.shop import Reply, redirect

ROWS = "SELECT name, id FROM online_offers ORDER BY name, id"
EVERYTHING = ("online_offers", "online_stores", "products", "offer_history", "promotions", "findings", "_pages")


def furnish(shop, folder="/p", prefix="S", brand="Oak"):
    """Three products with SKUs, one of them marked down, and one without any code."""
    was = {"price": "30.00", "priceType": "StrikethroughPrice"}
    pages = {f"{folder}/{n}": product_page(f"{brand} table {n}", f"{prefix}{n}", f"1{n}.00") for n in range(2)}
    pages[f"{folder}/sale"] = html(product(f"{brand} stool", f"{prefix}9", offer("20.00", priceSpecification=was)))
    pages[f"{folder}/plain"] = product_page(f"{brand} shelf", None)
    shop.pages |= pages
    shop.list(*pages)
    shop.etags = True
    return shop


def forward(old, new):
    old.pages, old.fallback = {}, lambda hit: redirect(new.url + hit.path)


def crawl(work, *entries, expect=0):
    work.crawl(storefronts=work.storefronts(*entries), expect=expect)
    return sorted((change["kind"], change["name"]) for change in work.json("changes", "--json", "--db", work.db))


def test_a_move_keeps_ids_and_history_before_and_after_the_list_is_updated(work, new_shop):
    old, new = furnish(new_shop()), furnish(new_shop())
    entry = {"url": old.url, "allow_addresses": [new.url]}
    crawl(work, entry)
    rows, before = work.rows(ROWS), [sorted(work.rows(f"SELECT * FROM {table}")) for table in EVERYTHING]
    forward(old, new)
    new.pages["/p/0"] = product_page("Oak table 0", "S0", "8.00")
    del new.pages["/p/1"]

    assert crawl(work, entry) == [("cheaper", "Oak table 0")]
    work.cli("undo", old.site, "--db", work.db)
    assert [sorted(work.rows(f"SELECT * FROM {table}")) for table in EVERYTHING] == before
    assert work.rows("SELECT shop, site FROM shop_status") == [(old.site, old.site)]

    crawl(work, entry)
    assert crawl(work, {"url": new.url}) == [("gone", "Oak table 1")]
    assert work.rows(ROWS) == rows
    assert sum(hit.status == 304 for hit in new.hits) > 2
    assert work.column("SELECT shop FROM shop_status") == [new.site]
    assert work.rows("SELECT site, name FROM online_stores") == [(new.site, new.site)]
    assert work.rows("SELECT site, is_active FROM promotions") == [(new.site, 1)]
    assert all(url.startswith(new.url) for url in work.column("SELECT url FROM online_offers"))


def test_each_kind_of_evidence_moves_a_shop_and_nothing_less_does(work, new_shop):
    kinds = ("home page only", "listed at once", "name kept", "twin", "sold", "parked", "merged")
    old = {kind: furnish(new_shop(), brand=kind) for kind in kinds}
    new = {kind: furnish(new_shop(), "/shop", "N", brand=kind) for kind in kinds[:4]}
    new |= {
        "sold": furnish(new_shop(), brand="Pine"),
        "parked": new_shop(),
        "merged": furnish(new_shop(), brand="merged"),
    }
    allowed = {"allow_addresses": [shop.url for shop in (*old.values(), *new.values())]}

    def entry(shop, name=None):
        return {"url": shop.url} | allowed | ({"name": name} if name else {})

    names = {"name kept": "Kept", "twin": "Twin"}
    crawl(work, *(entry(shop, names.get(kind)) for kind, shop in old.items()), entry(new["merged"]))
    sites = dict(work.rows("SELECT id, site FROM online_offers"))
    for kind in ("listed at once", "sold", "parked", "merged"):
        forward(old[kind], new[kind])
    old["home page only"].pages = {"/": redirect(new["home page only"].url)}
    old["name kept"].pages, old["name kept"].fallback = {}, lambda _: Reply(status=404)

    entries = [entry(new[kind], names.get(kind)) for kind in ("listed at once", "name kept", "twin")]
    entries += [entry(old[kind]) for kind in ("home page only", "sold", "parked", "merged")]
    changes = crawl(work, *entries, expect=1)

    moves = {old[kind].site: new[kind].site for kind in kinds[:3]}
    now = dict(work.rows("SELECT id, site FROM online_offers"))
    assert {offer_id: now[offer_id] for offer_id in sites} == {
        one: moves.get(site, site) for one, site in sites.items()
    }
    assert {site for offer_id, site in now.items() if offer_id not in sites} == {new["twin"].site, new["sold"].site}
    assert {kind for kind, name in changes if not name.startswith(("twin", "Pine", "merged"))} == set()
    reasons = dict(work.rows("SELECT shop, reason FROM shop_status"))
    assert "which is another shop" in reasons[old["sold"].site]
    assert {old["listed at once"].site, old["name kept"].site}.isdisjoint(reasons)
