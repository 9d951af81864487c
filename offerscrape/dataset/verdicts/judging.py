"""The two ends of a shop's crawl: what becomes of the one before it, and whether it is believed or held."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Outcome, Sweep
from offerscrape.dataset.rows import update
from offerscrape.dataset.writing.identity.former_sites import site_left_behind

from .doubts import Doubt, Oddity, find_doubt, find_other_market
from .journal import State, drop, journal_of, mark_believed, open_journal, recording, reverse, take_back
from .unjudged import believe

CRAWLS_TO_BELIEVE = 3
NEVER_BELIEVED = frozenset({Oddity.NO_PRICE, Oddity.ZERO})


def begin(db: Database, sweep: Sweep) -> bool:
    """Call it before the sweep starts. Returns whether an unfinished crawl was thrown away.

    One that looks wrong is not resumed: the shop may have mended the fault, and its part alone might pass unnoticed.
    """
    if held := journal_of(db, sweep.shop, State.HELD):
        drop(db, held)
    unfinished = journal_of(db, sweep.shop, State.OPEN)
    is_doubted = unfinished is not None and find_doubt(db, unfinished, fewest=1) is not None
    if unfinished and is_doubted:
        take_back(db, unfinished)
    sweep.journal = open_journal(db, sweep.shop, sweep.crawl_id)
    return is_doubted


def judge(db: Database, sweep: Sweep) -> tuple[Doubt | None, bool]:
    """What looks wrong, and whether the crawl is to be held for it."""
    journal = journal_of(db, sweep.shop, State.OPEN)
    if journal is None:
        return None, False
    doubt = find_doubt(db, journal | {"site": sweep.site})
    if doubt is None and (left := site_left_behind(db, sweep)):
        doubt = find_other_market(db, journal, left)
    return doubt, doubt is not None and not _has_lasted(db, sweep, doubt)


def _has_lasted(db: Database, sweep: Sweep, doubt: Doubt) -> bool:
    """A crawl that found no offer, as in an outage, says nothing either way."""
    before = db.conn.execute(
        """SELECT iif(accepted_at IS NULL, held, NULL) FROM crawl_shops
        WHERE shop = ? AND scope = ? AND outcome IN ('healthy', 'unhealthy') AND offers AND undone_at IS NULL
        ORDER BY crawl_id DESC LIMIT ?""",
        [sweep.shop, sweep.scope, CRAWLS_TO_BELIEVE - 1],
    ).fetchall()
    return doubt.oddity not in NEVER_BELIEVED and before == [(doubt.label,)] * (CRAWLS_TO_BELIEVE - 1)


def publish(db: Database, shop: str, state: State = State.OPEN) -> int:
    """Makes a crawl's observations the dataset's own. Returns the number of history rows."""
    journal = journal_of(db, shop, state)
    if journal is None:
        return 0
    if state is State.HELD:
        reverse(db, journal["id"])
    with recording(db, journal["id"]):
        added = believe(db, shop, journal["crawl_id"])
    mark_believed(db, journal)
    return added


def hold(db: Database, sweep: Sweep, outcome: Outcome, reason: str | None) -> None:
    """Takes the crawl's writes out. `outcome` and `reason` are what it comes to otherwise, should it be accepted."""
    if sweep.journal is not None:
        reverse(db, sweep.journal)
        update(db, "_journals", sweep.journal, {"state": State.HELD, "outcome": outcome, "reason": reason})


def take_back_unjudged(db: Database) -> None:
    """For a copy of a dataset that is to be handed on: leaves nothing in it of the crawls that have no verdict."""
    for (shop,) in db.conn.execute("SELECT shop FROM _journals WHERE state = ?", [State.OPEN]).fetchall():
        if journal := journal_of(db, shop, State.OPEN):
            take_back(db, journal)
