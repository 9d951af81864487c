"""Countries as ISO 3166-1 alpha-2 codes, from codes and names."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

from babel import Locale
from babel.core import get_global

from offerscrape.markup import Value
from offerscrape.model import Findings
from offerscrape.model.names import fold
from offerscrape.model.shipping.countries import ISO_COUNTRIES, UNIONS, iso_countries

_ALIASES = {"uk": "GB", "great britain": "GB", "united states of america": "US", "czech republic": "CZ", "turkey": "TR"}
_NAME_LANGUAGES = ("en", "de", "fr", "es", "it", "nl", "pt")


@cache
def _by_name() -> dict[str, str]:
    names = {
        fold(name): str(code)
        for language in reversed(_NAME_LANGUAGES)
        for code, name in Locale(language).territories.items()
        if code in ISO_COUNTRIES or code in UNIONS
    }
    aliases = get_global("territory_aliases")
    three_letters = {
        alias.lower(): codes[0]
        for alias, codes in aliases.items()
        if len(alias) == 3 and len(codes) == 1 and codes[0] in ISO_COUNTRIES
    }
    return three_letters | names | _ALIASES


@lru_cache(maxsize=1024)
def region_code(text: str) -> str | None:
    """A country's code, a union's such as EU, or a subdivision's such as US-NY."""
    code = text.strip().upper()
    if code in UNIONS or (code[:2] in ISO_COUNTRIES and (len(code) == 2 or (code[2] == "-" and len(code) <= 6))):
        return code
    return _by_name().get(fold(text.strip()).replace(".", ""))


def region_names(regions: Iterable[Value]) -> Iterator[str]:
    """What DefinedRegions, Country nodes and plain text name. A list of countries in one text is taken apart."""
    for region in regions:
        texts = [region] if isinstance(region, str) else list(region.texts("addressCountry")) or region.texts("name")
        for text in texts:
            parts = [part.strip() for part in text.split(",") if part.strip()]
            yield from parts if all(map(region_code, parts)) else [text.strip()]


def read_countries(regions: Iterable[Value], findings: Findings) -> set[str]:
    codes = []
    for name in region_names(regions):
        for part in [name] if region_code(name) else filter(None, map(str.strip, name.split(","))):
            if code := region_code(part):
                codes.append(code.partition("-")[0])
            else:
                findings.add("country_unknown", "this names no ISO 3166-1 country", part)
    return iso_countries(codes)
