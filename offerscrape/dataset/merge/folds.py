"""Merges `folded_offers`. A duplicate row that one file has folded and the other still holds is folded again."""

from sqlite_utils import Database

from offerscrape.dataset.records.folding import current_id, drop_empty_stores, remove_duplicate
from offerscrape.dataset.records.history import count_history
from offerscrape.dataset.rows import select, select_one
from offerscrape.dataset.schema import READER_VERSION

from .sql import columns, listed, outranks


def merge_folds(db: Database) -> int:
    """Call it after the offers are merged. Returns the number of history rows that went."""
    names = columns(db, "folded_offers", without=["offer_id"])
    db.execute(
        f"""INSERT INTO main.folded_offers AS t (offer_id, {listed(names)})
        SELECT ifnull(p.id, s.offer_id), {listed(names, "s")}
        FROM source.folded_offers AS s LEFT JOIN pairs AS p ON p.theirs = s.offer_id WHERE true
        ON CONFLICT DO UPDATE SET (offer_id, {listed(names)}) = (excluded.offer_id, {listed(names, "excluded")})
        WHERE {outranks("{row}.folded_at", names)}"""
    )
    # Newest first: where two files folded in opposite ways, the later one decides.
    sql = """SELECT id, folded_at FROM main.folded_offers JOIN main.online_offers USING (id)
        ORDER BY folded_at DESC, id"""
    folds = db.execute(sql).fetchall()
    if not folds:
        return 0
    before = count_history(db)
    sites = set()
    for offer_id, folded_at in folds:
        kept_id = current_id(db, offer_id)
        [duplicate] = select(db, "SELECT * FROM main.online_offers WHERE id = ?", [offer_id])
        # If this release saw it after the fold and kept its row, it is an offer of its own again.
        is_separate = duplicate["last_seen_at"] > folded_at and duplicate["reader_version"] == READER_VERSION
        if kept_id == offer_id or is_separate:
            db.execute("DELETE FROM main.folded_offers WHERE id = ?", [offer_id])
        elif select_one(db, "SELECT 1 FROM main.online_offers WHERE id = ?", [kept_id]):
            remove_duplicate(db, duplicate, kept_id)
            sites.add(duplicate["site"])
    for site in sites:
        drop_empty_stores(db, site)
    return before - count_history(db)
