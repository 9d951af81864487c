"""Which network addresses a page may lead us to: public ones, and those that the operator named."""

import ipaddress
from functools import cache
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

Endpoint = tuple[str, int]
_NAT64 = ipaddress.ip_network("64:ff9b::/96")
_INTERNAL_ENDINGS = {"localhost", "localdomain", "local", "internal", "intranet", "lan", "home", "corp", "arpa", "svc"}


def is_public(address: str) -> bool:
    """False for loopback, private, link-local, shared, multicast and reserved addresses, in any IPv6 wrapping."""
    parsed = ipaddress.ip_address(address.partition("%")[0])
    if isinstance(parsed, ipaddress.IPv6Address):
        wrapped = (
            parsed.ipv4_mapped
            or parsed.sixtofour
            or (ipaddress.IPv4Address(parsed.packed[-4:]) if parsed in _NAT64 else None)
        )
        if wrapped is not None:
            return is_public(str(wrapped))
        if parsed.is_site_local:
            return False
    return parsed.is_global and not parsed.is_multicast and not parsed.is_reserved


def host_and_port(url: str) -> Endpoint:
    parts = urlsplit(url)
    return parts.hostname or "", parts.port or (443 if parts.scheme == "https" else 80)


def named_endpoints(address: str, port: int) -> set[Endpoint]:
    """An operator who names a host at port 80 or 443 allows both, as a shop may redirect to https."""
    return {(address, other) for other in ((80, 443) if port in {80, 443} else (port,))}


def is_internal_name(host: str) -> bool:
    """Whether a name cannot be a public host's, for when only a proxy can resolve it."""
    name, _, ending = host.rstrip(".").rpartition(".")
    return not name or ending in _INTERNAL_ENDINGS or ending[:1].isdigit()


def environment_proxy(url: str) -> str | None:
    """The proxy that `http_proxy`, `https_proxy` and `no_proxy` choose for an address."""
    proxy = _proxies().get(url.partition(":")[0])
    if not proxy:
        return None
    host, port = host_and_port(url)
    if proxy_bypass(host) or proxy_bypass(f"{host}:{port}"):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


@cache
def _proxies() -> dict[str, str]:
    return getproxies()
