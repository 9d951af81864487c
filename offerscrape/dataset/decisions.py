"""The commands `accept` and `undo`, for a shop's last crawl. Each is one transaction, under the shop's locks."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import Timeout
from sqlite_utils import Database

from offerscrape.model import clock
from offerscrape.model.errors import DatasetError, InputError, OfferscrapeError
from offerscrape.model.plurals import counted

from .connection import editing, shop_lock, transaction
from .crawl_state.crawls import held_shop_crawl
from .night import steps
from .night.judge.reasons import without_doubted
from .reading.selection import sites_named
from .records.history import count_history
from .records.link_decisions import follow_decisions
from .rows import Row, select, select_one
from .undo import journal
from .undo.by_history import estimate_unknown
from .undo.crawls import undo_crawl
from .undo.journal import State

_NOT_HERE = (
    "what the last crawl of {} read is not in this dataset. Accept it where it was crawled (in a fleet, with"
    " `offerscrape fleet accept`), and merge again; or crawl again here"
)


@dataclass(frozen=True)
class Decided:
    crawl: Row
    """Its row in `crawl_shops`, as it was."""
    history_rows: int
    """Added by `accept`, or removed by `undo`."""
    is_exact: bool = True
    """False if the crawl had no journal, so that only its prices, stock and status could be restored."""


class WouldEmptyShopError(OfferscrapeError):
    """Undoing the crawl would leave the shop without an offer, so nothing was changed."""

    def __init__(self, crawl: Row, offers: int) -> None:
        super().__init__(f"this would empty {crawl['site']}: its {counted(offers, 'offer')} came with its last crawl")
        self.crawl_id: str = crawl["crawl_id"]


@contextmanager
def deciding(path: Path, name: str) -> Iterator[tuple[Database, tuple[str, ...]]]:
    """Gives the dataset in a transaction, and the shop's sites. No crawl of them can start meanwhile."""
    with editing(path) as db, ExitStack() as locks:
        sites = sites_named(db, (name,))
        sql = "SELECT DISTINCT shop FROM crawl_shops WHERE site = ?"
        for key in sorted({*sites, *(row["shop"] for site in sites for row in select(db, sql, [site]))}):
            try:
                locks.enter_context(shop_lock(path, key).acquire(blocking=False))
            except Timeout:
                raise DatasetError(f"{name} is being crawled; try again when that crawl has ended") from None
        with transaction(db):
            yield db, sites
            follow_decisions(db)


def accept(path: Path, name: str) -> Decided:
    with deciding(path, name) as (db, sites):
        crawl = _last_crawl(db, name, sites)
        before = count_history(db)
        if crawl["held"] and not crawl["accepted_at"]:
            changes = _apply_held(db, crawl, name) | {"accepted_at": clock.now()}
        elif crawl["doubted_prices"]:
            changes = _apply_doubted(db, crawl, name)
        else:
            raise DatasetError(f"{name} has no held crawl and no doubted price: its last crawl is {crawl['outcome']}")
        db.conn.execute(
            """UPDATE crawl_shops SET (outcome, reason, accepted_at, doubted_prices) =
            (:outcome, :reason, :accepted_at, :doubted_prices) WHERE crawl_id = :crawl_id AND shop = :shop""",
            crawl | changes,
        )
        return Decided(crawl, count_history(db) - before)


def _apply_doubted(db: Database, crawl: Row, name: str) -> Row:
    shop_crawl = held_shop_crawl(db, crawl)
    if shop_crawl is None:
        raise DatasetError(
            f"{name}: its doubted prices were read by an earlier crawl, or into another dataset."
            " Crawl it into this one, and accept them then"
        )
    steps.accept_prices(db, shop_crawl)
    return {"doubted_prices": shop_crawl.counts.doubted_prices, "reason": without_doubted(crawl["reason"])}


def _apply_held(db: Database, crawl: Row, name: str) -> Row:
    """Returns the outcome and the reason that the crawl has now."""
    if shop_crawl := held_shop_crawl(db, crawl):
        return asdict(steps.accept_crawl(db, shop_crawl)) | {"doubted_prices": shop_crawl.counts.doubted_prices}
    # Format 2 kept a held crawl as a journal whose replay writes it.
    held = journal.journal_of(db, crawl["shop"], State.HELD)
    if held is None or held["crawl_id"] != crawl["crawl_id"]:
        raise DatasetError(_NOT_HERE.format(name))
    with journal.recording(db, crawl["shop"], crawl["crawl_id"], crawl["started_at"]):
        journal.replay(db, held["id"])
    return {"outcome": held["outcome"], "reason": held["reason"]}


def undo(path: Path, name: str, *, may_empty: bool = True, crawl_id: str | None = None) -> Decided:
    """`crawl_id` is the crawl that the user was asked about. Another may have ended while they thought it over."""
    with deciding(path, name) as (db, sites):
        crawl = _last_crawl(db, name, sites)
        if crawl_id not in {None, crawl["crawl_id"]}:
            raise DatasetError(f"the last crawl of {name} is another one by now, so nothing was changed")
        offers = _count_offers(db, crawl)
        kept = (journal.journal_of(db, crawl["shop"], state) for state in State)
        first = next((one["first_crawl_id"] for one in kept if one and one["crawl_id"] == crawl["crawl_id"]), None)
        before = count_history(db)
        db.conn.execute(
            """UPDATE crawl_shops SET undone_at = :now WHERE shop = :shop AND scope != 'check' AND undone_at IS NULL
            AND (started_at = :started_at OR crawl_id BETWEEN :first AND :crawl_id)""",
            crawl | {"now": clock.now(), "first": first},
        )
        is_exact = undo_crawl(db, crawl)
        if not is_exact:
            estimate_unknown(db)
        if offers and not may_empty and not _count_offers(db, crawl):
            raise WouldEmptyShopError(crawl, offers)
        return Decided(crawl, before - count_history(db), is_exact)


def _count_offers(db: Database, crawl: Row) -> int:
    """The shop's living offers, on its former host too: undoing a move puts them back there."""
    sql = "SELECT count(*) FROM online_offers WHERE site IN (:site, :moved_from) AND status != 'discontinued'"
    return int(db.conn.execute(sql, crawl).fetchone()[0])


def _last_crawl(db: Database, name: str, sites: tuple[str, ...]) -> Row:
    sql = """SELECT c.* FROM shop_status AS s JOIN crawl_shops AS c USING (crawl_id, shop) WHERE c.site = ?
        ORDER BY crawl_id DESC"""
    latest = [crawl for site in sites if (crawl := select_one(db, sql, [site]))]
    if not latest:
        raise DatasetError(f"{name} has no crawl in this dataset, or is retired")
    if len(latest) > 1:
        raise InputError(f"{name!r} names several shops; give one of {', '.join(crawl['site'] for crawl in latest)}")
    return latest[0]
