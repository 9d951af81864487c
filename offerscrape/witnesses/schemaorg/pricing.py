"""Chooses the price that anyone pays now from an Offer's `price`, `lowPrice` and `priceSpecification`s."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from offerscrape.markup import DisplayText, Node
from offerscrape.markup.vocabulary import STRUCK_PRICE, enum_name
from offerscrape.model import OfferOption
from offerscrape.values.currency import iso_codes
from offerscrape.values.money import PLAIN_AMOUNT
from offerscrape.values.quantities import bounds, truth
from offerscrape.values.text import clean
from offerscrape.witnesses.claims import PriceKind
from offerscrape.witnesses.context import PageContext

from .blocks import Block

_REGULAR = frozenset(
    {"strikethroughprice", "listprice", "regularprice", "msrp", "srp", "rrp", "uvp", "list", "regular"}
)
_USUAL = frozenset({"regularprice", "regular"})
_CURRENT = frozenset({"", "saleprice", "sale"})
_NEEDS_FULL_READING = frozenset(
    {"priceSpecification", "highPrice", "maxPrice", "eligibleQuantity", "eligibleCustomerType", "validForMemberTier"}
    | {STRUCK_PRICE}
)
_FEE_TYPES = frozenset({"DeliveryChargeSpecification", "PaymentChargeSpecification"})


@dataclass(slots=True)
class StatedPrice:
    """One price as stated, by the offer itself or by a specification."""

    currency: str | None
    amount: Decimal | None = None
    high: Decimal | None = None
    text: str = ""
    alternatives: tuple[Decimal, ...] = ()
    """Set in place of `amount`, where the markup gives several amounts and nothing chooses among them."""
    node: Node | None = None
    kind: str = ""
    """Its `priceType` or `priceComponentType` in lower case, such as `listprice`. Empty if it has none."""
    member_tier: str | None = None
    min_quantity: int = 1
    max_quantity: int | None = None


@dataclass(slots=True)
class Pricing:
    """An offer's prices in one currency."""

    paid: StatedPrice
    regular: Decimal | None = None
    tiers: list[OfferOption] = field(default_factory=list)
    """Member prices and quantity breaks."""
    specifications: list[StatedPrice] = field(default_factory=list)

    @property
    def kind(self) -> PriceKind:
        nodes = [stated.node for stated in self.specifications if stated.amount == self.paid.amount and stated.node]
        if nodes and all(map(_is_recurring, nodes)):
            return PriceKind.SUBSCRIPTION
        return PriceKind.NET if nodes and all(map(_is_net, nodes)) else PriceKind.CURRENT

    @property
    def alternatives(self) -> tuple[Decimal, ...]:
        """The other amounts that might be what anyone pays."""
        if self.paid.amount is None:
            return self.paid.alternatives
        public = (stated for stated in self.specifications if stated.kind in _CURRENT and not stated.member_tier)
        whole = (
            stated.amount
            for stated in public
            if stated.min_quantity == self.paid.min_quantity and not _is_per_unit(stated)
        )
        return tuple(amount for amount in whole if amount and amount != self.paid.amount)


def read_pricing(block: Block, context: PageContext) -> list[Pricing]:
    """One for each currency in which the offer is priced, and at least one."""
    offer = block.offer
    if plain := _plain_pricing(offer):
        return [plain]
    nodes = [
        *offer.nodes("priceSpecification"),
        *(node for node in offer.nodes("price") if "@text" not in node.properties),
    ]
    nodes = [inner for node in nodes for inner in _unpacked(node)]
    currency = block.stated("priceCurrency", "currency")
    specifications = [_specification(node, currency, context) for node in nodes if not node.types & _FEE_TYPES]
    if currency is None:
        currency = next(filter(None, (node.text("priceCurrency", "currency", "currencyCode") for node in nodes)), None)
    own = _stated_price(offer, currency, context)
    own.member_tier = member_tier(offer)
    own.min_quantity, own.max_quantity = quantity_bounds(offer)
    by_currency: dict[str | None, list[StatedPrice]] = {own.currency: []} if own.text else {}
    for specification in specifications:
        specification.min_quantity = max(specification.min_quantity, own.min_quantity)
        if specification.amount is not None:
            by_currency.setdefault(specification.currency, []).append(specification)
    pricings = [
        _choose(own if own.currency == code else StatedPrice(code), stated, context)
        for code, stated in by_currency.items()
    ]
    pricings = [pricing for pricing in pricings if pricing.paid.amount is not None] or pricings[:1] or [Pricing(own)]
    if specifications and not any(stated.text for stated in (own, *specifications)):
        context.findings.add("price_unreadable", "the price specification states no price")
    if pricings[0].regular is None and (struck := offer.text(STRUCK_PRICE)):
        pricings[0].regular = context.amount(struck, pricings[0].paid.currency, "struck-out price").value
    return pricings


def _plain_pricing(offer: Node) -> Pricing | None:
    """The fast path for most offers: one plain `price` and one valid `priceCurrency`."""
    price, currency = offer.values("price"), offer.values("priceCurrency")
    if len(price) != 1 or len(currency) != 1 or not _NEEDS_FULL_READING.isdisjoint(offer.properties):
        return None
    text, code = price[0], currency[0]
    if isinstance(text, str) and isinstance(code, str) and code in iso_codes() and PLAIN_AMOUNT.fullmatch(text):
        return Pricing(StatedPrice(code, Decimal(text), text=text, node=offer))
    return None


def _unpacked(node: Node) -> list[Node]:
    """The parts of a specification that has no price of its own. PHP writes a list with a gap as `{"0": ...}`."""
    if "price" in node.properties:
        return [node]
    parts = [
        part for name in node.properties if name == "priceComponent" or name.isdigit() for part in node.nodes(name)
    ]
    return parts or [node]


def quantity_bounds(node: Node) -> tuple[int, int | None]:
    if "eligibleQuantity" not in node.properties:
        return 1, None
    quantity = next(iter(node.values("eligibleQuantity")), None)
    least, most = bounds(quantity)
    if not isinstance(quantity, Node) or "maxValue" not in quantity.properties:
        most = None
    return max(1, int(least or 1)), int(most) if most else None


def member_tier(node: Node) -> str | None:
    """Who may pay this price, where not everyone may."""
    if node.values("validForMemberTier"):
        return clean(node.text("validForMemberTier")) or "member"
    customers = [enum_name(text) for text in node.texts("eligibleCustomerType")]
    return customers[0] if customers and set(customers) <= {"reseller", "business", "publicinstitution"} else None


def _price_texts(node: Node, *names: str) -> list[str]:
    for name in names:
        values = [value.text("@text") if isinstance(value, Node) else value for value in node.values(name)]
        if texts := [text for text in values if text and not text.isspace()]:
            return [text for text in texts if not isinstance(text, DisplayText)] or texts
    return []


def _stated_price(node: Node, stated_currency: str | None, context: PageContext) -> StatedPrice:
    texts = _price_texts(node, "price", "value", "amount") or _price_texts(node, "lowPrice", "minPrice")
    currency = context.currency(stated_currency, texts[0] if texts else "")
    price = StatedPrice(currency, text=texts[0] if texts else "", node=node)
    amounts = [context.amount(text, currency) for text in dict.fromkeys(texts[:20])]
    values = list(dict.fromkeys(amount.value for amount in amounts if amount.value is not None))
    if len(values) == 1:
        price.amount, price.high = values[0], amounts[0].high
    elif values:
        price.alternatives = tuple(values)
        context.findings.add("price_ambiguous", "one offer states several prices", " | ".join(texts[:20]))
    if top := _price_texts(node, "highPrice", "maxPrice"):
        price.high = context.amount(top[0], currency, "top of the range").value
    return price


def _specification(node: Node, offer_currency: str | None, context: PageContext) -> StatedPrice:
    price = _stated_price(node, node.text("priceCurrency", "currency", "currencyCode") or offer_currency, context)
    price.member_tier = member_tier(node)
    price.min_quantity, price.max_quantity = quantity_bounds(node)
    price_type = node.node("priceType")
    typed = next(iter(price_type.types), None) if price_type else None
    price.kind = enum_name(node.text("priceType") or typed or "") or next(
        (name.lower() for name in node.types if name.lower() in _REGULAR), ""
    )
    component = enum_name(node.text("priceComponentType") or "")
    if component not in {"", "subscription"}:
        price.kind = component
    return price


def _choose(own: StatedPrice, specifications: list[StatedPrice], context: PageContext) -> Pricing:
    specifications = _with_usual_price(own, specifications)
    current = [stated for stated in specifications if stated.kind in _CURRENT]
    public = sorted((stated for stated in current if not stated.member_tier), key=lambda stated: _rank(stated, context))
    paid = own
    # A range on the offer is vaguer than a specification, and a zero beside one is a placeholder.
    if public and (not own.amount or (own.node and "price" not in own.node.properties and len(public) == 1)):
        paid = public[0]
        ties = {stated.amount for stated in public if _rank(stated, context) == _rank(paid, context)}
        if len(ties) > 1:
            context.findings.add(
                "price_ambiguous", "several specifications could be the price", " | ".join(sorted(map(str, ties)))
            )
            paid = StatedPrice(paid.currency, text=paid.text, alternatives=tuple(amount for amount in ties if amount))
        elif _rank(paid, context)[0]:
            paid = _expired(paid, specifications, context)
    elif (
        public
        and not any(_rank(public[0], context)[:2])
        and own.amount not in {stated.amount for stated in public}
        and public[0].min_quantity == own.min_quantity
    ):
        context.findings.add(
            "price_conflict", f"the offer's price {own.amount} was kept over its specification's", public[0].text
        )
    regular = [stated for stated in specifications if stated.kind in _REGULAR and not _is_per_unit(stated)]
    if paid.kind and not regular:  # beside a sale price, the untyped one is what it was before
        regular = [
            stated
            for stated in public
            if not stated.kind and stated.min_quantity == paid.min_quantity and not _is_per_unit(stated)
        ]
    regular.sort(key=lambda stated: stated.kind != "strikethroughprice")
    tiers = [
        OfferOption(
            price_amount=stated.amount,
            min_quantity=stated.min_quantity,
            max_quantity=stated.max_quantity,
            member_tier=stated.member_tier,
        )
        for stated in current
        if stated is not paid and (stated.member_tier or stated.min_quantity != paid.min_quantity)
    ]
    context.passed_over += [
        f"{stated.text}: a specification ({_describe(stated)})" for stated in specifications if stated is not paid
    ]
    if specifications and not public and not own.text:
        message = f"the only price stated is not what anyone pays now ({_describe(specifications[0])})"
        context.findings.add("price_passed_over", message, specifications[0].text)
    return Pricing(paid, regular[0].amount if regular else None, tiers, specifications)


def _with_usual_price(own: StatedPrice, specifications: list[StatedPrice]) -> list[StatedPrice]:
    """A RegularPrice is what anyone pays, unless another price for one item says otherwise."""
    public = (stated for stated in specifications if stated.kind in _CURRENT and not stated.member_tier)
    if own.text or any(stated.min_quantity == own.min_quantity and not _is_per_unit(stated) for stated in public):
        return specifications
    return [replace(stated, kind="") if stated.kind in _USUAL else stated for stated in specifications]


def _expired(paid: StatedPrice, specifications: list[StatedPrice], context: PageContext) -> StatedPrice:
    """For a price outside its dates. If there is a regular price too, the visible page must choose between them."""
    regular = [stated.amount for stated in specifications if stated.kind in _REGULAR and stated.amount]
    if not regular or not paid.amount:
        context.findings.add("price_expired", "the only price stated is outside its dates", paid.text)
        return paid
    context.findings.add("price_ambiguous", "the sale price is outside its dates, beside a regular one", paid.text)
    return StatedPrice(paid.currency, text=paid.text, alternatives=(paid.amount, *regular))


def _is_recurring(node: Node) -> bool:
    return "billingDuration" in node.properties or "priceComponentType" in node.properties


def _is_net(node: Node) -> bool:
    return truth(node.text("valueAddedTaxIncluded")) is False


def _is_per_unit(stated: StatedPrice) -> bool:
    quantity = next(iter(stated.node.values("referenceQuantity")), None) if stated.node else None
    unit = (quantity.text("unitCode") or "").upper() if isinstance(quantity, Node) else ""
    return quantity is not None and not (unit in {"C62", "H87", "EA"} and bounds(quantity)[0] in {None, 1})


def _describe(stated: StatedPrice) -> str:
    if stated.member_tier:
        return "for members"
    return "per unit" if _is_per_unit(stated) else stated.kind or f"from {stated.min_quantity} items"


def _rank(stated: StatedPrice, context: PageContext) -> tuple[bool, bool, int, bool, bool, bool, bool]:
    """Sorts the plainest specification that holds now to the front."""
    node = stated.node
    assert node is not None  # noqa: S101 - every specification is read from one
    return (
        context.is_outside(node, "validFrom", "validThrough"),
        _is_per_unit(stated),
        stated.min_quantity,
        _is_recurring(node),
        _is_net(node),
        not stated.kind,
        not node.properties.keys() & {"validFrom", "validThrough"},
    )
