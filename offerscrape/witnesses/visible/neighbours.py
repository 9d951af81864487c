"""Corrects the kinds by comparing amounts that stand together: a range, a sale, net beside gross, quantity tiers."""

import re
from decimal import Decimal
from itertools import pairwise

from offerscrape.values.tax import differ_by_tax
from offerscrape.values.words import Meaning
from offerscrape.witnesses.claims import PriceKind

from .amounts import ShownAmount
from .layout import Box, PageLayout
from .quantities import mark_quantity_prices
from .styles import Display, Hint
from .text_runs import NearbyText

_BESIDE = 8
_MOST_REDUCTION = 20
_DASHES = frozenset("-–—~〜～")
_PERCENT = re.compile(r"(\d\d?)(?:[.,]\d+)? ?%|% ?(\d\d?)")
_COUNT = re.compile(r"(?<![\d.,])(?:[3-9]|[1-6]\d)(?![\d.,]| ?%)")
_PLAIN_LABELS = frozenset({Meaning.PRICE, Meaning.CURRENT, Meaning.GROSS, Meaning.FROM, Meaning.SAVING})


def settle_kinds(amounts: list[ShownAmount], nearby: NearbyText, layout: PageLayout) -> list[ShownAmount]:
    """Corrects each amount's `kind` by its neighbours. Returns the amounts without the tops of ranges."""
    amounts = _join_ranges(amounts, nearby)
    own = [shown for shown in amounts if shown.kind is not PriceKind.OTHER_PRODUCT]
    mark_quantity_prices(own, nearby, layout)
    for one, other in pairwise(own):
        _move_tax_label(one, other)
    for shown in own:
        if shown.kind in {PriceKind.NET, PriceKind.PER_UNIT} and not any(
            _is_main_price_for(other, shown) for other in own
        ):
            shown.kind = PriceKind.CURRENT  # the shop states its price no other way
            has_gross = any(
                _differ_by_tax(shown, other) and other.kind is PriceKind.CURRENT
                for other in own
                if other.amount > shown.amount
            )
            if shown.hints & Hint.NET and not has_gross:  # BigCommerce names every untaxed price so
                shown.labels.discard(Meaning.NET)
    seen = [shown for shown in own if not shown.box.display & Display.HIDDEN and shown.amount]
    _mark_savings(seen)
    _mark_instalments(seen)
    _mark_superseded(seen, nearby)
    for shown in seen:
        if shown.kind is PriceKind.FORMER and _is_the_public_price(shown, seen):
            shown.kind = PriceKind.CURRENT
    for one, other in pairwise(shown for shown in seen if shown.kind is PriceKind.CURRENT):
        if one.kind is PriceKind.CURRENT and one.amount != other.amount and _are_beside(one, other):
            _settle_pair(one, other, seen, nearby)
    for shown in seen:
        shown.is_reduced = shown.kind is PriceKind.CURRENT and former_of(shown, seen) is not None
    return amounts


def former_of(price: ShownAmount, amounts: list[ShownAmount]) -> ShownAmount | None:
    """The former price beside a price, unless it is nearer to another."""
    formers = [
        shown
        for shown in amounts
        if shown.kind is PriceKind.FORMER
        and price.amount < shown.amount < _MOST_REDUCTION * price.amount
        and not shown.box.display & Display.HIDDEN
        and _are_beside(shown, price)
        and not (Meaning.NET in shown.labels and any(other.kind is PriceKind.NET for other in amounts))
        and not (Meaning.PER_UNIT in shown.labels and any(other.kind is PriceKind.PER_UNIT for other in amounts))
        and not any(_is_nearer_to(other, price, shown) for other in amounts)
    ]
    return min(
        formers,
        key=lambda shown: (Meaning.LOWEST in shown.labels, not shown.is_struck, _gap(shown, price)),
        default=None,
    )


def _is_nearer_to(other: ShownAmount, price: ShownAmount, former: ShownAmount) -> bool:
    is_per_unit = other.kind is PriceKind.PER_UNIT and other.amount > price.amount
    return (
        (is_per_unit or (other.kind is PriceKind.CURRENT and not other.suspected))
        and price.amount != other.amount < former.amount
        and other.box.common_parent(former.box).depth > price.box.common_parent(former.box).depth
    )


def _gap(one: ShownAmount, other: ShownAmount) -> int:
    return max(one.first - other.last, other.first - one.last)


def _are_beside(one: ShownAmount, other: ShownAmount) -> bool:
    same_money = one.sign == other.sign or {one.sign, other.sign} & {"", "-"}
    return _gap(one, other) <= _BESIDE and bool(same_money)


def _between(one: ShownAmount, other: ShownAmount, nearby: NearbyText) -> str:
    if one.last == other.first:
        return one.tail
    return " ".join(
        [one.tail, *(run.text for run in nearby.between(one.last + 1, other.first - 1)), other.head]
    ).strip()


def _join_ranges(amounts: list[ShownAmount], nearby: NearbyText) -> list[ShownAmount]:
    joined = amounts[:1]
    for low, high in pairwise(amounts):
        is_alike = low.is_struck == high.is_struck and low.amount < high.amount and _gap(low, high) <= 2
        is_said_again = low.last == high.first and [(s.amount, s.high) for s in joined[-2:-1]] == [
            (low.amount, high.amount)
        ]
        if is_alike and low is joined[-1] and (is_said_again or _is_a_span(low, _between(low, high, nearby))):
            low.high, low.last, low.tail, low.text = high.amount, high.last, high.tail, f"{low.text} – {high.text}"
            low.kind = (
                high.kind
                if low.kind is PriceKind.CURRENT and high.kind not in {PriceKind.PART, PriceKind.LOWEST}
                else low.kind
            )
        elif low is joined[-1] and _is_for_screen_readers(low, high):
            joined[-1] = high
        else:
            joined.append(high)
    return joined


def _is_a_span(low: ShownAmount, between: str) -> bool:
    """Whether the text between two amounts makes them a range: a dash, or the "to" of "from 5 to 10"."""
    return between in _DASHES or (Meaning.FROM in low.labels and between.isalpha() and len(between) < 5)


def _is_for_screen_readers(whole: ShownAmount, following: ShownAmount) -> bool:
    """Whether `whole` only spells out the next amount, as "26 euros and 99 cents" does before 26.99."""
    cents = re.search(r"\b\d\d?\b", whole.tail)
    return cents is not None and whole.amount + Decimal(cents[0]) / 100 == following.amount


def _differ_by_tax(low: ShownAmount, high: ShownAmount) -> bool:
    return differ_by_tax(low.amount, high.amount)


def _move_tax_label(one: ShownAmount, other: ShownAmount) -> None:
    """Gives a tax label to the amount that the sums show it to be about: in "€120 excl. VAT €100", the second."""
    is_in_brackets = one.last == other.first and one.tail.endswith("(") and other.labels == {Meaning.NET}
    if is_in_brackets and one.kind is PriceKind.CURRENT and one.amount < other.amount <= one.amount * Decimal("1.3"):
        one.kind, other.kind = PriceKind.NET, PriceKind.CURRENT  # as in "€100 + VAT (€120)"
        one.labels, other.labels = one.labels | {Meaning.NET}, {Meaning.GROSS}
    if _gap(one, other) > 2 or other.labels or other.kind is not PriceKind.CURRENT:
        return
    if one.kind is PriceKind.NET and _differ_by_tax(other, one):
        one.kind, other.kind = PriceKind.CURRENT, PriceKind.NET
        one.labels, other.labels = one.labels - {Meaning.NET}, {Meaning.NET}
    elif (
        one.kind is PriceKind.CURRENT
        and Meaning.GROSS in one.labels
        and _differ_by_tax(one, other)
        and one.last == other.first
    ):
        one.kind, one.labels, other.labels = PriceKind.NET, {Meaning.NET}, {Meaning.GROSS}


def _is_main_price_for(other: ShownAmount, shown: ShownAmount) -> bool:
    """Whether `shown`, a unit or net price, only restates `other`. Without such an amount it is the price itself."""
    if other.kind is PriceKind.NET:
        return shown.kind is PriceKind.PER_UNIT and _gap(other, shown) <= _BESIDE
    if shown.kind is PriceKind.NET:
        is_gross = shown.amount < other.amount <= shown.amount * Decimal("1.3")
        is_gross = is_gross and (other.kind is PriceKind.CURRENT or _is_its_gross(other, shown))
        return is_gross and not other.box.display & Display.HIDDEN
    return other.kind in {PriceKind.CURRENT, PriceKind.FORMER} and not other.suspected and _gap(other, shown) <= _BESIDE


def _is_the_public_price(former: ShownAmount, amounts: list[ShownAmount]) -> bool:
    """Whether a "former" price is what everyone pays: the only price beside it is for members, or without tax."""
    kinds = {other.kind for other in amounts if other.amount <= former.amount and _gap(other, former) <= _BESIDE}
    is_labelled = not former.labels.isdisjoint((Meaning.REGULAR, Meaning.PUBLIC))
    is_needed = (PriceKind.MEMBERS in kinds and is_labelled) or (
        PriceKind.NET in kinds and not former.box.display & Display.STRUCK
    )
    return is_needed and PriceKind.CURRENT not in kinds and Meaning.FORMER not in former.labels


def _is_its_gross(former: ShownAmount, net: ShownAmount) -> bool:
    """Whether an amount that only a class name calls old is the price with tax, above a line that gives it without."""
    is_above = former.last < net.first <= former.last + 2 and former.box.block() is not net.box.block()
    is_by_name = former.kind is PriceKind.FORMER and not former.labels and not former.box.display & Display.STRUCK
    return is_above and is_by_name and not net.tail and not net.hints & Hint.CURRENT


def _mark_savings(amounts: list[ShownAmount]) -> None:
    """Marks an amount as the saving if it is the former price less the current one, whatever its label."""
    for index, former in enumerate(amounts):
        if former.kind is PriceKind.FORMER:
            near = [shown for shown in amounts[max(0, index - 2) : index + 3] if shown.kind is PriceKind.CURRENT]
            for one, other in pairwise(near):
                if one.amount + other.amount == former.amount and one.amount != other.amount:
                    saving = min(one, other, key=lambda shown: (not shown.suspected, _is_bare(shown), shown is one))
                    saving.kind = PriceKind.PART


def _mark_instalments(amounts: list[ShownAmount]) -> None:
    """Marks an amount as an instalment if a count in its sentence multiplies it to the price: "4 payments of $5"."""
    for price, share in pairwise(shown for shown in amounts if shown.kind is PriceKind.CURRENT):
        sentence = f"{share.head} {share.tail}"
        if share.amount < price.amount and price.last < share.first and len(sentence) > 10:
            rounding = Decimal("0.01") if share.amount % 1 else 1
            counts = map(int, _COUNT.findall(sentence))
            if any(abs(price.amount / count - share.amount) < rounding for count in counts):
                share.kind = PriceKind.INSTALMENT


def _mark_superseded(amounts: list[ShownAmount], nearby: NearbyText) -> None:
    """Marks earlier prices that a later sale has replaced: the $90 in "$120 $90 Sale: $100, save 17%"."""
    for first, middle, last in zip(amounts, amounts[1:], amounts[2:], strict=False):
        is_chain = last.kind is PriceKind.CURRENT and Meaning.CURRENT in last.labels and not middle.labels
        is_chain = is_chain and first.amount > max(middle.amount, last.amount) and middle.amount != last.amount
        if is_chain and {first.kind, middle.kind} <= {PriceKind.CURRENT, PriceKind.FORMER}:
            is_passed_over = not _PERCENT.search(_between(first, last, nearby))
            if is_passed_over and _states_the_reduction(last, first, amounts, nearby):
                first.kind, middle.kind = PriceKind.FORMER, PriceKind.PART


def _is_bare(shown: ShownAmount) -> bool:
    return not shown.head and not shown.tail and bool(shown.hints & Hint.PRICE)


def _settle_pair(one: ShownAmount, other: ShownAmount, amounts: list[ShownAmount], nearby: NearbyText) -> None:
    """Of two amounts side by side that both look current, one may be the former price or the net one."""
    low, high = (one, other) if one.amount < other.amount else (other, one)
    if high.amount >= _MOST_REDUCTION * low.amount or low.suspected or high.suspected not in {None, PriceKind.FORMER}:
        return
    has_odd_cents = bool(low.amount % 1) and f"{low.amount}"[-1] not in "059"
    is_computed = low is one and _gap(one, other) <= 1 and has_odd_cents  # as 41.66 before 49.99
    if (
        (is_computed or Meaning.GROSS in high.labels - low.labels)
        and _differ_by_tax(low, high)
        and not high.hints & Hint.REGULAR
    ):
        low.kind = PriceKind.NET
        return
    shared = one.box.common_parent(other.box)
    if (one.hints | other.hints) & Hint.OPTION or max(one.box.depth, other.box.depth) - shared.depth > 5:
        return
    is_regular = Meaning.REGULAR in high.labels or bool(high.hints & ~low.hints & Hint.REGULAR)
    is_current = Meaning.CURRENT in low.labels - high.labels or bool(low.hints & ~high.hints & Hint.CURRENT)
    if (
        (is_regular and _gap(one, other) <= 5)
        or _heads_two_prices(one, other, amounts)
        or _states_the_reduction(low, high, amounts, nearby)
        or (is_current and _gap(one, other) <= 3 and high.labels <= _PLAIN_LABELS | {Meaning.ELSEWHERE, Meaning.PICKUP})
        or _are_a_bare_pair(one, other, shared, nearby)
    ):
        high.kind = PriceKind.FORMER


def _heads_two_prices(one: ShownAmount, other: ShownAmount, amounts: list[ShownAmount]) -> bool:
    """Whether `one` is the list price: the highest of three, unlabelled, before a members' price and a public one."""
    middle = amounts[amounts.index(one) + 1]
    is_bare = not one.head and not one.labels & _PLAIN_LABELS
    return (
        middle.kind is PriceKind.MEMBERS
        and middle.amount < other.amount < one.amount
        and _gap(one, middle) <= 2
        and is_bare
    )


def _states_the_reduction(low: ShownAmount, high: ShownAmount, amounts: list[ShownAmount], nearby: NearbyText) -> bool:
    if _gap(low, high) > 4:
        return False
    if any(shown.kind is PriceKind.PART and shown.amount == high.amount - low.amount for shown in amounts):
        return True
    stated = percents_around(min(low.first, high.first), max(low.last, high.last), nearby)
    return any(abs(100 - 100 * low.amount / high.amount - percent) < 1 for percent in stated)


def percents_around(first: int, last: int, nearby: NearbyText) -> tuple[int, ...]:
    text = " ".join(run.text for run in nearby.between(first - 2, last + 3))
    return tuple(int(found[1] or found[2]) for found in _PERCENT.finditer(text))


def _are_a_bare_pair(one: ShownAmount, other: ShownAmount, shared: Box, nearby: NearbyText) -> bool:
    """Whether two unlabelled prices share a small box. A stylesheet then strikes out the higher, as a rule."""
    is_alike = one.box.names == other.box.names and (one.box.names or one.box.tag not in {"span", "div"})
    is_list = is_alike and one.box.tag == other.box.tag and one.amount < other.amount
    return (
        _gap(one, other) <= 2
        and not is_list
        and not (shared.holds_title and one.box.block() is not other.box.block())
        and shared.tag not in {"tbody", "table"}
        and bool(one.sign and other.sign)
        and not re.search(r"[^\W\d_]|[/(=]", _between(one, other, nearby))
        and len(one.head) + len(other.tail) < 16
        and Meaning.FROM not in one.labels
        and min(one.amount, other.amount) * 8 > max(one.amount, other.amount)
        and not (one.high or other.high)
    )
