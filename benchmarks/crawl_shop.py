"""Loopback shops for crawl.py, in a process of their own.

Each port is one shop: /robots.txt, a sitemap index, sitemaps of 10,000 addresses, and /p/<number> with an ETag.
The process prints one line of JSON when it is ready. For each line that it is sent it prints, and forgets, what each
shop has served. It ends when its input does.
"""

import argparse
import asyncio
import json
import re
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from pages import load_pages

from offerscrape import extract_page
from offerscrape.model import Role

PER_SITEMAP = 10_000
ADDRESS, NUMBER = b"@@address@@", b"@@number@@"
MARK = re.compile(b"(%s|%s)" % (ADDRESS, NUMBER))
PRODUCT = b"""<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Kettle @@number@@</title>
<link rel="canonical" href="@@address@@"><script type="application/ld+json">{"@context": "https://schema.org",
"@type": "Product", "name": "Kettle @@number@@", "sku": "K-@@number@@", "brand": {"@type": "Brand", "name": "Acme"},
"offers": {"@type": "Offer", "url": "@@address@@", "price": "19.99", "priceCurrency": "EUR",
"availability": "https://schema.org/InStock"}}</script></head>
<body><a href="/">Home</a><h1>Kettle @@number@@</h1><p class="price">19.99 EUR</p></body></html>"""
FILLER = b'<li class="menu-item"><a href="/">Kitchen and dining</a><span class="note">Since 1920</span></li>\n'


class Template:
    """A product page that is another product at each address, so that every page costs a new row."""

    def __init__(self, body: bytes) -> None:
        self._parts = MARK.split(body)

    def fill(self, address: str, number: int) -> bytes:
        values = {ADDRESS: address.encode(), NUMBER: b"%d" % number}
        parts = self._parts.copy()
        parts[1::2] = [values[mark] for mark in parts[1::2]]
        return b"".join(parts)

    def offer_ids(self, number: int) -> set[str]:
        address = f"http://127.0.0.1:1/p/{number}"
        offers = extract_page(self.fill(address, number), address).offers
        return {offer.id for offer in offers if offer.role is Role.MAIN}


def real_templates(folder: Path) -> list[Template]:
    """The pages that sell something, with their own address and SKUs made variable and all else left as it is."""
    templates = []
    for page in load_pages(folder):
        offers = [offer for offer in extract_page(page.body, page.url).offers if offer.role is Role.MAIN]
        body = page.body
        for url in sorted({page.url, *(offer.url.partition("?")[0] for offer in offers if offer.url)}, reverse=True):
            body = body.replace(url.encode(), ADDRESS).replace(url.replace("/", r"\/").encode(), ADDRESS)
        if skus := {re.escape(offer.sku.encode()) for offer in offers if offer.sku}:
            body = re.sub(rb"(?<![\w.])(?:%s)(?![\w.])" % b"|".join(sorted(skus)), rb"\g<0>-" + NUMBER, body)
        template = Template(body)
        one, other = template.offer_ids(1), template.offer_ids(2)
        if one and other and not one & other:
            templates.append(template)
    return templates


@dataclass
class Served:
    pages: int = 0
    unchanged: int = 0
    bytes: int = 0
    first: float = 0
    last: float = 0


class Shop:
    def __init__(self, templates: list[Template], pages: int, latency: float) -> None:
        self.templates, self.pages, self.latency = templates, pages, latency
        self.origin = ""
        self.served = Served()
        self.asked: set[int] = set()

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            while True:
                request = await reader.readuntil(b"\r\n\r\n")
                self.served.first = self.served.first or time.time()
                if self.latency:
                    await asyncio.sleep(self.latency)
                status, headers, body = self._answer(request)
                answer = f"HTTP/1.1 {status}\r\n{headers}Content-Length: {len(body)}\r\n\r\n".encode() + body
                writer.write(answer)
                self.served.bytes += len(answer)
                self.served.last = time.time()
        except (asyncio.IncompleteReadError, ConnectionError):
            writer.close()

    def _answer(self, request: bytes) -> tuple[str, str, bytes]:
        path = request.split(b" ", 2)[1].decode()
        if (page := re.fullmatch(r"/p/(\d+)", path)) and (number := int(page[1])) < self.pages:
            self.served.pages += number not in self.asked  # the audit asks again for a page that answered 304
            self.asked.add(number)
            etag = f'ETag: "page-{number}"\r\n'
            if b'"page-%d"' % number in request:
                self.served.unchanged += 1
                return "304 Not Modified", etag, b""
            body = self.templates[number % len(self.templates)].fill(self.origin + path, number)
            return "200 OK", f"Content-Type: text/html; charset=utf-8\r\n{etag}", body
        if path == "/":
            return "200 OK", "Content-Type: text/html\r\n", b"<title>Shop</title><h1>Shop</h1>"
        if path == "/robots.txt":
            return "200 OK", "Content-Type: text/plain\r\n", f"Sitemap: {self.origin}/sitemap.xml\n".encode()
        if path == "/sitemap.xml":
            starts = range(0, self.pages, PER_SITEMAP)
            return self._sitemap("sitemapindex", "sitemap", [f"/products-{start}.xml" for start in starts])
        if sitemap := re.fullmatch(r"/products-(\d+)\.xml", path):
            numbers = range(self.pages)[int(sitemap[1]) :][:PER_SITEMAP]
            return self._sitemap("urlset", "url", [f"/p/{number}" for number in numbers])
        return "404 Not Found", "", b""

    def _sitemap(self, root: str, entry: str, paths: list[str]) -> tuple[str, str, bytes]:
        entries = "".join(f"<{entry}><loc>{self.origin}{path}</loc></{entry}>" for path in paths)
        return "200 OK", "Content-Type: application/xml\r\n", f"<{root}>{entries}</{root}>".encode()


async def serve(shops: list[Shop]) -> None:
    for shop in shops:
        server = await asyncio.start_server(shop.serve, "127.0.0.1", 0)
        shop.origin = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    print(json.dumps({"origins": [shop.origin for shop in shops], "kinds": len(shops[0].templates)}), flush=True)
    while await asyncio.to_thread(sys.stdin.readline):
        print(json.dumps([asdict(shop.served) for shop in shops]), flush=True)
        for shop in shops:
            shop.served, shop.asked = Served(), set()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, required=True, help="product pages in each shop")
    parser.add_argument("--latency", type=float, nargs="+", default=[0], help="seconds; one shop for each")
    parser.add_argument("--corpus", type=Path, help="serve real pages from this copy of Zyte's benchmark")
    parser.add_argument("--padding", type=int, default=0, help="bytes of menu on each made-up page")
    options = parser.parse_args()
    made_up = PRODUCT.replace(b"</body>", FILLER * (options.padding // len(FILLER)) + b"</body>")
    templates = real_templates(options.corpus) if options.corpus else [Template(made_up)]
    asyncio.run(serve([Shop(templates, options.pages, latency) for latency in options.latency]))


if __name__ == "__main__":
    main()
