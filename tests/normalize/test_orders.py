"""Orders, from pages and e-mail to the dataset."""

import gzip
import json
from email.message import EmailMessage

import pytest

from offerscrape import extract_page
from tests.pages import SCHEMA, URL, html, offer, product, read, script

PERSONAL = {
    "customer": {"@type": "Person", "name": "Secret Name", "email": "secret@mail.example"},
    "billingAddress": {"@type": "PostalAddress", "streetAddress": "1 Secret Street"},
    "paymentMethodId": "secret-1234",
    "paymentUrl": "https://pay.example/secret",
    "url": "https://shop.example/orders/secret",
    "potentialAction": {"@type": "ViewAction", "target": "https://shop.example/secret"},
}
ORDER = {
    "@type": "Order",
    "orderNumber": "1001",
    "orderDate": "2025-01-02T10:00:00+01:00",
    "orderStatus": SCHEMA + "OrderProcessing",
    "merchant": {"@type": "Organization", "name": "Attic"},
    "broker": "Market",
    "price": "41.48",
    "priceCurrency": "EUR",
    "discount": 5,
    "discountCode": "FIVE",
    "discountCurrency": "EUR",
    "paymentMethod": {"@type": "PaymentMethod", "name": SCHEMA + "CreditCard"},
    "paymentDueDate": "2025-02-01",
    "isGift": False,
    "partOfInvoice": {
        "@type": "Invoice",
        "confirmationNumber": "INV-7",
        "paymentStatus": "PaymentDue",
        "accountId": "secret-account",
    },
    "acceptedOffer": [
        offer("19.99", itemOffered={"@type": "Product", "name": "Kettle", "sku": "A1"}, eligibleQuantity={"value": 2}),
        offer("6.50", itemOffered={"@type": "Product", "name": "Mug"}),
    ],
} | PERSONAL
SHIPPED = {
    "@type": "ParcelDelivery",
    "carrier": {"name": "Post"},
    "trackingNumber": "T1",
    "expectedArrivalUntil": "2025-01-06",
    "deliveryAddress": {"streetAddress": "2 Secret Lane"},
    "itemShipped": {"@type": "Product", "name": "Mug"},
    "partOfOrder": {"@type": "Order", "orderNumber": "1001", "orderStatus": SCHEMA + "OrderInTransit"},
}


def message(data, day, sender="orders@attic.example", encoding="quoted-printable", charset="utf-8"):
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Date"] = sender, "secret@mail.example", f"{day:02} Jan 2025 10:00:00 +0000"
    mail.set_content("From here on, plain text.")
    mail.add_alternative(
        html(script(json.dumps(data, ensure_ascii=False))), subtype="html", cte=encoding, charset=charset
    )
    return bytes(mail)


def mbox(*messages):
    return b"".join(b"From MAILER-DAEMON Thu Jan  2 10:00:00 2025\n" + mail + b"\n" for mail in messages)


def test_an_order_is_read_whole():
    result = read(ORDER)
    order = result.orders[0].model_dump(mode="json", exclude_none=True, exclude={"id", "page_url"})
    assert order == {
        "site": "shop.example",
        "order_number": "1001",
        "order_date": "2025-01-02T09:00:00Z",
        "status": "processing",
        "seller": "Attic",
        "broker": "Market",
        "total_amount": "41.48",
        "total_currency": "EUR",
        "discount": "5.00",
        "discount_code": "FIVE",
        "discount_currency": "EUR",
        "payment_method": "CreditCard",
        "payment_due_date": "2025-02-01",
        "is_gift": False,
        "invoice_number": "INV-7",
        "invoice_status": "PaymentDue",
        "items": [
            {"name": "Kettle", "sku": "A1", "quantity": "2", "price_amount": "19.99", "price_currency": "EUR"},
            {"name": "Mug", "price_amount": "6.50", "price_currency": "EUR"},
        ],
    }
    assert [found.role for found in result.offers] == ["ordered"] * 2
    (promotion,) = result.promotions
    assert (promotion.offer_type, promotion.discount_value, promotion.voucher_set[0].code, promotion.is_active) == (
        "order",
        5,
        "FIVE",
        None,
    )


def test_a_product_with_offers_inside_an_order_is_no_live_offer():
    assert [found.role for found in read({"@type": "Order", "orderNumber": "1", "orderedItem": product()}).offers] == [
        "ordered"
    ]


@pytest.mark.parametrize("later_first", [False, True])
def test_a_later_message_updates_the_order_and_reading_twice_adds_nothing(work, later_first):
    messages = [
        message(ORDER | {"description": "Grüße"}, 2, charset="iso-8859-1"),
        message(SHIPPED, 4, "ship@mail.attic.example", "base64"),
    ]
    work.write("inbox", mbox(*(messages[::-1] if later_first else messages)))
    work.write("other.eml", message(ORDER | {"merchant": "Barn"}, 3, "orders@barn.example").replace(b"\n", b"\r\n"))
    dumps = []
    for _ in range(2):
        work.cli("extract", "inbox", "other.eml", "--db", work.db)
        dumps.append(
            [work.rows(f"SELECT * FROM {table} ORDER BY 1, 2") for table in ("orders", "order_items", "promotions")]
        )

    assert dumps[0] == dumps[1]
    assert work.rows("SELECT seller, status, total_amount, carrier, description FROM orders ORDER BY seller") == [
        ("Attic", "in_transit", "41.48", "Post", "Grüße"),
        ("Barn", "processing", "41.48", None, None),
    ]
    assert (len(dumps[0][1]), work.rows("SELECT * FROM online_offers")) == (4, [])


def test_personal_data_is_kept_only_when_asked_for(work):
    broken = json.dumps(ORDER).replace('"Secret Name"', '"Secret Name",,')
    work.write("mail/a.eml", message(SHIPPED, 4))
    work.write("mail/b.html", html(script(broken)))
    work.write("mail/c.html", html(script('{"@type": "Order", "customer": ' + '{"secret":' * 200)))
    runs = [work.cli("extract", "mail", *more, expect=1) for more in ([], ["--explain", "--db", work.db])]
    shown = "".join(run.stdout + run.stderr for run in runs)
    assert "json_repaired" in shown
    assert "secret" not in shown.lower()
    assert b"secret" not in work.db.read_bytes().lower()

    work.cli("extract", "mail", "--db", work.db, "--keep-personal-data", expect=1)
    assert work.rows(
        "SELECT max(customer), max(billing_address), max(delivery_address), max(payment_method_id) FROM orders"
    ) == [("Secret Name", "1 Secret Street", "2 Secret Lane", "secret-1234")]


def test_the_specs_two_examples_agree_across_syntaxes(corpus):
    def orders(example, syntax):
        body = gzip.decompress((corpus / f"schemaorg/eg-{example}-{syntax}.html.gz").read_bytes())
        return [order.model_dump(mode="json") for order in extract_page(body, URL).orders]

    invoice = {syntax: orders("0375", syntax) for syntax in ("jsonld", "microdata", "rdfa")}
    parcel = {syntax: orders("0376", syntax) for syntax in invoice}
    # Only the JSON-LD names a payment method, the RDFa spells the status as microdata, and the quantities differ.
    assert [order | {"payment_method": None} for order in invoice["jsonld"]] == invoice["microdata"]
    assert [order | {"invoice_status": None} for order in invoice["microdata"]] == invoice["rdfa"]
    assert [(o["order_number"], o["broker"], o["payment_due_date"]) for o in invoice["rdfa"]] == [
        (n, "ACME Home Heating", "2015-01-30") for n in ("123ABC", None)
    ]
    assert parcel["microdata"] == parcel["rdfa"]
    assert parcel["jsonld"][0]["items"][1]["quantity"] == "3"
    parcel["jsonld"][0]["items"][1]["quantity"] = "4"
    assert parcel["jsonld"] == parcel["rdfa"]
    assert [(item["status"], item["expected_from"]) for item in parcel["rdfa"][0]["items"]] == [
        ("delivered", "2015-03-10"),
        ("in_transit", "2015-03-15"),
    ]


def order(number="1", seller="Attic", lines=(), **more):
    accepted = [offer(price, itemOffered={"@type": "Product", "name": name}) for name, price in lines]
    return {"@type": "Order", "orderNumber": number, "merchant": seller, "acceptedOffer": accepted} | more


def parcel(tracking_number, *names):
    shipped = [{"@type": "Product", "name": name} for name in names]
    return {"@type": "ParcelDelivery", "trackingNumber": tracking_number, "itemShipped": shipped}


def receive(work, *messages):
    """Twice, because reading a mailbox again must change nothing."""
    work.write("inbox", mbox(*(message(data, day) for day, data in enumerate(messages, 1))))
    for _ in range(2):
        work.cli("extract", "inbox", "--db", work.db)


def test_a_delivery_charge_is_not_the_total():
    charge = {"@type": "DeliveryChargeSpecification", "price": "4.99", "priceCurrency": "EUR"}
    total = {"@type": "PriceSpecification", "price": "84.99", "priceCurrency": "EUR"}
    assert read(order(priceSpecification=charge)).orders[0].total_amount is None
    assert str(read(order(priceSpecification=[charge, total])).orders[0].total_amount) == "84.99"


def test_lines_of_one_name_keep_their_prices(work):
    receive(work, order(lines=[("Card", "25"), ("Card", "50")]), order(lines=[("Card", "50")]))
    assert work.column("SELECT price_amount FROM order_items ORDER BY position") == ["25.00", "50.00"]


def test_which_messages_are_one_order(work):
    receive(
        work,
        order("1001", "Blue Mountain", price="10"),
        order("1001", "Blue Mountain Coffee", price="99"),
        order("#6", price="6"),
        order("6"),
        order("6", "Attic Ltd", price="6.00"),
    )
    assert work.column("SELECT total_amount + 0 FROM orders ORDER BY 1") == [6, 10, 99]


def test_each_parcel_stays_on_its_lines(work):
    parcels = (parcel("T1", "Tee"), parcel("T2", "Cap"), parcel("T3", "Cap"))
    receive(work, order(lines=[("Tee", "10"), ("Cap", "8")]), *(one | {"partOfOrder": order()} for one in parcels))
    assert work.rows("SELECT name, price_amount, tracking_number FROM order_items ORDER BY position") == [
        ("Tee", "10.00", "T1"),
        ("Cap", "8.00", "T2"),
        ("Cap", None, "T3"),
    ]


def test_a_parcel_that_has_no_place_leaves_a_finding():
    result = read(order(orderDelivery=[parcel("T1"), parcel("T2"), parcel("T3", "Cap")]))
    assert (result.orders[0].tracking_number, result.orders[0].items[0].tracking_number) == ("T1", "T3")
    assert ["T2" in found.message for found in result.findings if found.code == "parcel_unplaced"] == [True]


def test_a_lines_link_does_not_name_the_customer():
    item = {"@type": "Product", "name": "Mug", "url": "https://shop.example/p?id=3&email=secret@mail.example&t=secret"}
    result = read(order(acceptedOffer=offer(itemOffered=item)))
    assert result.orders[0].items[0].url == "https://shop.example/p?id=3"
    assert "secret" not in result.model_dump_json()
