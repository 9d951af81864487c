"""Gives each amount a `PriceKind`, such as former, net or instalment, by the words beside it and its class names."""

import re
from itertools import islice

from selectolax.lexbor import LexborNode

from offerscrape.model.names import fold
from offerscrape.values.words import Meaning, find_phrases
from offerscrape.witnesses.claims import PriceKind

from .amounts import ShownAmount
from .layout import Box, PageLayout, text_of
from .styles import Display, Hint
from .text_runs import NearbyText, TextRun

# In each table the first that fits decides.
_BY_LABEL = {
    Meaning.LOWEST: PriceKind.LOWEST,
    Meaning.INSTALMENT: PriceKind.INSTALMENT,
    Meaning.SUBSCRIPTION: PriceKind.SUBSCRIPTION,
    Meaning.MEMBERS: PriceKind.MEMBERS,
    Meaning.TIER: PriceKind.TIER,
    Meaning.USED: PriceKind.OTHER_PRODUCT,
    Meaning.SAVING: PriceKind.PART,
    Meaning.DELIVERY: PriceKind.PART,
    Meaning.EXTRA: PriceKind.PART,
    Meaning.PER_UNIT: PriceKind.PER_UNIT,
    Meaning.FORMER: PriceKind.FORMER,
    Meaning.NET: PriceKind.NET,
}
_BY_HINT = {
    Hint.INSTALMENT: PriceKind.INSTALMENT,
    Hint.SUBSCRIPTION: PriceKind.SUBSCRIPTION,
    Hint.MEMBERS: PriceKind.MEMBERS,
    Hint.TIER: PriceKind.TIER,
    Hint.PART: PriceKind.PART,
}
_TAX = frozenset({Meaning.NET, Meaning.GROSS})
_FOLLOWS = _TAX | {Meaning.PER_UNIT, Meaning.INSTALMENT}
"""These follow their amount as a rule. Other labels do so only where no amount follows them."""
_SUMS = frozenset({Meaning.SAVING, Meaning.DELIVERY, Meaning.EXTRA})
_UNSURE_LABELS = frozenset(_BY_LABEL) - {Meaning.NET, Meaning.PER_UNIT}
"""A badge or a line above the price may hold these words and be about something else."""
_WORD = re.compile(r"[^\W\d_]+|\d+")
_TIMES_BEFORE = re.compile(r"(?<![\d.,])(?:[2-9]|\d\d) ?[x×](?: [^\W\d]+){0,3}:?\Z|\A[월月]\Z")
_TIMES_AFTER = re.compile(r"[x×] ?(?:[2-9]|\d\d)(?:\b|[期回개])")
_ZERO_TAX = re.compile(r"\b(?:alv|moms|vat)\.? ?0 ?%", re.IGNORECASE)  # the word files cannot tell 0 from other numbers
_SENTENCE_END = re.compile(r"[!?|•]|(?<=\w{7})\. ")
_LETTER = re.compile(r"[^\W\d_]")
_DIGITS = re.compile(r"\d")
_ADDED = re.compile(r"\+\Z|(?:\A|\()[-−]\Z")
_HEADINGS = frozenset("h2 h3 h4 h5 h6 summary legend strong b p".split())


def name_kinds(amounts: list[ShownAmount], nearby: NearbyText, layout: PageLayout) -> None:
    taken = None
    for index, shown in enumerate(amounts):
        previous = amounts[index - 1] if index else None
        following = amounts[index + 1] if index + 1 < len(amounts) else None
        if shown.kind is PriceKind.OTHER_PRODUCT:
            continue
        _read_hints(shown, amounts, index)
        loose = _read_before(shown, previous, taken, nearby, layout)
        taken = _read_after(shown, following, nearby, layout)
        _read_table(shown, layout)
        _read_sentence(shown, layout)
        if _ZERO_TAX.search(shown.tail or shown.head):
            shown.labels = shown.labels - _TAX | {Meaning.NET}
        _decide(shown, loose)
        if shown.is_struck and _is_waived(shown, (previous, following), nearby, layout):
            shown.kind = PriceKind.PART


def _is_waived(
    struck: ShownAmount, others: tuple[ShownAmount | None, ...], nearby: NearbyText, layout: PageLayout
) -> bool:
    """Whether a struck-out amount is a waived fee, as in "Delivery <s>$5</s> free", and so no former price."""
    if struck.box.block().holds_title or any(other and _one_line(other.box, struck) for other in others):
        return False
    before = nearby.between(struck.first - 1, struck.first - 1)
    words = [run.text for run in before if _one_line(layout.box(run.element), struck)]
    return any(layout.meanings(text) & {Meaning.DELIVERY, Meaning.FREE} for text in words)


def is_captioned(shown: ShownAmount, nearby: NearbyText, layout: PageLayout) -> bool:
    """Whether it shares a small box with words before it that are no label of a price."""
    if shown.is_reduced or not shown.labels.isdisjoint(
        (Meaning.PRICE, Meaning.CURRENT, Meaning.GROSS, Meaning.REGULAR)
    ):
        return False
    if _LETTER.search(shown.head):
        return True
    runs = nearby.between(shown.first - 3, shown.first - 1)
    if not runs or not _LETTER.search(runs[-1].text):
        return False
    shared = layout.box(runs[-1].element).common_parent(shown.box)
    return not shared.holds_title and layout.box(runs[0].element).common_parent(shown.box).depth < shared.depth


def _decide(shown: ShownAmount, loose: set[Meaning]) -> None:
    labels, hints = shown.labels, shown.hints
    if Meaning.PUBLIC in labels:
        labels.discard(Meaning.MEMBERS)
    if Meaning.GROSS in labels:
        labels.discard(Meaning.NET)
        hints &= ~Hint.PART  # `price-tax` names the price with tax as well as the tax
    elif hints & Hint.NET:
        labels.add(Meaning.NET)
    if hints & Hint.PER_UNIT and not labels & {Meaning.PRICE, Meaning.CURRENT}:
        labels.add(Meaning.PER_UNIT)
    shown.kind = next((kind for meaning, kind in _BY_LABEL.items() if meaning in labels), PriceKind.CURRENT)
    shown.is_struck = shown.is_struck or bool(hints & Hint.FORMER)
    if shown.is_struck and Meaning.INSTALMENT not in labels:
        shown.kind = PriceKind.FORMER
    elif shown.kind is PriceKind.CURRENT and Meaning.PUBLIC not in labels:
        suspects = [kind for meaning, kind in _BY_LABEL.items() if meaning in loose]
        shown.suspected = next(iter(suspects + [kind for hint, kind in _BY_HINT.items() if hints & hint]), None)


def _read_hints(shown: ShownAmount, amounts: list[ShownAmount], index: int) -> None:
    """Collects the hints of an amount's boxes. Of a box that holds two amounts, only PRICE counts."""
    others = [
        next((other for other in side if not _are_one_price(other, shown)), None)
        for side in (amounts[max(0, index - 3) : index][::-1], amounts[index + 1 : index + 4])
    ]
    shared = max((shown.box.common_parent(other.box).depth for other in others if other), default=-1)
    for height, box in enumerate(shown.box.with_parents(5)):
        hints = box.hints
        if box.attributes.get("aria-checked") == "true" or box.attributes.get("aria-selected") == "true":
            hints |= Hint.SELECTED | Hint.OPTION
        if height < 2 and any("strike" in name and value != "false" for name, value in box.attributes.items()):
            hints |= Hint.FORMER
        if box.tag == "label" and box.element.css_first("input[checked]") is not None:
            hints |= Hint.SELECTED
        if box.depth <= shared:
            hints &= Hint.PRICE
        elif height > 2:
            hints &= ~(Hint.LARGE | Hint.CURRENT | Hint.REGULAR | (0 if hints & Hint.PRICE else Hint.FORMER))
        shown.hints |= hints & ~Hint.PRICE if height > 3 else hints


def _are_one_price(one: ShownAmount, other: ShownAmount) -> bool:
    """The same amount twice, or with and without tax."""
    return one.amount == other.amount or (
        one.box.parent is other.box.parent and bool((one.box.hints ^ other.box.hints) & Hint.NET)
    )


def _read_before(
    shown: ShownAmount,
    previous: ShownAmount | None,
    taken: tuple[int, int] | None,
    nearby: NearbyText,
    layout: PageLayout,
) -> set[Meaning]:
    """Adds the labels before an amount. Returns those on another line, which may not be about it."""
    head = fold(shown.head)
    head = head[taken[1] :] if taken and taken[0] == shown.first else head
    if _ADDED.search(head) and not (previous and previous.last >= shown.first - 1 and "+" not in head):
        shown.labels.add(Meaning.EXTRA)
    shown.labels |= _leading(head, layout)
    if len(_WORD.findall(head)) > 1 or shown.labels - {Meaning.FROM} or (previous and previous.last == shown.first):
        return set()
    loose: set[Meaning] = set()
    for run in reversed(nearby.between(max(shown.first - 3, previous.last + 1 if previous else -999), shown.first - 1)):
        box = layout.box(run.element)
        if box.display & ~shown.box.display & Display.HIDDEN:
            continue
        if (taken and taken[0] == run.at) or not _may_label(run, box, shown, previous):
            break
        head = f"{fold(run.text)} {head}".rstrip()
        labels = _leading(head, layout) | ({Meaning.EXTRA} if run.text == "+" and _one_line(box, shown) else set())
        is_sure = head.endswith(":") or _one_line(box, shown) or _heads_its_row(box, shown)
        if not is_sure and (":" in head or len(_WORD.findall(head)) > 5):  # a line that is complete in itself
            break
        shown.labels |= labels if is_sure else labels - _UNSURE_LABELS
        loose = set() if is_sure else labels & _UNSURE_LABELS
        if labels - {Meaning.FROM} or len(_WORD.findall(head)) > 2:
            break
    return loose


def _heads_its_row(box: Box, shown: ShownAmount) -> bool:
    return box.block().tag == "dt" or box.common_parent(shown.box).tag == "tr"


def _one_line(box: Box, shown: ShownAmount) -> bool:
    return box.block() is shown.box.block()


def _may_label(run: TextRun, box: Box, shown: ShownAmount, rival: ShownAmount | None) -> bool:
    """Whether a run is near enough to an amount to be its label, and no nearer to the amount on its other side."""
    shared = box.common_parent(shown.box)
    if not run.text or len(run.text) > 90 or shown.box.depth - shared.depth > 4 or box.depth - shared.depth > 3:
        return False
    if shared.holds_title and max(shown.box.depth, box.depth) - shared.depth > 1:
        return False
    if box.depth > shared.depth and box.tag in {"a", "button"}:
        return False
    is_beside = rival is not None and min(abs(rival.first - run.at), abs(rival.last - run.at)) <= 2
    return not (rival and is_beside and box.common_parent(rival.box).depth > shared.depth)


def _leading(text: str, layout: PageLayout) -> set[Meaning]:
    """The meanings in a folded text that bear on an amount right after it."""
    if not text:
        return set()
    text = _SENTENCE_END.split(text[-90:].rstrip("!?"))[-1]
    labels = {Meaning.INSTALMENT} if _TIMES_BEFORE.search(text) else set()
    for phrase in find_phrases(text, layout.language):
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


def _read_after(
    shown: ShownAmount, following: ShownAmount | None, nearby: NearbyText, layout: PageLayout
) -> tuple[int, int] | None:
    """Adds the label after an amount. Returns its run's position and its end, so that the next amount skips it."""
    text, at, is_sure = _text_after(shown, following, nearby, layout)
    if _TIMES_AFTER.match(text):
        shown.labels.add(Meaning.INSTALMENT)
    phrases = find_phrases(text[:90], layout.language) if text else ()
    if not phrases or _WORD.search(text, 0, phrases[0].start):
        return None
    rest = text[phrases[0].end :]
    more_words = len(_WORD.findall(rest))
    leads_on = following is not None and _is_a_rival(following, shown, at, nearby, layout)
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
    if _DIGITS.search(rest) or more_words > 3 or (at != shown.last and _is_a_badge(at, shown, nearby, layout)):
        meanings -= _SUMS | {Meaning.FORMER, Meaning.LOWEST}
    shown.labels |= meanings - {Meaning.FROM}
    return (at, phrases[0].end + (rest[:1] == ")")) if meanings else None


def _text_after(
    shown: ShownAmount, following: ShownAmount | None, nearby: NearbyText, layout: PageLayout
) -> tuple[str, int, bool]:
    """The first words after an amount, folded; their run's position; and whether they are on the amount's line."""
    text, at, is_sure = fold(shown.tail), shown.last, True
    end = min(shown.last + 3, following.first - 1) if following else shown.last + 3
    for run in nearby.between(shown.last + 1, end):
        if _LETTER.search(text):
            break
        box = layout.box(run.element)
        if box.display & ~shown.box.display & Display.HIDDEN:
            continue
        if not _may_label(run, box, shown, following):
            break
        is_sure = is_sure and (_one_line(box, shown) or f"{text}{run.text}".startswith("/"))
        text, at = f"{text} {fold(run.text)}".lstrip(), run.at
    return text, at, is_sure


def _is_a_badge(at: int, shown: ShownAmount, nearby: NearbyText, layout: PageLayout) -> bool:
    """Whether a word after an amount has an element of its own, as a badge has. In `<b>$5</b> off` it has none."""
    box = layout.box(nearby.between(at, at)[0].element)
    return box.common_parent(shown.box) is not box


def _is_a_rival(following: ShownAmount, shown: ShownAmount, at: int, nearby: NearbyText, layout: PageLayout) -> bool:
    """Whether the label in the run at `at` is as near to the next amount as to this one."""
    if following.first == at or following.first - at > 1 or following.head:
        return following.first == at
    if at == shown.last:
        return not shown.tail.endswith((".", ")")) and _one_line(following.box, shown)
    box = layout.box(nearby.between(at, at)[0].element)
    return box.common_parent(following.box).depth >= box.common_parent(shown.box).depth


def _read_sentence(shown: ShownAmount, layout: PageLayout) -> None:
    """Labels the amount as no price if its sentence is about free delivery, as in "Free shipping with $35 orders"."""
    if len(shown.head) > 8 or len(shown.tail) > 8:
        before, after = layout.meanings(shown.head), layout.meanings(shown.tail)
        is_named = (
            not shown.labels.isdisjoint((Meaning.PRICE, Meaning.CURRENT, Meaning.GROSS)) or shown.hints & Hint.PRICE
        )
        if not is_named and (Meaning.FREE_DELIVERY in before or (shown.head and Meaning.FREE_DELIVERY in after)):
            shown.labels.add(Meaning.EXTRA)


def _read_table(shown: ShownAmount, layout: PageLayout) -> None:
    """Adds the labels that an amount has from its table's column, or from the heading of its table or list."""
    boxes = shown.box.with_parents(7)
    holder = next((box for box in boxes if box.tag in {"table", "ul", "ol", "dl"}), None)
    if holder is None:
        return
    row = holder.element.css_first("tr") if holder.tag == "table" else None
    headings = list(islice(row.iter(), 30)) if row else []
    headings = headings if all(cell.tag == "th" for cell in headings) else []
    cell = next((box for box in boxes if box.tag == "td"), None)
    cells = [other.mem_id for other in islice(cell.parent.element.iter(), 30)] if cell and cell.parent else []
    if cell and len(cells) == len(headings) and cell.element.mem_id in cells:
        column = _leading(fold(text_of(headings[cells.index(cell.element.mem_id)])), layout)
        shown.labels = (shown.labels - _SUMS) | (column - {Meaning.PER_UNIT})
    caption = [child for child in islice(holder.element.iter(), 1) if child.tag == "caption"]
    for heading in (*headings[:1], *caption, *_heading_above(holder)):
        text = text_of(heading)
        if len(text) < 40 and layout.meanings(text) - {Meaning.PRICE, Meaning.ELSEWHERE, Meaning.PICKUP} == {
            Meaning.DELIVERY
        }:
            shown.labels |= {Meaning.DELIVERY} if heading.tag != "p" or text.endswith(":") else set()


def _heading_above(holder: Box) -> list[LexborNode]:
    """The element just before the box, or before a wrapper that the box opens."""
    for outer in holder.with_parents(3):
        before = outer.element.prev
        for _ in range(5):
            if before is None or before.is_element_node:
                break
            before = before.prev
        if before is not None:
            return [before] if before.tag in _HEADINGS else []
    return []
