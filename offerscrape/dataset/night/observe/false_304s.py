"""Checks a shop's 304s against pages that are read afresh, and has the others read again when one has lied."""

import hashlib
from datetime import timedelta

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import Progress, Validators
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.dataset.rows import Row, select, select_one
from offerscrape.model import Finding, OnlineOffer, Role, clock

_LEAST_SAMPLE, _MOST_SAMPLE, _ONE_IN = 3, 100, 20
_LATELY = timedelta(hours=1)
_ANSWERED_304 = "FROM _visits AS v JOIN _pages AS p USING (key) WHERE sweep = :sweep AND v.http_status = 304"


def digest_of(offers: list[OnlineOffer]) -> str | None:
    """The prices and stock of a page's own offers, or else of its tiles. Related products may change at each view."""
    own = [offer for offer in offers if offer.role is Role.MAIN] or offers
    facts = sorted(f"{one.sku} {one.price.amount} {one.price.currency} {one.stock_level}" for one in own)
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:16] if facts else None


def begin_audit(db: Database, sweep: Sweep, site: str, reader: str) -> None:
    """Draws the pages to ask without conditions: evenly by the time of their reading, the oldest among them."""
    state = sweep.state
    state.distrusts_304 = (
        db.conn.execute("SELECT 1 FROM _distrusted WHERE shop = ?", [sweep.shop]).fetchone() is not None
    )
    pages = """FROM _pages WHERE instr(reader, :reader) = 1 AND offers_digest IS NOT NULL
        AND key IN (SELECT page_key FROM online_offers WHERE site = :site AND NOT missed_crawls)"""
    values = {"site": site, "reader": reader}
    count = db.conn.execute(f"SELECT count(*) {pages}", values).fetchone()[0]
    size = min(max(_LEAST_SAMPLE, count // _ONE_IN), count // _LEAST_SAMPLE, _MOST_SAMPLE)
    if count and not size and _is_worth_a_sample(db, pages, values):
        size = 1
    if size and not state.distrusts_304:
        sql = f"""SELECT key FROM (SELECT key, row_number() OVER (ORDER BY read_at, key) - 1 AS place {pages})
            WHERE place % :step = 0 LIMIT :size"""
        state.sampled = {row["key"] for row in select(db, sql, values | {"step": count // size, "size": size})}


def _is_worth_a_sample(db: Database, pages: str, values: Row) -> bool:
    """For a shop of one or two pages: they hold several offers, or were not read just now."""
    sql = f"""SELECT 1 {pages} AND (read_at < :lately
        OR (SELECT count(*) FROM online_offers WHERE page_key = _pages.key) >= {_LEAST_SAMPLE})"""
    return select_one(db, sql, values | {"lately": clock.ago(_LATELY)}) is not None


def audit(sweep: Sweep, visit: Visit) -> list[Finding]:
    """Compares a fresh reading with the last one."""
    state, old, new = sweep.state, visit.task.validators, visit.validators
    if old is None or new is None or visit.moved or not _differs(old, new, visit.at):
        return []
    state.changed_samples += visit.task.key in state.sampled
    is_same = old.etag == new.etag if old.etag else bool(old.last_modified) and old.last_modified == new.last_modified
    if state.distrusts_304 or not (is_same or visit.task.key in state.rechecked):
        return []
    state.distrusts_304 = state.owes_rereading = True
    state.stale_page = visit.task.url
    message = "the offers changed on a page that the shop calls unchanged; its 304s are no longer trusted"
    return [Finding(code="fetch_stale", message=message, raw=old.etag or old.last_modified or "")]


def _differs(old: Validators, new: Validators, at: str) -> bool:
    """In its offers, for no cause of ours: neither another reader, nor a date that has passed."""
    is_same_reader = (old.reader or "").partition("+")[0] == (new.reader or "").partition("+")[0]
    is_comparable = is_same_reader and old.offers_digest is not None and not (old.good_until and old.good_until < at)
    return is_comparable and old.offers_digest != new.offers_digest


def reopen_unchanged(db: Database, sweep: Sweep) -> int:
    """When nothing is left to fetch: queues pages that answered 304 once more, if in doubt. Returns how many."""
    state, values = sweep.state, {"sweep": sweep.id}
    if state.owes_rereading:
        state.owes_rereading = False
        keys = [row["key"] for row in select(db, f"SELECT key {_ANSWERED_304}", values)]
    elif 2 * state.changed_samples > max(2, len(state.sampled)) and not state.rechecked:
        # Most of the sample changed, under new validators. Some servers send those, and answer 304 all the same.
        sql = f"SELECT key {_ANSWERED_304} AND p.offers_digest IS NOT NULL ORDER BY v.id LIMIT {_LEAST_SAMPLE}"
        keys = [row["key"] for row in select(db, sql, values)]
        state.rechecked = set(keys)
    else:
        return 0
    for key in keys:
        _reopen(db, sweep, key)
    return len(keys)


def _reopen(db: Database, sweep: Sweep, key: str) -> None:
    """Takes back what the 304 was taken to say."""
    db.conn.execute("DELETE FROM _visits WHERE sweep = ? AND key = ?", [sweep.id, key])
    db.conn.execute(f"UPDATE _frontier SET done = {Progress.WAITING:d} WHERE sweep = ? AND key = ?", [sweep.id, key])
    sweep.counts.pages -= 1
    sweep.counts.unchanged -= 1
