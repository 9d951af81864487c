"""Countries as ISO 3166-1 alpha-2 codes, from codes and names."""

from collections.abc import Iterable
from functools import cache, lru_cache

from babel import Locale
from babel.core import get_global

from offerscrape.markup import Node, Value
from offerscrape.model import Findings
from offerscrape.model.names import fold

_NOT_COUNTRIES = frozenset({"EU", "EZ", "UN", "QO", "ZZ", "XA", "XB", "AC", "CP", "CQ", "DG", "EA", "IC", "TA"})
_ALIASES = {"uk": "GB", "great britain": "GB", "united states of america": "US", "czech republic": "CZ", "turkey": "TR"}
_NAME_LANGUAGES = ("en", "de", "fr", "es", "it", "nl", "pt")


@cache
def _codes() -> frozenset[str]:
    return frozenset(filter(str.isalpha, map(str, Locale("en").territories))) - _NOT_COUNTRIES


@cache
def _by_name() -> dict[str, str]:
    names = {
        fold(name): str(code)
        for language in reversed(_NAME_LANGUAGES)
        for code, name in Locale(language).territories.items()
        if code in _codes()
    }
    aliases = get_global("territory_aliases")
    three_letters = {alias.lower(): codes[0] for alias, codes in aliases.items() if len(alias) == 3 and len(codes) == 1}
    return three_letters | names | _ALIASES


@lru_cache(maxsize=1024)
def country_code(text: str) -> str | None:
    text = text.strip()
    if text[:2].upper() in _codes() and (len(text) == 2 or (text[2] == "-" and len(text) <= 6)):  # US-NY is in US
        return text[:2].upper()
    code = _by_name().get(fold(text).replace(".", ""))
    return code if code in _codes() else None


def read_countries(regions: Iterable[Value], findings: Findings) -> set[str]:
    """The countries of DefinedRegions, Country nodes and plain text."""
    countries = set()
    for region in regions:
        if isinstance(region, Node):
            texts = list(region.texts("addressCountry")) or list(region.texts("name"))
        else:
            texts = [region]
        for text in texts:
            for part in [text] if country_code(text) else text.split(","):
                if code := country_code(part):
                    countries.add(code)
                elif part.strip():
                    findings.add("country_unknown", "this names no ISO 3166-1 country", part.strip())
    return countries
