"""What a shop's name for a product says of it: words, numbers, model codes, sizes and colours."""

import re
import sys
from functools import lru_cache
from typing import NamedTuple, TypeVar

from offerscrape.dataset.matching import ShopProduct
from offerscrape.values.pack_size import PackSize, pack_size_in
from offerscrape.values.words.colours import colours_in, edition_words

from .tokens import normalized, tokens_in

_T = TypeVar("_T")
_CHUNK = re.compile(r"[a-z\d]+(?:(?:[-/.]|(?<=\d),(?=\d\d?(?!\d)))[a-z\d]+)*")
# "16gb", "24-port", "6x330ml", "3-in-1", "1080p" and "vanilla500g" measure something. "9500i" and "47lg50" do not.
_MEASURE = re.compile(
    r"\d{1,3}(?:[.,]\d+)?(?:-?[a-z]*(?:[-/.,x]|-in-)\d{1,3}){0,2}[-/a-z]*|\d{3}0-?[a-z]{2,}|\d{3}0[pwgv]"
    r"|(?=[a-z]*[aeiou][a-z]*[aeiou])[a-z]{5,}\d{1,3}(?:[.,]\d+)?[a-z]{0,2}"
)
_NUMBER_AND_UNIT = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d{1,2})?)(?:[ -]?([^\W\d_]{1,6}(?![^\W\d])|%)|['\"”])")
_PLUS_SIGN = re.compile(r"(?<=[a-z\d])\+(?= |$)")
_GARMENT_SIZE = re.compile(r"(?<![\w'’.-])(?<!\d )(?:x{0,3}[sl]|m|[2-6]xl)(?![\w'’.-])")


class Traits(NamedTuple):
    product: ShopProduct
    words: tuple[str, ...]
    numbers: tuple[str, ...]
    text: str
    """The tokens of the name, the brand and the MPN, with a space on both sides of each."""
    codes: tuple[str, ...]
    """Model codes, without their hyphens."""
    mpn: str
    brand: str
    measures: tuple[tuple[str, str], ...]
    """Each number with the short word after it, as ("gb", "16")."""
    pack: PackSize | None
    garment_sizes: frozenset[str]
    colours: frozenset[str]
    editions: frozenset[str]


def traits_of(product: ShopProduct) -> Traits:
    name = _PLUS_SIGN.sub(" plus", normalized(product.name))
    tokens = tokens_in(name)
    brand, mpn = tokens_in(normalized(product.brand)), tokens_in(normalized(product.mpn))
    coded = [chunk for chunk in _CHUNK.findall(name) if _is_code(chunk)]
    prose = _CHUNK.sub(lambda chunk: ";" if chunk[0] in coded else chunk[0], name) if coded else name
    distinct = [sys.intern(token) for token in dict.fromkeys(tokens_in(prose) if coded else tokens)]
    is_mpn_a_code = any(token[0].isdigit() for token in mpn) or " " not in product.mpn
    mpn_code = "".join(mpn) if is_mpn_a_code else ""
    codes = [*("".join(tokens_in(chunk)) for chunk in coded), *[mpn_code] * (len(mpn_code) >= 4)]
    measures = [(unit or "inch", tokens_in(amount)[0]) for amount, unit in _NUMBER_AND_UNIT.findall(prose)]
    return Traits(
        product,
        words=tuple(token for token in distinct if not token[0].isdigit() and len(token) > 1),
        numbers=_interned(tuple(token for token in distinct if token[0].isdigit())),
        text=f" {' '.join((*mpn, *brand, *tokens))} ",
        codes=tuple(dict.fromkeys(codes)),
        mpn=mpn_code,
        brand=sys.intern("".join(brand)),
        measures=_interned(tuple(measures)),
        pack=_interned(pack_size_in(product.name)),
        garment_sizes=_interned(frozenset(_GARMENT_SIZE.findall(name))),
        colours=_interned(colours_in(name)),
        editions=_interned(edition_words().intersection(distinct)),
    )


def _is_code(chunk: str) -> bool:
    if len(chunk) < 4 or not any(map(str.isdigit, chunk)):
        return False
    return len(chunk) >= 5 and not chunk.endswith("000") if chunk.isdigit() else not _MEASURE.fullmatch(chunk)


@lru_cache(maxsize=50_000)
def _interned(value: _T) -> _T:
    """One object for equal values, since a million products' traits are in memory at once."""
    return value
