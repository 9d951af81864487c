"""The HTML report: one file, with no script and nothing to fetch."""

from collections import Counter
from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.connection import read_transaction
from offerscrape.dataset.reading.overview import overview
from offerscrape.model import clock
from offerscrape.model.codes import MEANINGS

from .chart import Chart
from .output import atomic_file
from .templating import html_environment
from .wording import CHANGE_KINDS


def write_report(db: Database, since: str, sites: tuple[str, ...], output: Path | None) -> None:
    with read_transaction(db):
        facts = overview(db, since, sites)
    template = html_environment().get_template("report.html")
    page = template.render(
        facts=facts,
        totals=sum(facts.counts.values(), Counter[str]()),
        kinds=CHANGE_KINDS,
        meanings=MEANINGS,
        chart=Chart,
        since=since,
        now=clock.now(),
    )
    with atomic_file(output) as draft:
        draft.write_text(page, encoding="utf-8")
