"""The ASGI application. It checks every request before Datasette or the API sees it."""

import asyncio
import base64
import ipaddress
import secrets
import socket
import sqlite3
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from offerscrape.model.errors import DatasetError, InputError, OfferscrapeError
from offerscrape.publish.json_text import json_line

from . import api
from .browse import datasette_app, inert_csv

Message = dict[str, Any]
Send = Callable[[Message], Awaitable[None]]


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    return host.lower() == "localhost"


def listen(host: str, port: int, api_key: str | None) -> socket.socket:
    if not api_key and not is_loopback(host):
        raise InputError(f"--host {host} can be reached from other machines; set OFFERSCRAPE_API_KEY or --api-key")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise OfferscrapeError(f"cannot listen on {host}:{port}: {error.strerror}") from error


class App:
    def __init__(self, dataset: Path, api_key: str | None) -> None:
        self._dataset = dataset
        self._key = api_key.encode() if api_key else None
        self._datasette = datasette_app(dataset)

    async def __call__(self, scope: Message, receive: Any, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._datasette(scope, receive, send)
        elif refusal := self._refusal(dict(scope["headers"])):
            await _reply(send, refusal)
        elif f"{scope['path']}/".startswith(f"{api.ROUTE}/"):
            await _reply(send, await asyncio.to_thread(self._answer, scope))
        else:
            await self._datasette(scope, receive, _with_inert_csv(send, scope["path"]))

    def _refusal(self, headers: dict[bytes, bytes]) -> api.Answer | None:
        if self._key is None:
            # Otherwise any web page could read the dataset, by pointing a name of its own at this machine.
            host = headers.get(b"host", b"").decode("latin-1")
            if is_loopback(host) or is_loopback(host.rpartition(":")[0]):
                return None
            return api.error(403, "forbidden_host", "without an API key, only localhost is served")
        if any(secrets.compare_digest(key, self._key) for key in _keys_given(headers)):
            return None
        return api.error(401, "invalid_api_key", "give the API key in X-API-Key, or as the password in a browser")

    def _answer(self, scope: Message) -> api.Answer:
        if scope["method"] not in {"GET", "HEAD"}:
            return api.error(405, "method_not_allowed", "the dataset is read-only")
        try:
            return api.answer(self._dataset, scope["path"], scope["query_string"].decode("latin-1"))
        except (DatasetError, sqlite3.Error):
            return api.error(503, "unavailable", "the dataset cannot be read")


def _keys_given(headers: dict[bytes, bytes]) -> list[bytes]:
    keys = [headers.get(b"x-api-key", b"")]
    scheme, _, credentials = headers.get(b"authorization", b"").partition(b" ")
    if scheme.lower() == b"basic":
        with suppress(ValueError):
            keys.append(base64.b64decode(credentials).partition(b":")[2])
    return keys


async def _reply(send: Send, answer: api.Answer) -> None:
    status, data = answer
    headers = [(b"content-type", b"application/json"), (b"x-content-type-options", b"nosniff")]
    if status == 401:
        headers.append((b"www-authenticate", b'Basic realm="offerscrape", charset="UTF-8"'))
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": json_line(data)})


def _with_inert_csv(send: Send, path: str) -> Send:
    is_csv = False

    async def sending(message: Message) -> None:
        nonlocal is_csv
        if message["type"] == "http.response.start":
            is_csv = message["status"] == 200 and path.endswith(".csv")
        elif is_csv and message.get("body"):
            message = message | {"body": inert_csv(message["body"])}
        await send(message)

    return sending
