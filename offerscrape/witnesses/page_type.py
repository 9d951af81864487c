"""Tells a product page from a listing, an article or a form: by the platform's name for it, else by its markup.

Platforms name the page's template, mostly in the `<body>` class: WooCommerce's is `single-product`.
"""

import re
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from offerscrape.markup import Document, Node
from offerscrape.markup.vocabulary import ARTICLE_TYPES, PRODUCT_TYPES
from offerscrape.model.names import are_related

_HEAD_BYTES = 32_000
_LISTING_TYPES = frozenset({"CollectionPage", "SearchResultsPage", "OfferCatalog"})
_HOME = re.compile(r"https?://[^/]+/?")
_SHOPIFY_PAGE = re.compile(rb'"pageType": ?"(\w+)"')
_SHOPIFY_OWNER = re.compile(rb'"page": ?\{\s*\Z')
_STENCIL_PAGE = re.compile(rb"""stencilBootstrap\(["'](\w+)""")
_OPENCART_PAGES = "product-product product-info product-category product-search product-special product-manufacturer"
_OPENCART_BOX = ",".join(f"div#{name}" for name in (*_OPENCART_PAGES.split(), "product-compare", "common-home"))


class PageType(StrEnum):
    PRODUCT = "product"
    UNKNOWN = "unknown"
    DOUBTFUL = "doubtful"
    """The site's root, or marked up as an article or a listing. Some real product pages look like this too."""
    OTHER = "other"
    """The platform calls it a listing, a search, an article, a form or the home page."""


def _body_names(document: Document) -> list[str]:
    body = document.tree.body if document.tree else None
    attributes = body.attributes if body else {}
    return f"{attributes.get('id') or ''} {attributes.get('class') or ''}"[:4000].split()


def _shopify_names(document: Document) -> list[str]:
    """`var meta = {"page":{"pageType":"collection"}}`, else the theme's `template-collection`."""
    for found in _SHOPIFY_PAGE.finditer(document.source):
        if _SHOPIFY_OWNER.search(document.source, max(0, found.start() - 40), found.start()):
            return [f"template-{found[1].decode()}"]
    return _body_names(document)


def _stencil_names(document: Document) -> list[str]:
    found = _STENCIL_PAGE.search(document.source)
    return [found[1].decode()] if found else []


def _opencart_names(document: Document) -> list[str]:
    box = document.tree.css_first(_OPENCART_BOX) if document.tree else None
    return [box.id or ""] if box else _body_names(document)


class _Platform(NamedTuple):
    fingerprints: tuple[bytes, ...]
    """Bytes that identify the platform. Without one, a class such as `product` or `home` means nothing."""
    product: str
    other: str
    """`product` and `other` are regular expressions for the names of product pages, and of pages that never are."""
    names: Callable[[Document], list[str]] = _body_names


_PLATFORMS = {
    "WordPress": _Platform(
        (b"/wp-content/themes/", b"/wp-content/plugins/", b"/wp-content/cache/", b"/wp-includes/"),
        "single-product",
        "archive|search-results|home|blog|single-post|woocommerce-(?:cart|checkout|account)",
    ),
    "Shopify": _Platform(
        (b"/cdn/shop/", b"cdn.shopify.com", b"ShopifyAnalytics", b"hstatic.net"),  # the last is Haravan's, a clone
        "template-product",
        "template-(?:collections?|list-collections|home|index|search(?:results)?|article|blog|page|cart)",
        _shopify_names,
    ),
    "Magento": _Platform(
        (b"/frontend/",),
        "catalog-product-view",
        "catalog-category-view|catalogsearch-(?:advanced-)?result(?:-index)?|cms-(?:index-index|page-view)"
        "|review-product-(?:list|view)|sendfriend-product-send|catalog-product-compare-index|checkout-cart-index",
    ),
    "PrestaShop": _Platform(
        (b"prestashop", b"PrestaShop"),
        "product|page-product",
        "(?:page-)?(?:index|category|search|cms|manufacturer|supplier|prices-drop|new-products|best-sales|cart)",
    ),
    "BigCommerce": _Platform(
        (b"bigcommerce",), "product", "default|category|brands?|search|page|blog(?:_post)?|compare|cart", _stencil_names
    ),
    "OpenCart": _Platform(
        (b"catalog/view/",),
        r"product-(?:product|info)(?:-\d+)?",
        r"product-(?:category|search|special|manufacturer|compare)[-\w]*|common-home",
        _opencart_names,
    ),
    "Zen Cart": _Platform(
        (b"includes/templates/",),
        r"(?:product(?!reviews)|document)\w*infoBody",
        r"(?:index(?:Home)?|products(?:all|new)|featured\w+|specials|\w*searchresult|\w*reviews\w*|askaquestion"
        "|shoppingcart|page)Body",
    ),
}


def page_type(document: Document) -> tuple[PageType, str]:
    """The type, and its source for `--explain`: a platform's name, or "the markup"."""
    return _by_platform(document) or (_by_markup(document), "the markup")


def _by_platform(document: Document) -> tuple[PageType, str] | None:
    head = document.source[:_HEAD_BYTES]
    # Testing the body's classes first is cheap, and spares most pages the search for fingerprints.
    body = _body_names(document)
    for name, platform in _PLATFORMS.items():
        if platform.names is _body_names:
            kind = _type_by_names(body, platform)
            if kind and any(fingerprint in document.source for fingerprint in platform.fingerprints):
                return kind, name
        elif any(fingerprint in head for fingerprint in platform.fingerprints) and (
            kind := _type_by_names(platform.names(document), platform)
        ):
            return kind, name
    return None


def _type_by_names(names: list[str], platform: _Platform) -> PageType | None:
    for kind, pattern in ((PageType.PRODUCT, platform.product), (PageType.OTHER, platform.other)):
        if names and any(map(re.compile(pattern).fullmatch, names)):
            return kind
    return None


def top_level_products(document: Document) -> list[Node]:
    """The `Product` nodes that are no property of another, as a list's entries and a review's subject are."""
    products = (node for node in document.graph.nodes if node.types & PRODUCT_TYPES)
    return [node for node in products if not node.parents or node.holders("mainEntity", "@encloses")]


def _by_markup(document: Document) -> PageType:
    stated, nodes = document.meta.get("og:type", "").lower(), document.graph.nodes
    if "product" in stated and stated != "product.group":  # Open Graph's word for a collection
        return PageType.PRODUCT
    products = [node.text("name") for node in top_level_products(document)]
    if 0 < len(products) <= 3:
        titles = [heading.text(separator=" ") for heading in document.headings[:3]] or [document.title]
        if any(name and are_related(name, title) for name in products for title in titles):
            return PageType.PRODUCT
    is_listing = sum("offers" in node.properties for node in nodes) > 1
    is_home = _HOME.fullmatch(document.url) is not None
    if is_listing or is_home or any(node.types & (ARTICLE_TYPES | _LISTING_TYPES) for node in nodes):
        return PageType.DOUBTFUL
    return PageType.UNKNOWN
