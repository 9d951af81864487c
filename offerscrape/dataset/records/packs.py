"""The pack size on history rows, so that only the prices of one size are compared.

An unknown size is no other size, so either all of an offer's rows have one or none has. A row that stated none has that
of the row before it, or else of the first after it.
"""

from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.rows import Row
from offerscrape.model.fields import money_text
from offerscrape.values.pack_size import PackSize, is_same_size

_FILL = """UPDATE main.offer_history AS h SET (pack_amount, unit) = (
        SELECT pack_amount, unit FROM (
            SELECT pack_amount, unit, sort_key, id, (sort_key, id) < (?, ?) AS is_before FROM main.offer_history
            WHERE offer_id = ? AND unit IS NOT NULL
        ) ORDER BY is_before DESC, iif(is_before, sort_key, NULL) DESC, sort_key, iif(is_before, -id, id) LIMIT 1
    ) WHERE id = ?"""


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


def fill_in_packs(db: Database, offer_id: str | None = None) -> None:
    """Gives history rows without a size that of their neighbours, for one offer or for all.

    For after a fold or merge.
    """
    sql = f"""SELECT sort_key, id, offer_id, id FROM main.offer_history WHERE unit IS NULL AND offer_id IN (
        SELECT offer_id FROM main.offer_history WHERE unit IS NOT NULL {"AND offer_id = ?" if offer_id else ""}
    )"""
    db.conn.executemany(_FILL, db.conn.execute(sql, [offer_id] if offer_id else []).fetchall())
