"""Which of a page's links to follow, and how soon."""

import hashlib
import re
from collections import Counter
from urllib.parse import parse_qsl, urlsplit

from offerscrape.dataset.frontier import Kind, Task
from offerscrape.markup import Document
from offerscrape.markup.vocabulary import OFFER_TYPES
from offerscrape.model.addresses import same_page, site_of, web_url, without_variant

MOST_HOPS = 8
"""Links followed in a row without meeting an offer. Calendars and other endless spaces end here."""

_FILE = re.compile(
    r"\.(?:jpe?g|png|gif|webp|avif|svg|ico|bmp|tiff?|pdf|zip|gz|rar|7z|exe|dmg|apk|mp[34]|mov|avi|webm|wav"
    r"|css|js|woff2?|ttf|xml|rss|atom|oembed|txt|csv|docx?|xlsx?|pptx?|ics)$",
    re.IGNORECASE,
)
_PAGE_PARAMETER = re.compile(
    r"p|pg|paged?|page[-_]?(?:no|num|number|index)|product-page|current_?page|start|offset|seite|pagina|pagen_\d"
)
_PAGE_PATH = re.compile(r"/(?:page|seite|pagina)[/_-]?\d+(?:/|\.html?)?$")
_TRAP_PARAMETER = re.compile(
    r"(?:product_list_)?(?:sort\w*|order(?:[-_]?(?:by|way))?|dir(?:ection)?|limit|mode)|sort[-.].*|srule|per[-_]?page|page[-_]?size"
    r"|sz|show|display|view|layout|grid|filters?(?:\W.*|_.*)?|facets?.*|f|f\W.*|fq|pf_.*|pref[nv]\d|refine.*|query_type_.*"
    r"|(?:min|max)[-_]?price|price(?:[-_]?(?:min|max|from|to|range))?|p(?:min|max)|brands?|manufacturer|rating|material"
    r"|availability|in_?stock|q|s|query|search\w*|keywords?|currency|replytocom|share|print|compare|redirect\w*|return\w*"
)
_IDENTIFYING_PARAMETER = re.compile(
    r"\w*id|sku|item\w*|prod\w*|art\w*|cat\w*|c?path|route|controller|main_page|lang\w*|code|group|model"
)
# Shops also sell filters and feed, so those two are traps only in the shapes that facets and news feeds have.
_TRAP_PATH = re.compile(
    r"(?<!/product)(?<!/products)/(?:(?:search|catalogsearch|sort(?:-?by)?|compare)(?:/|$)|feed(?:/(?:atom|rss2?|rdf))?/?$"
    r"|filters?/(?:.*(?:[,;+=:~]|%2[BC]|%3[ABD]|-(?:is|or|and)-)|(?:[^/]+/){2}[^/]))|/collections/[^/]+/[^/]*(?:\+|%2B)"
)
_PRODUCT_LIKE = re.compile(
    r"/(?:products?|produ[ck]te?|produits?|prodotto|productos?|produtos?|p|dp|pd|ip|itm|items?|artikel|goods)/[^/]"
    r"|[-_/][a-z]{0,2}\d{4,}(?:\.html?|/)?$|[?&](?:products?_?id|id_product|pid|sku|item_?id)="
    r"|/(?:(?:view|show)[-_]?)?(?:product|item|article|details?)(?:[-_]?(?:details?|info|view))?\.(?:php|aspx?|jsp|cfm)\?",
    re.IGNORECASE,
)
# One script serves the whole shop, and a parameter says that it is to show a product: `?view=product&id=2`.
_ROUTING_PARAMETER = re.compile(r"view|display|show|page|p|mode|layout|action|act|do|task|type|module|cl")
_PRODUCT_VIEW = re.compile(
    r"(?:(?:view|show)[-_]?)?(?:product|item|article|details?)(?:[-_]?(?:details?|info|view))?", re.IGNORECASE
)
_VARIANT_ID = re.compile(r"variant|variation", re.IGNORECASE)


def find_links(document: Document, task: Task | None, *, refresh: bool) -> list[Task]:
    """Where the page leads: by its links, if the task that fetched it is given, and by a refresh tag."""
    tasks = follow_links(document, task) if task else []
    if refresh and (target := refresh_target(document)):
        tasks.append(Task(target, Kind.LEAD))
    return tasks


def follow_links(document: Document, task: Task) -> list[Task]:
    """The links on the page's own site that may lead to an offer."""
    offers = sum(1 for node in document.graph.nodes if node.types & OFFER_TYPES)
    depth = 0 if offers else task.depth + 1
    found: dict[str, Kind] = {}
    for url, is_next in _addresses(document).items():
        # A variant's address is another page only where each page states one variant.
        keeps_variant = offers == 1 and same_page(url, document.url) and _VARIANT_ID.search(url.partition("?")[2])
        address = url if keeps_variant else without_variant(url)
        kind = link_kind(address, is_next=is_next)
        if kind is None and "?" in address and link_kind(bare := address.partition("?")[0]) is Kind.PRODUCT_LINK:
            address, kind = bare, Kind.PRODUCT_LINK  # a listing passes its filters on to its products
        if kind:
            found[address] = min(kind, found.get(address, kind))
    onward = sorted(url for url, kind in found.items() if kind is not Kind.NEXT_PAGE)
    fingerprint = hashlib.blake2b("\n".join(onward).encode(), digest_size=8).hexdigest()
    tasks = [Task(url, kind, depth) for url, kind in found.items() if kind is not Kind.NEXT_PAGE and depth <= MOST_HOPS]
    # A listing whose links repeat those of the page before it has run out, whatever its "next" says.
    if fingerprint != task.via or offers > 1:
        tasks += [Task(url, kind, task.depth, fingerprint) for url, kind in found.items() if kind is Kind.NEXT_PAGE]
    return tasks


def _addresses(document: Document) -> dict[str, bool]:
    """Each address on the site, and whether the page calls it the next."""
    references: dict[str, bool] = {}
    for element in document.tree.css("a[href],area[href]") if document.tree else ():
        attributes = element.attributes
        href = (attributes.get("href") or "").partition("#")[0]
        references[href] = references.get(href, False) or "next" in (attributes.get("rel") or "").lower()
    if "next" in document.links:
        references[document.links["next"]] = True
    site, addresses = site_of(document.url), dict[str, bool]()
    for href, is_next in references.items():
        url = web_url(document.base_url, href) if href else None
        if url and site_of(url) == site:
            addresses[url] = is_next or addresses.get(url, False)
    return addresses


def link_kind(url: str, *, is_next: bool = False) -> Kind | None:
    """None for a file, and for a sorted, filtered or endlessly nested view of what other pages show."""
    parts = urlsplit(url)
    segments = Counter(filter(None, parts.path.split("/")))
    if _FILE.search(parts.path) or max(segments.values(), default=0) > 2 or segments.total() > 15:
        return None
    query = [(name.lower(), value) for name, value in parse_qsl(parts.query, keep_blank_values=True)]
    paging = {name for name, value in query if _PAGE_PARAMETER.fullmatch(name) and value.isdigit()}
    if is_next and (paging or _PAGE_PATH.search(parts.path)):
        return Kind.NEXT_PAGE  # only pages that were let in get here, so its other parameters are the listing's own
    routing = {name for name, value in query if _ROUTING_PARAMETER.fullmatch(name) and _PRODUCT_VIEW.fullmatch(value)}
    if routing:  # beside these, `show=3` says which product, not how many
        routing |= {"show", "display", "view"}
    names = [name for name, _ in query if name not in paging and name not in routing]
    is_product = bool(routing) or _PRODUCT_LIKE.search(url) is not None
    traps = [name for name in names if _TRAP_PARAMETER.fullmatch(name) and not (name == "view" and is_product)]
    if paging and set(traps) <= {"limit", "sz", "per_page", "pagesize"}:
        traps = []
    unexplained = [name for name in names if not _IDENTIFYING_PARAMETER.fullmatch(name)]
    if traps or len(unexplained) > 1 + is_product or len(set(names)) < len(names) or _TRAP_PATH.search(parts.path):
        return None
    if is_next or paging or _PAGE_PATH.search(parts.path):
        return Kind.NEXT_PAGE
    return Kind.PRODUCT_LINK if is_product else Kind.LINK


def refresh_target(document: Document) -> str | None:
    """Where a `<meta http-equiv="refresh">` sends the visitor."""
    target = re.search(r"""url\s*=\s*["']?([^"']+)""", document.meta.get("refresh", ""), re.IGNORECASE)
    return web_url(document.base_url, target[1]) if target else None
