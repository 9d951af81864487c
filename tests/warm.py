"""Runs a command in a process forked from a server that has done the imports, which are most of a short crawl.

The fork runs the installed script with its own arguments, folder, environment, streams, exit handlers and status.
Not `multiprocessing`'s fork server, whose children import pytest again and skip their exit handlers.
"""

import atexit
import gc
import importlib
import json
import os
import pkgutil
import runpy
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGES = """offerscrape offerscrape.pipelines offerscrape.spiders scrapy.commands scrapy.downloadermiddlewares
    scrapy.extensions scrapy.spidermiddlewares""".split()
_MODULES = """scrapy.cmdline scrapy.core.downloader.handlers.http11 scrapy.pqueues scrapy.squeues scrapy.dupefilters
    scrapy.responsetypes rich.table""".split()
_PAGE = """<html lang="en"><h1>Oil, 1 l</h1><p>$5.00, in stock</p><button>Add to cart</button><script type="application/ld+json">
    {"@type": "Product", "name": "Oil, 1 l",
    "offers": {"price": 5, "priceCurrency": "US dollar", "eligibleRegion": "France"}}
    </script></html>"""


def run(command, *, cwd, env, stdin, timeout):
    """Like `subprocess.run` with text captured, for a Python script."""
    (their_in, our_in), (our_out, their_out), (our_err, their_err) = os.pipe(), os.pipe(), os.pipe()
    ours, theirs = socket.socketpair()
    with theirs:
        socket.send_fds(_server(), [b"."], [theirs.fileno(), their_in, their_out, their_err])
    for descriptor in (their_in, their_out, their_err):
        os.close(descriptor)
    ours.settimeout(timeout)
    with ours, ours.makefile() as answers, ThreadPoolExecutor(3) as threads:
        ours.sendall(json.dumps([command, cwd, env], default=str).encode() + b"\n")
        threads.submit(_write, our_in, stdin or "")
        output = [threads.submit(_read, descriptor) for descriptor in (our_out, our_err)]
        pid = int(answers.readline())
        try:
            status = int(answers.readline())
        except BaseException:  # out of time, or a Ctrl-C
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            raise
    return subprocess.CompletedProcess(command, status, *(stream.result() for stream in output))


def _write(descriptor, text):
    with suppress(BrokenPipeError), os.fdopen(descriptor, "w") as stream:
        stream.write(text)


def _read(descriptor):
    with os.fdopen(descriptor) as stream:
        return stream.read()


@cache
def _server():
    """The line to this process's server, which ends when the line closes."""
    ours, theirs = socket.socketpair()
    with theirs:
        command = [sys.executable, "-P", __file__, str(theirs.fileno())]
        pipe = subprocess.PIPE  # its stream objects live on in the forks, where they are pipes too
        server = subprocess.Popen(command, pass_fds=[theirs.fileno()], stdin=pipe, stdout=pipe, stderr=pipe)
    if not ours.recv(1):
        ours.close()
        raise RuntimeError(f"the fork server did not start:\n{server.communicate()[1].decode()}")
    atexit.register(server.communicate)
    atexit.register(ours.close)
    return ours


def _warm_up():
    """Nothing here may read the environment, start a thread or install Twisted's reactor."""
    gc.disable()
    for name in _MODULES:  # first: they call `inspect.stack()`, which is slower with every module loaded
        importlib.import_module(name)
    for package in map(importlib.import_module, _PACKAGES):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.startswith(("offerscrape.__main__", "offerscrape.serve.")):
                with suppress(ImportError):  # the command that needs it will say so
                    importlib.import_module(module.name)
    importlib.import_module("offerscrape").extract_page(_PAGE, "https://shop.example/oil")  # loads the word lists
    importlib.import_module("offerscrape.dataset.schema").public_schema()
    importlib.import_module("offerscrape.crawling.shops.conditional_requests").extractor_version()
    gc.freeze()  # a collection in a fork would copy every page of memory
    gc.enable()


def _next_request(line):
    """Returns only in a fork, with the descriptors that `run` sent."""
    line.sendall(b".")
    while descriptors := socket.recv_fds(line, 1, 4)[1]:
        if not os.fork():
            line.close()
            return descriptors
        for descriptor in descriptors:
            os.close(descriptor)
        with suppress(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)
    with suppress(ChildProcessError):
        os.wait()
    os._exit(0)


def _fork_and_report(caller, streams):
    """Returns only in the fork; its parent tells the caller its id, and then how it ended."""
    if not (pid := os.fork()):
        return
    try:
        for descriptor in streams:
            os.close(descriptor)
        caller.sendall(b"%d\n" % pid)
        caller.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    finally:
        os._exit(0)


def _become(command, cwd, env, streams):
    for number, descriptor in enumerate(streams):
        os.dup2(descriptor, number)
        os.close(descriptor)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = command
    sys.path.insert(0, str(Path(command[0]).parent))
    runpy.run_path(command[0], run_name="__main__")


def _serve():
    status = None

    @atexit.register  # first, so it runs last
    def skip_teardown():
        if isinstance(status, int):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)

    _warm_up()
    descriptor, *streams = _next_request(socket.socket(fileno=int(sys.argv[1])))
    with socket.socket(fileno=descriptor) as caller, caller.makefile() as lines:
        request = json.loads(lines.readline())
        _fork_and_report(caller, streams)
    try:
        _become(*request, streams)
    except SystemExit as end:
        status = end.code
        raise


if __name__ == "__main__":
    _serve()
