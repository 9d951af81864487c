"""The clues to whether two products are one. Each has a weight in `weights.toml`, and words for the link's reason."""

import math
import tomllib
from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files
from os.path import commonprefix
from typing import NamedTuple

from .traits import Traits

RarityOf = Callable[[str], float]


class Clue(NamedTuple):
    name: str
    strength: float = 1.0
    told: str = ""
    """For the reason. A clue that would mean little to a reader has none."""


DISAGREEMENTS = frozenset(
    {"gtins_differ", "codes_differ", "packs_differ", "sizes_differ", "colours_differ", "editions_differ"}
)
"""With one of these a pair is never linked, whatever its score."""


@cache
def weights() -> dict[str, float]:
    return tomllib.loads(files(__package__).joinpath("weights.toml").read_text("utf-8"))


def clues_of(one: Traits, other: Traits, similarity: float, rarity: RarityOf) -> list[Clue]:
    return [
        Clue("any_pair"),
        Clue("similar_names", similarity, f"names {similarity:.0%} alike"),
        *_codes(one, other),
        *_words(one, other, rarity),
        *_numbers(one, other, rarity),
        *_sizes(one, other),
        *_looks(one, other),
        *_brands(one, other),
        *_prices(one, other),
    ]


def score_of(clues: list[Clue]) -> float:
    """The log of the odds that the two are one product, before their rivals are heard."""
    table = weights()
    return sum(table[clue.name] * clue.strength for clue in clues)


def reason_of(clues: list[Clue]) -> str:
    """As in "same model code KT410, names 81% alike; but prices 1.4 times apart"."""
    table = weights()
    told = sorted((clue for clue in clues if clue.told), key=lambda clue: -abs(table[clue.name] * clue.strength))
    against = [clue for clue in told if clue.name in DISAGREEMENTS or table[clue.name] < 0]
    against.sort(key=lambda clue: clue.name not in DISAGREEMENTS)
    reason = ", ".join(clue.told for clue in told if clue not in against)
    return f"{reason}; but {', '.join(clue.told for clue in against[:3])}" if against else reason


def _codes(one: Traits, other: Traits) -> Iterator[Clue]:
    if one.product.gtin and other.product.gtin:
        same = one.product.gtin == other.product.gtin
        yield Clue("same_gtin", told="same GTIN") if same else Clue("gtins_differ", told="GTINs differ")
    if not (one.codes or other.codes):
        return
    ours, theirs = ([code for code in a.codes if not _spells(b, code)] for a, b in ((one, other), (other, one)))
    shared = max(sorted({*one.codes, *other.codes} - {*ours, *theirs}), key=len, default="")
    longer = [(a, b) for a in ours or one.codes for b in theirs or other.codes if a != b and (a in b or b in a)]
    siblings = [(a, b) for a in ours for b in theirs if _are_siblings(a, b)]
    if shared:
        yield Clue("same_code", min(len(shared), 8) / 8, f"same model code {shared.upper()}")
    elif longer:
        yield Clue("code_within_code", told=f"model codes {_both(*longer[0]).upper()} overlap")
    if siblings and not longer:
        yield Clue("codes_differ", told=f"model codes differ ({_both(*siblings[0]).upper()})")
    elif ours and theirs and not (shared or longer):
        yield Clue("unrelated_codes", told=f"codes {_both(ours[0], theirs[0]).upper()} are unrelated")
    elif ours and theirs and shared:
        yield Clue("further_codes")
    if one.mpn and other.mpn and one.mpn not in other.mpn and other.mpn not in one.mpn:
        yield Clue("mpns_differ", told="part numbers differ")


def _spells(traits: Traits, code: str) -> bool:
    """Whether some tokens in a row are the code, as "KT 410" is KT410."""
    if code in traits.codes:
        return True
    if code not in traits.text.replace(" ", ""):
        return False
    tokens = traits.text.split()
    for start, joined in enumerate(tokens):
        for token in tokens[start + 1 :]:
            if joined == code or not code.startswith(joined):
                break
            joined += token  # noqa: PLW2901
        if joined == code:
            return True
    return False


def _are_siblings(one: str, other: str) -> bool:
    """Codes of one maker's scheme, such as KT410 and KT420. Others may be a model's name and its order number."""
    same = len(commonprefix((one, other))) + len(commonprefix((one[::-1], other[::-1])))  # noqa: RUF071 - no paths
    return one not in other and other not in one and same * 2 >= min(len(one), len(other))


def _words(one: Traits, other: Traits, rarity: RarityOf) -> Iterator[Clue]:
    sides = []
    for traits, beside in ((one, other), (other, one)):
        joined = beside.text.replace(" ", "")
        lacking = [word for word in traits.words if not _has_word(beside, joined, word)]
        whole, lacked = sum(map(rarity, traits.words)), sum(map(rarity, lacking))
        sides.append((lacked / whole if whole else 0.0, lacked, whole - lacked, max(lacking, key=rarity, default="")))
    fuller, poorer = sorted(sides)
    yield Clue("shared_words", math.log1p(min(fuller[2], poorer[2])))
    yield Clue("words_of_one_only", poorer[0], "")
    yield Clue("rare_word_of_one_only", rarity(poorer[3]) if poorer[3] else 0.0)
    if fuller[3] and poorer[3]:
        yield Clue("words_of_each_only", fuller[0])
        told = f'one says "{fuller[3]}" and the other "{poorer[3]}"'
        yield Clue("rare_word_of_each_only", min(rarity(fuller[3]), rarity(poorer[3])), told)


def _has_word(traits: Traits, joined: str, word: str) -> bool:
    """Also cut short, as tills cut names, with another ending, or as a part of a compound."""
    if f" {word}" in traits.text or (len(word) >= 4 and word in joined):
        return True
    if len(word) >= 5 and (word[:-1] in joined or word[1:] in joined):
        return True
    return word.startswith(traits.words) if len(word) < 5 else any(_abridges(w, word) for w in traits.words)


def _abridges(short: str, word: str) -> bool:
    return word.startswith(short) or (len(short) >= 4 and short in word)


def _numbers(one: Traits, other: Traits, rarity: RarityOf) -> Iterator[Clue]:
    ours, theirs = ([n for n in a.numbers if f" {n} " not in b.text] for a, b in ((one, other), (other, one)))
    if shared := {*one.numbers, *other.numbers} - {*ours, *theirs}:
        yield Clue("same_numbers", math.log1p(sum(map(rarity, sorted(shared)))))
    if _same_pack(one, other):  # "0.5 l" and "500 ml"
        return
    if ours and theirs:
        yield Clue("numbers_differ", told=f"numbers differ ({_both(ours[0], theirs[0])})")
    elif ours or theirs:
        yield Clue("number_of_one_only")


def _same_pack(one: Traits, other: Traits) -> bool:
    if not (one.pack and other.pack and one.pack.unit == other.pack.unit):
        return False
    return math.isclose(one.pack.amount, other.pack.amount, rel_tol=0.015)  # ounces are rounded


def _sizes(one: Traits, other: Traits) -> Iterator[Clue]:
    if one.pack and other.pack:
        packs = [f"{float(pack.amount):g} {pack.unit}" for pack in (one.pack, other.pack)]
        if _same_pack(one, other):
            yield Clue("same_pack", told=f"same pack size {packs[0]}")
        elif one.pack.unit == other.pack.unit:
            yield Clue("packs_differ", told=f"pack sizes differ ({_both(*packs)})")
            return
    if one.garment_sizes and other.garment_sizes and one.garment_sizes != other.garment_sizes:
        sizes = ("/".join(sorted(traits.garment_sizes)).upper() for traits in (one, other))
        yield Clue("sizes_differ", told=f"sizes differ ({_both(*sizes)})")
        return
    for unit, amount in one.measures:
        for their_unit, theirs in other.measures:
            if unit == their_unit and (unit, amount) not in other.measures and (unit, theirs) not in one.measures:
                yield Clue("sizes_differ", told=f"sizes differ ({_both(amount, theirs)} {unit})")
                return


def _looks(one: Traits, other: Traits) -> Iterator[Clue]:
    ours, theirs = one.colours - other.colours, other.colours - one.colours
    if ours and theirs:
        yield Clue("colours_differ", told=f"colours differ ({_both(min(ours), min(theirs))})")
    elif ours or theirs:
        yield Clue("colour_of_one_only", told=f"only one says {min(ours | theirs)}")
    elif one.colours:
        yield Clue("same_colour", told="same colour")
    for word in sorted(one.editions ^ other.editions):
        if not all(word in traits.text.replace(" ", "") for traits in (one, other)):
            yield Clue("editions_differ", told=f'only one says "{word}"')
            return


def _brands(one: Traits, other: Traits) -> Iterator[Clue]:
    if any(a.brand and a.brand in b.text.replace(" ", "") for a, b in ((one, other), (other, one))):
        yield Clue("same_brand", told="same brand")
    elif one.brand and other.brand and one.brand[:4] != other.brand[:4]:
        yield Clue("brands_differ", told="brands differ")


def _prices(one: Traits, other: Traits) -> Iterator[Clue]:
    low, high = sorted((one.product.price, other.product.price))
    if low > 0 and one.product.currency == other.product.currency:
        ratio = high / low
        if ratio < 1.25:
            yield Clue("close_prices", (1.25 - ratio) * 4, "close prices")
        else:
            yield Clue("distant_prices", min(math.log(ratio / 1.25), 1.5), f"one costs {ratio:.1f} times as much")


def _both(one: str, other: str) -> str:
    return f"{one} and {other}"
