"""Notes which offers a sweep has seen, and which it has looked for in vain."""

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.rows import Row
from offerscrape.model import Method, PriceEvidence


def note_seen(db: Database, sweep: Sweep, row: Row) -> None:
    is_first = db.conn.execute(
        """INSERT INTO _sightings VALUES (?, ?, 'seen', NULL)
        ON CONFLICT DO UPDATE SET sighting = 'seen' WHERE sighting != 'seen'""",
        [sweep.id, row["id"]],
    ).rowcount
    if is_first:
        _count(sweep, row, 1)


def forget_sighting(db: Database, sweep: Sweep, row: Row) -> None:
    sql = "DELETE FROM _sightings WHERE sweep = ? AND offer_id = ? RETURNING sighting"
    if db.conn.execute(sql, [sweep.id, row["id"]]).fetchall() == [("seen",)]:
        _count(sweep, row, -1)


def _count(sweep: Sweep, row: Row, step: int) -> None:
    counts, evidence = sweep.counts, row["price_evidence"]
    counts.offers += step
    # Markup that the page overrules is still there.
    is_beyond_markup = row["method"] in {Method.PAGE, Method.OPENGRAPH} and evidence != PriceEvidence.CORRECTED
    counts.marked_up_offers += step * (not is_beyond_markup)
    counts.prices += step * (evidence is not None)
    counts.confirmed_prices += step * (evidence == PriceEvidence.CONFIRMED)
    counts.disputed_prices += step * (evidence == PriceEvidence.DISPUTED)


def note_lost(db: Database, sweep: Sweep, row: Row, sighting: str) -> None:
    """`gone`: its page is not found. `absent`: its page answers without it. `blank`: without any offer.

    `misread`: the page is as it was, and a newer reader sees no such offer in it.
    """
    db.conn.execute(
        "INSERT INTO _sightings VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
        [sweep.id, row["id"], sighting, row["name"]],
    )
