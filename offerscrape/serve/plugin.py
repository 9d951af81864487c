"""Our Datasette plugin. Datasette finds the hooks by their names."""

import re
import sqlite3
from typing import Any

from datasette import hookimpl
from markupsafe import Markup

from offerscrape.dataset.added_columns import narrow_views, widened_tables
from offerscrape.dataset.schema import public_schema

from .pages import OFFER

_ID = re.compile(r"[0-9A-Za-z]{22}")
_WITH_OFFERS_AS_ROWS = frozenset({"offers", "cheapest_offers", "online_offers"})
_WITH_OTHER_NAMES = frozenset({"offer_shipping", "offer_returns"})


@hookimpl  # type: ignore[untyped-decorator]
def prepare_connection(conn: sqlite3.Connection) -> None:
    """Keeps our views working where an analyst has added columns to a table."""
    if widened := widened_tables(conn, public_schema()):
        narrow_views(conn, widened, public_schema(), "temp")


@hookimpl  # type: ignore[untyped-decorator]
def render_cell(row: Any, value: Any, column: str, table: str | None) -> Markup | None:
    """In a row about one offer, links the id and the name to the offer's page."""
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
