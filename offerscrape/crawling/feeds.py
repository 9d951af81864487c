"""Scrapy's `-O offers.csv`, with flat columns that a spreadsheet reads as text."""

import json
from typing import Any

from scrapy.exporters import CsvItemExporter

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
