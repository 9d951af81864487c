"""The order in which the judge decides."""

from offerscrape.model import Role
from offerscrape.witnesses.claims import OfferClaim
from offerscrape.witnesses.context import PageContext

from .details import with_codes, with_regular_price, with_selectors, with_stock
from .packs import with_pack_sizes
from .prices import rule_on_prices, rule_on_tile
from .stand_in import stand_in
from .testimony import Ruling, Testimony
from .variants import line_up


def judge(testimony: Testimony, context: PageContext) -> list[Ruling]:
    """The offer that the page presents comes first, then its siblings, then whatever else the markup lists."""
    main = [claim for claim in testimony.markup if claim.role is Role.MAIN] or stand_in(testimony, context)
    variants = line_up(main, testimony, context)
    is_itemised = any(variant.has_former_price for variant in variants)
    rulings = []
    for variant, priced in zip(variants, rule_on_prices(variants, testimony, context), strict=True):
        offer = with_regular_price(priced.offer, variant, testimony, is_itemised=is_itemised)
        offer = with_stock(offer, variant, testimony, context)
        offer = with_codes(offer, variant, testimony, context)
        rulings.append(priced._replace(offer=offer))
    if rulings and testimony.selectors:
        rulings[0] = with_selectors(rulings[0], testimony.selectors, context)
    others = (claim for claim in testimony.markup if claim.role is not Role.MAIN)
    rulings += [rule_on_tile(claim, testimony, context) for claim in others]
    rulings = [_without_placeholder(ruling, context) for ruling in rulings if not _is_empty(ruling.offer)]
    return with_pack_sizes(rulings, testimony.page)


def _is_empty(offer: OfferClaim) -> bool:
    return offer.block is None and offer.amount is None and not (offer.sku or offer.variant or offer.price_text)


def _without_placeholder(ruling: Ruling, context: PageContext) -> Ruling:
    offer = ruling.offer
    if offer.amount == 0 and not offer.feed_item and not offer.can_be_bought:
        context.findings.add("price_placeholder", "zero on an item that cannot be bought is no price", offer.price_text)
        return Ruling(offer._replace(amount=None), None, "zero on an item that cannot be bought is no price")
    return ruling._replace(evidence=None) if offer.amount is None else ruling
