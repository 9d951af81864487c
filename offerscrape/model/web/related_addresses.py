"""Helpers for finding one page's other addresses, such as `/de/lamp` for `/lamp`. A `key` is from `address_key`."""

import re
from itertools import combinations
from urllib.parse import parse_qsl

from .addresses import without_variant

_MOST_PARAMETERS = 4
_LANGUAGE = re.compile(r"^[^/]+/([a-z]{2})(?:[-_][a-zA-Z]{2})?(?:/|$)|[?&](?:(?:id_)?lang\w*|locale|hl)=(\w+)")


def slug(key: str) -> str:
    """The last part of the path, and the query: what stays the same under every category and language."""
    path, mark, query = key.partition("?")
    return path.rpartition("/")[2] + mark + query


def parameters(key: str) -> list[str]:
    query = key.partition("?")[2]
    return query.split("&") if query else []


def adds_parameters(key: str, plain: str) -> bool:
    return key.partition("?")[0] == plain.partition("?")[0] and set(parameters(key)) > set(parameters(plain))


def shorter_addresses(key: str) -> list[str]:
    """The address without some of its parameters, or else without its last one or two segments."""
    path, pairs = key.partition("?")[0], parameters(key)
    if not pairs:
        return [path.rsplit("/", cut)[0] for cut in (1, 2) if path.count("/") > cut]
    sizes = range(1, len(pairs)) if len(pairs) <= _MOST_PARAMETERS else [len(pairs) - 1]
    return [path, *(f"{path}?{'&'.join(kept)}" for size in sizes for kept in combinations(pairs, size))]


def language_in(key: str) -> str:
    """As in `/de/lamp` or `/lamp?lang=de`."""
    named = _LANGUAGE.search(key)
    return (named[1] or named[2]) if named else ""


def variant_parameters(url: str) -> dict[str, str]:
    """The parameters that pick a variant on a page."""
    if "?" not in url:
        return {}
    of_page = dict(parse_qsl(without_variant(url).partition("?")[2]))
    return {name: value for name, value in parse_qsl(url.partition("?")[2]) if name not in {*of_page, "currency"}}
