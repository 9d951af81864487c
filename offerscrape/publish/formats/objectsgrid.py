"""ObjectsGrid's Offer object, by https://apis.objectsgrid.com/schemas/OGObject.schema.json.

An optional part that cannot be made valid is left out; nothing is invented.
"""

import re
from collections.abc import Iterable
from urllib.parse import quote

from offerscrape.model import OnlineOffer
from offerscrape.model.shipping.conditions import cheapest_shipping, has_order_conditions, least_parcel
from offerscrape.model.shipping.measures import MEASURES, unit_code
from offerscrape.model.terms import NO_TERMS, OfferTerms, Quantity, ReturnPolicy, ShippingOption, Text
from offerscrape.values.quantities import time_code

from .common import SCHEMA, Json, NotExportableError, availability_iri, condition_iri, iris, typed, without_empty

# The schema's own enumerations, which are narrower than the vocabularies behind them.
_CURRENCIES = frozenset(
    """
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF
    CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP FOK GBP GEL GGP GHS GIP GMD GNF GTQ GYD HKD
    HNL HRK HTG HUF IDR ILS IMP INR IQD IRR ISK JEP JMD JOD JPY KES KGS KHR KID KMF KRW KWD KYD KZT LAK LBP LKR LRD
    LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR
    PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD
    TVD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF XPF YER ZAR ZMW ZWL
    """.split()
)
_DELIVERY_METHODS = {
    **{
        f"DeliveryMode{mode}": f"http://purl.org/goodrelations/v1#DeliveryMode{mode}"
        for mode in ("DirectDownload", "Freight", "Mail", "OwnFleet", "PickUp")
    },
    **{name: f"https://purl.org/goodrelations/v1#{name}" for name in ("DHL", "FedEx", "UPS", "UPSAccessPoint")},
    **{name: SCHEMA + name for name in ("LockerDelivery", "OnSitePickup", "ParcelService")},
    "FederalExpress": "https://purl.org/goodrelations/v1#FedEx",
}
_CATEGORIES = (
    "MerchantReturnFiniteReturnWindow MerchantReturnNotPermitted"
    " MerchantReturnUnlimitedWindow MerchantReturnUnspecified"
)
_FEES = "FreeReturn OriginalShippingFeesReturn RestockingFees ReturnFeesCustomerResponsibility ReturnShippingFees"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_TIME_WITH_ZONE = re.compile(r"([01]\d|2[0-3])(:[0-5]\d){2}(Z|[+-]([01]\d|2[0-3]):[0-5]\d)")
_UNDETERMINED = "und"  # BCP 47's own word for a language that is not known


def objectsgrid(offer: OnlineOffer) -> Json:
    terms = offer.terms or NO_TERMS
    for field, has in (("name", offer.name), ("priceCurrency", offer.price.currency in _CURRENCIES)):
        if not has:
            raise NotExportableError(field)
    language = offer.language
    record = without_empty(
        {
            "at_context": "https://schema.org",
            "at_type": "Offer",
            "id": offer.id,
            "identifier": code if len(code := terms.identifier or offer.sku) <= 50 else None,
            "image": _uri(offer.image),
            "name": _texts(terms.names) or _text(offer.name, language),
            "description": _texts(terms.descriptions),
            "url": _uri(offer.url),
            "availability": [term] if (term := availability_iri(offer)) else None,
            "category": list(terms.categories or filter(None, [offer.category])),
            "itemCondition": [condition] if (condition := condition_iri(offer.condition)) else None,
            "eligibleQuantity": offer.min_order_quantity if offer.min_order_quantity > 1 else None,
            "price": offer.price.amount,
            "priceCurrency": offer.price.currency,
            "hasMerchantReturnPolicy": next(
                filter(None, (_returns(policy, language) for policy in terms.returns)), None
            ),
            "shippingDetails": _shipping(option, offer) if (option := _shown_option(offer, terms)) else None,
            **_terms(terms),
        }
    )
    return record | {"price": offer.price.amount}  # required, and null where it is unknown


def _typed(kind: str, **properties: object) -> Json | None:
    return typed(kind, "at_type", **properties)


def _terms(terms: OfferTerms) -> Json:
    warranty, checkout = _quantity(terms.warranty_duration), terms.checkout_url_template or ""
    return {
        "acceptedPaymentMethod": iris(terms.payment_methods),
        "availabilityEnds": terms.availability_ends,
        "availabilityStarts": terms.availability_starts,
        "availableDeliveryMethod": list(
            dict.fromkeys(filter(None, map(_DELIVERY_METHODS.get, terms.delivery_methods)))
        ),
        "businessFunction": iris(terms.business_functions),
        "checkoutPageUrlTemplate": None if "{" in checkout else _uri(checkout),
        "deliveryLeadTime": _quantity(terms.delivery_lead_time),
        "eligibleCustomerType": iris(terms.customer_types),
        "eligibleDuration": _quantity(terms.eligible_duration),
        "eligibleRegion": list(terms.eligible_regions),
        "itemOffered": _uri(terms.item_url),
        "offeredBy": terms.seller_url,
        "priceValidUntil": terms.price_valid_until,
        "validFrom": terms.valid_from,
        "validThrough": terms.valid_through,
        "warranty": warranty
        and _typed("WarrantyPromise", durationOfWarranty=warranty, warrantyScope=terms.warranty_scope),
        "tags": [{"name": tag.name, "val": tag.value} for tag in terms.tags],
    }


def _uri(url: str | None) -> str | None:
    parts = re.fullmatch(r"([a-z]+://[\w.-]*(?::\d+)?)([/?][^#]*)?(?:#(.*))?", url or "", re.ASCII)
    if parts is None:
        return None
    rest, fragment = (
        quote(re.sub(r"%(?![0-9A-Fa-f]{2})", "%25", part or ""), safe="%/?:@!$&'()*+,;=~")
        for part in parts.groups()[1:]
    )
    return parts[1] + rest + f"#{fragment}" * bool(fragment)


def _text(value: str | None, language: str | None) -> list[Json]:
    return [{"at_value": value, "at_language": language if len(language or "") > 1 else _UNDETERMINED}] if value else []


def _texts(texts: Iterable[Text]) -> list[Json]:
    return [tagged for text in texts for tagged in _text(text.value, text.language)]


def _allowed_iris(names: Iterable[str | None], allowed: str) -> list[str]:
    return [SCHEMA + name for name in dict.fromkeys(names) if name and name in allowed.split()]


def _quantity(quantity: Quantity | None) -> Json | None:
    """The schema requires a unit code and a value, which is null for a range."""
    if quantity is None or not (code := quantity.unit_code or unit_code(quantity) or time_code(quantity.unit_text)):
        return None
    value = quantity.value if quantity.value is not None else quantity.min if quantity.min == quantity.max else None
    parts = {"minValue": quantity.min, "maxValue": quantity.max, "unitCode": code, "unitText": quantity.unit_text}
    return {"at_type": "QuantitativeValue", "value": value} | without_empty(parts)


def _returns(policy: ReturnPolicy, language: str | None) -> Json | None:
    if not policy.name:
        return None
    return _typed(
        "MerchantReturnPolicy",
        name=_text(policy.name, language),
        description=_text(policy.description, language),
        applicableCountry=policy.countries[0] if len(policy.countries) == 1 else None,
        inStoreReturnOffered=policy.in_store,
        itemCondition=_allowed_iris(
            policy.item_conditions, "DamagedCondition NewCondition RefurbishedCondition UsedCondition"
        ),
        merchantReturnDays=policy.days,
        refundType=_allowed_iris(policy.refund_types, "ExchangeRefund FullRefund StoreCreditRefund"),
        returnPolicyCategory=_allowed_iris([policy.category], _CATEGORIES),
        returnMethod=_allowed_iris(policy.methods, "KeepProduct ReturnAtKiosk ReturnByMail ReturnInStore"),
        returnFees=_allowed_iris(
            (f"{fee}Return" if fee == "OriginalShippingFees" else fee for fee in policy.fees), _FEES
        ),
    )


def _shown_option(offer: OnlineOffer, terms: OfferTerms) -> ShippingOption | None:
    """The schema takes one shipping option: that behind `shipping_cost`, or else a sole one without conditions."""
    option = cheapest_shipping(terms, least_parcel(offer)).option
    if option is None and len(terms.shipping) == 1:
        (only,) = terms.shipping
        is_limited = has_order_conditions(only) or (only.does_not_ship and (only.countries or only.is_regional))
        option = None if is_limited else only
    return option if option and option.name else None


def _shipping(option: ShippingOption, offer: OnlineOffer) -> Json:
    days = _allowed_iris(option.business_days, _DAYS)
    time = _typed(
        "ShippingDeliveryTime",
        cutoffTime=option.cutoff_time if _TIME_WITH_ZONE.fullmatch(option.cutoff_time or "") else None,
        handlingTime=_quantity(option.handling_time),
        transitTime=_quantity(option.transit_time),
    )
    currency = option.currency or offer.price.currency
    has_rate = option.rate is not None and currency in _CURRENCIES
    rate = _typed("MonetaryAmount", value=option.rate, currency=currency) if has_rate else None
    details = {
        "at_type": "OfferShippingDetails",
        "name": _text(option.name, offer.language),
        "description": _text(option.description, offer.language),
        "doesNotShip": option.does_not_ship or None,
        "deliveryTime": time and time | {"businessDays": days[0] if len(days) == 1 else None},  # one day, or null
        **{name: _quantity(getattr(option, name)) for name in MEASURES},
    }
    return without_empty(details) | {"shippingRate": rate}
