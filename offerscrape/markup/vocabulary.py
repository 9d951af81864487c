"""The terms that we read, and the ways in which pages spell them."""

import re
from functools import lru_cache

OFFER_TYPES = frozenset({"Offer", "AggregateOffer", "OfferForPurchase", "OfferForLease", "IndicativeOffer"})
ARTICLE_TYPES = frozenset({"Article", "NewsArticle", "BlogPosting", "DiscussionForumPosting", "TechArticle", "Recipe"})
ORDER_TYPES = frozenset({"Order", "OrderQuote", "OrderProposal"})
PRODUCT_TYPES = frozenset(
    {"Product", "ProductGroup", "ProductModel", "IndividualProduct", "SomeProducts", "Vehicle", "Car", "Book"}
)
ENCLOSES = "@encloses"
"""Our own property, for microdata: it links an item to one that stands inside it without being its property."""
STRUCK_PRICE = "@struckPrice"
"""Our own property, for microdata: a `price` that the page shows struck out."""
_OTHER_TYPES = """
    Demand OfferCatalog ItemList ListItem OrderItem Invoice ParcelDelivery Event Service Organization Brand WebPage
    PriceSpecification UnitPriceSpecification CompoundPriceSpecification DeliveryChargeSpecification
    PaymentChargeSpecification MonetaryAmount QuantitativeValue OfferShippingDetails MerchantReturnPolicy
"""
_PROPERTIES = """
    offers itemOffered makesOffer acceptedOffer addOn hasVariant isVariantOf inProductGroupWithID productGroupID model
    itemListElement item mainEntity mainEntityOfPage isRelatedTo isSimilarTo isAccessoryOrSparePartFor isConsumableFor
    name description url image brand manufacturer category sku mpn productID identifier isbn gtin gtin8 gtin12 gtin13
    gtin14 ean upc contentUrl color size material pattern additionalProperty itemCondition seller offeredBy
    price lowPrice highPrice minPrice maxPrice priceCurrency currency priceSpecification priceType priceComponent
    priceComponentType priceValidUntil referenceQuantity validForMemberTier valueAddedTaxIncluded billingDuration
    availability availabilityStarts availabilityEnds validFrom validThrough inventoryLevel eligibleQuantity
    value minValue maxValue unitCode unitText availableDeliveryMethod deliveryLeadTime shippingDetails shippingRate
    shippingDestination addressCountry doesNotShip deliveryTime handlingTime transitTime businessDays
    eligibleRegion ineligibleRegion eligibleCustomerType eligibleTransactionVolume orderedItem
    acceptedPaymentMethod businessFunction eligibleDuration checkoutPageURLTemplate warranty durationOfWarranty
    hasShippingService shippingConditions hasMerchantReturnPolicy merchantReturnDays applicableCountry orderValue
    startDate endDate subEvent superEvent ageRestriction validFromBeforeStartDate
    orderNumber orderDate orderStatus orderQuantity orderDelivery merchant discount discountCode discountCurrency
    partOfOrder partOfInvoice referencesOrder totalPaymentDue trackingNumber trackingUrl paymentUrl paymentMethodId
"""
_TYPES = {name.lower(): name for name in (*OFFER_TYPES, *ORDER_TYPES, *PRODUCT_TYPES, *_OTHER_TYPES.split())}
_TERMS = {name.lower(): name for name in _PROPERTIES.split()}
# GoodRelations and data-vocabulary.org, which schema.org absorbed, and slips with one possible meaning.
_TYPES |= {"offering": "Offer", "offers": "Offer", "offeraggregate": "AggregateOffer", "productorservice": "Product"}
_TERMS |= {
    "offer": "offers",
    "offerdetails": "offers",
    "haspricespecification": "priceSpecification",
    "hascurrencyvalue": "price",
    "hascurrency": "priceCurrency",
    "hasstockkeepingunit": "sku",
    "availablity": "availability",
}
READ_PROPERTIES = frozenset(_TERMS.values())

_OUR_NAMESPACES = re.compile(
    r"(?:(?:https?:)?/*(?:www\.)?"
    r"(?:schema\.org/*#?|purl\.org/goodrelations/v1#|(?:rdf\.)?data-vocabulary\.org/#?|openactive\.io/(?:ns-beta#)?)"
    r"|(?:schema|sdo|gr|oa|beta):)",
    re.IGNORECASE,
)


def local_name(term: str) -> str:
    """`price` for `schema:price` or `https://schema.org/price`. Another vocabulary's term stays whole."""
    term = term.strip()
    known = _OUR_NAMESPACES.match(term)
    return term[known.end() :].rstrip("/") if known else term


def _folded(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "")


@lru_cache(maxsize=4096)
def property_name(term: str) -> tuple[str, bool]:
    """The property that `term` names, and whether it was misspelt."""
    name = local_name(term)
    proper = _TERMS.get(_folded(name), name)
    return proper, proper != name and "goodrelations" not in term


@lru_cache(maxsize=1024)
def type_name(term: str) -> str:
    name = local_name(term)
    return _TYPES.get(_folded(name), name)


@lru_cache(maxsize=1024)
def enum_name(value: str) -> str:
    """The last part of an enumeration member, however it is written: `https://schema.org/InStock` is `instock`."""
    return re.sub(r"[\W_]+", "", re.split(r"[/#:]", value.strip().rstrip("/"))[-1]).lower()
