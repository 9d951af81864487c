"""OpenActive's Offer object."""

from offerscrape.model import OnlineOffer
from offerscrape.model.terms import NO_TERMS, OfferTerms

from .common import Json, NotExportableError, iris, typed, without_empty

_OPENACTIVE = "https://openactive.io/"


def _requirement_iri(rule: str | None) -> str | None:
    return _OPENACTIVE + rule if rule and rule in {"Required", "Optional", "Unavailable"} else None


def openactive(offer: OnlineOffer) -> Json:
    terms, price = offer.terms or NO_TERMS, offer.price
    if price.amount and price.currency is None:
        raise NotExportableError("priceCurrency")
    return without_empty(
        {
            "@context": [_OPENACTIVE, f"{_OPENACTIVE}ns-beta"] if terms.party_size else _OPENACTIVE,
            "@type": "Offer",
            "@id": terms.source_id,
            "identifier": terms.identifier or offer.sku or offer.id,
            "name": terms.offer_name or offer.name,
            "description": terms.descriptions[0].value if terms.descriptions else None,
            "url": offer.url if offer.url.startswith("http") else None,
            "price": price.amount,
            "priceCurrency": price.currency,
            "acceptedPaymentMethod": [method for method in iris(terms.payment_methods) if method.startswith("http")],
            **openactive_terms(terms),
        }
    )


def openactive_terms(terms: OfferTerms) -> Json:
    size = terms.party_size
    return {
        "ageRestriction": typed("QuantitativeValue", minValue=terms.min_age, maxValue=terms.max_age),
        "allowCustomerCancellationFullRefund": terms.cancellation_full_refund,
        "latestCancellationBeforeStartDate": terms.cancellation_before_start,
        "validFromBeforeStartDate": terms.valid_from_before_start,
        "validThroughBeforeStartDate": terms.valid_through_before_start,
        "openBookingInAdvance": _requirement_iri(terms.booking_in_advance),
        "openBookingPrepayment": _requirement_iri(terms.prepayment),
        "eligibleEntitlementType": [
            without_empty(
                {"@type": "Concept", "@id": concept.id, "prefLabel": concept.label, "inScheme": concept.scheme}
            )
            for concept in terms.entitlements
        ],
        "beta:partySize": size and typed("QuantitativeValue", value=size.value, minValue=size.min, maxValue=size.max),
    }
