"""Finds the HTML and JSON parts of an e-mail or an mbox, each with its sender's domain and its date."""

import codecs
import email.policy
import io
import quopri
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC
from email.message import Message
from email.parser import BytesParser
from email.utils import parseaddr, parsedate_to_datetime
from typing import IO

from offerscrape.model import clock
from offerscrape.model.limits import PAGE_BYTES

_HEADER = re.compile(rb"(?im)^(?:from|to|subject|received|message-id|mime-version|return-path|delivered-to|date):")
_SEPARATOR = re.compile(rb"From \S+.* \d\d?:\d\d")
_HTML = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html|head|body|script|div)\b", re.IGNORECASE)
_PAGE_TYPES = frozenset({"html", "xhtml+xml", "ld+json"})
_PAGE_SUFFIXES = (".html", ".htm", ".xhtml", ".json", ".jsonld")
_START = 1 << 14
_DEEPEST = 40
_UNFOLDED = email.policy.compat32.clone(max_line_length=None)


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
    """Splits an mbox as a stream, since `mailbox.mbox` needs a seekable file. A message past the size limit is cut."""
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
    """The parts, or one empty part if there is none. A forwarded message keeps its own sender and date."""
    message = _parsed(data)
    return list(_parts(message, *_sender_and_date(message), 0)) or [MailPart(b"", None, *_sender_and_date(message))]


def _parsed(data: bytes) -> Message:
    parser = BytesParser(policy=email.policy.compat32)
    try:
        return parser.parsebytes(data)
    except RecursionError:
        return parser.parsebytes(data, headersonly=True)


def _parts(part: Message, domain: str, sent_at: str | None, depth: int) -> Iterator[MailPart]:
    if depth > _DEEPEST:
        return
    if part.get_content_maintype() == "multipart" and part.is_multipart():
        for inner in _children(part):
            yield from _parts(inner, domain, sent_at, depth + 1)
    elif enclosed := _enclosed_messages(part):
        for message in enclosed:
            own_domain, own_date = _sender_and_date(message)
            yield from _parts(message, own_domain or domain, own_date or sent_at, depth + 1)
    elif _is_page(part):
        yield MailPart(_content(part), str(part["Content-Type"]), domain, sent_at)


def _children(part: Message) -> list[Message]:
    return [inner for inner in part.get_payload() if isinstance(inner, Message)]


def _content(part: Message) -> bytes:
    content = part.get_payload(decode=True)
    return content if isinstance(content, bytes) else b""


def _is_untyped_file(part: Message) -> bool:
    """Whether it is an attachment whose Content-Type may be a guess, such as `application/octet-stream`."""
    kind = part.get_content_maintype()
    return kind == "application" or (kind == "text" and part.get_filename() is not None)


def _enclosed_messages(part: Message) -> list[Message]:
    if part.is_multipart():
        encoding = str(part["Content-Transfer-Encoding"]).strip().lower()
        return [_decoded_message(inner, encoding) for inner in _children(part)]
    if not _is_untyped_file(part) or part.get_content_subtype() in _PAGE_TYPES:
        return []
    content = _content(part)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8).lstrip()
    if is_mbox(content[:_START]):
        return [*map(_parsed, messages_in(io.BytesIO(content)))]
    is_named = (part.get_filename() or "").lower().endswith(".eml")
    return [_parsed(content)] if is_named or is_message(content[:_START]) else []


def _decoded_message(message: Message, encoding: str) -> Message:
    """MIME forbids encoding a message/rfc822 part, so the parser does not undo it. Mail programs do it anyway."""
    if encoding == "base64" and not message.keys():
        message["Content-Transfer-Encoding"] = encoding
        return _parsed(_content(message))
    if encoding == "quoted-printable":
        return _parsed(quopri.decodestring(message.as_bytes(policy=_UNFOLDED)))
    return message


def _is_page(part: Message) -> bool:
    if part.get_content_subtype() in _PAGE_TYPES:
        return True
    is_named = (part.get_filename() or "").lower().endswith(_PAGE_SUFFIXES)
    return _is_untyped_file(part) and (is_named or _HTML.match(_content(part)) is not None)


def _sender_and_date(message: Message) -> tuple[str, str | None]:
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
