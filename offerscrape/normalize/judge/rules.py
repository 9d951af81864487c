"""The judge's steps, in order: the variants, their prices, then each one's other fields."""

from offerscrape.model import Role
from offerscrape.witnesses.claims import OfferClaim
from offerscrape.witnesses.context import PageContext

from .collect import AllClaims, Ruling
from .details import with_codes, with_regular_price, with_selectors, with_stock
from .packs import with_pack_sizes
from .prices import decide_prices, decide_tile_price
from .variants import join_variants
from .without_markup import offer_without_markup


def judge(claims: AllClaims, context: PageContext) -> list[Ruling]:
    """One ruling for each offer: first the variant that the page shows, then its siblings, then listed products."""
    main = [claim for claim in claims.markup if claim.role is Role.MAIN] or offer_without_markup(claims, context)
    variants = join_variants(main, claims, context)
    is_sale_by_variant = any(variant.has_former_price for variant in variants)
    rulings = []
    for variant, priced in zip(variants, decide_prices(variants, claims, context), strict=True):
        offer = with_regular_price(priced.offer, variant, claims, is_sale_by_variant=is_sale_by_variant)
        offer = with_stock(offer, variant, claims, context)
        offer = with_codes(offer, variant, claims, context)
        rulings.append(priced._replace(offer=offer))
    if rulings and claims.selectors:
        rulings[0] = with_selectors(rulings[0], claims.selectors, context)
    others = (claim for claim in claims.markup if claim.role is not Role.MAIN)
    rulings += [decide_tile_price(claim, claims, context) for claim in others]
    rulings = [_without_placeholder(ruling, context) for ruling in rulings if not _is_empty(ruling.offer)]
    return with_pack_sizes(rulings, claims.page)


def _is_empty(offer: OfferClaim) -> bool:
    return offer.block is None and offer.amount is None and not (offer.sku or offer.variant or offer.price_text)


def _without_placeholder(ruling: Ruling, context: PageContext) -> Ruling:
    offer = ruling.offer
    if offer.amount == 0 and not offer.feed_item and not offer.can_be_bought:
        context.findings.add("price_placeholder", "zero on an item that cannot be bought is no price", offer.price_text)
        return Ruling(offer._replace(amount=None), None, "zero on an item that cannot be bought is no price")
    return ruling._replace(evidence=None) if offer.amount is None else ruling
