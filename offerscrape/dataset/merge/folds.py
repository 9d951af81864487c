"""Merges `folded_offers`. A duplicate row that one file has folded and the other still holds is folded again."""

from sqlite_utils import Database

from offerscrape.dataset.records.folding import current_id, drop_empty_stores, remove_double
from offerscrape.dataset.rows import select, select_one
from offerscrape.dataset.schema import READER_VERSION

from .sql import columns, listed, outranks


def merge_folds(db: Database) -> int:
    """Call it after the offers are merged. Returns the number of history rows that went."""
    names = columns(db, "folded_offers", without=["offer_id"])
    db.execute(
        f"""INSERT INTO main.folded_offers AS t (offer_id, {listed(names)}) SELECT p.id, {listed(names, "s")}
        FROM source.folded_offers AS s JOIN pairs AS p ON p.theirs = s.offer_id WHERE 1
        ON CONFLICT DO UPDATE SET (offer_id, {listed(names)}) = (excluded.offer_id, {listed(names, "excluded")})
        WHERE {outranks(["{row}.folded_at"], names, "excluded")}"""
    )
    # Newest first: where two files folded in opposite ways, the later one decides.
    sql = """SELECT id, folded_at FROM main.folded_offers JOIN main.online_offers USING (id)
        ORDER BY folded_at DESC, id"""
    folds = db.execute(sql).fetchall()
    count = "SELECT count(*) FROM main.offer_history"
    before = db.execute(count).fetchone()[0] if folds else 0
    sites = set()
    for offer_id, folded_at in folds:
        kept_id = current_id(db, offer_id)
        double = next(iter(list(select(db, "SELECT * FROM main.online_offers WHERE id = ?", [offer_id]))))
        # A release that knows of copies, and saw it later, found it to be an offer of its own again.
        if kept_id == offer_id or (double["last_seen_at"] > folded_at and double["reader_version"] == READER_VERSION):
            db.execute("DELETE FROM main.folded_offers WHERE id = ?", [offer_id])
        elif select_one(db, "SELECT 1 FROM main.online_offers WHERE id = ?", [kept_id]):
            remove_double(db, double, kept_id)
            sites.add(double["site"])
    for site in sites:
        drop_empty_stores(db, site)
    return int(before - db.execute(count).fetchone()[0]) if folds else 0
