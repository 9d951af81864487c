"""Reads back the sheet of `offerscrape review`, after a spreadsheet has saved it.

Rows may be sorted or deleted, and columns moved or added: only the answer and the pair of ids are read.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from offerscrape.dataset.linking import refuse
from offerscrape.dataset.records.link_decisions import Decision
from offerscrape.model.errors import InputError
from offerscrape.publish.review import ANSWER, PAIR, PAIR_OF_IDS
from offerscrape.values.words import yes_or_no

from .tables import Row, Table, read_tables

_AnswerCells = Callable[[Row], list[str]]


@dataclass
class Answers:
    decisions: dict[Decision, str] = field(default_factory=dict)
    """Each with its file and row."""
    unanswered: int = 0


def read_answers(path: Path) -> Answers:
    """Raises one error that lists every row that cannot be read."""
    answers, faults = Answers(), []
    for table in read_tables(path):
        for row, texts in _answered_rows(table):
            place = f"{table.place}, row {row.number}"
            if not texts:
                answers.unanswered += bool(_ids_in(row))
            elif fault := _add(answers.decisions, row, texts, place):
                faults.append(f"{place}: {fault}")
    refuse(faults)
    if not answers.decisions:
        raise InputError(
            f"{path}: no row has an answer; write yes or no in the column {ANSWER!r}, and save the file"
            if answers.unanswered
            else f"{path}: it has no pairs under the headings {ANSWER!r} and {PAIR!r}; `offerscrape review` writes them"
        )
    return answers


def _add(decisions: dict[Decision, str], row: Row, texts: list[str], place: str) -> str | None:
    """Returns what is wrong with the row, if anything."""
    ids, meant = _ids_in(row), set(map(yes_or_no, texts))
    if len(ids) != 1:
        # A title or a total may well stand in the first column, which is that of the answers.
        is_remark = not ids and meant == {None} and not any("://" in cell.text for cell in row.cells)
        return None if is_remark else f"its {PAIR!r} is missing or changed; copy it from a new sheet, or clear the row"
    if meant not in ({True}, {False}):
        return f"{', '.join(texts)[:60]!r} is neither yes nor no; write one of them, or leave the cell empty"
    decision = Decision(*ids.pop(), is_same=True in meant)
    if contrary := decisions.get(decision._replace(is_same=not decision.is_same)):
        return f"the same pair has the opposite answer in {contrary}"
    decisions[decision] = place
    return None


def _ids_in(row: Row) -> set[tuple[str, str]]:
    """The pairs of offer ids. They count only at the end of a cell, since a product's name could look like one."""
    found = (ids for cell in row.cells for ids in PAIR_OF_IDS.finditer(cell.text) if ids.end() == len(cell.text))
    return {(min(ids.groups()), max(ids.groups())) for ids in found}


def _answered_rows(table: Table) -> Iterator[tuple[Row, list[str]]]:
    """Each row below a header, with the texts that stand for its answer."""
    answer_cells = None
    for row in table.rows:
        if below_header := _as_header(row):
            answer_cells = below_header
        elif answer_cells:
            yield row, [text for text in answer_cells(row) if text.strip()]
        elif _ids_in(row):
            raise InputError(
                f"{table.place}, row {row.number}: no row above it has the headings {ANSWER!r} and {PAIR!r};"
                " put them back, so that the answers can be found"
            )


def _as_header(row: Row) -> _AnswerCells | None:
    """For a header, how to find the answer in the rows below."""
    headings = [_letters(cell.text) for cell in row.cells]
    answer, pair = _letters(ANSWER), _letters(PAIR)
    if answer in headings and pair in headings:
        return lambda below: [below.cell(at).text for at, heading in enumerate(headings) if heading == answer]
    return _in_one_column if headings[0].startswith(answer) and headings[0].endswith(pair) else None


def _in_one_column(row: Row) -> list[str]:
    """The answer in a CSV that Excel opened as a single column, because it expected semicolons.

    The user then types at the start of that cell, or in the cell beside it.
    """
    last = max((at for at, cell in enumerate(row.cells) if PAIR_OF_IDS.search(cell.text)), default=0)
    return [row.cell(0).text.partition(",")[0], *(cell.text for cell in row.cells[last + 1 :])]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
