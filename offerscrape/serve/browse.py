"""Datasette, set up for the dataset."""

from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any

from datasette.app import Datasette
from datasette.plugins import pm

from offerscrape.dataset.connection import read_dataset, readable_file
from offerscrape.dataset.reading.dictionary import QUERIES, entries

from . import plugin
from .pages import TEMPLATES

QUERY_SECONDS = 20
_FACETS = {
    "offers": ["shop", "status", "stock_level", "currency", "price_evidence", "method", "url_status"],
    "online_offers": ["site", "status", "stock_level", "price_currency", "price_evidence", "method", "url_status"],
    "cheapest_offers": ["shop", "currency"],
    "price_changes": ["shop", "currency"],
    "broken_links": ["shop", "url_status"],
    "findings": ["site", "code"],
    "crawl_shops": ["shop", "outcome"],
}
# The descriptions of forty columns would push the rows off the first screen.
_STYLE = "data:text/css,dl.column-descriptions{max-height:6.5em;overflow:auto}"


def make_datasette(path: Path) -> Any:
    path = readable_file(path)
    tables: dict[str, dict[str, Any]] = defaultdict(lambda: {"columns": {}})
    with closing(read_dataset(path)) as db:
        for entry in entries(db):
            text = entry.description.replace("`", "")
            if entry.column:
                tables[entry.table]["columns"][entry.column] = text
            else:
                tables[entry.table] |= {"description": text, "facets": _FACETS.get(entry.table, [])}
        tables |= {name: {"hidden": True} for name in db.table_names() if name.startswith(("_", "sqlite_"))}
    about = "Start with a query, or with the offers view. Compare prices only within a currency."
    database = {"description": about, "tables": dict(tables), "queries": {n: dict(q) for n, q in QUERIES.items()}}
    metadata = {"title": "offerscrape", "databases": {path.stem: database}, "extra_css_urls": [_STYLE]}
    settings = {"sql_time_limit_ms": 1000 * QUERY_SECONDS, "facet_time_limit_ms": 2000, "suggest_facets": False}
    if not pm.is_registered(plugin):
        pm.register(plugin, "offerscrape")
    return Datasette([str(path)], metadata=metadata, settings=settings, template_dir=str(TEMPLATES))


def tables_path(datasette: Any) -> str:
    return str(datasette.urls.database(datasette.get_database().name))
