"""The price is what an anonymous shopper pays now for one item, once, with tax where the page shows it so.

What the markup states is believed unless there is positive evidence against it.
"""

from offerscrape.markup.vocabulary import PRODUCT_TYPES
from offerscrape.model import Method, PriceEvidence
from offerscrape.values.currency import currency_in, has_no_cents
from offerscrape.values.money import amounts_in, decimal_mark
from offerscrape.values.words import Meaning, meanings_of
from offerscrape.witnesses.claims import OfferClaim, PriceClaim
from offerscrape.witnesses.context import DOT_GROUPED, PageContext
from offerscrape.witnesses.tiles import read_tile

from .buy_box import BuyBox, likely_scale
from .collect import AllClaims, Ruling
from .objections import NOT_FOUND, OBJECTIONS, Overruling
from .variants import Variant

_BEYOND_MARKUP = frozenset({Method.SCRIPT, Method.PAGE})


def decide_prices(variants: list[Variant], claims: AllClaims, context: PageContext) -> list[Ruling]:
    box = BuyBox(variants, claims, context)
    rulings = [_decide_price(variant, box) for variant in variants]
    if any(ruling.evidence is PriceEvidence.CORRECTED for ruling in rulings):
        return [_disputed_by_sibling(ruling, context) for ruling in rulings]
    return rulings


def _disputed_by_sibling(ruling: Ruling, context: PageContext) -> Ruling:
    """Marks an unconfirmed markup price as disputed, after the page has corrected another variant's."""
    offer = ruling.offer
    if ruling.evidence is not PriceEvidence.SINGLE or not offer.amount or offer.origin("amount") in _BEYOND_MARKUP:
        return ruling
    why = "the page overrules the markup on another variant"
    context.findings.add("price_disputed", f"{offer.amount} was kept, though {why}", offer.price_text)
    return Ruling(offer, PriceEvidence.DISPUTED, why)


def _decide_price(variant: Variant, box: BuyBox) -> Ruling:
    offer = _with_currency(_with_a_price(variant, box), box)
    if not offer.amount:
        return Ruling(offer, PriceEvidence.SINGLE, "no source gives a price" if offer.amount is None else "it is free")
    for objection in OBJECTIONS if offer.origin("amount") is not Method.PAGE else ():
        if (overruling := objection(offer, variant, box)) and (ruling := _overruled(offer, variant, overruling, box)):
            return ruling
    for_it, against = _sources_for_and_against(offer, variant, box)
    if len(for_it) > 1:
        return Ruling(offer, PriceEvidence.CONFIRMED, f"{' and '.join(for_it)} agree")
    if DOT_GROUPED.fullmatch(offer.price_text) and offer.amount < 1000 and decimal_mark(box.context.language) == ",":
        message = "the dot was read as a decimal mark, though the page's language groups thousands with it"
        box.context.findings.add("price_ambiguous", message, offer.price_text)
    if against:
        if offer.origin("amount") not in _BEYOND_MARKUP:
            box.context.findings.add("price_disputed", f"{offer.amount} was kept, though {against}", offer.price_text)
        return Ruling(offer, PriceEvidence.DISPUTED, f"{against}, which is not enough to overrule it")
    return Ruling(offer, PriceEvidence.SINGLE, f"only {for_it[0]} gives a price")


def _with_a_price(variant: Variant, box: BuyBox) -> OfferClaim:
    """The markup's price; failing that, the variant list's, the meta tags', the page's or any other script's."""
    offer = variant.offer
    if offer.amount or (offer.amount == 0 and box.claim.says_free):
        return offer
    if variant.listed and box.trusted not in {None, Method.SCRIPT}:
        message = "a variant has no price: the page contradicts the platform's list on another"
        box.context.findings.add("price_ambiguous", message, variant.listed.raw)
        return offer
    # Where the markup gave several amounts, another source may only choose among them.
    allowed = offer.alternatives or amounts_in(offer.price_text, offer.currency, box.context.language)
    for source, price in _candidates(variant, box):
        fits = price.amount in allowed or not any(allowed)
        if fits and (offer.currency_is_assumed or price.currency in {None, offer.currency}):
            if offer.amount == 0:
                message = f"zero is a placeholder: the page says {price.amount}"
                box.context.findings.add("price_placeholder", message, offer.price_text)
            return _at_price(offer, source, price, box)._replace(high=offer.high or price.high)
    if offer.amount == 0 and (box.price or box.claim.says_on_request or _is_not_given_away(offer, box)):
        box.context.findings.add("price_placeholder", "zero is a placeholder: nothing calls it free", offer.price_text)
        return offer._replace(amount=None)
    return offer


def _is_not_given_away(offer: OfferClaim, box: BuyBox) -> bool:
    """Whether a zero is a placeholder. Events are often free without saying so, but a free product says it."""
    item = offer.block.item if offer.block else None
    is_product = item is not None and not item.types.isdisjoint(PRODUCT_TYPES)
    is_named_free = Meaning.FREE in meanings_of(offer.name or "", box.context.language)
    return is_product and box.claim.name is not None and not is_named_free


def _candidates(variant: Variant, box: BuyBox) -> list[tuple[Method, PriceClaim]]:
    tags, scripted = box.tags, [entry.price for entry in variant.scripted if entry.price]
    candidates = [(Method.SCRIPT, price) for price in scripted[:1] if variant.listed and variant.listed.price]
    if variant.is_alone and tags.amount:
        amount = box.price.amount if box.price and box.price.amount in tags.alternatives else tags.amount
        currency = None if tags.currency_is_assumed else tags.currency
        candidates.append((Method.OPENGRAPH, PriceClaim(amount, currency, tags.price_text)))
    is_beyond_doubt = box.claim.is_plain and not box.claim.is_captioned
    if variant.is_alone and box.price and (is_beyond_doubt or not box.claim.says_on_request):
        candidates.append((Method.PAGE, box.price))
    return candidates + [(Method.SCRIPT, price) for price in scripted]


def _at_price(offer: OfferClaim, source: Method, price: PriceClaim, box: BuyBox) -> OfferClaim:
    """The offer at another source's price, and in its currency where it names one."""
    allowed = currency_in(price.text)[1]
    currency = price.currency or (offer.currency if allowed is None or offer.currency in allowed else None)
    if (settled := currency or box.context.currency(None, price.text)) != offer.currency:
        offer = offer.with_fields_from(source, currency=settled) if currency else offer._replace(currency=settled)
        offer = offer._replace(currency_is_assumed=not currency and box.context.is_assumed(settled), regular=None)
    options = offer.options if price.amount in {option.price_amount for option in offer.options} else ()
    chosen = next((option for option in options if option.price_amount == price.amount), None)
    options = tuple(option.model_copy(update={"chosen": option is chosen}) for option in options)
    offer = offer._replace(price_text=price.text, options=options, seller=chosen.seller if chosen else offer.seller)
    return offer.with_fields_from(source, amount=price.amount)


def _with_currency(offer: OfferClaim, box: BuyBox) -> OfferClaim:
    """Replaces a guessed currency by one that the page or a script states beside one of the product's prices."""
    if not offer.currency_is_assumed:
        return offer
    first = box.variants[0]
    named = [(Method.PAGE, box.price), *((Method.SCRIPT, entry.price) for entry in first.scripted)]
    for source, price in named:
        if price and price.currency and price.amount in {offer.amount, *first.amounts}:
            return offer.with_fields_from(source, currency=price.currency)
    return offer


def _overruled(offer: OfferClaim, variant: Variant, overruling: Overruling, box: BuyBox) -> Ruling | None:
    source, price, why = overruling
    corrected = _at_price(offer, source, price, box)
    if offer.currency and not corrected.currency:
        return None  # a bare `$` beside markup in euros names no price to put in its place
    was_former = offer.amount in {box.claim.former, box.tags.regular, *(entry.former for entry in variant.scripted)}
    corrected = corrected._replace(high=price.high, regular=offer.amount if was_former else None)
    if offer.origin("amount") is Method.SCRIPT:
        return Ruling(corrected, PriceEvidence.SINGLE, why.replace("markup", "script"))
    if why == NOT_FOUND and (corrected.currency == offer.currency or not offer.currency):
        corrected = corrected._replace(markup_amount=offer.amount, markup_method=offer.origin("amount"))
    box.context.findings.add("price_corrected", f"the price is {price.amount}: {why}", offer.price_text)
    return Ruling(corrected, PriceEvidence.CORRECTED, why)


def _sources_for_and_against(offer: OfferClaim, variant: Variant, box: BuyBox) -> tuple[list[str], str | None]:
    """The kinds of source that agree on this price, and a description of the first that does not."""
    amount, price, summary = offer.amount, box.price, variant.summary
    scripted, is_about_it = variant.scripted_amounts, variant.is_shown and not box.is_a_markup_price
    in_markup = offer.origin("amount") not in _BEYOND_MARKUP or (variant.is_shown and amount == box.tags.amount)
    agreeing = {
        "the markup": in_markup
        or amount in (*offer.alternatives, *((summary.amount, summary.high) if summary else ())),
        "a script": amount in scripted,
        "the page": offer.origin("amount") is Method.PAGE
        or (box.shows(amount) and not (price and is_about_it and amount not in {price.amount, price.high})),
    }
    against = None
    if price and is_about_it and not box.shows(amount):
        against = f"the page shows {price.amount}"
    elif scripted and amount not in scripted:
        against = f"a script says {scripted[0]}"
    return [name for name, agrees in agreeing.items() if agrees], against


def decide_tile_price(claim: OfferClaim, claims: AllClaims, context: PageContext) -> Ruling:
    """For a listed product. Its tile's text can only correct the units, as where the markup is in cents."""
    factor = None if claims.is_markup_only or has_no_cents(claim.currency) else likely_scale(claim)
    if factor and claim.amount:
        shown = read_tile(claim.family, claim.currency, context)
        if (amount := claim.amount * factor) in shown and claim.amount not in shown:
            why = "the markup's figure is in other units than the tile's"
            context.findings.add("price_corrected", f"the price is {amount}: {why}", claim.price_text)
            return Ruling(claim.with_fields_from(Method.PAGE, amount=amount), PriceEvidence.CORRECTED, why)
    return Ruling(claim, PriceEvidence.SINGLE, "only the markup gives a price")
