"""A record's fields as columns, and back: a quantity becomes five columns, and a list becomes JSON text."""

import json
from functools import cache
from typing import get_origin

from pydantic import BaseModel

from offerscrape.dataset.rows import Row
from offerscrape.model.terms import Quantity


@cache
def _compound_fields(model: type[BaseModel]) -> tuple[list[str], list[str]]:
    """The names of the model's quantity fields, and of its list fields."""
    fields = {name: field.annotation for name, field in model.model_fields.items()}
    quantities = [name for name, kind in fields.items() if kind == Quantity | None]
    lists = [name for name, kind in fields.items() if get_origin(kind) in {list, tuple} or "list[" in str(kind)]
    return quantities, lists


def flatten(record: BaseModel, *left_out: str) -> Row:
    row = record.model_dump(mode="json", exclude=set(left_out))
    quantities, lists = _compound_fields(type(record))
    for name in quantities:
        parts = row.pop(name) or {}
        row |= {f"{name}_{part}": parts.get(part) for part in Quantity.model_fields}
    return row | {name: json.dumps(row[name], ensure_ascii=False) for name in lists if row.get(name) is not None}


def unflatten(model: type[BaseModel], row: Row) -> Row:
    """The data to validate `model` from."""
    quantities, lists = _compound_fields(model)
    data = row | {name: json.loads(row[name]) for name in lists if row.get(name) is not None}
    for name in quantities:
        parts = {part: row[f"{name}_{part}"] for part in Quantity.model_fields}
        data[name] = parts if any(parts.values()) else None
    return data
