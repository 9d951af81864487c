"""Decides where a page is read: in the crawl's own process, or in others once that one cannot keep up."""

import asyncio
import logging
import time

from offerscrape.model.limits import usable_cores

from .page import Body, ParsedPage, read_body
from .process import ReaderDiedError, ReaderProcess

logger = logging.getLogger("offerscrape")

_MOST_READERS = 3  # more would wait for the crawl's own process, which fetches and stores
_LONGEST_QUEUE = 5
_WORTH_SENDING = 0.002  # seconds of reading
_BUSY_PAGES = 20
_BUSY_SHARE = 0.3


class Readers:
    """The reader processes of one crawl."""

    def __init__(self, count: int | None) -> None:
        """With None for a count, processes are started only if the crawl comes to need them."""
        self._count = count
        self._spare = min(usable_cores() - 1, _MOST_READERS) if count is None else 0
        self._ready: list[ReaderProcess] = []
        self._starting: list[asyncio.Task[None]] = []
        self._since, self._spent, self._pages = time.monotonic(), 0.0, 0

    async def open(self) -> None:
        self._start(self._count or 0)
        await asyncio.gather(*self._starting)

    async def read(self, body: Body) -> ParsedPage:
        deaths = 0
        while reader := await self._least_loaded(may_wait=deaths > 0):
            if self._count is None and not deaths and reader.load >= _LONGEST_QUEUE:
                break  # this process has a core too
            try:
                return await reader.read(body)
            except ReaderDiedError as error:
                deaths += error.was_reading
                if deaths == 2:  # the first may be no fault of the page
                    return ParsedPage(fault=f"two processes died while they read this page ({error})")
        return self._read_here(body)

    async def close(self) -> None:
        await asyncio.gather(*self._starting)
        await asyncio.gather(*(reader.stop() for reader in self._ready))

    async def _least_loaded(self, *, may_wait: bool) -> ReaderProcess | None:
        """A page that may have killed a process waits for another, rather than risk the crawl's own."""
        for dead in [reader for reader in self._ready if not reader.is_alive]:
            logger.warning("A process that reads pages has died; starting another")
            self._ready.remove(dead)
            self._start(1)
        if may_wait and not self._ready:
            await asyncio.gather(*self._starting)
        return min(self._ready, key=lambda reader: reader.load, default=None)

    def _read_here(self, body: Body) -> ParsedPage:
        start = time.thread_time()
        page = read_body(body)
        if self._spare and self._is_busy(time.thread_time() - start):
            self._start(self._spare)
            self._spare = 0
        return page

    def _is_busy(self, seconds: float) -> bool:
        """Whether reading fills much of the wall time. By CPU time, so that an overloaded machine starts no more."""
        if seconds >= _WORTH_SENDING:
            self._spent, self._pages = self._spent + seconds, self._pages + 1
        if self._pages < _BUSY_PAGES:
            return False
        now = time.monotonic()
        share = self._spent / (now - self._since)
        self._since, self._spent, self._pages = now, 0.0, 0
        return share >= _BUSY_SHARE

    def _start(self, count: int) -> None:
        self._starting += [asyncio.ensure_future(self._start_one()) for _ in range(count)]

    async def _start_one(self) -> None:
        try:
            self._ready.append(await ReaderProcess.start())
        except (OSError, ReaderDiedError, NotImplementedError) as error:  # the last from Scrapy's loop on Windows
            logger.warning("A process for reading pages did not start (%r); going on without it", error)
