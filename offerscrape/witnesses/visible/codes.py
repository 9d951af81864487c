"""A product's article number: one that the page labels, or an id that the page and its address share."""

import re
from collections.abc import Iterable
from urllib.parse import parse_qsl, unquote, urlsplit

from selectolax.lexbor import LexborNode

from offerscrape.model.names import fold
from offerscrape.values.product_codes import is_placeholder
from offerscrape.values.words import Meaning, find_phrases

from .scene import OUT_OF_SIGHT, Run, Scene
from .styles import Look

_PRODUCT_FIELD = re.compile(
    r"(?:^|[\W_])(?:sku|asin|(?:product|item|article|goods)[-_]?(?:id|no|code)?)\]?$", re.IGNORECASE
)
_CODE = re.compile(r"(?=[^\s]*\d|[A-Z]+[-_][A-Z])[A-Za-z0-9][\w./-]{1,39}(?<![./-])")
_ID_PARAMETER = re.compile(r"(?:id_?)?(?:products?|item|sku|article|goods|p)[-_]?(?:id|no|code)?|id", re.IGNORECASE)
_ID_SHAPE = re.compile(r"\d{5,20}|(?=.*\d.*\d|[A-Z\d]*\d)(?=.*[A-Za-z])[A-Za-z\d_-]{6,30}")
_ID_VALUE = re.compile(r"[\w-]*\d[\w-]*")
_EXTENSION = re.compile(r"\.\w{2,5}$")
_SLUG_BREAK = re.compile(r"[-_,.]")
_SLUG_WORD = re.compile(r"[A-Z]?[a-z]{3,}")
_DIGIT = re.compile(r"\d")
_MEASURE = re.compile(r"\d+(?:[x-]\d+)*[a-z]{1,4}|[a-z]+-?\d{1,3}|(?:19|20)\d\d-?[01]\d-?[0-3]\d")


def article_number(runs: list[Run], scene: Scene, urls: list[str]) -> str | None:
    if code := labelled_number(runs, scene, Meaning.ARTICLE_NUMBER):
        return code
    if vague := labelled_number(runs, scene, Meaning.VAGUE_NUMBER):
        return _address_code(scene, urls) or vague
    # A theme may print the number on every page, and leave it to a class whether shoppers see it.
    unwanted = OUT_OF_SIGHT & ~Look.HIDDEN | Look.SWITCHED_OFF
    return labelled_number(runs, scene, Meaning.ARTICLE_NUMBER, unwanted) or _address_code(scene, urls)


def labelled_number(runs: list[Run], scene: Scene, meaning: Meaning, unwanted: int = OUT_OF_SIGHT) -> str | None:
    """The first code after such a label, in a box that has none of the `unwanted` looks."""
    for index, run in enumerate(runs):
        if meaning not in scene.meanings(run.text):
            continue
        folded = fold(run.text)
        label = find_phrases(folded, scene.language)[0]
        if label.meaning is not meaning or label.start > 3:
            continue
        # Folding may change the label's length, but not a code's.
        rest = [run.text[len(run.text) - len(folded) + label.end :], *(run.text for run in runs[index + 1 : index + 3])]
        value = next((value for part in rest if (value := part.lstrip(" .°:：#\u200e\u200f"))), "")
        code = _CODE.match(value)
        ends_there = code and not re.match(r" ?\w|%", value[code.end() :])
        if code and ends_there and not is_placeholder(code[0]) and not scene.box(run.element).look & unwanted:
            return code[0]
    return None


def _address_code(scene: Scene, urls: list[str]) -> str | None:
    """An id in the address that the page also holds as a value of its own, not merely inside links."""
    return next((code for code in ids_in(urls)[:6] if _stands_alone(code.encode(), scene.document.source)), None)


def code_on_sale(code: str, controls: list[Run], urls: list[str]) -> str:
    """A shop may show another variant than the address names. Its order form knows which the price is for."""
    alike = {other for other in form_codes(run.element for run in controls) if len(other) == len(code)}
    return alike.pop() if len(alike) == 1 and code not in alike and code in ids_in(urls) else code


def form_codes(controls: Iterable[LexborNode]) -> set[str]:
    """The values of hidden fields that name a product."""
    return {
        field.get("value") or ""
        for field in (control.attributes for control in controls)
        if field.get("type") == "hidden" and _PRODUCT_FIELD.search(field.get("name") or "")
    }


def ids_in(urls: list[str]) -> list[str]:
    return list(dict.fromkeys(code for url in dict.fromkeys(urls) for code in _ids_in(url)))


def _ids_in(url: str) -> list[str]:
    parts = urlsplit(url)
    found = [
        value
        for name, value in parse_qsl(parts.query)
        if _ID_PARAMETER.fullmatch(name) and _ID_VALUE.fullmatch(value) and len(value) > 2
    ]
    for segment in reversed([unquote(segment) for segment in parts.path.split("/") if segment and "=" not in segment]):
        stem = _EXTENSION.sub("", segment)
        pieces = _SLUG_BREAK.split(stem)
        is_code = len(pieces) <= 3 and not any(map(_SLUG_WORD.fullmatch, pieces))
        # In a slug, an id stands last or first; in between it is part of the name.
        for piece in filter(_DIGIT.search, [stem] * is_code + [pieces[-1], *pieces[:2]]):
            if piece is stem or piece is pieces[-1] or piece.lstrip("pP").isdigit():
                shapes = [re.sub(r"^[pP](?=\d+$)", "", piece), re.sub(r"^p(?=\w+$)", "", piece), piece]
                shapes = shapes if piece[1:].isdigit() else shapes[::-1]
                found += [shape for shape in shapes if _ID_SHAPE.fullmatch(shape) and not _MEASURE.fullmatch(shape)]
    return found


def _stands_alone(code: bytes, html: bytes) -> bool:
    """Searches from the end, as a page opens with styles and links."""
    at = html.rfind(code)
    for _ in range(500):
        if at < 0:
            break
        before, after = html[at - 1 : at], html[at + len(code) : at + len(code) + 1]
        if before in b"\"'> \n\t:#;[" and after in b"\"'< \n\r\t,\\&]})":
            return True
        at = html.rfind(code, 0, at)
    return False
