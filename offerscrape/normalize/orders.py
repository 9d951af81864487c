"""Orders, alone or under an Invoice or a ParcelDelivery. Personal data is read only when it is asked for."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from offerscrape.markup import Node, Value
from offerscrape.markup.vocabulary import ORDER_TYPES
from offerscrape.model import ids
from offerscrape.model.names import fold
from offerscrape.model.order import Order, OrderItem, bare_number, merged_items, overlaid, updated_order
from offerscrape.values.money import in_minor_units
from offerscrape.values.quantities import bounds, iso_time, number, truth
from offerscrape.values.text import clean
from offerscrape.witnesses.claims import OfferClaim
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.schemaorg.offers import OfferReader
from offerscrape.witnesses.schemaorg.properties import clean_text, first, first_member
from offerscrape.witnesses.schemaorg.raw import order_block

_ADDRESS_PARTS = ("name", "streetAddress", "postalCode", "addressLocality", "addressRegion", "addressCountry")
_CHARGES = frozenset({"DeliveryChargeSpecification", "PaymentChargeSpecification"})
# A link in a message may name its recipient, in clear or as a token. These parameters only say which product.
_OF_THE_PRODUCT = re.compile(
    r"(?:id|p|pid|sku|asin|(?:products?|item|article|variant|variation)_?(?:id)?|id_product|route|main_page|controller"
    r"|colou?r|size)=(?:[\w.-]|%2F)*",
    re.IGNORECASE,
)


def read_orders(claims: list[OfferClaim], reader: OfferReader, context: PageContext) -> list[Order]:
    nodes = [node for node in context.document.graph.nodes if _is_order(node)]
    if not nodes:
        return []
    accepted = {claim.block.offer: claim for claim in claims if claim.block and claim.block.order}
    orders: dict[str, Order] = {}
    for node in nodes:
        order = _OrderReader(node, accepted, reader, context).read()
        orders[order.id] = (
            updated_order(order, orders[order.id]) if order.id in orders else order
        )  # the first syntax is trusted
    return list(orders.values())


def impersonal_line(claim: OfferClaim) -> OfferClaim:
    """An ordered offer without what its links may say about the customer."""
    terms = claim.terms and claim.terms.model_copy(update={"item_url": _impersonal(claim.terms.item_url)})
    return claim._replace(url=_impersonal(claim.url), terms=terms)


def _impersonal(url: str | None) -> str | None:
    if url is None:
        return None
    path, _, query = url.partition("?")
    kept = "&".join(filter(_OF_THE_PRODUCT.fullmatch, query.split("&")))
    return f"{path}?{kept}" if kept else path


def _is_order(node: Node) -> bool:
    if node.types:
        return bool(node.types & ORDER_TYPES and node.properties)
    return bool(node.parents and node.properties and node.holders("partOfOrder", "referencesOrder"))


def _may_be_total(value: Value) -> bool:
    return not isinstance(value, Node) or (
        value.types.isdisjoint(_CHARGES)
        and "priceComponentType" not in value.properties
        and bool(value.text("price", "value"))
    )


def _status(text: str | None) -> str | None:
    """`OrderInTransit` is `in_transit`."""
    name = re.sub(r"^Order(?:Item|Status)?", "", re.split(r"[/#]", (clean(text) or "").rstrip("/"))[-1])
    return re.sub(r"(?<=[a-z])(?=[A-Z])|\W+", "_", name).lower() or None


def _party(value: Value | None) -> str | None:
    if not isinstance(value, Node):
        return clean(value)
    return clean_text(value, "name", "legalName", "@text") or clean(
        f"{value.text('givenName') or ''} {value.text('familyName') or ''}"
    )


def _address(value: Value | None) -> str | None:
    return (
        ", ".join(filter(None, (clean_text(value, part) for part in _ADDRESS_PARTS))) or None
        if isinstance(value, Node)
        else clean(value)
    )


class _OrderReader:
    def __init__(self, node: Node, accepted: dict[Node, OfferClaim], reader: OfferReader, context: PageContext) -> None:
        self._node = node
        self._accepted = accepted
        self._reader = reader
        self._context = context
        self._invoice = node.node("partOfInvoice") or next(iter(node.holders("referencesOrder")), None)
        self._parcels = list(dict.fromkeys([*node.nodes("orderDelivery"), *node.holders("partOfOrder")]))
        self._parcel = next(iter(self._parcels), None)

    def read(self) -> Order:
        node, invoice, context = self._node, self._invoice, self._context
        items = self._items()
        fields: dict[str, Any] = {
            "site": context.site,
            "order_number": clean_text(node, "orderNumber"),
            "confirmation_number": clean_text(node, "confirmationNumber"),
            "order_date": self._date(node, "orderDate"),
            "status": _status(node.text("orderStatus")),
            "description": clean_text(node, "description"),
            "seller": _party(first(node, "seller", "merchant", "vendor") or first(invoice, "provider")),
            "broker": _party(first(node, "broker", "bookingAgent") or first(invoice, "broker")),
            "payment_method": first_member(node, "paymentMethod") or first_member(invoice, "paymentMethod"),
            "payment_due_date": self._date(node, "paymentDueDate", "paymentDue")
            or self._date(invoice, "paymentDueDate", "paymentDue"),
            "is_gift": truth(node.text("isGift")),
            **self._amounts(items),
            **self._delivery(self._parcel),
        }
        number_given = (
            fields["order_number"] or clean_text(node, "identifier") or fields["confirmation_number"] or node.id
        )
        said = [fields["order_date"], fields["description"], *(item.name for item in items)]
        who = fold(fields["seller"] or context.site)
        order_id = ids.short_id("order", who, bare_number(number_given) if number_given else repr(said))
        personal = self._personal() if context.options.personal_data else {}
        raw = order_block(node, personal=context.options.personal_data)
        return Order(id=order_id, page_url=context.document.url, items=items, raw=raw, **fields, **personal)

    def _date(self, node: Node | None, *names: str) -> str | None:
        for name in names if node else ():
            if node and (moment := self._context.time_of(node, name)):
                return moment.date().isoformat() if len((node.text(name) or "").strip()) <= 10 else iso_time(moment)
        return None

    def _money(self, value: Value | None, stated: str | None, what: str) -> tuple[Decimal | None, str | None]:
        text = value.text("price", "value") if isinstance(value, Node) else value
        if not text or text.isspace():
            return None, None
        stated = (value.text("priceCurrency", "currency") if isinstance(value, Node) else None) or stated
        currency = self._context.currency(stated, text)
        amount = self._context.amount(text, currency, what).value
        return None if amount is None else in_minor_units(amount, currency), currency

    def _amounts(self, items: list[OrderItem]) -> dict[str, Any]:
        node, invoice = self._node, self._invoice
        stated = node.text("priceCurrency")
        totals = (value for value in node.values("priceSpecification") if _may_be_total(value))
        total, currency = self._money(
            first(node, "price", "totalPaymentDue") or next(totals, None), stated, "order total"
        )
        invoiced, invoice_currency = self._money(first(invoice, "totalPaymentDue"), None, "invoice total")
        least, least_currency = self._money(first(invoice, "minimumPaymentDue"), invoice_currency, "minimum payment")
        amounts = {
            "total_amount": total,
            "total_currency": currency,
            "discount_code": clean_text(node, "discountCode"),
            "invoice_number": clean_text(invoice, "confirmationNumber", "identifier"),
            "invoice_status": first_member(invoice, "paymentStatus"),
            "invoice_total": invoiced,
            "invoice_minimum_due": least,
            "invoice_currency": invoice_currency or least_currency,
        }
        discount = (node.text("discount") or "").strip().lstrip("-−")
        if "%" in discount:
            return amounts | {"discount_percent": number(discount)}
        stated = node.text("discountCurrency") or currency or next((item.price_currency for item in items), None)
        return amounts | dict(
            zip(("discount", "discount_currency"), self._money(discount, stated, "discount"), strict=True)
        )

    def _delivery(self, parcel: Node | None) -> dict[str, Any]:
        if parcel is None:
            return {}
        status = first(parcel, "deliveryStatus")
        return {
            "carrier": _party(first(parcel, "provider", "carrier")),
            "tracking_number": clean_text(parcel, "trackingNumber"),
            "tracking_url": self._context.address(parcel.text("trackingUrl")),
            "expected_from": self._date(parcel, "expectedArrivalFrom"),
            "expected_until": self._date(parcel, "expectedArrivalUntil"),
            "delivery_method": first_member(parcel, "hasDeliveryMethod"),
            "delivery_status": _status(status.label() if isinstance(status, Node) else status),
        }

    def _items(self) -> list[OrderItem]:
        """An accepted offer and an ordered item may be two statements of one line."""
        accepted = [self._line(None, offer, first(offer, "itemOffered")) for offer in self._node.nodes("acceptedOffer")]
        items = merged_items(accepted, self._lines(self._node.values("orderedItem")))
        for parcel in self._parcels:
            delivery = OrderItem(**self._delivery(parcel))
            shipped = [line for line in self._lines(parcel.values("itemShipped")) if line != OrderItem()]
            items = merged_items(items, [overlaid(delivery, line) for line in shipped])
        kept = {None, clean_text(self._parcel, "trackingNumber"), *(item.tracking_number for item in items)}
        for parcel in self._parcels:
            if (tracking_number := clean_text(parcel, "trackingNumber")) not in kept:
                message = f"parcel {tracking_number} names no item, and the order's own columns hold another parcel"
                self._context.findings.add("parcel_unplaced", message)
        return [item for item in items if item != OrderItem()]

    def _lines(self, values: Iterable[Value]) -> list[OrderItem]:
        lines = []
        for value in values:
            if isinstance(value, Node) and (
                "OrderItem" in value.types or value.properties.keys() & {"orderedItem", "acceptedOffer"}
            ):
                lines.append(self._line(value, value.node("acceptedOffer"), first(value, "orderedItem")))
            else:
                lines.append(self._line(None, None, value))
        return lines

    def _line(self, line: Node | None, offer: Node | None, thing: Value | None) -> OrderItem:
        node = thing if isinstance(thing, Node) else None
        offer = offer or (node.node("offers") if node else None)
        facts, claim = self._reader.facts(node), self._accepted.get(offer) if offer else None
        in_words = None if isinstance(thing, Node) or (thing or "").startswith("http") else clean(thing)
        amount = claim.amount if claim else None
        url = facts.url or (claim.url if claim else None)
        return OrderItem(
            item_number=clean_text(line, "orderItemNumber"),
            name=facts.name or (claim.name if claim else None) or in_words or clean_text(node, "description"),
            sku=facts.sku or (claim.sku if claim else None),
            gtin=facts.gtin,
            url=url if self._context.options.personal_data else _impersonal(url),
            quantity=bounds(first(line, "orderQuantity") or first(offer, "eligibleQuantity"))[0],
            price_amount=None if amount is None or claim is None else in_minor_units(amount, claim.currency),
            price_currency=claim.currency if claim and amount is not None else None,
            status=_status(line.text("orderItemStatus")) if line else None,
            **self._delivery(line.node("orderDelivery") if line else None),
        )

    def _personal(self) -> dict[str, str | None]:
        node, invoice = self._node, self._invoice
        customer = first(node, "customer") or first(invoice, "customer")
        return {
            "customer": _party(customer),
            "customer_email": clean_text(customer, "email") if isinstance(customer, Node) else None,
            "billing_address": _address(first(node, "billingAddress")),
            "delivery_address": _address(first(self._parcel, "deliveryAddress")),
            "payment_method_id": clean_text(node, "paymentMethodId") or clean_text(invoice, "paymentMethodId"),
            "payment_url": clean_text(node, "paymentUrl"),
            "account_id": clean_text(invoice, "accountId"),
            "url": clean_text(node, "url"),
        }
