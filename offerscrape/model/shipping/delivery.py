"""Derives an offer's delivery fields from its terms, and adds the policies that its shop states on other pages."""

import re
from collections.abc import Callable

from offerscrape.model.offer import FulfillmentType, OnlineOffer
from offerscrape.model.terms import NO_TERMS, SHOP_RETURNS, SHOP_SHIPPING, OfferTerms, Policy, ShippingOption

from .conditions import Parcel, can_carry, cheapest_shipping, least_parcel, refused_countries
from .countries import iso_countries

PICKUP_METHODS = frozenset({"OnSitePickup", "DeliveryModePickUp"})
_DOWNLOAD = "DeliveryModeDirectDownload"
_SUBDIVISION = re.compile(r"(?<=^[A-Z]{2})-\w{1,3}$")


def derive_delivery(offer: OnlineOffer) -> None:
    terms, parcel = offer.terms or NO_TERMS, least_parcel(offer)
    chosen, cost, days = cheapest_shipping(terms, parcel)
    offer.shipping_cost, offer.free_shipping = cost or None, None if cost is None else cost == 0
    offer.lead_time_days = terms.delivery_lead_days if days is None else days
    offer.delivery_countries = sorted(_countries(terms, parcel))
    offer.fulfillment_type = _fulfillment(terms, chosen)


def _countries(terms: OfferTerms, parcel: Parcel) -> set[str]:
    destinations = [country for option in terms.shipping if can_carry(option, parcel) for country in option.countries]
    countries = iso_countries(destinations or (_SUBDIVISION.sub("", region) for region in terms.eligible_regions))
    return countries - refused_countries(terms, parcel, countries)


def _fulfillment(terms: OfferTerms, chosen: ShippingOption | None) -> FulfillmentType:
    methods = set(terms.delivery_methods)
    if methods == {_DOWNLOAD}:
        return FulfillmentType.DIGITAL_DOWNLOAD
    places = {option.collected_at for option in terms.shipping if not option.does_not_ship}
    if methods <= PICKUP_METHODS and (methods or places == {"store"}):
        return FulfillmentType.STORE_PICKUP
    if chosen is not None and chosen.transit_time is not None and chosen.days in {0, 1}:
        return FulfillmentType.NEXT_DAY if chosen.days else FulfillmentType.SAME_DAY
    return FulfillmentType.STANDARD


def apply_policies(offer: OnlineOffer, find: Callable[[str], Policy | None], *, inherited: bool = True) -> None:
    """Adds the policies that the offer cites by `@id`, or the shop-wide ones if it states none. Safe to repeat.

    `find` looks a policy up by its key.
    """
    terms = offer.terms or NO_TERMS
    shipping = tuple(option for option in terms.shipping if not option.inherited)
    returns = tuple(policy for policy in terms.returns if not policy.inherited)
    methods = set(terms.delivery_methods)
    is_shipped = not terms.event_start and not (methods and methods <= {_DOWNLOAD, *PICKUP_METHODS})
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
