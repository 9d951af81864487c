"""The crawl log (`crawls`, `crawl_shops`), and the saved progress from which a killed crawl resumes (`_sweeps`)."""

import json
import secrets
from dataclasses import asdict, dataclass, field, replace
from datetime import timedelta
from enum import StrEnum

from sqlite_utils import Database

from offerscrape import __version__
from offerscrape.dataset.rows import Row, insert, select_one, update, upsert
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import clock

from .shop_crawl_state import ShopCrawlState

SITEMAP_UNREAD = "a sitemap could not be read"
LISTING_UNREAD = "a linked page could not be read"
LISTING_FORBIDDEN = "robots.txt forbids a listing's next page"
"""One of these three is in the reason of a crawl that reached all known pages, but may have missed new ones."""
TIME_LIMIT = "stopped at the time limit"
_HELD = "held"
"""In `_sweeps.plan`, in place of the plan's fingerprint: the crawl has finished, and waits for `accept`."""
CHECK = "check"
"""The scope of `check-urls`."""
IS_APPLIED = "(undone_at IS NULL AND (held IS NULL OR accepted_at IS NOT NULL))"
"""An SQL condition on `crawl_shops`: the crawl's writes are in the dataset, being neither held nor undone."""
IS_BELIEVED = f"{IS_APPLIED} AND outcome IN ('healthy', 'unhealthy')"
"""The same, for a crawl that has also run to its verdict."""


class Outcome(StrEnum):
    RUNNING = "running"
    HEALTHY = "healthy"
    UNHEALTHY = "unhealthy"
    INTERRUPTED = "interrupted"
    SKIPPED = "skipped"


@dataclass(slots=True)
class Counts:
    pages: int = 0
    requests: int = 0
    """Pages, and the sitemaps that the shop names."""
    unchanged: int = 0
    """Pages that answered 304."""
    spared: int = 0
    """Pages that were not requested, as their catalogue entry was unchanged."""
    dead: int = 0
    blocked: int = 0
    errors: int = 0
    exceptions: int = 0
    offers: int = 0
    marked_up_offers: int = 0
    orders: int = 0
    findings: int = 0
    prices: int = 0
    confirmed_prices: int = 0
    disputed_prices: int = 0
    doubted_prices: int = 0


@dataclass(slots=True)
class ShopCrawl:
    """One crawl of one shop. It lasts across runs until it is finished or too old.

    Its row is in `_sweeps`, and other tables call its id `sweep`: released migrations fix those names.
    """

    crawl_id: str
    shop: str
    """The site that the operator named."""
    name: str
    scope: str
    """A fingerprint of which pages are wanted; only crawls of one scope are compared."""
    id: int = 0
    site: str = ""
    """The site that the shop turned out to be on."""
    started_at: str = ""
    resumed: bool = False
    held: str | None = None
    """Why it was not applied, such as `factor 100`."""
    spared_why: str | None = None
    """For `status`: how many pages did not need reading, and why."""
    moved_from: str | None = None
    """The site whose rows it took over."""
    counts: Counts = field(default_factory=Counts)
    state: ShopCrawlState = field(default_factory=ShopCrawlState)

    @property
    def is_complete(self) -> bool:
        """Whether it is known to have found all that the shop sells."""
        return self.scope != CHECK and self.state.reached_end and not self.state.gap


def start_crawl(db: Database, kind: str) -> str:
    """The id sorts after every run that the dataset knows, whatever the clock says, and is unique across machines."""
    started_at = clock.now()
    sql = """SELECT max(time) FROM (
        SELECT ifnull(sort_override, started_at) AS time FROM crawls UNION ALL SELECT max(finished_at) FROM crawl_shops
    )"""
    override = clock.sort_override(started_at, db.conn.execute(sql).fetchone()[0])
    crawl_id = f"{(override or started_at).translate(str.maketrans('', '', '-:.Z'))}-{secrets.token_hex(3)}"
    row = {"id": crawl_id, "kind": kind, "started_at": started_at, "outcome": Outcome.RUNNING, "version": __version__}
    insert(db, "crawls", row | {"sort_override": override})
    return crawl_id


def finish_crawl(db: Database, crawl_id: str, outcome: Outcome, reason: str | None, counts: Counts) -> None:
    totals = {"pages": counts.pages, "offers": counts.offers, "findings": counts.findings}
    update(db, "crawls", crawl_id, {"finished_at": clock.now(), "outcome": outcome, "reason": reason} | totals)


def unfinished_shop_crawl(db: Database, shop_crawl: ShopCrawl, plan: str, resume_within: timedelta) -> ShopCrawl | None:
    """The crawl that `start_shop_crawl` would resume. Those that are too old are deleted first."""
    sql = "DELETE FROM _sweeps WHERE shop = ? AND started_at < ? AND plan != ?"
    db.conn.execute(sql, [shop_crawl.shop, clock.ago(resume_within), _HELD])
    row = _saved(db, shop_crawl.shop, plan)
    return _load(replace(shop_crawl), row) if row else None


def start_shop_crawl(db: Database, shop_crawl: ShopCrawl, plan: str) -> None:
    """Resumes the unfinished crawl with the same `plan`, a hash of its settings, or starts anew. It needs the lock."""
    _close_abandoned_runs(db, shop_crawl)
    if unfinished := _saved(db, shop_crawl.shop, plan):
        _load(shop_crawl, unfinished)
        return
    shop_crawl.started_at = clock.now()
    row = {"shop": shop_crawl.shop, "plan": plan, "started_at": shop_crawl.started_at}
    shop_crawl.id = insert(db, "_sweeps", row | {"progress": _progress(shop_crawl)}).lastrowid or 0


def _saved(db: Database, shop: str, plan: str) -> Row | None:
    return select_one(db, "SELECT * FROM _sweeps WHERE shop = ? AND plan = ?", [shop, plan])


def _load(shop_crawl: ShopCrawl, row: Row) -> ShopCrawl:
    progress = json.loads(row["progress"])
    shop_crawl.id, shop_crawl.started_at, shop_crawl.resumed = row["id"], row["started_at"], True
    shop_crawl.site, shop_crawl.counts = progress["site"], Counts(**progress["counts"])
    shop_crawl.state = ShopCrawlState.model_validate(progress["state"])
    return shop_crawl


def hold_shop_crawl(db: Database, shop_crawl: ShopCrawl) -> None:
    """Marks the crawl as finished, and keeps its observations for `accept`."""
    update(db, "_sweeps", shop_crawl.id, {"plan": _HELD})


def drop_held_shop_crawl(db: Database, shop: str) -> None:
    db.conn.execute("DELETE FROM _sweeps WHERE shop = ? AND plan = ?", [shop, _HELD])


def held_shop_crawl(db: Database, crawl: Row) -> ShopCrawl | None:
    """`crawl` is its row in `crawl_shops`."""
    row = _saved(db, crawl["shop"], _HELD)
    if row is None or row["started_at"] != crawl["started_at"]:
        return None
    return _load(ShopCrawl(crawl["crawl_id"], crawl["shop"], crawl["name"], crawl["scope"], held=crawl["held"]), row)


def _close_abandoned_runs(db: Database, shop_crawl: ShopCrawl) -> None:
    """Holding the shop's lock proves that a run which still says `running` for it was killed."""
    abandoned = db.conn.execute(
        """UPDATE crawl_shops SET outcome = 'interrupted', reason = 'the process was killed'
        WHERE shop = ? AND outcome = 'running' AND crawl_id != ? RETURNING crawl_id""",
        [shop_crawl.shop, shop_crawl.crawl_id],
    ).fetchall()
    db.conn.executemany(
        """UPDATE crawls SET outcome = 'interrupted', reason = 'the process was killed',
            (pages, offers, findings) =
            (SELECT sum(pages), sum(offers), sum(findings) FROM crawl_shops WHERE crawl_id = crawls.id)
        WHERE id = ? AND outcome = 'running'""",
        abandoned,
    )


def _progress(shop_crawl: ShopCrawl) -> str:
    state = shop_crawl.state.model_dump(mode="json")
    return json.dumps({"site": shop_crawl.site, "counts": asdict(shop_crawl.counts), "state": state})


def save_progress(db: Database, shop_crawl: ShopCrawl) -> None:
    update(db, "_sweeps", shop_crawl.id, {"progress": _progress(shop_crawl)})


def log_shop(
    db: Database, shop_crawl: ShopCrawl, outcome: Outcome, reason: str | None = None, *, complete: bool = False
) -> None:
    row = {
        "crawl_id": shop_crawl.crawl_id,
        "shop": shop_crawl.shop,
        "site": shop_crawl.site or shop_crawl.shop,
        "name": shop_crawl.name,
        "scope": shop_crawl.scope,
        "started_at": shop_crawl.started_at or clock.now(),
        "finished_at": None if outcome is Outcome.RUNNING else clock.now(),
        "outcome": outcome,
        "reason": reason,
        "complete": complete,
        "followed_links": shop_crawl.state.follows_links,
        "reader_version": READER_VERSION,
        "held": shop_crawl.held,
        "moved_from": shop_crawl.moved_from,
        "spared_why": shop_crawl.spared_why,
        **asdict(shop_crawl.counts),
    }
    if outcome is not Outcome.RUNNING:
        sql = "SELECT min(last_seen_at) FROM online_offers WHERE site = ? AND NOT missed_crawls"
        row["oldest_price_at"] = db.conn.execute(sql, [row["site"]]).fetchone()[0]
    upsert(db, "crawl_shops", row, "crawl_id, shop")


def name_stores(db: Database, shop_crawl: ShopCrawl) -> None:
    """Gives the site's stores the shop's name from the storefront list."""
    if shop_crawl.name not in {"", shop_crawl.shop}:
        db.conn.execute(
            "UPDATE online_stores SET name = ?1 WHERE site = ?2 AND name != ?1", [shop_crawl.name, shop_crawl.site]
        )
    elif shop_crawl.site == shop_crawl.shop:  # it has no name, and may still go by a host that redirected here
        sql = """UPDATE online_stores SET name = ?1
            WHERE site = ?1 AND name != ?1 AND name IN (SELECT shop FROM crawl_shops WHERE site = ?1)"""
        db.conn.execute(sql, [shop_crawl.site])


def end_shop_crawl(db: Database, shop_crawl: ShopCrawl) -> None:
    """Deletes the crawl's working rows: its frontier and observations go by ON DELETE CASCADE."""
    db.conn.execute("DELETE FROM _sweeps WHERE id = ?", [shop_crawl.id])


def last_complete(db: Database, shop_crawl: ShopCrawl, *, healthy: bool = False) -> Row | None:
    """The shop's row from the last run that reached all its known pages, under whichever address it was listed."""
    gaps = SITEMAP_UNREAD, LISTING_UNREAD, LISTING_FORBIDDEN
    return select_one(
        db,
        f"""SELECT * FROM crawl_shops WHERE (shop = ? OR site IN (?, ?)) AND scope = ? AND {IS_APPLIED}
        AND (complete OR instr(reason, ?) OR instr(reason, ?) OR instr(reason, ?)) AND (NOT ? OR outcome = 'healthy')
        ORDER BY crawl_id DESC""",
        [shop_crawl.shop, shop_crawl.site, shop_crawl.moved_from, shop_crawl.scope, *gaps, healthy],
    )


def last_site_of(db: Database, shop: str) -> str:
    """The site that the shop's address led to, after redirects, when it was last crawled."""
    sql = f"SELECT site FROM crawl_shops WHERE shop = ? AND pages AND {IS_APPLIED} ORDER BY crawl_id DESC"
    return str((select_one(db, sql, [shop]) or {"site": shop})["site"])
