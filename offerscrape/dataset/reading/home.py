"""What the home page of `serve` shows. Every query has a limit, so the dataset's size does not matter."""

from dataclasses import dataclass

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select

from .changes import Interest, Watch, Window, changes, newest_history_id
from .offer_facts import offers_by_id, with_offers
from .overview import shop_health
from .past_prices import was_misread

_LISTED = 10
_DOUBTED_LISTED = 5
_MOST_ROWS = 50_000
_MOST_CHANGES = 2000
# An offer's first row is neither a drop nor a restock. The index alone tells, so a new shop is passed over quickly.
_LATER_ROWS = """SELECT id, offer_id FROM offer_history AS h WHERE id > ?
    AND EXISTS (SELECT 1 FROM offer_history WHERE offer_id = h.offer_id AND id < h.id)
    ORDER BY id DESC LIMIT ?"""


@dataclass(frozen=True)
class Home:
    shops: list[Row]
    """Each with some of its `doubted` offers."""
    latest: dict[str, list[Row]]
    """The changes of the kinds `cheaper` and `restocked`, newest first, each with its `offer` as it is now."""
    is_whole: bool
    """Whether all of the history was searched for them."""


def home(db: Database) -> Home:
    shops = shop_health(db, ())
    for shop in shops:
        sql = "SELECT id FROM online_offers WHERE site = ? AND doubted_as IS NOT NULL LIMIT ?"
        ids = [row["id"] for row in select(db, sql, [shop["site"], _DOUBTED_LISTED])]
        shop["doubted"] = offers_by_id(db, ids) if ids else []
    after_id = max(newest_history_id(db) - _MOST_ROWS, 0)
    rows = list(select(db, _LATER_ROWS, [after_id, _MOST_CHANGES]))
    if len(rows) == _MOST_CHANGES:
        after_id = rows[-1]["id"] - 1
    return Home(shops, _latest(db, after_id, {row["offer_id"] for row in rows}), is_whole=not after_id)


def _latest(db: Database, after_id: int, offer_ids: set[str]) -> dict[str, list[Row]]:
    """An offer is listed once for each kind."""
    latest: dict[str, dict[str, Row]] = {"cheaper": {}, "restocked": {}}
    interest = Interest(tuple(latest), watch=Watch("", dict.fromkeys(offer_ids, (None,))))
    for change in reversed(list(changes(db, Window(after_id=after_id), interest))):
        listed = latest[change["kind"]]
        if len(listed) < _LISTED and not (change["kind"] == "cheaper" and was_misread(db, change)):
            listed.setdefault(change["offer_id"], change)
    return {kind: with_offers(db, list(listed.values())) for kind, listed in latest.items()}
