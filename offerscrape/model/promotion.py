"""A promotion, with the field names of the promotions API. What a page cannot tell is null."""

import re
from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from .clock import parse_time
from .fields import CurrencyCode, Money, ShortId
from .ids import short_id
from .offer import OfferStatus, OnlineOffer
from .order import Order
from .terms import NO_TERMS

_SINCE_1970 = re.compile(r"\d{10}(?:\d{3}|\.\d+)?")


def _read_time(value: object, *, end_of_day: bool) -> object:
    """Parses dates itself, since pydantic takes even `20300405` for a Unix time. It is left the real Unix times."""
    if not isinstance(value, str | int | float | Decimal) or _SINCE_1970.fullmatch(str(value)):
        return value
    if moment := parse_time(str(value), end_of_day=end_of_day):
        return moment
    raise ValueError("write it as 2030-12-31 or 2030-12-31T18:00Z")


_InUtc = AfterValidator(lambda time: time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC))
_Time = Annotated[datetime, BeforeValidator(lambda value: _read_time(value, end_of_day=False)), _InUtc]
_End = Annotated[datetime, BeforeValidator(lambda value: _read_time(value, end_of_day=True)), _InUtc]
_Amount = Annotated[Money, Field(lt=10**15, decimal_places=10)]
_Count = Annotated[int, Field(ge=0, lt=2**63)]
_Lower = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)


class PromotionCondition(BaseModel):
    id: _Count | None = None
    condition_type: Annotated[str, _Lower]
    eligible_customers: Annotated[str, _Lower] | None = None
    eligible_products: list[int | str] | None = None
    eligible_categories: list[int | str] | None = None
    min_order_value: _Amount | None = None


class Voucher(BaseModel):
    id: _Count | None = None
    name: str | None = None
    description: str | None = None
    code: str
    usage_type: str | None = None
    max_usage_limit: _Count | None = None
    num_of_usage: _Count | None = None
    valid_from: _Time | None = None
    valid_to: _End | None = None
    is_active: bool | None = None


class Promotion(BaseModel):
    promotion_id: ShortId
    """Ours. `id` is the shop's, where it gives one."""
    site: str = ""
    origin: Literal["api", "markdown", "minimum", "order"]
    """A `markdown` is a struck-out price: it is already in the offer's price."""
    offer_id: ShortId | None = None
    currency: CurrencyCode | None = None

    id: _Count | None = None
    title: str | None = None
    store: _Count | None = None
    offer_type: Annotated[Literal["product", "order"], _Lower]
    discount_type: Annotated[Literal["percentage", "fixed"], _Lower] | None = None
    discount_value: _Amount | None = None
    requires_voucher: bool | None = None
    total_discount_offered: _Amount | None = None
    max_discount_allowed: _Amount | None = None
    valid_from: _Time | None = None
    valid_to: _End | None = None
    is_active: bool | None = None
    created: _Time | None = None
    updated: _Time | None = None
    claimed_by: list[int | str] | None = None
    """Customer ids, which are personal data: null unless that was asked for."""
    conditions: list[PromotionCondition] = Field(default_factory=list)
    voucher_set: list[Voucher] = Field(default_factory=list)

    def is_in_force(self, at: datetime) -> bool:
        return bool(self.is_active) and (self.valid_from or at) <= at <= (self.valid_to or at)


def promotion_of_offer(offer: OnlineOffer, site: str) -> Promotion | None:
    """The promotion that a struck-out price or a minimum order value implies."""
    terms, price = offer.terms or NO_TERMS, offer.price.amount
    markdown = offer.regular_price - price if offer.regular_price and price is not None else None
    if not markdown and not terms.min_order_value:
        return None
    conditions = []
    if markdown:
        conditions.append(
            PromotionCondition(condition_type="specific_products", eligible_products=[offer.sku or offer.id])
        )
    if terms.min_order_value:
        conditions.append(PromotionCondition(condition_type="min_order_value", min_order_value=terms.min_order_value))
    return Promotion.model_validate(
        {
            "promotion_id": short_id("promotion", offer.id),
            "site": site,
            "origin": "markdown" if markdown else "minimum",
            "offer_id": offer.id,
            "currency": offer.price.currency,
            "title": offer.name,
            "offer_type": "product" if markdown else "order",
            "discount_type": "fixed" if markdown else None,
            "discount_value": markdown,
            "requires_voucher": False,
            "valid_from": terms.valid_from,
            "valid_to": terms.price_valid_until or terms.valid_through,
            "is_active": offer.status is not OfferStatus.DISCONTINUED,
            "conditions": conditions,
        }
    )


def promotion_of_order(order: Order) -> Promotion | None:
    """The discount that an order got. `is_active` stays unknown, since the order shows only that it once was."""
    value = order.discount or order.discount_percent
    if not value and not order.discount_code:
        return None
    return Promotion(
        promotion_id=short_id("promotion", order.id),
        site=order.site,
        origin="order",
        currency=order.discount_currency,
        offer_type="order",
        discount_type="fixed" if order.discount else "percentage" if value else None,
        discount_value=value,
        requires_voucher=True if order.discount_code else None,
        voucher_set=[Voucher(code=order.discount_code)] if order.discount_code else [],
    )
