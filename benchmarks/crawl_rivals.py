"""What crawl.py compares with: a spider that only fetches, and the usual recipe. Both keep Scrapy's defaults."""

import argparse
from collections.abc import Iterator
from typing import Any

from scrapy.crawler import AsyncCrawlerProcess
from scrapy.http import Response
from scrapy.spiders import SitemapSpider


class FetchOnly(SitemapSpider):
    name = "fetch"

    def parse(self, response: Response) -> None:
        pass


class Recipe(SitemapSpider):
    """extruct with three syntaxes, and one sqlite-utils upsert for each item."""

    name = "recipe"
    db: str

    def __init__(self, **arguments: Any) -> None:
        import extruct  # here, so that the spider that only fetches does not pay for them
        import sqlite_utils

        super().__init__(**arguments)
        self._extract = extruct.extract
        self._table = sqlite_utils.Database(self.db).table("offers")

    def parse(self, response: Response) -> None:
        syntaxes = ["json-ld", "microdata", "rdfa"]
        found = self._extract(response.text, base_url=response.url, syntaxes=syntaxes, uniform=True, errors="ignore")
        for position, offer in enumerate(offers_in(found)):
            row = {name: str(offer.get(name)) for name in ("sku", "price", "priceCurrency", "availability")}
            self._table.upsert({"id": f"{response.url}#{position}", **row}, pk="id")


def offers_in(value: object) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict) and str(value.get("@type")).endswith("Offer"):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from offers_in(inner)


def main() -> None:
    spiders = {spider.name: spider for spider in (FetchOnly, Recipe)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spider", choices=spiders)
    parser.add_argument("origin")
    parser.add_argument("db")
    parser.add_argument("--at-once", type=int, required=True, help="requests in flight")
    options = parser.parse_args()
    process = AsyncCrawlerProcess(
        {
            "CONCURRENT_REQUESTS_PER_DOMAIN": options.at_once,
            "LOG_LEVEL": "INFO",
            "TELNETCONSOLE_ENABLED": False,
            "REMOTE_CONTROL_ENABLED": False,
        }
    )
    process.crawl(spiders[options.spider], sitemap_urls=[f"{options.origin}/sitemap.xml"], db=options.db)
    process.start()


if __name__ == "__main__":
    main()
