"""The button that buys the page's product, and the choices made in its form."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from selectolax.lexbor import LexborNode

from offerscrape.markup.elements import UNSEEN_TAGS
from offerscrape.model.web.addresses import site_of
from offerscrape.values.words import Meaning

from .layout import NEAR, Box, PageLayout, text_of
from .other_products import is_on_a_tile
from .styles import Display, Hint
from .text_runs import NearbyText, TextRun

_MOST_CONTROLS = 300
_MOST_PARTS = 2000
_CART_NAME = re.compile(
    r"add-?(?:to|2)?-?(?:cart|bag|basket)|buy-?(?:now|button|btn)|(?:button|btn)-(?:cart|buy)|product-form-submit|\batc\b"
)
_MAY_BUY = re.compile(r"(?<!p)add(?!r)|cart|buy|atc\b|product-form")
_NOT_THE_CART = re.compile(r"wish|favou?rit|compare|quantity|qty|\b(?:plus|minus|close|increase|decrease)\b")
_BUTTON_NAME = re.compile(r"btn|button|\bcta\b|\bbuy|cart")
_DISABLED = re.compile(r"(?:^|[ -])(?:disabled|inactive)(?: |$)")
_CONTROLS = (
    'button,input:is([type="submit"],[type="button"],[type="image"]),'
    'a:is([class*="btn"],[class*="button"],[class*="cart"],[class*="buy"])'
)
_CONTROL_TAGS = frozenset({"button", "input", "a"})
_WITHOUT_BUTTONS = UNSEEN_TAGS | {"nav", "footer", "-comment"}
_NEAREST_SCOPE, _WIDEST_SCOPE = 2, 5
"""How many boxes above the title's own are searched at least, and at most unless the search is thorough."""
_BUYING = frozenset({Meaning.ADD_TO_CART, Meaning.BUY, Meaning.PRE_ORDER})
_INSTEAD = frozenset({Meaning.OUT_OF_STOCK, Meaning.NOTIFY})
_BUTTON_WORDS = _BUYING | _INSTEAD
_VARIANT_FIELD = re.compile(
    r"(?:^|\[)(?:id|sku|pid|(?:variant|variation|sku|id_product_attribute)[-_]?(?:id)?)\]?$", re.IGNORECASE
)
_SIZE = re.compile(r"X{0,3}[SL]|M|\d\d?(?:[.,]5)?")
_NO_CHOICE = re.compile(r"qty|quantity|currency|country|locale|language|sort|rating", re.IGNORECASE)


@dataclass(slots=True, eq=False)
class BuyButton:
    box: Box
    is_before: bool
    """Whether it comes before the title."""
    text: str
    meanings: frozenset[Meaning]
    to_cart: bool
    """It puts something in a cart, rather than leading on to a seller or a form."""
    is_disabled: bool
    leaves_site: bool
    is_alone: bool = True
    """False where the page has many like it, as a listing does."""
    nearby: NearbyText | None = None
    """The text around it, kept by `nearby_text`."""

    @property
    def depth_by_title(self) -> int:
        """How deep the box is that it shares with the title."""
        return self.box.depth - len(self.box.with_parents(self.box.depth))

    def position_in(self, nearby: NearbyText) -> int | None:
        inside = islice(self.box.element.traverse(), 20)
        return nearby.position_of({element.mem_id for element in inside})

    def nearby_text(self, layout: PageLayout) -> tuple[NearbyText, int]:
        """The text around the title if that reaches the button, else the button's own; and its position there."""
        if layout.near_title and (at := self.position_in(layout.near_title)) is not None:
            return layout.near_title, at
        self.nearby = self.nearby or NearbyText(self.box.element)
        return self.nearby, 0

    @property
    def says_sold_out(self) -> bool:
        """A theme may print both wordings in one button and show one of them."""
        return Meaning.OUT_OF_STOCK in self.meanings and (self.is_disabled or not self.meanings & _BUYING)

    @property
    def is_hidden(self) -> bool:
        return bool(self.box.display & Display.HIDDEN)

    @property
    def is_enabled(self) -> bool:
        is_replaced = self.meanings & _INSTEAD and not self.meanings & _BUYING
        return not (self.is_disabled or self.is_hidden or is_replaced)


def find_button(layout: PageLayout, *, is_thorough: bool) -> BuyButton | None:
    """The buy button nearest to the title that is not another product's, found in ever larger boxes around it.

    Only a thorough search takes in the whole page, which costs as much as all the rest of `read_visible`.
    """
    buttons: dict[int, BuyButton | None] = {}
    for box, is_before in _worded_controls(layout):
        buttons[box.element.mem_id] = _as_button(box, layout, is_before=is_before)
    best = _best(buttons)
    if best and not (best.is_hidden or best.is_before or best.leaves_site) and (best.to_cart or best.is_enabled):
        return best
    scopes = layout.scopes()
    if not is_thorough and len(scopes) > _NEAREST_SCOPE + 1:
        scopes = scopes[:-1][: _WIDEST_SCOPE + 1]
    inner = layout.title
    for height, scope in enumerate(scopes):
        for element, is_before in islice(_controls_beside(inner, scope.element), _MOST_CONTROLS):
            if element.mem_id not in buttons and _may_buy(element, layout):
                buttons[element.mem_id] = _as_button(layout.box(element), layout, is_before=is_before)
        inner = scope.element
        best = _best(buttons)
        # The nearest boxes are searched in any case, as the like of a button there shows a listing.
        is_usable = best is not None and not best.is_hidden and not best.leaves_site and height >= _NEAREST_SCOPE
        if best and is_usable and (best.to_cart or height in {_NEAREST_SCOPE, _WIDEST_SCOPE}):
            break
    return best


def _controls_beside(inner: LexborNode | None, scope: LexborNode) -> Iterator[tuple[LexborNode, bool]]:
    """The controls in a box but outside one of its children, each with whether it comes before that child."""
    is_before = inner is not None
    for part in islice(scope.iter(), _MOST_PARTS):
        if inner is not None and part.mem_id == inner.mem_id:
            is_before = False
        elif (tag := part.tag) in _CONTROL_TAGS or (tag not in _WITHOUT_BUTTONS and next(part.iter(), None)):
            for element in part.css(_CONTROLS):
                yield element, is_before


def _best(buttons: dict[int, BuyButton | None]) -> BuyButton | None:
    found = [button for button in buttons.values() if button]
    if len(found) < 2:
        return found[0] if found else None
    best = min(
        found,
        key=lambda b: (
            b.is_hidden,
            b.leaves_site,
            not b.to_cart,
            not (b.to_cart or b.meanings & _BUYING),
            -b.depth_by_title,
            not b.is_enabled,
            b.is_before,
        ),
    )
    best.is_alone = sum((b.text, b.box.names, b.is_hidden) == (best.text, best.box.names, False) for b in found) <= 3
    return best


def _worded_controls(layout: PageLayout) -> Iterator[tuple[Box, bool]]:
    """The elements near the title that say "Add to cart" or the like, each with whether it comes before the title."""
    for run in layout.near_title.between(*NEAR) if layout.near_title else ():
        if len(run.text) <= 50 and not layout.meanings(run.text).isdisjoint(_BUTTON_WORDS):
            boxes = layout.box(run.element).with_parents(4)
            control = next((box for box in boxes if box.tag in {"button", "a"}), None)
            control = control or next((box for box in boxes[:2] if _looks_like_a_button(box)), None)
            if control is None and boxes and boxes[0].tag in {"div", "span"}:
                control = boxes[0] if layout.says_only(run.text, Meaning.ADD_TO_CART) else None
            if control:
                yield control, run.at < 0


def _looks_like_a_button(box: Box) -> bool:
    return box.attributes.get("role") == "button" or "button" in box.tag or bool(_BUTTON_NAME.search(box.names))


def _may_buy(control: LexborNode, layout: PageLayout) -> bool:
    """A quick test of a control's names and text, before its parents are looked at."""
    get = control.attributes.get
    names = f"{get('class')} {get('id')} {get('name')}".lower()
    if _MAY_BUY.search(names):
        return True
    label = (
        control.text(strip=True, separator=" ").strip()
        or get("value")
        or get("aria-label")
        or get("alt")
        or get("title")
        or ""
    )
    return not layout.meanings(label).isdisjoint(_BUTTON_WORDS)


def _as_button(box: Box, layout: PageLayout, *, is_before: bool) -> BuyButton | None:
    attributes = box.attributes
    if box.display & Display.ASIDE:
        return None
    text = _wording(box, layout)
    meanings = layout.meanings(text)
    href = (attributes.get("href") or "") if box.tag == "a" else ""
    is_link = not re.match(r"#|javascript|$|.*(?:add|buy|cart|basket)", href[:300], re.IGNORECASE)
    is_named = _CART_NAME.search(f"{box.names} {attributes.get('name')}".lower()) or attributes.get("name") == "add"
    to_cart = not is_link and bool(
        Meaning.ADD_TO_CART in meanings or (is_named and not _NOT_THE_CART.search(box.names))
    )
    is_disabled = (
        "disabled" in attributes or attributes.get("aria-disabled") == "true" or bool(_DISABLED.search(box.names))
    )
    is_short = len(text.split()) <= 4
    stands_in = bool(meanings & _INSTEAD) and is_short and not is_link and not re.search(r"\d", text)
    stands_in = (
        stands_in and not any(outer.hints & Hint.OPTION for outer in box.with_parents(3)) and not _is_among_sizes(box)
    )
    if (
        not (to_cart or stands_in or (meanings & _BUYING and is_short and _only_buys(box, text, layout)))
        or len(text) > 70
    ):
        return None
    if box.parent and is_on_a_tile(box.parent, is_before=is_before):
        return None
    leaves_site = href.startswith("http") and not site_of(href).endswith(site_of(layout.document.url))
    return BuyButton(box, is_before, text, meanings, to_cart, is_disabled, leaves_site)


def _is_among_sizes(box: Box) -> bool:
    """Whether a button like it, with a mere "M" or "42" on it, stands in the same box."""
    siblings = islice(box.parent.element.iter(), 12) if box.parent and not box.parent.holds_title else ()
    labels = (text_of(sibling) for sibling in siblings if sibling.tag == box.tag)
    return any(_SIZE.fullmatch(label) for label in labels)


def _only_buys(box: Box, text: str, layout: PageLayout) -> bool:
    """Whether a button with a word for buying does buy. "Purchase history" and "Buy by brand" do not."""
    submits = box.attributes.get("type") == "submit" or _MAY_BUY.search(box.names) is not None
    return submits or any(layout.says_only(text, meaning) for meaning in _BUYING)


def _wording(box: Box, layout: PageLayout) -> str:
    """What a button shows, without the wordings that it keeps hidden for other states."""
    texts = []
    for _, node in zip(range(60), box.element.traverse(include_text=True, skip_empty=True), strict=False):
        if node.is_text_node and (parent := node.parent) and parent.tag not in {"style", "title", "script"}:
            texts += [node.text_content or ""] * (not layout.box(parent).display & ~box.display & Display.HIDDEN)
    get = box.attributes.get
    return " ".join(
        (" ".join(texts).strip() or get("value") or get("aria-label") or get("alt") or get("title") or "").split()
    )


def selected_options(controls: list[TextRun], layout: PageLayout) -> frozenset[str]:
    """The values and labels of what is chosen in the controls that were met."""
    chosen: set[str | None] = set()
    for control in controls[:_MOST_CONTROLS]:
        if -40 <= control.at <= 120 and (values := _chosen_in(control)):
            box = layout.box(control.element)
            if not box.display & Display.ASIDE and not _NO_CHOICE.search(
                f"{box.attributes.get('name')} {box.attributes.get('id')}"
            ):
                chosen.update(values)
    return frozenset(filter(None, (" ".join(value.split())[:200] for value in chosen if value)))


def awaits_a_choice(controls: list[TextRun], button_at: int) -> bool:
    """Whether a menu above or by the button still stands on its empty first entry, as "Choose a size"."""
    for control in controls[:_MOST_CONTROLS]:
        if control.text == "select" and 0 <= control.at < (min(button_at + 5, 60) if button_at > 0 else 60):
            option = control.element.css_first("option[selected]") or control.element.css_first("option")
            if option is not None and option.attributes.get("value", "-") in {"", None}:
                return True
    return False


def _chosen_in(control: TextRun) -> list[str | None]:
    element = control.element
    if control.text == "select":
        option = element.css_first("option[selected]")
        return (
            [option.attributes.get("value"), text_of(option)] if option and option.attributes.get("value") != "" else []
        )
    attributes = element.attributes
    if control.text == "button":
        is_chosen = "true" in (attributes.get("aria-checked"), attributes.get("aria-pressed"))
        return [attributes.get("value"), attributes.get("data-value"), text_of(element)] if is_chosen else []
    kind = (attributes.get("type") or "").lower()
    if kind == "radio" and "checked" in attributes:
        after = element.next.next if element.next and element.next.is_text_node else element.next
        label = next((box for box in (element.parent, after) if box and box.tag == "label"), None)
        return [attributes.get("value"), attributes.get("data-value"), text_of(label) if label else None]
    is_variant = kind == "hidden" and _VARIANT_FIELD.search(attributes.get("name") or "")
    return [attributes.get("value")] if is_variant and attributes.get("value") != "0" else []
