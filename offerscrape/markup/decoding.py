"""A page's bytes as UTF-8, whatever it was saved in and whatever it claims."""

import codecs
import re

from w3lib.encoding import html_body_declared_encoding, http_content_type_encoding, read_bom, resolve_encoding

from offerscrape.model import Findings

_ANY_CHARSET = re.compile(rb"<meta[^<>]{0,300}?charset\s*=\s*[\"']?\s*([\w:.-]{2,30})", re.IGNORECASE)
_HEAD_BYTES = 16_384
_PIECE_BYTES = 8192
_NOT_FOR_PAGES = ("utf-7", "utf-16", "utf-32", "unicode", "raw", "idna", "punycode", "undefined")


def to_utf8(body: bytes, content_type: str | None, findings: Findings) -> bytes:
    """Trusts, in order: a byte-order mark, bytes that are valid UTF-8, the header, the page, a guess.

    Valid UTF-8 outranks a declaration because other encodings almost never form it by chance, while
    saved and proxied pages are often recoded with their old declaration left in.
    """
    marked, mark = read_bom(body)
    if marked and mark:
        return _recode(body[len(mark) :], marked, findings)
    if wide := _unmarked_utf16(body):
        return _recode(body, wide, findings)
    if _is_utf8(body) and not (body.find(b"\x1b", 0, _HEAD_BYTES) >= 0 and body.isascii()):  # ISO-2022 is 7-bit
        return body
    declared = _declared(body, content_type)
    if declared and declared != "utf-8":
        return _recode(body, declared, findings)
    if _is_mostly_utf8(body):
        return _recode(body, "utf-8", findings)
    guessed = _guess(body)
    findings.add("encoding_guessed", f"the page is not UTF-8 and names no other encoding; read as {guessed}")
    return _recode(body, guessed, findings)


def _is_utf8(body: bytes) -> bool:
    # In pieces that stay in the processor's cache. Most are ASCII, which is quicker to see than to decode.
    at = 0
    try:
        while piece := body[at : at + _PIECE_BYTES]:
            is_last = at + _PIECE_BYTES >= len(body)
            at += len(piece) if piece.isascii() else codecs.utf_8_decode(piece, "strict", is_last)[1]
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(body: bytes) -> str | None:
    start = body[:16]
    if len(start) == 16 and not any(start[1::2]) and all(start[::2]):
        return "utf-16-le"
    if len(start) == 16 and not any(start[::2]) and all(start[1::2]):
        return "utf-16-be"
    return None


def _declared(body: bytes, content_type: str | None) -> str | None:
    loose = _ANY_CHARSET.search(body, 0, _HEAD_BYTES)
    names = (
        http_content_type_encoding(content_type),
        html_body_declared_encoding(body),
        resolve_encoding(loose[1].decode()) if loose else None,
    )
    # The bytes are known not to be UTF-8, so a declaration that says otherwise gives way to the next.
    usable = [name for name in names if name and _is_page_encoding(name)]
    return next((name for name in usable if name != "utf-8"), None) or next(iter(usable), None)


def _is_page_encoding(name: str) -> bool:
    try:
        b"a".decode(name, "replace")
    except (LookupError, UnicodeError):
        return False
    return not codecs.lookup(name).name.startswith(_NOT_FOR_PAGES)


def _is_mostly_utf8(body: bytes) -> bool:
    text = body.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


def _guess(body: bytes) -> str:
    """The likeliest encoding: Windows-1252, as browsers assume, unless runs of high bytes point to another script."""
    runs = re.findall(rb"[\x80-\xff]{4,}", body[:500_000])
    if not runs:
        return "cp1252"
    from charset_normalizer import from_bytes

    likely = ["cp1251", "gb18030", "cp932", "euc_jp", "cp949", "big5", "cp1253", "cp1255", "cp1256", "koi8_r"]
    best = from_bytes(b" ".join(runs)[:20_000], cp_isolation=likely).best()
    return best.encoding if best else "cp1252"


def _recode(body: bytes, encoding: str, findings: Findings) -> bytes:
    try:
        return body.decode(encoding).encode()
    except UnicodeError:
        findings.add("encoding_broken", f"some bytes are not valid {encoding} and were replaced")
        return body.decode(encoding, "replace").encode(errors="replace")
