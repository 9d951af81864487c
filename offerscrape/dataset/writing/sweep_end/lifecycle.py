"""At a sweep's end: counts the offers that were looked for in vain, and discontinues them the second time."""

from datetime import timedelta

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import forget_reading
from offerscrape.dataset.records.promotions import end_promotion_of
from offerscrape.dataset.rows import Row, update
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.dataset.writing.history import note_state
from offerscrape.dataset.writing.identity.folding import count_folded_since
from offerscrape.dataset.writing.upgrades.corrections import Correction, is_outdated
from offerscrape.model import OfferStatus, StockLevel, clock

MISSES_TO_DISCONTINUE = 2
BLANK_DOUBTED_FOR = timedelta(days=30)
"""How long pages that load without any offer are taken for broken markup, where they are most of a shop."""
_ENDED = {"status": OfferStatus.DISCONTINUED, "stock_level": StockLevel.OUT_OF_STOCK}

# A tile that is still shown does not keep alive an offer whose own address is dead.
_LOST = """
    SELECT o.*, CASE WHEN s.sighting = 'seen' THEN 'gone' ELSE s.sighting END AS how
    FROM _sightings AS s JOIN online_offers AS o ON o.id = s.offer_id
    WHERE s.sweep = :sweep AND (
        s.sighting NOT IN ('seen', 'misread')
        OR s.sighting = 'seen' AND o.role = 'listed' AND o.url_status IN ('not_found', 'soft_404')
            AND o.url_checked_at >= :started AND o.first_seen_at < :started
    )
"""


def count_lost(db: Database, sweep: Sweep) -> tuple[int, int]:
    """The living offers whose page was not found, and those whose page answered without them."""
    sql = f"SELECT how, count(*) FROM ({_LOST}) WHERE missed_crawls < :most GROUP BY how"
    counts = dict(db.conn.execute(sql, {"sweep": sweep.id, "started": sweep.started_at, "most": MISSES_TO_DISCONTINUE}))
    return counts.get("gone", 0), counts.get("absent", 0) + counts.get("blank", 0)


def count_blank(db: Database, sweep: Sweep) -> int:
    """The living offers, seen not long ago, whose page answered without any offer."""
    sql = f"SELECT count(*) FROM ({_LOST}) WHERE how = 'blank' AND missed_crawls < :most AND last_seen_at >= :since"
    limits = {"most": MISSES_TO_DISCONTINUE, "since": clock.ago(BLANK_DOUBTED_FOR)}
    return int(db.conn.execute(sql, {"sweep": sweep.id, "started": sweep.started_at} | limits).fetchone()[0])


def count_misses(db: Database, sweep: Sweep, *, gone: bool, absent: bool) -> None:
    """The flags say which kind of loss this sweep can be believed about."""
    believed = {"gone": gone, "absent": absent, "blank": absent}
    for row in offers_as_read(db, f"{_LOST} ORDER BY s.offer_id", {"sweep": sweep.id, "started": sweep.started_at}):
        if not believed[row["how"]]:
            continue
        if row["missed_crawls"] + 1 >= MISSES_TO_DISCONTINUE:
            discontinue(db, sweep, row, row["missed_crawls"] + 1)
        else:
            update(db, "online_offers", row["id"], {"missed_crawls": row["missed_crawls"] + 1})
        if row["role"] == "listed":  # only a fresh reading of the listing can bring it back
            forget_reading(db, row["page_key"])


def withdraw_misread(db: Database, sweep: Sweep) -> None:
    """Ends the rows that only an older reader saw, and that no other page has taken up. Their ids stay."""
    sql = """SELECT o.* FROM _sightings AS s JOIN online_offers AS o ON o.id = s.offer_id
        WHERE s.sweep = ? AND s.sighting = 'misread' ORDER BY s.offer_id"""
    changes = dict.fromkeys(("price_amount", "regular_price", "price_high", "price_evidence")) | _ENDED
    for row in offers_as_read(db, sql, [sweep.id]):
        update(db, "online_offers", row["id"], {"missed_crawls": MISSES_TO_DISCONTINUE})
        note_state(db, sweep, row | changes, clock.now(), Correction.WITHDRAWN)
        end_promotion_of(db, row["id"])


def less_withdrawn(db: Database, earlier: Row | None) -> Row | None:
    """An earlier sweep's counts, without the rows that have since turned out to be doubles, or no offers."""
    if earlier is None:
        return None
    sql = """SELECT count(*) FROM online_offers WHERE site = :site AND missed_crawls AND id IN (
        SELECT offer_id FROM offer_history WHERE observed_at > :started_at AND correction = 'withdrawn'
        UNION ALL SELECT offer_id FROM _unjudged WHERE correction = 'withdrawn'
    )"""
    withdrawn = db.conn.execute(sql, earlier).fetchone()[0] if is_outdated(earlier) else 0
    withdrawn += count_folded_since(db, earlier)
    return earlier | {name: max(0, earlier[name] - withdrawn) for name in ("offers", "marked_up_offers")}


def discontinue(db: Database, sweep: Sweep, row: Row, missed_crawls: int) -> None:
    update(db, "online_offers", row["id"], {"missed_crawls": missed_crawls})
    if row["status"] != OfferStatus.DISCONTINUED:
        note_state(db, sweep, row | _ENDED, clock.now())
        end_promotion_of(db, row["id"])
