"""For keeping the demo apart from real data: what a dataset of any format holds, and moving it to another file."""

import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from sqlite_utils import Database

from .connection import as_dataset_error, copy_database, open_dataset
from .reading.dictionary import RELATIONS
from .rows import Row, select


def known_sites(db: Database) -> Iterator[str]:
    """The sites that anything was stored of, or that a crawl has tried. Some come twice."""
    for table in ("online_stores", "crawl_shops", "shop_policies", "findings"):
        yield from (site for (site,) in db.execute(f"SELECT DISTINCT site FROM {table}").fetchall())


def sells_only(db: Database, site: str, goods: Collection[tuple[str, str]]) -> bool:
    """Whether the site has offers, and none with another pair of SKU and name."""
    stored = db.execute("SELECT DISTINCT sku, name FROM online_offers WHERE site = ? LIMIT ?", [site, len(goods) + 1])
    found = {(sku, name) for sku, name in stored}
    return bool(found) and found <= set(goods)


def was_crawled_without_offers(db: Database, site: str, name: str) -> bool:
    """Whether the site has no offers, and was crawled under that name alone."""
    names = db.execute("SELECT DISTINCT name FROM crawl_shops WHERE site = ?", [site]).fetchall()
    return names == [(name,)] and not db.execute("SELECT 1 FROM online_offers WHERE site = ?", [site]).fetchone()


def holds_more_than_shops(db: Database) -> bool:
    """Whether it has orders, promotions other than an offer's sale price, or a table or view that someone has added."""
    added = {name for name in db.table_names() + db.view_names() if not name.startswith(("_", "sqlite_"))}
    sql = "SELECT 1 FROM orders UNION ALL SELECT 1 FROM promotions WHERE offer_id IS NULL"
    return bool(added - RELATIONS.keys() or db.execute(sql).fetchone())


def crawls_of(db: Database, site: str) -> list[Row]:
    """The site's crawls that read offers and came to a verdict, oldest first."""
    sql = """SELECT s.*, c.kind FROM crawl_shops AS s JOIN crawls AS c ON c.id = s.crawl_id
        WHERE s.shop = ? AND s.offers AND s.outcome IN ('healthy', 'unhealthy') ORDER BY s.crawl_id"""
    return list(select(db, sql, [site]))


def move_contents(path: Path, target: Path) -> None:
    """Replaces what `target` holds, and then leaves an empty dataset at `path`. The caller keeps writers away.

    It copies, since a rename would separate the file from its write-ahead log while another program may read it.
    """
    with as_dataset_error(target):
        copy_database(path, target)
    with as_dataset_error(path), tempfile.TemporaryDirectory(prefix="offerscrape-") as folder:
        empty = Path(folder, "empty.db")
        open_dataset(empty).close()
        copy_database(empty, path)
