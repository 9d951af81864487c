"""schema.org JSON-LD for an order, which `extract_page` reads back to the same record."""

from decimal import Decimal

from offerscrape.model.order import Order, OrderItem, ParcelDelivery

from .common import SCHEMA, Json, iri, typed, without_empty
from .schemaorg import CONTEXT, amount_text

_STATUSES = frozenset("cancelled delivered in_transit payment_due pickup_available problem processing returned".split())


def schemaorg_order(order: Order) -> Json:
    invoice = typed(
        "Invoice",
        confirmationNumber=order.invoice_number,
        paymentStatus=iri(order.invoice_status),
        totalPaymentDue=_due(order.invoice_total, order.invoice_currency),
        minimumPaymentDue=_due(order.invoice_minimum_due, order.invoice_currency),
        accountId=order.account_id,
    )
    percent = None if order.discount_percent is None else f"{order.discount_percent:f}%"
    stated = {
        "@type": "Order",
        "mainEntityOfPage": order.page_url,
        "orderNumber": order.order_number,
        "confirmationNumber": order.confirmation_number,
        "orderDate": order.order_date,
        "orderStatus": _status(order.status),
        "description": order.description,
        "seller": typed("Organization", name=order.seller),
        "broker": typed("Organization", name=order.broker),
        "totalPaymentDue": _due(order.total_amount, order.total_currency),
        "discount": percent or amount_text(order.discount, order.discount_currency),
        "discountCode": order.discount_code,
        "discountCurrency": order.discount_currency,
        "paymentMethod": iri(order.payment_method),
        "paymentDueDate": order.payment_due_date,
        "isGift": order.is_gift,
        "partOfInvoice": invoice,
        "orderDelivery": _parcel(order, order.delivery_address),
        "orderedItem": [_line(item) for item in order.items],
        "customer": typed("Person", name=order.customer, email=order.customer_email),
        "billingAddress": order.billing_address,
        "paymentMethodId": order.payment_method_id,
        "paymentUrl": order.payment_url,
        "url": order.url,
    }
    return CONTEXT | without_empty(stated)


def _due(amount: Decimal | None, currency: str | None) -> Json | None:
    price = amount_text(amount, currency)
    return typed("PriceSpecification", price=price, priceCurrency=currency) if price else None


def _status(status: str | None) -> str | None:
    return f"{SCHEMA}Order{status.title().replace('_', '')}" if status and status in _STATUSES else status


def _parcel(parcel: ParcelDelivery, address: str | None = None) -> Json | None:
    return typed(
        "ParcelDelivery",
        provider=typed("Organization", name=parcel.carrier),
        trackingNumber=parcel.tracking_number,
        trackingUrl=parcel.tracking_url,
        expectedArrivalFrom=parcel.expected_from,
        expectedArrivalUntil=parcel.expected_until,
        hasDeliveryMethod=iri(parcel.delivery_method),
        deliveryStatus=_status(parcel.delivery_status),
        deliveryAddress=address,
    )


def _line(item: OrderItem) -> Json | None:
    price = amount_text(item.price_amount, item.price_currency)
    return typed(
        "OrderItem",
        orderItemNumber=item.item_number,
        orderQuantity=item.quantity,
        orderItemStatus=_status(item.status),
        orderedItem=typed("Product", name=item.name, sku=item.sku, gtin=item.gtin, url=item.url),
        acceptedOffer=price and typed("Offer", price=price, priceCurrency=item.price_currency),
        orderDelivery=_parcel(item),
    )
