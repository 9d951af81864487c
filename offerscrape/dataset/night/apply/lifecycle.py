"""Counts a miss for each stored offer that its page no longer has, and discontinues it at the second in a row."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import ShopCrawl
from offerscrape.dataset.night.judge import Verdict
from offerscrape.dataset.night.survey.answers import Sighting
from offerscrape.dataset.records.folding import force_refetch
from offerscrape.dataset.records.history import MISSES_TO_DISCONTINUE, Correction, add_history
from offerscrape.dataset.records.packs import pack_columns
from offerscrape.dataset.records.promotions import end_promotion_of
from offerscrape.dataset.rows import select, update
from offerscrape.model import OfferStatus, StockLevel, clock

_ENDED = {"status": OfferStatus.DISCONTINUED, "stock_level": StockLevel.OUT_OF_STOCK}
_UNPRICED = dict.fromkeys(("price_amount", "regular_price", "price_high", "price_evidence"))
_LOST = """SELECT o.*, sighting FROM resolved CROSS JOIN online_offers AS o USING (id)
    WHERE sighting IN ('gone', 'absent', 'blank', 'deleted', 'misread') ORDER BY id"""


def end_offers(db: Database, shop_crawl: ShopCrawl, verdict: Verdict) -> None:
    """Counts the misses that the verdict allows.

    A row that an older release misread is withdrawn: it ends at once, as a correction, and keeps its id.
    """
    counted = {Sighting.GONE: verdict.counts_gone, Sighting.ABSENT: verdict.counts_absent}
    counted |= {Sighting.BLANK: verdict.counts_absent, Sighting.MISREAD: shop_crawl.state.ending is not None}
    for row in select(db, _LOST):
        sighting, misses = row["sighting"], row["missed_crawls"]
        # Have the page fetched in full next time: a 304 would not tell that it is still blank, or bring a tile back.
        if row["role"] == "listed" or (sighting != Sighting.ABSENT and misses < MISSES_TO_DISCONTINUE):
            force_refetch(db, row["page_key"])
        if not counted.get(sighting, True):
            continue
        is_withdrawn = sighting == Sighting.MISREAD
        misses = max(misses, MISSES_TO_DISCONTINUE) if is_withdrawn or sighting == Sighting.DELETED else misses + 1
        changes = {"missed_crawls": misses} | (_UNPRICED if is_withdrawn else {})
        if misses >= MISSES_TO_DISCONTINUE and (is_withdrawn or row["status"] != OfferStatus.DISCONTINUED):
            changes |= _ENDED
            ended = row | changes | pack_columns(None)  # it keeps the pack of the row before
            add_history(db, ended, shop_crawl.crawl_id, clock.now(), Correction.WITHDRAWN if is_withdrawn else None)
            end_promotion_of(db, row["id"])
        update(db, "online_offers", row["id"], changes)
    db.conn.execute(
        """UPDATE online_offers AS o SET feed_modified = v.feed_modified
        FROM answers AS a JOIN _visits AS v ON v.id = a.visit WHERE a.reading = 'deleted' AND o.page_key = a.key"""
    )
