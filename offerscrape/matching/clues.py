"""The clues to whether two products are one. Each has a weight in `weights.toml`, and words for the link's reason."""

import math
import tomllib
from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files
from itertools import combinations, product
from os.path import commonprefix
from typing import NamedTuple

from offerscrape.values.pack_size import PackSize

from .traits import Traits

RarityOf = Callable[[str], float]
_RARE_CODE = 0.55
"""From this strength on, a shared code outweighs differences in wording."""


class Clue(NamedTuple):
    name: str
    strength: float = 1.0
    wording: str = ""
    """How the link's `reason` puts it. Empty if it would mean little to a reader."""


VETOES = frozenset(
    {
        "gtins_differ",
        "codes_differ",
        "packs_differ",
        "sizes_differ",
        "numbers_differ",
        "words_differ",
        "price_doubles",
        "colours_differ",
        "editions_differ",
    }
)
"""With one of these a pair is never linked, whatever its score."""


@cache
def weights() -> dict[str, float]:
    return tomllib.loads(files(__package__).joinpath("weights.toml").read_text("utf-8"))


def clues_of(one: Traits, other: Traits, similarity: float, rarity: RarityOf) -> list[Clue]:
    codes = list(_codes(one, other, rarity))
    rare_codes = {clue.name for clue in codes if clue.strength >= _RARE_CODE}
    share_a_code, share_a_stem = "same_code" in rare_codes, not rare_codes.isdisjoint({"same_code", "code_within_code"})
    return [
        Clue("any_pair"),
        Clue("similar_names", similarity, f"names {similarity:.0%} alike"),
        *_gtins(one, other),
        *codes,
        *_words(one, other, rarity, share_a_code=share_a_stem),
        *_numbers(one, other, rarity, share_a_code=share_a_code),
        *_packs(one, other),
        *_sizes(one, other),
        *_colours(one, other),
        *_editions(one, other, share_a_code=share_a_code),
        *_brands(one, other),
        *_prices(one, other, share_a_code=share_a_stem),
    ]


def score_of(clues: list[Clue]) -> float:
    """The log of the odds that the two are one product. `ranking` then weighs it against competing pairs."""
    table = weights()
    return sum(table[clue.name] * clue.strength for clue in clues)


def reason_of(clues: list[Clue]) -> str:
    """As in "same model code KT410, names 81% alike; but one costs 1.4 times as much"."""
    table = weights()
    worded = [clue for clue in clues if clue.wording]
    favour = sorted(
        (clue for clue in worded if table[clue.name] > 0), key=lambda clue: -table[clue.name] * clue.strength
    )
    against = {clue.name: clue.wording for clue in worded if table[clue.name] <= 0}
    for plainer, same_fact in combinations(("packs_differ", "sizes_differ", "numbers_differ"), 2):
        if plainer in against:
            against.pop(same_fact, None)
    reason = ", ".join(clue.wording for clue in favour)
    return f"{reason}; but {', '.join(against.values())}" if against else reason


def _gtins(one: Traits, other: Traits) -> Iterator[Clue]:
    if one.product.gtin and other.product.gtin:
        same = one.product.gtin == other.product.gtin
        yield Clue("same_gtin", wording="same GTIN") if same else Clue("gtins_differ", wording="GTINs differ")


def _codes(one: Traits, other: Traits, rarity: RarityOf) -> Iterator[Clue]:
    """A code counts by its rarity, since SPF50 and DDR3 look like codes too."""
    if not (one.codes or other.codes):
        return
    ours, theirs = ([code for code in a.codes if not _contains_code(b, code)] for a, b in ((one, other), (other, one)))
    shared = sorted({*one.codes, *other.codes} - {*ours, *theirs})
    longer = [(a, b) for a in one.codes for b in other.codes if _is_part(a, b, theirs) or _is_part(b, a, ours)]
    siblings = [(a, b) for a in ours for b in theirs if _are_siblings(a, b) and (a, b) not in longer]
    if whole := [code for code in shared if not any(code in pair for pair in longer)]:
        code = max(whole, key=lambda code: _strength(code, rarity))
        yield Clue("same_code", _strength(code, rarity), f"same model code {code.upper()}")
    elif longer:
        pair = max(longer, key=lambda pair: min(map(len, pair)))
        wording = f"model codes {_both_codes(*pair)} overlap"
        yield Clue("code_within_code", _strength(min(pair, key=len), rarity), wording)
    if siblings:
        yield Clue("codes_differ", wording=f"model codes differ ({_both_codes(*siblings[0])})")
    elif ours and theirs and (shared or longer):
        yield Clue("further_codes")
    elif ours and theirs:
        yield Clue("unrelated_codes", wording=f"codes {_both_codes(ours[0], theirs[0])} are unrelated")
    if one.mpn and other.mpn and one.mpn not in other.mpn and other.mpn not in one.mpn:
        yield Clue("mpns_differ", wording="part numbers differ")


def _strength(code: str, rarity: RarityOf) -> float:
    return rarity(code) * min(len(code) + 2, 8) / 8


def _is_part(short: str, long: str, unmatched: list[str]) -> bool:
    """As KT410 is of KT410BK, where a shop adds the colour or the country. It is no part of KT4100."""
    before, found, after = long.partition(short)
    cuts_a_number = (before[-1:].isdigit() and short[0].isdigit()) or (short[-1].isdigit() and after[:1].isdigit())
    return bool(found) and long in unmatched and not cuts_a_number


def _contains_code(traits: Traits, code: str) -> bool:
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
    """Whether two codes follow one scheme, as KT410 and KT420 do. Unlike ones may be a model's name and its MPN."""
    return _same_ends(one, other) * 2 >= min(len(one), len(other))


def _words(one: Traits, other: Traits, rarity: RarityOf, *, share_a_code: bool) -> Iterator[Clue]:
    """One name may say more than the other. When each has a word of its own, they are often two flavours."""
    ours, theirs = _words_missing_from(one, other), _words_missing_from(other, one)
    if len(ours) * len(theirs) <= 9:
        respelt = {word for a in ours for b in theirs if _is_respelt(a, b) for word in (a, b)}
        ours, theirs = ([word for word in lone if word not in respelt] for lone in (ours, theirs))
    wholes = [sum(map(rarity, traits.words)) for traits in (one, other)]
    lacked = [sum(map(rarity, lone)) for lone in (ours, theirs)]
    least, most = sorted(part / (whole or 1) for part, whole in zip(lacked, wholes, strict=True))
    if share_a_code:
        yield Clue("words_beside_a_code", least)
        return
    yield Clue("shared_words", math.log1p(max(0, min(wholes[0] - lacked[0], wholes[1] - lacked[1]))))
    yield Clue("words_of_one_only", most)
    yield Clue("words_of_each_only", least)
    a, b = (max(filter(_is_full_word, lone), key=rarity, default="") for lone in (ours, theirs))
    if a and b:
        yield Clue("words_differ", wording=f'one says "{a}" and the other "{b}"')


def _words_missing_from(traits: Traits, beside: Traits) -> list[str]:
    joined = beside.text.replace(" ", "")
    return [word for word in traits.words if not _has_word(beside, joined, word)]


def _is_full_word(word: str) -> bool:
    """Shorter ones are mostly units and prepositions, except in Thai, Chinese, Japanese and Korean."""
    return len(word) >= 4 or word >= "\u0e00"


def _is_respelt(one: str, other: str) -> bool:
    """As "yogurt" is "yoghurt": they differ in one letter, or in two of a long word."""
    longer = max(len(one), len(other))
    return longer >= 4 and longer - _same_ends(one, other) <= (1 if longer < 8 else 2)


def _same_ends(one: str, other: str) -> int:
    """How many letters two texts share at their starts and their ends."""
    same = len(commonprefix((one, other))) + len(commonprefix((one[::-1], other[::-1])))  # noqa: RUF071 - no paths
    return min(same, len(one), len(other))


def _has_word(traits: Traits, joined: str, word: str) -> bool:
    """Whether the name has the word, even abbreviated, with another ending, or as a part of a compound."""
    if f" {word}" in traits.text or (len(word) >= 4 and word in joined):
        return True
    if len(word) >= 5 and (word[:-1] in joined or word[1:] in joined):
        return True
    if word.startswith(traits.words):
        return True
    return len(word) >= 7 and any(len(part) >= 4 for part in filter(word.__contains__, traits.words))


def _numbers(one: Traits, other: Traits, rarity: RarityOf, *, share_a_code: bool) -> Iterator[Clue]:
    ours, theirs = ([n for n in a.numbers if not _has_number(b, n)] for a, b in ((one, other), (other, one)))
    if shared := {*one.numbers, *other.numbers} - {*ours, *theirs}:
        yield Clue("same_numbers", math.log1p(sum(map(rarity, sorted(shared)))))
    if (ours or theirs) and _same_pack(one, other):  # "0.5 l" and "500 ml"
        ours, theirs = ([n for n in lone if not _is_of_the_pack(a, n)] for a, lone in ((one, ours), (other, theirs)))
    if ours and theirs and (not share_a_code or _are_neighbouring_sizes(ours, theirs)):
        yield Clue("numbers_differ", wording=f"numbers differ ({_both(ours[0], theirs[0])})")
    elif ours or theirs:
        yield Clue("number_of_one_only")


def _are_neighbouring_sizes(ours: list[str], theirs: list[str]) -> bool:
    """One number in place of a similar one, as with shoe sizes 42 and 43 of one model."""
    low, *_, high = sorted(map(float, ours + theirs))
    return len(ours) == len(theirs) == 1 and high < 2 * low


def _has_number(traits: Traits, number: str) -> bool:
    """Whether the name has the number, even rounded down: 14 for 14.1 megapixels. Below ten, a fraction matters."""
    if number in traits.numbers or f" {number} " in traits.text:
        return True
    whole, point, _ = number.partition(".")
    return len(whole) > 1 and (whole in traits.numbers if point else f" {whole}." in traits.text)


def _is_of_the_pack(traits: Traits, number: str) -> bool:
    if not traits.pack:
        return False
    amount, times = float(traits.pack.amount), traits.pack.multipack
    stated = (times, *(each * scale for each in (amount, amount / times) for scale in (1, 100, 1000)))
    return any(math.isclose(float(number), each) for each in stated)


def _same_pack(one: Traits, other: Traits) -> bool:
    if not (one.pack and other.pack and one.pack.unit == other.pack.unit):
        return False
    return math.isclose(one.pack.amount, other.pack.amount, rel_tol=0.015)  # ounces are rounded


def _packs(one: Traits, other: Traits) -> Iterator[Clue]:
    if one.pack and other.pack:
        packs = _pack_text(one.pack), _pack_text(other.pack)
        counts = {one.pack.multipack, other.pack.multipack} - {1}
        if _same_pack(one, other) and len(counts) < 2:
            yield Clue("same_pack", wording=f"same pack size {packs[0]}")
        elif one.pack.unit == other.pack.unit:
            yield Clue("packs_differ", wording=f"pack sizes differ ({_both(*packs)})")
        return
    many, single = (one, other) if one.pack else (other, one)
    count = many.pack and (many.pack.amount if many.pack.unit == "item" else many.pack.multipack)
    if count and count > 1 and many.product.price > 1.5 * single.product.price > 0:
        yield Clue("packs_differ", wording=f"only the dearer one is a pack of {count}")


def _pack_text(pack: PackSize) -> str:
    each = f"{float(pack.amount / pack.multipack):g} {pack.unit}"
    return f"{pack.multipack} x {each}" if pack.multipack > 1 else each


def _sizes(one: Traits, other: Traits) -> Iterator[Clue]:
    if one.garment_sizes and other.garment_sizes and one.garment_sizes != other.garment_sizes:
        sizes = ("/".join(sorted(traits.garment_sizes)).upper() for traits in (one, other))
        yield Clue("sizes_differ", wording=f"sizes differ ({_both(*sizes)})")
        return
    for (unit, ours), (their_unit, theirs) in product(one.measures, other.measures):
        if unit != their_unit or (unit, ours) in other.measures or (unit, theirs) in one.measures:
            continue
        if not (_has_number(other, ours) and _has_number(one, theirs)):
            yield Clue("sizes_differ", wording=f"sizes differ ({_both(ours, theirs)} {unit})")
            return


def _colours(one: Traits, other: Traits) -> Iterator[Clue]:
    ours, theirs = one.colours - other.colours, other.colours - one.colours
    if ours and theirs:
        yield Clue("colours_differ", wording=f"colours differ ({_both(min(ours), min(theirs))})")
    elif ours or theirs:
        yield Clue("colour_of_one_only", wording=f"only one says {min(ours | theirs)}")
    elif one.colours:
        yield Clue("same_colour", wording="same colour")


def _editions(one: Traits, other: Traits, *, share_a_code: bool) -> Iterator[Clue]:
    """A word such as "Plus" in one name only. With a shared code, it counts only right after it: "KT410 Plus"."""
    for traits, beside in ((one, other), (other, one)):
        for word in sorted(traits.editions - beside.editions):
            joined = traits.text.replace(" ", "")
            names_a_model = not share_a_code or any(code + word in joined for code in (*one.codes, *other.codes))
            if names_a_model and f" {word}" not in beside.text and f"{word} " not in beside.text:
                yield Clue("editions_differ", wording=f'only one says "{word}"')
                return


def _brands(one: Traits, other: Traits) -> Iterator[Clue]:
    if any(a.brand and a.brand in b.text.replace(" ", "") for a, b in ((one, other), (other, one))):
        yield Clue("same_brand", wording="same brand")
    elif one.brand and other.brand and one.brand[:4] != other.brand[:4]:
        yield Clue("brands_differ", wording="brands differ")


def _prices(one: Traits, other: Traits, *, share_a_code: bool) -> Iterator[Clue]:
    """At twice the price, a similar name is often an unstated multipack or edition."""
    low, high = sorted((one.product.price, other.product.price))
    if low > 0 and one.product.currency == other.product.currency:
        ratio = high / low
        if ratio < 1.25:
            yield Clue("close_prices", (1.25 - ratio) * 4, "close prices")
        else:
            yield Clue("distant_prices", min(math.log(ratio / 1.25), 1.5), f"one costs {ratio:.1f} times as much")
        if ratio >= 2 and not share_a_code:
            yield Clue("price_doubles")


def _both(one: str, other: str) -> str:
    return f"{one} and {other}"


def _both_codes(one: str, other: str) -> str:
    return _both(one.upper(), other.upper())
