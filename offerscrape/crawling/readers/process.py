"""One process that reads pages for a crawl: both ends of its pipes.

Not `multiprocessing`, whose workers outlive a killed crawl, and either inherit its locks or run its script again.
"""

import asyncio
import os
import pickle
import signal
import struct
import sys
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Self, cast

from .memory import prepare_memory
from .page import Body, ParsedPage, read_body

_SIZE = struct.Struct("!I")  # stands before each answer, and before a page's bytes
_PIPE_BYTES = 1024 * 1024


class ReaderDiedError(Exception):
    """The process ended before it had answered."""

    def __init__(self, status: int, *, was_reading: bool) -> None:
        super().__init__(f"exit status {status}")
        self.was_reading = was_reading
        """False for a page that only waited its turn."""


class ReaderProcess:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.is_alive = True
        self._process = process
        self._input = cast("asyncio.StreamWriter", process.stdin)
        self._waiting: deque[asyncio.Future[ParsedPage]] = deque()
        self._listener = asyncio.ensure_future(self._listen(cast("asyncio.StreamReader", process.stdout)))
        if sys.platform == "linux":  # with room for the next page, it need not wait for our turn to write
            import fcntl

            with suppress(OSError):
                fcntl.fcntl(self._input.get_extra_info("pipe"), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    @classmethod
    async def start(cls) -> Self:
        """Returns when the process is ready. Raises OSError or ReaderDiedError."""
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}  # a Scrapyd egg is found only there
        pipe = asyncio.subprocess.PIPE
        command = [sys.executable, "-P", "-c", f"import gc; gc.disable(); from {__name__} import serve; serve()"]
        # In a session of its own, a Ctrl-C does not reach it even while it starts.
        reader = cls(
            await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True
            )
        )
        await reader.read(Body(b"", "", None, None))
        return reader

    @property
    def load(self) -> int:
        return len(self._waiting)

    async def read(self, body: Body) -> ParsedPage:
        if not self.is_alive:
            raise ReaderDiedError(await self._process.wait(), was_reading=False)
        if not self._input.is_closing():
            rest = pickle.dumps(replace(body, content=b""), pickle.HIGHEST_PROTOCOL)  # pickle would copy the bytes
            self._input.write(rest + _SIZE.pack(len(body.content)))
            self._input.write(body.content)
        self._waiting.append(asyncio.get_running_loop().create_future())
        return await self._waiting[-1]

    async def stop(self) -> None:
        with suppress(ProcessLookupError):
            self._process.kill()  # it holds nothing, and a tidy exit takes a tenth of a second
        await self._listener

    async def _listen(self, output: asyncio.StreamReader) -> None:
        with suppress(asyncio.IncompleteReadError):
            while True:
                (size,) = _SIZE.unpack(await output.readexactly(_SIZE.size))
                page = pickle.loads(await output.readexactly(size))  # noqa: S301 - our own process wrote it
                if not (answer := self._waiting.popleft()).done():
                    answer.set_result(page)
        self.is_alive = False
        status = await self._process.wait()
        for place, answer in enumerate(self._waiting):
            if not answer.done():
                answer.set_exception(ReaderDiedError(status, was_reading=place == 0))


def serve() -> None:
    """Ends when its input does, so also when the crawl is killed. A crawl that is asked to stop still needs it."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    pages, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    prepare_memory()
    with suppress(struct.error, pickle.UnpicklingError, EOFError, BrokenPipeError), answers:
        while True:
            body: Body = pickle.load(pages)  # noqa: S301
            (size,) = _SIZE.unpack(pages.read(_SIZE.size))
            body.content = pages.read(size)
            message = pickle.dumps(read_body(body), pickle.HIGHEST_PROTOCOL)
            answers.write(_SIZE.pack(len(message)) + message)
            answers.flush()
