"""Scrapy's `-O offers.csv`, with flat columns that a spreadsheet reads as text."""

import json
import os
import re
from pathlib import Path
from typing import Any

from scrapy.exporters import CsvItemExporter
from scrapy.settings import BaseSettings

from offerscrape.dataset.connection import is_working_dataset
from offerscrape.model.errors import InputError
from offerscrape.publish.cells import inert_cell


class OfferCsvExporter(CsvItemExporter):
    def export_item(self, item: Any) -> None:
        row: dict[str, object] = {}
        for name, value in item.items():
            if name == "price":
                row |= {"price_amount": value["amount"], "price_currency": value["currency"]}
            else:
                row[name] = (
                    json.dumps(value, ensure_ascii=False)
                    if isinstance(value, bool | list | dict)
                    else inert_cell(value)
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
