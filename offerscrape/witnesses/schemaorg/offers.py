"""An offer on its way to becoming a record: read from one block, not yet merged with any other."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from offerscrape.markup import Node
from offerscrape.markup.vocabulary import enum_name
from offerscrape.model import Condition, Method, OfferOption, Role, StockLevel
from offerscrape.model.terms import OfferTerms
from offerscrape.values.product_codes import is_placeholder, read_gtin, read_sku, usable_code
from offerscrape.values.quantities import bounds
from offerscrape.values.stock import is_discontinued, read_stock
from offerscrape.values.text import clean
from offerscrape.witnesses.context import PageContext

from .blocks import Block
from .events import series_of
from .pricing import Pricing, read_pricing
from .properties import SCHEMA_MEMBERS, first, member
from .raw import raw_block
from .terms import OPTION_PROPERTY, VARIANT_PROPERTY, TermsReader

_CONDITIONS = {f"{condition}{suffix}": condition for condition in Condition for suffix in ("", "condition")}
_DESCRIPTIVE = frozenset("name mpn brand manufacturer image category color size material pattern startDate".split())
_TERMS = frozenset({"validFrom", "validThrough", "businessFunction"})
DESCRIBING = ("sku", "parent_sku", "gtin", "mpn", "name", "brand", "image", "category", "url", "condition", "seller")
_ATTRIBUTES = ("color", "size", "material", "pattern", "startDate")


@dataclass(slots=True, eq=False)
class Draft:
    method: Method
    block: Block | None = None
    role: Role = Role.MAIN
    amount: Decimal | None = None
    currency: str | None = None
    currency_is_assumed: bool = False
    """Nothing but the country domain names it, or nothing at all."""
    price_text: str = ""
    doubts: tuple[Decimal, ...] = ()
    regular: Decimal | None = None
    high: Decimal | None = None
    stock: StockLevel = StockLevel.UNKNOWN
    discontinued: bool = False
    out_of_season: bool = False
    sku: str | None = None
    parent_sku: str | None = None
    gtin: str | None = None
    mpn: str | None = None
    name: str | None = None
    offer_name: str | None = None
    attributes: str = ""
    anchor: str = ""
    """The fragment of its address, by which some shops select a variant."""
    variant: str = ""
    brand: str | None = None
    image: str | None = None
    category: str | None = None
    url: str | None = None
    condition: Condition | None = None
    seller: str | None = None
    member_tier: str | None = None
    is_current: bool = True
    """False outside its `validFrom` and `validThrough`."""
    is_only_option: bool = False
    is_sale: bool = True
    """False for a lease, a repair or another business function."""
    is_recurring: bool = False
    is_net: bool = False
    least: int = 1
    most: int | None = None
    terms: OfferTerms | None = None
    availability: str | None = None
    feed_item: str | None = None
    options: list[OfferOption] = field(default_factory=list)
    raw: str = ""
    origins: dict[str, str] = field(default_factory=dict)
    """Where a field came from, if not from the draft's own block."""

    @property
    def family(self) -> Node | None:
        """The node that all the variants and rivals of one product share. Each line of an order stands alone."""
        if self.block is None:
            return None
        return self.block.offer if self.block.order else self.block.family

    def take_price_from(self, method: Method) -> None:
        """`method` names the price's source, so the other fields must first note theirs."""
        self.origins = dict.fromkeys(self.stated_fields(), str(self.method)) | self.origins
        self.method, self.doubts = method, ()

    def stated_fields(self) -> list[str]:
        return [name for name in (*DESCRIBING, "stock") if getattr(self, name) not in {None, StockLevel.UNKNOWN}]

    @property
    def can_be_bought(self) -> bool:
        return self.stock is not StockLevel.OUT_OF_STOCK and not self.out_of_season


@dataclass(slots=True)
class ItemFacts:
    """What a product, an event or a service says of itself."""

    name: str | None = None
    sku: str | None = None
    gtin: str | None = None
    mpn: str | None = None
    brand: str | None = None
    image: str | None = None
    category: str | None = None
    url: str | None = None
    attributes: str = ""


class DraftReader:
    def __init__(self, context: PageContext) -> None:
        self._context = context
        self.terms = TermsReader(context)
        self._facts: dict[Node | None, ItemFacts] = {None: ItemFacts()}

    def facts(self, node: Node | None) -> ItemFacts:
        if node not in self._facts and node is not None:
            self._facts[node] = _read_facts(node, self._context)
        return self._facts[node]

    def drafts(self, block: Block) -> list[Draft]:
        return [self._draft(block, pricing) for pricing in read_pricing(block, self._context)]

    def _draft(self, block: Block, pricing: Pricing) -> Draft:
        own, item, group = self.facts(block.offer), self.facts(block.item), self.facts(block.group)
        if series := block.series or series_of(block.item):
            group = replace(self.facts(series), sku=None)
        paid = pricing.paid
        draft = Draft(
            block.offer.syntax,
            block,
            Role.ORDERED if block.order else Role.MAIN,
            amount=paid.amount,
            currency=paid.currency,
            price_text=paid.text,
            doubts=paid.doubts,
            regular=pricing.regular,
            high=paid.high,
            # The item's codes wait until it is known whether the item has other variants.
            sku=own.sku,
            gtin=own.gtin,
            mpn=own.mpn,
            name=item.name or group.name or own.name or _item_in_words(block),
            offer_name=own.name,
            attributes=item.attributes or own.attributes,
            brand=item.brand or group.brand or own.brand,
            image=own.image or item.image or group.image,
            category=item.category or group.category or own.category,
            url=own.url or self.facts(block.aggregate).url or item.url or group.url or self._tile_url(block),
            condition=_CONDITIONS.get(enum_name(block.stated("itemCondition") or "")),
            seller=_seller(block),
            member_tier=paid.member_tier,
            least=paid.least,
            most=paid.most,
            terms=self.terms.read(block, pricing),
            options=pricing.tiers,
            raw=raw_block(block),
        )
        draft.is_recurring, draft.is_net = pricing.is_partial
        self._read_availability(draft, block)
        offer, context = block.offer, self._context
        draft.currency_is_assumed = (
            not paid.currency or context.currency_sources.get(paid.currency) == "the country domain"
        )
        draft.anchor = (offer.text("url") or "").partition("#")[2]
        if (
            not own.url
            and offer.id
            and "?" in offer.id
            and (url := context.address(offer.id))
            and context.is_this_page(url)
        ):
            draft.url = url
        if "additionalProperty" in offer.properties:
            tags = {tag.text("propertyID"): tag.text("value") for tag in offer.nodes("additionalProperty")}
            draft.variant, draft.is_only_option = clean(tags.get(VARIANT_PROPERTY)) or "", OPTION_PROPERTY in tags
        if not _TERMS.isdisjoint(offer.properties):
            draft.is_current = not context.is_outside(offer, "validFrom", "validThrough")
            draft.is_sale = enum_name(offer.text("businessFunction") or "sell") in {"sell", "provideservice"}
        return draft

    def _tile_url(self, block: Block) -> str | None:
        tile = next(iter(block.family.holders("item")), None)
        return self._context.address(tile.text("url")) if tile else None

    def _read_availability(self, draft: Draft, block: Block) -> None:
        findings, offer = self._context.findings, block.offer
        holder = block.holder_of("availability")
        texts = list(holder.texts("availability")) if holder else []
        levels = [level for level in dict.fromkeys(map(read_stock, texts)) if level is not StockLevel.UNKNOWN]
        if StockLevel.OUT_OF_STOCK in levels and len(levels) > 1:
            findings.add("stock_ambiguous", "one offer is both in and out of stock", " | ".join(texts))
        elif levels:
            draft.stock = max(levels, key=lambda level: level is not StockLevel.IN_STOCK)
            draft.availability = next(
                (term for term in map(member, texts) if term in SCHEMA_MEMBERS and read_stock(term) is draft.stock),
                None,
            )
            draft.discontinued = any(map(is_discontinued, texts))
        elif texts:
            findings.add("stock_unreadable", "this availability names no stock level", texts[0])
        elif (
            count := bounds(
                first(offer, "inventoryLevel") or first(block.item, "remainingUses", "remainingAttendeeCapacity")
            )[1]
        ) is not None:
            draft.stock = StockLevel.IN_STOCK if count else StockLevel.OUT_OF_STOCK
        outside = self._context.is_outside(offer, "availabilityStarts", "availabilityEnds")
        draft.out_of_season = outside and draft.stock is not StockLevel.PRE_ORDER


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
    """An id may be the picture's address. One with a fragment names a part of the page."""
    for image in node.values("image"):
        if isinstance(image, Node):
            address = image.text("contentUrl", "url", "@text") or (image.id if "#" not in (image.id or "") else None)
        else:
            address = image.strip()
        if address and not address.startswith(("#", "_:")):
            return address
    return None


def _item_in_words(block: Block) -> str | None:
    text = clean(block.offer.text("itemOffered")) if block.item is None else None
    return None if text is None or text.startswith(("http", "#")) else text
