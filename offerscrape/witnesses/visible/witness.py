"""Puts together what a shopper sees, and decides whether the page sells anything."""

import re

from selectolax.lexbor import LexborNode

from offerscrape.markup.vocabulary import ARTICLE_TYPES, PRODUCT_TYPES
from offerscrape.model import StockLevel
from offerscrape.model.names import are_related
from offerscrape.values.currency import AT_HOME, currency_in, domain_currency
from offerscrape.values.text import clean
from offerscrape.values.words import Meaning
from offerscrape.witnesses.claims import Kind, PageClaim, PriceClaim, Subject
from offerscrape.witnesses.context import PageContext

from .amounts import AmountHints, Shown
from .buttons import BuyButton, awaits_a_choice, find_button, selected_options
from .codes import article_number, code_on_sale, form_codes, labelled_number
from .neighbours import percents_around
from .prices import Prices, find_prices
from .scene import NEAR, Run, Scene, find_title
from .stock import button_state, find_stock
from .styles import Look

_PROSE_TAGS = frozenset({"li", "td", "th", "h2", "h3", "h4"})
"""Where an article puts an amount by itself."""
_SEARCH = re.compile(r"search|[?&](?:q|s|query)=")
_LISTING_TYPES = frozenset({"CollectionPage", "SearchResultsPage", "OfferCatalog"})


def read_visible(context: PageContext, subject: Subject) -> PageClaim:
    scene = Scene(context.document, find_title(context.document, subject.name), context.language)
    button = find_button(scene, is_thorough=not subject.amounts)
    prices = find_prices(scene, hints_of(context, subject), button)
    price, former = prices.price, prices.former
    stretch, at = button.surroundings(scene) if button else (scene.at_title, NEAR[1])
    runs = _buy_box(scene, prices, stretch.between(at - 10, at + 8) if stretch and button else [])
    controls = [control for walked in dict.fromkeys([scene.at_title, stretch]) if walked for control in walked.controls]
    stock = find_stock(runs, button, scene, is_choice_open=awaits_a_choice(controls))
    opening = [(run.text, meanings) for run in runs[:30] if (meanings := scene.meanings(run.text))]
    claim = PageClaim(
        price=_claim(price, Kind.CURRENT, context) if price else None,
        is_plain=prices.is_plain,
        is_captioned=price is not None and price.is_captioned,
        percents=percents_around(price.first - 1, price.last, prices.stretches[price]) if price else (),
        former=former.amount if former else None,
        amounts=_amounts(prices, context),
        stock=stock.level,
        stock_text=stock.text,
        button=button_state(button, stock, has_price=price is not None),
        says_free=any(Meaning.FREE in meanings and scene.says_only(text, Meaning.FREE) for text, meanings in opening),
        says_on_request=any(Meaning.ON_REQUEST in meanings for _, meanings in opening),
        selected=selected_options(controls, scene),
        sku=_article_number(runs, controls, scene, context, subject),
        name=clean(scene.heading) if scene.title else None,
    )
    is_marked_up = bool(subject.name or subject.codes)  # only an offer in the markup gives these
    return claim._replace(sells=is_marked_up or _sells(claim, prices, button, scene))


def hints_of(context: PageContext, subject: Subject) -> AmountHints:
    currency = subject.currency or context.page_currency or context.options.currency or domain_currency(context.site)
    return AmountHints(currency, context.language, frozenset(amount for amount in subject.amounts if amount))


def _buy_box(scene: Scene, prices: Prices, by_button: list[Run]) -> list[Run]:
    """The runs by the title, the price and the button."""
    runs = scene.at_title.between(*NEAR) if scene.at_title else []
    if price := prices.price:
        runs += prices.stretches[price].between(price.first - 6, price.last + 16)
    return list(dict.fromkeys(runs + by_button))


def _article_number(
    runs: list[Run], controls: list[Run], scene: Scene, context: PageContext, subject: Subject
) -> str | None:
    """Where another witness has a code, only a label in the buy box adds to it: it may name the variant shown."""
    if subject.codes:
        return labelled_number(runs, scene, Meaning.ARTICLE_NUMBER)
    runs = list(dict.fromkeys(runs + scene.at_title.between(-10, 70))) if scene.at_title else runs
    code = article_number(runs, scene, context.own_addresses)
    return code_on_sale(code, controls, context.own_addresses) if code and not subject.amounts else code


def _claim(shown: Shown, kind: Kind, context: PageContext) -> PriceClaim:
    named = currency_in(shown.text)[0]
    local = domain_currency(context.site) or ""
    currency = local if named and AT_HOME.get((named, local), "\0") in shown.text.lower() else named
    return PriceClaim(shown.amount, currency, shown.text, kind, shown.high)


def _amounts(prices: Prices, context: PageContext) -> tuple[PriceClaim, ...]:
    price, claims = prices.price, {}
    for shown in sorted(prices.amounts, key=lambda shown: shown is not price):
        if shown is price or (shown.amount and not shown.box.look & Look.HIDDEN):
            is_in_doubt = shown.kind is Kind.CURRENT and shown is not price
            kind = (is_in_doubt and shown.suspected) or shown.kind
            if (shown.amount, kind) not in claims:
                claims[shown.amount, kind] = _claim(shown, kind, context)
    return tuple(claims.values())


def _sells(claim: PageClaim, prices: Prices, button: BuyButton | None, scene: Scene) -> bool:
    price = prices.price
    has_cart = button is not None and button.to_cart and button.is_alone
    if scene.title is None:
        return has_cart and price is not None and prices.chance >= 0.9
    if _is_about_the_visitor(scene.heading, scene):
        return False
    is_declared = _is_declared(claim.name, scene)
    if button and not button.is_alone and (price is None or prices.shows_tiles or not is_declared):
        return claim.is_plain and price is not None and 0 < price.first < 25  # many buttons make a listing otherwise
    if price and button and button.to_cart:
        return is_declared or not prices.shows_tiles or claim.is_plain or "near_button" in prices.clues[price]
    if _looks_like_no_product(scene) or (prices.shows_tiles and not is_declared and not claim.is_plain):
        return False
    has_stock = claim.stock is not StockLevel.UNKNOWN
    if price:
        stands_alone = not prices.clues[price].keys() & {"in_a_sentence", "in_description"}
        can_buy = button is not None and not button.leaves_site
        is_near = price.first < 40 or "near_button" in prices.clues[price] or prices.chance >= 0.9
        is_named = not prices.clues[price].keys().isdisjoint(("named_price", "labelled_price"))
        is_set_off = is_named or claim.is_plain or price.box.block().tag not in _PROSE_TAGS
        has_details = is_set_off and bool(has_stock or claim.sku or claim.former)
        return is_declared or (stands_alone and is_near and (can_buy or has_details))
    return claim.sku is not None and (has_cart or has_stock or claim.sku in form_codes(_inputs(scene)))


def _inputs(scene: Scene) -> list[LexborNode]:
    return scene.document.tree.css("form input") if scene.document.tree else []


def _is_about_the_visitor(heading: str, scene: Scene) -> bool:
    """As "Your cart (2)" and "Search: kettle" are, but not "Cart wheel"."""
    if scene.says_only(re.split('[:("“„«]', heading)[0], Meaning.VISITORS_PAGE):
        return True
    opening = " ".join(heading.lstrip("0123456789 ").split()[:3])
    return Meaning.VISITORS_PAGE in scene.meanings(opening) and _SEARCH.search(scene.document.url) is not None


def _is_declared(heading: str | None, scene: Scene) -> bool:
    """Whether the page calls itself a product's."""
    document = scene.document
    stated = document.meta.get("og:type", "").lower()
    if "product" in stated and stated != "product.group":  # Shopify's word for a collection
        return True
    products = [
        node
        for node in document.graph.nodes
        if node.types & PRODUCT_TYPES and (not node.parents or node.holders("mainEntity", "@encloses"))
    ]
    return len(products) <= 3 and any(
        node.text("name") and are_related(node.text("name"), heading) for node in products
    )


def _looks_like_no_product(scene: Scene) -> bool:
    nodes = scene.document.graph.nodes
    return any(node.types & (ARTICLE_TYPES | _LISTING_TYPES) for node in nodes) or (
        sum("offers" in node.properties for node in nodes) > 1
    )
