"""One page, parsed once: its graph, its meta tags and its tree."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from selectolax.lexbor import LexborHTMLParser, LexborNode

from offerscrape.model import Findings
from offerscrape.model.limits import PAGE_BYTES
from offerscrape.model.web.addresses import canonical_url, web_url

from .decoding import to_utf8
from .elements import Attributes, SizeBudget, select_by_attributes
from .graph import Graph
from .html_source.endings import ends_early
from .html_source.nesting import TooCostlyError
from .html_source.parsing import parse_html
from .html_source.trimming import CUT_MARK, Script, trim, verify_cuts
from .jsonld import read_jsonld
from .misplaced_jsonld import read_misplaced_jsonld

logger = logging.getLogger(__name__)

# One query, since each costs a pass over the whole page.
_MARKUP_SELECTOR = (
    ':is(meta,script[type*="ld+json" i],link[rel="canonical" i],link[hreflang],h1,'
    f"[itemprop],[itemscope],[itemtype],[typeof],[{CUT_MARK}])"
)
_HEAD_SELECTOR = 'base,title,link[rel="next" i]'
_JSON_START = re.compile(rb"""\s*(?:\[\s*)*\{\s*["'}]|\s*\[\s*\]\s*\Z""")
# A Markdown fence or comments, as come along when a document is pasted.
_JSON_WRAPPER = re.compile(rb"(?:\s*+(?:(?:```|//|#)[^\n]*+\n|/\*(?>.*?\*/)))++", re.DOTALL)
_HEAD_END = re.compile(rb"</head[\s>]|<body[\s>]", re.IGNORECASE)
_MOST_TRANSLATIONS = 100
_Elements = list[tuple[LexborNode, Attributes]]


@dataclass
class Document:
    url: str
    """The given address as `canonical_url` spells it, or as it was given if it is malformed."""
    findings: Findings
    graph: Graph
    tree: LexborHTMLParser | None = None
    """None for a JSON document, and for a page past a limit. Its long scripts and styles are empty."""
    source: bytes = b""
    """The whole of an HTML page, as UTF-8."""
    scripts: list[Script] = field(default_factory=list)
    """The inline scripts that have a body, JSON-LD among them, in the page's order."""
    json_text: str | None = None
    owner: str | None = None
    """The shop that it is about, where that is not its address's site: an e-mail's sender, a promotions API's shop."""
    is_mail: bool = False
    refused: bool = False
    """Whether the page was past a limit or cut off, so that its lack of offers says nothing."""
    good_until: datetime | None = None
    """When a date on the page next passes, and its records may change though its bytes do not."""
    language: str | None = None
    meta: dict[str, str] = field(default_factory=dict)
    """The first content of each meta tag, by its lower-case name or property."""
    links: dict[str, str] = field(default_factory=dict)
    """The `canonical` and `next` addresses."""
    translations: list[str] = field(default_factory=list)
    """The addresses of the hreflang links, as a rule with the page's own among them."""
    title: str = ""
    headings: list[LexborNode] = field(default_factory=list)

    @property
    def base_url(self) -> str:
        return self.graph.base_url

    def close(self) -> None:
        """Frees the tree now. The graph's cycles would hold its megabytes until the collector came by."""
        for node in self.graph.nodes:
            node.properties.clear()
            node.parents.clear()
            node.element = None
        self.tree, self.headings, self.source, self.scripts = None, [], b"", []


def read_document(
    body: bytes, url: str, content_type: str | None = None, *, moves_to_canonical: bool = False, cut: str | None = None
) -> Document:
    """Reads HTML or a bare JSON-LD document. Whatever is wrong with it becomes a finding.

    `moves_to_canonical` is for a saved page, whose canonical link is a better address than its file's.
    `cut` says how the body is known to be only a part of the page.
    """
    findings = Findings()
    try:
        url = canonical_url(url)
    except ValueError:
        findings.add("url_invalid", "the page's address is malformed", url)
    document = Document(url, findings, Graph(url, findings))
    if len(body) > PAGE_BYTES:
        findings.add("page_too_large", f"the page is larger than the limit of {PAGE_BYTES // 1024**2} MB")
        document.refused = True
        return document
    if cut:
        return _cut_off(url, cut)
    body = _without_json_wrapper(to_utf8(body, content_type, findings), findings)
    if _JSON_START.match(body, 0, 4096):
        document.json_text = body.decode()
        read_jsonld(document.json_text, document.graph)
        if findings.has("json_truncated") or (findings.has("json_unreadable") and body.rstrip()[-1:] not in b"]}"):
            return _cut_off(url, "its JSON ends early")
        for root in document.graph.nodes[:1]:  # what a page says in its head
            document.language, page = root.text("inLanguage"), root.text("mainEntityOfPage")
            document.url = (moves_to_canonical and page and web_url("", page)) or document.url
    else:
        try:
            if ends_early(body):
                return _cut_off(url, "its markup ends early")
            document.tree, elements = _parse(document, body)
        except TooCostlyError as error:
            findings.add("html_too_deep", f"{error}; only its JSON-LD was read")
            _read_without_body(document, body, moves_to_canonical=moves_to_canonical)
        else:
            _read_html(document, document.tree, elements, moves_to_canonical=moves_to_canonical)
    document.graph.link()
    return document


def _without_json_wrapper(body: bytes, findings: Findings) -> bytes:
    wrapper = _JSON_WRAPPER.match(body, 0, 4096)
    if wrapper and _JSON_START.match(body, wrapper.end(), 8192):
        findings.add("json_repaired", "the document was repaired: a comment or a code fence stands before its JSON")
        return body[wrapper.end() :].rstrip().removesuffix(b"```")
    return body


def _cut_off(url: str, cause: str) -> Document:
    """An empty document with a finding. A price may have lost its last digits, and a product some of its variants."""
    findings = Findings()
    findings.add("page_cut_off", f"the page is cut off: {cause}")
    return Document(url, findings, Graph(url, findings), refused=True)


def _read_without_body(document: Document, source: bytes, *, moves_to_canonical: bool) -> None:
    """For a page too costly to parse: reads its JSON-LD, and its address, title and language from the head."""
    head_end = _HEAD_END.search(source)
    with suppress(TooCostlyError):
        _read_head(
            document, *_tree_of(source[: head_end.start() if head_end else 0]), moves_to_canonical=moves_to_canonical
        )
    document.headings = []
    for script in trim(source).scripts:
        if b"ld+json" in script.tag.lower() and script.end < len(source):
            read_jsonld(script.body.decode(), document.graph)


def _parse(document: Document, source: bytes) -> tuple[LexborHTMLParser, _Elements]:
    """The tree without long scripts, and its elements that match `_MARKUP_SELECTOR`."""
    html, scripts, placeholders = trim(source)
    tree, elements = _tree_of(html)
    if not verify_cuts([element for element, attributes in elements if CUT_MARK in attributes], placeholders):
        del tree, elements
        tree, elements = _tree_of(source)
    document.source, document.scripts = source, scripts
    return tree, elements


def _tree_of(html: bytes) -> tuple[LexborHTMLParser, _Elements]:
    tree = parse_html(html)
    return tree, [(element, element.attributes) for element in select_by_attributes(tree, _MARKUP_SELECTOR)]


def _read_head(
    document: Document, tree: LexborHTMLParser, elements: _Elements, *, moves_to_canonical: bool
) -> tuple[list[LexborNode], _Elements, list[LexborNode]]:
    """Notes the page's title, language and address; returns what `_sort_elements` does."""
    scripts, items, typed = _sort_elements(document, tree, elements)
    if not document.title and (title := tree.css_first("title")) is not None:  # a stray tag can end the head early
        _note_head_element(document, title, {})
    root = tree.root.attributes if tree.root else {}
    stated = root.get("lang") or root.get("xml:lang") or document.meta.get("content-language")
    document.language = stated or document.meta.get("og:locale")
    if moves_to_canonical and (canonical := document.links.get("canonical")):
        document.graph.base_url = canonical if document.base_url == document.url else document.base_url
        document.url = canonical
    return scripts, items, typed


def _read_html(document: Document, tree: LexborHTMLParser, elements: _Elements, *, moves_to_canonical: bool) -> None:
    scripts, items, typed = _read_head(document, tree, elements, moves_to_canonical=moves_to_canonical)
    graph, size = document.graph, len(document.source)
    for script in scripts:
        read_jsonld(script.text(), graph)
    if items:
        from .microdata import read_microdata  # importing extruct takes as long as reading twenty pages

        _read_or_report("microdata", partial(read_microdata, tree, items, graph, SizeBudget(size)), graph)
    if typed:
        from .rdfa import read_rdfa

        _read_or_report("RDFa", partial(read_rdfa, typed, graph, SizeBudget(size)), graph)
    read_misplaced_jsonld(document)


def _sort_elements(
    document: Document, tree: LexborHTMLParser, elements: _Elements
) -> tuple[list[LexborNode], _Elements, list[LexborNode]]:
    """Notes the meta tags, links and headings; returns the JSON-LD scripts, microdata elements and RDFa elements."""
    scripts, typed = [], []
    items: _Elements = []
    for element in tree.head.css(_HEAD_SELECTOR) if tree.head else ():
        _note_head_element(document, element, element.attributes)
    for element, attributes in elements:
        tag = element.tag
        if tag == "script" and "ld+json" in (attributes.get("type") or "").lower():
            scripts.append(element)
        elif tag == "meta":
            name = attributes.get("property") or attributes.get("name") or attributes.get("http-equiv")
            if name and (content := attributes.get("content")):
                document.meta.setdefault(name.strip().lower(), content.strip())
        elif tag in {"link", "h1"}:
            _note_head_element(document, element, attributes)
        if "itemprop" in attributes or "itemscope" in attributes or "itemtype" in attributes:
            items.append((element, attributes))
        if "typeof" in attributes:
            typed.append(element)
    return scripts, items, typed


def _note_head_element(document: Document, element: LexborNode, attributes: Attributes) -> None:
    tag = element.tag
    if tag == "h1":
        if len(document.headings) < 50:
            document.headings.append(element)
    elif tag == "title":
        document.title = document.title or " ".join(element.text().split())
    elif (
        ("rel" in attributes or tag == "base")
        and (href := attributes.get("href"))
        and (address := web_url(document.base_url, href))
    ):
        if tag == "link" and "hreflang" in attributes and (attributes.get("rel") or "").lower() == "alternate":
            if len(document.translations) < _MOST_TRANSLATIONS and address not in document.translations:
                document.translations.append(address)
        elif tag == "link":
            document.links.setdefault((attributes.get("rel") or "").lower(), address)
        elif document.base_url == document.url:
            document.graph.base_url = address


def _read_or_report(syntax: str, read: Callable[[], None], graph: Graph) -> None:
    """The libraries behind extruct raise all sorts on odd input; one syntax must not cost the others."""
    try:
        read()
    except TooCostlyError as error:
        graph.findings.add("markup_too_deep", f"the page's {syntax} was not read: {error}")
    except Exception as error:
        logger.debug("Could not read the %s of %s", syntax, graph.base_url, exc_info=True)
        graph.findings.add("markup_unreadable", f"the page's {syntax} could not be read", repr(error))
