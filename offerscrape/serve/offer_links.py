"""A Datasette plugin: in a row about one offer, the id and the name lead to the offer's page.

It also keeps our views working beside an analyst's columns.
"""

import re
import sqlite3
from typing import Any

from markupsafe import Markup

from offerscrape.dataset.added_columns import narrow_views, widened_tables
from offerscrape.dataset.schema import public_schema
from offerscrape.model.errors import require

from .pages import OFFER

_ID = re.compile(r"[0-9A-Za-z]{22}")
_WITH_OFFERS_AS_ROWS = frozenset({"offers", "cheapest_offers", "online_offers"})
_WITH_OTHER_NAMES = frozenset({"offer_shipping", "offer_returns"})


class _OfferLinks:
    __name__ = "offerscrape"

    def prepare_connection(self, conn: sqlite3.Connection) -> None:
        if widened := widened_tables(conn, public_schema()):
            narrow_views(conn, widened, public_schema(), "temp")

    def render_cell(self, row: Any, value: Any, column: str, table: str | None) -> Markup | None:
        id_column = "id" if table in _WITH_OFFERS_AS_ROWS else "offer_id"
        is_linked = column == id_column or (column == "name" and table not in _WITH_OTHER_NAMES)
        if not is_linked or not value or id_column not in list(row.keys()):
            return None
        offer_id = _part(row[id_column], "value")
        if not isinstance(offer_id, str) or not _ID.fullmatch(offer_id):
            return None
        return Markup('<a href="{}/{}">{}</a>').format(OFFER, offer_id, _part(value, "label") or offer_id)


def _part(cell: Any, part: str) -> Any:
    """Datasette turns a foreign key into its value and a label."""
    return cell[part] if isinstance(cell, dict) else cell


def register() -> None:
    plugins = require("datasette.plugins", "serve").pm
    if not plugins.has_plugin(_OfferLinks.__name__):
        for hook in (_OfferLinks.prepare_connection, _OfferLinks.render_cell):
            require("datasette", "serve").hookimpl(hook)
        plugins.register(_OfferLinks(), _OfferLinks.__name__)
