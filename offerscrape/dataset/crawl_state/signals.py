"""Skips the pages that the shop calls unchanged, by a 304 or by an unchanged catalogue entry, and audits that.

Caches go stale, so each crawl reads a few of the skipped pages all the same. If one has changed, every page is read, in
that crawl and in later ones, until a crawl finds the signals right again.
"""

import hashlib
from datetime import timedelta

from sqlite_utils import Database

from offerscrape.dataset.rows import select_one, upsert
from offerscrape.model import Finding, OnlineOffer, Role, clock

from .crawls import ShopCrawl
from .frontier import Kind, Progress, Validators
from .visits import Visit

LEAST_AUDITED = 15
_AUDITED_ONE_IN = 30
_REREAD_AFTER = timedelta(days=45)
"""No page is skipped for longer. A nightly audit reaches each sooner; this is for a shop that is crawled rarely."""
_SPARED = """SELECT key, v.http_status FROM _visits AS v JOIN _pages AS p USING (key)
    WHERE sweep = ? AND reading = 'unchanged'"""


def digest_of(offers: list[OnlineOffer]) -> str | None:
    """A hash of the prices and stock of a page's own offers.

    Tiles count only on a page without any, since "related products" may change at each view.
    """
    own = [offer for offer in offers if offer.role is Role.MAIN] or offers
    facts = sorted(f"{one.sku} {one.price.amount} {one.price.currency} {one.stock_level}" for one in own)
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:16] if facts else None


def load(db: Database, shop_crawl: ShopCrawl) -> None:
    shop_crawl.state.distrusts_signals = bool(
        select_one(db, "SELECT 1 FROM _distrusted WHERE shop = ?", [shop_crawl.shop])
    )


def may_reuse_reading(shop_crawl: ShopCrawl, last: Validators) -> bool:
    """Whether the page's stored offers may be kept without reading it, if the shop calls it unchanged.

    Not if the release or configuration has changed, or a date on the page has passed, such as the end of a sale.
    """
    is_recent = clock.is_within(last.read_at, _REREAD_AFTER) and (last.good_until or "9") >= clock.now()
    return is_recent and _reader(last) == shop_crawl.state.reader and not shop_crawl.state.distrusts_signals


def _reader(reading: Validators) -> str:
    return (reading.reader or "").partition("+")[0]


def check(shop_crawl: ShopCrawl, visit: Visit) -> list[Finding]:
    """If a page that the shop calls unchanged was read and has other offers: distrusts the signals, with a finding."""
    state, task, old, new = shop_crawl.state, visit.task, visit.task.validators, visit.validators
    if old is None or new is None or visit.moved or old.offers_digest is None or _reader(old) != _reader(new):
        return []
    if task.signal is not None:
        is_called_unchanged = task.signal == old.signal
    else:
        is_called_unchanged = old.etag == new.etag if old.etag else old.last_modified == (new.last_modified or "")
    if not (is_called_unchanged or task.must_read) or (old.good_until or "9") < visit.at:
        return []
    state.signals_checked += 1
    if old.offers_digest == new.offers_digest or state.stale_page:
        return []
    state.needs_rereading, state.distrusts_signals, state.stale_page = not state.distrusts_signals, True, task.url
    message = "the offers changed on a page that the shop calls unchanged, so all its pages are read"
    return [Finding(code="fetch_stale", message=message, raw=old.etag or old.last_modified or "")]


def audit(db: Database, shop_crawl: ShopCrawl) -> int:
    """Queues skipped pages again: those read longest ago, or all once a signal has proved false. Returns how many."""
    state, counts = shop_crawl.state, shop_crawl.counts
    if state.needs_rereading:
        state.needs_rereading = False
        pages = db.conn.execute(_SPARED, [shop_crawl.id]).fetchall()
    else:
        spared = counts.spared + counts.unchanged + state.audited
        wanted = max(LEAST_AUDITED, -(-spared // _AUDITED_ONE_IN)) - state.audited
        sql = f"{_SPARED} AND p.offers_digest IS NOT NULL ORDER BY p.read_at, key LIMIT ?"
        pages = db.conn.execute(sql, [shop_crawl.id, max(0, wanted)]).fetchall()
        state.audited += len(pages)
    for key, http_status in pages:
        db.conn.execute("DELETE FROM _visits WHERE sweep = ? AND key = ?", [shop_crawl.id, key])
        sql = "UPDATE _frontier SET done = ?, must_read = 1, kind = min(kind, ?) WHERE sweep = ? AND key = ?"
        db.conn.execute(sql, [Progress.WAITING, Kind.PAGE, shop_crawl.id, key])
        counts.spared -= http_status is None
        counts.pages -= http_status is not None
        counts.unchanged -= http_status is not None
    return len(pages)


def save(db: Database, shop_crawl: ShopCrawl) -> None:
    """Stores in `_distrusted` whether the next crawl may skip pages."""
    state = shop_crawl.state
    if state.stale_page:
        upsert(db, "_distrusted", {"shop": shop_crawl.shop, "since": clock.now(), "url": state.stale_page}, "shop")
    elif state.signals_checked >= (1 if state.reached_end else LEAST_AUDITED):
        db.conn.execute("DELETE FROM _distrusted WHERE shop = ?", [shop_crawl.shop])


def describe_skipped(shop_crawl: ShopCrawl) -> str | None:
    """For `status`: how many pages were skipped and why, or why none was."""
    state, counts = shop_crawl.state, shop_crawl.counts
    catalogue = f"its {state.catalogue} catalogue"
    if state.stale_page:
        return f"none, as {state.stale_page} changed though the shop called it unchanged"
    if state.distrusts_signals:
        return "none, as a page that the shop called unchanged had changed in the last crawl"
    signals = ((counts.spared, f"unchanged in {catalogue}"), (counts.unchanged, "that answered 304"))
    spared = " and ".join(f"{pages:,} {signal}" for pages, signal in signals if pages)
    if not spared and not state.catalogue_fault:
        return None
    parts = [spared or "none"]
    if spared and state.audited:
        parts.append(f"{state.audited:,} more were read to check that")
    if state.catalogue_fault:
        parts.append(f"{catalogue} was not read to its end ({state.catalogue_fault})")
    return "; ".join(parts)
