"""One page, parsed once: its graph, its meta tags and its tree."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode

from offerscrape.model import Findings
from offerscrape.model.addresses import canonical_url, web_url
from offerscrape.model.limits import HTML_DEPTH, PAGE_BYTES

from .decoding import to_utf8
from .elements import Attributes
from .graph import Graph
from .jsonld import read_jsonld
from .microdata import read_microdata
from .nesting import is_too_deep
from .rdfa import read_rdfa

logger = logging.getLogger(__name__)

# One query, since each costs a pass over the whole page.
_OF_INTEREST = (
    ':is(meta,script[type*="ld+json" i],link[rel="canonical" i],link[rel="next" i],base,title,h1,'
    "[itemprop],[itemscope],[itemtype],[typeof])"
)
_JSON_START = re.compile(rb"""\s*(?:\[\s*)*\{\s*["'}]|\s*\[\s*\]\s*\Z""")


@dataclass
class Document:
    url: str
    """Canonical, where the address given could be made so."""
    findings: Findings
    graph: Graph
    tree: LexborHTMLParser | None = None
    """None for a JSON document, and for a page past a limit."""
    json_text: str | None = None
    refused: bool = False
    """Whether the page was past a limit, so that its lack of offers says nothing."""
    good_until: datetime | None = None
    """When a date on the page next passes, and its records may change though its bytes do not."""
    language: str | None = None
    meta: dict[str, str] = field(default_factory=dict)
    """The first content of each meta tag, by its lower-case name or property."""
    links: dict[str, str] = field(default_factory=dict)
    """The `canonical` and `next` addresses."""
    title: str = ""
    headings: list[LexborNode] = field(default_factory=list)

    @property
    def base_url(self) -> str:
        return self.graph.base_url


def read_document(body: bytes, url: str, content_type: str | None = None) -> Document:
    """Reads HTML or a bare JSON-LD document. Whatever is wrong with it becomes a finding."""
    findings = Findings()
    try:
        url = canonical_url(url)
    except ValueError:
        findings.add("url_invalid", "the page's address is malformed", url)
    document = Document(url, findings, Graph(url, findings))
    if len(body) > PAGE_BYTES:
        findings.add("page_too_large", f"the page has {len(body)} bytes; the limit is {PAGE_BYTES}")
        document.refused = True
        return document
    body = to_utf8(body, content_type, findings)
    if _JSON_START.match(body, 0, 4096):
        document.json_text = body.decode()
        read_jsonld(document.json_text, document.graph)
    elif is_too_deep(body):
        findings.add("html_too_deep", f"elements nest deeper than {HTML_DEPTH} levels")
        document.refused = True
    else:
        document.tree = LexborHTMLParser(body, options=LexborDocumentOptions.WO_EVENTS)
        _read_html(document, document.tree)
    document.graph.link()
    return document


def _read_html(document: Document, tree: LexborHTMLParser) -> None:
    scripts, items, typed = [], [], []
    for element in tree.css(_OF_INTEREST):
        tag, attributes = element.tag, element.attributes
        if tag == "script" and "ld+json" in (attributes.get("type") or "").lower():
            scripts.append(element)
        elif tag in {"meta", "link", "base", "title", "h1"}:
            _note_head_element(document, element, attributes)
        if "itemprop" in attributes or "itemscope" in attributes or "itemtype" in attributes:
            items.append(element)
        if "typeof" in attributes:
            typed.append(element)
    root = tree.root.attributes if tree.root else {}
    stated = root.get("lang") or root.get("xml:lang") or document.meta.get("content-language")
    document.language = stated or document.meta.get("og:locale")
    graph = document.graph
    for script in scripts:
        read_jsonld(script.text(), graph)
    _guarded("microdata", partial(read_microdata, tree, items, graph), graph)
    _guarded("RDFa", partial(read_rdfa, typed, graph), graph)


def _note_head_element(document: Document, element: LexborNode, attributes: Attributes) -> None:
    tag = element.tag
    if tag == "meta":
        name = attributes.get("property") or attributes.get("name") or attributes.get("http-equiv")
        if name and (content := attributes.get("content")):
            document.meta.setdefault(name.strip().lower(), content.strip())
    elif tag == "h1":
        if len(document.headings) < 10:
            document.headings.append(element)
    elif tag == "title":
        document.title = document.title or " ".join(element.text().split())
    elif (href := attributes.get("href")) and (address := web_url(document.base_url, href)):
        if tag == "link":
            document.links.setdefault((attributes.get("rel") or "").lower(), address)
        elif document.base_url == document.url:
            document.graph.base_url = address


def _guarded(syntax: str, read: Callable[[], None], graph: Graph) -> None:
    """The libraries behind extruct raise all sorts on odd input; one syntax must not cost the others."""
    try:
        read()
    except Exception as error:
        logger.debug("Could not read the %s of %s", syntax, graph.base_url, exc_info=True)
        graph.findings.add("markup_unreadable", f"the page's {syntax} could not be read", repr(error))
