"""`offerscrape retire`: hides a shop that is no longer crawled. Its rows stay, in case it is crawled again."""

from dataclasses import dataclass
from pathlib import Path

from offerscrape.model import clock
from offerscrape.model.errors import InputError

from .decisions import deciding
from .reading.selection import Selection
from .rows import upsert


@dataclass(frozen=True)
class Retired:
    sites: tuple[str, ...]
    offers: int
    """Those that were not discontinued."""


def retire(path: Path, name: str) -> Retired:
    with deciding(path, name) as (db, sites):
        shop = Selection(sites)
        sql = f"SELECT DISTINCT site FROM shop_status WHERE {shop.where_site} ORDER BY site"
        crawled = [site for (site,) in db.conn.execute(sql, shop.parameters)]
        if len(crawled) > 1:
            raise InputError(f"{name!r} names several shops; give one of {', '.join(crawled)}")
        for site in sites:
            [last] = db.conn.execute("SELECT max(crawl_id) FROM crawl_shops WHERE site = ?", [site]).fetchone()
            row = {"site": site, "retired_at": clock.now(), "last_crawl_id": last}
            upsert(db, "retirements", row, "site")
            for table in ("online_offers", "promotions"):  # or a future date would make the shop look reopened
                sql = f"UPDATE {table} SET last_seen_at = :retired_at WHERE site = :site AND last_seen_at > :retired_at"
                db.conn.execute(sql, row)
        sql = f"SELECT count(*) FROM online_offers WHERE {shop.where_site} AND status != 'discontinued'"
        return Retired(sites, db.conn.execute(sql, shop.parameters).fetchone()[0])
