"""The addresses that a crawl has still to fetch. They live in the dataset, so a killed crawl loses none."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select_one
from offerscrape.model import clock
from offerscrape.model.web.addresses import address_key, canonical_url, site_of, without_variant

from .shapes import FOREIGN, IDLE, PAGES, TRANSLATED

FORGOTTEN_AFTER = 30  # crawls in a row without the offer
RETRY_EVERY = 10
"""An address that gave nothing is tried again once in this many crawls."""


class Kind(IntEnum):
    """Why an address is fetched. The lowest goes first, so one sitemap's pages are read before the next sitemap."""

    START = 0
    PROMOTIONS = 5
    CATALOGUE = 6
    TILES = 8
    """A listing whose tiles tell which pages have changed, for a crawl that cannot read them all."""
    KNOWN = 10
    """Holds a stored offer."""
    PAGE = 20
    """Listed in a sitemap or by the operator."""
    LEAD = 25
    """The address of an offer on another page."""
    CHECK = 26
    """Fetched for its status alone."""
    VARIANT = 27
    """Where a product's page says, or suggests, that another of its variants is."""
    PRODUCT_SITEMAP = 30
    SITEMAP = 31
    GUESSED_SITEMAP = 32
    OTHER_SITEMAP = 33
    PRODUCT_LINK = 40
    NEXT_PAGE = 41
    LINK = 42
    MAYBE_NEXT = 43
    """A link that may be a listing's next page, by a parameter that we do not know."""
    OTHER_LOCALE = 44
    VIEW = 45
    """A filter, a switch or a translation. These come last, when what they repeat is known."""
    LISTING = 50
    """A listing that a stored tile was read on, and that no link or sitemap has led to in this crawl."""
    DEFERRED = 52
    """Under a limit: a known page with no sign of a change. It becomes `KNOWN` when the likelier ones are read."""
    FORMER_SITE = 55
    """On a site that the shop may have come from. Only where it leads, and whether it sells, is of interest."""

    SAVED = 60
    """Not fetched at all, but given to `offerscrape extract`."""
    FEED_ITEM = 61
    """No address, but an item on a feed's page."""

    @property
    def is_sitemap(self) -> bool:
        return Kind.PRODUCT_SITEMAP <= self <= Kind.OTHER_SITEMAP

    @property
    def is_link(self) -> bool:
        return Kind.PRODUCT_LINK <= self <= Kind.VIEW


SITEMAPS = tuple(kind for kind in Kind if kind.is_sitemap)


class Progress(IntEnum):
    """The values of `_frontier.done`."""

    WAITING = 0
    DONE = 1
    UNSAMPLED = 2
    """Not queued, until `sampling.draw` picks it from the addresses of its shape."""
    NAMED = 3
    """A page names it as its translation or variant, but no link has led to it yet."""


class Rank(IntEnum):
    """The order in which a shape's unsampled addresses are picked, by what earlier crawls know of them."""

    FRUITFUL = 0
    """It led to offers last time."""
    NEW = 1
    """Never fetched, or its `lastmod` has changed."""
    OLD = 2


@dataclass(slots=True)
class Validators:
    """What `_pages` keeps of a page's last reading, to tell whether it needs another."""

    etag: str | None = None
    last_modified: str | None = None
    reader: str | None = None
    """The version and configuration that read the page."""
    read_at: str | None = None
    good_until: str | None = None
    """When a date on the page passes, after which the same bytes mean something else."""
    links: bytes | None = None
    """The page's links, as `pack` stores them."""
    offers_digest: str | None = None
    signal: int | None = None
    """A hash of its entry in the shop's catalogue."""


@dataclass(slots=True)
class Task:
    """An address to fetch, and why: a row of `_frontier`."""

    url: str
    """In its canonical spelling."""
    kind: Kind
    depth: int = 0
    """For a link, how many were followed since a page with products; for a sitemap, the indexes above it."""
    via: str = ""
    """The key of the listing that this is a page or a view of."""
    in_sitemap: bool = False
    validators: Validators | None = None
    shape: str | None = None
    written: str | None = None
    """The shop's own spelling, where it is another."""
    modified: str | None = None
    """Its `lastmod` in a sitemap."""
    signal: int | None = None
    """A hash of its entry in the shop's catalogue, in this crawl."""
    must_read: bool = False
    """Whether the audit wants it read in full, though a 304 or the catalogue calls it unchanged."""

    @classmethod
    def at(cls, written: str, kind: Kind, *, shape: str | None = None, depth: int = 0) -> Self:
        url = canonical_url(written)
        return cls(url, kind, depth, shape=shape, written=None if written == url else written)

    @property
    def key(self) -> str:
        return address_key(self.url)

    @property
    def is_sampled(self) -> bool:
        """Whether it is fetched only if sampling picks it: a link, or a sitemap's page in another language."""
        return self.kind.is_link or (self.shape or "").startswith(FOREIGN)

    @property
    def address(self) -> str:
        """What is requested."""
        return self.written or self.url


_IS_UNSAMPLED = f"done IN ({Progress.UNSAMPLED:d}, {Progress.NAMED:d})"
_IS_TRANSLATION = f"(shape LIKE '{TRANSLATED}%' AND NOT excluded.in_sitemap)"
# Whether a link that is not yet sampled goes under the new link's shape, which is more promising.
_IS_BETTER = f"""({_IS_UNSAMPLED} AND (excluded.kind < kind OR excluded.shape = '{PAGES}')
    AND NOT {_IS_TRANSLATION} AND NOT in_sitemap)"""
# `turn` is the order of sampling: the address that was fetched longest ago first, and else by a hash.
_ADD = f"""
    INSERT INTO _frontier (sweep, key, url, kind, depth, via, in_sitemap, parent, done, shape, modified, rank, turn)
    SELECT :sweep, :key, :url, :kind, :depth, :via, :in_sitemap, :parent,
        iif(:is_sampled OR (:in_sitemap AND a.idle_for IS NOT NULL), {Progress.UNSAMPLED:d}, {Progress.WAITING:d}),
        iif(:in_sitemap AND a.idle_for IS NOT NULL, '{IDLE}' || replace(:shape, '{FOREIGN}', ''), :shape),
        :modified,
        CASE WHEN a.key IS NULL OR a.modified != :modified THEN {Rank.NEW:d}
            WHEN a.fruitful THEN {Rank.FRUITFUL:d} ELSE {Rank.OLD:d} END,
        coalesce(a.fetched_at, '0') || :lot
    FROM (SELECT 1) LEFT JOIN _addresses AS a ON a.key = :key WHERE true
    ON CONFLICT (sweep, key) DO UPDATE SET
        kind = iif(kind = {Kind.DEFERRED:d} OR excluded.done AND {_IS_TRANSLATION}, kind, min(kind, excluded.kind)),
        depth = min(depth, excluded.depth),
        in_sitemap = max(in_sitemap, excluded.in_sitemap),
        parent = coalesce(parent, excluded.parent),
        shape = iif({_IS_BETTER}, coalesce(excluded.shape, shape), coalesce(shape, excluded.shape)),
        via = iif({_IS_BETTER}, excluded.via, via),
        modified = coalesce(modified, excluded.modified), rank = min(rank, excluded.rank),
        turn = excluded.turn,
        other_url = coalesce(other_url, nullif(excluded.url, url)),
        done = iif({_IS_UNSAMPLED}, excluded.done,
            done AND NOT (failures = 1 AND other_url IS NULL AND excluded.url != url))
    WHERE excluded.kind < kind OR excluded.depth < depth OR excluded.in_sitemap > in_sitemap
        OR (other_url IS NULL AND excluded.url != url) OR (parent IS NULL AND excluded.parent IS NOT NULL)
        OR done = {Progress.NAMED:d} OR (done = {Progress.UNSAMPLED:d} AND NOT excluded.done)"""


def add(db: Database, shop_crawl_id: int, tasks: Iterable[Task], *, parent: int | None = None) -> None:
    """Queues the tasks. An address that is queued already only gets the more urgent of the two kinds.

    Links wait for sampling, and so do a sitemap's pages that gave no offer last time. An address that has failed
    is queued again if it is now spelled otherwise, as `/kettle/` for `/kettle`. `parent` is the listing's id in
    `_frontier`.
    """
    tasks = list(tasks)
    if not tasks:
        return
    db.conn.executemany(_ADD, (_columns(task) | {"sweep": shop_crawl_id, "parent": parent} for task in tasks))
    sampled = {(task.shape, task.kind) for task in tasks if task.is_sampled}
    sampled |= {(IDLE + (task.shape or "").removeprefix(FOREIGN), task.kind) for task in tasks if task.in_sitemap}
    _open_shapes(db, shop_crawl_id, sampled)
    if any(task.kind.is_link for task in tasks):  # a link may have led to what was only named
        sql = "UPDATE _shapes SET open = 1 WHERE sweep = ?1 AND shape >= ?2 AND shape < ?2 || '~' AND NOT open"
        db.conn.execute(sql, [shop_crawl_id, TRANSLATED])


def _columns(task: Task) -> dict[str, object]:
    key = task.key
    return {
        "key": key,
        "url": task.address,
        "kind": task.kind,
        "depth": task.depth,
        "via": task.via,
        "in_sitemap": task.in_sitemap,
        "is_sampled": task.is_sampled,
        "shape": task.shape,
        "modified": task.modified,
        # Spreads a sample over the shape, in whichever order its addresses were found.
        "lot": f"{_hash_of_path(key):08x}",
    }


def _hash_of_path(key: str) -> int:
    return zlib.crc32(key.partition("/")[2].encode())


def is_retry_due(key: str, earlier_crawls: int) -> bool:
    """True once in `RETRY_EVERY` crawls for each address, staggered so that each crawl gets an equal share of them."""
    return (_hash_of_path(key) + earlier_crawls) % RETRY_EVERY == 0


def _open_shapes(db: Database, shop_crawl_id: int, shapes: Iterable[tuple[str | None, Kind]]) -> None:
    """Has `sampling.draw` look at these shapes again, as they have gained addresses."""
    db.conn.executemany(
        """INSERT INTO _shapes (sweep, shape, kind, open) VALUES (?, ?, ?, 1)
        ON CONFLICT DO UPDATE SET kind = min(kind, excluded.kind), open = 1""",
        [(shop_crawl_id, shape, kind) for shape, kind in shapes],
    )


def add_translations(db: Database, shop_crawl_id: int, tasks: list[Task]) -> None:
    """Files translations under a shape of their own, so that they are sampled apart if links lead to them."""
    db.conn.executemany(
        f"""INSERT INTO _frontier (sweep, key, url, kind, depth, via, in_sitemap, done, shape, rank)
        VALUES (?, ?, ?, ?, 0, '', 0, {Progress.NAMED:d}, ?, {Rank.OLD:d})
        ON CONFLICT (sweep, key) DO UPDATE SET kind = excluded.kind, shape = excluded.shape, via = ''
        WHERE done = {Progress.UNSAMPLED:d} AND NOT in_sitemap""",
        [(shop_crawl_id, task.key, task.address, task.kind, task.shape) for task in tasks],
    )
    _open_shapes(db, shop_crawl_id, {(task.shape, task.kind) for task in tasks})


def release(db: Database, shop_crawl_id: int, key: str) -> None:
    """Queues an address that was waiting for sampling."""
    sql = f"UPDATE _frontier SET done = {Progress.WAITING:d} WHERE sweep = ? AND key = ? AND {_IS_UNSAMPLED}"
    db.conn.execute(sql, [shop_crawl_id, key])


def add_known(db: Database, shop_crawl_id: int, site: str) -> None:
    """Queues the pages of a site's stored offers, those seen longest ago first.

    An offer that was missed `FORGOTTEN_AFTER` times is left out, until a sitemap or link leads to it again.
    """
    for role, kind in (("main", Kind.KNOWN), ("listed", Kind.LISTING)):
        db.conn.execute(
            """INSERT INTO _frontier (sweep, key, url, kind, depth, via, in_sitemap)
            SELECT ?, page_key, coalesce((SELECT written_url FROM _pages WHERE key = page_key), min(page_url)),
                ?, 0, '', 0
            FROM online_offers WHERE site = ? AND role = ? AND missed_crawls < ? AND feed_item IS NULL
            GROUP BY page_key
            ORDER BY max(max(iif(last_seen_at <= ?6, last_seen_at, ''), iif(url_checked_at <= ?6, url_checked_at, ''))),
                min(rowid)
            ON CONFLICT DO NOTHING""",
            [shop_crawl_id, kind, site, role, FORGOTTEN_AFTER, clock.now()],
        )


def add_unchecked(db: Database, shop_crawl_id: int, site: str, before: str) -> None:
    """Queues the site's own offer addresses that were last checked before a time, oldest first."""
    rows = db.conn.execute(
        """SELECT min(url), (SELECT written_url FROM _pages WHERE key = url_key) FROM online_offers
        WHERE site = ? AND url LIKE 'http%' AND coalesce(url_checked_at, '') NOT BETWEEN ? AND ?
        GROUP BY url_key ORDER BY min(coalesce(url_checked_at, ''))""",
        [site, before, clock.now()],
    )
    add(
        db,
        shop_crawl_id,
        (Task(without_variant(url), Kind.CHECK, written=own) for url, own in rows if site_of(url) == site),
    )


def take(db: Database, shop_crawl_id: int, most: int, kinds: Iterable[Kind]) -> list[Task]:
    """The next tasks of these kinds. They stay in the frontier until they are marked done."""
    rows = db.conn.execute(
        f"""SELECT iif(f.failures, f.other_url, f.url), f.kind, f.depth, f.via, f.in_sitemap, f.signal, f.must_read,
            p.etag, p.last_modified, p.reader, p.read_at, p.good_until, p.links, p.offers_digest, p.signal
        FROM _frontier AS f INDEXED BY _frontier_waiting LEFT JOIN _pages AS p ON p.key = f.key AND NOT f.failures
        WHERE f.sweep = ? AND NOT f.done AND f.kind IN ({", ".join(f"{kind:d}" for kind in kinds)})
        ORDER BY f.kind, f.id LIMIT ?""",
        [shop_crawl_id, most],
    )
    return [
        Task(
            canonical_url(url),
            Kind(kind),
            depth,
            via,
            in_sitemap=bool(listed),
            validators=Validators(*last),
            written=url,
            signal=signal,
            must_read=bool(must),
        )
        for url, kind, depth, via, listed, signal, must, *last in rows
    ]


def mark_done(db: Database, shop_crawl_id: int, url: str, *, sells: bool, failed: bool = False) -> None:
    """An address that failed stays queued if it has an untried spelling, such as `/kettle/` for `/kettle`."""
    db.conn.execute(
        """INSERT INTO _frontier (sweep, key, url, kind, depth, via, in_sitemap, done, sells, failures)
        VALUES (?, ?, ?, ?, 0, '', 0, 1, ?, ?)
        ON CONFLICT (sweep, key) DO UPDATE SET
            done = done OR NOT (excluded.failures AND NOT failures AND other_url IS NOT NULL),
            sells = max(sells, excluded.sells), failures = failures + excluded.failures""",
        [shop_crawl_id, address_key(url), url, Kind.PAGE, sells, failed],
    )


def has_sold(db: Database, shop_crawl_id: int, key: str) -> bool:
    sql = "SELECT 1 FROM _frontier WHERE sweep = ? AND key = ? AND sells"
    return db.conn.execute(sql, [shop_crawl_id, key]).fetchone() is not None


def find_original(db: Database, shop_crawl_id: int, original: str) -> Row | None:
    """A page that gave an offer in this crawl, and that either has the key `original` or names it as canonical."""
    sql = """SELECT id, key, parent, fruitful FROM _frontier WHERE sweep = ?1 AND sells
        AND key IN (SELECT ?2 UNION ALL SELECT key FROM _visits WHERE sweep = ?1 AND original = ?2)
        ORDER BY fruitful DESC"""
    return select_one(db, sql, [shop_crawl_id, original])


def sells_listed(db: Database, shop_crawl_id: int) -> bool:
    """Whether a page that a sitemap lists gave an offer. It may have been read, as a known page, before the sitemap."""
    sql = "SELECT 1 FROM _frontier WHERE sweep = ? AND sells AND in_sitemap LIMIT 1"
    return db.conn.execute(sql, [shop_crawl_id]).fetchone() is not None


def sells_unlisted(db: Database, shop_crawl_id: int) -> bool:
    """Whether an offer has come from a page that no sitemap lists, other than the start page or a variant's."""
    sql = """SELECT 1 FROM _frontier INDEXED BY _frontier_unlisted
        WHERE sweep = ? AND adds AND NOT in_sitemap AND kind >= ? AND NOT mentions LIMIT 1"""
    return db.conn.execute(sql, [shop_crawl_id, Kind.KNOWN]).fetchone() is not None


def forbidden_next_page(db: Database, shop_crawl_id: int) -> str | None:
    """A product listing's next page that robots.txt forbids, if the listing has no other next page."""
    sql = f"""SELECT min(f.url), min(v.url_status = 'blocked' AND v.http_status IS NULL) AS is_forbidden
        FROM _frontier AS f JOIN _visits AS v USING (sweep, key) JOIN _frontier AS listing ON listing.id = f.parent
        WHERE f.sweep = ? AND f.kind = {Kind.NEXT_PAGE:d} AND listing.shows AND listing.kind != {Kind.VIEW:d}
        GROUP BY f.parent HAVING is_forbidden ORDER BY 1 LIMIT 1"""
    found = db.conn.execute(sql, [shop_crawl_id]).fetchone()
    return found[0] if found else None


def pack(tasks: list[Task]) -> bytes:
    """A page's links, kept so that a 304 can lead on as the page did."""
    links = [(task.url, task.kind, task.via, task.shape, task.written) for task in tasks]
    return zlib.compress(json.dumps(links).encode(), 1)


def unpack(links: bytes) -> list[Task]:
    return [
        Task(url, Kind(kind), via=via, shape=shape, written=written)
        for url, kind, via, shape, written in json.loads(zlib.decompress(links))
    ]
