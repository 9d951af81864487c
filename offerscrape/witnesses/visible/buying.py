"""Whether a page offers to sell what its title names, and whether it says that it is sold out."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import ancestors
from offerscrape.model import StockLevel
from offerscrape.model.addresses import site_of
from offerscrape.model.names import fold
from offerscrape.values.stock import stock_in_words

from .scene import ASIDE, HIDDEN, Scene

_TO_CART = re.compile(
    r"\badd(?: \w+){0,2} to (?:my |your |shopping )?(?:cart|bag|basket|trolley)|pre-?order\b|warenkorb|einkaufswagen"
    r"|ajout\w* au panier|(?:anadir|agregar) a(?:l| la) (?:carr|cesta|bolsa)"
    r"|aggiungi al carrello|adicionar (?:ao|a) (?:carrinho|cesto|sacola)"
    r"|in (?:mijn )?winkel(?:wagen|mand)|aan winkel|do koszyka|do kosiku|v kosarico"
    r"|adauga in cos|kosarba|sepete ekle|ostoskoriin"
    r"|(?:lagg|laeg|læg|legg) (?:till )?i (?:varukorg|kundvagn|kurv|handlekurv)"
    r"|в корзину|в кошик|до кошика|στο καλαθ|στο καλάθ"
    r"|カートに|かごに|加入购物车|加入購物車|장바구니|카트 ?담기|them vao gio|keranjang"
    r"|ใส่ตะกร้า|أضف إلى|הוסף לסל|הוספה לסל"
)
_BUY = re.compile(
    r"(?:buy(?: it)?(?: now| online| tickets?)?|order now|purchase|(?:place|submit) bid|(?:jetzt "
    r"|sofort-?)?kaufen|(?:jetzt )?bestellen|acheter\b.*|commander"
    r"|comprar\b.*|compra(?:lo)?\b.*|acquista\b.*|kup(?: teraz)?|koupit|kupi|cumpara"
    r"|kop|køb|kjøp|osta|satin al|купить|купити"
    r"|立即购买|購入.*|.*구매(?:하기)?|mua ngay|beli.*)\W*"
)
_CART_NAME = re.compile(r"add[-_]?(?:to|2)?[-_]?(?:cart|bag|basket)|buy[-_]?(?:now|button|btn)|(?:button|btn)[-_]cart")
_CONTROLS = (
    ':is(button,input:is([type="submit" i],[type="button" i],[type="image" i]),[role="button"],'
    'a:is([class*="btn"],[class*="button"],[class*="cart"],[class*="buy"],[href*="cart"],[onclick]),'
    'div[class*="cart-button"])'
)
_STOCK_LABEL = re.compile(r"(?:availability|stock(?: status)?|verfugbarkeit|disponibili\w+|наличие) ?:")
_STOCK_CLASS = re.compile(r"stock|availab|sold-?_?out|inventory|dispo|verfuegbar")
_ABOUT_SOMETHING_ELSE = re.compile(
    r"pick-?up|collect|store|deliver|ship|\bif\b|\bwhen\b|image|video|option|size|colou?r|combination|\?"
)


@dataclass(slots=True)
class Button:
    element: LexborNode
    text: str
    to_cart: bool
    """It puts something in a cart, rather than leading to a seller elsewhere."""
    enabled: bool
    leaves_site: bool = False
    alone: bool = True
    """False where the page has many like it, as a listing does."""


def find_button(scene: Scene) -> Button | None:
    """The buy button nearest to the title."""
    best: tuple[tuple[bool, bool, int], Button] | None = None
    alike: Counter[str] = Counter()
    for control in scene.document.tree.css(_CONTROLS)[:400] if scene.document.tree else ():
        button = _as_button(control)
        if button is None or scene.look(control) & ASIDE:
            continue
        height = next(
            (scene.around_title[p.mem_id] for p in ancestors(control, 100) if p.mem_id in scene.around_title), 100
        )
        button.enabled = button.enabled and not scene.look(control) & HIDDEN
        rank = (not button.to_cart, not button.enabled, height)
        target = control.attributes.get("href") or ""
        button.leaves_site = target.startswith("http") and not site_of(target).endswith(site_of(scene.document.url))
        alike[button.text] += 1
        if best is None or rank < best[0]:
            best = (rank, button)
    if best is None:
        return None
    best[1].alone = alike[best[1].text] <= 3
    return best[1]


def _as_button(control: LexborNode) -> Button | None:
    attributes = control.attributes
    text = (
        control.text(separator=" ").strip()
        or attributes.get("value")
        or attributes.get("alt")
        or attributes.get("title")
        or ""
    )
    text = fold(" ".join(text[:200].split()))
    if len(text) > 60:
        return None
    is_link = control.tag == "a" and not re.match(r"#|javascript|$|.*(?:add|buy)", attributes.get("href") or "")
    names = f"{attributes.get('id')} {attributes.get('name')} {attributes.get('class')}".lower()
    to_cart = not is_link and bool(_TO_CART.search(text) or _CART_NAME.search(names) or attributes.get("name") == "add")
    if not to_cart and not _BUY.fullmatch(text) and not (is_link and text.startswith("add") and _TO_CART.search(text)):
        return None
    disabled = (
        "disabled" in attributes
        or attributes.get("aria-disabled") == "true"
        or re.search(r"(?<![\w:-])disabled(?!:)", names)
    )
    return Button(control, text, to_cart, enabled=not disabled and stock_in_words(text) is not StockLevel.OUT_OF_STOCK)


def find_stock(scene: Scene, get_button: Callable[[], Button | None]) -> tuple[StockLevel, str]:
    """The level and the words that say so. Themes keep a sold-out badge in every page, so a live button outranks it."""
    stretch = scene.at_title
    for run in stretch.reach(60)[max(0, stretch.centre - 6) :]:
        if not 1 < len(run.text) <= 70:
            continue
        level = stock_in_words(run.text)
        if level is StockLevel.UNKNOWN or scene.look(run.element) or _ABOUT_SOMETHING_ELSE.search(fold(run.text)):
            continue
        near = (run.element, *ancestors(run.element, 2))
        if any(element.tag in {"label", "a"} for element in near):  # one choice among variants, or a filter
            continue
        # A line such as "Availability: ..." is written for this product, where a badge is in every page.
        if (
            level is StockLevel.OUT_OF_STOCK
            and not _STOCK_LABEL.match(fold(run.text))
            and (button := get_button())
            and button.enabled
            and button.to_cart
        ):
            continue
        labelled = any(
            _STOCK_CLASS.search(f"{e.attributes.get('class')} {e.attributes.get('id')}".lower()) for e in near
        )
        if labelled or len(run.text) <= (50 if level is StockLevel.OUT_OF_STOCK else 20):
            return level, run.text
    return StockLevel.UNKNOWN, ""
