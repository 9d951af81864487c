"""A product's article number: one that the page labels, or an id that the page and its address share."""

import re
from urllib.parse import parse_qsl, unquote, urlsplit

from offerscrape.markup import Document
from offerscrape.model.names import fold
from offerscrape.values.product_codes import is_placeholder

from .scene import Scene

_NUMBER_WORD = r"(?:number|no|nr|num|code|id|#)"
_LABEL_END = r"(?![^\W\d_])[.°]? ?[:#：]? ?#?"
_OWN_LABEL = re.compile(
    rf"\W{{0,3}}(?:sku(?: {_NUMBER_WORD})?|(?:item|product|article|art|catalog(?:ue)?|cat|stock)\.?[ -]?{_NUMBER_WORD}"
    r"|(?:artikel|bestell|produkt|vare|art\.?)[- ]?(?:nummer|nr)|(?:code|ref\.?|reference) (?:article|produit)"
    r"|cod(?:\.|igo|ice)? (?:de |del |do )?(?:produ[ck]?to|articulo|articolo|prodotto|produs)|kod produktu"
    r"|sifra(?: artikla| izdelka)?|tuotenumero|cikkszam|urun kodu|артикул|код товар[ау]|商品(?:番号|コード|编号)"
    rf"|品番|货号|상품 ?(?:번호|코드)){_LABEL_END}"
)
# As often the maker's number as the shop's.
_VAGUE_LABEL = re.compile(rf"\W{{0,3}}(?:ref(?:erence|erencia)?|cod(?:igo|ice)?|kod|код){_LABEL_END}")
_PRODUCT_FIELD = re.compile(
    r"(?:^|[\W_])(?:sku|asin|(?:product|item|article|goods)[-_]?(?:id|no|code)?)\]?$", re.IGNORECASE
)
_CODE = re.compile(r"(?=[^\s]*\d|[A-Z]+[-_][A-Z])[A-Za-z0-9][\w./-]{1,39}(?<![./-])")
_ID_PARAMETER = re.compile(r"(?:id_?)?(?:products?|item|sku|article|goods|p)[-_]?(?:id|no|code)?|id", re.IGNORECASE)
_ID_SHAPE = re.compile(r"\d{5,20}|(?=.*\d.*\d|[A-Z\d]*\d)(?=.*[A-Za-z])[A-Za-z\d_-]{6,30}")
_MEASURE = re.compile(r"\d+(?:[x-]\d+)*[a-z]{1,4}|[a-z]+-?\d{1,3}|(?:19|20)\d\d-?[01]\d-?[0-3]\d")


def article_number(scene: Scene, urls: list[str]) -> str | None:
    return _labelled(scene, _OWN_LABEL) or address_code(scene.document, urls) or _labelled(scene, _VAGUE_LABEL)


def _labelled(scene: Scene, labels: re.Pattern[str]) -> str | None:
    if scene.title is None:
        return None
    runs = scene.at_title.reach(45)
    for index in range(max(0, scene.at_title.centre - 10), len(runs)):
        text = runs[index].text
        label = labels.match(fold(text)) if len(text) <= 70 else None
        if label is None:
            continue
        rest = [text[label.end() :], *(run.text for run in runs[index + 1 : index + 3])]
        value = next((value for part in rest if (value := part.strip(" :#\u200e\u200f"))), "")
        code = _CODE.match(value)
        ends_there = code and not re.match(r" ?\w|%", value[code.end() :])
        if code and ends_there and not is_placeholder(code[0]) and not scene.look(runs[index].element):
            return code[0]
    return None


def address_code(document: Document, urls: list[str]) -> str | None:
    """An id in the address that the page also holds as a value of its own, not merely inside links."""
    html = document.tree.raw_html if document.tree else b""
    return next((code for code in ids_in(urls)[:6] if _stands_alone(code.encode(), html)), None)


def code_on_sale(code: str, document: Document, urls: list[str]) -> str:
    """A shop may show another variant than the address names. Its order form knows which the price is for."""
    alike = {other for other in form_codes(document) if len(other) == len(code)} if code in ids_in(urls) else set()
    return alike.pop() if len(alike) == 1 else code


def form_codes(document: Document) -> set[str]:
    """The values of hidden fields that name a product."""
    fields = (field.attributes for field in (document.tree.css('form input[type="hidden" i]') if document.tree else ()))
    return {field.get("value") or "" for field in fields if _PRODUCT_FIELD.search(field.get("name") or "")}


def ids_in(urls: list[str]) -> list[str]:
    return list(dict.fromkeys(code for url in dict.fromkeys(urls) for code in _ids_in(url)))


def _ids_in(url: str) -> list[str]:
    parts = urlsplit(url)
    found = [
        value
        for name, value in parse_qsl(parts.query)
        if _ID_PARAMETER.fullmatch(name) and re.fullmatch(r"[\w-]*\d[\w-]*", value) and len(value) > 2
    ]
    for segment in reversed([unquote(segment) for segment in parts.path.split("/") if segment and "=" not in segment]):
        stem = re.sub(r"\.\w{2,5}$", "", segment)
        pieces = re.split(r"[-_,.]", stem)
        is_code = len(pieces) <= 3 and not any(re.fullmatch(r"[A-Z]?[a-z]{3,}", piece) for piece in pieces)
        # In a slug, an id stands last or first; in between it is part of the name.
        for piece in [stem] * is_code + [pieces[-1], *pieces[:2]]:
            shapes = [re.sub(r"^[pP](?=\d+$)", "", piece), re.sub(r"^p(?=\w+$)", "", piece), piece]
            shapes = shapes if piece[1:].isdigit() else shapes[::-1]
            fits = piece is stem or piece is pieces[-1] or piece.lstrip("pP").isdigit()
            found += [
                shape for shape in shapes if fits and _ID_SHAPE.fullmatch(shape) and not _MEASURE.fullmatch(shape)
            ]
    return found


def _stands_alone(code: bytes, html: bytes) -> bool:
    at = html.find(code)
    for _ in range(500):
        if at < 0:
            break
        before, after = html[at - 1 : at], html[at + len(code) : at + len(code) + 1]
        if before in b"\"'> \n\t:#;[" and after in b"\"'< \n\r\t,\\&]})":
            return True
        at = html.find(code, at + 1)
    return False
