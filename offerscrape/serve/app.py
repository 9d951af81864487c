"""The ASGI application. It checks every request before Datasette, the API or a page of ours sees it."""

import asyncio
import base64
import ipaddress
import secrets
import socket
import sqlite3
from contextlib import suppress
from pathlib import Path

from offerscrape.model.errors import DatasetError, InputError, OfferscrapeError

from . import api
from .asgi import Message, Receive, Send, send_json, send_page
from .browse import make_datasette, tables_path
from .csv_download import send_csv
from .pages import HtmlResponse, Pages, is_page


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
        self._datasette = make_datasette(dataset)
        self._browse = self._datasette.app()
        self._pages = Pages(dataset, tables_path(self._datasette))

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._browse(scope, receive, send)
        elif refusal := self._refusal(dict(scope["headers"])):
            await send_json(send, refusal)
        elif f"{scope['path']}/".startswith(f"{api.ROUTE}/"):
            await send_json(send, await asyncio.to_thread(self._answer, scope))
        elif is_page(scope["path"]):
            await send_page(send, await asyncio.to_thread(self._page, scope))
        elif scope["path"].endswith(".csv"):
            await send_csv(self._datasette, self._dataset, scope, receive, send)
        else:
            await self._browse(scope, receive, send)

    def _refusal(self, headers: dict[bytes, bytes]) -> api.JsonResponse | None:
        """The error for a request without the API key or, where no key is set, for a host name other than localhost."""
        if self._key is None:
            # Otherwise any web page could read the dataset, by pointing a name of its own at this machine.
            host = headers.get(b"host", b"").decode("latin-1")
            if is_loopback(host) or is_loopback(host.rpartition(":")[0]):
                return None
            return api.error(403, "forbidden_host", "without an API key, only localhost is served")
        if any(secrets.compare_digest(key, self._key) for key in _keys_given(headers)):
            return None
        return api.error(401, "invalid_api_key", "give the API key in X-API-Key, or as the password in a browser")

    def _answer(self, scope: Message) -> api.JsonResponse:
        if scope["method"] not in {"GET", "HEAD"}:
            return api.error(405, "method_not_allowed", "the dataset is read-only")
        try:
            return api.answer(self._dataset, scope["path"], scope["query_string"].decode("latin-1"))
        except (DatasetError, sqlite3.Error):
            return api.error(503, "unavailable", "the dataset cannot be read")

    def _page(self, scope: Message) -> HtmlResponse:
        if scope["method"] not in {"GET", "HEAD"}:
            return self._pages.problem(405, "Not allowed", "The dataset is read-only.")
        try:
            return self._pages.answer(scope["path"], scope["query_string"].decode(errors="replace"))
        except (DatasetError, sqlite3.Error):
            return self._pages.problem(503, "Unavailable", "The dataset cannot be read.")


def _keys_given(headers: dict[bytes, bytes]) -> list[bytes]:
    keys = [headers.get(b"x-api-key", b"")]
    scheme, _, credentials = headers.get(b"authorization", b"").partition(b" ")
    if scheme.lower() == b"basic":
        with suppress(ValueError):
            keys.append(base64.b64decode(credentials).partition(b":")[2])
    return keys
