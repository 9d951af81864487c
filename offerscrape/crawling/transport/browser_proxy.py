"""A loopback proxy through which the browser makes all its connections.

Playwright's routes see neither redirects nor WebSockets, and the browser resolves names for itself.
Here every connection passes the crawl's own address check, and goes to the address that was checked.
"""

import asyncio
import base64
import contextlib
from urllib.parse import unquote, urlsplit

from scrapy.exceptions import CannotResolveHostError
from scrapy.settings import BaseSettings

from offerscrape.crawling.guard import checked_addresses, proxy_for
from offerscrape.crawling.shops.shop import Refused, Shop
from offerscrape.model.web.network import host_and_port

_HOP_HEADERS = (b"connection:", b"proxy-connection:", b"proxy-authorization:")


class BrowserProxy:
    def __init__(self, shop: Shop, settings: BaseSettings) -> None:
        self._shop = shop
        self._settings = settings
        self._server: asyncio.Task[asyncio.Server] | None = None

    async def address(self) -> str:
        self._server = self._server or asyncio.ensure_future(asyncio.start_server(self._serve, "127.0.0.1", 0))
        return f"http://127.0.0.1:{(await self._server).sockets[0].getsockname()[1]}"

    def close(self) -> None:
        if self._server is not None and self._server.done():
            self._server.result().close()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        failures = (Refused, CannotResolveHostError, OSError, ValueError, EOFError, asyncio.LimitOverrunError)
        with contextlib.closing(writer), contextlib.suppress(asyncio.CancelledError, *failures):
            far_reader, far_writer = await self._connect(await reader.readuntil(b"\r\n\r\n"), writer)
            await asyncio.gather(_copy(reader, far_writer), _copy(far_reader, writer))

    async def _connect(
        self, head: bytes, browser: asyncio.StreamWriter
    ) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        """Opens the connection that the browser's request asks for, directly or through the shop's proxy."""
        first, *headers = head.rstrip(b"\r\n").split(b"\r\n")
        method, target, version = first.decode("latin-1").split(" ")
        is_tunnel = method == "CONNECT"
        url = f"https://{target}" if is_tunnel else target
        addresses = await checked_addresses(self._shop, url, self._settings)
        headers = [line for line in headers if not line.lower().startswith(_HOP_HEADERS)]
        if not is_tunnel:
            headers.append(b"Connection: close")  # the browser's next request may be for another host
        if proxy := proxy_for(self._shop, url, self._settings):
            upstream = urlsplit(proxy)
            if upstream.username:
                login = f"{unquote(upstream.username)}:{unquote(upstream.password or '')}"
                headers.append(b"Proxy-Authorization: Basic " + base64.b64encode(login.encode()))
            reader, writer = await asyncio.open_connection(
                *host_and_port(proxy), ssl=upstream.scheme == "https" or None
            )
        else:
            reader, writer = await _open_any(addresses, host_and_port(url)[1])
            if is_tunnel:
                browser.write(b"HTTP/1.1 200 Connection established\r\n\r\n")
                return reader, writer
            first = f"{method} /{target.partition('://')[2].partition('/')[2]} {version}".encode("latin-1")
        writer.write(b"\r\n".join([first, *headers, b"", b""]))
        return reader, writer


async def _open_any(addresses: list[str], port: int) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    # IPv4 first: where IPv6 is broken, it tends to hang rather than fail.
    *others, last = sorted(addresses, key=lambda address: ":" in address)
    for address in others:
        with contextlib.suppress(OSError):
            return await asyncio.open_connection(address, port)
    return await asyncio.open_connection(last, port)


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with contextlib.closing(writer):
        while data := await reader.read(65_536):
            writer.write(data)
            await writer.drain()
