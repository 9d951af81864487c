"""A loopback shop whose prices follow a real shop's history, for nights.py."""

import json
import lzma
import threading
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import cycle, islice
from pathlib import Path
from urllib.parse import parse_qsl

KINDS = ("shopify", "woocommerce", "listings", "bare")
FIRST_DAY = 102
_SHELF, _PER_SITEMAP, _SHOPIFY_CAP, _PER_COLLECTION = 48, 5_000, 25_000, 1_000
_HEADS = {
    "shopify": '<script>Shopify.shop = "grocer.myshopify.com";</script>',
    "woocommerce": '<link rel="https://api.w.org/" href="/wp-json/"><meta name="generator" content="WooCommerce 10">',
}


class Shop:
    """`listings` has categories with prices and no catalogue; `bare` has only a sitemap and product pages."""

    def __init__(self, kind: str, history: Path, size: int) -> None:
        products = json.loads(lzma.decompress(history.read_bytes()))["products"]
        on_sale = [one for one in products if one["states"][0][0] <= FIRST_DAY and all(s[1] for s in one["states"])]
        self.kind, self.requests, self.prices = kind, 0, list[float]()
        self._products = list(islice(cycle(on_sale), size))
        self.go_to(FIRST_DAY)
        server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        server.shop = self
        self.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()

    def go_to(self, day: int) -> None:
        self.prices = [[state[1] for state in one["states"] if state[0] <= day][-1] for one in self._products]

    def answer(self, path: str, query: dict[str, str]) -> str | None:
        size, last = len(self.prices), path.rpartition("/")[2]
        if path == "/":
            aisles = range(0, size if self.kind == "listings" else 0, _SHELF)
            return _HEADS.get(self.kind, "") + "".join(f'<a href="/aisle/{start}">Aisle</a>' for start in aisles)
        if path == "/sitemap.xml":
            parts = (f"<sitemap><loc>{self.url}/sitemaps/{n}</loc></sitemap>" for n in range(0, size, _PER_SITEMAP))
            return f"<sitemapindex>{''.join(parts)}</sitemapindex>"
        if path.startswith("/sitemaps/"):
            numbers = range(size)[int(last) :][:_PER_SITEMAP]
            return f"<urlset>{''.join(f'<url><loc>{self.url}/products/{n}</loc></url>' for n in numbers)}</urlset>"
        if path.startswith("/aisle/"):
            return f"<h1>Aisle</h1><ul>{''.join(map(self._tile, range(size)[int(last) :][:_SHELF]))}</ul>"
        if path.startswith("/products/"):
            return self._page(int(last))
        return json.dumps(reply) if (reply := self._catalogue(path, query)) is not None else None

    def _catalogue(self, path: str, query: dict[str, str]) -> object:
        numbers, length = range(len(self.prices)), int(query.get("limit") or query.get("per_page") or 0)
        start = (int(query.get("page", "1")) - 1) * length
        if path == "/wp-json/wc/store/v1/products":
            return [self._woocommerce_entry(n) for n in numbers[start:][:length]]
        if path == "/collections.json":
            return {"collections": [{"handle": str(n)} for n in numbers[::_PER_COLLECTION][start:][:length]]}
        if not path.endswith("/products.json"):
            return None
        if path.startswith("/collections/"):
            numbers = numbers[int(path.split("/")[2]) :][:_PER_COLLECTION]
        return {"products": [self._shopify_entry(n) for n in numbers[:_SHOPIFY_CAP][start:][:length]]}

    def _name(self, n: int) -> str:
        return f"{self._products[n]['name']} no. {n}"

    def _page(self, n: int) -> str:
        price = f"{self.prices[n]:.2f}"
        offer = {"@type": "Offer", "price": price, "priceCurrency": "EUR", "availability": "InStock"}
        block = {"@context": "https://schema.org", "@type": "Product", "name": self._name(n), "sku": f"G{n}"}
        return (
            f'<html lang="en"><script type="application/ld+json">{json.dumps(block | {"offers": offer})}</script>'
            f'<h1>{escape(self._name(n))}</h1><p class="price">{price} EUR</p><button>Add to cart</button>'
        )

    def _tile(self, n: int) -> str:
        return f'<li><a href="/products/{n}">{escape(self._name(n))}</a> <b>{self.prices[n]:.2f} EUR</b></li>'

    def _shopify_entry(self, n: int) -> object:
        variant = {
            "id": n,
            "title": "Default Title",
            "sku": f"G{n}",
            "price": f"{self.prices[n]:.2f}",
            "available": True,
        }
        return {"id": n, "handle": str(n), "title": self._name(n), "variants": [variant]}

    def _woocommerce_entry(self, n: int) -> object:
        prices = {"price": str(round(100 * self.prices[n])), "currency_code": "EUR", "currency_minor_unit": 2}
        entry = {"id": n, "type": "simple", "name": self._name(n), "sku": f"G{n}", "is_in_stock": True}
        return entry | {"permalink": f"{self.url}/products/{n}", "prices": prices}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    wbufsize = -1

    def do_GET(self) -> None:
        shop, (path, _, query) = self.server.shop, self.path.partition("?")
        shop.requests += 1
        body = shop.answer(path, dict(parse_qsl(query)))
        self.send_response(404 if body is None else 200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(content := (body or "").encode())))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_: object) -> None:
        pass
