"""E-mail: the parts of a message that can carry markup, with who sent it and when."""

import email.policy
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC
from email.message import Message
from email.utils import parseaddr, parsedate_to_datetime
from typing import IO

from offerscrape.model import clock
from offerscrape.model.limits import PAGE_BYTES

_HEADER = re.compile(rb"(?im)^(?:from|to|subject|received|message-id|mime-version|return-path|delivered-to|date):")
_SEPARATOR = re.compile(rb"From \S+.* \d\d?:\d\d")


@dataclass(slots=True)
class MailPart:
    body: bytes
    content_type: str | None
    sender_domain: str
    sent_at: str | None


def is_mbox(start: bytes) -> bool:
    return start.startswith(b"From ") and _HEADER.search(start) is not None


def is_message(start: bytes) -> bool:
    return re.match(rb"[\w-]+: ?\S", start) is not None and _HEADER.search(start) is not None


def messages_in(mbox: IO[bytes]) -> Iterator[bytes]:
    """Streams, where the standard library's reader needs a file that it can seek in. A huge message is cut."""
    lines: list[bytes] = []
    size, after_blank = 0, True
    for line in iter(lambda: mbox.readline(1 << 20), b""):
        if line.startswith(b"From ") and (_SEPARATOR.match(line) or (after_blank and not lines)):
            if lines:
                yield b"".join(lines)
            lines, size = [], 0
        elif size <= PAGE_BYTES:
            lines.append(line[1:] if re.match(rb">+From ", line) else line)
            size += len(line)
        after_blank = not line.strip()
    if lines:
        yield b"".join(lines)


def parts_of(data: bytes) -> list[MailPart]:
    """At least one, so that every message gives a line. A forwarded message keeps its own sender and date."""
    message = email.message_from_bytes(data, policy=email.policy.compat32)
    return list(_parts(message, *_envelope(message), 0)) or [MailPart(b"", None, *_envelope(message))]


def _parts(message: Message, domain: str, sent_at: str | None, depth: int) -> Iterator[MailPart]:
    payload = message.get_payload()
    if isinstance(payload, list):
        for inner in payload if depth < 20 else ():
            if isinstance(inner, Message):
                envelope = _envelope(inner) if message.get_content_type() == "message/rfc822" else (domain, sent_at)
                yield from _parts(inner, *envelope, depth + 1)
    elif message.get_content_subtype() in {"html", "xhtml+xml", "ld+json"}:
        body = message.get_payload(decode=True)
        yield MailPart(body if isinstance(body, bytes) else b"", str(message["Content-Type"]), domain, sent_at)


def _envelope(message: Message) -> tuple[str, str | None]:
    labels = re.sub(r"[^a-z0-9.-]", "", parseaddr(str(message["From"] or ""))[1].rpartition("@")[2].lower()).split(".")
    # A shop's receipts and its shipping notices come from different subdomains.
    kept = (
        3 if len(labels) > 2 and len(labels[-1]) == 2 and labels[-2] in {"co", "com", "org", "net", "ne", "or"} else 2
    )
    try:
        date = parsedate_to_datetime(str(message["Date"]))
        sent_at = clock.timestamp(date.replace(tzinfo=date.tzinfo or UTC))
    except (ValueError, OverflowError):
        sent_at = None
    return ".".join(labels[-kept:]), sent_at
