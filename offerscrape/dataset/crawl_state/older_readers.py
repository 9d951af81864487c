"""Whether a shop has rows or pages that an older release read, and that this one may read differently."""

from sqlite_utils import Database

from offerscrape.dataset.rows import select_one
from offerscrape.dataset.schema import READER_VERSION

from .crawls import IS_APPLIED


def has_outdated_offers(db: Database, site: str) -> bool:
    sql = "SELECT 1 FROM online_offers WHERE site = ? AND reader_version < ? AND status != 'discontinued'"
    return select_one(db, sql, [site, READER_VERSION]) is not None


def has_unrecorded_pages(db: Database, shop: str, site: str) -> bool:
    """Whether `_pages` lacks an older release's last crawl, as after a merge or a snapshot.

    It is then unknown which pages that release read without finding an offer.
    """
    sql = f"SELECT * FROM crawl_shops WHERE shop = ? AND complete AND {IS_APPLIED} ORDER BY crawl_id DESC"
    last = select_one(db, sql, [shop])
    if last is None or last["reader_version"] == READER_VERSION:
        return False
    # The keys of a site's pages begin with its name, and "/" sorts just before "0".
    sql = "SELECT 1 FROM _pages WHERE key >= ?1 AND key < ?1 || '0' AND reader_version < ?2 AND checked_at >= ?3"
    return select_one(db, sql, [site, READER_VERSION, last["started_at"]]) is None
