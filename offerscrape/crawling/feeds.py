"""Scrapy's feeds: a failure to write one fails the run, and a CSV has flat columns that stay text."""

import json
import logging
import os
import re
from itertools import chain
from pathlib import Path
from typing import Any

from itemadapter import ItemAdapter
from scrapy import Spider
from scrapy.exporters import CsvItemExporter
from scrapy.extensions.feedexport import FeedExporter
from scrapy.settings import BaseSettings

from offerscrape.dataset.connection import is_working_dataset
from offerscrape.model.errors import InputError
from offerscrape.publish.cells import escape_formula

logger = logging.getLogger(__name__)

_PRICE_COLUMNS = ("price_amount", "price_currency")


class OfferFeeds(FeedExporter):
    """Fails the run if a feed cannot be written. Scrapy's exporter logs a traceback an item, and reports success."""

    def item_scraped(self, item: Any, spider: Spider) -> None:
        try:
            super().item_scraped(item, spider)
        except Exception as error:  # noqa: BLE001 - an exporter of the user's may raise anything
            _fail(spider, error)

    async def close_spider(self, spider: Spider) -> None:
        def as_one_line(record: logging.LogRecord) -> bool:
            if record.exc_info:
                _fail(spider, record.exc_info[1])
            return not record.exc_info

        log = logging.getLogger(FeedExporter.__module__)  # the only place where Scrapy tells of a failure to store
        log.addFilter(as_one_line)
        try:
            await super().close_spider(spider)
        finally:
            log.removeFilter(as_one_line)


def _fail(spider: Spider, error: BaseException | None) -> None:
    run = getattr(spider, "run", None)
    if run is None or run.failure is None:
        logger.error("the feed could not be written: %s", error)
    if run is not None:
        run.failure = run.failure or f"the feed could not be written: {error}"


class OfferCsvExporter(CsvItemExporter):
    def start_exporting(self) -> None:
        if isinstance(self.fields_to_export, list | tuple):
            columns = (_PRICE_COLUMNS if name == "price" else [name] for name in self.fields_to_export)
            self.fields_to_export = list(chain.from_iterable(columns))

    def export_item(self, item: Any) -> None:
        row: dict[str, object] = {}
        for name, value in ItemAdapter(item).items():
            if name == "price" and isinstance(value, dict):
                row |= {"price_amount": value["amount"], "price_currency": value["currency"]}
            else:
                row[name] = (
                    json.dumps(value, ensure_ascii=False)
                    if isinstance(value, bool | list | dict)
                    else escape_formula(value)
                )
        super().export_item(row)


def check_feeds(settings: BaseSettings) -> None:
    """Scrapy would find that it cannot write a file only when the crawl is over."""
    for target in map(str, settings.getdict("FEEDS")):
        if re.match(r"\w{2,}:|-$", target) or "%" in target:  # an address, standard output or a template
            continue
        path = Path(target).absolute()
        nearest = next(place for place in (path, *path.parents) if os.path.exists(place))  # noqa: PTH110 - Path's raises
        if nearest.is_dir() == (nearest == path) or not os.access(nearest, os.W_OK):
            raise InputError(f"{target}: the feed cannot be written there")
        if is_working_dataset(path):
            raise InputError(f"{target} is a dataset; name another file for the feed")
