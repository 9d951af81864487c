"""Which network addresses a page may lead us to: public ones, and those that the operator named."""

import ipaddress
import socket
from urllib.parse import urlsplit

Endpoint = tuple[str, int]
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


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
    """Naming a site names it under both schemes."""
    return {(address, other) for other in ((80, 443) if port in {80, 443} else (port,))}


def may_fetch(url: str, named_url: str) -> bool:
    """Resolves both names, blocking. The crawl does the same through its own resolver."""

    def resolved(target: str) -> set[Endpoint]:
        host, port = host_and_port(target)
        return {(str(found[4][0]), port) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)}

    named = {endpoint for found in resolved(named_url) for endpoint in named_endpoints(*found)}
    return all(is_public(endpoint[0]) or endpoint in named for endpoint in resolved(url))
