"""The price beside the title, and not one that is struck out, monthly, per unit, a fee or another product's."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import ancestors, price_text
from offerscrape.model.names import fold
from offerscrape.normalize.currency import is_currency, sign_pattern
from offerscrape.normalize.money import read_amount
from offerscrape.normalize.reading import Reading

from .buying import Button
from .scene import ASIDE, FARTHEST, HIDDEN, STRUCK, Run, Scene, Stretch

_NUMBER = r"\d(?:[\d.,'’]|\s(?=\d{3}(?!\d)))*(?<![.,'’])(?:[.,][-–]+)?"
_PRICE = re.compile(
    rf"({sign_pattern()})\.?\s?{_NUMBER}(?:\s?[-–]\s?(?:\1)\s?{_NUMBER})?|{_NUMBER}\s?({sign_pattern()})(?:\s?\d\d\Z)?"
)
_TOKEN = re.compile(r"[^\w\s.,:;()%+-]|[원円元]|S/|[ء-ي]\.[ء-ي]|[^\W\d_원円元]+")
_HAS_DIGIT = re.compile(r"\d")
_BARE_NUMBER = re.compile(r"[\d.,'’ ]+(?:[-–]+)?")
_REGULAR_BEFORE = re.compile(
    r"\b(?:was|rrp|msrp|uvp|pvp|list(?: price)?|retail(?: price)?|compare(?: at)?"
    r"|orig(?:inal(?:ly)?)?(?: price)?|old price"
    r"|reg(?:ular)?(?: price)?|m\.?r\.?p|statt|vorher|bisher"
    r"|unverb\w*\.? preisempf\w*|ancien prix|prix conseille|au lieu de"
    r"|antes|precio (?:anterior|normal|recomendado)"
    r"|prezzo (?:consigliato|precedente|di listino)|adviesprijs|старая цена|정가)\W*$"
)
_WITHOUT_TAX = (
    r"\b(?:ex|excl\w*|without|ohne|zzgl|exkl\w*|sin|sem|senza|fara|bez|brez|без)\.? ?"
    r"(?:vat|tax"
    r"|gst|mwst|ust|moms|btw|iva|tva|dph|ddv|pdv|ндс)"
    r"|netto|hors taxes?"
)
_OTHER_BEFORE = re.compile(
    r"(?:\b(?:sav(?:e|ings?)|discount|coupon|shipping|delivery|postage|over|above"
    r"|under|spend|orders? of|worth|value|deposit"
    r"|earn|get|as low as|payments? of|instal+ments? of|approx\w*|subtotal|lowest price.{0,30}|"
    rf"{_WITHOUT_TAX}"
    r"|sie sparen|ersparnis|versand\w*|lieferung|uber|grundpreis|pfand|economis\w+"
    r"|livraison|des|dont|ahorr\w+|envio|cuotas.{0,20}"
    r"|risparmi\w*|spedizione|consegna|frete|verzend\w+|bespaar|доставка|скидка|배송비"
    r"|送料)|\d ?[x×](?: de)?|\+|(?:^|[\s(])[-−](?=$))[\s:(]*$"
)
_OTHER_AFTER = re.compile(
    r"\W{0,3}(?:(?:/|per\b|pro\b|par\b|por\b|al\b|a\b|je\b|le\b) ?\(?(?:\d+[.,]?\d* ?)?"
    r"(?:mo|mth|months?|monat|mois|mes|mese|maand|мес|wk|week|k?g|kilo\w*|[mc]?l|lit\w+|fl|oz|ounce|lb|count|100|m2|sq)\b"
    r""
    r""
    r"|(?:off|discount|cashback|coupon|credit|rebate|deposit|monthly|monatlich|mtl|rabatt"
    r"|de (?:remise|reduction|descuento)"
    r"|or more|minimum|gift"
    r"|x ?\d)\b)|\s?(?:shipping|delivery|postage|versand\w*|de (?:livraison|envio)|(?:di )?spedizione)\W*$"
)
_WITHOUT_TAX_AFTER = re.compile(rf"\W{{0,3}}(?:{_WITHOUT_TAX}|ht\b|\+ ?(?:vat|iva|mwst))")
_PRICE_CLASS = re.compile(r"price|preis|prix|precio|prezzo|preco|prijs|pris|cena|fiyat|amount|cost|money")
_CURRENT_CLASS = re.compile(
    r"sale|special|current|final|actual|\bnow|our-?price|offer-?price|deal-?price|buy|to-?pay|selling"
)
_OTHER_CLASS = re.compile(
    r"shipping|delivery|instal+ment|financ|monthly|per-?unit|unit-?price|price-?per|price-tax|(?<!pre)saving|you-?save|discount-?amount"
    r"|coupon|loyalty|points|member|warranty|protection|trade-?in|excl(?:uding)?-?(?:tax|vat)"
)
_REGULAR_CLASS = re.compile(r"regular|original|list-?price|retail|normal|standard")
_HEADED_LINK = ':is(h2,h3,h4) a[href],a[href] :is(h2,h3,h4),a[href][class*="title"]'
_ALSO_WORDS = frozenset("ft r rm rp fr tl rs nis amd all top cup pen try gel mad bob mop sos xcd php rub cad".split())
_LEAST_SCORE = 1.5
_NEAR = 45
_MOST_CANDIDATES = 14


@dataclass(slots=True)
class Place:
    element: LexborNode
    first: int
    last: int
    before: str
    after: str
    extra: int
    """How many other characters share the price's text."""


@dataclass(slots=True, eq=False)
class ShownPrice:
    text: str
    amount: Decimal
    high: Decimal | None
    currency: str | None
    place: Place
    classes: str = ""
    objection: str | None = None
    is_net: bool = False
    """Without tax, which gives way to a price with it."""
    score: float = 0
    regular: Decimal | None = None

    @property
    def index(self) -> int:
        return self.place.first


def find_price(scene: Scene, reading: Reading, get_button: Callable[[], Button | None]) -> ShownPrice | None:
    """Looks by the title, and where that leaves doubt, by the buy button too."""
    if scene.title is None:
        return None
    best = _best_in(scene.at_title, _NEAR, scene, reading)
    # One found at the edge of the near stretch may be the first of a row of tiles.
    if (best is None or best.score < 3 or best.index - scene.at_title.centre > _NEAR - 20) and not scene.shows_tiles:
        best = _best_in(scene.at_title, FARTHEST, scene, reading)
    if (
        (best is None or best.score < 3)
        and not scene.shows_tiles
        and (button := get_button())
        and button.to_cart
        and button.alone
    ):
        other = _best_in(Stretch(button.element, 30, 8), 8, scene, reading)
        if other is not None and (best is None or other.score > best.score + 1):
            best = other
    if best is not None:
        chosen = f"{best.text}: "
        reading.passed_over[:] = [note for note in dict.fromkeys(reading.passed_over) if not note.startswith(chosen)]
    return best


def _best_in(stretch: Stretch, reach: int, scene: Scene, reading: Reading) -> ShownPrice | None:
    """A price tends to follow the title, and to come before the button."""
    leans_forward = stretch is scene.at_title
    prices = _candidates(stretch.reach(reach), scene, reading)
    for price in prices:
        price.objection = _objection(price, scene)
    cards = _mark_tiles(prices, scene)
    if leans_forward:
        scene.shows_tiles = any(0 < price.index - stretch.centre < 40 for price in cards)
    standing = [price for price in prices if price.objection is None]
    standing = [
        price for price in standing if not (price.is_net and any(_is_gross_of(other, price) for other in standing))
    ]
    repeats = Counter(price.amount for price in standing)
    for price in standing:
        distance = (price.index - stretch.centre) * (1 if leans_forward else -3)
        price.score = _score(price, distance) + 0.4 * min(repeats[price.amount] - 1, 2)
    best = max(standing, key=lambda price: price.score, default=None)
    reading.passed_over += [
        f"{price.text}: shown on the page, but {price.objection or 'less likely the price'}" for price in prices
    ]
    return _settle_sale(best, prices) if best is not None and best.score >= _LEAST_SCORE else None


def _candidates(runs: list[Run], scene: Scene, reading: Reading) -> list[ShownPrice]:
    prices: list[ShownPrice] = []
    last = -1
    for index, run in enumerate(runs):
        if index <= last or len(run.text) > 100 or not _HAS_DIGIT.search(run.text):
            continue
        if not any(_may_hold_sign(near.text) for near in runs[max(0, index - 1) : index + 4]):
            continue
        text, element, first, last = _whole_price(runs, index, scene)
        matches = list(_PRICE.finditer(text)) if _may_hold_sign(text) else []
        edges = [0, *(edge for match in matches for edge in match.span()), len(text)]
        for number, match in enumerate(matches):
            before, after = text[edges[2 * number] : match.start()].strip(), text[match.end() : edges[2 * number + 3]]
            sign, extra = match[1] or match[2], len(before) + len(after)
            # "8ft drop" and "AMD 9800 inside" are no prices.
            if not is_currency(sign) or (sign.isalpha() and extra > 0 and sign.lower() in _ALSO_WORDS):
                continue
            currency = reading.currency(None, match[0])
            amount = read_amount(match[0], shown=True, currency=currency, language=reading.language)
            if amount.value:
                before = before or _neighbour(runs, first - 1, element, scene)
                after = after if after.strip() else _neighbour(runs, last + 1, element, scene)
                place = Place(element, first, last, fold(before), fold(after), extra)
                prices.append(ShownPrice(match[0], amount.value, amount.high, currency, place))
        if len(prices) >= _MOST_CANDIDATES:
            break
    return prices


@lru_cache(maxsize=2048)
def _may_hold_sign(text: str) -> bool:
    """A quick test, before the slow pattern."""
    return len(text) <= 100 and any(is_currency(token) for token in _TOKEN.findall(text))


def _whole_price(runs: list[Run], index: int, scene: Scene) -> tuple[str, LexborNode, int, int]:
    """A run's text, joined with the sign and cents that stand in elements of their own; with its first and last run."""
    run = runs[index]
    following = runs[index + 1].text if index + 1 < len(runs) else ""
    cents_follow = re.fullmatch(r"[.,]|[.,]?\d\d ?\D{0,3}", following) and not re.search(r"[.,]\d\d\D*$", run.text)
    if not _BARE_NUMBER.fullmatch(run.text) and not (cents_follow and len(run.text) < 14):
        return run.text, run.element, index, index
    best = (run.text, run.element, index, index)
    nearby = {near: _line_of(runs[near].element) for near in range(max(0, index - 3), min(len(runs), index + 7))}
    for element in (run.element, *ancestors(run.element, 3)):
        inside = [near for near, line in nearby.items() if element.mem_id in line]
        if (
            element.mem_id in scene.around_title
            or not 0 < len(inside) < 8
            or sum(len(runs[near].text) for near in inside) > 45
        ):
            break
        if len(inside) > 1 and (text := price_text(element)) and _PRICE.search(text):
            best = (text, element, inside[0], inside[-1])
            if not cents_follow or inside[-1] > index:
                break
    return best


def _line_of(element: LexborNode) -> list[int]:
    """An element and the few above it."""
    line: list[int] = []
    node: LexborNode | None = element
    while node is not None and len(line) < 6:
        line.append(node.mem_id)
        node = node.parent
    return line


def _neighbour(runs: list[Run], index: int, element: LexborNode, scene: Scene) -> str:
    """The run next to a price, where it stands close enough to be its label."""
    if not 0 <= index < len(runs) or len(runs[index].text) > 60:
        return ""
    run = runs[index]
    outer = [parent for parent in ancestors(element, 2) if parent.mem_id not in scene.around_title]
    close = outer[-1].mem_id in _line_of(run.element) if outer else run.element.mem_id in scene.around_title
    return run.text if close and not scene.look(run.element) & HIDDEN else ""


def _objection(price: ShownPrice, scene: Scene) -> str | None:
    look = scene.look(price.place.element)
    near = [
        element
        for element in (price.place.element, *ancestors(price.place.element, 3))
        if element.mem_id not in scene.around_title
    ]
    names = [
        f"{a.get('class') or ''} {a.get('id') or ''} {a.get('data-testid') or ''}" for a in (e.attributes for e in near)
    ]
    price.classes = " | ".join(names).lower().replace("_", "-")
    if look & ASIDE or (price.high and any(element.tag == "label" for element in near)):
        return "in a box about other things"
    if look & HIDDEN:
        return "hidden"
    if (
        _OTHER_BEFORE.search(price.place.before)
        or _OTHER_AFTER.match(price.place.after)
        or _OTHER_CLASS.search(price.classes)
    ):
        return "a saving, a fee, an instalment or a unit price"
    if _WITHOUT_TAX_AFTER.match(price.place.after):
        price.is_net = True
    if look & STRUCK or any("strike" in str(element.attributes) for element in near[:2]):
        return "struck out"
    return None


def _mark_tiles(prices: list[ShownPrice], scene: Scene) -> list[ShownPrice]:
    """Objects to prices that belong to a box or a link of their own. Returns those in a row of like boxes."""
    chains, alike = {}, defaultdict(list)
    for price in prices:
        element = price.place.element
        chains[price] = [
            inner for inner in (element, *ancestors(element, 25)) if inner.mem_id not in scene.around_title
        ]
        alike[(price.classes.partition(" |")[0].strip()[:12], *(inner.tag for inner in chains[price]))].append(price)
    cards = []
    for group in alike.values():
        for price in group:
            if price.objection is None and _is_card(chains[price], [chains[other] for other in group]):
                cards.append(price)
                price.objection = "on a tile for something else"
            elif price.objection is None and _is_linked(chains[price]):
                price.objection = "a link to something else"
    return cards


def _is_card(chain: list[LexborNode], alike: list[list[LexborNode]]) -> bool:
    other = next((other for other in alike if other is not chain), None)
    if other is None:
        return False
    apart = [(own, theirs) for own, theirs in zip(chain, other, strict=True) if own.mem_id != theirs.mem_id]
    if not apart:
        return False
    card, twin = apart[-1]
    same_kind = (card.attributes.get("class") or "").split()[:1] == (twin.attributes.get("class") or "").split()[:1]
    return same_kind and all(box.css_first(":is(a[href],img,h2,h3,h4)") is not None for box in (card, twin))


def _is_linked(chain: list[LexborNode]) -> bool:
    if any(
        element.tag == "a" and not (element.attributes.get("href") or "#").startswith(("#", "javascript"))
        for element in chain
    ):
        return True
    boxes = [
        box
        for box in chain[:4]
        if box.tag in {"li", "article"} or "card" in (box.attributes.get("class") or "").split()
    ]
    if boxes and boxes[0].css_first("a[href] img") is not None:
        return True
    return bool(chain) and chain[:4][-1].css_first(_HEADED_LINK) is not None


def _score(price: ShownPrice, distance: int) -> float:
    score = 2.5 - (distance / 35 if distance > 0 else 0.8 - distance / 8)
    score += 2 * bool(_PRICE_CLASS.search(price.classes)) + bool(_CURRENT_CLASS.search(price.classes))
    score -= 1.5 * bool(_REGULAR_BEFORE.search(price.place.before))
    return score - 2.5 * (price.place.extra > 25)  # a price in a sentence


def _settle_sale(best: ShownPrice, prices: list[ShownPrice]) -> ShownPrice | None:
    """Of two prices side by side, the one marked as the former price gives way to the lower."""
    beside = [
        price
        for price in prices
        if 0 < abs(price.index - best.index) <= 6 or (price.index == best.index and price is not best)
    ]
    beside = [price for price in beside if price.currency == best.currency]
    lower = [price for price in beside if price.objection is None and price.amount < best.amount]
    if lower and (_is_former(best) or _are_siblings(best, lower[0])):
        lower[0].regular, lower[0].score = best.amount, best.score
        return lower[0]
    if _REGULAR_BEFORE.search(best.place.before) and not best.place.before.startswith(("reg", "m")):
        return None  # "was" or "list price" with nothing beside it: the price itself is elsewhere
    former = [
        price.amount
        for price in beside
        if price.amount > best.amount
        and (price.objection == "struck out" or (not price.objection and _is_former(price)))
    ]
    best.regular = former[0] if former else None
    return best


def _is_gross_of(gross: ShownPrice, net: ShownPrice) -> bool:
    return (
        not gross.is_net
        and abs(gross.index - net.index) <= 6
        and net.amount < gross.amount <= net.amount * Decimal("1.3")
    )


def _is_former(price: ShownPrice) -> bool:
    return bool(_REGULAR_BEFORE.search(price.place.before) or _REGULAR_CLASS.search(price.classes.partition("|")[0]))


def _are_siblings(one: ShownPrice, other: ShownPrice) -> bool:
    """Two bare prices in a row, the second lower: a stylesheet strikes the first."""
    bare = (
        not other.place.after.startswith(("/", "("))
        and not other.place.before.endswith("(")
        and 4 * other.amount > one.amount
    )
    return (
        other.index == one.place.last + 1
        and bare
        and not re.search(r"vat|tax|mwst|\bht\b|netto|iva", other.place.after + other.place.before[-12:])
    )
