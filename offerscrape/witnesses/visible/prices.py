"""The price beside the title, and not one that is struck out, monthly, per unit, a fee or another product's."""

from collections import Counter, defaultdict
from collections.abc import Callable

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import ancestors
from offerscrape.witnesses.context import PageContext

from . import labels
from .buying import Button
from .candidates import ShownPrice, find_candidates
from .scene import ASIDE, FARTHEST, HIDDEN, STRUCK, Scene, Stretch
from .tables import is_a_delivery_rate

_HEADED_LINK = ':is(h2,h3,h4) a[href],a[href] :is(h2,h3,h4),a[href][class*="title"]'
_LEAST_SCORE = 1.5
_NEAR = 45


def find_price(scene: Scene, context: PageContext, get_button: Callable[[], Button | None]) -> ShownPrice | None:
    """Looks by the title, and where that leaves doubt, by the buy button too."""
    if scene.title is None:
        return None
    best = _best_in(scene.at_title, _NEAR, scene, context)
    # One found at the edge of the near stretch may be the first of a row of tiles.
    if (best is None or best.score < 3 or best.index - scene.at_title.centre > _NEAR - 20) and not scene.shows_tiles:
        best = _best_in(scene.at_title, FARTHEST, scene, context)
    if (
        (best is None or best.score < 3)
        and not scene.shows_tiles
        and (button := get_button())
        and button.to_cart
        and button.alone
    ):
        other = _best_in(Stretch(button.element, 30, 8), 8, scene, context)
        if other is not None and (best is None or other.score > best.score + 1):
            best = other
    if best is not None:
        chosen = f"{best.text}: "
        context.passed_over[:] = [note for note in dict.fromkeys(context.passed_over) if not note.startswith(chosen)]
    return best


def _best_in(stretch: Stretch, reach: int, scene: Scene, context: PageContext) -> ShownPrice | None:
    """A price tends to follow the title, and to come before the button."""
    leans_forward = stretch is scene.at_title
    prices = find_candidates(stretch.reach(reach), scene, context)
    for price in prices:
        price.objection = _objection(price, scene)
    cards = _mark_tiles(prices, scene)
    if leans_forward:
        scene.shows_tiles = any(0 < price.index - stretch.centre < 40 for price in cards)
    standing = [price for price in prices if price.objection is None]
    for price in standing:
        # Beside a struck-out or hidden price, a unit or net price is that one's shadow.
        if price.is_lesser and any(_is_plainer(other, price) for other in prices):
            price.objection = "per unit or without tax"
    standing = [price for price in standing if price.objection is None]
    repeats = Counter(price.amount for price in standing)
    for price in standing:
        distance = (price.index - stretch.centre) * (1 if leans_forward else -3)
        price.score = _score(price, distance) + 0.4 * min(repeats[price.amount] - 1, 2)
    best = max(standing, key=lambda price: price.score, default=None)
    context.passed_over += [
        f"{price.text}: shown on the page, but {price.objection or 'less likely the price'}" for price in prices
    ]
    return _settle_sale(best, prices) if best is not None and best.score >= _LEAST_SCORE else None


def _is_plainer(other: ShownPrice, price: ShownPrice) -> bool:
    return (
        not other.is_lesser
        and abs(other.index - price.index) <= 8
        and other.objection in {None, "struck out", "hidden"}
    )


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
    before, after = price.place.before, price.place.after
    if (
        labels.OTHER_BEFORE.search(before)
        or labels.OTHER_AFTER.match(after)
        or labels.OTHER_CLASS.search(price.classes)
    ):
        return "a saving, a fee, an instalment or a price with conditions"
    if is_a_delivery_rate(price.place.element, scene):
        return "a delivery rate"
    per_unit = labels.PER_UNIT_AFTER.match(after) or labels.PER_UNIT_CLASS.search(price.classes)
    price.is_lesser = bool(
        per_unit
        or labels.NET_BEFORE.search(before)
        or labels.NET_AFTER.match(after)
        or labels.NET_CLASS.search(price.classes)
    )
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
    return same_kind and all(box.css_first(":is(a[href],img,h2,h3,h4,button)") is not None for box in (card, twin))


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
    score += 2 * bool(labels.PRICE_CLASS.search(price.classes)) + bool(labels.CURRENT_CLASS.search(price.classes))
    score -= 1.5 * bool(labels.FORMER_BEFORE.search(price.place.before))
    return score - 2.5 * (price.place.extra > 25)  # a price in a sentence


def _settle_sale(best: ShownPrice, prices: list[ShownPrice]) -> ShownPrice | None:
    """Of two prices side by side, the one marked as the former price gives way to the lower."""
    beside = [
        price
        for price in prices
        if price is not best and abs(price.index - best.index) <= 6 and price.currency == best.currency
    ]
    lower = [
        price for price in beside if price.objection is None and not price.is_lesser and price.amount < best.amount
    ]
    if lower and (_is_former(best) or _are_a_bare_pair(best, lower[0])):
        lower[0].regular, lower[0].score = best.amount, best.score
        return lower[0]
    if labels.FORMER_BEFORE.search(best.place.before) and not best.place.before.startswith(("reg", "m")):
        return None  # "was" or "list price" with nothing beside it: the price itself is elsewhere
    higher = [price for price in beside if price.amount > best.amount]
    best.regular = next(
        (p.amount for p in higher if p.objection == "struck out" or (not p.objection and _is_former(p))), None
    )
    if best.place.after.strip() in {"-", "–"}:
        best.high = next((price.amount for price in higher if price.place.before in {"-", "–"}), None)
    return best


def _is_former(price: ShownPrice) -> bool:
    worded = labels.FORMER_BEFORE.search(price.place.before) or labels.FORMER_AFTER.match(price.place.after)
    return bool(worded or labels.FORMER_CLASS.search(price.classes.partition("|")[0]))


def _are_a_bare_pair(first: ShownPrice, second: ShownPrice) -> bool:
    """Two prices in one small box, the second lower and with no other label: a stylesheet strikes the first."""
    place = second.place
    unlabelled = not place.extra or (labels.CURRENT_BEFORE.search(place.before) and place.extra <= len(place.before))
    boxes = {
        box.mem_id
        for box in (first.place.element, *ancestors(first.place.element, 3))
        if box.tag not in {"main", "body"}
    }
    together = any(box.mem_id in boxes for box in (place.element, *ancestors(place.element, 5)))
    return bool(unlabelled) and together and second.index <= first.place.last + 1 and 20 * second.amount > first.amount
