"""What a shop's name for a product says of it: words, numbers, model codes, sizes and colours."""

import re
import sys
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

from offerscrape.dataset.matching import ShopProduct
from offerscrape.values.pack_size import PackSize, pack_size_in
from offerscrape.values.words.colours import colours_in, edition_words

from .tokens import plain, tokens_in

_T = TypeVar("_T")
_CHUNK = re.compile(r"[a-z\d]+(?:[-/.][a-z\d]+)*")
# "16gb", "24-port", "2.4ghz", "6x330ml" and "3-in-1" measure something; "9500i" and "kt-410" name a model.
_MEASURE = re.compile(r"(?:\d{1,3}(?:\.\d+)?-?[a-z]*[-/.]?){1,3}|\d{3}0-?[a-z]+|[a-z]{5,}\d{1,3}[a-z]{0,2}")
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
    name = plain(product.name)
    tokens = [sys.intern(token) for token in tokens_in(name)]
    brand, mpn = tokens_in(plain(product.brand)), tokens_in(plain(product.mpn))
    chunks = _CHUNK.findall(name)
    coded = [chunk for chunk in chunks if _is_code(chunk)]
    prose = tokens_in(_CHUNK.sub(lambda chunk: " " if chunk[0] in coded else chunk[0], name)) if coded else tokens
    mpn_code = "".join(mpn) if any(token[0].isdigit() for token in mpn) else ""
    codes = [*("".join(tokens_in(chunk)) for chunk in coded), *[mpn_code] * (len(mpn_code) >= 4)]
    measures = [(unit, amount) for amount, unit in pairwise(prose) if amount[0].isdigit() and _is_unit(unit)]
    return Traits(
        product,
        words=tuple(dict.fromkeys(sys.intern(token) for token in prose if not token[0].isdigit() and len(token) > 1)),
        numbers=tuple(dict.fromkeys(sys.intern(token) for token in prose if token[0].isdigit())),
        text=f" {' '.join((*mpn, *brand, *tokens))} ",
        codes=tuple(dict.fromkeys(codes)),
        mpn=mpn_code,
        brand=sys.intern("".join(brand)),
        measures=tuple(map(_shared, measures)),
        pack=_shared(pack_size_in(product.name)),
        garment_sizes=_shared(frozenset(_GARMENT_SIZE.findall(name))),
        colours=_shared(colours_in(name)),
        editions=_shared(edition_words().intersection(prose)),
    )


def _is_code(chunk: str) -> bool:
    if len(chunk) < 4 or not any(map(str.isdigit, chunk)):
        return False
    return len(chunk) >= 5 if chunk.isdigit() else not _MEASURE.fullmatch(chunk)


def _is_unit(token: str) -> bool:
    return len(token) <= 6 and not token[0].isdigit()


@lru_cache(maxsize=50_000)
def _shared(value: _T) -> _T:
    """One object for equal values, since a million products' traits are in memory at once."""
    return value
