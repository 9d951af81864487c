"""Queues the pages of a product's other variants, and remembers the addresses at which there was none.

A PrestaShop page does not give the addresses of its other combinations, so we guess them. A wrong guess is tried again
every tenth crawl, or as soon as more of the product's pages suggest it, which they do when it has gained a variant.
"""

from sqlite_utils import Database

from offerscrape.dataset.rows import Row

from . import frontier
from .crawls import ShopCrawl
from .frontier import Kind, Progress, Rank, Task

_MENTION = f"""
    INSERT INTO _frontier (sweep, key, url, kind, depth, via, in_sitemap, done, rank, mentions, variant_of)
    VALUES (?, ?, ?, {Kind.VARIANT:d}, 0, '', 0, {Progress.NAMED:d}, {Rank.OLD:d}, ?, ?)
    ON CONFLICT (sweep, key) DO UPDATE SET
        mentions = mentions + excluded.mentions, variant_of = coalesce(variant_of, excluded.variant_of)"""
_HAS_MISSED = """SELECT 1 FROM _missed_variants AS m JOIN _frontier AS f USING (key)
    WHERE m.shop = ? AND m.key = ? AND f.sweep = ? AND f.mentions <= m.mentions"""


def queue(db: Database, shop_crawl: ShopCrawl, page: Row, tasks: list[Task]) -> None:
    """Queues the variants that a page suggests. A copy does not add to their `mentions`, as it is often skipped."""
    db.conn.executemany(
        _MENTION, [(shop_crawl.id, task.key, task.address, not page["copy_of"], page["key"]) for task in tasks]
    )
    wanted = (
        task
        for task in tasks
        if frontier.is_retry_due(task.key, shop_crawl.state.earlier_crawls)
        or not db.conn.execute(_HAS_MISSED, [shop_crawl.shop, task.key, shop_crawl.id]).fetchone()
    )
    frontier.add(db, shop_crawl.id, wanted)


def is_variant(db: Database, shop_crawl_id: int, key: str) -> bool:
    """Whether one of the product's own pages leads to it."""
    sql = "SELECT 1 FROM _frontier WHERE sweep = ? AND key = ? AND mentions"
    return db.conn.execute(sql, [shop_crawl_id, key]).fetchone() is not None


def save(db: Database, shop_crawl: ShopCrawl) -> None:
    """An address has missed if it was not found, or redirected to a variant that was known."""
    if not shop_crawl.state.reached_end:
        return
    db.conn.execute("DELETE FROM _missed_variants WHERE shop = ?", [shop_crawl.shop])
    db.conn.execute(
        f"""INSERT INTO _missed_variants SELECT ?, key, mentions
        FROM _frontier AS f LEFT JOIN _visits AS v USING (sweep, key)
        WHERE sweep = ? AND f.kind = {Kind.VARIANT:d} AND NOT f.adds
            AND (f.done = {Progress.NAMED:d} OR v.url_status IN ('unchecked', 'redirected'))""",
        [shop_crawl.shop, shop_crawl.id],
    )
