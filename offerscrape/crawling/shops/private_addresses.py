"""Addresses that a crawl never requests: those that act on a cart, belong to an account or send mail.

The words are in `values/words/`, where a `?` marks one that may also name goods, such as `basket`. The patterns here
are shop platforms' own routes.
"""

import re
from functools import cache, lru_cache
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from babel.languages import get_official_languages

from offerscrape.values.words import PathWord, joined, path_words

_PLATFORM_PATH = re.compile(
    r"/(?:wp-(?:admin|login)|admin|o?auth|cdn-cgi|customer_authentication|product_compare|sendfriend|productalert"
    r"|firecheckout|cart/c|customer/(?:address|section)|module/(?:blockwishlist|sendtoafriend)|myshop"
    r"|cart_items|client_account|order-opc|authentication(?=\.php)"
    r"|(?:cart|basket|account|login|checkout|wishlist)[-_]?"  # Salesforce's `Cart-AddProduct`
    r"(?:show|add\w*|begin|view|update|remove|delete|edit|history|shipping|payment|confirm\w*|process|success))"
    r"(?:[/.;]|$)"
    r"|/(?:(?:checkout|account)_\w+|address_book\w*)\.(?:php|aspx?|jsp|cfm|cgi)"
)
_PLATFORM_QUERY = re.compile(
    r"(?:^|&)(?:(?:add|remove)[-_]?(?:to|from)?[-_]?(?:cart|basket|bag|wishlist|compare|item)\w*(?:=|&|$)|add=|buy[-_]?now="
    r"|(?:action|act|do|task|cmd|fnc)=(?:add|buy|tobasket|tonoticelist|cart|log(?:in|out)|checkout)"
    r"|wc-ajax=\w*(?:cart|checkout|coupon|order|shipping)|[\w-]+=(?:add|remove)[-_]?(?:to|from)[-_]?(?:cart|basket|bag|wish)"
    r"|(?:route|controller|main_page|page|view|cl|dispatch)="
    r"(?:checkout|account|(?:cart|basket)(?![a-z-])|order|authentication|address_book))"
)
_ROUTE = re.compile(r"(?:^|&)(?:route|_route_|controller|main_page|page|view|cl|dispatch|module|action)=/?([^&]+)")
_PLATFORM_ROOT = re.compile(r"[a-z]{2}(?:[-_][a-z]{2})?|\w*(?:shop|store)|index\.\w+|api|ajax|apps?|rest|v\d")
_SCRIPT = re.compile(r"\.(?:php|aspx?|jsp|cfm|cgi|js|json|do)$")
_IDS = re.compile(r"[\d:,]+")
_COPY_NUMBER = re.compile(r"-\d$")  # WordPress numbers a page whose name is taken: `cart-2`
# Shops in the first language also use the words of the second.
_ALSO_READ = {"nb": "no", "nn": "no", "ms": "id", "uk": "ru", "be": "ru", "kk": "ru", "ca": "es", "bs": "sr"}


class _Segment(NamedTuple):
    text: str
    word: str
    """Without separators or an extension: `myaccount` for `my-account.php`."""


def is_private(url: str, start: str = "", language: str | None = None) -> bool:
    """`start` is the shop's own address, which may be a folder. `language` is that of its pages, where known."""
    parts = urlsplit(url)
    path, query = unquote(parts.path).lower(), unquote(parts.query).lower()
    if _PLATFORM_PATH.search(path) or (query and _PLATFORM_QUERY.search(query)):
        return True
    for route in (path, *_ROUTE.findall(query)):
        segments = [_segment(text) for text in route.split("/") if text]
        if any(segment.word in _unambiguous_words() for segment in segments):
            return True
        for at, segment in enumerate(segments):
            word = _segment(_COPY_NUMBER.sub("", segment.text)).word if segment.text[-1].isdigit() else segment.word
            languages = path_words(PathWord.PRIVATE).get(f"?{word}") or (
                {"en"} if word in _unambiguous_words() else None
            )
            if languages and _is_private_here(
                segments, at, start, fits_language=_fits_language(languages, url, segments[0].text, language)
            ):
                return True
    return False


@lru_cache(maxsize=4096)
def _segment(text: str) -> _Segment:
    return _Segment(text, joined(text.partition(".")[0].partition(";")[0]))


@cache
def _unambiguous_words() -> frozenset[str]:
    """The private words, such as `checkout`, that name no goods in any language."""
    words = path_words(PathWord.PRIVATE)
    return frozenset(word for word in words if word[0] != "?" and f"?{word}" not in words)


def _is_private_here(segments: list[_Segment], at: int, start: str, *, fits_language: bool) -> bool:
    """Whether a word such as `basket` is the shop's own basket here, rather than one that it sells."""
    before, after = segments[:at], segments[at + 1 :]
    if _SCRIPT.search(segments[at].text):
        return True
    if before and before[-1].word in path_words(PathWord.CATALOGUE):
        return False
    if after and _is_step(after[0].word):
        return True
    home = unquote(urlsplit(start).path).lower().split("/")[1:2]
    is_at_top = all(
        _PLATFORM_ROOT.fullmatch(text) or word in path_words(PathWord.SHOP) or text in home for text, word in before
    )
    return (
        is_at_top and fits_language and (not after or _IDS.fullmatch(after[0].text) is not None or _is_cart(after[0]))
    )


def _is_cart(segment: _Segment) -> bool:
    """As in `/personal/cart/`."""
    return f"?{segment.word}" in path_words(PathWord.PRIVATE)


def _is_step(word: str) -> bool:
    steps = path_words(PathWord.STEP)
    return word in steps or any(word.startswith(step[:-1]) for step in steps if step[-1] == "*")


def _fits_language(languages: set[str], url: str, first_segment: str, language: str | None) -> bool:
    """Whether the shop may use one of the `languages` in which the word is private.

    `/cesta` is a cart in Spain and a novel in Czechia. English routes are used everywhere.
    """
    country = (urlsplit(url).hostname or "").rpartition(".")[2].upper()
    spoken = {code[:2].lower() for code in ([language] if language else get_official_languages(country, de_facto=True))}
    if re.fullmatch(r"[a-z]{2}(?:[-_][a-z]{2})?", first_segment):
        spoken = spoken and spoken | {first_segment[:2]}
    spoken -= {"en"}  # a theme's default, which says little
    return "en" in languages or not spoken or any(languages & {code, _ALSO_READ.get(code)} for code in spoken)
