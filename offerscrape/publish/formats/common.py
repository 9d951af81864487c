"""What the formats share: enumeration members as IRIs, and objects without their empty parts."""

from typing import Any

from offerscrape.model import OfferStatus, OnlineOffer, StockLevel
from offerscrape.values.stock import SCHEMA_TERMS
from offerscrape.witnesses.schemaorg.properties import GOODRELATIONS, SCHEMA_MEMBERS

Json = dict[str, Any]
SCHEMA = "https://schema.org/"


class NotExportableError(Exception):
    """An offer lacks a field that the format requires; the argument names it."""


def iri(name: str | None) -> str | None:
    """`InStock` as `https://schema.org/InStock`. A name that is in no vocabulary stays as it is."""
    if name in GOODRELATIONS:
        return f"http://purl.org/goodrelations/v1#{name}"
    return f"{SCHEMA}{name}" if name in SCHEMA_MEMBERS else name


def iris(names: tuple[str, ...]) -> list[str]:
    return [iri(name) or name for name in names]


def stock_iri(level: StockLevel) -> str | None:
    return SCHEMA + SCHEMA_TERMS[level] if level in SCHEMA_TERMS else None


def availability_iri(offer: OnlineOffer) -> str | None:
    if offer.status is OfferStatus.DISCONTINUED:
        return f"{SCHEMA}Discontinued"
    return SCHEMA + offer.availability if offer.availability else stock_iri(offer.stock_level)


def condition_iri(condition: str | None) -> str | None:
    return f"{SCHEMA}{condition.capitalize()}Condition" if condition else None


def without_empty(data: Json) -> Json:
    return {name: value for name, value in data.items() if value is not None and value not in ("", [], {}, ())}


def typed(kind: str, key: str = "@type", /, **properties: Any) -> Json | None:
    """An object of the type `kind` with the properties that have a value. None if none has."""
    return {key: kind} | stated if (stated := without_empty(properties)) else None
