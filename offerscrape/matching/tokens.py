"""Splits a product's name the same way however a shop spaced it: "KT-410" and "kt410" are both `kt`, `410`."""

import re
import unicodedata

from offerscrape.model.names import fold

LONGEST_NAME = 300
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"  # Thai, kana and Han
_TOKEN = re.compile(rf"\d+(?:[.,]\d{{1,2}}(?!\d))?|[{_UNSPACED}]+|(?:[^\W\d_{_UNSPACED}]|[\u0900-\u0dff])+")
_IS_UNSPACED = re.compile(f"[{_UNSPACED}]{{3}}")
_QUOTE_IN_A_WORD = re.compile(r"(?<=[^\W\d])['\"`’׳״]+(?=[^\W\d])")
_THOUSANDS_MARK = re.compile(r"(?<=\d)[.,](?=000(?!\d))")


def normalized(text: str) -> str:
    text = fold(unicodedata.normalize("NFKC", text[:LONGEST_NAME].replace("™", " ")))
    return _THOUSANDS_MARK.sub("", _QUOTE_IN_A_WORD.sub("", text))


def tokens_in(text: str) -> list[str]:
    """Words and numbers. A script without spaces gives each pair of neighbouring letters."""
    found: list[str] = []
    for token in _TOKEN.findall(text):
        if token[0].isdigit():
            found.append(token if token.isdigit() else token.replace(",", ".").rstrip("0").rstrip("."))
        elif not token.isascii() and _IS_UNSPACED.match(token):
            found += (token[at : at + 2] for at in range(len(token) - 1))
        else:
            found.append(token)
    return found
