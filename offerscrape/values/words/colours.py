"""The colours and editions that a product's name states. All languages are tried."""

import re
from functools import cache, lru_cache

from offerscrape.model.names import fold

from .phrases import tokens_of, word_files


def colours_in(text: str) -> frozenset[str]:
    """The colours that a text names, by their English names, so that "schwarz" and "black" agree."""
    forms, longer = _forms()
    tokens = tokens_of(fold(text))
    found = {colour for token in tokens if (colour := forms.get(token) or _colour_of_stem(token))}
    if not text.isascii():
        found.update(forms[phrase] for phrase in longer.findall(f" {' '.join(tokens)} "))
    return frozenset(found)


@cache
def edition_words() -> frozenset[str]:
    return frozenset(map(str.strip, word_files()["en"]["editions"].split("|")))


@lru_cache(maxsize=65536)
def _colour_of_stem(token: str) -> str | None:
    """An ending has three letters at most, or "červen*" would take every compound."""
    forms, _ = _forms()
    stems = (f"{token[: len(token) - ending]}*" for ending in range(4))
    return next((forms[stem] for stem in stems if stem in forms), None)


@cache
def _forms() -> tuple[dict[str, str], re.Pattern[str]]:
    """Each form's colour, and a pattern for the forms of several tokens, as those of unspaced scripts are."""
    english = [colour.split(",")[0].strip() for colour in word_files()["en"]["colours"].split("|")]
    forms = {
        " ".join(tokens_of(form)): colour
        for _, lists in sorted(word_files().items())
        for colour, written in zip(english, fold(lists["colours"]).split("|"), strict=True)
        for form in written.split(",")
    }
    longer = sorted((form for form in forms if " " in form), key=len, reverse=True)
    return forms, re.compile(f"(?<= )(?:{'|'.join(map(re.escape, longer))})(?= )")
