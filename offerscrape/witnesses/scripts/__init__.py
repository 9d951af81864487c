"""What the data in a page's scripts and attributes says of its own product. It is parsed, never run."""

from offerscrape.witnesses.claims import ProductClaim, Subject
from offerscrape.witnesses.context import PageContext

from .analytics import read_analytics
from .bitrix import read_bitrix
from .magento import read_magento
from .platforms import read_other_platforms
from .shopify import read_shopify
from .state import read_state
from .ties import Page
from .woocommerce import read_woocommerce

__all__ = ["read_scripts"]

_PLATFORMS = (read_shopify, read_woocommerce, read_magento, read_other_platforms, read_bitrix)
_LISTS_IN_STATE = (b"ProductVariant", b"commertialOffer")  # Shopify's Storefront API, and VTEX (in its own spelling)


def read_scripts(context: PageContext, subject: Subject, *, only_lists: bool = False) -> list[ProductClaim]:
    """The claims about the page's own product, the most trusted first.

    With `only_lists`, the costly search of a framework's state is made only where a list of variants may be in it.
    """
    page = Page(context, subject)
    if claim := next(filter(None, (read(page) for read in _PLATFORMS)), None):
        return [claim]
    if not page.source.priced_scripts or (only_lists and not _may_hold_list(page)):
        return []
    state = read_state(page)
    if state and any(variant.price and variant.price.amount in subject.amounts for variant in state.variants):
        return [state]  # an event could add nothing
    return list(filter(None, (state, read_analytics(page))))


def _may_hold_list(page: Page) -> bool:
    return any(True for sign in _LISTS_IN_STATE for _ in page.source.in_scripts(sign, 1))
