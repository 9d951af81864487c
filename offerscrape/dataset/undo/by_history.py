"""Undoes a crawl that has no journal: in a dataset that it was merged into, or that has been crawled since.

Prices, stock and status are restored from `offer_history`. A time or a name that the crawl overwrote is unknown, and is
set to ''. A merge with the file that was undone exactly fills it in, and `estimate_unknown` does the rest.

The statements take their parameters from a `span`, as `span_of` gives it.
"""

import json

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import IS_BELIEVED
from offerscrape.dataset.records.details import offer_record
from offerscrape.dataset.records.folding import delete_offer, force_refetch
from offerscrape.dataset.records.history import HISTORY_COLUMNS, MISSES_TO_DISCONTINUE, history_of, rewind_alerts
from offerscrape.dataset.records.packs import is_other_pack, pack_columns, pack_of
from offerscrape.dataset.records.promotions import end_promotion_of, store_promotion
from offerscrape.dataset.rows import Row, select, select_one, update
from offerscrape.model import OfferStatus
from offerscrape.model.promotion import promotion_of_offer

from .journal import forget

_HAS_READ = f"{IS_BELIEVED} AND scope != 'check' AND offers"
_RUNS = "(SELECT value FROM json_each(:runs))"
_SITES = "(SELECT value FROM json_each(:sites))"
_DURING = "BETWEEN :started_at AND :ended_at"
_NEVER = "9"  # sorts after every time
_RAN_AFTER = """crawl_id > :last_id
    AND (started_at >= :ended_at OR crawl_id IN (SELECT id FROM crawls WHERE sort_override >= :ended_at))"""
_FORGET_SIGHTINGS = (
    f"UPDATE online_offers SET last_seen_at = '' WHERE site IN {_SITES} AND last_seen_at {_DURING}",
    f"""UPDATE products SET name = '' WHERE (id, name) IN (
        SELECT product_id, name FROM online_offers WHERE site IN {_SITES} AND last_seen_at = ''
    )""",
    f"""UPDATE promotions SET last_seen_at = ''
    WHERE site IN {_SITES} AND offer_id IS NOT NULL AND last_seen_at {_DURING}""",
    f"""UPDATE online_offers SET url_checked_at = ''
    WHERE site IN {_SITES} AND url_checked_at {_DURING} AND url_status = 'ok'""",
    f"""UPDATE online_offers SET (url_status, url_http_status, url_final, url_checked_at) =
        ('unchecked', NULL, NULL, NULL) WHERE site IN {_SITES} AND url_checked_at {_DURING}""",
)
_CLEAN_UP = (
    # A living offer has been missed by no more crawls than have run since it was seen.
    f"""UPDATE online_offers AS o SET missed_crawls = min(missed_crawls, {MISSES_TO_DISCONTINUE - 1}, (
        SELECT count(*) FROM crawl_shops WHERE site = o.site AND started_at > o.last_seen_at AND {_HAS_READ}
    )) WHERE site IN {_SITES} AND missed_crawls AND status != 'discontinued'""",
    f"DELETE FROM findings WHERE site IN {_SITES} AND crawl_id IN {_RUNS}",
    f"""DELETE FROM order_items WHERE order_id IN (
        SELECT id FROM orders WHERE site IN {_SITES} AND first_seen_at {_DURING} AND updated_at {_DURING}
    )""",
    f"DELETE FROM orders WHERE site IN {_SITES} AND first_seen_at {_DURING} AND updated_at {_DURING}",
    f"DELETE FROM online_stores WHERE site IN {_SITES} AND id NOT IN (SELECT online_store_id FROM online_offers)",
    # A 304 would confirm what has just been undone. Pages without an offer are known only by their time.
    f"""UPDATE _pages SET reader = NULL WHERE reader IS NOT NULL AND (
        checked_at {_DURING} OR read_at {_DURING} OR key IN (SELECT page_key FROM online_offers WHERE site IN {_SITES})
    )""",
)
_ESTIMATE = (
    f"""UPDATE online_offers AS o SET last_seen_at = max(
        first_seen_at,
        ifnull((SELECT max(observed_at) FROM offer_history WHERE offer_id = o.id AND status != 'discontinued'), ''),
        ifnull((
            SELECT started_at FROM crawl_shops
            WHERE site = o.site AND o.status != 'discontinued' AND complete AND {_HAS_READ} AND crawl_id < (
                SELECT max(crawl_id) FROM crawl_shops WHERE site = o.site AND undone_at IS NOT NULL
            ) ORDER BY crawl_id DESC LIMIT 1
        ), '')
    ) WHERE last_seen_at = ''""",
    """UPDATE products AS p SET name = (SELECT name FROM online_offers WHERE product_id = p.id ORDER BY id)
    WHERE name = ''""",
    "UPDATE online_offers SET url_checked_at = last_seen_at WHERE url_checked_at = ''",
    """UPDATE promotions SET last_seen_at = (SELECT last_seen_at FROM online_offers WHERE id = offer_id)
    WHERE last_seen_at = ''""",
)


def has_written(db: Database, run: Row) -> bool:
    """Whether the run read pages and was not held."""
    sql = """SELECT 1 FROM crawl_shops WHERE crawl_id = :crawl_id AND shop = :shop
        AND pages AND (held IS NULL OR accepted_at IS NOT NULL)"""
    return select_one(db, sql, run) is not None


def span_of(db: Database, crawl: Row) -> Row:
    """The undone crawl's `runs`, `sites` and times, and as `next_id` the first run to read those sites after it."""
    sql = """SELECT * FROM crawl_shops WHERE shop = :shop
        AND undone_at = (SELECT undone_at FROM crawl_shops WHERE crawl_id = :crawl_id AND shop = :shop)
        AND crawl_id <= :crawl_id ORDER BY crawl_id"""
    runs = list(select(db, sql, crawl))
    span = {
        "shop": crawl["shop"],
        "runs": json.dumps([run["crawl_id"] for run in runs]),
        "started_at": min(run["started_at"] for run in runs),
        "ended_at": runs[-1]["finished_at"],
        "last_id": runs[-1]["crawl_id"],
    }
    span["sites"] = json.dumps(_sites(db, span))
    if span["ended_at"] is None:  # it was killed
        sql = """SELECT min(started_at) FROM crawls
            WHERE id IN (SELECT crawl_id FROM crawl_shops WHERE shop = :shop AND crawl_id > :crawl_id)"""
        span["ended_at"] = db.conn.execute(sql, crawl).fetchone()[0] or _NEVER
    crawled = f"""SELECT crawl_id, started_at FROM crawl_shops
        WHERE site IN {_SITES} AND {_RAN_AFTER} AND {_HAS_READ} ORDER BY crawl_id"""
    imported = f"SELECT id AS crawl_id, started_at FROM crawls WHERE kind = 'extract' AND {_RAN_AFTER} ORDER BY id"
    later = select_one(db, crawled, span)
    after = later or select_one(db, imported, span) or {"crawl_id": None, "started_at": _NEVER}
    return span | {"next_id": after["crawl_id"], "next_at": after["started_at"], "is_last": later is None}


def _sites(db: Database, span: Row) -> list[str]:
    """The sites that the crawl wrote to. History rows name only the run, so they count if it had no other shop."""
    sql = f"""SELECT site FROM crawl_shops WHERE shop = :shop AND crawl_id IN {_RUNS}
        UNION SELECT site FROM offer_history AS h JOIN online_offers AS o ON o.id = h.offer_id
        WHERE crawl_id IN {_RUNS} AND (
            site IN (SELECT site FROM crawl_shops WHERE shop = :shop)
            OR NOT EXISTS (SELECT 1 FROM crawl_shops WHERE crawl_id = h.crawl_id AND shop != :shop)
        )"""
    return [site for (site,) in db.conn.execute(sql, span)]


def remove_crawl(db: Database, span: Row) -> None:
    """Deletes the crawl's history rows, and resets each offer to its last remaining one."""
    sql = f"""SELECT DISTINCT offer_id FROM offer_history AS h CROSS JOIN online_offers AS o ON o.id = h.offer_id
        WHERE crawl_id IN {_RUNS} AND site IN {_SITES}"""
    changed = db.conn.execute(sql, span).fetchall()
    for sql in _FORGET_SIGHTINGS:
        db.conn.execute(sql, span)
    for (offer_id,) in changed:
        _reset_offer(db, span | {"id": offer_id})
    for sql in _CLEAN_UP:
        db.conn.execute(sql, span)
    for site in json.loads(span["sites"]):
        forget(db, site)
    rewind_alerts(db)


def drop_rows_without_history(db: Database, span: Row) -> None:
    """For a merge, which then copies these rows as they were from the file in which the crawl was undone."""
    db.conn.execute(f"DELETE FROM main.promotions WHERE site IN {_SITES} AND origin = 'api'", span)
    db.conn.execute(f"DELETE FROM main.folded_offers WHERE site IN {_SITES} AND folded_at {_DURING}", span)


def _reset_offer(db: Database, span: Row) -> None:
    """Resets the offer `span["id"]` to its state before the crawl, or deletes it if the crawl added it."""
    [offer] = select(db, "SELECT * FROM online_offers WHERE id = :id", span)
    _move_row_to_next_crawl(db, offer, span)
    db.conn.execute(f"DELETE FROM offer_history WHERE offer_id = :id AND +crawl_id IN {_RUNS}", span)
    force_refetch(db, offer["page_key"])
    history = history_of(db, offer["id"])
    if not history:
        delete_offer(db, offer)
        return
    if offer["first_seen_at"] >= span["started_at"]:
        update(db, "online_offers", offer["id"], {"first_seen_at": history[0]["observed_at"]})
    if is_other_pack(pack_of(history[-1]), pack_of(offer)):
        update(db, "online_offers", offer["id"], pack_columns(pack_of(history[-1])))
    if changes := {name: history[-1][name] for name in HISTORY_COLUMNS if history[-1][name] != offer[name]}:
        changes |= _dependent_columns(offer, changes)
        update(db, "online_offers", offer["id"], changes)
        _reset_markdown(db, offer | changes, history)


def _move_row_to_next_crawl(db: Database, offer: Row, span: Row) -> None:
    """Gives the undone crawl's history row to the next crawl, if that saw the same and so wrote no row of its own."""
    sql = f"""SELECT * FROM offer_history WHERE offer_id = :id AND +crawl_id IN {_RUNS}
        ORDER BY sort_key DESC, id DESC"""
    last = select_one(db, sql, span)
    has_own = select_one(db, "SELECT 1 FROM offer_history WHERE offer_id = :id AND +crawl_id = :next_id", span)
    stays_gone = offer["status"] == OfferStatus.DISCONTINUED and offer["last_seen_at"] != ""
    is_confirmed = offer["last_seen_at"] >= span["next_at"] or (stays_gone and not span["is_last"])
    if last and is_confirmed and not has_own:
        update(db, "offer_history", last["id"], {"crawl_id": span["next_id"], "observed_at": span["next_at"]})


def _dependent_columns(offer: Row, changes: Row) -> Row:
    """Resets the columns that history lacks and that described the undone state, such as `price_evidence`."""
    more: Row = {}
    if "price_amount" in changes:
        more |= {"price_high": None, "price_evidence": None}
    if "stock_level" in changes and offer["status"] != OfferStatus.DISCONTINUED:  # else `availability` is older
        more["availability"] = None
    if changes.get("status") == OfferStatus.DISCONTINUED:
        more["missed_crawls"] = MISSES_TO_DISCONTINUE
    return more


def _reset_markdown(db: Database, offer: Row, history: list[Row]) -> None:
    seen = {"last_seen_at": offer["last_seen_at"] or history[-1]["observed_at"]}
    checked = {"url_checked_at": offer["url_checked_at"] or None}
    if promotion := promotion_of_offer(offer_record(db, offer | seen | checked), offer["site"]):
        store_promotion(db, promotion, offer["last_seen_at"])
    elif any(event["regular_price"] for event in history):
        end_promotion_of(db, offer["id"])
    else:
        db.conn.execute("DELETE FROM promotions WHERE offer_id = :id", offer)


def estimate_unknown(db: Database) -> None:
    """Fills in the empty times and names. A living offer counts as seen by the last whole crawl before the undone."""
    for sql in _ESTIMATE:
        db.conn.execute(sql)
