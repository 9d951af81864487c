"""Pairs the offers of two sites, to tell whether they are one shop before and after a move."""

from collections.abc import Iterator

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, select_one
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.model.names import are_related

from .matching import are_compatible
from .renumbering import may_be_renumbered

_PATH = "substr(url_key, length(site) + 1)"
_PICK = "nullif(substr(url, instr(url || '?', '?')), '')"
# The first part of a key must be stated. A key pairs two offers where no other of either site has it.
_KEYS = (
    ("nullif(sku, '')", "variant", "name", _PATH),
    ("nullif(sku, '')", "variant"),
    ("nullif(sku, '')",),
    ("gtin",),
    ("name", _PATH, "variant", _PICK),
    ("name", _PATH, "variant"),
    ("name", "variant", _PICK),
    ("name", "variant"),
    (_PATH, "variant"),
)


def pair_across_hosts(db: Database, former: str, site: str) -> bool:
    """Whether most offers of the smaller site are the other's too. `paired_rows` then gives them."""
    db.conn.execute("CREATE TEMP TABLE IF NOT EXISTS counterparts (fresh TEXT PRIMARY KEY, old TEXT UNIQUE)")
    db.conn.execute("DELETE FROM counterparts")
    namesakes = 0
    for key in _KEYS:
        for fresh, old in _candidates(db, key, former, site):
            if _are_one(fresh, old):
                db.conn.execute("INSERT INTO counterparts VALUES (?, ?)", [fresh["id"], old["id"]])
                namesakes += are_related(fresh["name"], old["name"]) or bool(fresh["gtin"] and old["gtin"])
    sql = "SELECT count(*) FROM online_offers WHERE site = ? AND status != 'discontinued'"
    return bool(2 * namesakes > min(db.conn.execute(sql, [one]).fetchone()[0] for one in (former, site)))


def paired_rows(db: Database) -> Iterator[tuple[Row, Row]]:
    """Each row of the new site, with the former site's."""
    while pair := select_one(db, "SELECT * FROM counterparts"):
        db.conn.execute("DELETE FROM counterparts WHERE fresh = :fresh", pair)
        yield _offer(db, pair["fresh"]), _offer(db, pair["old"])


def _candidates(db: Database, key: tuple[str, ...], former: str, site: str) -> Iterator[tuple[Row, Row]]:
    """A row that a stronger key has paired still counts, or the last size left would pass for any other."""
    sql = f"""SELECT min(id) FILTER (WHERE site = :site) AS fresh_id, min(id) FILTER (WHERE site = :former) AS old_id
        FROM online_offers WHERE site IN (:site, :former) AND {key[0]} IS NOT NULL
        GROUP BY {", ".join(key)}, price_currency HAVING count(*) = 2 AND fresh_id != old_id
            AND NOT EXISTS (SELECT 1 FROM counterparts WHERE fresh = fresh_id OR old = old_id)"""
    for fresh, old in db.conn.execute(sql, {"site": site, "former": former}):
        yield _offer(db, fresh), _offer(db, old)


def _offer(db: Database, offer_id: str) -> Row:
    (row,) = offers_as_read(db, "SELECT * FROM online_offers WHERE id = ?", [offer_id])
    return row


def _are_one(fresh: Row, old: Row) -> bool:
    """Unrelated shops number their products alike, so a SKU or a path needs the name, or each other."""
    old = old | {"feed_item": None}  # it holds the host
    if not are_compatible(fresh, old):
        return may_be_renumbered(fresh, old)
    paths = {row["url_key"].removeprefix(row["site"]) for row in (fresh, old)}
    if fresh["gtin"] and old["gtin"]:
        return bool(fresh["gtin"] == old["gtin"]) or are_related(fresh["name"], old["name"])
    return are_related(fresh["name"], old["name"]) or (bool(fresh["sku"] and old["sku"]) and len(paths) == 1)
