"""Listed offers wait until the sweep's end, when their own pages have had their say."""

from typing import TYPE_CHECKING

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.records.policies import reapply_policies
from offerscrape.dataset.rows import offer_row, select
from offerscrape.dataset.writing.identity.folding import drop_empty_stores, has_folded_since
from offerscrape.dataset.writing.offers import OfferWriter
from offerscrape.dataset.writing.upgrades.corrections import Rereading
from offerscrape.model import OnlineOffer, Role
from offerscrape.model.web.addresses import address_key

if TYPE_CHECKING:
    from offerscrape.dataset.writing.visits import Visit


def hold_tiles(db: Database, sweep: Sweep, visit: "Visit", page: Rereading, offers: list[OnlineOffer]) -> None:
    # Of two pages that list an offer, the same one wins in whichever order they were fetched.
    db.conn.executemany(
        """INSERT INTO _tiles VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
            page_url = excluded.page_url, observed_at = excluded.observed_at,
            record = excluded.record, raw = excluded.raw
        WHERE excluded.page_url <= page_url""",
        [
            (sweep.id, offer.id, offer.page_url, visit.at, offer.model_dump_json(), offer.raw)
            for offer in offers
            if offer.role is Role.LISTED
        ],
    )
    if page.is_first:
        overlooked = (offer for offer in offers if offer.role is Role.LISTED and page.was_overlooked(offer_row(offer)))
        sql = "INSERT INTO _overlooked_tiles VALUES (?, ?) ON CONFLICT DO NOTHING"
        db.conn.executemany(sql, [(sweep.id, offer.id) for offer in overlooked])
    if visit.validators:
        db.conn.executemany(
            "INSERT INTO _listings VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
            [(sweep.id, offer.id, address_key(offer.page_url)) for offer in offers if offer.role is Role.LISTED],
        )


def settle_deferred(db: Database, sweep: Sweep) -> None:
    """At a sweep's end: stores the tiles for which no page of their own has spoken, and passes on new policies."""
    for site in sorted(sweep.state.changed_policies):
        reapply_policies(db, site)
    # Plain listings and short addresses come first, since the others may be their copies.
    sql = """SELECT t.*, o.offer_id IS NOT NULL AS is_overlooked
        FROM _tiles AS t LEFT JOIN _overlooked_tiles AS o USING (sweep, offer_id) WHERE sweep = ?
        ORDER BY instr(page_url, '?') > 0, length(json_extract(record, '$.url')), offer_id"""
    for tile in select(db, sql, [sweep.id]):
        offer = OnlineOffer.model_validate_json(tile["record"])
        offer.raw = tile["raw"]
        page = Rereading(is_first=bool(tile["is_overlooked"]))
        if holder := OfferWriter(db, sweep, tile["observed_at"], page).store_tile(offer):
            # A 304 confirms only the rows that a page holds, so the other listings are read afresh.
            db.conn.execute(
                """UPDATE _pages SET reader = NULL WHERE key IN
                (SELECT page_key FROM _listings WHERE sweep = ? AND offer_id = ? AND page_key != ?)""",
                [sweep.id, tile["offer_id"], holder],
            )
    if has_folded_since(db, sweep.site, sweep.started_at):
        drop_empty_stores(db, sweep.site)
