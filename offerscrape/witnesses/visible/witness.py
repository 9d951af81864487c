"""Puts the claim together."""

from offerscrape.model import StockLevel
from offerscrape.model.names import fold
from offerscrape.values.currency import currency_in
from offerscrape.values.text import clean
from offerscrape.witnesses.claims import Button, Kind, PageClaim, PriceClaim, Subject
from offerscrape.witnesses.context import PageContext

from . import labels
from .buying import find_button, find_stock
from .codes import article_number, form_codes
from .prices import find_price
from .scene import Scene


def read_visible(context: PageContext, subject: Subject) -> PageClaim:
    scene = Scene(context.document, subject.name)
    if scene.title is None:
        return PageClaim()
    button = find_button(scene)
    shown = find_price(scene, context, lambda: button)
    price = shown and PriceClaim(shown.amount, currency_in(shown.text)[0], shown.text, high=shown.high)
    amounts = [price] if price else []
    if shown and shown.regular:
        amounts.append(PriceClaim(shown.regular, None, str(shown.regular), Kind.FORMER))
    stock, stock_text = find_stock(scene, lambda: button)
    lines = [fold(run.text) for run in scene.at_title.reach(20) if len(run.text) < 80]
    state = Button.NONE
    if button and button.to_cart:
        sold_out = stock is StockLevel.OUT_OF_STOCK
        state = Button.ENABLED if button.enabled else Button.SOLD_OUT if sold_out else Button.DISABLED
    return PageClaim(
        price=price,
        is_plain=bool(shown and shown.score >= 4),
        former=shown.regular if shown else None,
        amounts=tuple(amounts),
        stock=stock,
        stock_text=stock_text,
        button=state,
        says_free=any(map(labels.FREE.fullmatch, lines)),
        says_on_request=any(map(labels.ON_REQUEST.search, lines)),
        selected=frozenset(form_codes(context.document)),
        sku=article_number(scene, context.own_addresses),
        name=clean(scene.title.text(separator=" ")),
        sells=bool(price and button and button.to_cart and button.alone),
    )
