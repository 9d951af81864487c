"""What each amount is the price of, by the words on either side of it and the names of its boxes."""

import re
from itertools import islice

from selectolax.lexbor import LexborNode

from offerscrape.model.names import fold
from offerscrape.values.words import Meaning, find_phrases
from offerscrape.witnesses.claims import Kind

from .amounts import Shown
from .scene import Box, Run, Scene, Stretch, text_of
from .styles import Look, Mark

# In each table the first that fits decides.
_BY_LABEL = {
    Meaning.LOWEST: Kind.LOWEST,
    Meaning.INSTALMENT: Kind.INSTALMENT,
    Meaning.SUBSCRIPTION: Kind.SUBSCRIPTION,
    Meaning.MEMBERS: Kind.MEMBERS,
    Meaning.TIER: Kind.TIER,
    Meaning.USED: Kind.OTHER_PRODUCT,
    Meaning.SAVING: Kind.PART,
    Meaning.DELIVERY: Kind.PART,
    Meaning.EXTRA: Kind.PART,
    Meaning.PER_UNIT: Kind.PER_UNIT,
    Meaning.FORMER: Kind.FORMER,
    Meaning.NET: Kind.NET,
}
_BY_MARK = {
    Mark.INSTALMENT: Kind.INSTALMENT,
    Mark.SUBSCRIPTION: Kind.SUBSCRIPTION,
    Mark.MEMBERS: Kind.MEMBERS,
    Mark.TIER: Kind.TIER,
    Mark.PART: Kind.PART,
}
_TAX = frozenset({Meaning.NET, Meaning.GROSS})
_FOLLOWS = _TAX | {Meaning.PER_UNIT, Meaning.INSTALMENT}
"""These follow their amount as a rule. Other labels do so only where no amount follows them."""
_SUMS = frozenset({Meaning.SAVING, Meaning.DELIVERY, Meaning.EXTRA})
_LOOSE = frozenset(_BY_LABEL) - {Meaning.NET, Meaning.PER_UNIT}
"""A badge or a line above the price may hold these words without speaking of it."""
_WORD = re.compile(r"[^\W\d_]+|\d+")
_TIMES_BEFORE = re.compile(r"(?<![\d.,])(?:[2-9]|\d\d) ?[x×](?: [^\W\d]+){0,3}:?\Z|\A[월月]\Z")
_TIMES_AFTER = re.compile(r"[x×] ?(?:[2-9]|\d\d)(?:\b|[期回개])")
_ZERO_TAX = re.compile(r"\b(?:alv|moms|vat)\.? ?0 ?%", re.IGNORECASE)  # the word files cannot tell 0 from other numbers
_SENTENCE_END = re.compile(r"[!?|•]|(?<=\w{7})\. ")
_LETTER = re.compile(r"[^\W\d_]")
_DIGITS = re.compile(r"\d")
_ADDED = re.compile(r"\+\Z|(?:\A|\()[-−]\Z")
_HEADINGS = frozenset("h2 h3 h4 h5 h6 summary legend strong b p".split())


def name_kinds(amounts: list[Shown], stretch: Stretch, scene: Scene) -> None:
    taken = None
    for index, shown in enumerate(amounts):
        previous = amounts[index - 1] if index else None
        following = amounts[index + 1] if index + 1 < len(amounts) else None
        if shown.kind is Kind.OTHER_PRODUCT:
            continue
        _read_marks(shown, amounts, index)
        loose = _read_before(shown, previous, taken, stretch, scene)
        taken = _read_after(shown, following, stretch, scene)
        _read_table(shown, scene)
        _read_sentence(shown, scene)
        if _ZERO_TAX.search(shown.tail or shown.head):
            shown.labels = shown.labels - _TAX | {Meaning.NET}
        _decide(shown, loose)
        if shown.is_struck and _is_waived(shown, (previous, following), stretch, scene):
            shown.kind = Kind.PART


def _is_waived(struck: Shown, others: tuple[Shown | None, ...], stretch: Stretch, scene: Scene) -> bool:
    """The only amount on a line about delivery or a gift is struck out because that is free."""
    if struck.box.block().holds_title or any(other and _one_line(other.box, struck) for other in others):
        return False
    before = stretch.between(struck.first - 1, struck.first - 1)
    words = [run.text for run in before if _one_line(scene.box(run.element), struck)]
    return any(scene.meanings(text) & {Meaning.DELIVERY, Meaning.FREE} for text in words)


def is_captioned(shown: Shown, stretch: Stretch, scene: Scene) -> bool:
    """Whether it shares a small box with words before it that are no label of a price."""
    if shown.is_reduced or not shown.labels.isdisjoint(
        (Meaning.PRICE, Meaning.CURRENT, Meaning.GROSS, Meaning.REGULAR)
    ):
        return False
    if _LETTER.search(shown.head):
        return True
    runs = stretch.between(shown.first - 3, shown.first - 1)
    if not runs or not _LETTER.search(runs[-1].text):
        return False
    shared = scene.box(runs[-1].element).shared_with(shown.box)
    return not shared.holds_title and scene.box(runs[0].element).shared_with(shown.box).depth < shared.depth


def _decide(shown: Shown, loose: set[Meaning]) -> None:
    labels, marks = shown.labels, shown.marks
    if Meaning.PUBLIC in labels:
        labels.discard(Meaning.MEMBERS)
    if Meaning.GROSS in labels:
        labels.discard(Meaning.NET)
        marks &= ~Mark.PART  # `price-tax` names the price with tax as well as the tax
    elif marks & Mark.NET:
        labels.add(Meaning.NET)
    if marks & Mark.PER_UNIT and not labels & {Meaning.PRICE, Meaning.CURRENT}:
        labels.add(Meaning.PER_UNIT)
    if Meaning.FORMER in loose:
        labels.add(Meaning.REGULAR)
    shown.kind = next((kind for meaning, kind in _BY_LABEL.items() if meaning in labels), Kind.CURRENT)
    shown.is_struck = shown.is_struck or bool(marks & Mark.FORMER)
    if shown.is_struck and Meaning.INSTALMENT not in labels:
        shown.kind = Kind.FORMER
    elif shown.kind is Kind.CURRENT and Meaning.PUBLIC not in labels:
        suspects = [kind for meaning, kind in _BY_LABEL.items() if meaning in loose]
        shown.suspected = next(iter(suspects + [kind for mark, kind in _BY_MARK.items() if marks & mark]), None)


def _read_marks(shown: Shown, amounts: list[Shown], index: int) -> None:
    """A box that holds two amounts says that both are prices, but not which is which."""
    others = [
        next((other for other in side if not _are_one_price(other, shown)), None)
        for side in (amounts[max(0, index - 3) : index][::-1], amounts[index + 1 : index + 4])
    ]
    shared = max((shown.box.shared_with(other.box).depth for other in others if other), default=-1)
    for height, box in enumerate(shown.box.line(5)):
        marks = box.marks
        if box.attributes.get("aria-checked") == "true" or box.attributes.get("aria-selected") == "true":
            marks |= Mark.SELECTED | Mark.OPTION
        if height < 2 and any("strike" in name and value != "false" for name, value in box.attributes.items()):
            marks |= Mark.FORMER
        if box.tag == "label" and box.element.css_first("input[checked]") is not None:
            marks |= Mark.SELECTED
        if box.depth <= shared:
            marks &= Mark.PRICE
        elif height > 2:
            marks &= ~(Mark.LARGE | Mark.CURRENT | Mark.REGULAR | (0 if marks & Mark.PRICE else Mark.FORMER))
        shown.marks |= marks & ~Mark.PRICE if height > 3 else marks


def _are_one_price(one: Shown, other: Shown) -> bool:
    """The same amount twice, or with and without tax."""
    return one.amount == other.amount or (
        one.box.parent is other.box.parent and bool((one.box.marks ^ other.box.marks) & Mark.NET)
    )


def _read_before(
    shown: Shown, previous: Shown | None, taken: tuple[int, int] | None, stretch: Stretch, scene: Scene
) -> set[Meaning]:
    """Adds the labels before an amount. Returns those that stand too loosely to be sure of."""
    head = fold(shown.head)
    head = head[taken[1] :] if taken and taken[0] == shown.first else head
    if _ADDED.search(head) and not (previous and previous.last >= shown.first - 1 and "+" not in head):
        shown.labels.add(Meaning.EXTRA)
    shown.labels |= _leading(head, scene)
    if len(_WORD.findall(head)) > 1 or shown.labels - {Meaning.FROM} or (previous and previous.last == shown.first):
        return set()
    loose: set[Meaning] = set()
    for run in reversed(
        stretch.between(max(shown.first - 3, previous.last + 1 if previous else -999), shown.first - 1)
    ):
        box = scene.box(run.element)
        if box.look & ~shown.box.look & Look.HIDDEN:
            continue
        if (taken and taken[0] == run.at) or not _may_label(run, box, shown, previous):
            break
        head = f"{fold(run.text)} {head}".rstrip()
        labels = _leading(head, scene) | ({Meaning.EXTRA} if run.text == "+" and _one_line(box, shown) else set())
        is_sure = head.endswith(":") or _one_line(box, shown) or _heads_its_row(box, shown)
        if not is_sure and (":" in head or len(_WORD.findall(head)) > 5):  # a line that is complete in itself
            break
        shown.labels |= labels if is_sure else labels - _LOOSE
        loose = set() if is_sure else labels & _LOOSE
        if labels - {Meaning.FROM} or len(_WORD.findall(head)) > 2:
            break
    return loose


def _heads_its_row(box: Box, shown: Shown) -> bool:
    return box.block().tag == "dt" or box.shared_with(shown.box).tag == "tr"


def _one_line(box: Box, shown: Shown) -> bool:
    return box.block() is shown.box.block()


def _may_label(run: Run, box: Box, shown: Shown, rival: Shown | None) -> bool:
    """Whether a run is near enough to an amount to speak of it, and no nearer to the amount on its other side."""
    shared = box.shared_with(shown.box)
    if not run.text or len(run.text) > 90 or shown.box.depth - shared.depth > 4 or box.depth - shared.depth > 3:
        return False
    if shared.holds_title and max(shown.box.depth, box.depth) - shared.depth > 1:
        return False
    if box.depth > shared.depth and box.tag in {"a", "button"}:
        return False
    is_beside = rival is not None and min(abs(rival.first - run.at), abs(rival.last - run.at)) <= 2
    return not (rival and is_beside and box.shared_with(rival.box).depth > shared.depth)


def _leading(text: str, scene: Scene) -> set[Meaning]:
    """The meanings in a folded text that bear on an amount right after it."""
    if not text:
        return set()
    text = _SENTENCE_END.split(text[-90:].rstrip("!?"))[-1]
    labels = {Meaning.INSTALMENT} if _TIMES_BEFORE.search(text) else set()
    for phrase in find_phrases(text, scene.language):
        rest = _WORD.findall(text, phrase.end)
        if phrase.meaning in _SUMS:
            is_rate = "%" in text and phrase.meaning is Meaning.SAVING and not text.endswith(("(", ":"))
            if is_rate or len(rest) > 3 or (labels & _TAX and phrase.meaning is Meaning.DELIVERY):
                continue
        elif phrase.meaning is Meaning.CURRENT and not rest and phrase.end - phrase.start > 4:
            labels -= _SUMS | {Meaning.FORMER, Meaning.REGULAR}
        elif len(rest) > 6 and phrase.meaning is not Meaning.LOWEST:
            continue
        labels.add(phrase.meaning)
    return labels


def _read_after(shown: Shown, following: Shown | None, stretch: Stretch, scene: Scene) -> tuple[int, int] | None:
    """Adds the label after an amount. Returns its run's place and where in it it ends, so that no other takes it."""
    text, at, is_sure = _text_after(shown, following, stretch, scene)
    if _TIMES_AFTER.match(text):
        shown.labels.add(Meaning.INSTALMENT)
    phrases = find_phrases(text[:90], scene.language) if text else ()
    if not phrases or _WORD.search(text, 0, phrases[0].start):
        return None
    rest = text[phrases[0].end :]
    more_words = len(_WORD.findall(rest))
    leads_on = following is not None and _is_a_rival(following, shown, at, stretch, scene)
    meanings = {phrase.meaning for phrase in phrases if phrase.start == phrases[0].start}
    is_open = text.count("(") > text.count(")")
    if rest.lstrip(". ").startswith(":") or (leads_on and (is_open or shown.labels & _TAX)):
        return None
    if leads_on:
        meanings &= _FOLLOWS if text[0] in "/(" or not more_words or meanings & _TAX else set()
    if not is_sure:
        meanings &= _TAX if more_words else _TAX | {Meaning.PER_UNIT, Meaning.REGULAR, Meaning.MEMBERS}
    if "+" in text[: phrases[0].start] or more_words or at != shown.last:
        meanings -= {Meaning.DELIVERY, Meaning.USED}
    if _DIGITS.search(rest) or more_words > 3 or (at != shown.last and _is_a_badge(at, shown, stretch, scene)):
        meanings -= _SUMS | {Meaning.FORMER, Meaning.LOWEST}
    shown.labels |= meanings - {Meaning.FROM}
    return (at, phrases[0].end + (rest[:1] == ")")) if meanings else None


def _text_after(shown: Shown, following: Shown | None, stretch: Stretch, scene: Scene) -> tuple[str, int, bool]:
    """The first words after an amount, folded; their run's place; and whether they are on the amount's line."""
    text, at, is_sure = fold(shown.tail), shown.last, True
    end = min(shown.last + 3, following.first - 1) if following else shown.last + 3
    for run in stretch.between(shown.last + 1, end):
        if _LETTER.search(text):
            break
        box = scene.box(run.element)
        if box.look & ~shown.box.look & Look.HIDDEN:
            continue
        if not _may_label(run, box, shown, following):
            break
        is_sure = is_sure and (_one_line(box, shown) or f"{text}{run.text}".startswith("/"))
        text, at = f"{text} {fold(run.text)}".lstrip(), run.at
    return text, at, is_sure


def _is_a_badge(at: int, shown: Shown, stretch: Stretch, scene: Scene) -> bool:
    """In `<p><b>$5</b> off</p>` the word is the amount's own; in an element of its own it is a badge beside it."""
    box = scene.box(stretch.between(at, at)[0].element)
    return box.shared_with(shown.box) is not box


def _is_a_rival(following: Shown, shown: Shown, at: int, stretch: Stretch, scene: Scene) -> bool:
    """Whether the label in the run at `at` is as near to the next amount as to this one."""
    if following.first == at or following.first - at > 1 or following.head:
        return following.first == at
    if at == shown.last:
        return not shown.tail.endswith((".", ")")) and _one_line(following.box, shown)
    box = scene.box(stretch.between(at, at)[0].element)
    return box.shared_with(following.box).depth >= box.shared_with(shown.box).depth


def _read_sentence(shown: Shown, scene: Scene) -> None:
    """In "Free shipping with $35 orders" the amount is a threshold, wherever the words stand."""
    if len(shown.head) > 8 or len(shown.tail) > 8:
        before, after = scene.meanings(shown.head), scene.meanings(shown.tail)
        is_named = (
            not shown.labels.isdisjoint((Meaning.PRICE, Meaning.CURRENT, Meaning.GROSS)) or shown.marks & Mark.PRICE
        )
        if not is_named and (Meaning.FREE_DELIVERY in before or (shown.head and Meaning.FREE_DELIVERY in after)):
            shown.labels.add(Meaning.EXTRA)


def _read_table(shown: Shown, scene: Scene) -> None:
    """A table or a list speaks of its amounts by its heading and its columns."""
    boxes = shown.box.line(7)
    holder = next((box for box in boxes if box.tag in {"table", "ul", "ol", "dl"}), None)
    if holder is None:
        return
    row = holder.element.css_first("tr") if holder.tag == "table" else None
    headings = list(islice(row.iter(), 30)) if row else []
    headings = headings if all(cell.tag == "th" for cell in headings) else []
    cell = next((box for box in boxes if box.tag == "td"), None)
    cells = [other.mem_id for other in islice(cell.parent.element.iter(), 30)] if cell and cell.parent else []
    if cell and len(cells) == len(headings) and cell.element.mem_id in cells:
        column = _leading(fold(text_of(headings[cells.index(cell.element.mem_id)])), scene)
        shown.labels = (shown.labels - _SUMS) | (column - {Meaning.PER_UNIT})
    caption = [child for child in islice(holder.element.iter(), 1) if child.tag == "caption"]
    for heading in (*headings[:1], *caption, *_heading_above(holder)):
        text = text_of(heading)
        if len(text) < 40 and scene.meanings(text) - {Meaning.PRICE, Meaning.ELSEWHERE, Meaning.PICKUP} == {
            Meaning.DELIVERY
        }:
            shown.labels |= {Meaning.DELIVERY} if heading.tag != "p" or text.endswith(":") else set()


def _heading_above(holder: Box) -> list[LexborNode]:
    """The element just before the box, or before a wrapper that the box opens."""
    for outer in holder.line(3):
        before = outer.element.prev
        for _ in range(5):
            if before is None or before.is_element_node:
                break
            before = before.prev
        if before is not None:
            return [before] if before.tag in _HEADINGS else []
    return []
