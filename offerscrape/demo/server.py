"""Serves the fictional shops on loopback."""

import hashlib
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from offerscrape.model.errors import OfferscrapeError

from .catalogue import SHOPS, shop_named
from .pages import whole_site

DAY_VARIABLE = "OFFERSCRAPE_DEMO_DAY"
"""`1` asks for yesterday's pages."""
HOSTS = frozenset(shop.host for shop in SHOPS)


class _Server(ThreadingHTTPServer):
    allow_reuse_port = True  # two demos at once serve the same pages
    sites: dict[str, dict[str, tuple[str, str]]]
    """By the `Host` header."""
    users = 0


_servers: dict[int, _Server] = {}
"""By port. The shops of one crawl share a server, which stops when the last of them is done."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def do_GET(self) -> None:
        path = urlsplit(self.path).path
        content = self.server.sites.get(self.headers.get("Host", ""), {})
        content_type, text = content.get(path, ("text/html", "<h1>Not found</h1>"))
        body = text.encode()
        etag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
        status = 404 if path not in content else 304 if self.headers["If-None-Match"] == etag else 200
        self.send_response(status)
        self.send_header("ETag", etag)
        if status != 304:
            self.send_header("Content-Type", content_type)
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(b"" if status == 304 else body)

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def serving_demo(url: str, name: str) -> Iterator[None]:
    """Serves the shop of that name at `url`, and the other one at the other host."""
    parts = urlsplit(url)
    if parts.scheme != "http" or parts.hostname not in HOSTS or not parts.port:
        raise OfferscrapeError("key 'demo': the demo shop is served on loopback only, as in http://127.0.0.1:8713/")
    if parts.port not in _servers:
        _servers[parts.port] = _start(str(parts.hostname), parts.port, name)
    server = _servers[parts.port]
    server.users += 1
    try:
        yield
    finally:
        server.users -= 1
        if not server.users:
            del _servers[parts.port]
            server.shutdown()
            server.server_close()


def _start(host: str, port: int, name: str) -> _Server:
    try:
        server = _Server(("127.0.0.1", port), _Handler)
    except OSError as error:
        raise OfferscrapeError(
            f"the demo shop cannot listen on port {port} ({error.strerror}). Stop what uses it,"
            " or choose another port in the storefront list or with `offerscrape demo --port`"
        ) from error
    day = int(os.environ.get(DAY_VARIABLE) == "1")
    (other_host,) = HOSTS - {host}
    addresses = {shop.name: f"{host if shop is shop_named(name) else other_host}:{port}" for shop in SHOPS}
    server.sites = {addresses[shop.name]: whole_site(shop, f"http://{addresses[shop.name]}", day) for shop in SHOPS}
    threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.05}, daemon=True).start()
    return server
