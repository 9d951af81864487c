"""Serves the fictional shop on loopback."""

import hashlib
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from offerscrape.model.errors import OfferscrapeError

from .shop import pages

DAY_VARIABLE = "OFFERSCRAPE_DEMO_DAY"


class _Server(ThreadingHTTPServer):
    allow_reuse_port = True  # two demos at once serve the same pages
    content: dict[str, tuple[str, str]]


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def do_GET(self) -> None:
        path = urlsplit(self.path).path
        content_type, text = self.server.content.get(path, ("text/html", "<h1>Not found</h1>"))
        body = text.encode()
        etag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
        status = 404 if path not in self.server.content else 304 if self.headers["If-None-Match"] == etag else 200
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
def serving_demo(url: str) -> Iterator[None]:
    parts = urlsplit(url)
    if parts.scheme != "http" or parts.hostname not in {"127.0.0.1", "localhost"} or not parts.port:
        raise OfferscrapeError("key 'demo': the demo shop is served on loopback only, as in http://127.0.0.1:8713/")
    try:
        server = _Server(("127.0.0.1", parts.port), _Handler)
    except OSError as error:
        raise OfferscrapeError(
            f"the demo shop cannot listen on port {parts.port} ({error.strerror}). Stop what uses it,"
            " or choose another port in the storefront list or with `offerscrape demo --port`"
        ) from error
    server.content = pages(f"http://{parts.netloc}", 1 if os.environ.get(DAY_VARIABLE) == "1" else 2)
    threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.05}, daemon=True).start()
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()
