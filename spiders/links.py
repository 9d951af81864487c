"""Sorts a page's links by their look: product, next page, filter. That sets their order; `sampling.py` picks them."""

import re
from collections import Counter, defaultdict
from itertools import chain, pairwise

from offerscrape.dataset.crawl_state.frontier import Kind, Task
from offerscrape.dataset.crawl_state.shapes import PAGES, SCRIPT, locale_of, query_shape, shape_of, split
from offerscrape.markup import Document
from offerscrape.markup.elements import select_by_attributes
from offerscrape.markup.vocabulary import OFFER_TYPES
from offerscrape.model.web.addresses import address_key, same_page, site_of, without_variant, written_url

_FILE = re.compile(
    r"\.(?:jpe?g|png|gif|webp|avif|svg|ico|bmp|tiff?|pdf|zip|gz|rar|7z|exe|dmg|apk|mp[34]|mov|avi|webm|wav"
    r"|css|js|woff2?|ttf|xml|rss|atom|oembed|txt|csv|docx?|xlsx?|pptx?|ics)$",
    re.IGNORECASE,
)
_PAGE_PAIR = re.compile(
    r"(?:p|pg|paged?|page[-_]?(?:no|num|number|index)|product-page|current_?page|start|offset|seite|pagina|pagen_\d)"
    r"=(\d{1,9})",
    re.IGNORECASE,
)
_PAGE_PATH = re.compile(r"/(?:page|seite|pagina)[/_-]?(\d{1,9})(?:/|\.html?)?$")
_PRODUCT_PATH = re.compile(
    r"/(?:products?|produ[ck]te?|produits?|prodotto|productos?|produtos?|p|dp|pd|ip|itm|items?|artikel|goods)/[^/]"
    r"|[-_/][a-z]{0,2}\d{4,}(?:\.html?|/)?$",
    re.IGNORECASE,
)
_PRODUCT_QUERY = re.compile(
    r"[?&](?:products?_?id|id_product|pid|sku|item_?id)=|=(?:product|item|details?)(?:&|$)"
    r"|/(?:(?:view|show)[-_]?)?(?:product|item|article|details?)(?:[-_]?(?:details?|info|view))?\.(?:php|aspx?|jsp|cfm)\?",
    re.IGNORECASE,
)
_VARIANT_ID = re.compile(r"variant|variation", re.IGNORECASE)
_NUMBER = re.compile(r"(\d{1,9})")
_SECOND_PAGE = re.compile(r"[/_,-][a-z]{0,10}[/_-]?\d{1,3}")
_ENDING = re.compile(r"(?:\.html?|/)$")
# Where a "load more" button keeps its address.
_MORE = ("data-next-url", "data-next-page", "data-next", "data-load-more-url", "data-href", "data-url")
_MORE_SELECTOR = ",".join(f"[{name}*='?']" for name in _MORE)


def find_links(document: Document, task: Task | None, *, sells: bool, from_products: bool, refresh: bool) -> list[Task]:
    """Where the page leads: by its links, if the task that fetched it is given, and by a refresh tag."""
    tasks = follow_links(document, task, sells=sells) if task and (from_products or not sells) else []
    if refresh and (target := refresh_target(document)):
        tasks.append(Task.at(target, Kind.LEAD))
    return tasks


def follow_links(document: Document, task: Task, *, sells: bool) -> list[Task]:
    """The links on the page's own site that may lead to an offer."""
    here, links = document.url, _links(document)
    pages = {address_key(url) for url in links if "?" not in url}
    locale, siblings = locale_of(here), defaultdict[str, list[Task]](list)
    for link in list(links.values()):
        page = link.url.partition("?")[0]
        if link.kind is Kind.NEXT_PAGE or _is_later_page(link.url, here):
            link.kind, link.shape, link.via = Kind.NEXT_PAGE, PAGES, task.via or task.key
        elif _is_same_page_with_parameters(link.url, here):
            link.kind, link.shape, link.via = Kind.VIEW, query_shape(link.url), task.via or task.key
            siblings[link.shape].append(link)
        elif _PRODUCT_QUERY.search(link.url):
            link.kind = Kind.PRODUCT_LINK
        elif page != link.url and (address_key(page) in pages or _PRODUCT_PATH.search(page)):
            link.kind, link.shape = Kind.VIEW, query_shape(link.url)
            # A listing passes its filters on to its products.
            links.setdefault(page, Task.at(link.address.partition("?")[0], Kind.PRODUCT_LINK, shape=shape_of(page)))
        elif locale_of(link.url) not in {"", locale}:
            link.kind = Kind.OTHER_LOCALE
        elif _PRODUCT_PATH.search(page):
            link.kind = Kind.PRODUCT_LINK
        elif not sells and _raises_a_number(link.url, here):
            link.kind, link.via = Kind.MAYBE_NEXT, task.via or task.key
    for link in () if sells else chain.from_iterable(group for group in siblings.values() if _may_be_paging(group)):
        link.kind = Kind.MAYBE_NEXT
    return list(links.values())


def _links(document: Document) -> dict[str, Task]:
    """By canonical address. Those that the page calls the next have that kind already."""
    site, links = site_of(document.url), dict[str, Task]()
    # A variant's address is another page only where each page states one variant.
    has_one_offer = sum(1 for node in document.graph.nodes if node.types & OFFER_TYPES) == 1
    for href, is_next in _references(document).items():
        written = written_url(document.base_url, href) if href else None
        if not written or site_of(written) != site or not _may_be_a_page(written):
            continue
        link = Task.at(written, Kind.LINK)
        if "?" in written and not (has_one_offer and same_page(link.url, document.url) and _VARIANT_ID.search(written)):
            link = Task.at(without_variant(written), Kind.LINK)
        link = links.setdefault(link.url, link)
        link.shape = link.shape or shape_of(link.url)
        if is_next:
            link.kind = Kind.NEXT_PAGE
    return links


def _references(document: Document) -> dict[str, bool]:
    """Each `href`, with whether the page marks it as `rel="next"`."""
    references: dict[str, bool] = {}
    for element in document.tree.css("a[href],area[href]") if document.tree else ():
        attributes = element.attributes
        href = (attributes.get("href") or "").partition("#")[0]
        references[href] = references.get(href, False) or "next" in (attributes.get("rel") or "").lower()
    for element in select_by_attributes(document.tree, _MORE_SELECTOR) if document.tree else ():
        for href in filter(None, map(element.attributes.get, _MORE)):
            if "?" in href and (url := written_url(document.base_url, href)) and _same_path(url, document.url):
                references.setdefault(href, False)
    if "next" in document.links:
        references[document.links["next"]] = True
    return references


def _may_be_a_page(url: str) -> bool:
    """Neither a file nor a path that nests without end."""
    segments = split(url)[1]
    if len(segments) > 15 or (len(segments) > 2 and max(Counter(segments).values()) > 2):
        return False
    return not segments or not _FILE.search(segments[-1])


def _same_path(one: str, other: str) -> bool:
    return address_key(one.partition("?")[0]) == address_key(other.partition("?")[0])


def _is_same_page_with_parameters(url: str, here: str) -> bool:
    """As a filter or a sort order is. But one script, such as `index.php`, may serve many different pages."""
    if "?" not in url or not _same_path(url, here) or _PRODUCT_QUERY.search(url.replace(here.partition("?")[2], "")):
        return False
    pairs, own = split(url)[2], split(here)[2]
    return not SCRIPT.search(url.partition("?")[0]) or (
        bool(own) and len(set(pairs) - set(own)) <= 2 and len(set(own) - set(pairs)) <= (len(own) > 1)
    )


def _is_later_page(url: str, here: str) -> bool:
    """Whether the link is this listing with a higher page number, in one of the usual spellings."""
    if "?" not in url and not _PAGE_PATH.search(url):
        return False
    (listing, number), (own_listing, own_number) = _listing_and_page_number(url), _listing_and_page_number(here)
    return number > max(own_number, 1) and listing == own_listing


def _listing_and_page_number(url: str) -> tuple[str, int]:
    page, _, query = url.partition("?")
    numbers = [*map(_PAGE_PAIR.fullmatch, query.split("&")), _PAGE_PATH.search(page)]
    listing = _ENDING.sub("", _PAGE_PATH.sub("", page))
    return address_key(listing), max((int(number[1]) for number in numbers if number), default=0)


def _raises_a_number(url: str, here: str) -> bool:
    """Whether the link is this address with one number raised, or with a number added."""
    stem, own = _ENDING.sub("", url), _ENDING.sub("", here)
    if stem.startswith(own) and own.count("/") > 2 and _SECOND_PAGE.fullmatch(stem, len(own)):
        return True
    parts, own_parts = _NUMBER.split(url), _NUMBER.split(here)
    if parts[::2] != own_parts[::2]:
        return False
    steps = [int(new) - int(old) for new, old in zip(parts[1::2], own_parts[1::2], strict=True) if new != old]
    return steps == [1]


def _may_be_paging(views: list[Task]) -> bool:
    """Whether links that differ in one parameter look like paging: two at most, or numbers at even steps."""
    urls = [view.url for view in views]
    if len(urls) <= 2:
        return True
    numbers = sorted(sum(map(int, _NUMBER.findall(url.partition("?")[2]))) for url in urls)
    is_numeric = len({_NUMBER.sub("", url) for url in urls}) == 1 and all(
        re.search(r"=\d+(?:&|$)", url) for url in urls
    )
    steps = Counter(later - earlier for earlier, later in pairwise(numbers))
    return is_numeric and len(steps) <= 4


def refresh_target(document: Document) -> str | None:
    """Where a `<meta http-equiv="refresh">` sends the visitor."""
    target = re.search(r"""url\s*=\s*["']?([^"']+)""", document.meta.get("refresh", ""), re.IGNORECASE)
    return written_url(document.base_url, target[1]) if target else None
