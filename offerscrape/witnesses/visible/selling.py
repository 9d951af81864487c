"""Whether what a shopper sees shows that the page sells one product.

The less a page calls itself a product's, the more it has to show.
"""

import re
from enum import IntEnum

from selectolax.lexbor import LexborNode

from offerscrape.model import StockLevel
from offerscrape.values.words import Meaning
from offerscrape.witnesses.claims import PageClaim
from offerscrape.witnesses.page_type import PageType

from .buttons import BuyButton
from .codes import form_codes
from .layout import PageLayout
from .other_products import leads_away
from .prices import Prices
from .styles import style_of

_PROSE_TAGS = frozenset({"li", "td", "th", "h2", "h3", "h4"})
"""Where an article puts an amount by itself."""
_PRODUCT_TITLE = re.compile(r"(?:^| )product-(?:title|name)(?: |$)")
_SEARCH = re.compile(r"search|[?&](?:q|s|query)=")


class _Evidence(IntEnum):
    NONE = 0
    PRICE = 1
    """An amount that is no other product's."""
    DETAILS = 2
    """Two of price, stock, code and a button that leads on, as on the page of a product that is sold out."""
    BUY_BOX = 3
    """A price and a cart button of the page's own."""


_NEEDED = {PageType.PRODUCT: _Evidence.PRICE, PageType.UNKNOWN: _Evidence.DETAILS, PageType.DOUBTFUL: _Evidence.BUY_BOX}


def sells(page_type: PageType, claim: PageClaim, prices: Prices, button: BuyButton | None, layout: PageLayout) -> bool:
    if page_type not in _NEEDED:
        return False
    evidence = _evidence(claim, prices, None if button and button.is_hidden else button, layout)
    if page_type is not PageType.PRODUCT and _is_about_the_visitor(layout):
        return evidence is _Evidence.BUY_BOX and _names_goods(prices, layout)
    return evidence >= _NEEDED[page_type]


def _evidence(claim: PageClaim, prices: Prices, button: BuyButton | None, layout: PageLayout) -> _Evidence:
    price = prices.price
    to_cart = button is not None and button.to_cart
    has_stock = claim.stock is not StockLevel.UNKNOWN
    is_one_of_many = button is not None and not button.is_alone
    if layout.title is None:
        is_sure = to_cart and not is_one_of_many and price is not None and prices.chance >= 0.9
        return _Evidence.BUY_BOX if is_sure else _Evidence.NONE
    if price is None:
        is_described = claim.sku and (to_cart or has_stock or claim.sku in _codes_in_forms(layout))
        return _Evidence.DETAILS if is_described and not (is_one_of_many or prices.shows_tiles) else _Evidence.NONE
    clues = prices.clues[price].keys()
    if is_one_of_many:  # as on a listing, unless the price stands right under the heading
        if claim.is_plain and 0 < price.first < 25:
            return _Evidence.BUY_BOX
        return _Evidence.NONE if prices.shows_tiles else _Evidence.PRICE
    if prices.shows_tiles and not claim.is_plain and not (to_cart and "near_button" in clues):
        return _Evidence.PRICE
    if to_cart:
        return _Evidence.BUY_BOX
    is_near = price.first < 40 or "near_button" in clues or prices.chance >= 0.9
    is_set_off = claim.is_plain or clues & {"named_price", "labelled_price"} or price.box.block().tag not in _PROSE_TAGS
    has_details = (button and not button.leaves_site) or (is_set_off and (has_stock or claim.sku or claim.former))
    # A script may draw the button, as Shopify's Buy Button and Ecwid do. The theme's names then show a buy box.
    has_details = has_details or (claim.is_plain and "named_price" in clues and _is_named_a_product(layout.title))
    is_prose = bool(clues & {"in_a_sentence", "in_description"})
    return _Evidence.DETAILS if has_details and is_near and not is_prose else _Evidence.PRICE


def _is_named_a_product(title: LexborNode) -> bool:
    return title.tag == "h1" and _PRODUCT_TITLE.search(style_of("h1", title.attributes)[0]) is not None


def _codes_in_forms(layout: PageLayout) -> set[str]:
    return form_codes(layout.document.tree.css("form input") if layout.document.tree else [])


def _is_about_the_visitor(layout: PageLayout) -> bool:
    """Whether the heading is that of a cart or a search: "Your cart (2)" or "Search: kettle", but not "Cart wheel"."""
    if layout.says_only(re.split('[:("“„«]', layout.heading)[0], Meaning.VISITORS_PAGE):
        return True
    opening = " ".join(layout.heading.lstrip("0123456789 ").split()[:3])
    return Meaning.VISITORS_PAGE in layout.meanings(opening) and _SEARCH.search(layout.document.url) is not None


def _names_goods(prices: Prices, layout: PageLayout) -> bool:
    """Whether a heading such as "Basket" names a product. A real cart links to an item before it gives a price."""
    if not (prices.price and prices.is_plain and layout.near_title and layout.heading.isalpha()):
        return False
    between = layout.near_title.between(1, prices.price.first)
    return not any(leads_away(box) for run in between for box in layout.box(run.element).with_parents(3))
