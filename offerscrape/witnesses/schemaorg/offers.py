"""Reads each Offer node into a claim. Variants and duplicates are dealt with later."""

from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from offerscrape.markup import Node
from offerscrape.markup.vocabulary import enum_name
from offerscrape.model import Condition, Role, StockLevel
from offerscrape.values.product_codes import is_placeholder, read_gtin, read_sku, usable_code
from offerscrape.values.quantities import bounds
from offerscrape.values.stock import is_discontinued, read_stock
from offerscrape.values.text import clean
from offerscrape.witnesses.claims import OfferClaim
from offerscrape.witnesses.context import PageContext

from .blocks import Block
from .events import is_cancelled, series_of
from .pricing import Pricing, read_pricing
from .properties import SCHEMA_MEMBERS, first, member
from .raw import raw_block
from .terms import OPTION_PROPERTY, VARIANT_PROPERTY, TermsReader

_CONDITIONS = {f"{condition}{suffix}": condition for condition in Condition for suffix in ("", "condition")}
_DESCRIPTIVE = frozenset("name mpn brand manufacturer image category color size material pattern startDate".split())
_TERMS = frozenset({"validFrom", "validThrough", "businessFunction"})
_ATTRIBUTES = ("color", "size", "material", "pattern", "startDate")


@dataclass(slots=True)
class ItemFacts:
    """The name, codes and other plain properties of one node: a product, an event, a service or an offer."""

    name: str | None = None
    sku: str | None = None
    gtin: str | None = None
    mpn: str | None = None
    brand: str | None = None
    image: str | None = None
    category: str | None = None
    url: str | None = None
    attributes: str = ""


class OfferReader:
    def __init__(self, context: PageContext) -> None:
        self._context = context
        self._places = count()
        self.terms = TermsReader(context)
        self._facts: dict[Node | None, ItemFacts] = {None: ItemFacts()}

    def facts(self, node: Node | None) -> ItemFacts:
        if node not in self._facts and node is not None:
            self._facts[node] = _read_facts(node, self._context)
        return self._facts[node]

    def claims(self, block: Block) -> list[OfferClaim]:
        return [self._claim(block, pricing) for pricing in read_pricing(block, self._context)]

    def _claim(self, block: Block, pricing: Pricing) -> OfferClaim:
        offer, context, paid = block.offer, self._context, pricing.paid
        own, item, group = self.facts(offer), self.facts(block.item), self.facts(block.group)
        if series := block.series or series_of(block.item):
            group = replace(self.facts(series), sku=None)
        url = own.url or self._own_id(offer) or self.facts(block.aggregate).url or item.url or group.url
        return OfferClaim(
            offer.syntax,
            block,
            next(self._places),
            Role.ORDERED if block.order else Role.MAIN,
            block.aside,
            amount=paid.amount,
            currency=paid.currency,
            currency_is_assumed=context.is_assumed(paid.currency),
            price_text=paid.text,
            kind=pricing.kind,
            alternatives=pricing.alternatives,
            regular=pricing.regular,
            high=paid.high,
            # The item's codes wait until it is known whether the item has other variants.
            sku=own.sku,
            gtin=own.gtin,
            mpn=own.mpn,
            name=item.name or group.name or own.name,
            offer_name=own.name,
            attributes=item.attributes or own.attributes,
            anchor=(offer.text("url") or "").partition("#")[2],
            brand=item.brand or group.brand or own.brand,
            image=own.image or item.image or group.image,
            category=item.category or group.category or own.category,
            url=url or self._tile_url(block),
            condition=_CONDITIONS.get(enum_name(block.stated("itemCondition") or "")),
            seller=_seller(block),
            member_tier=paid.member_tier,
            min_quantity=paid.min_quantity,
            max_quantity=paid.max_quantity,
            terms=self.terms.read(block, pricing),
            options=tuple(pricing.tiers),
            raw=raw_block(block),
            **self._availability(block),
            **self._uncommon_fields(offer),
        )

    def _own_id(self, offer: Node) -> str | None:
        """The offer's `@id` as its address, if that is this page with a query, such as `?variant=11`."""
        url = self._context.address(offer.id) if offer.id and "?" in offer.id else None
        return url if url and self._context.is_this_page(url) else None

    def _uncommon_fields(self, offer: Node) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if "additionalProperty" in offer.properties:
            tags = {tag.text("propertyID"): tag.text("value") for tag in offer.nodes("additionalProperty")}
            fields |= {"variant": clean(tags.get(VARIANT_PROPERTY)) or "", "is_only_option": OPTION_PROPERTY in tags}
        if not _TERMS.isdisjoint(offer.properties):
            fields["is_current"] = not self._context.is_outside(offer, "validFrom", "validThrough")
            fields["is_sale"] = enum_name(offer.text("businessFunction") or "sell") in {"sell", "provideservice"}
        return fields

    def _tile_url(self, block: Block) -> str | None:
        tile = next(iter(block.family.holders("item")), None)
        return self._context.address(tile.text("url")) if tile else None

    def _availability(self, block: Block) -> dict[str, Any]:
        if is_cancelled(block):
            return {"stock": StockLevel.OUT_OF_STOCK, "availability": "Discontinued", "discontinued": True}
        findings, offer = self._context.findings, block.offer
        holder = block.holder_of("availability")
        texts = list(holder.texts("availability")) if holder else []
        levels = [level for level in dict.fromkeys(map(read_stock, texts)) if level is not StockLevel.UNKNOWN]
        fields: dict[str, Any] = {}
        if StockLevel.OUT_OF_STOCK in levels and len(levels) > 1:
            findings.add("stock_ambiguous", "one offer is both in and out of stock", " | ".join(texts))
        elif levels:
            stock = max(levels, key=lambda level: level is not StockLevel.IN_STOCK)
            terms = (term for term in map(member, texts) if term in SCHEMA_MEMBERS and read_stock(term) is stock)
            discontinued = any(map(is_discontinued, texts))
            fields = {"stock": stock, "availability": next(terms, None), "discontinued": discontinued}
        elif texts:
            findings.add("stock_unreadable", "this availability names no stock level", texts[0])
        else:
            left = first(offer, "inventoryLevel") or first(block.item, "remainingUses", "remainingAttendeeCapacity")
            if (remaining := bounds(left)[1]) is not None:
                fields["stock"] = StockLevel.IN_STOCK if remaining else StockLevel.OUT_OF_STOCK
        if self._context.is_outside(offer, "availabilityStarts", "availabilityEnds"):
            fields["out_of_season"] = fields.get("stock") is not StockLevel.PRE_ORDER
        return fields


def _read_facts(node: Node, context: PageContext) -> ItemFacts:
    findings, stated = context.findings, node.properties
    facts = ItemFacts(sku=read_sku(node, findings), gtin=read_gtin(node, findings))
    if "url" in stated:
        facts.url = _url(node, context)
    if not _DESCRIPTIVE.isdisjoint(stated):  # a variant's offer mostly has only its codes
        brand = _name_of(node, "brand", "manufacturer")
        facts.name, facts.category = clean(node.text("name")), clean(node.text("category"))
        facts.mpn = usable_code(node.text("mpn"), "MPN", findings)
        facts.brand = None if brand is None or is_placeholder(brand) else brand
        facts.image = context.address(_image(node))
        facts.attributes = " / ".join(filter(None, (clean(node.text(name)) for name in _ATTRIBUTES if name in stated)))
    return facts


def _url(node: Node, context: PageContext) -> str | None:
    stated = node.text("url")
    url = context.address(stated)
    if stated and url is None:
        context.findings.add("url_invalid", "this is no http or https address", stated)
    return url


def _name_of(node: Node | None, *names: str) -> str | None:
    for name in names if node else ():
        for value in node.values(name) if node else ():
            if text := clean(value.text("name", "legalName", "@text") if isinstance(value, Node) else value):
                return text
    return None


def _seller(block: Block) -> str | None:
    maker = next(iter(block.offer.holders("makesOffer")), None)
    return (
        _name_of(block.offer, "seller", "offeredBy") or _name_of(block.aggregate, "seller") or _name_of(maker, "name")
    )


def _image(node: Node) -> str | None:
    """The first picture's address. An `@id` may be one, unless it has a fragment such as `#primaryimage`."""
    for image in node.values("image"):
        if isinstance(image, Node):
            address = image.text("contentUrl", "url", "@text") or (image.id if "#" not in (image.id or "") else None)
        else:
            address = image.strip()
        if address and not address.startswith(("#", "_:")):
            return address
    return None
