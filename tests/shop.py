"""A shop on loopback whose pages a test sets, and which remembers what it was asked."""

import hashlib
import socket
import threading
import time
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.pages import html, product_page, sitemap


@dataclass
class Reply:
    body: str | bytes = ""
    status: int = 200
    headers: dict = field(default_factory=dict)


@dataclass
class Hit:
    path: str
    headers: dict
    at: float
    status: int = 0


def redirect(location, status=301):
    return Reply(status=status, headers={"Location": location})


class Shop:
    """`pages` maps a path to a body, a Reply, or a function of the Hit that returns either."""

    def __init__(self, host="127.0.0.1"):
        self.pages = {"/": html("<h1>Welcome</h1>")}
        self.fallback = lambda _: Reply("<h1>Gone</h1>", 404)
        self.hits = []
        self.etags = False
        self.early_hints = b""
        self.latency = 0
        self.peak = 0
        self._busy = 0
        self._lock = threading.Lock()
        self._server = (_Server6 if ":" in host else _Server)((host, 0), _Handler)
        self._server.shop = self
        self.port = self._server.server_port
        self.site = f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"
        self.url = f"http://{self.site}"
        threading.Thread(target=self._server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def use_tls(self, context):
        accept = self._server.get_request

        def accept_tls():
            connection, address = accept()
            return context.wrap_socket(connection, server_side=True), address

        self._server.get_request = accept_tls

    def stock(self, count):
        """Products /p/0 … with SKUs S0 … and prices 10.00 …, in a sitemap."""
        for number in range(count):
            self.pages[f"/p/{number}"] = product_page(f"Item{number}", f"S{number}", f"{10 + number}.00")
        self.list(*(f"/p/{number}" for number in range(count)))
        return self

    def list(self, *paths):
        self.pages["/sitemap.xml"] = sitemap(*(self.url + path for path in paths))

    @property
    def paths(self):
        return [hit.path for hit in self.hits]

    def answer(self, hit):
        with self._lock:
            self.hits.append(hit)
            self._busy += 1
            self.peak = max(self.peak, self._busy)
        time.sleep(self.latency)
        reply = self.pages.get(hit.path, self.fallback)
        reply = reply(hit) if callable(reply) else reply
        with self._lock:
            self._busy -= 1
        reply = reply if isinstance(reply, Reply) else Reply(reply)
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        status, headers = reply.status, {"Content-Type": "text/html"} | reply.headers
        if self.etags and status == 200:
            headers["ETag"] = f'"{hashlib.sha256(body).hexdigest()[:12]}"'
            if hit.headers.get("If-None-Match") == headers["ETag"]:
                status, body = 304, b""
        hit.status = status
        return status, headers, body


class _Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, *_):
        pass  # a killed crawler leaves broken pipes


class _Server6(_Server):
    address_family = socket.AF_INET6


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        self.wfile.write(self.server.shop.early_hints)
        status, headers, body = self.server.shop.answer(Hit(self.path, dict(self.headers), time.monotonic()))
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
