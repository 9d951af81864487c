"""Writes a selection of the dataset in one of the formats."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.connection import read_transaction
from offerscrape.dataset.reading.selection import Selection, selected_offers, selected_orders
from offerscrape.dataset.reading.snapshot import write_snapshot
from offerscrape.model import OnlineOffer

from .formats.common import Json, NotExportableError
from .formats.objectsgrid import objectsgrid
from .formats.online_offer import online_offer
from .formats.openactive import openactive
from .formats.schemaorg import schemaorg_offer
from .formats.schemaorg_order import schemaorg_order
from .json_text import json_line
from .output import atomic_file
from .sheets import save_csv, save_xlsx
from .tables import offer_sheet, write_parquet

_JSON_FORMATS: dict[str, Callable[[OnlineOffer], Json]] = {
    "jsonl": lambda offer: offer.model_dump(mode="json"),
    "online-offer": online_offer,
    "objectsgrid": objectsgrid,
    "openactive": openactive,
    "schemaorg": schemaorg_offer,
}


@dataclass
class Exported:
    offers: int = 0
    orders: int = 0
    lacking: Counter[str] = field(default_factory=Counter)
    """Offers that were left out, by the required field that they lack."""


def export(db: Database, format_name: str, selection: Selection, output: Path | None) -> Exported:
    with read_transaction(db), atomic_file(output) as draft:
        if format_name == "sqlite":
            return Exported(*write_snapshot(db, selection, draft))
        if format_name == "parquet":
            return Exported(write_parquet(db, selection, draft))
        if format_name == "csv":
            return Exported(save_csv(offer_sheet(db, selection), draft))
        if format_name == "xlsx":
            return Exported(save_xlsx(offer_sheet(db, selection), draft))
        return _write_json(db, format_name, selection, draft)


def _write_json(db: Database, format_name: str, selection: Selection, path: Path) -> Exported:
    exported, convert = Exported(), _JSON_FORMATS[format_name]
    with path.open("wb") as file:
        for offer in selected_offers(db, selection):
            try:
                file.write(json_line(convert(offer)))
                exported.offers += 1
            except NotExportableError as lack:
                exported.lacking[str(lack)] += 1
        for order in selected_orders(db, selection) if format_name == "schemaorg" else ():
            file.write(json_line(schemaorg_order(order)))
            exported.orders += 1
    return exported
