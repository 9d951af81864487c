"""The crawl log, and the sweeps that make a broken crawl resumable."""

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

from .sweep_state import SweepState

SITEMAP_UNREAD = "a sitemap could not be read"
LISTING_UNREAD = "a linked page could not be read"
LISTING_FORBIDDEN = "robots.txt forbids a listing's next page"
"""Either is in the reason of a sweep that may have missed new pages, but reached all the known ones."""
TIME_LIMIT = "stopped at the time limit"
_HELD = "held"
"""The plan of a sweep that is finished, and waits for `accept`."""
CHECK = "check"
"""The scope of `check-urls`."""
STANDS = "(undone_at IS NULL AND (held IS NULL OR accepted_at IS NOT NULL))"
"""A condition on `crawl_shops`: what the crawl wrote is in the dataset."""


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
    spared: int = 0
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
class Sweep:
    """One pass over one shop. It lasts across runs until it is finished or too old."""

    crawl_id: str
    shop: str
    """The site that the operator named."""
    name: str
    scope: str
    """A fingerprint of which pages are wanted; only sweeps of one scope are compared."""
    id: int = 0
    site: str = ""
    """The site that the shop turned out to be on."""
    started_at: str = ""
    resumed: bool = False
    held: str | None = None
    """What it was held for."""
    spared_why: str | None = None
    moved_from: str | None = None
    """The site whose rows it took over."""
    counts: Counts = field(default_factory=Counts)
    state: SweepState = field(default_factory=SweepState)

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


def unfinished_sweep(db: Database, sweep: Sweep, plan: str, resume_within: timedelta) -> Sweep | None:
    """The one that `start_sweep` would take up. Those that are too old are dropped."""
    sql = "DELETE FROM _sweeps WHERE shop = ? AND started_at < ? AND plan != ?"
    db.conn.execute(sql, [sweep.shop, clock.ago(resume_within), _HELD])
    row = select_one(db, "SELECT * FROM _sweeps WHERE shop = ? AND plan = ?", [sweep.shop, plan])
    return _load(replace(sweep), row) if row else None


def start_sweep(db: Database, sweep: Sweep, plan: str) -> None:
    """Takes up the unfinished sweep with the same plan, or starts anew. The caller holds the shop's lock."""
    _close_abandoned_runs(db, sweep)
    broken = select_one(db, "SELECT * FROM _sweeps WHERE shop = ? AND plan = ?", [sweep.shop, plan])
    if broken:
        _load(sweep, broken)
    else:
        sweep.started_at = clock.now()
        row = {"shop": sweep.shop, "plan": plan, "started_at": sweep.started_at, "progress": _progress(sweep)}
        sweep.id = insert(db, "_sweeps", row).lastrowid or 0


def _load(sweep: Sweep, row: Row) -> Sweep:
    progress = json.loads(row["progress"])
    sweep.id, sweep.started_at, sweep.resumed = row["id"], row["started_at"], True
    sweep.site, sweep.counts = progress["site"], Counts(**progress["counts"])
    sweep.state = SweepState.model_validate(progress["state"])
    return sweep


def hold_sweep(db: Database, sweep: Sweep) -> None:
    """Keeps what is left of its observations for `accept`."""
    update(db, "_sweeps", sweep.id, {"plan": _HELD})


def drop_held_sweep(db: Database, shop: str) -> None:
    db.conn.execute("DELETE FROM _sweeps WHERE shop = ? AND plan = ?", [shop, _HELD])


def held_sweep(db: Database, crawl: Row) -> Sweep | None:
    """`crawl` is its row in `crawl_shops`."""
    row = select_one(db, "SELECT * FROM _sweeps WHERE shop = ? AND plan = ?", [crawl["shop"], _HELD])
    if row is None or row["started_at"] != crawl["started_at"]:
        return None
    return _load(Sweep(crawl["crawl_id"], crawl["shop"], crawl["name"], crawl["scope"], held=crawl["held"]), row)


def _close_abandoned_runs(db: Database, sweep: Sweep) -> None:
    """Holding the shop's lock proves that a run which still says `running` for it was killed."""
    abandoned = db.conn.execute(
        """UPDATE crawl_shops SET outcome = 'interrupted', reason = 'the process was killed'
        WHERE shop = ? AND outcome = 'running' AND crawl_id != ? RETURNING crawl_id""",
        [sweep.shop, sweep.crawl_id],
    ).fetchall()
    db.conn.executemany(
        """UPDATE crawls SET outcome = 'interrupted', reason = 'the process was killed',
            (pages, offers, findings) =
            (SELECT sum(pages), sum(offers), sum(findings) FROM crawl_shops WHERE crawl_id = crawls.id)
        WHERE id = ? AND outcome = 'running'""",
        abandoned,
    )


def _progress(sweep: Sweep) -> str:
    return json.dumps(
        {"site": sweep.site, "counts": asdict(sweep.counts), "state": sweep.state.model_dump(mode="json")}
    )


def save_progress(db: Database, sweep: Sweep) -> None:
    update(db, "_sweeps", sweep.id, {"progress": _progress(sweep)})


def log_shop(
    db: Database, sweep: Sweep, outcome: Outcome, reason: str | None = None, *, complete: bool = False
) -> None:
    row = {
        "crawl_id": sweep.crawl_id,
        "shop": sweep.shop,
        "site": sweep.site or sweep.shop,
        "name": sweep.name,
        "scope": sweep.scope,
        "started_at": sweep.started_at or clock.now(),
        "finished_at": None if outcome is Outcome.RUNNING else clock.now(),
        "outcome": outcome,
        "reason": reason,
        "complete": complete,
        "followed_links": sweep.state.follows_links,
        "reader_version": READER_VERSION,
        "held": sweep.held,
        "moved_from": sweep.moved_from,
        "spared_why": sweep.spared_why,
        **asdict(sweep.counts),
    }
    if outcome is not Outcome.RUNNING:
        sql = "SELECT min(last_seen_at) FROM online_offers WHERE site = ? AND NOT missed_crawls"
        row["oldest_price_at"] = db.conn.execute(sql, [row["site"]]).fetchone()[0]
    upsert(db, "crawl_shops", row, "crawl_id, shop")


def name_stores(db: Database, sweep: Sweep) -> None:
    if sweep.name not in {"", sweep.shop}:
        db.conn.execute("UPDATE online_stores SET name = ?1 WHERE site = ?2 AND name != ?1", [sweep.name, sweep.site])
    elif sweep.site == sweep.shop:  # a shop without a name went by the address that led here
        sql = "UPDATE online_stores SET name = ?1 WHERE site = ?1 AND name != ?1 AND name IN"
        db.conn.execute(f"{sql} (SELECT shop FROM crawl_shops WHERE site = ?1)", [sweep.site])


def end_sweep(db: Database, sweep: Sweep) -> None:
    """Its frontier and its observations go with it."""
    db.conn.execute("DELETE FROM _sweeps WHERE id = ?", [sweep.id])


def last_complete(db: Database, sweep: Sweep, *, healthy: bool = False) -> Row | None:
    """The shop's row from the last run that reached all its known pages, under whichever address it was listed."""
    gaps = SITEMAP_UNREAD, LISTING_UNREAD, LISTING_FORBIDDEN
    return select_one(
        db,
        f"""SELECT * FROM crawl_shops WHERE (shop = ? OR site IN (?, ?)) AND scope = ? AND {STANDS}
        AND (complete OR instr(reason, ?) OR instr(reason, ?) OR instr(reason, ?)) AND (NOT ? OR outcome = 'healthy')
        ORDER BY crawl_id DESC""",
        [sweep.shop, sweep.site, sweep.moved_from, sweep.scope, *gaps, healthy],
    )


def site_behind(db: Database, shop: str) -> str:
    """Where a listed site led when it was last crawled."""
    sql = f"SELECT site FROM crawl_shops WHERE shop = ? AND pages AND {STANDS} ORDER BY crawl_id DESC"
    return str((select_one(db, sql, [shop]) or {"site": shop})["site"])
