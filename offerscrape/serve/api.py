"""The online-offer routes. Each answer is a status and a JSON object."""

from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode
from uuid import UUID

import shortuuid
from sqlite_utils import Database

from offerscrape.dataset.connection import read_dataset, read_transaction
from offerscrape.dataset.reading.queries import offer_page
from offerscrape.dataset.records.details import offer_record
from offerscrape.dataset.records.folding import current_id
from offerscrape.model.offer import Method, OfferStatus, PriceEvidence, StockLevel, UrlStatus
from offerscrape.publish.formats.online_offer import online_offer

ROUTE = "/retailers/api/v1/online-offers"
JsonResponse = tuple[int, dict[str, Any]]
_MOST = 1000
_IDS = ("product_id", "online_store_id", "after")
_CHOICES = {
    "status": OfferStatus,
    "stock_level": StockLevel,
    "method": Method,
    "url_status": UrlStatus,
    "price_evidence": PriceEvidence,
}
_PARAMETERS = ("site", "sku", "gtin", "currency", *_CHOICES, *_IDS, "limit")


def error(status: int, code: str, detail: str) -> JsonResponse:
    return status, {"error": code, "detail": detail, "status": status}


def answer(dataset: Path, path: str, query: str) -> JsonResponse:
    name = path.removeprefix(ROUTE).strip("/")
    with closing(read_dataset(dataset)) as db, read_transaction(db):
        return _get_offer(db, name) if name else _list_offers(db, query)


def _get_offer(db: Database, name: str) -> JsonResponse:
    try:
        rows = offer_page(db, {"id": current_id(db, parse_id(name))}, "", 1)
    except ValueError as problem:
        return error(422, "invalid_id", f"offer_id: {problem}")
    if not rows:
        return error(404, "not_found", "no online offer has this id")
    return 200, online_offer(offer_record(db, rows[0]))


def _list_offers(db: Database, query: str) -> JsonResponse:
    given: dict[str, str] = {}
    for name, value in parse_qsl(query, keep_blank_values=True):
        try:
            given[name] = _checked(name, value, is_repeat=name in given)
        except ValueError as problem:
            return error(422, "invalid_parameter", f"{name}: {problem}")
    limit = int(given.get("limit", 100))
    equal = {
        "price_currency" if name == "currency" else name: value
        for name, value in given.items()
        if name not in {"limit", "after"}
    }
    rows = offer_page(db, equal, given.get("after", ""), limit + 1)
    following = f"{ROUTE}?{urlencode(given | {'after': rows[limit - 1]['id']})}" if len(rows) > limit else None
    return 200, {"items": [online_offer(offer_record(db, row)) for row in rows[:limit]], "next": following}


def _checked(name: str, value: str, *, is_repeat: bool) -> str:
    if name not in _PARAMETERS:
        raise ValueError(f"not one of {', '.join(_PARAMETERS)}")
    if is_repeat:
        raise ValueError("given twice")
    if name in _CHOICES and value not in list(_CHOICES[name]):
        raise ValueError(f"not one of {', '.join(_CHOICES[name])}")
    if name == "limit" and not (value.isdecimal() and 1 <= int(value) <= _MOST):
        raise ValueError(f"not a number from 1 to {_MOST}")
    if name in _IDS:
        return parse_id(value)
    return {"gtin": value.zfill(14), "currency": value.upper()}.get(name, value)


def parse_id(text: str) -> str:
    if len(text) == 22 and set(text) <= set(shortuuid.get_alphabet()):
        return text
    try:
        return shortuuid.encode(UUID(text))
    except ValueError:
        raise ValueError("neither a 22-character shortuuid nor a UUID") from None
