"""Finds the offer and the target price in a watch list's row: by the columns of a header, or by splitting the line."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from offerscrape.dataset.reading.lookup import Found
from offerscrape.model.errors import InputError
from offerscrape.values.currency import is_currency
from offerscrape.values.words import Heading, is_only

from .address_text import addresses_in
from .sections import Section
from .tables import Cell, Row
from .target_prices import Target, fields_of, holds_money, read_target, starts_with_amount, target_among

_MOST_SPLITS = 12
_BULLET = re.compile(r"^\s*(?:[-*•]|\d{1,3}[.)]) +(?=\S)")
_FIELD_END = re.compile(r"[\t;|]|,(?!\d+E\+\d)", re.IGNORECASE)
_FORMULA = re.compile(r'="([^"]*)"')
_SPLIT_AMOUNT = re.compile(r"\D{0,4}[\d. ]+,\d{1,3}(?:\.\d\d)?(?: ?[^\d\s]{1,3})?")


class Columns(NamedTuple):
    keys: list[int]
    target: list[int]
    currency: list[int]
    """`target` and `currency` hold one column at most."""


class Split(NamedTuple):
    """One way to split a line that has no header. `AB 12, 45` may have the name `AB 12` or the name `AB`."""

    name: str
    before: str
    after: str

    def target(self, price: Decimal) -> Target | None:
        """The amount after the name. One before it counts only if it is clearly money, and no line number."""
        earlier = [field for field in fields_of(self.before) if starts_with_amount(field) and holds_money(field)]
        return target_among(fields_of(self.after), price) or target_among(earlier, price)


def name_in(cell: Cell) -> str:
    """The address or code in a cell, without the `="…"` or apostrophe by which a spreadsheet keeps it as text."""
    return next(iter(addresses_in(cell)), None) or _FORMULA.sub(r"\1", cell.text).lstrip("'")


def choose_columns(section: Section, find: Callable[[str], set[Found]]) -> Columns:
    """The cells say what a column holds, and its heading breaks ties. `find` looks up a name's offers."""
    keys = _key_columns(section, find)
    others = [at for at in section.columns if at not in keys]
    signs = [at for at in others if {is_currency(cell.text.upper()) for cell in section.cells(at)} == {True}]
    amounts = [at for at in others if any(starts_with_amount(cell.text) for cell in section.cells(at))]
    near = [at for at in amounts if _is_near_prices(section, at, keys, find)]
    headed = [at for at in others if section.meanings(at) & {Heading.TARGET, Heading.ASIDE} == {Heading.TARGET}]
    plain = [at for at in headed if is_only(section.heading(at), Heading.TARGET, Heading.PRICE)]
    prices = [at for at in amounts if section.meanings(at) == {Heading.PRICE}]
    prices = [at for at in prices if is_only(section.heading(at).partition("(")[0], Heading.PRICE)]
    unknown = [at for at in near if not section.meanings(at)]
    targets = (
        [at for at in headed if at in near or (at in plain and at in amounts)]
        or plain[:1]  # also while it is empty, or `Price` would take its place
        or [at for at in headed if at in amounts or not section.cells(at)]
        or (prices + unknown if prices or len(unknown) == 1 else [])
    )
    if len(targets) > 1 and section.header:
        names = section.named(targets, " and ")
        raise InputError(
            f"{section.place}, line {section.header.number}: {names} could each be the target; head only one 'target'"
        )
    return Columns(keys, targets, sorted(signs, key=lambda at: abs(at - targets[0] - 0.5))[:1] if targets else [])


def _key_columns(section: Section, find: Callable[[str], set[Found]]) -> list[int]:
    """The columns that name offers. A quantity may happen to be some shop's SKU, so short numbers come last."""
    headed = [at for at in section.columns if section.meanings(at) & {Heading.LINK, Heading.CODE}]
    sure, possible = [], []
    for at in section.columns:
        hits = [name for cell in section.cells(at) if find(name := name_in(cell))]
        is_amounts = all(map(starts_with_amount, hits))
        is_most = not is_amounts and len(hits) * 2 >= len(section.cells(at))
        if hits and (at in headed or is_most or any("://" in name for name in hits)):
            sure.append(at)
        elif hits and not (is_amounts and section.meanings(at) - {Heading.NAME}):
            possible.append((len(hits), sum(map(len, hits)), at))
    return sure or headed or [at for *_, at in sorted(possible)[-1:]]


def _is_near_prices(section: Section, column: int, keys: list[int], find: Callable[[str], set[Found]]) -> bool:
    """Whether most amounts are near their offer's price but not equal to it. A quantity or a year is not."""
    votes = []
    for row in section.rows:
        prices = [one.price for at in keys for one in find(name_in(row.cell(at))) if one.price]
        with suppress(ValueError):
            if prices and (target := read_target(_amount_text(row.cell(column)))):
                amount, factor = float(target.amount), 4 if holds_money(row.cell(column).text) else 2
                votes.append(amount not in prices and min(prices) / factor <= amount <= max(prices) * factor)
    return sum(votes) * 2 > len(votes)


def target_in(row: Row, section: Section, columns: Columns) -> Target | None:
    """Raises ValueError with the cause."""
    if not columns.target or not section.header:
        return None
    at, width = columns.target[0], len(section.header.cells)
    if "," in section.header.line and "," in row.line:  # an unquoted `49,99` makes two cells
        pairs = {
            n: f"{row.cell(n).text},{row.cell(n + 1).text}" for n in range(len(row.cells)) if n not in columns.keys
        }
        joined = [n for n, pair in pairs.items() if _SPLIT_AMOUNT.fullmatch(pair) and pair in row.line]
        is_too_wide = any(map(any, row.cells[width:]))
        if joined == [at] and len(row.cells) > width:
            row = row._replace(cells=[*row.cells[:at], Cell(pairs[at]), *row.cells[at + 2 :]])
        elif (at in joined and is_only(section.heading(at + 1), Heading.NAME)) or (
            is_too_wide and (joined or Heading.NAME not in section.meanings(width - 1))
        ):
            raise ValueError("cannot tell which cell is the target; put quotes around each cell that holds a comma")
    signs = [row.cell(n).text for n in columns.currency]
    signs += filter(is_currency, re.findall(r"[^\s()\[\]_/,]+", section.heading(at)))
    return read_target(_amount_text(row.cell(at)), next(filter(None, signs), ""))


def _amount_text(cell: Cell) -> str:
    """Writes a number cell with four decimals, so that 1.299 is not read as 1299. A zero counts as empty."""
    if cell.number is None or (cell.number and not re.search(r"\.\d{3}", cell.text)):
        return cell.text
    return f"{cell.number:.4f}".replace(".0000", "") if cell.number else ""


def splits_of(row: Row) -> list[list[Split]]:
    """For each place in the line where a name may start, the ways in which it may end, the longest first."""
    texts = (name_in(cell) if cell.number is None else _amount_text(cell) for cell in row.cells)
    line = row.line if row.line and not any(cell.link for cell in row.cells) else "\t".join(texts)
    line = re.split(r"\s#+\s", _BULLET.sub("", _FORMULA.sub(r"\1", Cell.of(line).text)).replace("\xa0", " "))[0]
    if addresses := addresses_in(Cell(line)):
        address, line = addresses[0], line.replace("&amp;", "&")
        before, _, after = line.rpartition(address if address in line else address.partition("://")[2])
        ends = [len(address), *reversed([end.start() for end in _FIELD_END.finditer(address)][-_MOST_SPLITS:])]
        return [[Split(address[:end], before, (address[end:] + after).lstrip("\"'>)]")) for end in ends]]
    starts = [0, *(end.end() for end in _FIELD_END.finditer(line))][:_MOST_SPLITS]
    # A number after the first field is a target, though some shop may have it for a SKU.
    starts = [at for at in starts if not at or not starts_with_amount(fields_of(line[at:])[0])]
    return [list(_code_splits(line[:at], line[at:].strip())) for at in starts]


def _code_splits(before: str, text: str) -> Iterator[Split]:
    if quoted := re.match(r'"((?:[^"]|"")+)"', text):
        yield Split(quoted[1].replace('""', '"'), before, text[quoted.end() :])
        return
    end = field.start() if (field := _FIELD_END.search(text)) else len(text)
    yield Split(text[:end].strip().lstrip("'"), before, text[end:])
    for space in reversed(list(re.finditer(r":? +", text[:end]))[:_MOST_SPLITS]):
        first, *others = fields_of(text[space.end() :])
        if starts_with_amount(first) and not any(map(starts_with_amount, others)):  # in `AB 12, 45`, 12 is the SKU's
            yield Split(text[: space.start()], before, text[space.end() :])
