"""The codes that name a product: SKU, GTIN and MPN. A placeholder names nothing."""

import re

from stdnum import ean, isbn

from offerscrape.markup import DisplayText, Node
from offerscrape.model import Findings
from offerscrape.model.fields import SKU_LIMIT

from .text import clean

_PLACEHOLDER = re.compile(
    r"n\.?[/ ]?[ad]\.?|none|null|nil|nan|undefined|unknown|false|true|default"
    r"|default title|sku|mpn|tb[ad]|x{3,}|[\W0_]*"
    r"|(?:does )?not (?:apply|applicable|available|specified|set)"
    r"|no ?(?:sku|mpn|brand|name|aplica\w*)|unbranded|generic"
    r"|nicht zutreffend|non applicab\w+|ne s'applique pas|\{\{.*\}\}|\$\{.*\}|\[object object\]",
    re.IGNORECASE,
)
_SKU_LABEL = re.compile(
    r"(?:sku|art(?:ikel)?[.-]*\s?(?:nr|no|nummer)\.?|item\s?(?:no\.?|number)?|r[eé]f\.?)\s?[:#]\s*", re.IGNORECASE
)
_CODE_THEN_WORDS = re.compile(r"(\S*\d\S*)(?: [^\W\d]{2,},?)+")
_OTHER_SCHEME = re.compile(r"(?:isbn|upc|ean|gtin\d*|mpn)\s?:", re.IGNORECASE)
_GTIN_PROPERTIES = ("gtin", "gtin13", "gtin14", "gtin12", "gtin8", "isbn", "ean", "upc")
_GTIN_SOURCES = frozenset({*_GTIN_PROPERTIES, "productID"})
_SAMPLE_GTINS = frozenset({"01234567890128", "00123456789012", "00000012345670", "12345678901231"})


def is_placeholder(code: str) -> bool:
    return _PLACEHOLDER.fullmatch(code) is not None


def usable_code(text: str | None, kind: str, findings: Findings) -> str | None:
    code = clean(text)
    if code is None:
        return None
    if label := _SKU_LABEL.match(code):
        code = code[label.end() :]
    if is_placeholder(code):
        findings.add("code_placeholder", f"the {kind} is a placeholder", text)
        return None
    if len(code) > SKU_LIMIT:
        findings.add("value_too_long", f"the {kind} is longer than {SKU_LIMIT} characters and was left out", code)
        return None
    return code


def read_sku(node: Node, findings: Findings) -> str | None:
    """`sku`, else the shop's own id for the product."""
    for name in ("sku", "productGroupID", "productID"):
        if name in node.properties:
            text = node.text(name)
            if name == "productID" and isinstance(text, DisplayText) and (worded := _CODE_THEN_WORDS.fullmatch(text)):
                findings.add("code_repaired", "the words after the product's id were left out", text)
                text = worded[1]
            if text and not _OTHER_SCHEME.match(text) and (code := usable_code(text, "SKU", findings)):
                return code
    return None


def read_gtin(node: Node, findings: Findings) -> str | None:
    if _GTIN_SOURCES.isdisjoint(node.properties):
        return None
    stated = [text for name in _GTIN_PROPERTIES if name in node.properties for text in node.texts(name)]
    stated += [text for text in node.texts("productID") if _OTHER_SCHEME.match(text) and text[:3].lower() != "mpn"]
    for text in stated:
        if gtin := to_gtin(text):
            return gtin
        if is_placeholder(text.strip()):
            findings.add("code_placeholder", "the GTIN is a placeholder", text)
        else:
            findings.add("gtin_invalid", "the GTIN has a wrong length or check digit, or is a sample number", text)
    return None


def to_gtin(text: str) -> str | None:
    """Fourteen digits with a valid check digit, from a GTIN, an ISBN or a GS1 link."""
    link = re.search(r"/01/(\d{8,14})", text)
    digits = link[1] if link else re.sub(r"^[A-Za-z]+(?:-?1[0234])?\s?[: ]|[\s-]|\.0$", "", text.strip())
    if len(digits) == 10 and isbn.is_valid(digits):
        digits = isbn.to_isbn13(digits)
    if len(digits) == 11:  # a UPC that was kept as a number and lost its leading zero
        digits = f"0{digits}"
    if not (digits.isascii() and digits.isdigit() and ean.is_valid(digits)):
        return None
    gtin = digits.zfill(14)
    return None if gtin in _SAMPLE_GTINS or len(set(digits[:-1])) == 1 else gtin
