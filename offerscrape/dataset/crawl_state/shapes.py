"""An address's shape: the pattern that the pages of one template share, such as `/collections/*/products/*`."""

import json
import re
from collections.abc import Iterable

PAGES = "next pages"
"""The shape of the links that are plainly a listing's further pages."""
IDLE = "listed "
"""A prefix to the shape of a sitemap's address that gave no new offer in an earlier crawl."""
FOREIGN = "foreign "
"""A prefix to the shape of a sitemap's address in another language's folder, unless it is `IDLE`."""
TRANSLATED = "translated "
"""A prefix to the shape of an address that another page names as its translation."""

_LOCALE = re.compile(r"[a-z]{2}(?:[-_][a-z]{2})?", re.IGNORECASE)
_SECTION = re.compile(r"products?|p|dp|items?|page|tag|tagged|filters?")
_EXTENSION = re.compile(r"\.[a-z]{3,5}$")
SCRIPT = re.compile(r"\.(?:php|aspx?|jsp|cfm|cgi|do)$")
# Where one script serves the whole shop, as in OpenCart's `index.php?route=product/product`, these stand for a path.
_ROUTING = re.compile(r"(?:route|controller|main_page|page|view|module|option|cl|action|act|task|type)=[a-zA-Z]\S*")
_DIGITS = re.compile(r"\d+")


def split(url: str) -> tuple[str, list[str], list[str]]:
    """A canonical address's origin, path segments and query pairs."""
    page, _, query = url.partition("?")
    scheme, _, host, *segments = page.split("/")
    return f"{scheme}//{host}", [segment for segment in segments if segment], query.split("&") if query else []


def locale_of(url: str) -> str:
    """The first segment, if it looks like `en` or `de-ch`."""
    segments = split(url)[1]
    return segments[0] if segments and _LOCALE.fullmatch(segments[0]) else ""


def shape_of(url: str) -> str:
    """The path's pattern and the parameters' names, such as `/collections/*/products/*?ref`."""
    _, segments, pairs = split(url)
    section = 1 if segments and _LOCALE.fullmatch(segments[0]) else 0
    pattern = []
    for place, segment in enumerate(segments[:-1]):
        is_fixed = (place <= section and segment.count("-") < 3) or _SECTION.fullmatch(segment)
        pattern.append(_DIGITS.sub("#", segment) if is_fixed else "*")
    for last in segments[-1:]:
        extension = _EXTENSION.search(last)
        pattern.append(last if pairs and SCRIPT.search(last) else "*" + (extension[0] if extension else ""))
    is_routed = not segments or SCRIPT.search(segments[-1])
    query = _joined(pair if is_routed and _ROUTING.fullmatch(pair) else _name(pair) for pair in pairs)
    return "/" + "/".join(pattern) + query


def query_shape(url: str) -> str:
    """The shape of a view of another page, such as a filter: a parameter does the same on every path."""
    return _joined(map(_name, split(url)[2]))


def _joined(names: Iterable[str]) -> str:
    query = "&".join(sorted(set(names)))
    return f"?{query}" if query else ""


def _name(pair: str) -> str:
    """A piece without a value is a route, as in `index.php?/product/12`."""
    return _DIGITS.sub("#", pair.partition("=")[0]) if "=" in pair else "*"


def rewrite_between(copy: str, original: str) -> str | None:
    """A rule, as JSON, that turns the copy's address into the original's and could fit other products too.

    From `/collections/sale/products/lamp` and `/products/lamp` it learns to keep the last two segments.
    """
    (_, segments, pairs), (_, wanted, kept) = split(copy), split(original)
    if not set(kept) <= set(pairs) or (segments, pairs) == (wanted, kept):
        return None
    names = [pair.partition("=")[0] for pair in kept]
    if segments == wanted:
        return json.dumps([None, False, names])
    if not wanted or wanted[-1] not in segments:
        return None
    # A number is a place in the copy's path, counted from its end; a string stands as it is.
    path = [-1 - segments[::-1].index(segment) if segment in segments else segment for segment in wanted]
    return json.dumps([path, original.partition("?")[0].endswith("/"), names])


def rewritten(url: str, rule: str) -> str | None:
    """Applies a rule from `rewrite_between`. None if the address is too short for it."""
    path, has_slash, names = json.loads(rule)
    origin, segments, pairs = split(url)
    page = url.partition("?")[0]
    if path is not None:
        if any(isinstance(part, int) and -part > len(segments) for part in path):
            return None
        page = (
            "/".join([origin, *(segments[part] if isinstance(part, int) else part for part in path)]) + "/" * has_slash
        )
    query = "&".join(pair for pair in pairs if pair.partition("=")[0] in names)
    return f"{page}?{query}" if query else page
