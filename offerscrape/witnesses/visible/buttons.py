"""The button that buys the page's product, and the choices made in its form."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from offerscrape.model.addresses import site_of
from offerscrape.values.words import Meaning

from .neighbours import is_on_a_tile
from .scene import Box, Run, Scene, Stretch, text_of
from .styles import Look, Mark, marks_of

_REACHES = ((-12, 36), (-12, 70), (-40, 130), (-100, 260))
_CART_NAME = re.compile(
    r"add-?(?:to|2)?-?(?:cart|bag|basket)|buy-?(?:now|button|btn)|(?:button|btn)-(?:cart|buy)|product-form-submit|\batc\b"
)
_NOT_THE_CART = re.compile(r"wish|favou?rit|compare|quantity|qty|\b(?:plus|minus|close|increase|decrease)\b")
_BUTTON_NAME = re.compile(r"btn|button|\bcta\b|\bbuy|cart")
_DISABLED = re.compile(r"(?:^|[ -])(?:disabled|inactive)(?: |$)")
_CONTROLS = ':is(button,input[type="submit"],input[type="image"],a[class*="cart"],a[class*="buy"],a[class*="btn"])'
_BUYING = frozenset({Meaning.ADD_TO_CART, Meaning.BUY, Meaning.PRE_ORDER})
_INSTEAD = frozenset({Meaning.OUT_OF_STOCK, Meaning.NOTIFY})
_VARIANT_FIELD = re.compile(
    r"(?:^|\[)(?:id|sku|pid|(?:variant|variation|sku|id_product_attribute)[-_]?(?:id)?)\]?$", re.I
)
_NO_CHOICE = re.compile(r"qty|quantity|currency|country|locale|language|sort|rating", re.IGNORECASE)


@dataclass(slots=True, eq=False)
class BuyButton:
    box: Box
    stretch: Stretch
    at: int
    text: str
    meanings: frozenset[Meaning]
    to_cart: bool
    """It puts something in a cart, rather than leading on to a seller or a form."""
    is_disabled: bool
    leaves_site: bool
    is_alone: bool = True
    """False where the page has many like it, as a listing does."""

    @property
    def says_sold_out(self) -> bool:
        """A theme may print both wordings in one button and show one of them."""
        return Meaning.OUT_OF_STOCK in self.meanings and (self.is_disabled or not self.meanings & _BUYING)

    @property
    def is_hidden(self) -> bool:
        return bool(self.box.look & Look.HIDDEN)

    @property
    def is_enabled(self) -> bool:
        is_replaced = self.meanings & _INSTEAD and not self.meanings & _BUYING
        return not (self.is_disabled or self.is_hidden or is_replaced)


def find_button(scene: Scene) -> BuyButton | None:
    """The nearest to the title of those that are not another product's."""
    buttons: dict[Box, BuyButton | None] = {}
    best, read = None, (0, 0)
    for reach in _REACHES if scene.at_title else ():
        assert scene.at_title is not None  # noqa: S101 - the loop is empty otherwise
        for box, at in _controls(scene.at_title, reach, read, scene):
            if box not in buttons:
                buttons[box] = _as_button(box, scene.at_title, at, scene)
        best, read = _best(buttons), reach
        if best and not best.is_hidden and (best.to_cart or best.at < reach[1] - 20) and best.at > -6:
            return best
    if best is None and scene.document.tree:
        for element in scene.document.tree.css(_CONTROLS)[:200]:
            names = f"{element.attributes.get('class')} {element.attributes.get('id')}".lower().replace("_", "-")
            if _CART_NAME.search(names) or Meaning.ADD_TO_CART in scene.meanings(text_of(element)):
                box = scene.box(element)
                buttons[box] = buttons.get(box) or _as_button(box, scene.stretch(element), 0, scene)
        best = _best(buttons)
    return best


def _best(buttons: dict[Box, BuyButton | None]) -> BuyButton | None:
    found = [button for button in buttons.values() if button]
    best = min(
        found,
        key=lambda b: (b.is_hidden, b.leaves_site, not b.to_cart, not b.is_enabled, b.at if b.at > 0 else -3 * b.at),
        default=None,
    )
    if best:
        best.is_alone = (
            sum((b.text, b.box.names, b.is_hidden) == (best.text, best.box.names, False) for b in found) <= 3
        )
    return best


def _controls(
    stretch: Stretch, reach: tuple[int, int], read: tuple[int, int], scene: Scene
) -> Iterator[tuple[Box, int]]:
    """What may be a buy button, outside the part that has been `read`."""
    for run in stretch.between(reach[0], read[0] - 1) + stretch.between(read[1] + 1, reach[1]):
        if len(run.text) <= 50 and not scene.meanings(run.text).isdisjoint(_BUYING | _INSTEAD):
            line = scene.box(run.element).line(4)
            control = next((box for box in line if box.tag in {"button", "a"}), None)
            control = control or next((box for box in line[:2] if _looks_like_a_button(box)), None)
            if (
                control is None
                and line
                and line[0].tag in {"div", "span"}
                and scene.says_only(run.text, Meaning.ADD_TO_CART)
            ):
                control = line[0]
            if control:
                yield control, run.at
    for run in stretch.controls:
        if run.text != "select" and not read[0] < run.at < read[1] and _may_buy(run, scene):
            yield scene.box(run.element), run.at


def _looks_like_a_button(box: Box) -> bool:
    return box.attributes.get("role") == "button" or "button" in box.tag or bool(_BUTTON_NAME.search(box.names))


def _may_buy(control: Run, scene: Scene) -> bool:
    attributes = control.element.attributes
    if control.text == "input" and (attributes.get("type") or "").lower() not in {"submit", "button", "image"}:
        return False
    names = f"{attributes.get('class')} {attributes.get('id')} {attributes.get('name')}".lower()
    label = attributes.get("value") or attributes.get("aria-label") or attributes.get("alt") or attributes.get("title")
    return (
        "add" in names
        or "cart" in names
        or "buy" in names
        or not scene.meanings(label or "").isdisjoint(_BUYING | _INSTEAD)
    )


def _as_button(box: Box, stretch: Stretch, at: int, scene: Scene) -> BuyButton | None:
    attributes = box.attributes
    if box.look & Look.ASIDE:
        return None
    text = _wording(box, scene)
    meanings = scene.meanings(text)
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
    is_option = any(marks_of(outer.tag, outer.names) & Mark.OPTION for outer in box.line(3))
    stands_in = (
        Meaning.OUT_OF_STOCK in meanings and is_short and not is_link and not is_option and not re.search(r"\d", text)
    )
    if not (to_cart or stands_in or (meanings & _BUYING and is_short)) or len(text) > 70:
        return None
    if box.parent and is_on_a_tile(box.parent):
        return None
    leaves_site = href.startswith("http") and not site_of(href).endswith(site_of(scene.document.url))
    return BuyButton(box, stretch, at, text, meanings, to_cart, is_disabled, leaves_site)


def _wording(box: Box, scene: Scene) -> str:
    """What a button shows, without the wordings that it keeps hidden for other states."""
    texts = []
    for _, node in zip(range(60), box.element.traverse(include_text=True, skip_empty=True), strict=False):
        if node.is_text_node and (parent := node.parent) and parent.tag not in {"style", "title", "script"}:
            texts += [node.text_content or ""] * (not scene.box(parent).look & ~box.look & Look.HIDDEN)
    get = box.attributes.get
    return " ".join(
        (" ".join(texts).strip() or get("value") or get("aria-label") or get("alt") or get("title") or "").split()
    )


def selected_options(stretch: Stretch, last: int, scene: Scene) -> frozenset[str]:
    """The values and labels of what is chosen in the controls as far as `last`."""
    chosen: set[str | None] = set()
    for control in stretch.controls:
        if -40 <= control.at <= last and (values := _chosen_in(control)):
            box = scene.box(control.element)
            if not box.look & Look.ASIDE and not _NO_CHOICE.search(
                f"{box.attributes.get('name')} {box.attributes.get('id')}"
            ):
                chosen.update(values)
    return frozenset(filter(None, (" ".join(value.split())[:200] for value in chosen if value)))


def _chosen_in(control: Run) -> list[str | None]:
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
        return [attributes.get("value"), attributes.get("data-value"), attributes.get("aria-label")]
    is_variant = kind == "hidden" and _VARIANT_FIELD.search(attributes.get("name") or "")
    return [attributes.get("value")] if is_variant and attributes.get("value") != "0" else []
