"""The home page, the search, the comparison, and a page for each offer. They have no script and fetch nothing."""

import re
import shlex
from contextlib import closing
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from offerscrape.dataset.connection import is_being_crawled, read_dataset, read_transaction
from offerscrape.dataset.reading.comparison import Position
from offerscrape.dataset.reading.home import home
from offerscrape.dataset.reading.offer_facts import offer_facts, offers_by_id
from offerscrape.dataset.reading.overview import shop_health
from offerscrape.dataset.reading.search import Matches, SearchIndex, at_address
from offerscrape.dataset.records.folding import current_id
from offerscrape.model.codes import MEANINGS
from offerscrape.publish.chart import Chart
from offerscrape.publish.templating import html_environment
from offerscrape.publish.wording import rounded_unit_price

from . import api
from .grid import grid

# Datasette reserves `/-/`, so these paths hide no database or table.
SEARCH = "/-/search"
COMPARE = "/-/compare"
OFFER = "/-/offer"
TEMPLATES = Path(__file__).with_name("templates")
_RESULTS = 50
_MOST_RELATED = 200
_POSITIONS = {
    "": "All",
    Position.DEARER: "Dearer",
    Position.LEVEL: "Level",
    Position.CHEAPEST: "Cheapest",
    Position.NOT_FOR_SALE: "Not for sale",
}
_UNTROUBLED = frozenset({"healthy", "running", None})


class HtmlResponse(NamedTuple):
    status: int
    html: str


def is_page(path: str) -> bool:
    return path == "/" or path.rstrip("/") in {SEARCH, COMPARE} or f"{path}/".startswith(f"{OFFER}/")


class Pages:
    """`tables` is the path at which Datasette shows the dataset."""

    def __init__(self, dataset: Path, tables: str = "/offers") -> None:
        self._dataset = dataset
        self._index = SearchIndex(dataset)
        self._templates = html_environment(TEMPLATES)
        self._templates.filters.update(
            money=_money,
            unit_money=rounded_unit_price,
            day=_day,
            moment=_moment,
            quoted=shlex.quote,
            without_command=_without_command,
        )
        self._templates.globals.update(SEARCH=SEARCH, COMPARE=COMPARE, OFFER=OFFER, API=api.ROUTE, TABLES=tables)
        self._templates.globals.update(POSITIONS=_POSITIONS, MOST_RELATED=_MOST_RELATED, dataset=str(dataset))

    def answer(self, path: str, query: str) -> HtmlResponse:
        if path == "/":
            return self._home()
        if path.startswith(SEARCH):
            return self._search(dict(parse_qsl(query)))
        if path.startswith(COMPARE):
            return self._compare(dict(parse_qsl(query)))
        return self._offer(path.removeprefix(OFFER).strip("/"))

    def problem(self, status: int, title: str, detail: str) -> HtmlResponse:
        return self._page("problem.html", status, title=title, detail=detail)

    def _home(self) -> HtmlResponse:
        with closing(read_dataset(self._dataset)) as db, read_transaction(db):
            facts = home(db)
        for shop in facts.shops:
            if shop["outcome"] == "running" and not is_being_crawled(self._dataset, shop["shop"]):
                shop |= {"outcome": "interrupted", "reason": "the process was killed"}
        troubled = [shop for shop in facts.shops if shop["outcome"] not in _UNTROUBLED or shop["doubted"]]
        return self._page("home.html", home=facts, troubled=troubled)

    def _search(self, given: dict[str, str]) -> HtmlResponse:
        query, number = given.get("q", "").strip(), _page_number(given)
        offset = (number - 1) * _RESULTS
        with closing(read_dataset(self._dataset)) as db:
            ids = at_address(db, query)
            is_address = ids is not None
            matches = self._index.find(query, _RESULTS + 1, offset) if ids is None else Matches(ids[offset:])
            with read_transaction(db):
                offers = offers_by_id(db, matches.ids[:_RESULTS])
        paging = {"number": number, "has_more": len(matches.ids) > _RESULTS}
        return self._page(
            "search.html", query=query, offers=offers, is_address=is_address, is_behind=matches.is_behind, **paging
        )

    def _compare(self, given: dict[str, str]) -> HtmlResponse:
        position, number = given.get("position", ""), _page_number(given)
        if position not in _POSITIONS:
            return self.problem(400, "No such position", f"It is one of {', '.join(filter(None, _POSITIONS))}.")
        with closing(read_dataset(self._dataset)) as db, read_transaction(db):
            shops = {shop["site"]: shop for shop in shop_health(db, ())}
            if "shop" not in given:
                return self._page("shops.html", shops=sorted(shops.values(), key=lambda shop: shop["name"].casefold()))
            if given["shop"] not in shops:
                return self.problem(404, "No such shop", "No shop in this dataset has that host, or it is retired.")
            rows = grid(db, given["shop"], position, _RESULTS, (number - 1) * _RESULTS)
        return self._page("compare.html", shop=shops[given["shop"]], grid=rows, position=position, number=number)

    def _offer(self, name: str) -> HtmlResponse:
        unknown = 404, "No such offer", "No offer in this dataset has that id. Try a search by its name."
        try:
            offer_id = api.parse_id(name)
        except ValueError:
            return self.problem(*unknown)
        with closing(read_dataset(self._dataset)) as db, read_transaction(db):
            facts = offer_facts(db, current_id(db, offer_id))
        if facts is None:
            return self.problem(*unknown)
        # A crawl that found no price may have found no currency either.
        currency = next((period.currency for period in reversed(facts.believed) if period.price is not None), None)
        rivals = [periods for _, periods in facts.rival_histories]
        chart = Chart(facts.believed, currency, rivals=rivals) if facts.believed else None
        return self._page("offer.html", facts=facts, offer=facts.offer, chart=chart, meanings=MEANINGS)

    def _page(self, template: str, status: int = 200, **values: Any) -> HtmlResponse:
        return HtmlResponse(status, self._templates.get_template(template).render({"query": ""} | values))


def _page_number(given: dict[str, str]) -> int:
    asked = given.get("page", "")
    return max(int(asked), 1) if asked.isdecimal() and len(asked) < 10 else 1


def _without_command(reason: str) -> str:
    """A crawl's reason as a sentence. The page itself says how to accept the crawl."""
    text = re.sub(r"^held: |\. If that is real: offerscrape accept \S+$", "", reason)
    return f"{text[:1].upper()}{text[1:].removesuffix('.')}."


def _money(amount: Decimal | str, currency: str | None = None) -> str:
    return f"{Decimal(amount):,f}\N{NO-BREAK SPACE}{currency or ''}".strip()


def _day(time: datetime | str) -> str:
    time = _time(time)
    return f"{time.day} {time:%b %Y}".replace(" ", "\N{NO-BREAK SPACE}")


def _moment(time: datetime | str) -> str:
    return f"{_day(time)}, {_time(time):%H:%M}"


def _time(time: datetime | str) -> datetime:
    return datetime.fromisoformat(time) if isinstance(time, str) else time
