"""Joins Offers that are one item's other prices, such as "Regular price" and "Sale price", and not variants.

Shops do the same with subscription prices, and with the rows of a table of quantity discounts.
"""

import re
from itertools import pairwise

from offerscrape.model import OfferOption
from offerscrape.model.names import fold
from offerscrape.values.words import Meaning, find_phrases, meanings_of
from offerscrape.witnesses.claims import OfferClaim, PriceKind, grouped

_SELLING_PLAN = re.compile(r"[?&]selling_plan=\w*")  # Shopify's subscriptions
_KINDS = {
    Meaning.CURRENT: PriceKind.CURRENT,
    Meaning.GROSS: PriceKind.CURRENT,
    Meaning.PUBLIC: PriceKind.CURRENT,
    Meaning.REGULAR: PriceKind.FORMER,
    Meaning.FORMER: PriceKind.FORMER,
    Meaning.NET: PriceKind.NET,
    Meaning.MEMBERS: PriceKind.MEMBERS,
    Meaning.SUBSCRIPTION: PriceKind.SUBSCRIPTION,
}
_COUNT = re.compile(r"\D{0,12}(\d{1,6})(\s?(?:\+|[-–]\s?\d+))?\D{0,12}")


def joined_kinds(claims: list[OfferClaim]) -> list[OfferClaim]:
    """The offers of one SKU, with former, member and subscription prices folded into the one that anyone pays."""
    places = grouped(claims, lambda claim: (_address(claim), claim.attributes, claim.seller, claim.condition))
    return [joined for same in places.values() for joined in (_as_tiers(same) or _as_one(same) or same)]


def _address(claim: OfferClaim) -> str:
    return _SELLING_PLAN.sub("", claim.url or "").replace("&", "?")


def _kind(claim: OfferClaim) -> PriceKind | None:
    """Which kind of price the offer is, by a `selling_plan` in its address or a name such as "Member price"."""
    if _SELLING_PLAN.search(claim.url or ""):
        return PriceKind.SUBSCRIPTION
    name = fold(claim.offer_name or "")[:80]
    labels = [phrase for phrase in find_phrases(name) if phrase.meaning in _KINDS]
    return _KINDS[labels[0].meaning] if labels and labels[0].end - labels[0].start > 0.6 * len(name) else None


def _as_one(claims: list[OfferClaim]) -> list[OfferClaim]:
    kinds = grouped(claims, _kind) if len(claims) > 1 else {}
    # "Regular" is also a size, so it is a price's label only beside others.
    paid = kinds.get(PriceKind.CURRENT) or kinds.get(PriceKind.FORMER) or kinds.get(None) or []
    if len(paid) != 1 or (None in kinds and not kinds.keys() <= {None, PriceKind.SUBSCRIPTION}):
        return []
    former = next((claim.amount for claim in kinds.get(PriceKind.FORMER, ()) if claim is not paid[0]), None)
    options = [
        OfferOption(price_amount=claim.amount, member_tier=tier)
        for kind, tier in ((PriceKind.MEMBERS, "member"), (PriceKind.SUBSCRIPTION, "subscriber"))
        for claim in kinds.get(kind, ())
    ]
    return [paid[0]._replace(regular=paid[0].regular or former, options=(*paid[0].options, *options))]


def _as_tiers(claims: list[OfferClaim]) -> list[OfferClaim]:
    """Rows of a table whose counts rise as their prices fall, as in "Up to 9", "Up to 49", "From 50"."""
    counts = [count for count in map(_first_cell, claims) if count] if len(claims) > 1 else []
    amounts = [claim.amount for claim in claims if claim.amount]
    if not len(claims) == len(counts) == len(amounts) or any(one <= other for one, other in pairwise(amounts)):
        return []
    starts = [bool(count[2]) or Meaning.FROM in meanings_of(count[0]) for count in counts]
    if not starts[-1] or any(int(one[1]) > int(other[1]) for one, other in pairwise(counts)):
        return []
    above = [0, *(int(count[1]) for count in counts)]
    return [
        claim._replace(min_quantity=max(1, above[row + 1]) if starts[row] else above[row] + 1, offer_name=None)
        for row, claim in enumerate(claims)
    ]


def _first_cell(claim: OfferClaim) -> re.Match[str] | None:
    row = claim.block.offer.element if claim.block else None
    cell = row.css_first("th,td") if row is not None and row.tag == "tr" else None
    return _COUNT.fullmatch(" ".join(cell.text().split())) if cell else None
