"""Orders in mail that is attached to other mail."""

import base64
import quopri
from email.message import EmailMessage

import pytest

from offerscrape.saved.mail import parts_of
from tests.pages import html

PAGE = html({"@type": "Order", "orderNumber": "5120"}).encode()
HEADERS = b"From: orders@shop.example\nDate: Mon, 01 Jan 2024 10:00:00 +0000\nContent-Type: text/html\n\n"
RECEIPT = HEADERS + PAGE


def forwarded(content, kind="application/octet-stream", filename="file"):
    message = EmailMessage()
    message["From"] = "buyer@mail.example"
    message.set_content("For the books.")
    message.add_attachment(content, *kind.split("/"), filename=filename)
    return message.as_bytes()


def enclosed(content, encoding):
    return (
        f"From: buyer@mail.example\nContent-Type: message/rfc822\nContent-Transfer-Encoding: {encoding}\n\n".encode()
        + content
    )


FORWARDS = {
    "as a message": enclosed(RECEIPT, "8bit"),
    "as a message in base64": enclosed(base64.encodebytes(RECEIPT), "base64"),
    "as a message in quoted-printable": enclosed(quopri.encodestring(RECEIPT), "quoted-printable"),
    "as a file": forwarded(RECEIPT, filename="order.eml"),
    "as text": forwarded(RECEIPT, "text/plain", "order.txt"),
    "in UTF-16": forwarded(RECEIPT.decode().encode("utf-16")),
    "twice": forwarded(forwarded(RECEIPT)),
    "in a mailbox": forwarded(b"From a Mon Jan 1 10:00:00 2024\n" + RECEIPT),
}


@pytest.mark.parametrize("way", FORWARDS)
def test_an_attached_message_keeps_its_sender_and_date(way):
    (part,) = parts_of(FORWARDS[way])
    assert (part.body.strip(), part.sender_domain, part.sent_at) == (PAGE, "shop.example", "2024-01-01T10:00:00.000Z")


@pytest.mark.parametrize(("content", "body"), [(PAGE, PAGE), (b"%PDF-1.7\nFrom: a", b"")])
def test_an_attached_file_is_read_if_it_is_a_page(content, body):
    assert [part.body for part in parts_of(forwarded(content))] == [body]


def test_endless_nesting_gives_an_empty_part():
    assert [part.body for part in parts_of(b"Content-Type: message/rfc822\n\n" * 2000 + RECEIPT)] == [b""]
