"""Parses HTML, unless that would take far more time or memory than the page's size.

The parser cannot be stopped or given a budget. So a quick look clears nearly every page, and the rest have their
tags followed by `nesting` first.
"""

import re
import secrets
from collections import Counter

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser

from offerscrape.model.limits import HTML_ATTRIBUTES, REOPENED_BYTES

from .nesting import FORMATTING, MOST_ALIKE, NODE_SIZE, TAG, attribute_count, copy_size, follow_tags

# Below this many tags no nesting is slow.
_FEW_TAGS = 25_000
_STRIDES = (29, 31, 37, 41, 43, 47)
_LONG_TAG = 8_000
_PIECES = {
    b"names": b"|".join(sorted(FORMATTING - {b"a"})),
    b"plain": rb"""(?:\s++[\w:-]{1,40}+(?:="[^"]{0,400}+"|='[^']{0,400}+')?+){0,10}+\s*+>""",
}
# The tags that the parser may copy or merge. A plain link is small, and only one at a time is reopened.
# The first two letters rule out most other tags quickly.
_COPIED = re.compile(
    rb"""<(?=[abcefhinstuABCEFHINSTU][\s/>imotIMOT])
    (?:[aA](?=[\s/])(?!%(plain)s)
    |(?i:(%(names)s))(?=[\s/>])(?!%(plain)s[^<]*+(?:<span%(plain)s[^<]*+</span>[^<]*+){0,5}+</\1>)
    |(?i:html|body)[\s/])"""
    % _PIECES,
    re.VERBOSE,
)
_PLAIN_LINK_SIZE = 4_000


def parse_html(html: bytes) -> LexborHTMLParser:
    """The page's tree. Raises `TooCostlyError` if the page is past a limit on depth, attributes or memory."""
    stride = secrets.choice(_STRIDES)  # a sample is enough to see that there are few; no page can plan around it
    tags = (html[secrets.randbelow(stride) :: stride].count(b"<") + 10) * stride
    is_large = tags > _FEW_TAGS * 0.7 and html.count(b"<") >= _FEW_TAGS
    if is_large or _may_copy_much(html, tags) or _has_too_many_attributes(html):
        follow_tags(html, limits_depth=is_large)
    return LexborHTMLParser(html, options=LexborDocumentOptions.WO_EVENTS)


def _may_copy_much(html: bytes, tags: int) -> bool:
    """Whether unclosed formatting tags could fill memory, if the parser copied each of them at every other tag."""
    size, largest_link, read = 0, _PLAIN_LINK_SIZE, 0
    alike: Counter[bytes] = Counter()
    for tag in filter(None, (TAG.match(html, found.start()) for found in _COPIED.finditer(html))):
        alike[tag[0]] += 1
        read += len(tag[0])  # more than the page only where tags stand inside each other's attributes
        if tag[2] in b"aA":
            largest_link = max(largest_link, copy_size(tag[3]))
        elif alike[tag[0]] <= MOST_ALIKE:
            size += copy_size(tag[3])
        if (size + largest_link) * tags > REOPENED_BYTES or size > NODE_SIZE * HTML_ATTRIBUTES or read > len(html):
            return True
    return False


def _has_too_many_attributes(html: bytes) -> bool:
    """Whether a tag is past `HTML_ATTRIBUTES`. It must be long, so only long gaps between `>` signs are checked."""
    at = 0
    while at < len(html):
        end = html.find(b">", at)
        end = len(html) if end < 0 else end
        if end - at > _LONG_TAG:
            tag = TAG.search(html, html.rfind(b">", 0, at) + 1, end)
            if tag and attribute_count(tag[3]) > HTML_ATTRIBUTES:
                return True
        at = end + _LONG_TAG
    return False
