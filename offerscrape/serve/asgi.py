"""Sends a JSON or HTML response through ASGI."""

from collections.abc import Awaitable, Callable
from typing import Any

from offerscrape.publish.json_text import json_line

from .api import JsonResponse
from .pages import HtmlResponse

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
_POLICY = b"default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"


async def send_json(send: Send, answer: JsonResponse) -> None:
    status, data = answer
    login = [(b"www-authenticate", b'Basic realm="offerscrape", charset="UTF-8"')] if status == 401 else []
    await _send(send, status, [(b"content-type", b"application/json"), *login], json_line(data))


async def send_page(send: Send, page: HtmlResponse) -> None:
    headers = [(b"content-type", b"text/html; charset=utf-8"), (b"content-security-policy", _POLICY)]
    await _send(send, page.status, headers, page.html.encode())


async def _send(send: Send, status: int, headers: list[tuple[bytes, bytes]], body: bytes) -> None:
    headers = [*headers, (b"x-content-type-options", b"nosniff")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
