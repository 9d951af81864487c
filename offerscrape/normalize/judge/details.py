"""Decides an offer's regular price, stock and codes, and applies the shop's configured selectors."""

import re
from urllib.parse import unquote

from offerscrape.model import Method, PriceEvidence, StockLevel
from offerscrape.witnesses.claims import ButtonState, OfferClaim
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.visible import ids_in

from .collect import AllClaims, Ruling
from .variants import Variant

_SUFFIXED = re.compile(r"[-_./]\w{1,8}$")


def with_regular_price(
    offer: OfferClaim, variant: Variant, claims: AllClaims, *, is_sale_by_variant: bool
) -> OfferClaim:
    """Takes the former price from any source that agrees on this variant's current price.

    If no variant has one of its own (`is_sale_by_variant` is false), the buy box's holds for all variants at its price.
    Otherwise the sale would seem to move whenever the page preselects another.
    """
    page, tags, amount = claims.page, claims.tags, offer.amount
    if not amount:
        return offer
    scripted = [(Method.SCRIPT, entry.price.amount, entry.former) for entry in variant.scripted if entry.price]
    stated = [(offer.origin("regular"), amount, offer.regular), *scripted]
    if variant.is_shown or not is_sale_by_variant:
        shown = [(Method.PAGE, page.price.amount, page.former)] if page.price else []
        tagged = [(Method.OPENGRAPH, tags.amount, tags.regular)] if tags.amount else []
        # Among several variants the buy box may speak of a sibling at the same price, so their own data comes first.
        stated = [*shown, *stated, *tagged] if variant.is_alone else [*stated, *shown, *tagged]
    for source, price, former in stated:
        if price == amount and former and former > amount:
            return offer if former == offer.regular else offer.with_fields_from(source, regular=former)
    return offer


def with_stock(offer: OfferClaim, variant: Variant, claims: AllClaims, context: PageContext) -> OfferClaim:
    page, listed = claims.page, variant.listed.stock if variant.listed else StockLevel.UNKNOWN
    if listed is not StockLevel.UNKNOWN:
        if offer.stock is not StockLevel.UNKNOWN and _is_sold_out(offer.stock) == _is_sold_out(listed):
            return offer
        if offer.stock is not StockLevel.UNKNOWN:
            message = f"the platform's list says {listed}, and was kept over the markup"
            context.findings.add("stock_conflict", message, offer.availability or offer.stock)
        return _stocked(offer, Method.SCRIPT, listed)
    if offer.stock is StockLevel.IN_STOCK and variant.is_shown and page.button is ButtonState.SOLD_OUT:
        context.findings.add("stock_corrected", "the markup says in stock, but it cannot be bought", page.stock_text)
        return _stocked(offer, Method.PAGE, StockLevel.OUT_OF_STOCK)
    if offer.stock is not StockLevel.UNKNOWN:
        return offer
    said = [(Method.SCRIPT, entry.stock) for entry in variant.scripted]
    if variant.is_shown:
        by_button = {ButtonState.ENABLED: StockLevel.IN_STOCK, ButtonState.SOLD_OUT: StockLevel.OUT_OF_STOCK}.get(
            page.button
        )
        said = [(Method.OPENGRAPH, claims.tags.stock), (Method.PAGE, page.stock), *said]
        said += [(Method.PAGE, by_button)] if by_button else []
    source, level = next((pair for pair in said if pair[1] is not StockLevel.UNKNOWN), (None, offer.stock))
    discontinued = source is Method.OPENGRAPH and claims.tags.discontinued
    return _stocked(offer, source, level, discontinued=discontinued) if source else offer


def _is_sold_out(level: StockLevel) -> bool:
    return level is StockLevel.OUT_OF_STOCK


def _stocked(offer: OfferClaim, source: Method, level: StockLevel, *, discontinued: bool = False) -> OfferClaim:
    return offer._replace(availability=None, discontinued=discontinued).with_fields_from(source, stock=level)


def with_codes(offer: OfferClaim, variant: Variant, claims: AllClaims, context: PageContext) -> OfferClaim:
    if claims.is_markup_only or offer.parent_sku:
        return offer
    if variant.is_alone and claims.page.gtin and not offer.gtin:
        offer = offer.with_fields_from(Method.PAGE, gtin=claims.page.gtin)
    if offer.sku:
        return _with_parent(offer, offer.sku, context.document.url)
    if not variant.is_alone:
        return offer
    said = [(Method.OPENGRAPH, claims.tags.sku), (Method.PAGE, claims.page.sku)]
    said += [(Method.SCRIPT, entry.sku) for entry in variant.scripted]
    said += [(Method.SCRIPT, product.sku) for product in claims.scripts]
    return next((offer.with_fields_from(source, sku=sku) for source, sku in said if sku), offer)


def _with_parent(offer: OfferClaim, sku: str, url: str) -> OfferClaim:
    """Sets `parent_sku` where the SKU is the id in the page's address plus a suffix, as `K100-2` is."""
    if not _SUFFIXED.search(sku) or sku.lower() in unquote(url).lower():
        return offer
    parents = (code for code in ids_in([url]) if sku.startswith(code) and sku[len(code) :][:1] in set("-_./"))
    return offer._replace(parent_sku=next(parents, None))


def with_selectors(ruling: Ruling, selected: OfferClaim, context: PageContext) -> Ruling:
    """A configured selector wins. If its text is no price, the price is unknown: the markup is not trusted here."""
    offer = ruling.offer
    if selected.sku and selected.sku != offer.sku:
        offer = offer.with_fields_from(Method.SELECTOR, sku=selected.sku)
    if selected.stock is not StockLevel.UNKNOWN:
        offer = _stocked(offer, Method.SELECTOR, selected.stock, discontinued=selected.discontinued)
    if not selected.price_text:
        return ruling._replace(offer=offer)
    is_marked_up = offer.origin("amount") not in {Method.PAGE, Method.SCRIPT}
    evidence = PriceEvidence.SINGLE
    if offer.amount == selected.amount and offer.origin("amount") is not Method.PAGE:
        evidence = PriceEvidence.CONFIRMED
    elif offer.amount is not None and is_marked_up:
        message = f"the selector's price was kept over what {offer.origin('amount')} says"
        context.findings.add("price_conflict", message, offer.price_text)
        evidence, offer = PriceEvidence.CORRECTED, offer._replace(options=())
    offer = offer.with_fields_from(
        Method.SELECTOR, amount=selected.amount, high=selected.high, currency=selected.currency
    )
    offer = offer._replace(price_text=selected.price_text, markup_amount=None)
    return Ruling(offer, evidence, "a configured selector wins")
