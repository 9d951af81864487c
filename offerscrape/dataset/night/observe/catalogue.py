"""A shop's catalogue: gathered reply by reply, and then used to spare the pages whose entry has not changed."""

import json
from collections.abc import Iterator
from itertools import groupby

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import frontier, signals
from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.crawl_state.frontier import Kind, Progress, Task, Validators
from offerscrape.dataset.crawl_state.shapes import shape_of
from offerscrape.dataset.crawl_state.visits import Visit
from offerscrape.dataset.rows import digest, insert
from offerscrape.model.catalogue import CatalogueItem, CatalogueReply
from offerscrape.model.web.addresses import address_key, canonical_url

_ITEMS = """SELECT head.page_key, one.item FROM _catalogue AS head INDEXED BY _catalogue_by_page
    CROSS JOIN _catalogue AS one USING (sweep, product) WHERE head.sweep = ? AND head.page_key {condition}
    ORDER BY head.page_key, head.product, one.variant_id"""


def note_found(shop_crawl: ShopCrawl, visit: Visit) -> None:
    """Keeps the first catalogue address that a page gives. A later one, as of another language, would repeat it."""
    state = shop_crawl.state
    found = [task for task in visit.found if task.kind is Kind.CATALOGUE]
    if found and state.catalogue is None and shop_crawl.state.signals_go_first:
        state.catalogue, state.awaits_catalogue = found[0].via, True
    elif found:
        visit.found = [task for task in visit.found if task.kind is not Kind.CATALOGUE]


def store_reply(db: Database, shop_crawl: ShopCrawl, visit: Visit) -> None:
    task, state = visit.task, shop_crawl.state
    reply = visit.catalogue or CatalogueReply(fault=visit.findings[0].message if visit.findings else "it failed")
    db.conn.executemany(
        "INSERT OR REPLACE INTO _catalogue VALUES (?, ?, ?, ?, ?)",
        [(shop_crawl.id, item.product, item.variant_id, _page_key(item), json.dumps(item)) for item in reply.items],
    )
    # A server that ignores the page number would otherwise be asked for ever.
    listed = digest(task.url.partition("?")[0], [item[:2] for item in reply.items] or reply.following[:-1] or task.url)
    row = {"sweep": shop_crawl.id, "fingerprint": listed, "value": ""}
    if insert(db, "_fingerprints", row, "ON CONFLICT DO NOTHING").rowcount:
        frontier.add(db, shop_crawl.id, [Task.at(url, Kind.CATALOGUE) for url in reply.following])
    else:
        reply.fault = "it repeats a page"
    state.catalogue_fault = state.catalogue_fault or reply.fault
    frontier.mark_done(db, shop_crawl.id, task.url, sells=False)


def _page_key(item: CatalogueItem) -> str | None:
    return None if item.variant_id or not item.url else address_key(canonical_url(item.url))


def entry_of(db: Database, shop_crawl: ShopCrawl, key: str) -> list[CatalogueItem]:
    """A page's product, and then its variants. Empty unless the catalogue has given them all."""
    rows = db.conn.execute(_ITEMS.format(condition="= ?"), [shop_crawl.id, key])
    items = [CatalogueItem(*json.loads(item)) for _, item in rows]
    return items if _is_whole(items) else []


def _is_whole(items: list[CatalogueItem]) -> bool:
    return sum(item.variants for item in items) <= sum(bool(item.variant_id) for item in items)


def unchanged_pages(db: Database, shop_crawl: ShopCrawl, *, adds_pages: bool) -> Iterator[Visit]:
    """Queues the pages whose entry is new or changed. Yields for each other one a visit that stands for a 304."""
    every = db.conn.execute(_ITEMS.format(condition="IS NOT NULL"), [shop_crawl.id])
    for key, rows in groupby(every, lambda row: row[0]):
        items = [CatalogueItem(*json.loads(item)) for _, item in rows]
        signal = digest([tuple(item) for item in items]) if _is_whole(items) else None
        task = Task.at(items[0].url, Kind.PAGE)
        task.in_sitemap, task.shape, task.signal = True, shape_of(task.url), signal
        frontier.add(db, shop_crawl.id, [task] if adds_pages else [])
        sql = f"UPDATE _frontier SET signal = ? WHERE sweep = ? AND key = ? AND done != {Progress.DONE:d}"
        if not db.conn.execute(sql, [signal, shop_crawl.id, key]).rowcount or signal is None:
            continue
        sql = "SELECT reader, read_at, good_until, signal FROM _pages WHERE key = ? AND url_status = 'ok'"
        for reader, read_at, good_until, last in db.conn.execute(sql, [key]).fetchall():
            if last == signal and signals.may_reuse_reading(
                shop_crawl, Validators(None, None, reader, read_at, good_until)
            ):
                yield Visit(task, task.url, requested=False, is_spared=True)
            elif last not in {None, signal}:
                sql = "UPDATE _frontier SET kind = min(kind, ?), done = ? WHERE sweep = ? AND key = ?"
                db.conn.execute(sql, [Kind.KNOWN, Progress.WAITING, shop_crawl.id, key])


def lists_whole_shop(db: Database, shop_crawl: ShopCrawl) -> bool:
    """Whether the catalogue was read to its end, and has at least 95% of the pages that are known to sell."""
    if shop_crawl.state.catalogue is None or shop_crawl.state.catalogue_fault:
        return False
    sql = """SELECT count(*),
        total(key NOT IN (SELECT page_key FROM _catalogue WHERE sweep = ?1 AND page_key IS NOT NULL))
        FROM _frontier WHERE sweep = ?1 AND sells AND copy_of IS NULL"""
    selling, lacking = db.conn.execute(sql, [shop_crawl.id]).fetchone()
    return bool(selling) and 20 * lacking <= selling
