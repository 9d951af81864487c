"""Reads sitemaps as shops serve them: XML, gzip, plain text or a feed, whatever the content type, whole or broken."""

import html
import re
import zlib
from dataclasses import dataclass, field
from html.entities import html5
from urllib.parse import urlsplit

from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.markup.decoding import to_utf8
from offerscrape.model import Findings
from offerscrape.model.web.addresses import written_url

MOST_BYTES = 64 * 1024 * 1024  # the protocol allows 50 MB
MOST_DEPTH = 5
USUAL_PLACES = ("/sitemap_index.xml", "/sitemap-index.xml", "/sitemap.xml.gz", "/wp-sitemap.xml", "/sitemap.txt")

# A pattern rather than an XML parser: it loses nothing to a bare `&` or a cut-off file, and fetches no entity.
_VALUE = r"\s*(?:<!\[CDATA\[([^<>]{0,5000}?)\]\]>|([^<>]{0,5000}))\s{0,200}</"
_ATTRIBUTES = r"(?:\s[^<>]{0,500})?"
_ENTRY = re.compile(
    rf"<(?!image:|img:|video:|news:)(?:[\w.-]{{1,20}}:)?(?:(sitemap|url)[\s>]|loc{_ATTRIBUTES}>{_VALUE}"
    r"|lastmod>([^<>]{1,60}))",
    re.IGNORECASE,
)
_FEED_LINK = re.compile(rf"""<link\s[^<>]{{0,200}}?href\s*=\s*["']([^"'<>]+)|<link{_ATTRIBUTES}>{_VALUE}""")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_ENTITY = re.compile(r"&(?:([A-Za-z][\w.-]{0,30};)|#\d{1,7};|#[xX][0-9a-fA-F]{1,6};)")
_DECLARATION = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+(?:"([^"<]{0,500})"|'([^'<]{0,500})')""")
_PADDING = ' \t\r\n\xa0\u200b\ufeff"“”'
_SITEMAP_FILE = re.compile(r"\.xml(?:\.gz)?$|sitemap[^/]*\.(?:txt|gz)$", re.IGNORECASE)
_OF_PRODUCTS = re.compile(r"produ[ck]t|produit|prodott|produto|artikel|item|offer|goods|\bpdp?\b|sku", re.IGNORECASE)
_OF_OTHER_THINGS = re.compile(
    r"blog|post|news|article|author|tag|image|video|cms|page|categor|_cat\b|collection", re.IGNORECASE
)


@dataclass
class Sitemap:
    pages: list[str] = field(default_factory=list)
    sitemaps: list[str] = field(default_factory=list)
    modified: dict[str, str] = field(default_factory=dict)
    """The `lastmod` of the pages that have one after their address."""


def read_sitemap(body: bytes, url: str, findings: Findings) -> Sitemap:
    for _ in range(2):  # some servers compress a .gz file again
        if body.startswith(b"\x1f\x8b"):
            body = _gunzip(body, findings)
    text = _COMMENT.sub("", to_utf8(body, None, Findings()).decode()).lstrip()
    text = _expand_entities(text)
    sitemap, in_index, listed = Sitemap(), False, 0
    for entry in _ENTRY.finditer(text):
        if entry[1]:
            in_index = entry[1].lower() == "sitemap"
            listed = len(sitemap.pages)
        elif entry[4]:
            sitemap.modified |= dict.fromkeys(sitemap.pages[listed : listed + 1], entry[4].strip())
        else:
            _add(sitemap, url, entry[2] or entry[3], findings, is_sitemap=in_index)
    if sitemap.pages or sitemap.sitemaps:
        if not re.search(r"</(?:[\w.-]+:)?(?:urlset|sitemapindex)\s*>", text[-2000:], re.IGNORECASE):
            findings.add("sitemap_broken", "the sitemap ends early; the addresses before the break were read")
    else:
        for address in _feed_or_text_addresses(text):
            _add(sitemap, url, address, findings)
    return sitemap


def _feed_or_text_addresses(text: str) -> list[str]:
    if re.search(r"<(?:rss|feed)[\s>]", text[:2000]):
        return [link[1] or link[2] or link[3] for link in _FEED_LINK.finditer(text)]
    lines = [] if text.startswith("<") else text.splitlines()
    return [line for line in lines if line.strip(_PADDING).lower().startswith(("http://", "https://", "/"))]


def _add(sitemap: Sitemap, base: str, text: str | None, findings: Findings, *, is_sitemap: bool = False) -> None:
    if not text or text.isspace():
        return
    address = written_url(base, _unescaped(text))
    if address is None:
        findings.add("url_invalid", "the sitemap lists something that is no http or https address", text)
    elif is_sitemap or _SITEMAP_FILE.search(address.partition("?")[0]):
        sitemap.sitemaps.append(address)
    else:
        sitemap.pages.append(address)


def _unescaped(text: str) -> str:
    """Only whole entities count, as `&copy=1` is a parameter. Generators that escape twice are common."""
    for _ in range(2 if "&" in text else 0):
        text = _ENTITY.sub(lambda found: html5.get(found[1], found[0]) if found[1] else html.unescape(found[0]), text)
    return text.strip(_PADDING)


def _expand_entities(text: str) -> str:
    """Fills in the entities that the file declares: once, and only where that keeps it within the size limit."""
    declared = {name: one or other for name, one, other in _DECLARATION.findall(text[:10_000])}
    if not declared or sum(text.count(f"&{name};") * len(value) for name, value in declared.items()) > MOST_BYTES:
        return text
    return _ENTITY.sub(lambda found: declared.get((found[1] or "")[:-1], found[0]), text)


def _gunzip(body: bytes, findings: Findings) -> bytes:
    unpacked = bytearray()
    stream = zlib.decompressobj(wbits=31)
    try:
        for start in range(0, len(body), 16_384):
            chunk = body[start : start + 16_384]
            while chunk and (not stream.eof or chunk.startswith(b"\x1f\x8b")):
                stream = zlib.decompressobj(wbits=31) if stream.eof else stream
                unpacked += stream.decompress(chunk, MOST_BYTES + 1 - len(unpacked))
                chunk = stream.unused_data
                if len(unpacked) > MOST_BYTES:
                    findings.add("sitemap_too_large", f"the sitemap unpacks to more than {MOST_BYTES} bytes")
                    return b""
        if not stream.eof:
            findings.add("sitemap_broken", "the sitemap's gzip data ends early")
    except zlib.error as error:
        findings.add("sitemap_broken", "the sitemap's gzip data is damaged", error)
    return bytes(unpacked)


def sitemap_kind(url: str) -> Kind:
    parts = urlsplit(url)
    name = f"{parts.path}?{parts.query}".replace("sitemap", "").replace("Sitemap", "")
    if _OF_PRODUCTS.search(name) and not re.search(r"[-_](?:cat|tag)", name):
        return Kind.PRODUCT_SITEMAP
    return Kind.OTHER_SITEMAP if _OF_OTHER_THINGS.search(name) else Kind.SITEMAP
