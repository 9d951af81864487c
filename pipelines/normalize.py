"""Turns a page's graph into records."""

from offerscrape.crawling.shop import Fetched
from offerscrape.normalize import normalize_page


class NormalizePipeline:
    def process_item(self, item: Fetched) -> Fetched:
        if item.document is not None and item.visit.http_status != 503:
            result = normalize_page(item.document, item.shop.options)
            if item.document.refused:  # past a limit: that it gave no offer says nothing
                item.visit.findings += result.findings
            else:
                item.visit.result = result
        return item
