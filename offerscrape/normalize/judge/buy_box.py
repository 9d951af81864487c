"""Compares the variants' prices with the buy box: the part of the page around the heading and the buy button."""

import re
from decimal import Decimal
from functools import cached_property

from offerscrape.model import Method
from offerscrape.values.currency import minor_digits
from offerscrape.witnesses.claims import OfferClaim, PriceKind, grouped
from offerscrape.witnesses.context import DOT_GROUPED, PageContext

from .collect import AllClaims
from .variants import Variant

_WHOLE = re.compile(r"\d{3,}(?:\.0{1,2})?")


class BuyBox:
    """The page's visible amounts by kind, and the conclusions from them that hold for all the variants."""

    def __init__(self, variants: list[Variant], claims: AllClaims, context: PageContext) -> None:
        self.variants, self.context = variants, context
        self.claim, self.tags, self.price = claims.page, claims.tags, claims.page.price
        currencies = {None, self.price and self.price.currency, *(variant.offer.currency for variant in variants)}
        named = all(not variant.offer.currency_is_assumed for variant in variants)
        alike = (shown for shown in self.claim.amounts if shown.currency in currencies or not named)
        self._by_amount = grouped(alike, lambda shown: shown.amount)
        self.in_other_money = {shown.amount for shown in self.claim.amounts} - self._by_amount.keys()

    def kinds(self, amount: Decimal | None) -> set[PriceKind]:
        return {shown.kind for shown in self._by_amount.get(amount, ())} if amount else set()

    def shows(self, amount: Decimal | None) -> bool:
        """Whether the buy box shows the amount as a current price: not struck out, nor an instalment or the like."""
        if self.price and amount in {self.price.amount, self.price.high}:
            return True
        return PriceKind.CURRENT in self.kinds(amount) and not (self.price and amount == self.claim.former)

    @cached_property
    def is_a_markup_price(self) -> bool:
        """Whether the markup gives the page's price to some variant. It is then no evidence against the others."""
        amounts = (variant.offer.amount for variant in self.variants if len(self.variants) > 1 and not variant.listed)
        return self.price is not None and self.price.amount in amounts

    @cached_property
    def scale(self) -> Decimal | None:
        """The factor from the markup's figures to the page's, such as 0.01 where the markup is in cents."""
        for offer in (variant.offer for variant in self.variants if self.price):
            factor = likely_scale(offer)
            if factor and offer.amount and self.price and offer.amount * factor == self.price.amount:
                return None if self.shows(offer.amount) else factor
        return None

    @cached_property
    def trusted(self) -> Method | None:
        """Where the platform's variant list and the markup disagree, the one whose price the page shows."""
        for variant in self.variants:
            stated, listed = variant.offer.amount, variant.listed and variant.listed.price
            if variant.is_shown and stated and listed and self.shows(stated) != self.shows(listed.amount):
                return variant.offer.source if self.shows(stated) else Method.SCRIPT
        return None


def likely_scale(offer: OfferClaim) -> Decimal | None:
    """`1.349` may be 1349 with a thousands mark, and `8800` may be cents."""
    if DOT_GROUPED.fullmatch(offer.price_text) and (offer.amount or 0) < 1000:
        return Decimal(1000)
    if _WHOLE.fullmatch(offer.price_text):
        return Decimal(1).scaleb(-(minor_digits(offer.currency) or 2))
    return None
