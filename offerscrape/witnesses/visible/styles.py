"""What themes say by tags, class names and inline styles. Stylesheets are not read."""

import re
from functools import lru_cache

from offerscrape.markup.elements import STRUCK_TAGS, Attributes, looks_aside


class Display:
    """How an element and its children are displayed, as bits. Plain integers are much faster than `enum.Flag`."""

    HIDDEN = 1
    STRUCK = 2
    ASIDE = 4  # in a carousel, a cart preview or another box about something else
    CONDITIONAL = 8  # a script decides whether it is shown
    DESCRIPTION = 16
    HEADER = 32
    SWITCHED_OFF = 64  # hidden by its tag or an attribute, and not by a mere class


class Hint:
    """What an element's classes and id say about the amount in it, as bits: `old-price` is PRICE and FORMER."""

    PRICE = 1
    CURRENT = 2
    REGULAR = 4
    FORMER = 8
    NET = 16
    PER_UNIT = 32
    MEMBERS = 64
    INSTALMENT = 128
    SUBSCRIPTION = 256
    TIER = 512
    PART = 1024
    LARGE = 2048
    OPTION = 4096
    SELECTED = 8192
    TILE = 16384


_OFF = Display.HIDDEN | Display.SWITCHED_OFF
_PRICE = r"(?:price|preis|prix|precio|prezzo|preco|prijs|pris|cena|fiyat|pret\b|hinta|valor)"
_OLD = (
    r"(?:old|was|prev(?:ious)?|former|before|rrp|msrp|uvp|compared?(?:-?at)?|list|crossed|cross|cut|non-sale|pseudo"
    r"|streich|ancien|antigo|anterior|market)"
)
_HINTS = {
    Hint.PRICE: rf"{_PRICE}|pricing|amount|\bcost|money|\bprc\b",
    Hint.CURRENT: r"\b(?:sales?|special|current|final|actual|now|new|best|promo|reduced|discounted|selling|offer)\b"
    r"|(?:sale|special|final|our|offer|deal|buy|main)-?price|price-?(?:sale|main)|to-?pay|\bins\b",
    Hint.REGULAR: r"regular|original|retail|normal|standard|\b(?:full|base|initial)-price|\bmrp\b|\bcompare",
    Hint.FORMER: rf"strike|line-?through|crossed|slashed|\bbarree?\b|tachado|durchgestrichen|\b{_OLD}-?{_PRICE}"
    rf"|{_PRICE}-?(?!list){_OLD}\b|(?:^| )(?:uvp|cross)(?: |$)|\b(?:old|was|rrp|msrp)(?: |$)|-compare(?:-at)?(?: |$)",
    Hint.NET: r"\b(?:ex|excl?|excluding|without|no)-?(?:tax|vat|gst|btw)"
    r"|(?:vat|tax)-?ex(?:cl)?\b|\bnetto\b|\bnet-price|price-(?:net|ht)\b",
    Hint.PER_UNIT: r"per-?unit|unit-?price|price-?(?:per|unit)\b|grundpreis|\bppu\b",
    Hint.MEMBERS: r"(?<!non-)member|loyalty|\bclub\b|\bvip\b|trade-?in\b",
    Hint.INSTALMENT: r"instal+ment|financ|monthly|parcel(?:a|ado)|cuota|klarna|afterpay|affirm|sezzle|leasing",
    Hint.SUBSCRIPTION: r"subscri(?:be|ption)-(?:price|option)|auto-?(?:ship|replenish)|recurring",
    Hint.TIER: r"\btier|\bbulk|volume-(?:pric|disc)|(?:quantity|qty)-(?:break|disc)|staffel|wholesale",
    Hint.PART: r"(?<!free-)(?:shipping|delivery)|price-tax\b|(?<!and-)\bsavings?\b|\bsaved?\b"
    r"|discount-(?:amount|value|badge)|cash-?back"
    r"|coupon|points|warranty|protection|insurance|price-(?:slider|filter)|omnibus|lowest.*30|deposit|eco-?(?:tax|part)"
    r"|\badd-?ons?\b|sub-?total|cart-(?:total|price|amount)|economia",
    Hint.LARGE: r"\b(?:h[1-4]|large|big|[2-6]?xl|text-lg|primary|headline|lead)\b",
    Hint.OPTION: r"swatch|\boptions?\b|\bradio|\btabs?\b|\bchoice|variant-(?:item|list|button)",
    Hint.SELECTED: r"(?<!un)(?<!not-)selected|\bactive\b|\bchecked\b",
    Hint.TILE: r"(?:^| )(?:card|tile|product|item|product-item|grid-item|product-miniature|product-thumb)(?: |$)",
}
_HINT_PATTERNS = [(hint, re.compile(pattern)) for hint, pattern in _HINTS.items()]
_TAG_HINTS = {"ins": Hint.CURRENT, "label": Hint.OPTION} | dict.fromkeys(("h1", "h2", "h3", "h4", "big"), Hint.LARGE)
_HIDDEN = re.compile(
    r"(?:^| )(?:(?:is|u)?-?hide|d-none|invisible|dn|ng-hide|no-display|display-?none)(?: |$)"
    r"|popover|tool-?tip|modal(?!-open)|popup"
    r"|(?<!visually-)(?<!visually)(?<!overflow-)(?<!\b[oxy]-)(?<!js-)(?<!mobile-)(?<!-(?:xs|sm)-)hidden(?: |$)"
)
_SHOWN_ON_WIDE_SCREENS = re.compile(r"\b(?:sm|md|lg|xl|tablet|desktop)[:-](?:block|flex|inline|grid|table)")
_DESCRIPTION = re.compile(r"descri|\brte\b|reviews?-(?:text|body|content|list)|comment|\bfaq|tab-pane")
_HEADER = re.compile(r"(?:^| )(?:(?:site|page|main)-)?header(?: |$)|top-?bar|navbar|(?:main|mega)-?menu")
# A utility class under a condition (`md:hidden`), or one that tells what is inside (`has-old-price`).
_SAYS_NOTHING = re.compile(
    r"(?:^| )(?:\S*[:\[]\S*|(?:\S*-)?(?:has|with(?!-tax)|no(?!-display|-vat|-tax)|show|can)-\S*)"
)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[_-]+")
_CONDITIONS = frozenset("v-if v-else v-else-if v-show x-show ng-if ng-show ng-hide data-ng-if data-ng-show".split())
_STYLING_ATTRIBUTES = _CONDITIONS | set("style hidden data-testid data-test data-hook data-qa data-price-type".split())


def style_of(tag: str, attributes: Attributes) -> tuple[str, int]:
    """An element's classes, id and test name, with `oldPrice` and `old__price` spelt `old-price`; and its `Display`."""
    get = attributes.get
    # The names are cut short, so that no page can fill the cache's memory.
    classes, element_id = (get("class") or "")[:400], (get("id") or "")[:80]
    if _STYLING_ATTRIBUTES.isdisjoint(attributes):
        return _read_names(tag, classes, element_id)
    test_name = get("data-testid") or get("data-test") or get("data-hook") or get("data-qa") or get("data-price-type")
    names, display = _read_names(tag, classes, element_id, (test_name or "")[:80])
    if style := get("style"):
        style = style[:1000].replace(" ", "").lower()
        display |= _OFF * ("display:none" in style or "visibility:hidden" in style)
        display |= Display.STRUCK * ("line-through" in style)
    # React streams parts of a page in hidden boxes, and moves them into place at once.
    if "hidden" in attributes and not element_id.startswith("S:"):
        display |= _OFF
    return names, display if _CONDITIONS.isdisjoint(attributes) else display | Display.CONDITIONAL


@lru_cache(maxsize=16384)
def _read_names(tag: str, *spellings: str) -> tuple[str, int]:
    names = _WORD_BREAK.sub("-", " ".join(" ".join(spellings).split())).lower()
    if ("hidden" in names or "d-none" in names) and _SHOWN_ON_WIDE_SCREENS.search(names):
        names = names.replace("hidden", "").replace("d-none", "")
    names = _SAYS_NOTHING.sub("", names)
    return names, (
        Display.HIDDEN * (_HIDDEN.search(names) is not None)
        | _OFF * (tag == "dialog")
        | Display.STRUCK * (tag in STRUCK_TAGS)
        | Display.ASIDE * looks_aside(names, None)
        | Display.DESCRIPTION * (_DESCRIPTION.search(names) is not None)
        | Display.HEADER * (_HEADER.search(names) is not None)
    )


@lru_cache(maxsize=8192)
def hints_of(tag: str, names: str) -> int:
    hints = sum(hint for hint, pattern in _HINT_PATTERNS if pattern.search(names)) if names else 0
    return hints | _TAG_HINTS.get(tag, 0) | Hint.PRICE * ("price" in tag)
