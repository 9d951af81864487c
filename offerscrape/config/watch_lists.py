"""Reads the entries of a watch list: by its columns under a header, and otherwise line by line."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from offerscrape.dataset.reading.lookup import Found
from offerscrape.model.errors import InputError
from offerscrape.values.currency import is_currency
from offerscrape.values.words import Heading, is_only

from .columns import Block
from .tables import Cell, Row
from .target_prices import Target, fields_of, holds_money, read_target, starts_with_amount, target_among
from .written_addresses import addresses_in

_MOST_CUTS = 12
_BULLET = re.compile(r"^\s*(?:[-*•]|\d{1,3}[.)]) +(?=\S)")
_FIELD_END = re.compile(r"[\t;|]|,(?!\d+E\+\d)", re.IGNORECASE)
_FORMULA = re.compile(r'="([^"]*)"')
_SPLIT_AMOUNT = re.compile(r"\D{0,4}[\d. ]+,\d{1,3}(?:\.\d\d)?(?: ?[^\d\s]{1,3})?")


class Columns(NamedTuple):
    keys: list[int]
    target: list[int]
    currency: list[int]
    """Like `target`, one at most."""


class Cut(NamedTuple):
    """One way to read a line that has no header."""

    name: str
    before: str
    after: str

    def target(self, price: Decimal) -> Target | None:
        """Before the name, only what is plainly money counts: a bare number there numbers the line."""
        earlier = [field for field in fields_of(self.before) if starts_with_amount(field) and holds_money(field)]
        return target_among(fields_of(self.after), price) or target_among(earlier, price)


def name_in(cell: Cell) -> str:
    return next(iter(addresses_in(cell)), None) or _FORMULA.sub(r"\1", cell.text).lstrip("'")


def choose_columns(block: Block, find: Callable[[str], set[Found]]) -> Columns:
    keys = _key_columns(block, find)
    others = [at for at in block.columns if at not in keys]
    signs = [at for at in others if {is_currency(cell.text.upper()) for cell in block.cells(at)} == {True}]
    amounts = [at for at in others if any(starts_with_amount(cell.text) for cell in block.cells(at))]
    near = [at for at in amounts if _is_near_prices(block, at, keys, find)]
    headed = [at for at in others if block.says(at) & {Heading.TARGET, Heading.ASIDE} == {Heading.TARGET}]
    plain = [at for at in headed if is_only(block.heading(at), Heading.TARGET, Heading.PRICE)]
    prices = [at for at in amounts if block.says(at) == {Heading.PRICE}]
    prices = [at for at in prices if is_only(block.heading(at).partition("(")[0], Heading.PRICE)]
    unknown = [at for at in near if not block.says(at)]
    targets = (
        [at for at in headed if at in near or (at in plain and at in amounts)]
        or plain[:1]  # also while it is empty, or `Price` would take its place
        or [at for at in headed if at in amounts or not block.cells(at)]
        or (prices + unknown if prices or len(unknown) == 1 else [])
    )
    if len(targets) > 1 and block.header:
        names = block.named(targets, " and ")
        raise InputError(
            f"{block.place}, line {block.header.number}: {names} could each be the target; head only one 'target'"
        )
    return Columns(keys, targets, sorted(signs, key=lambda at: abs(at - targets[0] - 0.5))[:1] if targets else [])


def _key_columns(block: Block, find: Callable[[str], set[Found]]) -> list[int]:
    """Those that name offers. A quantity or a row's number may be some shop's SKU, so short numbers come last."""
    headed = [at for at in block.columns if block.says(at) & {Heading.LINK, Heading.CODE}]
    sure, possible = [], []
    for at in block.columns:
        hits = [name for cell in block.cells(at) if find(name := name_in(cell))]
        is_amounts = all(map(starts_with_amount, hits))
        is_most = not is_amounts and len(hits) * 2 >= len(block.cells(at))
        if hits and (at in headed or is_most or any("://" in name for name in hits)):
            sure.append(at)
        elif hits and not (is_amounts and block.says(at) - {Heading.NAME}):
            possible.append((len(hits), sum(map(len, hits)), at))
    return sure or headed or [at for *_, at in sorted(possible)[-1:]]


def _is_near_prices(block: Block, column: int, keys: list[int], find: Callable[[str], set[Found]]) -> bool:
    """Whether most of its amounts could be targets for their offers, as a quantity, a year or today's price cannot."""
    votes = []
    for row in block.rows:
        prices = [one.price for at in keys for one in find(name_in(row.cell(at))) if one.price]
        with suppress(ValueError):
            if prices and (target := read_target(_amount_text(row.cell(column)))):
                amount, factor = float(target.amount), 4 if holds_money(row.cell(column).text) else 2
                votes.append(amount not in prices and min(prices) / factor <= amount <= max(prices) * factor)
    return sum(votes) * 2 > len(votes)


def target_in(row: Row, block: Block, columns: Columns) -> Target | None:
    """Raises ValueError with the cause."""
    if not columns.target or not block.header:
        return None
    at, width = columns.target[0], len(block.header.cells)
    if "," in block.header.line and "," in row.line:  # an unquoted `49,99` makes two cells
        pairs = {
            n: f"{row.cell(n).text},{row.cell(n + 1).text}" for n in range(len(row.cells)) if n not in columns.keys
        }
        split = [n for n, pair in pairs.items() if _SPLIT_AMOUNT.fullmatch(pair) and pair in row.line]
        is_too_wide = any(map(any, row.cells[width:]))
        if split == [at] and len(row.cells) > width:
            row = row._replace(cells=[*row.cells[:at], Cell(pairs[at]), *row.cells[at + 2 :]])
        elif (at in split and is_only(block.heading(at + 1), Heading.NAME)) or (
            is_too_wide and (split or Heading.NAME not in block.says(width - 1))
        ):
            raise ValueError("cannot tell which cell is the target; put quotes around each cell that holds a comma")
    signs = [row.cell(n).text for n in columns.currency]
    signs += filter(is_currency, re.findall(r"[^\s()\[\]_/,]+", block.heading(at)))
    return read_target(_amount_text(row.cell(at)), next(filter(None, signs), ""))


def _amount_text(cell: Cell) -> str:
    """A number cell with four decimals, which no one takes for thousands. Its zero is a formula over empty cells."""
    if cell.number is None or (cell.number and not re.search(r"\.\d{3}", cell.text)):
        return cell.text
    return f"{cell.number:.4f}".replace(".0000", "") if cell.number else ""


def cuts_of(row: Row) -> list[list[Cut]]:
    """For each place in the line where a name may start, the ways in which it may end, the longest first."""
    texts = (name_in(cell) if cell.number is None else _amount_text(cell) for cell in row.cells)
    line = row.line if row.line and not any(cell.link for cell in row.cells) else "\t".join(texts)
    line = re.split(r"\s#+\s", _BULLET.sub("", _FORMULA.sub(r"\1", Cell.of(line).text)).replace("\xa0", " "))[0]
    if addresses := addresses_in(Cell(line)):
        address, line = addresses[0], line.replace("&amp;", "&")
        before, _, after = line.rpartition(address if address in line else address.partition("://")[2])
        ends = [len(address), *reversed([end.start() for end in _FIELD_END.finditer(address)][-_MOST_CUTS:])]
        return [[Cut(address[:end], before, (address[end:] + after).lstrip("\"'>)]")) for end in ends]]
    starts = [0, *(end.end() for end in _FIELD_END.finditer(line))][:_MOST_CUTS]
    # A number after the first field is a target, though some shop may have it for a SKU.
    starts = [at for at in starts if not at or not starts_with_amount(fields_of(line[at:])[0])]
    return [list(_code_cuts(line[:at], line[at:].strip())) for at in starts]


def _code_cuts(before: str, text: str) -> Iterator[Cut]:
    if quoted := re.match(r'"((?:[^"]|"")+)"', text):
        yield Cut(quoted[1].replace('""', '"'), before, text[quoted.end() :])
        return
    end = field.start() if (field := _FIELD_END.search(text)) else len(text)
    yield Cut(text[:end].strip().lstrip("'"), before, text[end:])
    for space in reversed(list(re.finditer(r":? +", text[:end]))[:_MOST_CUTS]):
        first, *others = fields_of(text[space.end() :])
        if starts_with_amount(first) and not any(map(starts_with_amount, others)):  # in `AB 12, 45`, 12 is the SKU's
            yield Cut(text[: space.start()], before, text[space.end() :])
