"""The rules that overrule a stated price. `OBJECTIONS` lists them in order, and the first to apply wins."""

from collections.abc import Callable
from decimal import Decimal

from offerscrape.model import Method
from offerscrape.values.tax import differ_by_tax
from offerscrape.witnesses.claims import OfferClaim, PriceClaim, PriceKind

from .buy_box import BuyBox, likely_scale
from .variants import Variant

Overruling = tuple[Method, PriceClaim, str]
"""The source of the better price, that price, and the reason."""
NOT_FOUND = "the buy box has one plain price, and the markup's is nowhere in it"
"""The weakest objection. The shop's other pages may still show that its markup is to be trusted."""
_WITHOUT_TAX = "the markup gives the page's price without tax"
_SHARES = frozenset({3, 4, 6, 12, 24, 36})
_LARGEST_EXTRA = Decimal("0.6")


def _other_units(offer: OfferClaim, _variant: Variant, box: BuyBox) -> Overruling | None:
    """The markup says `8800` or `1.349`, and the page shows 88.00 or 1349."""
    if box.scale is None or offer.amount is None or likely_scale(offer) != box.scale:
        return None
    price = PriceClaim(offer.amount * box.scale, None, offer.price_text)
    return Method.PAGE, price, "the markup's figures are in other units than the page's"


def _list_is_right(offer: OfferClaim, variant: Variant, box: BuyBox) -> Overruling | None:
    """The markup and the platform's variant list disagree, and the page shows the list's price."""
    price = variant.listed and variant.listed.price
    if not price or price.amount == offer.amount or box.trusted is not Method.SCRIPT:
        return None
    return Method.SCRIPT, price, "the page bears out the platform's list of variants"


def _sale_in_tags(offer: OfferClaim, variant: Variant, box: BuyBox) -> Overruling | None:
    """The markup has the regular price, and the meta tags have a sale price."""
    tags = box.tags
    if not (variant.is_alone and tags.amount and tags.regular == offer.amount) or box.shows(offer.amount):
        return None
    if tags.amount >= (offer.amount or 0) or tags.currency not in {None, offer.currency}:
        return None
    return Method.OPENGRAPH, PriceClaim(tags.amount, None, tags.price_text), "the meta tags give a sale price in force"


def _page_disagrees(offer: OfferClaim, variant: Variant, box: BuyBox) -> Overruling | None:
    """The buy box shows another price for this variant."""
    price, stated = box.price, offer.amount
    if price is None or stated is None or box.is_a_markup_price:
        return None
    if price.amount < stated and PriceKind.TIER in box.kinds(price.amount):
        return None  # the headline repeats a price that needs a quantity
    if not variant.is_shown and not (PriceKind.NET in box.kinds(stated) and stated == box.variants[0].offer.amount):
        return None  # a sibling with the same price before tax has the same after it
    is_plain = box.claim.is_plain
    if price.amount == stated:
        is_other_money = is_plain and price.currency not in {None, offer.currency}
        return (Method.PAGE, price, "the page names another currency") if is_other_money else None
    if price.high == stated and variant.is_alone and (offer.high or stated) == stated:
        return Method.PAGE, price, "the markup gives the top of the page's range"
    if price.high and _is_net_of(stated, price.amount) and (not offer.high or differ_by_tax(offer.high, price.high)):
        return Method.PAGE, price, _WITHOUT_TAX
    if box.shows(stated) or (price.high and price.amount < stated < price.high):
        return None
    reason = _evidence_against(stated, offer, price, variant, box)
    return (Method.PAGE, price, reason) if reason else None


def _evidence_against(
    stated: Decimal, offer: OfferClaim, price: PriceClaim, variant: Variant, box: BuyBox
) -> str | None:
    """Why the page's price should stand in place of an amount that the page does not show as one."""
    if stated == box.claim.former:
        return "the page strikes the markup's amount"
    if other_kinds := box.kinds(stated) - {PriceKind.PART, PriceKind.LOWEST, PriceKind.OTHER_PRODUCT}:
        return f"the page shows the markup's amount as a price of another kind: {min(other_kinds)}"
    if price.amount == int(stated) and stated < 100:
        return None  # more likely the page draws its cents in a way that we miss
    if stated in {int(price.amount), round(price.amount)} or abs(stated - price.amount) < Decimal("0.01"):
        return "the markup's cents are cut off or unrounded"
    if _is_its_former_price(price.amount, stated, variant, box):
        return None
    if price.amount in {box.tags.amount, *offer.alternatives, *variant.scripted_amounts}:
        return "the page and another statement agree on another price"
    if stated in box.in_other_money and price.currency == offer.currency:
        return "the page shows the markup's amount in another currency"
    if not box.claim.is_plain or PriceKind.PART in box.kinds(stated) or _may_be_a_part(price.amount, stated, box):
        return None
    if PriceKind.LOWEST in box.kinds(stated):
        return "the page shows the markup's amount as the lowest of 30 days"
    return _WITHOUT_TAX if _is_net_of(stated, price.amount) else NOT_FOUND


def _is_net_of(stated: Decimal, shown: Decimal) -> bool:
    """Whether `stated` is `shown` without tax. Round amounts, such as 100 and 120, may differ so by chance."""
    return differ_by_tax(stated, shown) and bool(shown % 1 or (stated % 1 and shown <= 100))


def _is_its_former_price(shown: Decimal, stated: Decimal, variant: Variant, box: BuyBox) -> bool:
    """Whether `shown` is the old price, as when JavaScript draws the sale price. A "-20%" beside it shows that."""
    if shown <= stated or box.claim.former:
        return False
    percent = 100 - 100 * stated / shown
    return (
        PriceKind.PART in box.kinds(shown - stated)
        or any(abs(percent - beside) < 1 for beside in box.claim.percents)
        or any(entry.former == shown and entry.price and entry.price.amount == stated for entry in variant.scripted)
    )


def _may_be_a_part(shown: Decimal, stated: Decimal, box: BuyBox) -> bool:
    """Whether `shown` may be an extra, an instalment or one piece's price, while JavaScript draws the real one."""
    if box.claim.former:
        return False
    is_a_share = stated / shown in _SHARES
    return is_a_share or (box.claim.is_captioned and shown < stated * _LARGEST_EXTRA)


OBJECTIONS: tuple[Callable[[OfferClaim, Variant, BuyBox], Overruling | None], ...] = (
    _other_units,
    _list_is_right,
    _page_disagrees,
    _sale_in_tags,
)
