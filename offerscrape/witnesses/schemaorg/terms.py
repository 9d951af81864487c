"""An offer's terms: dates, methods, eligibility, shipping, returns and warranty."""

import math
from typing import Any

from offerscrape.markup import Node
from offerscrape.markup.graph import LanguageText
from offerscrape.model.shipping.measures import MEASURES, in_metric
from offerscrape.model.terms import NO_TERMS, OfferTerms, Tag, Text
from offerscrape.values.countries import region_code, region_names
from offerscrape.values.money import in_minor_units
from offerscrape.values.quantities import calendar_days, iso_time, longest_days, truth
from offerscrape.values.text import clean
from offerscrape.witnesses.context import PageContext

from .blocks import Block
from .events import event_terms
from .policies import MOST_OPTIONS, RETURN_PROPERTY, SHIPPING_PROPERTIES, PolicyReader
from .pricing import Pricing
from .properties import clean_text, first, first_member, members, quantity

TIMES = {
    "availability_starts": "availabilityStarts",
    "availability_ends": "availabilityEnds",
    "valid_from": "validFrom",
    "valid_through": "validThrough",
    "price_valid_until": "priceValidUntil",
}
LISTS = {
    "payment_methods": "acceptedPaymentMethod",
    "delivery_methods": "availableDeliveryMethod",
    "business_functions": "businessFunction",
    "customer_types": "eligibleCustomerType",
}
REGIONS = {"eligible_regions": "eligibleRegion", "ineligible_regions": "ineligibleRegion"}
QUANTITIES = {"eligible_duration": "eligibleDuration", "delivery_lead_time": "deliveryLeadTime"}
VARIANT_PROPERTY = "offerscrape:variant"
OPTION_PROPERTY = "offerscrape:option"
"""How our own schema.org export says which variant an offer is, and which offers are only a row's options."""
_PLAIN = frozenset({"price", "priceCurrency", "availability", "sku", "url", "itemCondition", "gtin13", "mpn"})
_ON_ITEMS = frozenset({*SHIPPING_PROPERTIES, RETURN_PROPERTY, *MEASURES, "priceSpecification", "startDate"})
_UNCOMMON = frozenset(
    {*LISTS.values(), *REGIONS.values(), *QUANTITIES.values()}
    | {
        "identifier",
        "description",
        "checkoutPageURLTemplate",
        "warranty",
        "additionalProperty",
        "tags",
        "eligibleTransactionVolume",
    }
)


class TermsReader:
    def __init__(self, context: PageContext) -> None:
        self._context = context
        self._plain: dict[tuple[Node | None, ...], bool] = {}
        self.policies = PolicyReader(context)

    def read(self, block: Block, pricing: Pricing) -> OfferTerms | None:
        offer = block.offer
        if _PLAIN.issuperset(offer.properties) and not offer.id and self._is_plain(block):
            return None
        terms = self._of_price(block, pricing) | self._of_parties(block) | self._of_policies(block) | _measures(block)
        for field, name in TIMES.items():
            if name in offer.properties:
                terms[field] = iso_time(self._context.time_of(offer, name))
        for node in (block.aggregate, offer):
            if node is not None and not _UNCOMMON.isdisjoint(node.properties):
                terms |= {
                    name: value
                    for name, value in self._uncommon_fields(node, pricing.paid.currency).items()
                    if value or value == 0
                }
        terms |= event_terms(block, self._context)
        stated = {name: value for name, value in terms.items() if value is not None and value != ()}
        return OfferTerms(**stated) if stated else None

    def _is_plain(self, block: Block) -> bool:
        """Whether nothing around the offer gives it terms. It is the same for all of an item's variants."""
        key = (block.aggregate, block.item, block.group)
        if key not in self._plain:
            nodes = [node for node in key if node is not None]
            self._plain[key] = (
                block.aggregate is None
                and all(
                    node.properties.keys().isdisjoint(_ON_ITEMS) and len(node.values("category")) < 2 for node in nodes
                )
                and not any(isinstance(name, LanguageText) for node in nodes for name in node.values("name"))
            )
        return self._plain[key]

    def _of_price(self, block: Block, pricing: Pricing) -> dict[str, Any]:
        paid = pricing.paid
        terms: dict[str, Any] = {"max_order_quantity": paid.max_quantity}
        alike = [
            stated.node for stated in (paid, *pricing.specifications) if stated.node and stated.amount == paid.amount
        ]
        terms["vat_included"] = next(
            (said for node in alike if (said := truth(node.text("valueAddedTaxIncluded"))) is not None), None
        )
        if paid.node is not None and paid.node is not block.offer and "validThrough" in paid.node.properties:
            terms["price_valid_until"] = iso_time(self._context.time_of(paid.node, "validThrough"))
        for stated in pricing.specifications:
            if (
                stated.node
                and stated.amount is not None
                and stated.kind in {"", "saleprice"}
                and not stated.member_tier
                and (unit := quantity(first(stated.node, "referenceQuantity")))
            ):
                reference = stated.node.node("referenceQuantity")
                # With `valueReference`, the price is the pack's, and that is the unit to compare by.
                per = quantity(first(reference, "valueReference"))
                amount = stated.amount
                if per and per.value and unit.value and per.unit_code == unit.unit_code:
                    amount, unit = round(amount * per.value / unit.value, 4), per
                return terms | {"unit_price": in_minor_units(amount, stated.currency), "unit_quantity": unit}
        return terms

    def _of_parties(self, block: Block) -> dict[str, Any]:
        offer, item, terms = block.offer, block.item, dict[str, Any]()
        if offer.id and offer.id.startswith("http"):
            terms["source_id"] = offer.id
        if "itemOffered" in offer.properties:
            terms["item_url"] = self._address_of(first(offer, "itemOffered"))
        if seller := first(offer, "offeredBy", "seller"):
            terms["seller_url"] = self._address_of(seller)
        if item is not None and item is not offer and "name" in item.properties:
            terms["offer_name"] = clean_text(offer, "name") if offer.text("name") != item.text("name") else None
        named = next((node for node in (item, block.group, offer) if node and "name" in node.properties), None)
        if named and any(isinstance(name, LanguageText) for name in named.values("name")):
            terms["names"] = self._texts(named, "name")
        if (holder := block.holder_of("category")) and len(holder.values("category")) > 1:
            terms["categories"] = tuple(filter(None, dict.fromkeys(map(clean, holder.texts("category")))))
        return terms

    def _address_of(self, value: Node | str | None) -> str | None:
        text = (value.text("url") or value.id) if isinstance(value, Node) else value
        return self._context.address(text) if text and text.startswith("http") and text.isprintable() else None

    def _of_policies(self, block: Block) -> dict[str, Any]:
        nodes = (block.offer, block.aggregate, block.item, block.group, block.offer.node("seller"))
        terms: dict[str, Any] = {}
        for node in nodes:
            if node is None:
                continue
            if (
                not terms.get("shipping")
                and not terms.get("cited_shipping")
                and not node.properties.keys().isdisjoint((*SHIPPING_PROPERTIES, "priceSpecification"))
            ):
                terms["shipping"], terms["cited_shipping"] = self.policies.shipping_of(node)
            if "returns" not in terms and RETURN_PROPERTY in node.properties:
                terms["returns"], terms["cited_returns"] = self.policies.returns_of(node)
        return terms

    def _uncommon_fields(self, node: Node, currency: str | None) -> dict[str, Any]:
        warranty, lead = node.node("warranty"), longest_days(first(node, "deliveryLeadTime"))
        volume = first(node, "eligibleTransactionVolume")
        least = volume.text("minPrice", "price") if isinstance(volume, Node) else volume
        least_value = self._context.amount(least, currency, "minimum order value").value if least else None
        identifier = first(node, "identifier")
        tags = (
            (clean_text(tag, "name", "propertyID"), clean_text(tag, "value", "val"))
            for tag in (*node.nodes("additionalProperty"), *node.nodes("tags"))  # the second is ObjectsGrid's
        )
        return {
            **{field: members(node, name) for field, name in LISTS.items()},
            **{field: self._regions(node, name) for field, name in REGIONS.items()},
            **{field: quantity(first(node, name)) for field, name in QUANTITIES.items()},
            "delivery_lead_days": lead and math.ceil(calendar_days(lead[0], 5) if lead[1] else lead[0]),
            "identifier": clean_text(identifier, "value", "name")
            if isinstance(identifier, Node)
            else clean(identifier),
            "descriptions": self._texts(node, "description"),
            "checkout_url_template": clean_text(node, "checkoutPageURLTemplate"),
            "warranty_duration": quantity(first(warranty, "durationOfWarranty")),
            "warranty_scope": first_member(warranty, "warrantyScope") if warranty else clean_text(node, "warranty"),
            "min_order_value": least_value and in_minor_units(least_value, currency),
            "tags": tuple(
                Tag(name=name, value=value)
                for name, value in tags
                if name and value and not name.startswith("offerscrape:")
            ),
        }

    def _texts(self, node: Node, name: str) -> tuple[Text, ...]:
        found = (
            (clean(text), text.language if isinstance(text, LanguageText) else self._context.page_language)
            for text in node.texts(name)
        )
        return tuple(dict.fromkeys(Text(value=value, language=clean(language)) for value, language in found if value))

    def _regions(self, node: Node, name: str) -> tuple[str, ...]:
        """Countries and unions by their codes, and anything else as the page names it."""
        named = list(filter(None, map(clean, region_names(node.values(name)))))
        for text in named:
            if len(text) == 2 and not region_code(text):
                self._context.findings.add("country_unknown", "this names no ISO 3166-1 country", text)
        return tuple(dict.fromkeys(region_code(text) or text for text in named))


def _measures(block: Block) -> dict[str, Any]:
    """The parcel's where the shipping details give them, else the item's own."""
    holders = [node for node in (block.offer, block.aggregate, block.item, block.group) if node]
    nodes = [*(details for node in holders for details in node.nodes("shippingDetails")[:MOST_OPTIONS]), *holders]
    terms = {}
    for name, term in MEASURES.items():
        stated = filter(None, (quantity(first(node, name)) for node in nodes if name in node.properties))
        # Zero is what shops print for a weight that was never entered.
        terms[term] = next(filter(None, (in_metric(measure.value, measure, name) for measure in stated)), None)
    return terms


def merged_terms(kept: OfferTerms | None, other: OfferTerms | None) -> OfferTerms | None:
    if kept is None or other is None:
        return kept or other
    return other.model_copy(update={name: value for name, value in kept if value != getattr(NO_TERMS, name)})
