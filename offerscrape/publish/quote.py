"""Prices a basket with a shop's promotions, by the checks in docs/reference/formats.md.

Each line gets its best product-level promotion; then the basket gets its best order-level one.
"""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal

from offerscrape.model import OfferStatus, OnlineOffer
from offerscrape.model.errors import InputError
from offerscrape.model.promotion import Promotion, Voucher
from offerscrape.model.shipping.conditions import cheapest_shipping, parcel_of
from offerscrape.model.terms import NO_TERMS
from offerscrape.values.currency import minor_digits


@dataclass
class Line:
    offer: OnlineOffer
    quantity: int
    discount: Decimal = Decimal(0)

    @property
    def unit_price(self) -> Decimal:
        """The row's price, or its seller's quantity tier where the quantity reaches one."""
        offer, quantity = self.offer, self.quantity
        tiers = [
            option.price_amount
            for option in offer.options
            if option.price_amount
            and (option.seller, option.condition, option.member_tier) == (offer.seller, offer.condition, None)
            and offer.min_order_quantity < option.min_quantity <= quantity <= (option.max_quantity or quantity)
        ]
        return min(tiers, default=offer.price.amount or Decimal(0))

    @property
    def amount(self) -> Decimal:
        return self.unit_price * self.quantity


@dataclass(frozen=True)
class Buyer:
    at: datetime
    voucher: str | None = None
    first_time: bool = False


@dataclass
class PromotionResult:
    promotion: Promotion
    reason: str
    discount: Decimal = Decimal(0)


@dataclass
class Quote:
    lines: list[Line]
    currency: str | None
    decisions: list[PromotionResult] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shipping: Decimal | None = None
    """The cheapest delivery of the whole basket. None where it is unknown."""

    @property
    def subtotal(self) -> Decimal:
        return self.rounded(sum((line.amount for line in self.lines), Decimal(0)))

    @property
    def discount(self) -> Decimal:
        return self.rounded(sum((decision.discount for decision in self.decisions), Decimal(0)))

    def rounded(self, amount: Decimal) -> Decimal:
        return amount.quantize(Decimal(1).scaleb(-minor_digits(self.currency)), ROUND_HALF_UP)


def make_quote(lines: list[Line], promotions: list[Promotion], buyer: Buyer) -> Quote:
    _check_basket(lines)
    quote = Quote(lines, lines[0].offer.price.currency)
    quote.notes += [
        f"{line.offer.name} is {line.offer.status}" for line in lines if line.offer.status is not OfferStatus.ACTIVE
    ]
    if buyer.voucher and not any(_voucher_of(promotion, buyer) for promotion in promotions):
        quote.notes.append(f"no promotion of this shop has the voucher {buyer.voucher}")
    _apply_to_lines(quote, [promotion for promotion in promotions if promotion.offer_type == "product"], buyer)
    _apply_to_order(quote, [promotion for promotion in promotions if promotion.offer_type == "order"], buyer)
    quote.shipping = _shipping(quote, buyer)
    return quote


def _shipping(quote: Quote, buyer: Buyer) -> Decimal | None:
    """Known only where all the lines have the same rates, and the discount does not decide among them."""
    terms = [line.offer.terms or NO_TERMS for line in quote.lines]
    if any(other.shipping != terms[0].shipping for other in terms):
        return None
    lines = [(line.offer, line.quantity) for line in quote.lines]
    parcels = [parcel_of(lines, value, buyer.at) for value in (quote.subtotal, quote.subtotal - quote.discount)]
    costs = {cheapest_shipping(stated, parcel).cost for stated in terms for parcel in parcels}
    cost = costs.pop() if len(costs) == 1 else None
    return None if cost is None else quote.rounded(cost)


def _check_basket(lines: list[Line]) -> None:
    for line in lines:
        offer = line.offer
        if offer.price.amount is None:
            raise InputError(f"{offer.name or offer.id} has no known price")
        if offer.online_store_id != lines[0].offer.online_store_id:
            raise InputError("a basket belongs to one shop and one currency; these offers do not")
        if line.quantity < offer.min_order_quantity:
            raise InputError(f"{offer.name or offer.id} is sold from {offer.min_order_quantity} pieces")


def _apply_to_lines(quote: Quote, promotions: list[Promotion], buyer: Buyer) -> None:
    decisions = [
        PromotionResult(promotion, _objection(promotion, quote, buyer, quote.subtotal) or "")
        for promotion in promotions
    ]
    eligible = [decision for decision in decisions if not decision.reason]
    for line in quote.lines:
        offers = [
            (_line_discount(decision, line, quote), decision)
            for decision in eligible
            if _covers(decision.promotion, line)
        ]
        line.discount, best = max(offers, key=lambda offer: offer[0], default=(Decimal(0), None))
        if best is not None:
            best.discount += line.discount
    for decision in eligible:
        covered = [line for line in quote.lines if _covers(decision.promotion, line)]
        if decision.discount:
            decision.reason = _applied_reason(decision)
        elif all(_is_in_price(decision.promotion, line, quote) for line in covered):
            decision.reason = "already in the price"
        else:
            decision.reason = "another promotion gives more"
    quote.decisions += decisions


def _apply_to_order(quote: Quote, promotions: list[Promotion], buyer: Buyer) -> None:
    subtotal = quote.subtotal - quote.discount
    decisions = [
        PromotionResult(promotion, _objection(promotion, quote, buyer, subtotal) or "") for promotion in promotions
    ]
    offers = [(_capped(d, quote.rounded(_discount_on(d.promotion, subtotal))), d) for d in decisions if not d.reason]
    discount, best = max(offers, key=lambda offer: offer[0], default=(Decimal(0), None))
    for _, decision in offers:
        decision.discount = discount if decision is best else Decimal(0)
        decision.reason = _applied_reason(decision) if decision is best else "another promotion gives more"
    quote.decisions += decisions


def _discount_on(promotion: Promotion, price: Decimal) -> Decimal:
    value = promotion.discount_value or Decimal(0)
    return min(price, price * value / 100 if promotion.discount_type == "percentage" else value)


def _line_discount(decision: PromotionResult, line: Line, quote: Quote) -> Decimal:
    if _is_in_price(decision.promotion, line, quote):
        return Decimal(0)
    return _capped(decision, quote.rounded(_discount_on(decision.promotion, line.unit_price) * line.quantity))


def _is_in_price(promotion: Promotion, line: Line, quote: Quote) -> bool:
    """Whether the promotion explains the struck-out price on the page. It must not be taken off a second time."""
    regular, price = line.offer.regular_price, line.offer.price.amount
    if regular is None or price is None or promotion.requires_voucher:
        return False
    return abs(regular - _discount_on(promotion, regular) - price) <= Decimal(1).scaleb(-minor_digits(quote.currency))


def _remaining_limit(promotion: Promotion) -> Decimal | None:
    """How much discount the promotion may still give, over all customers. None for no limit."""
    most = promotion.max_discount_allowed
    return None if most is None else most - (promotion.total_discount_offered or 0)


def _capped(decision: PromotionResult, discount: Decimal) -> Decimal:
    left = _remaining_limit(decision.promotion)
    return discount if left is None else min(discount, left - decision.discount)


def _applied_reason(decision: PromotionResult) -> str:
    return (
        "applied, up to what is left of its limit"
        if decision.discount == _remaining_limit(decision.promotion)
        else "applied"
    )


def _covers(promotion: Promotion, line: Line) -> bool:
    offer = line.offer
    products = {offer.id, offer.sku, offer.parent_sku, offer.gtin, offer.terms and offer.terms.identifier}
    categories = {
        (name or "").casefold() for name in (offer.category, *(offer.terms.categories if offer.terms else ()))
    }
    limits = [c for c in promotion.conditions if c.condition_type in {"specific_products", "specific_categories"}]
    return not limits or any(
        products & set(map(str, limit.eligible_products or ()))
        or categories & {str(c).casefold() for c in limit.eligible_categories or ()}
        for limit in limits
    )


def _objection(promotion: Promotion, quote: Quote, buyer: Buyer, subtotal: Decimal) -> str | None:
    """Why the promotion does not apply: the first of time, customer, products, order value, voucher and limit."""
    if promotion.origin == "markdown":
        return "already in the price"
    left, is_covered = _remaining_limit(promotion), any(_covers(promotion, line) for line in quote.lines)
    return (
        _time_objection(promotion, buyer)
        or _customer_objection(promotion, buyer)
        or (None if is_covered else "products: nothing in the basket is eligible")
        or _value_objection(promotion, subtotal)
        or _voucher_objection(promotion, buyer)
        or ("limit: its total discount is used up" if left is not None and left <= 0 else None)
        or _other_objection(promotion, quote)
    )


def _time_objection(promotion: Promotion, buyer: Buyer) -> str | None:
    if promotion.is_active is None:
        return "time: nothing says that it is still active"
    if not promotion.is_active:
        return "time: it is not active"
    return None if promotion.is_in_force(buyer.at) else "time: outside its validity period"


def _customer_objection(promotion: Promotion, buyer: Buyer) -> str | None:
    groups = {c.eligible_customers for c in promotion.conditions if c.condition_type == "customer_groups"}
    groups -= {"all", "all_customers"}
    if groups == {"first_time_buyers"}:
        return None if buyer.first_time else "customer: for first-time buyers only (--first-time)"
    return f"customer: only for {', '.join(sorted(map(str, groups)))}" if groups else None


def _value_objection(promotion: Promotion, subtotal: Decimal) -> str | None:
    least = max((condition.min_order_value or 0 for condition in promotion.conditions), default=0)
    return f"order value: {subtotal} is under the minimum of {least}" if subtotal < least else None


def _voucher_of(promotion: Promotion, buyer: Buyer) -> Voucher | None:
    code = (buyer.voucher or "").strip().casefold()
    return next((voucher for voucher in promotion.voucher_set if voucher.code.strip().casefold() == code), None)


def _voucher_objection(promotion: Promotion, buyer: Buyer) -> str | None:
    if not promotion.requires_voucher:
        return None
    voucher = _voucher_of(promotion, buyer) if buyer.voucher else None
    if voucher is None:
        return "voucher: this code is not one of its own" if buyer.voucher else "voucher: it needs one (--voucher)"
    if voucher.is_active is False or not (voucher.valid_from or buyer.at) <= buyer.at <= (voucher.valid_to or buyer.at):
        return "voucher: not valid at this time"
    most = 1 if voucher.usage_type == "single_use" else voucher.max_usage_limit
    return "voucher: used up" if most is not None and (voucher.num_of_usage or 0) >= most else None


def _other_objection(promotion: Promotion, quote: Quote) -> str | None:
    known = {"specific_products", "specific_categories", "customer_groups", "min_order_value"}
    if unknown := [c.condition_type for c in promotion.conditions if c.condition_type not in known]:
        return f"its condition {unknown[0]!r} cannot be checked"
    if promotion.currency and quote.currency and promotion.currency != quote.currency:
        return f"it is in {promotion.currency}"
    return None if promotion.discount_value and promotion.discount_type else "it states no discount"
