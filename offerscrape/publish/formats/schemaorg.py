"""schema.org JSON-LD for an offer, which `extract_page` reads back to the same record."""

import re
from decimal import Decimal

from offerscrape.model import OfferOption, OnlineOffer
from offerscrape.model.fields import money_text
from offerscrape.model.shipping.measures import MEASURES
from offerscrape.model.terms import NO_TERMS, OfferTerms, Quantity, ReturnPolicy, ShippingOption, Text
from offerscrape.values.currency import has_no_cents
from offerscrape.values.unit_prices import UNIT_CODES
from offerscrape.witnesses.schemaorg.contents import NET_CONTENT
from offerscrape.witnesses.schemaorg.shipping_conditions import UNJUDGED_PROPERTY
from offerscrape.witnesses.schemaorg.terms import LISTS, OPTION_PROPERTY, QUANTITIES, REGIONS, TIMES, VARIANT_PROPERTY

from .common import SCHEMA, Json, availability_iri, condition_iri, iri, iris, stock_iri, typed, without_empty
from .openactive import openactive_terms

CONTEXT = {"@context": "https://schema.org"}
_COLLECTION = {"store": f"{SCHEMA}FulfillmentTypePickupInStore", "point": f"{SCHEMA}FulfillmentTypeCollectionPoint"}


def schemaorg_offer(offer: OnlineOffer) -> Json:
    terms = offer.terms or NO_TERMS
    own = _offer(offer, terms)
    offers = [own if option.chosen else _other_option(option, offer) for option in offer.options] or [own]
    item = {
        "@type": "Event" if terms.event_start else "Product",
        "mainEntityOfPage": offer.page_url,
        "inLanguage": offer.language,
        "name": _texts(terms.names) or _item_name(offer, terms),
        "sku": offer.sku,
        "gtin": offer.gtin,
        "mpn": offer.mpn,
        "brand": typed("Brand", name=offer.brand),
        "image": offer.image,
        "category": list(terms.categories) or offer.category,
        **{name: _measure(name, getattr(terms, term)) for name, term in MEASURES.items()},
        "startDate": terms.event_start,
        "endDate": terms.event_end,
        "isVariantOf": typed("ProductGroup", productGroupID=offer.parent_sku),
        "offers": offers[0] if len(offers) == 1 else offers,
    }
    return CONTEXT | without_empty(item)


def _item_name(offer: OnlineOffer, terms: OfferTerms) -> str | None:
    """The product's own name. The record's is `product - offer` where the offer has a name too."""
    return offer.name and offer.name.removesuffix(f" - {terms.offer_name}")


def amount_text(amount: Decimal | None, currency: str | None = None) -> str | None:
    """Adds a fourth decimal where three would be read back as thousands, as in 1.500 yen."""
    text = None if amount is None else money_text(amount)
    return f"{text}0" if text and has_no_cents(currency) and re.search(r"\.\d{3}$", text) else text


def _texts(texts: tuple[Text, ...]) -> list[Json | str]:
    return [{"@value": text.value, "@language": text.language} if text.language else text.value for text in texts]


def _quantity(quantity: Quantity | None) -> Json | None:
    if quantity is None:
        return None
    return typed(
        "QuantitativeValue",
        value=amount_text(quantity.value),
        minValue=amount_text(quantity.min),
        maxValue=amount_text(quantity.max),
        unitCode=quantity.unit_code,
        unitText=quantity.unit_text,
    )


def _measure(name: str, amount: Decimal | None) -> Json | None:
    return None if amount is None else _quantity(Quantity(value=amount, unit_code="KGM" if name == "weight" else "CMT"))


def _net_content(offer: OnlineOffer) -> Json | None:
    size = offer.unit and _quantity(Quantity(value=offer.pack_amount, unit_code=UNIT_CODES[offer.unit]))
    return size | {"name": NET_CONTENT} if size else None


def _money(amount: Decimal | None, currency: str | None) -> Json | None:
    return None if amount is None else typed("MonetaryAmount", value=amount_text(amount, currency), currency=currency)


def _price(amount: Decimal | None, currency: str | None, **more: object) -> Json | None:
    if amount is None:
        return None
    return typed("UnitPriceSpecification", price=amount_text(amount, currency), priceCurrency=currency, **more)


def _sale_terms(least: int, most: int | None, member_tier: str | None) -> Json:
    return {
        "eligibleQuantity": typed("QuantitativeValue", minValue=least if least > 1 or most else None, maxValue=most),
        "validForMemberTier": typed("MemberProgramTier", name=member_tier),
    }


def _other_option(option: OfferOption, offer: OnlineOffer) -> Json:
    """An Offer for one of `options` that the row does not show, such as another seller's."""
    return without_empty(
        {
            "@type": "Offer",
            "url": offer.url,
            "price": amount_text(option.price_amount, offer.price.currency) or " ",
            "priceCurrency": offer.price.currency,
            "availability": stock_iri(option.stock_level),
            "itemCondition": condition_iri(option.condition),
            "seller": typed("Organization", name=option.seller),
            "additionalProperty": [
                *_variant(offer),
                {"@type": "PropertyValue", "propertyID": OPTION_PROPERTY, "value": True},
            ],
            **_sale_terms(option.min_quantity, option.max_quantity, option.member_tier),
        }
    )


def _variant(offer: OnlineOffer) -> list[Json]:
    return [{"@type": "PropertyValue", "propertyID": VARIANT_PROPERTY, "value": offer.variant}] if offer.variant else []


def _offer(offer: OnlineOffer, terms: OfferTerms) -> Json:
    amount, currency = offer.price.amount, offer.price.currency
    specifications = [
        _price(offer.regular_price, currency, priceType=f"{SCHEMA}StrikethroughPrice"),
        _price(
            None if amount is None else terms.unit_price, currency, referenceQuantity=_quantity(terms.unit_quantity)
        ),
    ]
    tags = [{"@type": "PropertyValue", "name": tag.name, "value": tag.value} for tag in terms.tags]
    chosen_tier = next((option.member_tier for option in offer.options if option.chosen), None)
    stated = {
        "@type": "AggregateOffer" if offer.price_high else "Offer",
        "@id": terms.source_id,
        "identifier": terms.identifier,
        "name": terms.offer_name,
        "description": _texts(terms.descriptions),
        "url": offer.url,
        "lowPrice" if offer.price_high else "price": amount_text(amount, currency) or " ",
        "highPrice": amount_text(offer.price_high, currency),
        "priceCurrency": currency,
        "valueAddedTaxIncluded": terms.vat_included,
        "priceSpecification": list(filter(None, specifications)),
        "availability": availability_iri(offer),
        "itemCondition": condition_iri(offer.condition),
        "hasMeasurement": _net_content(offer),
        "seller": typed("Organization", name=offer.seller, url=terms.seller_url),
        "itemOffered": terms.item_url,
        "checkoutPageURLTemplate": terms.checkout_url_template,
        "eligibleTransactionVolume": typed("PriceSpecification", minPrice=amount_text(terms.min_order_value, currency)),
        "warranty": typed(
            "WarrantyPromise",
            durationOfWarranty=_quantity(terms.warranty_duration),
            warrantyScope=iri(terms.warranty_scope),
        ),
        "additionalProperty": tags + _variant(offer),
        "shippingDetails": [*map(_shipping, terms.shipping), *_cited(terms.cited_shipping, terms.shipping)],
        "hasMerchantReturnPolicy": [*map(_returns, terms.returns), *_cited(terms.cited_returns, terms.returns)],
        **_sale_terms(offer.min_order_quantity, terms.max_order_quantity, chosen_tier),
        **{name: getattr(terms, field) for field, name in TIMES.items()},
        **{name: iris(getattr(terms, field)) for field, name in LISTS.items()},
        **{name: list(getattr(terms, field)) for field, name in REGIONS.items()},
        **{name: _quantity(getattr(terms, field)) for field, name in QUANTITIES.items()},
        **{
            f"https://openactive.io/{name.removeprefix('beta:')}": value
            for name, value in openactive_terms(terms).items()
        },
    }
    return without_empty(stated)


def _cited(ids: tuple[str, ...], resolved: tuple[ShippingOption | ReturnPolicy, ...]) -> list[Json]:
    """References to policies on other pages. There are none if those were found, as they are then written out."""
    return [] if any(policy.inherited for policy in resolved) else [{"@id": cited} for cited in ids]


def _shipping(option: ShippingOption) -> Json:
    regions = [
        without_empty({"@type": "DefinedRegion", "addressCountry": code, "description": "in part" * option.is_regional})
        for code in option.countries or [None] * option.is_regional
    ]
    days = typed("OpeningHoursSpecification", dayOfWeek=iris(option.business_days))
    transit = _quantity(option.transit_time)
    if option.transit_business_days:
        transit = typed("ServicePeriod", duration=transit, businessDays=iris(option.transit_business_days))
    time = typed(
        "ShippingDeliveryTime",
        handlingTime=_quantity(option.handling_time),
        transitTime=transit,
        businessDays=days,
        cutoffTime=option.cutoff_time,
    )
    return {"@type": "OfferShippingDetails"} | without_empty(
        {
            "name": option.name,
            "description": option.description,
            "shippingRate": _money(option.rate, option.currency),
            "shippingDestination": regions,
            "deliveryTime": time,
            **_conditions(option),
        }
    )


def _conditions(option: ShippingOption) -> Json:
    least, most = (amount_text(value, option.currency) for value in (option.min_order_value, option.max_order_value))
    order_value = typed("MonetaryAmount", minValue=least, maxValue=most)
    return {
        "doesNotShip": option.does_not_ship,
        "orderValue": order_value and order_value | without_empty({"currency": option.currency}),
        "numItems": typed("QuantitativeValue", minValue=option.min_items, maxValue=option.max_items),
        "seasonalOverride": typed(
            "OpeningHoursSpecification", validFrom=option.valid_from, validThrough=option.valid_through
        ),
        "fulfillmentType": _COLLECTION.get(option.collected_at or ""),
        "validForMemberTier": typed("MemberProgramTier", name=option.member_tier),
        "additionalProperty": option.unjudged
        and typed("PropertyValue", propertyID=UNJUDGED_PROPERTY, value=option.unjudged),
        **{name: _quantity(getattr(option, name)) for name in MEASURES},
    }


def _returns(policy: ReturnPolicy) -> Json | None:
    return typed(
        "MerchantReturnPolicy",
        name=policy.name,
        description=policy.description,
        applicableCountry=list(policy.countries),
        returnPolicyCategory=iri(policy.category),
        merchantReturnDays=policy.days,
        returnMethod=iris(policy.methods),
        returnFees=iris(policy.fees),
        returnShippingFeesAmount=_money(policy.fee_amount, policy.fee_currency),
        refundType=iris(policy.refund_types),
        itemCondition=iris(policy.item_conditions),
        inStoreReturnsOffered=policy.in_store,
    )
