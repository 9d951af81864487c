"""Puts together what a shopper sees of the page's own product."""

from decimal import Decimal

from offerscrape.values.currency import AT_HOME, currency_in, domain_currency
from offerscrape.values.money import amounts_in
from offerscrape.values.text import clean
from offerscrape.values.unit_prices import UnitPrice, priced_per
from offerscrape.values.words import Meaning
from offerscrape.witnesses.claims import PageClaim, PriceClaim, PriceKind, Subject
from offerscrape.witnesses.context import PageContext

from .amounts import Expected, ShownAmount
from .buttons import awaits_a_choice, find_button, selected_options
from .codes import article_number, code_on_sale, labelled_gtin, labelled_number
from .layout import NEAR, PageLayout
from .neighbours import percents_around
from .prices import Prices, find_prices
from .selling import sells
from .stock import button_state, find_stock
from .styles import Display
from .text_runs import TextRun
from .title import find_title

_BESIDE = 12
"""How many runs may lie between a price and its unit price."""
_FIRST_TILES = 90
"""How many runs after a listing's heading hold its first tiles."""


def read_visible(context: PageContext, subject: Subject) -> PageClaim:
    layout = PageLayout(context.document, find_title(context.document, subject.name), context.language)
    button = find_button(layout, is_thorough=not subject.amounts)
    prices = find_prices(layout, expected_of(context, subject), button)
    price, former = prices.price, prices.former
    nearby, at = button.nearby_text(layout) if button else (layout.near_title, NEAR[1])
    runs = _buy_box(layout, prices, nearby.between(at - 10, at + 8) if nearby and button else [])
    controls = [
        control for walked in dict.fromkeys([layout.near_title, nearby]) if walked for control in walked.controls
    ]
    stock = find_stock(runs, button, layout, is_choice_open=awaits_a_choice(controls, at if button else 0))
    opening = [(run.text, meanings) for run in runs[:30] if (meanings := layout.meanings(run.text))]
    details = (
        list(dict.fromkeys(runs + layout.near_title.between(-10, 70)))
        if layout.near_title and not subject.codes
        else runs
    )
    claim = PageClaim(
        price=_claim(price, PriceKind.CURRENT, context) if price else None,
        is_plain=prices.is_plain,
        is_captioned=price is not None and price.is_captioned,
        percents=percents_around(price.first - 1, price.last, prices.found_in[price]) if price else (),
        former=former.amount if former else None,
        unit_price=_unit_price(prices),
        amounts=_amounts(prices, context),
        tile_prices=_tile_prices(layout, prices, subject) if subject.amounts and not (price or button) else (),
        stock=stock.level,
        stock_text=stock.text,
        button=button_state(button, stock, has_price=price is not None),
        says_free=any(Meaning.FREE in meanings and layout.says_only(text, Meaning.FREE) for text, meanings in opening),
        says_on_request=any(Meaning.ON_REQUEST in meanings for _, meanings in opening),
        selected=selected_options(controls, layout),
        sku=_article_number(details, controls, layout, context, subject),
        gtin=labelled_gtin(details, layout),
        name=clean(layout.heading) if layout.title else None,
    )
    is_marked_up = bool(subject.name or subject.codes)  # only an offer in the markup gives these
    return claim._replace(sells=is_marked_up or sells(context.page_type, claim, prices, button, layout))


def expected_of(context: PageContext, subject: Subject) -> Expected:
    currency = subject.currency or context.page_currency or context.options.currency or domain_currency(context.site)
    return Expected(currency, context.language, frozenset(amount for amount in subject.amounts if amount))


def _buy_box(layout: PageLayout, prices: Prices, by_button: list[TextRun]) -> list[TextRun]:
    """The runs by the title, the price and the button."""
    runs = layout.near_title.between(*NEAR) if layout.near_title else []
    if price := prices.price:
        runs += prices.found_in[price].between(price.first - 6, price.last + 16)
    return list(dict.fromkeys(runs + by_button))


def _unit_price(prices: Prices) -> UnitPrice | None:
    """The unit price beside the price, if there is just one. It may be the price itself, as in "12.90 / kg"."""
    price, found = prices.price, set()
    if price is None:
        return None
    nearby = prices.found_in[price]
    for shown in prices.amounts:
        is_per_unit = shown.kind is PriceKind.PER_UNIT or (shown is price and Meaning.PER_UNIT in shown.labels)
        if not is_per_unit or shown.box.display & Display.HIDDEN or prices.found_in.get(shown) is not nearby:
            continue
        if shown.amount and abs(shown.first - price.first) <= _BESIDE:
            before = " ".join([*(run.text for run in nearby.between(shown.first - 1, shown.first - 1)), shown.head])
            after = " ".join([shown.tail, *(run.text for run in nearby.between(shown.last + 1, shown.last + 3))])
            per = priced_per(" ".join(before.split()), " ".join(after.split()))
            found.add(per and UnitPrice(shown.amount, per))
    return found.pop() if len(found) == 1 else None


def _tile_prices(layout: PageLayout, prices: Prices, subject: Subject) -> tuple[Decimal, ...]:
    """The prices of other products, including those in carousels, which `find_prices` skips."""
    runs = layout.near_title.between(1, _FIRST_TILES) if layout.near_title else []
    aside = (run.text for run in runs if layout.box(run.element).display & Display.ASIDE)
    return (
        *(shown.amount for shown in prices.amounts if shown.kind is PriceKind.OTHER_PRODUCT),
        *(amount for text in aside for amount in amounts_in(text, subject.currency, layout.language, signed=True)),
    )


def _article_number(
    runs: list[TextRun], controls: list[TextRun], layout: PageLayout, context: PageContext, subject: Subject
) -> str | None:
    """The article number that the page shows. If the markup has a code, only a labelled one in the buy box counts."""
    if subject.codes:
        return labelled_number(runs, layout, Meaning.ARTICLE_NUMBER)
    code = article_number(runs, layout, context.own_addresses)
    return code_on_sale(code, controls, context.own_addresses) if code and not subject.amounts else code


def _claim(shown: ShownAmount, kind: PriceKind, context: PageContext) -> PriceClaim:
    named = currency_in(shown.text)[0]
    local = domain_currency(context.site) or ""
    currency = local if named and AT_HOME.get((named, local), "\0") in shown.text.lower() else named
    return PriceClaim(shown.amount, currency, shown.text, kind, shown.high)


def _amounts(prices: Prices, context: PageContext) -> tuple[PriceClaim, ...]:
    price, claims = prices.price, {}
    for shown in sorted(prices.amounts, key=lambda shown: shown is not price):
        if shown is price or (shown.amount and not shown.box.display & Display.HIDDEN):
            is_in_doubt = shown.kind is PriceKind.CURRENT and shown is not price
            kind = (is_in_doubt and shown.suspected) or shown.kind
            if (shown.amount, kind) not in claims:
                claims[shown.amount, kind] = _claim(shown, kind, context)
    return tuple(claims.values())
