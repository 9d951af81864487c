"""Derives an offer's delivery fields from its terms, and lends it the policies that its shop states elsewhere."""

import re
from collections.abc import Callable
from decimal import Decimal

from .offer import FulfillmentType, OnlineOffer
from .terms import NO_TERMS, SHOP_RETURNS, SHOP_SHIPPING, OfferTerms, Policy, ShippingOption

_PICKUP = frozenset({"OnSitePickup", "DeliveryModePickUp"})


def derive_delivery(offer: OnlineOffer) -> None:
    terms = offer.terms or NO_TERMS
    shipped = [option for option in terms.shipping if not option.does_not_ship]
    usable = [option for option in shipped if _applies(option, offer)]
    rated = [option for option in usable if option.rate is not None and option.currency in {None, offer.price.currency}]
    chosen = min(rated, key=lambda option: option.rate or 0, default=next(iter(usable), None))
    cost = chosen.rate if chosen is not None and rated else None
    offer.shipping_cost, offer.free_shipping = cost or None, None if cost is None else cost == 0
    offer.lead_time_days = chosen.days if chosen is not None and chosen.days is not None else terms.delivery_lead_days
    countries = {country for option in shipped for country in option.countries} or _countries(terms.eligible_regions)
    refused = {
        c for option in terms.shipping if option.does_not_ship and not option.is_regional for c in option.countries
    }
    offer.delivery_countries = sorted(countries - refused - set(terms.ineligible_regions))
    offer.fulfillment_type = _fulfillment(terms, chosen)


def _countries(regions: tuple[str, ...]) -> set[str]:
    return {region[:2] for region in regions if re.fullmatch(r"[A-Z]{2}(?:-\w{1,3})?", region)}


def _applies(option: ShippingOption, offer: OnlineOffer) -> bool:
    """Free shipping from 50 is no rate for an item that costs 10."""
    value = (offer.price.amount or Decimal(0)) * offer.min_order_quantity
    within = (option.min_order_value or 0) <= value and (
        option.max_order_value is None or value <= option.max_order_value
    )
    return within and option.member_tier is None


def _fulfillment(terms: OfferTerms, chosen: ShippingOption | None) -> FulfillmentType:
    methods = set(terms.delivery_methods)
    if methods == {"DeliveryModeDirectDownload"}:
        return FulfillmentType.DIGITAL_DOWNLOAD
    if methods and methods <= _PICKUP:
        return FulfillmentType.STORE_PICKUP
    if chosen is not None and chosen.transit_time is not None and chosen.days in {0, 1}:
        return FulfillmentType.NEXT_DAY if chosen.days else FulfillmentType.SAME_DAY
    return FulfillmentType.STANDARD


def apply_policies(offer: OnlineOffer, find: Callable[[str], Policy | None], *, inherited: bool = True) -> None:
    """What the offer cites is added; the shop's own applies where the offer says nothing. Safe to repeat."""
    terms = offer.terms or NO_TERMS
    shipping = tuple(option for option in terms.shipping if not option.inherited)
    returns = tuple(policy for policy in terms.returns if not policy.inherited)
    is_shipped = not terms.event_start and set(terms.delivery_methods) != {"DeliveryModeDirectDownload"}
    shipping_keys = terms.cited_shipping or ((SHOP_SHIPPING,) if is_shipped and not shipping else ())
    return_keys = terms.cited_returns or (() if returns else (SHOP_RETURNS,))
    mark = {"inherited": inherited}
    shipping += tuple(
        o.model_copy(update=mark) for policy in filter(None, map(find, shipping_keys)) for o in policy.shipping
    )
    returns += tuple(
        r.model_copy(update=mark) for policy in filter(None, map(find, return_keys)) for r in policy.returns
    )
    if (shipping, returns) != (terms.shipping, terms.returns):
        terms = terms.model_copy(update={"shipping": shipping, "returns": returns})
        offer.terms = None if terms == NO_TERMS else terms
        derive_delivery(offer)
