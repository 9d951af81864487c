"""What themes say by tags, class names and inline styles. Stylesheets are not read."""

import re
from functools import lru_cache

from offerscrape.markup.elements import STRUCK_TAGS, Attributes, looks_aside


class Look:
    """How an element and all in it appear, as bits. An enum's flags would cost more than all that is done with them."""

    HIDDEN = 1
    STRUCK = 2
    ASIDE = 4  # in a carousel, a cart preview or another box about something else
    CONDITIONAL = 8  # a script decides whether it is shown
    DESCRIPTION = 16
    HEADER = 32
    SWITCHED_OFF = 64  # hidden by its tag or an attribute, and not by a mere class


class Mark:
    """What an element's names say of the amount in it, as bits."""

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


_OFF = Look.HIDDEN | Look.SWITCHED_OFF
_PRICE = r"(?:price|preis|prix|precio|prezzo|preco|prijs|pris|cena|fiyat|pret\b|hinta|valor)"
_OLD = (
    r"(?:old|was|prev(?:ious)?|former|before|rrp|msrp|uvp|compared?(?:-?at)?|list|crossed|cross|cut|non-sale|pseudo"
    r"|streich|ancien|antigo|anterior|market)"
)
_MARKS = {
    Mark.PRICE: rf"{_PRICE}|pricing|amount|\bcost|money|\bprc\b",
    Mark.CURRENT: r"\b(?:sales?|special|current|final|actual|now|new|best|promo|reduced|discounted|selling|offer)\b"
    r"|(?:sale|special|final|our|offer|deal|buy|main)-?price|price-?(?:sale|main)|to-?pay|\bins\b",
    Mark.REGULAR: r"regular|original|retail|normal|standard|\b(?:full|base|initial)-price|\bmrp\b|\bcompare",
    Mark.FORMER: rf"strike|line-?through|crossed|slashed|\bbarree?\b|tachado|durchgestrichen|\b{_OLD}-?{_PRICE}"
    rf"|{_PRICE}-?(?!list){_OLD}\b|(?:^| )(?:uvp|cross)(?: |$)|\b(?:old|was|rrp|msrp)(?: |$)|-compare(?:-at)?(?: |$)",
    Mark.NET: r"\b(?:ex|excl?|excluding|without|no)-?(?:tax|vat|gst|btw)"
    r"|(?:vat|tax)-?ex(?:cl)?\b|\bnetto\b|\bnet-price|price-(?:net|ht)\b",
    Mark.PER_UNIT: r"per-?unit|unit-?price|price-?(?:per|unit)\b|grundpreis|\bppu\b",
    Mark.MEMBERS: r"(?<!non-)member|loyalty|\bclub\b|\bvip\b|trade-?in\b",
    Mark.INSTALMENT: r"instal+ment|financ|monthly|parcel(?:a|ado)|cuota|klarna|afterpay|affirm|sezzle|leasing",
    Mark.SUBSCRIPTION: r"subscri(?:be|ption)-(?:price|option)|auto-?(?:ship|replenish)|recurring",
    Mark.TIER: r"\btier|\bbulk|volume-(?:pric|disc)|(?:quantity|qty)-(?:break|disc)|staffel|wholesale",
    Mark.PART: r"(?<!free-)(?:shipping|delivery)|price-tax\b|(?<!and-)\bsavings?\b|\bsaved?\b"
    r"|discount-(?:amount|value|badge)|cash-?back"
    r"|coupon|points|warranty|protection|insurance|price-(?:slider|filter)|omnibus|lowest.*30|deposit|eco-?(?:tax|part)"
    r"|\badd-?ons?\b|sub-?total|cart-(?:total|price|amount)|economia",
    Mark.LARGE: r"\b(?:h[1-4]|large|big|[2-6]?xl|text-lg|primary|headline|lead)\b",
    Mark.OPTION: r"swatch|\boptions?\b|\bradio|\btabs?\b|\bchoice|variant-(?:item|list|button)",
    Mark.SELECTED: r"(?<!un)(?<!not-)selected|\bactive\b|\bchecked\b",
    Mark.TILE: r"(?:^| )(?:card|tile|product|item|product-item|grid-item|product-miniature|product-thumb)(?: |$)",
}
_MARK_PATTERNS = [(mark, re.compile(pattern)) for mark, pattern in _MARKS.items()]
_TAG_MARKS = {"ins": Mark.CURRENT, "label": Mark.OPTION} | dict.fromkeys(("h1", "h2", "h3", "h4", "big"), Mark.LARGE)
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
_TELLING = _CONDITIONS | set("style hidden data-testid data-test data-hook data-qa data-price-type".split())


def style_of(tag: str, attributes: Attributes) -> tuple[str, int]:
    """An element's classes, id and test name, with `oldPrice` and `old__price` spelt `old-price`; and its look."""
    get = attributes.get
    # The names are cut short, so that no page can fill the cache's memory.
    classes, element_id = (get("class") or "")[:400], (get("id") or "")[:80]
    if _TELLING.isdisjoint(attributes):
        return _read_names(tag, classes, element_id)
    test_name = get("data-testid") or get("data-test") or get("data-hook") or get("data-qa") or get("data-price-type")
    names, look = _read_names(tag, classes, element_id, (test_name or "")[:80])
    if style := get("style"):
        style = style[:1000].replace(" ", "").lower()
        look |= _OFF * ("display:none" in style or "visibility:hidden" in style)
        look |= Look.STRUCK * ("line-through" in style)
    # React streams parts of a page in hidden boxes, and moves them into place at once.
    if "hidden" in attributes and not element_id.startswith("S:"):
        look |= _OFF
    return names, look if _CONDITIONS.isdisjoint(attributes) else look | Look.CONDITIONAL


@lru_cache(maxsize=16384)
def _read_names(tag: str, *spellings: str) -> tuple[str, int]:
    names = _WORD_BREAK.sub("-", " ".join(" ".join(spellings).split())).lower()
    if ("hidden" in names or "d-none" in names) and _SHOWN_ON_WIDE_SCREENS.search(names):
        names = names.replace("hidden", "").replace("d-none", "")
    names = _SAYS_NOTHING.sub("", names)
    return names, (
        Look.HIDDEN * (_HIDDEN.search(names) is not None)
        | _OFF * (tag == "dialog")
        | Look.STRUCK * (tag in STRUCK_TAGS)
        | Look.ASIDE * looks_aside(names, None)
        | Look.DESCRIPTION * (_DESCRIPTION.search(names) is not None)
        | Look.HEADER * (_HEADER.search(names) is not None)
    )


@lru_cache(maxsize=8192)
def marks_of(tag: str, names: str) -> int:
    marks = sum(mark for mark, pattern in _MARK_PATTERNS if pattern.search(names)) if names else 0
    return marks | _TAG_MARKS.get(tag, 0) | Mark.PRICE * ("price" in tag)
