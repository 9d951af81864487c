"""Real pages and official examples, read from OFFERSCRAPE_CORPUS."""

import gzip
import json
import re
from urllib.parse import urlsplit

from offerscrape import extract_page
from offerscrape.model import ReadingOptions
from offerscrape.model.web.addresses import canonical_url
from tests.pages import URL

# These examples say different things in their three syntaxes; here is what differs.
DISAGREEING = {
    "0010": {"price"},
    "0172": {"name", "terms", "variant", "id", "product_id"},
    "0208": {"name", "condition"},
    "0352": {"name", "terms", "variant", "id", "product_id"},
    "0355": {"price"},
    "0393": {"stock_level", "availability", "seller", "terms"},
    "0394": {"terms"},
    "0395": {"terms"},
    "0397": {"terms"},
    "0426": {"name"},
    "0450": {"name"},
}


def real_pages(corpus):
    for folder, index in (("zyte", "ground-truth.json"), ("recent", "index.json")):
        for name, row in json.loads((corpus / folder / index).read_bytes()).items():
            yield row["url"], gzip.decompress((corpus / folder / "html" / f"{name}.html.gz").read_bytes())


def test_examples_agree_across_syntaxes(corpus):
    compared, markup_only = 0, ReadingOptions(page_fallback=False)  # only two of the three have a visible page
    for first in sorted((corpus / "schemaorg").glob("*-jsonld.html.gz")):
        example = first.name.split("-")[1]
        ignored = {"method", *DISAGREEING.get(example, ())}
        readings = [
            [
                offer.model_dump(exclude=ignored)
                for offer in extract_page(gzip.decompress(path.read_bytes()), URL, options=markup_only).offers
            ]
            for path in sorted(first.parent.glob(f"eg-{example}-*"))
        ]
        assert all(reading == readings[0] for reading in readings), example
        compared += len(readings) == 3 and bool(readings[0])
    assert compared >= 20


def test_real_pages_crawl_without_an_exception_or_another_host(work, new_shop, corpus):
    shops, entries = {}, []
    for url, body in real_pages(corpus):
        host = urlsplit(url).netloc
        shop = shops[host] = shops.get(host) or new_shop()
        path = canonical_url(url).partition(host)[2]
        shop.pages[path] = body
        for slashes in (b"//", rb"\/\/"):
            for scheme in (b"https:", b"http:", b""):
                real, ours = scheme + slashes + host.encode(), b"http:" + slashes + shop.site.encode()
                shop.pages[path] = shop.pages[path].replace(real, ours)
    for shop in shops.values():
        shop.list(*(path.replace("&", "&amp;") for path in shop.pages))
        entries.append({"url": shop.url, "discovery": "both", "max_pages": 25})

    # Many of the shops have no offer in their one page, so the run is unhealthy.
    log = work.crawl(storefronts=work.storefronts(*entries), expect=1, settings={"LOG_LEVEL": "DEBUG"}).stderr

    requested = set(re.findall(r"<GET \w+://([^/]+)", log))
    assert requested == {shop.site for shop in shops.values()}
    assert work.column("SELECT sum(exceptions) FROM crawl_shops") == [0]
    assert work.column("SELECT count(DISTINCT page_url) FROM online_offers WHERE role = 'main'")[0] >= 80
