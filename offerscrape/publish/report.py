"""The HTML report: one file, with no script and nothing to fetch."""

from collections import Counter
from datetime import datetime
from decimal import Decimal
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from sqlite_utils import Database

from offerscrape.dataset.connection import one_view
from offerscrape.dataset.reading.overview import overview
from offerscrape.model import clock
from offerscrape.model.codes import MEANINGS

from .cells import counted, printable, to_minute
from .output import whole_file
from .wording import CHANGE_KINDS


def write_report(db: Database, since: str, sites: tuple[str, ...], output: Path | None) -> None:
    with one_view(db):
        facts = overview(db, since, sites)
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
    )
    environment.filters |= {"minute": to_minute, "counted": counted}
    environment.tests["web_address"] = lambda url: str(url).lower().startswith(("http://", "https://"))
    template = environment.from_string(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    page = template.render(
        facts=facts,
        totals=sum(facts.counts.values(), Counter[str]()),
        kinds=CHANGE_KINDS,
        meanings=MEANINGS,
        chart=_chart,
        since=since,
        now=clock.now(),
    )
    with whole_file(output) as draft:
        draft.write_text(page, encoding="utf-8")


def _chart(history: list[tuple[str, str]]) -> dict[str, str]:
    """A step line in a box of 300 by 60, since a price holds until it changes. The last price gets a short tail."""
    times = [datetime.fromisoformat(time).timestamp() for time, _ in history]
    prices = [Decimal(price) for _, price in history]
    low, high, span = min(prices), max(prices), (times[-1] - times[0]) or 1
    heights = [f"{56 - 52 * (price - low) / ((high - low) or 1):.1f}" for price in prices]
    steps = (f"H{240 * (time - times[0]) / span:.1f}V{y}" for time, y in zip(times, heights, strict=True))
    path = f"M0,{heights[0]}{''.join(steps)}H300"
    return {"path": path, "low": str(low), "high": str(high), "start": history[0][0][:10]}
