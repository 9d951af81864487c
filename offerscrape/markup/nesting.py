"""Refuses HTML so deeply nested that parsing it would take quadratic time."""

import re
import secrets

from offerscrape.model.limits import HTML_DEPTH

# Below this many tags no nesting is slow, and nearly every real page is spared the scan.
_FEW_TAGS = 25_000
_STRIDES = (29, 31, 37, 41, 43, 47)
_RAW_TEXT_END = {name: re.compile(b"</" + name, re.IGNORECASE) for name in (b"script", b"style", b"textarea")}
# Void elements, and those that the next of their kind closes.
_NEVER_NESTED = (
    b"a|li|p|td|img|br|option|tr|path|input|area|base|col|embed|hr|link|meta|param|source|track|wbr|dd|dt|th"
    b"|circle|rect|line|polygon|polyline|ellipse|stop|use"
)
# A closing tag, or an opening one with its end if that follows at once.
_TAG = re.compile(
    rb"<(/)?+(?!(?:%s)[^a-z0-9-])([a-z][a-z0-9-]{0,40}+)(?(1)|([^<]*+</\2>)?)" % _NEVER_NESTED, re.IGNORECASE
)


def is_too_deep(html: bytes) -> bool:
    stride = secrets.choice(_STRIDES)  # a sample is enough to see that there are few; no page can plan around it
    if html[secrets.randbelow(stride) :: stride].count(b"<") * stride < _FEW_TAGS * 0.7 or html.count(b"<") < _FEW_TAGS:
        return False
    stack: list[bytes] = []
    still_open: dict[bytes, int] = {}
    at = 0
    while tag := _TAG.search(html, at):
        at, name = tag.end(), tag[2].lower()
        if tag[3]:
            continue
        if tag[1]:
            while still_open.get(name):
                closed = stack.pop()
                still_open[closed] -= 1
                if closed == name:
                    break
        elif name in _RAW_TEXT_END:
            end = _RAW_TEXT_END[name].search(html, at)
            at = end.end() if end else len(html)
        else:
            stack.append(name)
            still_open[name] = still_open.get(name, 0) + 1
            if len(stack) > HTML_DEPTH:
                return True
    return False
