"""A shop's prices beside those of the other shops that sell the same products.

Like is compared with like: only offers that can be bought now, in one currency and one condition.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from sqlite_utils import Database

from offerscrape.dataset.records.link_decisions import rejected_offers
from offerscrape.dataset.rows import Row, select, select_one
from offerscrape.model import OfferStatus

from .timeline import amount, stock_of

# An offer that states no condition is taken for new, as a shopper takes it.
_COLUMNS = """o.id, o.product_id, o.shop, o.site, o.name, o.sku, o.url, o.price_amount, o.currency,
    o.unit_price, o.unit, coalesce(o.condition, 'new') AS condition, o.status, o.stock_level, o.last_seen_at,
    EXISTS (SELECT 1 FROM struck_offers WHERE offer_id = o.id) AS is_struck"""
_OFFERS = f"SELECT {_COLUMNS} FROM offers AS o"
_RIVALS = f"""SELECT {_COLUMNS}, link.state, link.reason
    FROM (
        SELECT :product_id AS other_id, NULL AS state, NULL AS reason
        UNION ALL SELECT other_id, state, reason FROM linked_products WHERE product_id = :product_id
    ) AS link
    CROSS JOIN offers AS o ON o.product_id = link.other_id
    WHERE o.site != :site"""


class Position(StrEnum):
    """Where a shop's price stands against the lowest of its rivals'."""

    CHEAPEST = "cheapest"
    LEVEL = "level"
    DEARER = "dearer"
    NO_RIVAL = "no_rival"
    NOT_FOR_SALE = "not_for_sale"
    """The shop's own offer is out of stock, or has no price or one that the user has struck."""


@dataclass(frozen=True)
class ShopOffer:
    id: str
    shop: str
    site: str
    name: str | None
    sku: str
    url: str
    price: Decimal | None
    currency: str | None
    unit_price: Decimal | None
    unit: str | None
    condition: str
    stock: str
    last_seen_at: str
    can_be_bought: bool


@dataclass(frozen=True)
class Rival(ShopOffer):
    rests_on_name: bool
    """`offerscrape match` linked it, and neither a shared code nor the user vouches for that."""
    reason: str | None
    """Why the two products are linked. None if they are one product by their GTIN or part number."""
    is_comparable: bool
    """It can be bought now, in the currency and condition of the offer that it is a rival of."""


@dataclass(frozen=True)
class Comparison:
    offer: ShopOffer
    rivals: tuple[Rival, ...]
    """Each other shop's cheapest comparable offer, the cheapest first."""

    @property
    def cheapest(self) -> Rival | None:
        return self.rivals[0] if self.rivals else None

    @property
    def rank(self) -> int | None:
        """1 if no rival is cheaper. None without a rival, or if the offer cannot be bought."""
        return None if self.gap is None else 1 + sum(_price(rival) < _price(self.offer) for rival in self.rivals)

    @property
    def gap(self) -> Decimal | None:
        """The price less the cheapest rival's: negative where it undercuts them all."""
        return _price(self.offer) - _price(self.cheapest) if self.cheapest and self.offer.can_be_bought else None

    @property
    def gap_percent(self) -> Decimal | None:
        """The gap as a share of the cheapest rival's price."""
        if self.gap is None or not (self.cheapest and self.cheapest.price):
            return None
        return Decimal(f"{100 * self.gap / self.cheapest.price:.1f}")

    @property
    def position(self) -> Position:
        if self.gap is None:
            return Position.NO_RIVAL if self.offer.can_be_bought else Position.NOT_FOR_SALE
        if self.gap == 0:
            return Position.LEVEL
        return Position.CHEAPEST if self.gap < 0 else Position.DEARER


def rivals_of(db: Database, offer_id: str) -> list[Rival]:
    """The other shops' offers of the same or a linked product: the comparable ones first, and then by price.

    Retired shops and the offers that the user has unlinked from it are left out. An unknown id has no rivals.
    """
    offer = select_one(db, f"{_OFFERS} WHERE o.id = ?", [offer_id])
    return _rivals(db, offer, retired_sites(db)) if offer else []


def compare_shop(db: Database, site: str) -> Iterator[Comparison]:
    """Each offer that the shop has not discontinued, by name. Each costs one look-up by index."""
    retired = retired_sites(db)
    sql = f"{_OFFERS} WHERE o.site = ? AND o.status != 'discontinued' ORDER BY o.name COLLATE NOCASE, o.sku, o.id"
    for offer in select(db, sql, [site]):
        best: dict[str, Rival] = {}
        for rival in _rivals(db, offer, retired):
            if rival.is_comparable:
                best.setdefault(rival.site, rival)
        yield Comparison(ShopOffer(**_fields(offer)), tuple(best.values()))


def summarize(comparisons: Iterable[Comparison]) -> dict[Position, int]:
    """How many offers stand in each position."""
    counts = dict.fromkeys(Position, 0)
    for comparison in comparisons:
        counts[comparison.position] += 1
    return counts


def retired_sites(db: Database) -> set[str]:
    return {site for (site,) in db.conn.execute("SELECT site FROM retired_shops")}


def _rivals(db: Database, offer: Row, retired: set[str]) -> list[Rival]:
    found = [row for row in select(db, _RIVALS, offer) if row["site"] not in retired]
    rejected = rejected_offers(db, offer["id"]) if found else set()
    rivals = [
        Rival(
            **_fields(row),
            rests_on_name=row["state"] == "linked",
            reason=row["reason"],
            is_comparable=can_be_bought(row) and _are_alike(row, offer),
        )
        for row in found
        if row["id"] not in rejected
    ]
    return sorted(rivals, key=lambda one: (not one.is_comparable, _price(one), one.rests_on_name, one.site, one.id))


def _fields(row: Row) -> Row:
    return {name: row[name] for name in "id shop site name sku url currency unit condition last_seen_at".split()} | {
        "price": amount(row["price_amount"]),
        "unit_price": None if row["unit_price"] is None else Decimal(str(row["unit_price"])),
        "stock": stock_of(row),
        "can_be_bought": can_be_bought(row),
    }


def can_be_bought(row: Row) -> bool:
    return row["status"] == OfferStatus.ACTIVE and row["price_amount"] is not None and not row["is_struck"]


def _are_alike(one: Row, other: Row) -> bool:
    """Two prices without a currency may well be in two currencies."""
    return bool(one["currency"]) and all(one[name] == other[name] for name in ("currency", "condition"))


def _price(offer: ShopOffer) -> Decimal:
    return Decimal("Infinity") if offer.price is None else offer.price
