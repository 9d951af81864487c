"""Builders for small pages."""

import json

from offerscrape import extract_page

URL = "https://shop.example/p/1"
SCHEMA = "https://schema.org/"


def offer(price="19.99", availability="InStock", **more):
    return {"@type": "Offer", "price": price, "priceCurrency": "EUR", "availability": SCHEMA + availability} | more


def product(name="Kettle", sku="A1", offers=None, **more):
    data = {"@type": "Product", "name": name, "sku": sku, "offers": offer() if offers is None else offers} | more
    return {key: value for key, value in data.items() if value is not None}


def script(data):
    text = data if isinstance(data, str) else json.dumps({"@context": SCHEMA} | data)
    return f'<script type="application/ld+json">{text}</script>'


def html(*parts, title="Shop", lang="en", head=""):
    body = "".join(script(part) if isinstance(part, dict) else part for part in parts)
    return f'<!DOCTYPE html><html lang="{lang}"><head><title>{title}</title>{head}</head><body>{body}</body></html>'


def product_page(name="Kettle", sku="A1", price="19.99", availability="InStock", extra="", **more):
    return html(f"<h1>{name}</h1>", product(name, sku, offer(price, availability), **more), extra, title=name)


def tiles(*products):
    return {"@type": "ItemList", "itemListElement": [{"@type": "ListItem", "item": item} for item in products]}


def links(*paths):
    return "".join(f'<a href="{path}">link</a>' for path in paths)


def sitemap(*urls, index=False):
    root, entry = ("sitemapindex", "sitemap") if index else ("urlset", "url")
    return f"<{root}>" + "".join(f"<{entry}><loc>{url}</loc></{entry}>" for url in urls) + f"</{root}>"


def read(*parts, url=URL, options=None, **page):
    return extract_page(html(*parts, **page).encode(), url, options=options)


def prices(result):
    return [None if found.price.amount is None else str(found.price.amount) for found in result.offers]


def codes(result):
    return {finding.code for finding in result.findings}


def quantity(value=None, unit="DAY", **more):
    return {"@type": "QuantitativeValue", "value": value, "unitCode": unit} | more


def shipping(rate, *countries, **more):
    return {
        "@type": "OfferShippingDetails",
        "shippingRate": {"@type": "MonetaryAmount", "value": rate, "currency": "EUR"},
        "shippingDestination": [{"@type": "DefinedRegion", "addressCountry": country} for country in countries],
    } | more


GR = "http://purl.org/goodrelations/v1#"
RETURNS = {
    "@type": "MerchantReturnPolicy",
    "name": "Returns",
    "description": "Unused goods",
    "applicableCountry": "DE",
    "returnPolicyCategory": SCHEMA + "MerchantReturnFiniteReturnWindow",
    "merchantReturnDays": 30,
    "returnMethod": SCHEMA + "ReturnByMail",
    "returnFees": SCHEMA + "FreeReturn",
    "refundType": SCHEMA + "FullRefund",
    "itemCondition": SCHEMA + "NewCondition",
    "inStoreReturnsOffered": False,
}
EVERY_TERM = {
    "identifier": "OF-1",
    "name": "Gift box",
    "description": [{"@value": "Boxed", "@language": "en"}, {"@value": "Verpackt", "@language": "de"}],
    "acceptedPaymentMethod": [GR + "Cash", "Gift card"],
    "availabilityStarts": "2020-01-01",
    "availabilityEnds": "2999-01-01T12:00:00+02:00",
    "validFrom": "2020-01-02",
    "validThrough": "2998-01-01",
    "priceValidUntil": "2997-01-01",
    "availableDeliveryMethod": [GR + "DeliveryModeMail", GR + "DHL", SCHEMA + "OnSitePickup"],
    "businessFunction": GR + "Sell",
    "category": ["Kitchen", "Gifts"],
    "checkoutPageURLTemplate": "https://shop.example/buy?id=1",
    "deliveryLeadTime": quantity(2, "WEE"),
    "eligibleCustomerType": GR + "Enduser",
    "eligibleDuration": quantity(1, "ANN"),
    "eligibleQuantity": {"minValue": 2, "maxValue": 10},
    "eligibleRegion": ["DE", {"@type": "Country", "name": "Austria"}],
    "ineligibleRegion": "CH",
    "eligibleTransactionVolume": {"@type": "PriceSpecification", "minPrice": 25},
    "itemCondition": SCHEMA + "NewCondition",
    "itemOffered": "https://maker.example/kettle",
    "offeredBy": {"@type": "Organization", "name": "Attic", "url": "https://attic.example/"},
    "warranty": {"@type": "WarrantyPromise", "durationOfWarranty": quantity(2, "ANN"), "warrantyScope": "Parts"},
    "additionalProperty": {"@type": "PropertyValue", "name": "finish", "value": "matt"},
    "hasMerchantReturnPolicy": RETURNS,
    "priceSpecification": [
        {"price": "19.99", "valueAddedTaxIncluded": True},
        {"price": "39.98", "referenceQuantity": quantity(1, "KGM")},
        {"price": "24.99", "priceType": "StrikethroughPrice"},
        {"price": "17.99", "validForMemberTier": {"name": "Gold"}},
        {"price": "15.00", "eligibleQuantity": {"minValue": 5}},
    ],
    "shippingDetails": shipping(
        "4.9",
        "DE",
        "AT",
        name="Standard",
        weight=quantity(1.2, "KGM"),
        width=quantity(20, "CMT"),
        height=quantity(30, "CMT"),
        depth="15 cm",
        deliveryTime={
            "handlingTime": quantity(1),
            "transitTime": quantity(minValue=2, maxValue=4),
            "cutoffTime": "14:00:00+01:00",
            "businessDays": {
                "dayOfWeek": [SCHEMA + day for day in ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")]
            },
        },
    ),
}
