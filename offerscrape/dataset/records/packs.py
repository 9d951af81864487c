"""The pack size on history rows, so that only the prices of one size are compared.

A page that stops stating its size has not changed it. So either all of an offer's rows have a size or none has: a row
that stated none gets that of the row before it, or else of the first after it.
"""

from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.rows import Row
from offerscrape.model.fields import money_text
from offerscrape.values.pack_size import PackSize, is_same_size


def pack_of(row: Row | None) -> PackSize | None:
    """Of an offer, or of a history row."""
    return PackSize(Decimal(row["pack_amount"]), row["unit"]) if row and row["unit"] else None


def pack_columns(pack: PackSize | None) -> Row:
    return {"pack_amount": pack and money_text(pack.amount), "unit": pack and pack.unit}


def is_other_pack(one: PackSize | None, other: PackSize | None) -> bool:
    if one is None or other is None:
        return False
    return one.unit != other.unit or not is_same_size(one.amount, other.amount)


def pack_after(before: Row | None, row: Row) -> PackSize | None:
    """The pack for a new history row: exactly that of the row before, unless it differs by more than rounding."""
    former, pack = pack_of(before), pack_of(row)
    return pack if former is None or is_other_pack(former, pack) else former


def restate_pack(db: Database, last: Row, pack: PackSize) -> None:
    """Sets the pack on this history row, and on the offer's other rows that had the same pack as it."""
    if pack_of(last) != pack._replace(multipack=1):
        sql = """UPDATE offer_history SET pack_amount = ?, unit = ?
            WHERE offer_id = ? AND pack_amount IS ? AND unit IS ?"""
        db.conn.execute(sql, [*pack_columns(pack).values(), last["offer_id"], last["pack_amount"], last["unit"]])


def fill_in_packs(db: Database, offer_id: str) -> None:
    """After a fold or a merge: gives the offer's history rows without a pack size that of their neighbours."""
    sql = "SELECT id, pack_amount, unit FROM main.offer_history WHERE offer_id = ? ORDER BY sort_key, id"
    rows = db.conn.execute(sql, [offer_id]).fetchall()
    known = next(((amount, unit) for _, amount, unit in rows if unit), None)
    for row_id, amount, unit in rows:
        if unit:
            known = amount, unit
        elif known:
            db.conn.execute("UPDATE main.offer_history SET pack_amount = ?, unit = ? WHERE id = ?", [*known, row_id])
