"""Reads the page's own product from JSON in scripts and attributes. Scripts are parsed, never run.

1. Each shop platform's reader looks for its own format. The first to find the product wins.
2. Failing that, `framework_state` searches any embedded JSON for the product's name or code.
3. Failing that, or if its price is not the markup's, `analytics` reads events such as `view_item`.
To add a platform, see `other_platforms.py`.
"""

from offerscrape.witnesses.claims import ProductClaim, Subject
from offerscrape.witnesses.context import PageContext

from .analytics import read_analytics
from .bitrix import read_bitrix
from .framework_state import read_framework_state
from .insales import read_insales
from .magento import read_magento
from .other_platforms import read_other_platforms
from .product_page import ProductPage
from .shopify import read_shopify
from .woocommerce import read_woocommerce

__all__ = ["read_scripts"]

_PLATFORMS = (read_shopify, read_woocommerce, read_magento, read_other_platforms, read_bitrix, read_insales)
_LISTS_IN_STATE = (b"ProductVariant", b"commertialOffer")  # Shopify's Storefront API, and VTEX (in its own spelling)


def read_scripts(context: PageContext, subject: Subject, *, only_lists: bool = False) -> list[ProductClaim]:
    """The claims about the page's own product, the most trusted first.

    With `only_lists`, the costly search of a framework's state is made only where a list of variants may be in it.
    """
    page = ProductPage(context, subject)
    if claim := next(filter(None, (read(page) for read in _PLATFORMS)), None):
        return [claim]
    if not page.source.priced_scripts or (only_lists and not _may_hold_list(page)):
        return []
    state = read_framework_state(page)
    if state and any(variant.price and variant.price.amount in subject.amounts for variant in state.variants):
        return [state]  # it agrees with the markup, so analytics events are not needed
    return list(filter(None, (state, read_analytics(page))))


def _may_hold_list(page: ProductPage) -> bool:
    return any(True for fingerprint in _LISTS_IN_STATE for _ in page.source.in_scripts(fingerprint, 1))
