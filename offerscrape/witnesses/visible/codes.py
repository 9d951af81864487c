"""A product's article number: one that the page labels, or an id that the page and its address share."""

import re
from collections.abc import Iterable
from itertools import pairwise
from urllib.parse import parse_qsl, unquote, urlsplit

from selectolax.lexbor import LexborNode

from offerscrape.model.names import fold
from offerscrape.values.product_codes import is_placeholder, to_gtin
from offerscrape.values.words import Meaning, find_phrases

from .layout import OUT_OF_SIGHT, Box, PageLayout
from .other_products import is_on_a_tile
from .styles import Display
from .text_runs import TextRun

_PRODUCT_FIELD = re.compile(
    r"(?:^|[\W_])(?:sku|asin|(?:product|item|article|goods)[-_]?(?:id|no|code)?)\]?$", re.IGNORECASE
)
_CODE = re.compile(r"(?=[^\s]*\d|[A-Z]+[-_][A-Z])[A-Za-z0-9][\w./-]{1,39}(?<![./-])")
_WORDED_CODE = re.compile(
    r"[A-Z]{3,20}|[A-Za-z][A-Za-z-]{0,14} \d[\w./-]{0,14}|(?=.*\d)[A-Z][A-Z\d./-]{0,14} [A-Z\d][A-Z\d./-]{0,14}",
    re.ASCII,
)
"""As in "SKU: ROPE", "Product Code: Product 15" and "SKU: X2 PRO"."""
_FIELD = re.compile(r"\w[\w ./+-]{0,31}")
_NO_CODE = frozenset({Meaning.IN_STOCK, Meaning.OUT_OF_STOCK, Meaning.NEGATION, Meaning.VAGUE_NUMBER})
_SIZE_OR_YEAR = re.compile(r"[\d.]+(?:[cm]?m|kg|ml)|(?:19|20)\d\d(?:[/-]\d+)?")
_AFTER_LABEL = " .°:：#"
_ROW_NUMBER = re.compile(r"\d{1,4}")
"""An id this short counts the rows of the shop's database."""
_GTIN_LABEL = re.compile(
    r"\b(?:gtin|ean|upc|isbn|jan(?=\W*$|コード)|bar ?code|barkod|strichcode|code[ -]barres?|c[oó]digo de barras|штрих)",
    re.IGNORECASE,
)
_GTIN_DIGITS = re.compile(r"(?<![\w-])\d[\d-]{6,15}[\dX]\Z")
_ID_PARAMETER = re.compile(r"(?:id_?)?(?:products?|item|sku|article|goods|p)[-_]?(?:id|no|code)?|id", re.IGNORECASE)
_ID_SHAPE = re.compile(r"\d{5,20}|(?=.*\d.*\d|[A-Z\d]*\d)(?=.*[A-Za-z])[A-Za-z\d_-]{6,30}")
_ID_VALUE = re.compile(r"[\w-]*\d[\w-]*")
_EXTENSION = re.compile(r"\.\w{2,5}$")
_SLUG_BREAK = re.compile(r"[-_,.]")
_SLUG_WORD = re.compile(r"[A-Z]?[a-z]{3,}")
_DIGIT = re.compile(r"\d")
_MEASURE = re.compile(r"\d+(?:[x-]\d+)*[a-z]{1,4}|[a-z]+-?\d{1,3}|(?:19|20)\d\d-?[01]\d-?[0-3]\d")


def article_number(runs: list[TextRun], layout: PageLayout, urls: list[str]) -> str | None:
    if code := labelled_number(runs, layout, Meaning.ARTICLE_NUMBER):
        return code
    if vague := labelled_number(runs, layout, Meaning.VAGUE_NUMBER):
        code = _address_code(layout, urls)
        return vague if code is None or _ROW_NUMBER.fullmatch(code) else code
    # A theme may print the number on every page, and leave it to a class whether shoppers see it.
    unwanted = OUT_OF_SIGHT & ~Display.HIDDEN | Display.SWITCHED_OFF
    return labelled_number(runs, layout, Meaning.ARTICLE_NUMBER, unwanted) or _address_code(layout, urls)


def labelled_number(
    runs: list[TextRun], layout: PageLayout, meaning: Meaning, unwanted: int = OUT_OF_SIGHT
) -> str | None:
    """The first code after such a label, in a box that has none of the `unwanted` `Display` bits."""
    for index, run in enumerate(runs):
        if meaning not in layout.meanings(run.text):
            continue
        folded = fold(run.text)
        label = find_phrases(folded, layout.language)[0]
        box = layout.box(run.element)
        if label.meaning is not meaning or label.start > 3 or box.display & unwanted:
            continue
        # Folding may change the label's length, but not a code's.
        rest = TextRun(run.text[len(run.text) - len(folded) + label.end :], run.element, run.at)
        value = next((part for part in (rest, *runs[index + 1 : index + 3]) if part.text.lstrip(_AFTER_LABEL)), rest)
        is_a_field = rest.text.lstrip(" .").startswith((":", "：")) or box.block().tag in {"th", "td", "dt"}
        is_a_field = is_a_field and _is_its_value(box, layout.box(value.element))
        code = _code_in(value.text.lstrip(_AFTER_LABEL), meaning, box, layout, is_a_field=is_a_field)
        if code and not is_placeholder(code) and not is_on_a_tile(box):
            return code
    return None


def _is_its_value(label: Box, value: Box) -> bool:
    """Whether a text is a label's value: on its line, or in the next cell. After an empty field comes other text."""
    shared = label.common_parent(value)
    is_a_row = shared.tag == "tr" or (label.block().tag, value.block().tag) == ("dt", "dd")
    return label is value or is_a_row or (label.block() is value.block() and not shared.holds_title)


def _code_in(value: str, meaning: Meaning, label: Box, layout: PageLayout, *, is_a_field: bool) -> str | None:
    """The code at the start of a label's value. After a vague label it must look like one, unlike "Style: Casual"."""
    # Zen Cart calls its only code "Model", in this list.
    is_the_shops = is_a_field and any("product-details-list" in box.names for box in label.with_parents(2)[1:])
    if is_the_shops and _FIELD.fullmatch(value):
        return value
    is_sure = meaning is Meaning.ARTICLE_NUMBER
    if is_a_field and is_sure and _WORDED_CODE.fullmatch(value) and not layout.meanings(value) & _NO_CODE:
        return value
    code = _CODE.match(value)
    if code is None or re.match(r" ?\w|%", value[code.end() :]):
        return None
    return code[0] if is_sure or not _SIZE_OR_YEAR.fullmatch(code[0]) else None


def labelled_gtin(runs: list[TextRun], layout: PageLayout) -> str | None:
    """The one valid GTIN that the runs label as such. Several belong to variants."""
    found = set()
    for before, run in pairwise(runs):
        if 8 <= len(run.text) <= 40 and run.text[-2].isdigit() and (number := _GTIN_DIGITS.search(run.text)):
            label = run.text[: number.start()].strip(_AFTER_LABEL) or before.text
            if len(label) < 30 and _GTIN_LABEL.search(label) and layout.is_shown(run):
                found.add(None if is_on_a_tile(layout.box(run.element)) else to_gtin(number[0]))
    found.discard(None)
    return found.pop() if len(found) == 1 else None


def _address_code(layout: PageLayout, urls: list[str]) -> str | None:
    """An id in the address that the page also holds as a value of its own, not merely inside links."""
    return next((code for code in ids_in(urls)[:6] if _stands_alone(code.encode(), layout.document.source)), None)


def code_on_sale(code: str, controls: list[TextRun], urls: list[str]) -> str:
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
    """Whether the code is a whole value somewhere in the page. The search starts at the end, away from the head."""
    at = html.rfind(code)
    for _ in range(500):
        if at < 0:
            break
        before, after = html[at - 1 : at], html[at + len(code) : at + len(code) + 1]
        if before in b"\"'> \n\t:#;[" and after in b"\"'< \n\r\t,\\&]})":
            return True
        at = html.rfind(code, 0, at)
    return False
