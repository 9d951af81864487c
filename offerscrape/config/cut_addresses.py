"""Addresses that may go on past a space or a comma, where the list does not say."""

import re

from .rows import Cell, Row
from .written_addresses import addresses_in

_ENDED = re.compile(r"(?:/|\.(?:[sx]?html?|php|aspx?)|//[^/]+)$", re.IGNORECASE)
_WORD_AFTER_SPACE = re.compile(r" [^\W_][^\s,;]*")
_WORD_AFTER_COMMA = re.compile(r",[^\W_][\w-]*(?=,|\s*$)")
_WORD_VALUE = re.compile(r"[?&][\w\[\]-]+=([A-Z]?[a-z-]+)$")
_WORD = re.compile(r"[A-Z]?[a-z-]+")


def with_whole_value_lists(rows: list[Row]) -> list[Row]:
    """In a CSV with no header, joins `?c=red,blue` again where its row is wider than those of other addresses."""
    starts = [_value_list_start(row) for row in rows]
    others = (row for row, at in zip(rows, starts, strict=True) if at is None and any(map(addresses_in, row.cells)))
    width = max((len(row.cells) for row in others), default=0) if set(starts) - {None} else 0
    return [
        row if at is None or not width else _joined(row, at, len(row.cells) - width)
        for row, at in zip(rows, starts, strict=True)
    ]


def has_value_list(row: Row) -> bool:
    return _value_list_start(row) is not None


def _value_list_start(row: Row) -> int | None:
    for at, (cell, following) in enumerate(zip(row.cells, row.cells[1:], strict=False)):
        is_glued = f"{cell.text},{following.text}" in row.line
        value = _WORD_VALUE.search(cell.text) if is_glued and _WORD.fullmatch(following.text) else None
        if value and value[1].islower() == following.text.islower():
            return at
    return None


def _joined(row: Row, at: int, surplus: int) -> Row:
    end = at + 1 + surplus
    texts = [cell.text for cell in row.cells[at:end]]
    if surplus < 1 or end > len(row.cells) or not all(map(_WORD.fullmatch, texts[1:])):
        return row
    return row._replace(cells=[*row.cells[:at], Cell(",".join(texts)), *row.cells[end:]])


def left_off(address: str, row: Row, *, has_known_width: bool) -> str | None:
    """What follows an address and was taken for a note, though it could be a part of it."""
    if _ENDED.search(address):
        return None
    written = address.partition("://")[2]
    for cell in row.cells:
        after = cell.text.partition(written)[2]
        word = _WORD_AFTER_SPACE.match(after) or _WORD_AFTER_COMMA.match(after)
        if word and not addresses_in(Cell(word[0])):
            return word[0]
    word = _WORD_AFTER_COMMA.match(row.line.partition(written)[2])
    return word[0] if word and not has_known_width and (has_value_list(row) or not word[0][1].isupper()) else None
