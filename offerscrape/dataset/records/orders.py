"""Orders and their lines. A later message about an order updates it; an earlier one only fills its gaps."""

from decimal import Decimal

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, insert, select, select_one, upsert
from offerscrape.model.names import are_related
from offerscrape.model.order import Order, bare_number, merged_items, updated_order
from offerscrape.model.promotion import promotion_of_order

from .flat import flatten
from .promotions import store_promotion


def store_order(db: Database, order: Order, observed_at: str) -> None:
    old = _stored(db, order)
    times = {"first_seen_at": observed_at, "updated_at": observed_at}
    if old is not None:
        known = order_record(db, old)
        merged = updated_order(known, order) if observed_at >= old["updated_at"] else updated_order(order, known)
        if observed_at < old["updated_at"]:  # the lines keep their positions
            merged.items = merged_items(known.items, merged.items)
        order = merged.model_copy(update={"id": known.id, "site": known.site})
        times = {
            "first_seen_at": min(observed_at, old["first_seen_at"]),
            "updated_at": max(observed_at, old["updated_at"]),
        }
    upsert(db, "orders", flatten(order, "items") | {"raw": order.raw} | times, "id")
    db.conn.execute("DELETE FROM order_items WHERE order_id = ?", [order.id])
    for position, item in enumerate(order.items):
        insert(db, "order_items", {"order_id": order.id, "position": position} | flatten(item))
    if promotion := promotion_of_order(order):
        store_promotion(db, promotion, times["updated_at"])


def _stored(db: Database, order: Order) -> Row | None:
    """A shipping notice may leave out the seller, or name it otherwise; two shops may both have an order 1001."""
    same = select_one(db, "SELECT * FROM orders WHERE id = ?", [order.id])
    sql = "SELECT * FROM orders WHERE order_number IN (?1, '#' || ?1, '# ' || ?1) AND site = ?2"
    rows = select(db, sql, [order.order_number and bare_number(order.order_number), order.site])
    fitting = [row for row in rows if are_related(row["seller"], order.seller) and not _contradicts(row, order)]
    return same or (fitting[0] if len(fitting) == 1 else None)


def _contradicts(row: Row, order: Order) -> bool:
    """Sellers whose names are only alike are two sellers if their orders differ in total or date."""
    if not row["seller"] or not order.seller:
        return False
    facts = (
        (row["total_amount"] and Decimal(row["total_amount"]), order.total_amount),
        (row["total_currency"], order.total_currency),
        (row["order_date"] and row["order_date"][:10], order.order_date and order.order_date[:10]),
    )
    return any(known is not None and stated is not None and known != stated for known, stated in facts)


def order_record(db: Database, row: Row) -> Order:
    items = select(db, "SELECT * FROM order_items WHERE order_id = ? ORDER BY position", [row["id"]])
    return Order.model_validate(row | {"items": list(items)})
