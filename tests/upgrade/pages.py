"""A shop that older readers misread in each of the known ways, and the datasets which their releases made of it."""

import gzip
import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tests.pages import html, links, offer, product, product_page, sitemap, tiles

# Ids depend on the shop's address, so it has a fixed one, and a test's server stands in as its proxy.
URL = "http://localhost"
FORMATS = (1, 2)
HOURS = ("%Y-%m-%dT%H", "%Y%m%dT%H")
DUMPED_AT = datetime(2000, 1, 1, tzinfo=UTC)
BUY = '<form action="/cart/add"><button>Add to cart</button></form>'


def stale_sale(now="48.00", stated="60.00", availability="InStock"):
    shown = f'<p class="price"><del>€{stated}</del> <ins>€{now}</ins></p>{BUY}'
    return product_page("Wool blanket", "WB", stated, availability, extra=shown)


def with_variants(handle, name, sku, terms, *variants):
    """Each variant is (id, title, SKU, cents, barcode), and stands only in a script."""
    keys = ("id", "title", "sku", "price", "barcode")
    listed = [
        dict(zip(keys, variant, strict=True)) | {"available": True, "compare_at_price": None} for variant in variants
    ]
    data = json.dumps({"id": 1, "title": name, "handle": handle, "variants": listed})
    form = f'<p class="price">€{variants[0][3] / 100:.2f}</p>{BUY}'
    return html(f"<h1>{name}</h1>", product(name, sku, terms), form, f"<script>show({{product: {data}}});</script>")


def price_range(low, high):
    return {"@type": "AggregateOffer", "lowPrice": low, "highPrice": high, "priceCurrency": "EUR"}


def tea(small=1200):
    variants = (11, "Small", "TEA-S", small, "4006381333931"), (12, "Large", "TEA-L", 2100, "")
    return with_variants("tea", "Green tea", "TEA-S", offer(f"{small / 100:.2f}"), *variants)


def socks(*sizes):
    return html("<h1>Socks</h1>", product("Socks", None, [offer("7.00", sku=f"SO-{size}") for size in sizes]))


def unmarked(price="14.50"):
    return html(f'<main><h1>Oak tray</h1><p class="price">€{price}</p>{BUY}</main>', title="Oak tray")


def pages():
    coats = (21, "S", "CO-S", 9000, "4006381333948"), (22, "M", "CO-M", 8000, "4006381333955")
    caps = (31, "Red", "", 1500, ""), (32, "Blue", "", 1700, "")
    beans = [
        offer("20.00", sku="BE", name="One-time purchase", url="/products/beans?variant=4"),
        offer("17.00", sku="BE", name="Subscribe and save", url="/products/beans?variant=4&selling_plan=9"),
    ]
    state = {
        "props": {"pageProps": {"product": {"name": "Desk fan", "sku": "DF-350", "price": 35.5, "currency": "EUR"}}}
    }
    next_data = f'<script id="__NEXT_DATA__" type="application/json">{json.dumps(state)}</script>'
    sold_out = '<p class="price">€9.00</p><p class="stock">Out of stock</p><form action="/cart/add"><button disabled>Add to cart</button></form>'
    cards = "".join(
        f'<div><h3 itemprop="name">{name}</h3><b itemprop="price">{price} €</b><button>Add to cart</button></div>'
        for name, price in (("Whisk", "6.00"), ("Ladle", "8.00"))
    )
    return {
        "/products/kettle": product_page(),
        "/products/blanket": stale_sale(),
        "/products/mug": product_page("Stone mug", "MU", "9.00", extra=sold_out),
        "/products/tea": tea(),
        "/products/coat": with_variants("coat", "Rain coat", "CO", price_range("80.00", "90.00"), *coats),
        "/products/cap": with_variants("cap", "Linen cap", None, price_range("15.00", "17.00"), *caps),
        "/products/beans": html("<h1>Beans</h1>", product("Beans", None, beans), f'<p class="price">€20.00</p>{BUY}'),
        "/products/fan": html("<h1>Desk fan</h1>", BUY, next_data, title="Desk fan"),
        "/products/socks": socks("S", "M", "L"),
        "/products/tray": unmarked(),
        "/category/kitchen": html(f'<div itemscope itemtype="https://schema.org/Product">{cards}</div>'),
        "/category/lamps": html(tiles(product("Lamp", "LA", url="/lamp"), product("Shade", "SH", url="/shade"))),
        "/lamp": html("<h1>Lamp</h1>"),
        "/shade": html("<h1>Shade</h1>"),
    }


def lamps(first=0, factor=1):
    """A shop that is large enough to be held. With `first=1`, one lamp has gone and another has come."""
    numbers = range(first, first + 12)
    return {f"/products/lamp-{n:02}": product_page(f"Lamp {n}", f"L{n}", f"{(20 + n) * factor}.00") for n in numbers}


def joined_and_phantom():
    """Format 2's release joined the trainers and the prints of one price, and sold the collection's tiles again."""
    listed = lamps()
    for n in range(12):
        marks = {"brand": f"Maker {n}", "image": f"/images/{n}.jpg"}
        listed[f"/products/trainers-{n}"] = product_page("Trainers", "black/42", f"{50 + n // 2 * 5}.00", **marks)
    for size, price in ((40, "34.80"), (60, "58.80"), (80, "58.80")):
        path, canonical = f"/art/print-{size}.html", '<link rel="canonical" href="/art/print.html">'
        choices = "".join(f"<option{' selected' * (other == size)}>{other} cm</option>" for other in (40, 60, 80))
        marked = product("Print", "PR", offer(price, url=URL + path))
        listed[path] = html("<h1>Print</h1>", marked, f'<select name="size">{choices}</select>', head=canonical)
    variants = [
        {"id": str(900 + n), "sku": f"L{n}", "title": "Default Title"}
        | {"price": {"amount": 20.0 + n, "currencyCode": "EUR"}}
        | {"product": {"id": str(n), "title": f"Lamp {n}", "url": path}}
        for n, path in enumerate(lamps())
    ]
    event = json.dumps({"collection": {"title": "Lamps", "productVariants": variants}}, separators=(",", ":"))
    pixel = f'<script>webPixelsManagerAPI.publish("collection_viewed", {event});</script>'
    return listed | {"/collections/lamps": html(pixel, "<h1>Lamps</h1>", links(*lamps()), title="Lamps")}


def serve(shop, changed=None, catalogue=None):
    """Makes the server answer for the shop, and returns the shop's entry for a storefront list."""
    listed = (catalogue or pages()) | (changed or {})
    shop.pages = {URL + path: page for path, page in listed.items()}
    shop.pages |= {f"{URL}/": html("<h1>Welcome</h1>"), f"{URL}/sitemap.xml": sitemap(*shop.pages)}
    return {"url": f"{URL}/", "proxy": shop.url}


def dump_path(name, version):
    return Path(__file__).parent / f"format_{version}" / f"{name}.sql.gz"


def restore(name, path, version=1):
    """One of the dumps as a file, written two hours ago, so that its validators and its crawl are still fresh."""
    sql = gzip.decompress(dump_path(name, version).read_bytes()).decode()
    for hour in HOURS:
        sql = sql.replace(DUMPED_AT.strftime(hour), (datetime.now(UTC) - timedelta(hours=2)).strftime(hour))
    path.parent.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(sql)
    return path
