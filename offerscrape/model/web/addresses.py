"""Addresses, in the forms that we need.

For the link `HTTP://www.Shop.example/mug/?b=2&a=1&utm_source=x#top`:

written_url    http://www.shop.example/mug/?b=2&a=1    to request
web_url        http://www.shop.example/mug/?a=1&b=2    to store; `canonical_url` is the same for a whole address
address_key    shop.example/mug?a=1&b=2                to compare
site_of        shop.example
"""

import re
from functools import lru_cache
from urllib.parse import quote, urljoin, urlsplit, urlunsplit

from w3lib.url import canonicalize_url, safe_url_string

_DEFAULT_PORTS = {"http": 80, "https": 443}
_TRACKING = re.compile(
    r"(?:utm_\w*|pk_\w+|mtm_\w+|mc_[ce]id|hsa_\w+|_hs(?:enc|mi)|_ga|_gl|gad_\w+|[gdy]clid|gclsrc|[gw]braid|fbclid"
    r"|msclkid|ttclid|twclid|igshid|srsltid|mkt_tok|_kx|epik|irclickid|awc|cjevent|ref_|ref_src|spm"
    r"|_pos|_sid|_ss|_psq|_fid|pr_(?:prod_strat|rec_id|rec_pid|ref_pid|seq)"
    r"|phpsessid|jsessionid|sessionid|oscsid|zenid)(?:=|$)",
    re.IGNORECASE,
)
# Too short to drop everywhere: `sid` may also name a store or a product.
_MAYBE_SESSION = re.compile(
    r"(?:(?:force_|xtc|mod)?sid|\w*sess(?:ion)?_?(?:id|key|token)?|cfid|cftoken)=", re.IGNORECASE
)
_SESSION_IN_PATH = re.compile(r";jsessionid=[^/]*", re.IGNORECASE)
# Parameters that pick a variant on a page, rather than another page.
_VARIANT = re.compile(
    r"(?:variant(?:_?id)?|variation(?:_?id)?|attribute_[^=]+|dwvar_[^=]+|colou?r|size|currency)=", re.IGNORECASE
)
_ORIGIN = re.compile(r"https?://[^/?#]+")
_ALREADY_CANONICAL = re.compile(
    r"https?://[a-z0-9.-]+(?::(?!80/|443/)[1-5]?[1-9][0-9]{0,3})?(?:/[\w~-][\w.~-]*)+/?", re.ASCII
)
_PLAIN_QUERY = re.compile(r"[\w.~%=&;+,/:-]+", re.ASCII)


@lru_cache(maxsize=4096)
def canonical_url(url: str) -> str:
    """The address without fragment, credentials, default port and tracking parameters, its query sorted.

    Raises ValueError where `url` is no address at all.
    """
    if _ALREADY_CANONICAL.fullmatch(url):
        return url
    path, _, stated = url.strip().partition("#")[0].partition("?")
    # `index.php?/product/12` is a route, which w3lib would escape and give a value.
    bare = [quote(piece, safe="%/:@!$'()*+,;?~", errors="replace") for piece in stated.split("&") if "=" not in piece]
    parts = urlsplit(canonicalize_url(f"{path}?{'&'.join(pair for pair in stated.split('&') if '=' in pair)}"))
    host = parts.netloc.rpartition("@")[2]
    if parts.port is not None and parts.port == _DEFAULT_PORTS.get(parts.scheme):
        host = host.rpartition(":")[0]
    query = "&".join(pair for pair in (*bare, *parts.query.split("&")) if pair and not _TRACKING.match(pair))
    return urlunsplit((parts.scheme, host, _SESSION_IN_PATH.sub("", parts.path), query, ""))


def has_http_scheme(text: str) -> bool:
    return text[:8].lower().startswith(("http://", "https://"))


def web_url(base: str, reference: str) -> str | None:
    """A link as a canonical http or https address, or None where it is anything else."""
    reference = reference.strip()
    if reference.startswith("/") and not reference.startswith("//") and (origin := _ORIGIN.match(base)):
        reference = origin[0] + reference if "/." not in reference else reference
    if _ALREADY_CANONICAL.fullmatch(reference):  # most are, and the general way is twenty times slower
        return reference
    try:
        url = canonical_url(
            reference if _ORIGIN.match(reference) and "/." not in reference else urljoin(base, reference)
        )
        parts = urlsplit(url)
    except ValueError:
        return None
    return url if parts.scheme in _DEFAULT_PORTS and parts.hostname else None


def written_url(base: str, reference: str) -> str | None:
    """A link as the http or https address to request, or None where it is anything else.

    It loses its fragment, credentials and tracking parameters, and what a request cannot hold is escaped. The rest is
    the shop's own spelling, since servers and robots.txt tell `%2B` from `+`, and one order of a query from another.
    """
    reference = reference.strip().partition("#")[0]
    if reference[:1] == "/" and reference[:2] != "//" and "/." not in reference and (origin := _ORIGIN.match(base)):
        reference = origin[0] + reference
    page, mark, query = reference.partition("?")
    if not _ALREADY_CANONICAL.fullmatch(page) or (mark and not _PLAIN_QUERY.fullmatch(query)):
        page, _, query = (_requestable(base, reference) or "").partition("?")
    if query and any(map(_TRACKING.match, pairs := query.split("&"))):
        query = "&".join(pair for pair in pairs if not _TRACKING.match(pair))
    return f"{page}?{query}" if query else page or None


def _requestable(base: str, reference: str) -> str | None:
    try:
        url = reference if _ORIGIN.match(reference) else urljoin(base, reference)
        parts = urlsplit(safe_url_string(url))
        port = parts.port
    except ValueError:
        return None
    if parts.scheme not in _DEFAULT_PORTS or not parts.hostname:
        return None
    host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
    origin = f"{parts.scheme}://{host}" + ("" if port in {None, _DEFAULT_PORTS[parts.scheme]} else f":{port}")
    path = _SESSION_IN_PATH.sub("", parts.path) or "/"
    return f"{urljoin(origin, f'/.{path}') if '/.' in path else origin + path}?{parts.query}"


@lru_cache(maxsize=4096)
def site_of(url: str) -> str:
    """Host and port. The scheme and `www.` do not make another site."""
    try:
        parts = urlsplit(url)
        host, port = (parts.hostname or "").rstrip(".").removeprefix("www."), parts.port
    except ValueError:
        return ""
    if ":" in host:
        host = f"[{host}]"
    return host if port in {None, _DEFAULT_PORTS.get(parts.scheme)} else f"{host}:{port}"


def without_variant(url: str) -> str:
    """The page that a canonical `?variant=` address belongs to."""
    path, _, query = url.partition("?")
    if not query:
        return path
    kept = "&".join(pair for pair in query.split("&") if not _VARIANT.match(pair))
    return f"{path}?{kept}" if kept else path


def without_new_session(url: str, asked: str) -> str:
    """Where a redirect led, less a session id that it added to the address that was asked for."""
    (path, _, query), (asked_path, _, asked_query) = url.partition("?"), asked.partition("?")
    if not query or address_key(path) != address_key(asked_path):
        return url
    before = asked_query.split("&")
    kept = "&".join(pair for pair in query.split("&") if pair in before or not _MAYBE_SESSION.match(pair))
    return f"{path}?{kept}" if kept else path


def address_key(url: str) -> str:
    """A canonical address less what never makes another page: the scheme, `www.` and a last slash."""
    path, mark, query = url.partition("://")[2].removeprefix("www.").partition("?")
    return path.rstrip("/") + mark + query


def same_page(one: str, other: str) -> bool:
    """Whether two canonical addresses are one page, or variants on it."""
    return address_key(without_variant(one)) == address_key(without_variant(other))
