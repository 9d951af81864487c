"""The addresses that a sweep has still to fetch. They live in the dataset, so a killed crawl loses none."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from sqlite_utils import Database

from offerscrape.model.addresses import address_key, site_of, without_variant

FORGOTTEN_AFTER = 30  # crawls in a row without the offer


class Kind(IntEnum):
    """Why an address is fetched. The lowest goes first, so one sitemap's pages are read before the next sitemap."""

    START = 0
    PROMOTIONS = 5
    KNOWN = 10
    """Holds a stored offer. These come before new pages, so that a move is seen from its old address."""
    PAGE = 20
    """Listed in a sitemap or by the operator."""
    LEAD = 25
    """The address of an offer on another page."""
    CHECK = 26
    """Fetched for its status alone."""
    PRODUCT_SITEMAP = 30
    SITEMAP = 31
    GUESSED_SITEMAP = 32
    OTHER_SITEMAP = 33
    PRODUCT_LINK = 40
    NEXT_PAGE = 41
    LINK = 42
    LISTING = 50
    """Showed a stored tile, and discovery has not led to it again."""

    SAVED = 60
    """Not fetched at all, but given to `offerscrape extract`."""

    @property
    def is_sitemap(self) -> bool:
        return Kind.PRODUCT_SITEMAP <= self <= Kind.OTHER_SITEMAP


@dataclass(slots=True)
class Validators:
    """What the last reading of a page left for the next."""

    etag: str | None = None
    last_modified: str | None = None
    reader: str | None = None
    """The version and configuration that read the page."""
    read_at: str | None = None
    good_until: str | None = None
    """When a date on the page passes, after which the same bytes mean something else."""
    links: bytes | None = None


@dataclass(slots=True)
class Task:
    url: str
    kind: Kind
    depth: int = 0
    """For a link, the hops since a page with offers; for a sitemap, the indexes above it."""
    via: str = ""
    """A fingerprint of the listing page before this one, to notice pagination that never ends."""
    in_sitemap: bool = False
    validators: Validators | None = None

    @property
    def key(self) -> str:
        return address_key(self.url)


def add(db: Database, sweep: int, tasks: Iterable[Task]) -> None:
    """An address that is there already keeps its place, unless it now has a more pressing reason.

    One that has failed is queued again if it is now spelled otherwise, as `/kettle/` for `/kettle`.
    """
    db.conn.executemany(
        """INSERT INTO _frontier (sweep, key, url, kind, depth, via, in_sitemap) VALUES (?, ?, ?, ?, ?, ?, ?)
        ON CONFLICT (sweep, key) DO UPDATE SET
            kind = min(kind, excluded.kind), depth = min(depth, excluded.depth),
            in_sitemap = max(in_sitemap, excluded.in_sitemap),
            other_url = coalesce(other_url, nullif(excluded.url, url)),
            done = done AND NOT (failures = 1 AND other_url IS NULL AND excluded.url != url)
        WHERE excluded.kind < kind OR excluded.depth < depth OR excluded.in_sitemap > in_sitemap
            OR (other_url IS NULL AND excluded.url != url)""",
        ((sweep, task.key, task.url, task.kind, task.depth, task.via, task.in_sitemap) for task in tasks),
    )


def add_known(db: Database, sweep: int, site: str) -> None:
    """Queues the pages of a site's stored offers. One that has been gone for long waits to be listed again."""
    for role, kind in (("main", Kind.KNOWN), ("listed", Kind.LISTING)):
        db.conn.execute(
            """INSERT INTO _frontier (sweep, key, url, kind, depth, via, in_sitemap)
            SELECT ?, page_key, min(page_url), ?, 0, '', 0 FROM online_offers
            WHERE site = ? AND role = ? AND missed_crawls < ? AND feed_item IS NULL
            GROUP BY page_key ORDER BY min(rowid) ON CONFLICT DO NOTHING""",
            [sweep, kind, site, role, FORGOTTEN_AFTER],
        )


def add_unchecked(db: Database, sweep: int, site: str, before: str) -> None:
    """Queues the site's own offer addresses that were last checked before a time, oldest first."""
    rows = db.conn.execute(
        """SELECT min(url) FROM online_offers WHERE site = ? AND url LIKE 'http%' AND coalesce(url_checked_at, '') < ?
        GROUP BY url_key ORDER BY min(coalesce(url_checked_at, ''))""",
        [site, before],
    )
    add(db, sweep, (Task(without_variant(url), Kind.CHECK) for (url,) in rows if site_of(url) == site))


def take(db: Database, sweep: int, most: int, *, with_links: bool) -> list[Task]:
    """The next tasks. They stay in the frontier until they are marked done."""
    rows = db.conn.execute(
        f"""SELECT iif(f.failures, f.other_url, f.url), f.kind, f.depth, f.via, f.in_sitemap,
            p.etag, p.last_modified, p.reader, p.read_at, p.good_until, p.links
        FROM _frontier AS f INDEXED BY _frontier_waiting LEFT JOIN _pages AS p ON p.key = f.key AND NOT f.failures
        WHERE f.sweep = ? AND NOT f.done AND (? OR f.kind < {Kind.PRODUCT_LINK:d})
        ORDER BY f.kind, f.id LIMIT ?""",
        [sweep, with_links, most],
    )
    return [
        Task(url, Kind(kind), depth, via, bool(listed), Validators(*rest))
        for url, kind, depth, via, listed, *rest in rows
    ]


def mark_done(db: Database, sweep: int, url: str, *, sells: bool, failed: bool = False) -> None:
    """An address that failed stays to be done if another spelling of it is known and untried."""
    db.conn.execute(
        """INSERT INTO _frontier (sweep, key, url, kind, depth, via, in_sitemap, done, sells, failures)
        VALUES (?, ?, ?, ?, 0, '', 0, 1, ?, ?)
        ON CONFLICT (sweep, key) DO UPDATE SET
            done = done OR NOT (excluded.failures AND NOT failures AND other_url IS NOT NULL),
            sells = max(sells, excluded.sells), failures = failures + excluded.failures""",
        [sweep, address_key(url), url, Kind.PAGE, sells, failed],
    )


def has_sold(db: Database, sweep: int, key: str) -> bool:
    sql = "SELECT 1 FROM _frontier WHERE sweep = ? AND key = ? AND sells"
    return db.conn.execute(sql, [sweep, key]).fetchone() is not None


def forget_reading(db: Database, key: str) -> None:
    """The page is next read afresh, because a 304 could not confirm all that it states."""
    db.conn.execute("UPDATE _pages SET reader = NULL WHERE key = ?", [key])


def drop_links(db: Database, sweep: int) -> None:
    db.conn.execute(
        "DELETE FROM _frontier WHERE sweep = ? AND NOT done AND kind BETWEEN ? AND ?",
        [sweep, Kind.PRODUCT_LINK, Kind.LINK],
    )


def sitemap_sells(db: Database, sweep: int) -> bool:
    """Whether a page that a sitemap lists has shown an offer of its own."""
    sql = "SELECT 1 FROM _frontier INDEXED BY _frontier_selling WHERE sweep = ? AND in_sitemap AND sells LIMIT 1"
    return db.conn.execute(sql, [sweep]).fetchone() is not None


def pack(tasks: list[Task]) -> bytes:
    """A page's links, kept so that a 304 can lead on as the page did."""
    return zlib.compress(json.dumps([(task.url, task.kind, task.depth, task.via) for task in tasks]).encode(), 1)


def unpack(links: bytes) -> list[Task]:
    return [Task(url, Kind(kind), depth, via) for url, kind, depth, via in json.loads(zlib.decompress(links))]
