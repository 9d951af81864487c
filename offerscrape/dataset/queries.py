"""Reading offers back."""

from collections.abc import Iterator

from sqlite_utils import Database

from offerscrape.model import OnlineOffer

from .rows import Row, offer_record, select


def offers_seen_since(db: Database, site: str, since: str) -> Iterator[OnlineOffer]:
    for row in select(db, "SELECT * FROM online_offers WHERE site = ? AND last_seen_at >= ?", [site, since]):
        yield offer_record(db, row)


def offer_overview(db: Database, site: str) -> list[Row]:
    return list(select(db, "SELECT * FROM offers WHERE site = ? ORDER BY name, sku", [site]))
